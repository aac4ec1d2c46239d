"""From the columns' roles to what each row says: how many units failed between which two ages."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.dates import days, holds_dates
from lifelab.io.options import Options, option, quoted, together
from lifelab.io.roles import Roles
from lifelab.io.states import read_causes, read_kinds
from lifelab.io.times import Times, borrowed_mark, numbers, whole_numbers
from lifelab.io.values import is_missing, is_open
from lifelab.numerics.arrays import Array


@dataclass
class Record:
    """One value for each row of the table, or for each cell of two lists."""

    place: Array  # in the table
    lower: Array
    upper: Array  # infinite for a survivor
    count: Array
    removed: Array | None = None  # further units, which left unfailed at the row's last time
    entry: Array | None = None
    cause: Array | None = None
    # How it was read, in words:
    times: str = ""
    status: str = ""
    units: str = "one for each time"
    time_name: str = ""

    @property
    def failed(self) -> Array:
        return self.upper < np.inf

    @property
    def last(self) -> Array:
        return np.where(self.failed, self.upper, self.lower)

    def is_told_by(self, column: Column) -> bool:
        """Whether the survivors have one value in a column, and no failure has it."""
        index = column.distinct[0][self.place]
        survivors = np.unique(index[~self.failed])
        return len(survivors) == 1 and survivors[0] not in index[self.failed]


def read_record(roles: Roles, options: Options, separator: str) -> Record:
    if roles.survivor_times:
        return _from_two_lists(roles.time, roles.survivor_times, options, separator)
    ages = _ages(roles, options, separator)
    time, rows = ages["time"], len(roles.time.cells)
    record = Record(np.arange(rows), time.lower, time.upper, np.ones(rows, np.int64))
    record.times, record.time_name = roles.time.label, time.unit or roles.time.header
    kinds = np.full(rows, "")
    if not roles.is_upper:
        _fill_open_times(record, roles, ages.get("until"))
    if roles.flag:
        kinds, record.status = read_kinds(roles.flag, roles.flag_role, options.failure_codes, roles.doubts)
    if roles.is_upper:
        _join_ends(record, roles, ages.get("lower"), kinds)
        _fill_open_times(record, roles, ages.get("until"))
    if roles.flag:
        _apply_kinds(record, roles, kinds)
    else:
        record.status = _status_without_flag(record, roles)
    if roles.start:
        record.times += f", counted from {roles.start.label}"
    record.times += time.spelling
    _read_counts(record, roles, options)
    _refuse_failure_at_zero(roles.time, (record.upper == 0) & (record.count > 0))
    if roles.entry:
        _read_entry(record, roles.entry, roles.time, ages["entry"].lower)
    if roles.cause:
        _read_cause(record, roles, roles.cause)
    return record


def _times(
    column: Column, options: Options, separator: str, beside: Column | None, gaps: bool = False
) -> Times:
    decimal = options.decimal or (borrowed_mark(column, beside) if beside else None)
    times = numbers(column, "time", decimal, separator, gaps)
    column.refuse(
        times.lower < 0,
        "Times run from the start of the test, so none is negative. Correct the cell. If the sign marks a "
        "survivor, write 80+ in place of -80.",
    )
    return times


def _ages(roles: Roles, options: Options, separator: str) -> dict[str, Times]:
    """Every column of times or dates as ages, with NaN for its open cells."""
    columns = {
        name: c for name in ("time", "lower", "until", "entry", "start") if (c := getattr(roles, name))
    }
    if roles.start and holds_dates(roles.start):
        found, spelling = days(list(columns.values()), options.date_order)
        ages = {
            name: Times(day, day, f", in days{spelling}", "days")
            for name, day in zip(columns, found, strict=True)
        }
    else:
        # One decimal mark serves all, so each is evidence for the others.
        ages = {
            name: _times(
                column, options, separator, roles.lower if column is roles.time else roles.time, True
            )
            for name, column in columns.items()
        }
    for name in {"lower", "until", "entry", "start"} & columns.keys():
        ends = ages[name]
        columns[name].refuse(
            (ends.lower < ends.upper) & (ends.upper < np.inf), "Give one time here, not two."
        )
    if not roles.start:
        return ages
    start = ages.pop("start").lower
    roles.start.refuse(
        np.isnan(start), "Every unit needs its start. Fill it in, or delete a row that is not a unit."
    )
    for name, ends in ages.items():
        lower, upper = (np.round(end - start, 9) for end in ends[:2])
        if name == "entry":  # a unit that started later was watched from new
            lower = upper = np.maximum(lower, 0)
        early = (lower < 0) & (np.isnan(ages["time"].lower) if name == "until" else True)
        roles.start.refuse(early, f"That is later than {columns[name].label}. Correct the one that is wrong.")
        ages[name] = ends._replace(lower=lower, upper=upper, unit=ends.unit or "time")
    return ages


def _join_ends(record: Record, roles: Roles, first: Times | None, kinds: Array) -> None:
    """Make one interval of the two columns. A row with only one time has it at both ends."""
    time, marked = roles.time, record.upper == np.inf
    time.refuse((record.lower < record.upper) & ~marked, "That is an interval, where one end of it belongs.")
    upper = record.lower
    if first is None or not roles.lower:
        record.times = f"up to {time.label}"
        record.lower = np.where(marked | (kinds == "right") | np.isnan(upper), upper, 0)
        return
    lower, label = first.lower, roles.lower.label
    record.times = f"between {label} and {time.label}"
    survived, is_plain_time = kinds == "right", time.role == "time"
    upper = np.where(survived & (upper < lower), np.nan, upper)  # some programs write 0 for no end
    time.refuse(
        upper < lower, f"That is before {label}. Correct the row; for a survivor, leave this cell empty."
    )
    if not is_plain_time or "upper" in roles.named:
        time.refuse(
            survived & (lower > 0) & (lower < upper),
            f"A survivor has one time, but {label} holds another. Put the last age at which it was seen "
            "working there, and empty this cell. If that column is the age at which watching began, give "
            f"{together(entry=roles.lower.key, time=time.key, lower='none')}.",
        )
    if is_plain_time:
        roles.lower.refuse(
            np.isnan(lower) & ~np.isnan(upper) & ~marked & np.isin(kinds, ("failed", "")),
            "Write 0 if the unit failed before the first look, or its time again if that is exact.",
        )
    single = np.isin(kinds, ("exact", "left"))
    record.upper = np.where(
        np.isnan(upper), np.where(single, lower, np.where(np.isnan(lower), np.nan, np.inf)), record.upper
    )
    one_time = marked | survived | (np.isnan(lower) & single)
    record.lower = np.where(np.isnan(upper), lower, np.where(one_time, upper, np.nan_to_num(lower)))


def _fill_open_times(record: Record, roles: Roles, until: Times | None) -> None:
    """A row with no time is a survivor only if the user says when watching ended."""
    time, empty = roles.time, np.isnan(record.lower)
    if roles.until and until:
        roles.until.refuse(
            empty & np.isnan(until.lower), f"With no time in {time.label}, this one is needed."
        )
        if not roles.until.position:
            late = record.lower >= until.lower + 1 if until.unit == "days" else record.lower > until.lower
            time.refuse(late, f"That is after {roles.until.label}, when watching ended. Correct one of them.")
        record.lower, record.upper = (
            np.where(empty, until.lower, record.lower),
            np.where(empty, np.inf, record.upper),
        )
        record.times += f", or {roles.until.label} where that has none"
    elif empty.any():
        dated = bool(roles.start and holds_dates(roles.start))
        fillers = [
            column
            for column in roles.free(
                None, "time", "survivor_times", "end", "lower", "upper", "date", "censored"
            )
            if (column.has_dates if dated else column.has_times and not column.codes <= {"0", "1"})
            and not column.each(is_missing)[empty].any()
        ]
        cures = [
            f"If {c.label} says when watching ended for such units, give {option('until', c.key)}. "
            for c in fillers[:3]
        ]
        ended = f"age at which they were last seen working, with {option('until')}"
        if dated:
            ended = f"day on which watching ended, as in {option('until', 'YYYY-MM-DD')}"
        time.refuse(
            empty,
            f"Every row needs a time. {''.join(cures)}If all such units were still running at the end, give "
            f"the {ended}. Otherwise fill the cell in, or delete a row that is not a unit.",
        )


def _apply_kinds(record: Record, roles: Roles, kinds: Array) -> None:
    assert roles.flag
    time, says = roles.time, f"but {roles.flag.label} says"
    survived, between = kinds == "right", record.failed & (record.lower < record.upper)
    time.refuse(~record.failed & ~survived, f"That marks a survivor, {says} it failed. Correct one of them.")
    time.refuse(
        between & survived, f"That is a failure within an interval, {says} it survived. Correct one of them."
    )
    time.refuse(
        between & ((kinds == "exact") | ((kinds == "left") & (record.lower > 0))),
        f"The row has two different times, {says} that it needs one. Correct one of them.",
    )
    time.refuse(
        ~between & (kinds == "interval"),
        f"The row has one time, {says} that it failed between two. Write both, as in 10-20, or name the two "
        f"columns with {together(lower=None, upper=None)}.",
    )
    record.lower = np.where(kinds == "left", 0, record.lower)
    record.upper = np.where(survived, np.inf, record.upper)


def _status_without_flag(record: Record, roles: Roles) -> str:
    cell = roles.time.cells[record.failed.argmin()]
    if roles.n_failed:
        exact = (record.lower == record.last).all() and not roles.is_upper
        when = "at exactly each time" if exact else "in each interval"
        return f"{roles.n_failed.label} says how many failed {when}"
    if record.failed.all():
        if roles.start and "failed" not in roles.named and not vocabulary.mentions_failure(roles.time.header):
            roles.doubts.append(
                f"Nothing says why each unit's time in {roles.time.label} ended, so all are taken for "
                f"failures. If they are, give {option('failed', 'all')}. If not, add a column that says "
                "which failed."
            )
        return (
            "every row is a failure"
            if roles.removed
            else "nothing marks a survivor, so every time is a failure"
        )
    if is_open(cell):
        return f"a row with no time in {roles.time.label} is a survivor; the rest failed"
    return f"a time such as {quoted(cell)} is a survivor; the rest failed"


def _refuse_failure_at_zero(column: Column, bad: Array) -> None:
    column.refuse(
        bad,
        "A failure needs a time above 0. Give the real time, or take out units that were dead on arrival "
        "and report them separately.",
    )


def _read_counts(record: Record, roles: Roles, options: Options) -> None:
    if counted := roles.n_failed or roles.count:
        record.count = whole_numbers(counted, "number of units", options.decimal, roles.time)
        record.units = f"counted in {counted.label}"
    if roles.removed:
        record.removed = whole_numbers(roles.removed, "number of units removed", options.decimal, roles.time)
        record.units += f", plus those withdrawn in {roles.removed.label}"
        record.units += ", at the end of each interval" * bool((record.lower < record.last).any())
    if not (roles.n_failed and roles.count):
        return
    if "count" not in roles.named or not roles.time_is_named or roles.removed:
        once = together(upper=roles.time.key, lower="none", count=roles.count.key)
        raise DataError(
            f"Both {roles.count.label} and {roles.n_failed.label} hold numbers of units. If the first is "
            "the number still on test as each row begins, head it 'at risk'. If each row is another set of "
            f"units, looked at just once, give {once}. If the second holds codes, explain them with "
            f"{option('failure_code')}."
        )
    record.removed = whole_numbers(roles.count, "number of units", options.decimal, roles.time) - record.count
    roles.n_failed.refuse(
        record.removed < 0, f"That is more than {roles.count.label} has. Correct one of them."
    )
    record.units = f"counted in {roles.count.label}"


def _read_entry(record: Record, column: Column, time: Column, entry: Array) -> None:
    column.refuse(
        np.isnan(entry), "Give the age at which watching began: 0 for a unit that was seen from new."
    )
    record.lower = np.where((record.lower == 0) & record.failed & (entry < record.upper), entry, record.lower)
    column.refuse(
        (entry > record.lower) | (entry == record.upper),
        f"Watching must begin before the unit's time in {time.label}, and both must be ages. If the time "
        "runs from entry, add the entry to it. If every unit was watched from new, give "
        f"{option('entry', 'none')}.",
    )
    record.entry = entry


def _read_cause(record: Record, roles: Roles, column: Column) -> None:
    names, failed = read_causes(column, record.failed), record.failed & (record.count > 0)
    causes = set(names[failed]) - {None}
    shared = ~record.failed & pd.Series(names).isin(causes).to_numpy()
    if "cause" not in roles.named and (
        shared.any() or not causes
    ):  # a mode of use, perhaps, and not of failure
        roles.cause = None
        return
    column.refuse(
        shared, "That is a cause of failure, but the unit did not fail. Empty the cell, or mark it failed."
    )
    denied = [name for name in causes if len(name) > 1 and vocabulary.state(name) is False]
    column.refuse(
        failed & pd.Series(names).isin(denied).to_numpy(),
        "That marks a survivor, but the row is read as a failure. Correct it, or give "
        f"{option('cause', 'none')} if this column is wrong.",
    )
    record.cause = np.where(failed, names, np.array(None))


def _from_two_lists(first: Column, second: Column, options: Options, separator: str) -> Record:
    places = [_without_padding(first), _without_padding(second)]
    failures, survivors = first.take(places[0]), second.take(places[1])
    ends, ages = (
        _times(failures, options, separator, survivors),
        _times(survivors, options, separator, failures),
    )
    failures.refuse(
        ends.upper == np.inf, "That marks a survivor, among the failures. Move it to the other column."
    )
    survivors.refuse((ages.lower < ages.upper) & (ages.upper < np.inf), "A survivor has one time, not two.")
    _refuse_failure_at_zero(failures, ends.upper == 0)
    if np.isin(places[0], places[1]).any():  # otherwise each unit has a row, and gaps are expected
        for column in (first, second):
            filled = column.cells != ""
            gaps = ~filled & (np.cumsum(filled[::-1])[::-1] > 0)
            column.refuse(
                gaps,
                "If these are two separate lists, fill in the missing time, or close the gap. If each row "
                f"is one unit, which failed only if it has a time in {first.label}, give "
                f"{together(time=first.key, until=second.key)}.",
            )
    first.refuse(
        ~np.isin(np.arange(len(first.cells)), np.concatenate(places)),
        f"The row has no time in {second.label} either. Fill one in, or delete a row that is not a unit.",
    )
    lower, upper = np.r_[ends.lower, ages.lower], np.r_[ends.upper, ages.lower + np.inf]
    record = Record(np.concatenate(places), lower, upper, np.ones(len(lower), np.int64))
    record.times = f"two columns, side by side{ends.spelling or ages.spelling}"
    record.status = f"{first.label} holds the failures, and {second.label} the survivors"
    return record


def _without_padding(column: Column) -> Array:
    """The places of a list's cells, without empty ones and the NAs with which R and pandas fill it out."""
    filled = np.flatnonzero(~column.each(lambda cell: str(cell).casefold() in vocabulary.BLANK))
    end = filled[-1] + 1 if len(filled) else 0
    return np.flatnonzero(column.cells[:end] != "")
