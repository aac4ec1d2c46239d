"""The choices that settle an ambiguous file, and how messages spell them."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

ColumnName = str | int


@dataclass(frozen=True)
class Options:
    columns: dict[str, Any]  # what the caller has named, by the option that names it
    covariates: Sequence[tuple[str, ColumnName]] | None = None  # each one's name, and its column
    failure_codes: tuple[Any, ...] = ()
    sheet: str | int | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    @property
    def names(self) -> list[Any]:
        return [*self.columns.values(), *(column for _, column in self.covariates or ())]


def option(name: str, value: Any = None) -> str:
    """An option as it is typed in Python and on the command line."""
    return together(**{name: value})


def together(**values: Any) -> str:
    """Options to be given at once. A value of None is left for the user to supply."""
    keywords, flags = [], []
    for name, value in values.items():
        flag = "--by" if name == "covariates" else "--" + name.replace("_", "-")
        if value is None or not str(value).isprintable():
            keywords.append(f"{name}=")
            flags.append(flag)
            continue
        keywords.append(f"{name}={value!r}")
        for text in map(str, value if isinstance(value, list) else [value]):
            flags.append(flag + ("=" if text.startswith("-") else " ") + shlex.quote(text))
    return f"{', '.join(keywords)} ({' '.join(flags)})"


def quoted(cell: Any) -> str:
    """A cell or a name from the user's file, short and with no control characters."""
    if not isinstance(cell, str):
        return f"{cell:.12g}"
    return repr(cell if len(cell) <= 60 else cell[:59] + "…")


def listed(items: Sequence[str], most: int = 8, word: str = "and") -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} {word} {len(items) - most} more"
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
