"""What an exercise is, and how an answer to it is marked."""

from __future__ import annotations

import copy
import re
import reprlib
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import collected_warnings

PASSED, WRONG, CRASHED, UNANSWERED = "passed", "wrong", "crashed", "unanswered"


@dataclass(frozen=True)
class Result:
    exercise: str
    status: str
    message: str


class _Unanswered(Exception):
    """The learner's function still gives the placeholder."""


@dataclass(frozen=True)
class Exercise:
    """One exercise, as its author declares it. See docs/authoring.md.

    Parameters
    ----------
    name
        The stable name, as in `ll.check(name, ...)`. It is unique in the whole workbook.
    answer
        The right answer. With `inputs` it is a function. Without, it is a value (a number, an array, a
        string, or a tuple, dict or set of these), or a function of no arguments that computes one.
    inputs
        Tuples of arguments on which to try the learner's function, or a function that returns them.
    slips
        Pairs of a usual wrong answer, in the same form as `answer`, and its hint.
    hint
        What to say of any other wrong answer.
    rtol, atol
        The relative and absolute tolerance.
    judge
        For a random or free-form answer: a function that takes the learner's answer, and returns None if
        it is right and a hint if not. `answer` and `slips` are then examples, given to it as they stand.
    """

    name: str
    answer: Any
    _: KW_ONLY
    inputs: Sequence[Any] | Callable[[], Sequence[Any]] | None = None
    slips: Sequence[tuple[Any, str]] = ()
    hint: str = ""
    rtol: float = 1e-3
    atol: float = 1e-12
    judge: Callable[[Any], str | None] | None = None

    def example(self, declared: Any) -> Any:
        """What a learner would hand in, for `answer` or for a slip."""
        is_lazy = callable(declared) and self.inputs is None and self.judge is None
        return declared() if is_lazy else declared

    def mark(self, answer: Any) -> Result:
        """Mark an answer. Whatever it is or does, this returns a result."""
        try:
            if _is_blank(answer):
                raise _Unanswered
            with collected_warnings(), np.errstate(all="ignore"):
                fault = self._fault(answer)
        except (Exception, SystemExit) as error:
            if _comes_from_placeholder(error):
                return Result(
                    self.name, UNANSWERED, "Put your answer in place of the dots, run it, and check again."
                )
            call = "".join(f" {note}" for note in getattr(error, "__notes__", ()))
            return Result(self.name, CRASHED, f"{type(error).__name__}: {error}{call}")
        return Result(self.name, PASSED, "") if fault is None else Result(self.name, WRONG, fault)

    def _fault(self, answer: Any) -> str | None:
        wants_function = (
            callable(self.example(self.answer) if self.judge else None) or self.inputs is not None
        )
        if wants_function and not callable(answer):
            return "This check needs the function itself: give its name, with no brackets after it."
        if self.judge is not None:
            return self.judge(_watched(answer) if wants_function else answer)
        if self.inputs is not None:
            return self._function_fault(_watched(answer))
        if callable(answer):
            return "This check needs a value, and was given a function. Call it, and check what it returns."
        right = self.example(self.answer)
        if self._same(answer, right):
            return None
        slips = [(self.example(slip), hint) for slip, hint in self.slips]
        close = f"{_show(answer)} is close. If you rounded, keep more figures."
        for rounded, candidates in ((False, slips), (True, [(right, close), *slips])):
            for value, hint in candidates:
                if self._same(answer, value, rounded):
                    return hint
        return f"{_show(answer)} is not the answer. {_form(answer, right)}{self.hint}".strip()

    def _function_fault(self, function: Callable[..., Any]) -> str | None:
        inputs = self.inputs() if callable(self.inputs) else self.inputs or ()
        cases = [case if isinstance(case, tuple) else (case,) for case in inputs]
        given, right = ([f(*_fresh(case)) for case in cases] for f in (function, self.answer))
        wrong = [i for i in range(len(cases)) if not self._same(given[i], right[i])]
        if not wrong:
            return None
        for slip, hint in self.slips:
            if all(self._same(each, slip(*_fresh(case))) for each, case in zip(given, cases, strict=True)):
                return hint
        i = wrong[0]
        return (
            f"Given {_show_all(cases[i])}, your function returns {_show(given[i])}, "
            f"and should return {_show(right[i])}. {self.hint}"
        ).strip()

    def _same(self, given: Any, right: Any, rounded: bool = False) -> bool:
        """Whether two answers agree. With `rounded`, a number may also be the other one to fewer figures."""
        same = partial(self._same, rounded=rounded)
        if isinstance(right, str):
            return isinstance(given, str) and _spelling(given) == _spelling(right)
        if right is None:
            return given is None
        if isinstance(right, set | frozenset):
            return (
                (isinstance(given, set | frozenset) or _parts(given) is not None)
                and all(any(same(a, b) for b in right) for a in given)
                and all(any(same(a, b) for a in given) for b in right)
            )
        if isinstance(right, Mapping):
            return (
                isinstance(given, Mapping | pd.Series)
                and set(given.keys()) == set(right)
                and all(same(given[key], right[key]) for key in right)
            )
        if isinstance(right, tuple | list):
            return _parts(given) == len(right) and all(map(same, given, right))
        try:
            a, b = np.squeeze(np.asarray(given, dtype=float)), np.squeeze(np.asarray(right, dtype=float))
        except (TypeError, ValueError, OverflowError):
            return False
        if a.shape != b.shape:
            return False
        agree = np.isclose(a, b, rtol=self.rtol, atol=self.atol, equal_nan=True)
        if rounded and self.rtol:
            return all(map(_is_rounding, a[~agree], b[~agree]))
        return bool(agree.all())


def _is_rounding(given: float, value: float) -> bool:
    """Being near is not enough, since another method's value often is. A coarse rounding may be a guess."""
    roundings = (float(f"{value:.{figures}g}") for figures in range(1, 10))
    return given in roundings and abs(given - value) <= 0.02 * abs(value)


def _spelling(word: str) -> list[str]:
    return re.sub("[-–_]", " ", word).casefold().split()


def _is_blank(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    return value is None or value is ... or (isinstance(value, tuple | list) and any(v is ... for v in value))


def _watched(function: Callable[..., Any]) -> Callable[..., Any]:
    """The learner's function, made to say when it is unfinished, and on what input it failed."""

    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            value = function(*args, **kwargs)
        except Exception as error:
            error.add_note(f"(It was given {_show_all(args)}.)")
            raise
        if value is None:
            raise TypeError("Your function gives back nothing. Does it end with a return statement?")
        if _is_blank(value):
            raise _Unanswered
        return value

    return call


def _comes_from_placeholder(error: BaseException) -> bool:
    if isinstance(error, _Unanswered | NotImplementedError) or "'ellipsis'" in str(error):
        return True
    # Libraries have their own uses for the dots, so look only at the variables of her functions.
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    hers = (frame for frame in frames if "site-packages" not in frame.f_code.co_filename)
    return any(value is ... for frame in hers for value in frame.f_locals.values())


def _fresh(case: tuple[Any, ...]) -> list[Any]:
    """Copies of the arguments that a function could change, so that every call sees the same."""
    changeable = np.ndarray | list | np.random.Generator | pd.DataFrame | pd.Series
    return [copy.deepcopy(each) if isinstance(each, changeable) else each for each in case]


def _parts(value: Any) -> int | None:
    return len(value) if isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0 else None


def _form(given: Any, right: Any) -> str:
    if isinstance(right, tuple) and _parts(given) != len(right):
        return f"It should have {len(right)} parts. "
    if isinstance(right, float | int) and (isinstance(given, Mapping) or (_parts(given) or 0) > 1):
        return "It should be one number. "
    if isinstance(right, str) and not isinstance(given, str):
        return "It should be text, in quotes. "
    return ""


def _show_all(values: Sequence[Any]) -> str:
    return ", ".join(map(_show, values)) or "no arguments"


def _show(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        value = value.tolist()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, tuple | list):
        inside = ", ".join(map(_show, value[:8])) + (", …" if len(value) > 8 else "")
        return f"({inside})" if isinstance(value, tuple) else f"[{inside}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_show(each)}" for key, each in list(value.items())[:8]) + "}"
    if isinstance(value, np.random.Generator):
        return "a random generator"
    short = reprlib.Repr()
    short.maxother = short.maxstring = 70
    return getattr(value, "__name__", None) or short.repr(value).splitlines()[0]
