"""What lifelab raises and warns, and the checks on single values that every layer shares."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any


class DataError(ValueError):
    """The data cannot be used as they are. The message names the value and the cure."""


class LifelabWarning(UserWarning):
    """The base of every warning that lifelab gives."""


class FitWarning(LifelabWarning):
    """A fit has no maximum, or the search for one failed."""


class ConvergenceWarning(LifelabWarning):
    """A Markov chain has not converged."""


class ResamplingWarning(LifelabWarning):
    """A bootstrap or a study could not use, or did not finish, all of its samples."""


_collected: ContextVar[list[LifelabWarning] | None] = ContextVar("collected", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[LifelabWarning]]:
    """Put lifelab's warnings in a list. Unlike `warnings.catch_warnings`, this leaves other threads alone."""
    caught: list[LifelabWarning] = []
    token = _collected.set(caught)
    try:
        yield caught
    finally:
        _collected.reset(token)


def warn(message: str, category: type[LifelabWarning]) -> None:
    """Warn at the first line outside lifelab, which is the one that the reader can change."""
    if (caught := _collected.get()) is not None:
        caught.append(category(message))
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    return value.item() if getattr(value, "shape", None) == () else value


def whole_number(name: str, value: Any, least: int = 1) -> int:
    value = _plain(value)
    if not _is_number(value) or not float(value).is_integer() or value < least:
        raise ValueError(f"{name} is {value!r}. Give a whole number, {least} or more.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    value = _plain(value)
    if not _is_number(value) or not 0 < value < float("inf"):
        raise ValueError(f"{name} is {value!r}. Give a finite number above 0.")
    return float(value)


def probability(name: str, value: Any, *, ends: bool = False) -> float:
    """Check a probability; `ends` admits 0 and 1 themselves."""
    value = _plain(value)
    if not _is_number(value) or not (0 <= value <= 1 if ends else 0 < value < 1):
        raise ValueError(f"{name} is {value!r}. Give a fraction between 0 and 1, such as 0.95 for 95%.")
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {value!r}. Choose from {', '.join(map(repr, choices))}.")
    return value


def listed(items: Iterable[Any], most: int = 12) -> str:
    """For a message: "a, b and c"."""
    words = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
