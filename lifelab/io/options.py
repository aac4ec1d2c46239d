"""The choices that settle an ambiguous file, and how messages spell them."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

ColumnName = str | int | None


@dataclass(frozen=True)
class Options:
    time: ColumnName = None
    failed: ColumnName = None
    censored: ColumnName = None
    count: ColumnName = None
    removed: ColumnName = None
    failure_codes: tuple[Any, ...] = ()
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None

    @property
    def columns(self) -> dict[str, str | int]:
        """The columns that the caller has named, by the option that names them."""
        chosen = {name: getattr(self, name) for name in ("time", "failed", "censored", "count", "removed")}
        return {name: column for name, column in chosen.items() if column is not None}


def option(name: str, value: Any = None) -> str:
    """An option as it is typed in Python and on the command line."""
    flag = "--" + name.replace("_", "-")
    if value is None or not str(value).isprintable():
        return f"{name}= ({flag})"
    return f"{name}={value!r} ({flag} {shlex.quote(str(value))})"


def quoted(cell: Any) -> str:
    """A cell or a name from the user's file, short and with no control characters."""
    if not isinstance(cell, str):
        return f"{cell:.12g}"
    return repr(cell if len(cell) <= 60 else cell[:59] + "…")


def listed(items: Sequence[str], most: int = 8) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
