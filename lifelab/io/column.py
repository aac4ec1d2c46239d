"""A column of the user's table, with what its cells show at a glance, and the way to refuse one of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.options import quoted
from lifelab.io.values import (
    MERGED,
    NO_VALUE,
    Cell,
    as_code,
    is_date,
    is_gap,
    is_missing,
    is_number,
    is_open,
    is_time,
)
from lifelab.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    position: int  # counted from 1; 0 for a list of numbers, or for the value of an option
    cells: Array
    rows: Array  # the number by which the user can find each cell's row
    has_twin: bool = False  # another column has the same header

    @property
    def label(self) -> str:
        return f"column {quoted(self.key)}" if self.position else self.header or "every number"

    @property
    def title(self) -> str:
        """The label, to start a sentence."""
        return self.label[0].upper() + self.label[1:]

    @property
    def key(self) -> str | int:
        """What an option would call this column."""
        return (
            self.header if self.header and not self.has_twin and self.header.isprintable() else self.position
        )

    @cached_property
    def role(self) -> str | None:
        return vocabulary.role(self.header)

    @cached_property
    def head(self) -> list[Cell]:
        """Enough of the filled cells to tell what kind of column this is."""
        return [cell for cell in self.cells[self.cells != ""][:200] if not is_missing(cell)]

    def mostly(self, test: Callable[[Cell], bool]) -> bool:
        cells = [cell for cell in self.head if not is_open(cell)]
        return sum(map(test, cells)) > len(cells) / 2

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(is_number)

    @cached_property
    def has_times(self) -> bool:
        return self.is_numeric or self.mostly(is_time)

    @cached_property
    def has_clock(self) -> bool:
        return self.mostly(lambda cell: ":" in str(cell) and is_time(cell))

    @cached_property
    def has_dates(self) -> bool:
        return self.mostly(is_date)

    @property
    def is_whole(self) -> bool:
        return all(code.isdecimal() for code in self.codes)

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """For each cell its place among the different cells, and those."""
        return pd.factorize(self.cells)

    def each(self, test: Callable[[Cell], Any], dtype: Any = bool) -> Array:
        index, cells = self.distinct
        return np.array([test(cell) for cell in cells], dtype)[index]

    @cached_property
    def codes(self) -> set[str]:
        """The different values that are not missing; of a column with many, only the first."""
        return {as_code(cell) for cell in self.distinct[1][:200] if not is_missing(cell)}

    @property
    def counts_up(self) -> bool:
        """Whether the cells are consecutive whole numbers, in any order, as an id's are."""
        codes = [as_code(cell) for cell in self.head]
        if len(codes) < 3 or not all(code.isdecimal() for code in codes):
            return False
        return bool((np.diff(sorted(map(int, codes))) == 1).all())

    @cached_property
    def unmerged(self) -> Column:
        """With the value of each merged cell in all of its rows."""
        merged = self.cells == MERGED
        tops = np.maximum.accumulate(np.where(merged, 0, np.arange(len(merged))))
        return replace(self, cells=self.cells[tops]) if merged.any() else self

    @cached_property
    def varies(self) -> bool:
        return len({as_code(cell) for cell in self.distinct[1][:200] if not is_gap(cell)}) > 1

    @property
    def repeats(self) -> bool:
        return len(self.unmerged.distinct[1]) < len(self.cells)

    @property
    def has_few_values(self) -> bool:
        return len(self.unmerged.distinct[1]) <= len(self.cells) / 2

    def take(self, chosen: Array) -> Column:
        return replace(self, cells=self.cells[chosen], rows=self.rows[chosen])

    def refuse(self, bad: Array, problem: str) -> None:
        """If any cell is bad, stop at the first, and say where it is."""
        if bad.any():
            self.fail(int(bad.argmax()), problem, int(bad.sum()) - 1)

    def fail(self, index: int, problem: str, others: int = 0) -> NoReturn:
        cell = self.cells[index]
        holds = "is empty" if cell == "" else f"holds {quoted(cell)}"
        more = f" (the first of {others + 1} such cells)" if others else ""
        place = f"Row {self.rows[index]}" + (f" of {self.label}" if self.position else "")
        if self.header and not self.position:  # an option's value
            raise DataError(f"{self.header} cannot be used. {problem}")
        if cell in NO_VALUE:
            raise DataError(f"{place} {NO_VALUE[cell]}")
        raise DataError(f"{place} {holds}{more}. {problem}")
