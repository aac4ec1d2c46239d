"""Which column holds what. Options decide, then headers and values, and a doubt goes back to the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.dates import holds_dates
from lifelab.io.options import Options, listed, option, quoted, together
from lifelab.io.states import has_states, is_status, looks_like_flag, names_causes
from lifelab.io.times import plain_numbers
from lifelab.io.values import as_cell, is_date, is_time

_KEYWORDS = {"time": "all", "failed": "all"} | dict.fromkeys(
    ("count", "removed", "lower", "entry", "cause"), "none"
)
_LABELS = ("id", "index", "note", "group", "stress")
_CALENDAR = (["age"], ["year"], ["month"], ["day"])  # beside a real time, these describe the unit


@dataclass
class Roles:
    columns: list[Column]
    named: dict[str, Column | None]  # by option; None where the user said "all" or "none"
    covariates: dict[str, Column]
    time: Column = field(init=False)  # or the end date, or the upper end of an interval
    is_upper: bool = False
    lower: Column | None = None
    start: Column | None = None  # to be taken from the other times
    until: Column | None = None  # when watching ended, for rows with no time
    entry: Column | None = None
    survivor_times: Column | None = None  # a list beside that of the failures
    flag: Column | None = None
    flag_role: str | None = None
    cause: Column | None = None
    count: Column | None = None
    n_failed: Column | None = None  # how many failed in each row
    removed: Column | None = None  # how many left after it
    at_risk: Column | None = None  # how many were there before it
    settled: list[Column] = field(default_factory=list)  # not used, and known to need no question
    doubts: list[str] = field(default_factory=list)

    @property
    def unused(self) -> list[Column]:
        used = {value for value in vars(self).values() if isinstance(value, Column)}
        used |= set(self.covariates.values())
        return [column for column in self.columns if column not in used]

    def free(self, *roles: str | None) -> list[Column]:
        """The columns that are still to be placed; if roles are given, those whose headers have one."""
        taken = {*self.settled, *self.named.values()}
        return [c for c in self.unused if c not in taken and (c.role in roles or not roles)]

    def numeric(self, *roles: str | None) -> list[Column]:
        return [column for column in self.free(*roles) if column.is_numeric]

    @property
    def tells_failures(self) -> bool:
        """Whether something says which units failed, other than marks on the times."""
        return bool(self.flag or self.n_failed or self.until or self.is_upper or "failed" in self.named)

    @property
    def time_is_named(self) -> bool:
        return bool({"time", "end", "upper"} & self.named.keys())


def find_roles(columns: list[Column], options: Options) -> Roles:
    named = {name: _named(columns, name, key) for name, key in options.columns.items()}
    covariates = {}
    for name, key in options.covariates or ():
        column = _named(columns, "covariates", key)
        assert column
        covariates[name or column.header or f"column {column.position}"] = column
    taken = [column for column in (*named.values(), *covariates.values()) if column]
    if twice := next((column for column in taken if taken.count(column) > 1), None):
        raise DataError(f"{twice.title} is named by one option and by another option. Drop one.")
    roles = Roles(columns, named, covariates)
    for name in ("lower", "start", "until", "entry", "cause", "count", "removed"):
        setattr(roles, name, named.get(name))
    _refuse_unsupported(roles)
    if named or not _find_two_lists(roles):
        roles.time = named.get("time") or named.get("end") or named.get("upper") or _find_time(roles, options)
        _find_earlier_time(roles, options)
        _find_counts(roles, options)
        _find_flag(roles, options)
    return roles


def _named(columns: list[Column], name: str, key: Any) -> Column | None:
    wanted = " ".join(str(key).split())
    value = as_cell(key)
    is_value = name in ("start", "until") and (is_date(value) or is_time(value))
    matches = (
        [column for column in columns if column.header == wanted]
        or [column for column in columns if column.header and column.header.casefold() == wanted.casefold()]
        or [column for column in columns if str(column.position) == wanted and not is_value]
    )
    if not matches and is_value:
        rows = columns[0].rows
        return Column(f"{name}={quoted(value)}", 0, np.full(len(rows), value, dtype=object), rows)
    if not matches and key != _KEYWORDS.get(name):
        also = " or a date such as 2024-12-31" * (name in ("start", "until"))
        raise DataError(f"{option(name, key)} is not a column{also}. The columns are {_labels(columns)}.")
    return _only(matches, f"meant by {key!r}", name)


def _labels(columns: list[Column]) -> str:
    return listed([quoted(column.key) for column in columns], most=20)


def _only(columns: list[Column], what: str, name: str, otherwise: str = "") -> Column | None:
    if len(columns) > 1:
        choices = listed([option(name, column.key) for column in columns], 4, "or")
        raise DataError(
            f"The columns {_labels(columns)} could each be {what}. {otherwise}Give {choices}, whichever is."
        )
    return columns[0] if columns else None


def _refuse_unsupported(roles: Roles) -> None:
    for column in roles.free("left"):
        if column.codes - vocabulary.NO:
            raise DataError(
                f"Going by {column.label}, some units are left-censored. Give each unit a row, write the "
                "time of one that failed before 5 as <5, and delete that column."
            )
    for column in roles.free("right_truncation", "entry"):
        if "right" in column.codes or (column.role != "entry" and column.codes - vocabulary.NO - {"inf"}):
            raise DataError(
                f"Going by {column.label}, the data are right-truncated: a unit is in the record only if it "
                "failed by some age. lifelab has no method for that, and any fit would make lives too short."
            )


def _find_two_lists(roles: Roles) -> bool:
    """Failure times in one column and survivors' times in another."""
    timed = [column for column in roles.free() if column.role not in _LABELS and not column.counts_up]
    failures = [column for column in timed if vocabulary.mentions_failure(column.header)]
    survivors = [column for column in timed if column.role in ("censored", "survivor_times")]
    if len(failures) != 1 or len(survivors) != 1 or failures == survivors:
        return False
    first, second = failures[0], survivors[0]
    if any(c.head and not c.has_times for c in (first, second)) or first.role == "upper":
        return False
    if any(column.role or column.is_numeric for column in timed if column not in (first, second)):
        return False
    # 'Failure time | Suspensions' may hold flags, or numbers withdrawn, in the second column.
    could_count = len(second.head) == len(first.head) and second.is_whole
    if second.role == "censored" and could_count and (first.role == "time" or second.codes <= {"0", "1"}):
        return False
    roles.time, roles.survivor_times = first, second
    if roles.free("id") and ((first.cells != "") & (second.cells != "")).any():
        roles.doubts.append(
            f"{first.title} and {second.label} are read as two lists, so a row may be two units. If each "
            "row is one, which failed unless the first is empty, give "
            f"{together(time=first.key, until=second.key)}."
        )
    return True


def _find_time(roles: Roles, options: Options) -> Column:
    free = roles.free()
    timed = [column for column in roles.free("time") if not column.has_dates]
    # 'Survival' may head a flag, or the times beside an age that only describes the unit.
    if all(vocabulary.mentions(column.header, "age") for column in timed):
        timed += [
            c
            for c in roles.numeric("unclear")
            if vocabulary.words(c.header)[:1] == ["survival"] and not looks_like_flag(c)
        ]
    timed = [c for c in timed if c.is_numeric] or [c for c in timed if c.has_times] or timed
    timed = [column for column in timed if vocabulary.words(column.header) not in _CALENDAR] or timed
    earlier = roles.lower or roles.start or roles.entry
    ends = [c for c in roles.free("upper", "end") if c.has_times or not c.head]
    if roles.lower or roles.numeric("lower"):
        ends = ends or [column for column in free if column.header.casefold() in ("r", "u")]
    dates = [column for column in free if column.has_dates or column.role == "date"]
    if (roles.start and holds_dates(roles.start)) or (dates and not (timed or ends)):
        return _find_end_date(roles)
    only_describe = all(vocabulary.words(column.header) in _CALENDAR for column in timed)
    opened = earlier or roles.numeric("lower", "start", "entry")
    if ends and opened and (not timed or roles.lower or roles.start or (earlier and only_describe)):
        timed = ends
    elif roles.entry and len(timed) == 1:
        timed = [end for end in ends if _is_difference(timed[0], end, roles.entry, options)] or timed
    if time := _only(timed, "the time", "time", _as_a_pair(timed, options)):
        if dates and time.has_clock:
            raise DataError(
                f"Beside the dates in {_labels(dates)}, {time.label} may be the time of day. If it says how "
                f"long each unit ran, give {option('time', time.key)}. If not, put each date and its time "
                "in one cell."
            )
        return time
    return _unnamed_time(roles, options)


def _unnamed_time(roles: Roles, options: Options) -> Column:
    """The one column of numbers, where no header says that it is the time."""
    free = roles.free()
    if len(free) == 1 and free[0].role not in ("id", "index", "count", "censored", "survivor_times", "date"):
        return free[0]
    unknown = [
        c for c in roles.free(None, "upper", "end", "failed") if not looks_like_flag(c) and not c.counts_up
    ]
    numeric = [column for column in unknown if column.is_numeric]
    strengths = [c for c in roles.numeric("stress", "lower") if len(c.codes) > len(c.head) / 2]
    ends = [c for c in unknown if c.has_times and (c.role == "upper" or not (c.is_numeric or c.has_clock))]
    if len(ends) == 1 and not strengths and all(c.role == "failed" for c in numeric if c not in ends):
        return ends[0]  # of a life table's intervals
    # Beside a column that we cannot place, whole numbers may be ids.
    # With no header, 1,12 above 2,25 may be decimals.
    bare_pair = len(free) == 2 and free[0].counts_up and not free[1].header
    if len(numeric) == 1 and not (numeric[0].is_whole and (len(unknown) > 1 or bare_pair)):
        return numeric[0]
    if not numeric and len(strengths) == 1:
        roles.doubts.append(
            f"No header names a time, so {strengths[0].label} is taken for it. If it is what each unit "
            f"lasted to, say so with {option('time', strengths[0].key)}."
        )
        return strengths[0]
    hint = ""
    if not any(column.header for column in free):
        hint = (
            f" If every number is a time, give {option('time', 'all')}. If commas are decimal marks, "
            f"give {option('decimal', ',')}."
        )
    raise DataError(
        f"It is not clear which column holds the times. The columns are {_labels(roles.columns)}. "
        f"{_as_a_pair(numeric, options)}Name the one that says how long each unit ran with "
        f"{option('time')}.{hint}"
    )


def _as_a_pair(columns: list[Column], options: Options) -> str:
    """What else two columns may be, if one is never above the other."""
    values = [plain_numbers(column, options.decimal) for column in columns] if len(columns) == 2 else [None]
    if values[0] is None or values[1] is None:
        return ""
    for first, second in ((0, 1), (1, 0)):
        if not (values[first] > values[second]).any():  # type: ignore[operator]
            return f"{_ways(columns[first], columns[second])} Otherwise only one is needed. "
    return ""


def _ways(first: Column, second: Column) -> str:
    return (
        "If each unit failed somewhere between the two, give "
        f"{together(lower=first.key, upper=second.key)}. If {quoted(first.key)} is the age that a unit had "
        f"reached when watching began (late entry), give {together(entry=first.key, time=second.key)}. If "
        "they are readings of a clock, and each unit was new at the first, give "
        f"{together(start=first.key, end=second.key)}."
    )


def _dates(roles: Roles, *moments: str) -> list[Column]:
    """The columns for the first of these moments that has any. That of the failures may be empty."""
    dates = [column for column in roles.free() if column.has_dates or not column.head]
    groups = ([c for c in dates if vocabulary.moment(c.header) == moment] for moment in moments)
    return next(filter(None, groups), [])


def _find_end_date(roles: Roles) -> Column:
    ends = _dates(roles, "failure", "end")
    ends = [column for column in ends if column.head] or ends
    if not ends or not (roles.start or _dates(roles, "start")):
        _ask_for_dates(roles)
    return _only(ends, "the date on which a unit failed or left", "end") or ends[0]


def _ask_for_dates(roles: Roles) -> NoReturn:
    raise DataError(
        f"It is not clear which are the start and end dates. The columns are {_labels(roles.columns)}. Name "
        "the day on which each unit was new, and that on which it failed or left, with "
        f"{together(start=None, end=None)}. The start may be one date for all. If a column says how long "
        f"each unit ran, name it with {option('time')}."
    )


def _find_earlier_time(roles: Roles, options: Options) -> None:
    """A start, an age at entry, or the lower end of an interval."""
    time, named = roles.time, roles.named
    if not roles.start and (time.has_dates or "end" in named or (not time.head and _dates(roles, "start"))):
        starts = _dates(roles, "start") if time.has_dates or not time.head else roles.numeric("start")
        roles.start = _only(starts, "the start of each unit's life", "start") or _ask_for_dates(roles)
    if roles.start and "lower" not in named and (time.role == "upper" or "upper" in named):
        roles.lower = _only(_dates(roles, "lower"), "the last look before the failure", "lower")
    for column in [] if roles.start else roles.free("entry", "start", "lower"):
        if not column.has_times or (
            column.role != "lower" and column.codes == {"0"} and "upper" not in named
        ):
            continue
        if column.role == "start" and column.has_clock and not time.has_clock:  # the time of day
            continue
        ends = [end for end in roles.free("upper", "end") if end.has_times]
        is_index = column.position == 1 and column.counts_up  # 'Entry' may number the rows
        if end := next((end for end in ends if _is_difference(time, end, column, options)), None):
            roles.settled += [column, end]
            if column.role == "entry" and "entry" not in named:
                roles.doubts.append(
                    f"{time.title} runs from {quoted(column.key)} to {quoted(end.key)}. If those are "
                    f"ages, the units entered late: give {together(entry=column.key, time=end.key)}. If each "
                    f"unit was new at entry, give {option('entry', 'none')}."
                )
        elif column.role == "entry" and "entry" not in named and not roles.entry and not is_index:
            roles.entry = column
        elif (
            column.role != "entry"
            and "lower" not in named
            and not roles.lower
            and _is_lower(column, roles, options)
        ):
            roles.lower = column
        elif "none" in (options.columns.get("entry"), options.columns.get("lower")):
            roles.settled.append(column)
        elif not (roles.lower or roles.entry):
            raise DataError(
                f"It is not clear how {column.label} goes with {(ends or [time])[0].label}. "
                f"{_ways(column, (ends or [time])[0])} If it has no bearing on the times, give "
                f"{option('entry', 'none')}."
            )
    roles.is_upper = bool(roles.lower) or "upper" in named


def _is_lower(column: Column, roles: Roles, options: Options) -> bool:
    if "upper" in roles.named:
        return True
    if column.role == "lower":
        is_end = roles.time.role in ("upper", "end", "removed", None) and not roles.time_is_named
        return (
            is_end and (roles.time.role is not None or len(roles.time.header) == 1)
        ) or vocabulary.mentions(column.header, "last")
    # In a life table, each interval starts where the one before it ended.
    first, second = (plain_numbers(each, options.decimal) for each in (column, roles.time))
    counted = any(vocabulary.mentions_number(other.header) for other in roles.numeric())
    if first is None or second is None or not counted or roles.time_is_named:
        return False
    return len(first) > 2 and bool((first[1:] == second[:-1]).all())


def _is_difference(time: Column, end: Column, start: Column, options: Options) -> bool:
    ran, ended, began = (plain_numbers(column, options.decimal) for column in (time, end, start))
    if ran is None or ended is None or began is None:
        return False
    return bool(np.allclose(ran, ended - began, rtol=1e-3, atol=0))


def _find_counts(roles: Roles, options: Options) -> None:
    if "count" not in roles.named:
        roles.count = _count_column(roles)
    if "removed" not in roles.named:
        roles.removed = _only(roles.numeric("removed"), "the number withdrawn", "removed")
    if options.columns.get("removed") != "none":
        roles.at_risk = next(iter(roles.numeric("at_risk")), None)
    failed = [roles.named["failed"]] if "failed" in roles.named else roles.numeric("failed")
    if len(failed) == 1 and failed[0] and not options.failure_codes and "censored" not in roles.named:
        left = roles.removed or next(iter(roles.numeric("censored")), None)
        if _counts_failures(failed[0], left, roles):
            roles.n_failed, roles.removed = failed[0], left
            return
    removed = roles.removed
    if (
        removed
        and "removed" not in roles.named
        and removed.codes in ({"1"}, {"0", "1"})
        and not vocabulary.mentions_number(removed.header)
    ):
        raise DataError(
            f"In {removed.label}, 1 could mean that this unit was taken off test, or that it failed and "
            f"one other was. Give {option('censored', removed.key)} for the first, or "
            f"{option('removed', removed.key)} for the second."
        )


def _count_column(roles: Roles) -> Column | None:
    doubtful = [column for column in roles.numeric("count_or_id") if not column.counts_up]
    if counts := roles.free("count"):
        return _only(counts, "the number of units in a row", "count")
    for column in doubtful:
        if len(column.codes) == len(column.head) > 2:
            raise DataError(
                f"{column.title} could count the units in each row, or be an id. Give "
                f"{option('count', column.key)} if it counts them, or {option('count', 'none')} if not."
            )
    return _only(doubtful, "the number of units in a row", "count")


def _counts_failures(failed: Column, left: Column | None, roles: Roles) -> bool:
    """Whether a column says how many units failed, and not whether they did."""
    if not failed.is_numeric or not failed.is_whole or failed.role in ("status", "unclear"):
        return False
    pair = [failed, left] if left else [failed]
    binary = all(column.codes <= {"0", "1"} for column in pair)
    promised = any(vocabulary.mentions_number(column.header) for column in pair)
    several = not failed.codes <= {"0", "1"} and not is_status(failed)
    if roles.count or not (left or roles.at_risk):
        return several and (
            promised or (not failed.codes <= {"0", "1", "2"} and (roles.is_upper or bool(roles.count)))
        )
    if left and binary and (failed.cells != left.cells).all():
        return "failed" not in roles.named
    if "failed" in roles.named and failed.codes <= {"0", "1"}:
        return roles.is_upper
    return promised or several or roles.is_upper


def _find_flag(roles: Roles, options: Options) -> None:
    causes = [
        c for c in roles.free("unclear", "failed") if vocabulary.mentions_cause(c.header) and not c.has_dates
    ]
    if "failed" in roles.named or "censored" in roles.named:
        roles.flag_role = "failed" if "failed" in roles.named else "censored"
        roles.flag = None if roles.n_failed else roles.named[roles.flag_role]
    elif not roles.n_failed:
        modes = [roles.cause] if roles.cause else [column for column in causes if names_causes(column)]
        # Where the times already show who survived, causes are only causes, and may be left empty.
        shown = roles.tells_failures or any(str(cell).endswith("+") for cell in roles.time.head)
        free = [c for c in roles.free() if c not in modes and not c.has_dates and (c.head or not shown)]
        sure, doubtful = _flags(free)
        modes = [column for column in modes if has_states(column) or not shown]
        candidates = sure or (modes if any(map(has_states, modes)) else doubtful or modes)
        roles.flag = _only(candidates, "the one that says which units failed", "failed")
        if roles.flag:
            roles.flag_role = (
                "cause"
                if roles.flag in modes
                else "censored"
                if roles.flag.role == "removed"
                else roles.flag.role
            )
    causes = [
        column
        for column in causes
        if column.head and (column is not roles.flag or roles.flag_role == "cause")
    ]
    if "cause" not in roles.named and len(causes) == 1:
        roles.cause = causes[0]
    if options.failure_codes and not roles.flag:
        raise DataError(f"{option('failure_code')} needs a column of codes. Name it with {option('failed')}.")
    if not roles.tells_failures:
        _refuse_hidden_survivors(roles)


def _flags(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The columns most likely to say which units failed, and failing those, one that might."""
    named = [
        c
        for c in columns
        if c.role in ("failed", "censored", "status", "unclear") or (c.role == "removed" and not c.is_numeric)
    ]
    unnamed = [column for column in columns if column.role is None and column.codes and not column.counts_up]
    doubtful = [column for column in unnamed if looks_like_flag(column)]
    # In a language that we do not know, a flag is just a column of two words.
    doubtful += [c for c in unnamed if len(c.codes) == 2 < len(c.cells) and not c.is_numeric and c.header]
    clear = [column for column in named if column.role != "unclear" and looks_like_flag(column)]
    worded = [column for column in named + unnamed if has_states(column)]
    notes = [
        column for column in columns if column.role in ("note", "group", "stress") and has_states(column)
    ]
    return clear or worded or named, doubtful[:1] or notes


def _refuse_hidden_survivors(roles: Roles) -> None:
    """With nothing to mark a survivor, every row would be one failure. These columns say otherwise."""
    every = f"If every row is a unit that failed, give {option('failed', 'all')}."
    for column in roles.free("survivor_times"):
        raise DataError(
            f"It is not clear how {column.label} goes with {roles.time.label}. If it says when watching "
            f"ended, and only failures have a time, give {option('until', column.key)}. For two lists side "
            f"by side, head them 'failures' and 'survivors', with no other numbers beside them. {every}"
        )
    for column in roles.free("cumulative") + ([roles.at_risk] if roles.at_risk and not roles.removed else []):
        raise DataError(
            f"With {column.label}, this looks like a life table. Add a column headed 'failures', with the "
            f"number that failed in each row alone. {every}"
        )
