"""Which column holds what. Headers decide first, then contents, and a doubt goes back to the user."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.cells import NOT_YET, Column, is_date, numbers
from lifelab.io.flags import BINARY
from lifelab.io.options import Options, listed, option, quoted

_FLAG_ROLES = ("failed", "censored", "status", "unclear")
_KEYWORDS = {"time": "all", "failed": "all", "count": "none", "removed": "none"}


@dataclass
class Layout:
    time: Column
    survivor_times: Column | None = None  # beside the failures' times
    flag: Column | None = None
    flag_role: str | None = None
    count: Column | None = None
    n_failed: Column | None = None  # how many failed at each time
    removed: Column | None = None  # how many left at each time

    @property
    def columns(self) -> list[Column]:
        return [value for field in fields(self) if isinstance(value := getattr(self, field.name), Column)]


def find_layout(columns: list[Column], options: Options) -> Layout:
    named = _named_columns(columns, options)
    free = [column for column in columns if column not in named.values()]
    if not options.columns and (pair := _side_by_side(columns)):
        _refuse_unsupported(columns, pair.time, options)
        return pair
    time = named.get("time")
    _refuse_unsupported(free, time or next(iter(_with_role(free, "time")), None), options, bool(time))
    layout = Layout(time or _time_column(free))
    free = [column for column in free if column is not layout.time]
    layout.count = named["count"] if "count" in named else _count_column(free)
    layout.removed = named["removed"] if "removed" in named else _removed_column(free)
    free = [column for column in free if column not in layout.columns]
    if "failed" in named or "censored" in named:
        layout.flag_role = "failed" if "failed" in named else "censored"
        layout.flag = named[layout.flag_role]
    else:
        _find_flag(layout, free, options)
    if (at_risk := _with_role(free, "at_risk")) and not layout.removed and "removed" not in options.columns:
        raise DataError(
            f"With {at_risk[0].label}, this looks like a life table, which leaves out the survivors. Add a "
            f"column of the numbers withdrawn at each time, and name it with {option('removed')}. If every "
            f"unit has its own row, give {option('removed', 'none')}."
        )
    return layout


def _labels(columns: list[Column]) -> str:
    return listed([quoted(column.key) for column in columns], most=20)


def _with_role(columns: list[Column], *roles: str | None) -> list[Column]:
    return [column for column in columns if column.role in roles]


def _only(columns: list[Column], what: str, name: str) -> Column | None:
    if len(columns) > 1:
        twins = len({column.header for column in columns}) < len(columns)
        example = columns[0].position if twins else columns[0].key
        raise DataError(
            f"The columns {_labels(columns)} could each be {what}. Choose one, as in {option(name, example)}."
        )
    return columns[0] if columns else None


def _named_columns(columns: list[Column], options: Options) -> dict[str, Column | None]:
    named: dict[str, Column | None] = {}
    for name, key in options.columns.items():
        wanted = " ".join(str(key).split())
        matches = (
            [column for column in columns if column.header == wanted]
            or [
                column
                for column in columns
                if column.header and column.header.casefold() == wanted.casefold()
            ]
            or [column for column in columns if str(column.position) == wanted]
        )
        if not matches and key != _KEYWORDS.get(name):
            raise DataError(f"{option(name, key)} is not a column. The columns are {_labels(columns)}.")
        column = _only(matches, f"meant by {key!r}", name)
        if column and column in named.values():
            raise DataError(f"{option(name, key)} names a column that another option has taken. Drop one.")
        named[name] = column
    return named


def _side_by_side(columns: list[Column]) -> Layout | None:
    """Failure times in one column and survivors' times in another."""
    timed = [column for column in columns if column.role not in ("id", "other") and not column.counts_up]
    failures = [column for column in timed if vocabulary.mentions_failure(column.header)]
    survivors = _with_role(timed, "censored", "survivor_times")
    if len(failures) != 1 or len(survivors) != 1 or failures == survivors:
        return None
    first, second = failures[0], survivors[0]
    others = [column for column in timed if column not in (first, second)]
    if not first.is_numeric or (second.head and not second.is_numeric):
        return None
    if any(column.role or column.is_numeric for column in others):
        return None
    # 'Failure time | Suspensions' may hold flags, or numbers withdrawn, in the second column.
    could_count = len(second.head) == len(first.head) and _is_whole(second)
    if second.role == "censored" and could_count and (first.role == "time" or second.codes <= {"0", "1"}):
        return None
    return Layout(first, survivor_times=second)


def _refuse_unsupported(
    columns: list[Column], time: Column | None, options: Options, time_is_named: bool = False
) -> None:
    cure = "If the column means something else, rename it or delete it."
    for column in _with_role(columns, "left"):
        if column.codes - vocabulary.NO:
            raise DataError(f"The data are left-censored, going by {column.label}. {NOT_YET} {cure}")
    ends = [column for column in _with_role(columns, "end") if column.is_numeric]
    for start in _with_role(columns, "entry", "lower"):
        if not start.is_numeric or (start.role == "entry" and start.codes == {"0"}):
            continue
        if time and ends and _is_difference(time, ends[0], start, options):
            continue
        if start.role == "lower" and (ends or time):
            kind = "interval-censored: each failure is known only to lie between two times"
        elif start.role == "lower":
            continue
        elif ends and not time_is_named and not any(c.role in _FLAG_ROLES for c in columns):
            kind = "intervals, or units that entered the test late (left truncation)"
        else:
            kind = "from units that entered the test late (late entry, or left truncation)"
        raise DataError(f"Going by {start.label}, the data are {kind}. {NOT_YET} {cure}")


def _is_difference(time: Column, end: Column, start: Column, options: Options) -> bool:
    """Whether start and end are only readings of a clock, and the time is what lies between them."""
    try:
        ran, ended, began = (numbers(c, "time", options.decimal, ",").values for c in (time, end, start))
    except DataError:
        return False
    return bool(np.allclose(ran, ended - began, rtol=1e-3, atol=0))


def _time_column(columns: list[Column]) -> Column:
    dates = [column for column in columns if column.role == "date" or any(map(is_date, column.head[:1]))]
    timed = [column for column in _with_role(columns, "time") if column not in dates]
    timed = [column for column in timed if column.is_numeric] or timed
    # Beside a real time, these are usually a covariate or the calendar.
    weak = (["age"], ["year"], ["month"], ["day"])
    timed = [column for column in timed if vocabulary.words(column.header) not in weak] or timed
    if time := _only(timed, "the time", "time"):
        return time
    if len(columns) == 1 and columns[0].role not in ("id", "count", "censored", "survivor_times", "date"):
        return columns[0]
    if dates:
        raise DataError(
            f"There are dates, in {_labels(dates)}, but no times. lifelab does not work from start and end "
            f"dates. Add a column that says how long each unit ran, and name it with {option('time')}."
        )
    unknown = [
        column for column in _with_role(columns, None, "end", "failed") if not _looks_like_flag(column)
    ]
    unknown = [column for column in unknown if not column.counts_up]
    numeric = [column for column in unknown if column.is_numeric]
    # Beside a column that we cannot place, whole numbers may be ids.
    # And with no header, 1,12 above 2,25 may be decimals.
    bare_pair = len(columns) == 2 and columns[0].counts_up and not columns[1].header
    if len(numeric) == 1 and not (_is_whole(numeric[0]) and (len(unknown) > 1 or bare_pair)):
        return numeric[0]
    hint = ""
    if not any(column.header for column in columns):
        hint = (
            f" If every number is a time, give {option('time', 'all')}. If commas are decimal marks, "
            f"give {option('decimal', ',')}."
        )
    example = numeric[0].key if numeric else None
    raise DataError(
        f"It is not clear which column holds the times. The columns are {_labels(columns)}. "
        f"Name it, as in {option('time', example)}.{hint}"
    )


def _is_whole(column: Column) -> bool:
    return all(code.isdecimal() for code in column.codes)


def _count_column(columns: list[Column]) -> Column | None:
    doubtful = [c for c in _with_role(columns, "count_or_id") if c.is_numeric and not c.counts_up]
    if counts := _with_role(columns, "count"):
        return _only(counts, "the number of units in a row", "count")
    for column in doubtful:
        if len(column.codes) == len(column.head) > 2:
            raise DataError(
                f"{column.label.capitalize()} could count the units in each row, or be an id. Give "
                f"{option('count', column.key)} if it counts them, or {option('count', 'none')} if not."
            )
    return _only(doubtful, "the number of units in a row", "count")


def _removed_column(columns: list[Column]) -> Column | None:
    removed = _only([c for c in _with_role(columns, "removed") if c.is_numeric], "the removals", "removed")
    if removed and removed.codes in ({"1"}, {"0", "1"}) and not vocabulary.mentions_number(removed.header):
        raise DataError(
            f"In {removed.label}, 1 could mean that this unit was taken off test, or that it failed and "
            f"one other was. Give {option('censored', removed.key)} for the first, or "
            f"{option('removed', removed.key)} for the second."
        )
    return removed


def _has_states(column: Column) -> bool:
    """Whether the cells speak of failing and surviving. A lone letter could be a grade or a sex."""
    states = {code: vocabulary.state(code) for code in column.codes}
    known = [code for code, failed in states.items() if failed is not None]
    return any(len(code) > 1 or code == "+" for code in known) or len({states[code] for code in known}) == 2


def _looks_like_flag(column: Column) -> bool:
    return bool(column.codes) and (column.codes <= BINARY | {"2", "-1", "x"} or _has_states(column))


def _find_flag(layout: Layout, columns: list[Column], options: Options) -> None:
    failed = [column for column in _with_role(columns, "failed") if column.is_numeric]
    left = layout.removed or next((c for c in _with_role(columns, "censored") if c.is_numeric), None)
    if len(failed) == 1 and left and not layout.count and not options.failure_codes:
        pair = (failed[0], left)
        complementary = all(column.codes <= {"0", "1"} for column in pair) and _always_differ(*pair)
        if complementary or any(vocabulary.mentions_number(column.header) for column in pair):
            layout.n_failed, layout.removed = pair
            return
    named = _with_role(columns, *_FLAG_ROLES) + [
        c for c in _with_role(columns, "removed") if not c.is_numeric
    ]
    named = [column for column in named if not any(map(is_date, column.head[:1]))]
    unnamed = [column for column in _with_role(columns, None) if column.codes and not column.counts_up]
    doubtful = [column for column in unnamed if _looks_like_flag(column)]
    # In a language that we do not know, a flag is just a column of two words.
    doubtful += [c for c in unnamed if len(c.codes) == 2 < len(c.cells) and not c.is_numeric and c.header]
    clear = [column for column in named if column.role != "unclear" and _looks_like_flag(column)]
    worded = [column for column in named + unnamed if _has_states(column)]
    notes = [column for column in _with_role(columns, "other") if _has_states(column)]
    candidates = clear or worded or named or doubtful[:1] or notes
    layout.flag = _only(candidates, "the one that says which units failed", "failed")
    if layout.flag:
        layout.flag_role = "censored" if layout.flag.role == "removed" else layout.flag.role
    elif survivors := _with_role(columns, "survivor_times"):
        raise DataError(
            f"It is not clear how {survivors[0].label} goes with {layout.time.label}. For two lists side by "
            "side, head them 'failures' and 'survivors', with no other numbers beside them. If every unit "
            f"failed, give {option('failed', 'all')}."
        )


def _always_differ(first: Column, second: Column) -> bool:
    return bool((first.cells != second.cells).all())
