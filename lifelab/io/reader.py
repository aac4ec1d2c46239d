"""`read`: a user's own file as a Sample, with a record of how it was read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import DataError, one_of
from lifelab.io.cells import Column, Numbers, borrowed_mark, is_missing, numbers, whole_numbers
from lifelab.io.flags import read_flags
from lifelab.io.grid import SEPARATORS, sheet_grids, text_grid
from lifelab.io.layout import Layout, find_layout
from lifelab.io.options import Options, listed, option, quoted
from lifelab.io.source import decode, fetch
from lifelab.io.table import Table, choose_sheet, frame_table, grid_table
from lifelab.numerics.arrays import Array
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.sample import Sample


@dataclass(frozen=True, repr=False)
class Reading:
    """How a file was read, in words.

    Attributes
    ----------
    source, time, status, count
        The file, and where the times, the failures and the numbers of units came from.
    unused, skipped
        Every column or sheet, and every row with anything in it, that is not in the sample.
    """

    source: str
    time: str
    status: str
    count: str
    unused: tuple[str, ...]
    skipped: tuple[str, ...]

    def _lines(self) -> list[tuple[str, str]]:
        lines = [("Read from", self.source), ("Times", self.time), ("Failures", self.status)]
        lines += [("Units", self.count)] + [("Not used", listed(self.unused))] * bool(self.unused)
        more = [f"{len(self.skipped) - 8} more rows"] * (len(self.skipped) > 8)
        return lines + [("Skipped", row) for row in [*self.skipped[:8], *more]]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<10} {text}" for name, text in self._lines())


class ReadSample(Sample):
    """A `Sample` that remembers how it was read."""

    _reading: Reading
    _time_name: str  # for the axis of a plot

    @property
    def reading(self) -> Reading:
        """Which columns were used, which code meant a failure, and what was skipped."""
        return self._reading

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self._reading!r}"


def read(
    source: Any,
    *,
    time: str | int | None = None,
    failed: str | int | None = None,
    censored: str | int | None = None,
    count: str | int | None = None,
    removed: str | int | None = None,
    failure_code: str | float | Sequence[str | float] | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ReadSample:
    """Read the record of a life test.

    Most files need no options. Where a file could be read in two ways, the error names the option that
    settles it. Columns and sheets are given by name, or by position, counted from 1.

    Parameters
    ----------
    source
        The path of a CSV, TSV, text or xlsx file; pasted text; a DataFrame; an open file or bytes;
        or an ipywidgets `FileUpload`, or its value.
    time
        The column of times, or "all" if every number is a time.
    failed
        The column in which 1 (or yes, or true) means a failure, or "all" if every unit failed.
    censored
        The column in which 1 (or yes, or true) means a unit that did not fail.
    count
        The column that says how many units share a row, or "none".
    removed
        The column that says how many other units were withdrawn at a row's time, or "none".
    failure_code
        The code, or a list of the codes, that mean a failure. Every other code means a survivor.
    sheet
        The sheet of a workbook.
    decimal
        The decimal mark, "." or ",".
    encoding
        The encoding of a text file, such as "cp1251".

    Returns
    -------
    Sample
        Shown, it says how the file was read; `sample.reading` holds the same. A log of failures and
        removals carries its `ProgressiveTypeII` plan.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.read('''
    ... Unit,Hours,Result
    ... A1,12.5,Failed
    ... A2,80,Still running
    ... ''')
    Sample of 2 units: 1 failed, 1 did not
    Read from  pasted text, separated by commas
    Times      column 'Hours'
    Failures   column 'Result': 'Failed' means a failure; 'Still running' means a survivor
    Units      one for each time
    Not used   column 'Unit'
    >>> ll.read("12.5 25 31 80+ 80+").n_failed
    3
    """
    if failed is not None and censored is not None:
        raise DataError(f"Give {option('failed')} or {option('censored')}, not both. One column is enough.")
    if decimal is not None:
        one_of(option("decimal"), decimal, (".", ","))
    codes = () if failure_code is None else tuple(np.atleast_1d(np.array(failure_code, dtype=object)))
    options = Options(time, failed, censored, count, removed, codes, sheet, decimal, encoding)
    name, table, other_sheets = _table(source, options)
    layout = find_layout(table.columns, options)
    if codes and not layout.flag:
        raise DataError(f"{option('failure_code')} needs a column of codes. Name it with {option('failed')}.")
    build = _from_two_lists if layout.survivor_times else _from_rows
    sample, *how = build(layout, options, table.separator)
    unused = [column.label for column in table.columns if column not in layout.columns]
    result = ReadSample.of(sample.rows, False, sample.plan)
    result._reading = Reading(name, how[0], how[1], how[2], (*unused, *other_sheets), table.skipped)
    result._time_name = "" if layout.survivor_times else layout.time.header
    return result


def _table(source: Any, options: Options) -> tuple[str, Table, list[str]]:
    """What to call the source, its table, and the sheets that were passed over."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"a {type(source).__name__}", frame_table(pd.DataFrame(source)), []
    name, content = fetch(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        grids = sheet_grids(content)
        sheet = choose_sheet(grids, options)
        others = [f"sheet {quoted(other)}" for other, grid in grids.items() if other != sheet and len(grid)]
        return f"{name}, sheet {quoted(sheet)}", grid_table(grids[sheet], options), others
    if options.sheet is not None:
        raise DataError(f"{option('sheet', options.sheet)} is for xlsx workbooks, and this is text. Drop it.")
    if isinstance(content, bytes):
        content, encoding = decode(content, options.encoding)
        name += "" if encoding == "utf-8" else f", as {encoding}"
    grid = text_grid(content, options.decimal)
    if grid.separator:
        name += f", separated by {SEPARATORS.get(grid.separator, quoted(grid.separator))}"
    return name, grid_table(grid, options), []


def _times(column: Column, options: Options, separator: str, beside: Column | None = None) -> Numbers:
    decimal = options.decimal or (borrowed_mark(column, beside) if beside else None)
    times = numbers(column, "time", decimal, separator)
    column.refuse(
        times.values < 0,
        "Times run from the start of the test, so none is negative. Correct the cell. If the sign marks a "
        "survivor, write 80+ in place of -80.",
    )
    return times


def _refuse_failure_at_zero(column: Column, time: Array, failed: Array) -> None:
    column.refuse(
        (time == 0) & failed,
        "A failure needs a time above 0. Give the real time, or take out units that were dead on arrival "
        "and report them separately.",
    )


def _from_two_lists(layout: Layout, options: Options, separator: str) -> tuple[Sample, str, str, str]:
    assert layout.survivor_times
    failures, survivors = (_without_padding(column) for column in (layout.time, layout.survivor_times))
    # One decimal mark serves both lists, so each is evidence for the other.
    first, second = (
        _times(failures, options, separator, survivors),
        _times(survivors, options, separator, failures),
    )
    failures.refuse(first.marked, "That marks a survivor, among the failures. Move it to the other column.")
    _refuse_failure_at_zero(failures, first.values, np.array(True))
    if np.isin(failures.rows, survivors.rows).any():  # otherwise each unit has a row, and gaps are expected
        for column in (layout.time, layout.survivor_times):
            filled = column.cells != ""
            gaps = ~filled & (np.cumsum(filled[::-1])[::-1] > 0)
            column.refuse(gaps, "The list goes on below. Fill in the missing time, or close the gap.")
    time = np.r_[first.values, second.values]
    where = f"two columns, side by side{first.spelling or second.spelling}"
    status = f"{failures.label} holds the failures, and {survivors.label} the survivors"
    return Sample(time, np.arange(len(time)) < len(first.values)), where, status, "one for each time"


def _without_padding(column: Column) -> Column:
    """Drop empty cells, and the NAs with which R and pandas fill out the shorter list."""
    filled = np.flatnonzero([not is_missing(cell) for cell in column.cells])
    end = filled[-1] + 1 if len(filled) else 0
    return column.take(np.flatnonzero(column.cells[:end] != ""))


def _from_rows(layout: Layout, options: Options, separator: str) -> tuple[Sample, str, str, str]:
    time, marked, spelling = _times(layout.time, options, separator)
    failed, count = ~marked, np.ones(len(time), np.int64)
    status, units = "nothing marks a survivor, so every time is a failure", "one for each time"
    if marked.any():
        status = f"a time such as {quoted(layout.time.cells[marked.argmax()])} is a survivor; the rest failed"
    if layout.flag:
        failed, status = read_flags(layout.flag, layout.flag_role, options.failure_codes)
        layout.time.refuse(marked & failed, f"That marks a survivor, but {layout.flag.label} says it failed.")
    if counted := layout.count or layout.n_failed:
        count = whole_numbers(counted, "number of units", options.decimal, layout.time)
        units = f"counted in {counted.label}"
    if layout.n_failed:
        status = f"{layout.n_failed.label} says how many failed at exactly each time"
    _refuse_failure_at_zero(layout.time, time, failed & (count > 0))
    where = (layout.time.label if layout.time.position else "every number") + spelling
    if not layout.removed:
        return Sample(time, failed, count), where, status, units
    removals = whole_numbers(layout.removed, "number of units removed", options.decimal, layout.time)
    units += f", plus those withdrawn in {layout.removed.label}"
    if failed.all() and (count == 1).all():
        order = np.argsort(time, kind="stable")
        plan = ProgressiveTypeII(int(len(time) + removals.sum()), removals[order].tolist())
        status = status if layout.flag or layout.n_failed else "every row is a failure"
        return plan.observed(time[order]), where, status, units
    sample = Sample(np.r_[time, time], np.r_[failed, np.zeros_like(failed)], np.r_[count, removals])
    return sample, where, status, units
