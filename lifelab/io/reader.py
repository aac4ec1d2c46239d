"""`read`: a user's own file as a Sample, with a record of how it was read."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import DataError, LifelabWarning, one_of, warn
from lifelab.io.cells import SEPARATORS, text_grid
from lifelab.io.covariates import find_covariates
from lifelab.io.dates import ORDERS
from lifelab.io.file import decode, fetch
from lifelab.io.leftovers import question_the_rest
from lifelab.io.life_tables import complete_life_table
from lifelab.io.options import Options, listed, option, quoted
from lifelab.io.record import Record, read_record
from lifelab.io.repeats import refuse_plain_repeats, refuse_repeated_units
from lifelab.io.roles import find_roles
from lifelab.io.table import Table, choose_sheet, frame_table, grid_table
from lifelab.io.workbooks import is_workbook, sheet_grids
from lifelab.numerics.arrays import Array
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.sample import Sample

_MOST_DOUBTS = 6


@dataclass(frozen=True, repr=False)
class Reading:
    """How a file was read, in words.

    Attributes
    ----------
    source, time, status, count
        The file, and where the times, the failures and the numbers of units came from.
    unused, skipped
        Every column or sheet, and every row with anything in it, that is not in the sample.
    entry, cause, covariates
        Where these came from, or "" if the sample has none.
    """

    source: str
    time: str
    status: str
    count: str
    unused: tuple[str, ...]
    skipped: tuple[str, ...]
    entry: str = ""
    cause: str = ""
    covariates: str = ""

    def lines(self) -> list[tuple[str, str]]:
        lines = [("Read from", self.source), ("Times", self.time), ("Failures", self.status)]
        lines += [("Units", self.count), ("Entry", self.entry), ("Causes", self.cause)]
        lines += [("Covariates", self.covariates), ("Not used", listed(self.unused))]
        lines = [line for line in lines if line[1]]
        more = [f"{len(self.skipped) - 8} more rows"] * (len(self.skipped) > 8)
        return lines + [("Skipped", row) for row in [*self.skipped[:8], *more]]

    def __repr__(self) -> str:
        return "\n".join(f"{name:<10} {text}" for name, text in self.lines())


class ReadSample(Sample):
    """A `Sample` that remembers how it was read."""

    _reading: Reading
    time_name: str  # for the axis of a plot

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
    failure_code: str | float | Sequence[str | float] | Mapping[Any, str] | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    entry: str | int | None = None,
    cause: str | int | None = None,
    covariates: str | int | Sequence[str | int] | Mapping[str, str | int] | None = None,
    start: str | datetime.date | None = None,
    end: str | int | None = None,
    until: str | float | datetime.date | None = None,
    date_order: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ReadSample:
    """Read the record of a life test.

    Most files need no options. Where a file could be read in two ways, an error or a warning names
    the option that settles it. Columns and sheets are given by name, or by position, counted from 1.

    Parameters
    ----------
    source
        The path of a CSV, TSV, text, xlsx, xls or ods file; pasted text; a DataFrame; an open file or
        bytes; or an ipywidgets `FileUpload`, or its value.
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
        Or what each code means: `{0: "exact", 1: "right", -1: "left"}`, or "0=exact,1=right,-1=left".
    lower, upper
        The columns between whose times each unit failed. With `upper` alone, each row is an inspection that
        follows the one before; with `lower="none"`, each unit was looked at just once.
    entry
        The column of ages at which watching began, or "none".
    cause
        The column of failure modes, or "none".
    covariates
        The columns to keep as covariates, under the names by which you give them; or a dict of new names
        and their columns. By default, those that are plainly a stress or a group. "none" says that no
        other column matters, so none is kept or asked about.
    start, end
        The columns of dates, or clock readings, between which each unit ran. `start` may be one date.
    until
        When watching ended, for rows with no time or end date: a date, an age, or the name of a column.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/24.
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
    given = dict(time=time, failed=failed, censored=censored, count=count, removed=removed, lower=lower)
    columns: dict[str, Any] = {
        **given,
        "upper": upper,
        "entry": entry,
        "cause": cause,
        "start": start,
        "end": end,
        "until": until,
    }
    columns = {name: column for name, column in columns.items() if column is not None}
    for rivals in (("failed", "censored"), ("time", "upper", "end")):
        if len(both := [option(name) for name in rivals if name in columns]) > 1:
            raise DataError(f"Give {both[0]} or {both[1]}, not both. One column is enough.")
    if decimal is not None:
        one_of(option("decimal"), decimal, (".", ","))
    if date_order is not None:
        one_of(option("date_order"), date_order, ORDERS)
    if isinstance(failure_code, Mapping):
        failure_code = [f"{code}={meaning}" for code, meaning in failure_code.items()]
    codes = () if failure_code is None else tuple(np.atleast_1d(np.array(failure_code, dtype=object)))
    options = Options(columns, _named_covariates(covariates), codes, sheet, decimal, date_order, encoding)

    name, table, other_sheets = _table(source, options)
    try:
        roles = find_roles(table.columns, options)
        record = read_record(roles, options, table.separator)
    except DataError:
        refuse_plain_repeats(table.columns, options)
        raise
    conditions = find_covariates(roles, record, options, table.separator)
    refuse_repeated_units(roles, record, options)
    complete_life_table(record, roles, options, conditions)
    question_the_rest(roles, record, options)
    sample = _sample(record, conditions)

    doubts = [*table.doubts, *roles.doubts]
    for doubt in doubts[:_MOST_DOUBTS]:
        warn(doubt, LifelabWarning)
    if len(doubts) > _MOST_DOUBTS:
        warn(
            f"{len(doubts) - _MOST_DOUBTS} more columns are in doubt. See those listed as not used.",
            LifelabWarning,
        )
    unused = (*(column.label for column in roles.unused), *other_sheets)
    entered, caused = (column.label if column else "" for column in (roles.entry, roles.cause))
    kept = listed([column.label for column in roles.covariates.values()])
    sample._reading = Reading(
        name, record.times, record.status, record.units, unused, table.skipped, entered, caused, kept
    )
    sample.time_name = record.time_name
    return sample


def _named_covariates(given: Any) -> list[tuple[str, str | int]] | None:
    """Each one's name and column. One that is given by position takes its name from the header."""
    if given is None or isinstance(given, Mapping):
        return None if given is None else [(str(name), column) for name, column in given.items()]
    columns = list(given) if pd.api.types.is_list_like(given) else [given]
    return (
        []
        if columns == ["none"]
        else [("" if str(column).isdecimal() else str(column), column) for column in columns]
    )


def _sample(record: Record, covariates: dict[str, Array]) -> ReadSample:
    lower, upper, count, entry, cause = record.lower, record.upper, record.count, record.entry, record.cause
    plan = None
    if record.removed is not None:
        is_log = (lower == upper).all() and (count == 1).all() and entry is None and not covariates
        if is_log:
            removals = record.removed[np.argsort(lower, kind="stable")].tolist()
            plan = ProgressiveTypeII(len(lower) + sum(removals), removals)
        lower, upper, count = (
            np.r_[lower, record.last],
            np.r_[upper, upper + np.inf],
            np.r_[count, record.removed],
        )
        entry = None if entry is None else np.tile(entry, 2)
        cause = None if cause is None else np.r_[cause, np.full(len(cause), None)]
        covariates = {name: np.tile(values, 2) for name, values in covariates.items()}
    sample = Sample.from_intervals(
        lower, upper, count, entry=entry, cause=cause, covariates=covariates or None
    )
    return ReadSample.of(sample.rows, False, plan)


def _table(source: Any, options: Options) -> tuple[str, Table, list[str]]:
    """What to call the source, its table, and the sheets that were passed over."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return f"a {type(source).__name__}", frame_table(pd.DataFrame(source)), []
    name, content = fetch(source)
    if isinstance(content, bytes) and is_workbook(content):
        grids = sheet_grids(content)
        sheet = choose_sheet(grids, options)
        others = [f"sheet {quoted(other)}" for other, grid in grids.items() if other != sheet and len(grid)]
        return f"{name}, sheet {quoted(sheet)}", grid_table(grids[sheet], options), others
    if options.sheet is not None:
        raise DataError(
            f"{option('sheet', options.sheet)} is for xlsx, xls and ods files. This is text, so drop it."
        )
    if isinstance(content, bytes):
        content, encoding = decode(content, options.encoding)
        name += "" if encoding == "utf-8" else f", as {encoding}"
    grid = text_grid(content, options.decimal)
    if grid.separator:
        name += f", separated by {SEPARATORS.get(grid.separator, quoted(grid.separator))}"
    return name, grid_table(grid, options), []
