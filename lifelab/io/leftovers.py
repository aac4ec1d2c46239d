"""Every column that has no role yet is kept as a covariate, asked about, or known to be a label."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.options import Options, option, quoted, together
from lifelab.io.record import Record
from lifelab.io.roles import Roles
from lifelab.io.states import has_states, looks_like_flag
from lifelab.io.values import (
    MERGED,
    NO_VALUE,
    UNCALCULATED,
    Cell,
    Column,
    as_code,
    borrowed_mark,
    is_missing,
    numbers,
    plain_numbers,
)
from lifelab.numerics.arrays import Array

_OWN_HEADERS = (
    ["time", "failed", "count"],
    ["lower", "upper", "failed", "count"],
)  # as Sample.to_frame writes
_OWN_NAMES = ("time", "failed", "count", "lower", "upper", "entry", "cause", "sample")


def find_covariates(roles: Roles, record: Record, options: Options, separator: str) -> dict[str, Array]:
    """The covariates that the user named, or else those that plainly are such."""
    headers = [column.header for column in roles.columns if column.role != "index" and column.header]
    is_own = any(headers[: len(own)] == own for own in _OWN_HEADERS)
    for column in roles.free() if options.covariates is None else ():
        is_whole = column.header and not column.has_twin and not _has_gaps(_filled_down(column))
        kept = (
            is_own
            and column.role in (None, "group", "stress", "time")
            and not column.has_dates
            and (column.has_times or _repeats(column) or column.role)
        )
        if is_whole and (kept or _is_condition(column, roles, record, options)):
            roles.covariates[column.header] = column
    return {
        name.capitalize() if name in _OWN_NAMES else name: _values(column, roles, options, separator)[
            record.place
        ]
        for name, column in roles.covariates.items()
    }


def _filled_down(column: Column) -> Column:
    """A cell merged over several rows is the value of them all."""
    own = np.where(column.cells != MERGED, np.arange(len(column.cells)), 0)
    return (
        column
        if own.all(where=np.arange(len(own)) > 0)
        else replace(column, cells=column.cells[np.maximum.accumulate(own)])
    )


def _is_gap(cell: Cell) -> bool:
    return is_missing(cell) and as_code(cell) != "none"  # a treatment may be none


def _has_gaps(column: Column) -> bool:
    return bool(column.each(_is_gap).any())


def _without_unit(column: Column) -> Column:
    """'150 °C' and '170 °C' are numbers."""
    found = re.fullmatch(r".{0,30}\d\s*(\D{1,3})", str(column.cells[0]))
    if not found or (unit := found[1]).casefold() not in vocabulary.STRESS_UNITS:
        return column
    return replace(column, cells=column.each(lambda cell: str(cell).removesuffix(unit).strip(), object))


def _values(column: Column, roles: Roles, options: Options, separator: str) -> Array:
    column = _filled_down(column)
    column.refuse(column.each(_is_gap), "A covariate needs its value in every row. Fill it in.")
    bare = _without_unit(column)
    if (
        bare.is_numeric
        and bare.each(lambda cell: bool(re.fullmatch(r"[-+−\d.,eE\s]+(?<![-+])", str(cell)))).all()
    ):
        try:
            return numbers(
                bare, "number", options.decimal or borrowed_mark(bare, roles.time), separator
            ).lower
        except DataError:
            if options.covariates:
                raise
    return column.each(lambda cell: cell if isinstance(cell, str) else quoted(cell), object)


def _repeats(column: Column) -> bool:
    return len(_filled_down(column).distinct[1]) < len(column.cells)


def _varies(column: Column) -> bool:
    return len({as_code(cell) for cell in column.distinct[1][:200] if not _is_gap(cell)}) > 1


def _is_condition(column: Column, roles: Roles, record: Record, options: Options) -> bool:
    """Whether a column is plainly a stress or a group that differs between units."""
    if not _varies(column) or column.has_dates:
        return False
    words = vocabulary.words(column.header)
    if words == ["weight"] and "1" in column.codes and column.is_whole:
        return False
    if words == ["age"]:
        return not _could_be_entry(plain_numbers(column, options.decimal), roles, record)
    if column.role == "stress":
        return True
    if column.role == "group":
        return _repeats(column)
    # A few words that come again and again, and do not just tell failures from survivors.
    is_known = roles.flag or roles.n_failed or roles.is_upper or "failed" in roles.named
    few = len(column.distinct[1]) <= len(column.cells) / 2 and not column.has_times
    unplaced = column.role is None or vocabulary.mentions_cause(column.header)
    return bool(
        unplaced and is_known and few and not has_states(column) and not _follows_state(column, record)
    )


def _follows_state(column: Column, record: Record) -> bool:
    """Whether survivors have one value, and no failure has it."""
    index = column.distinct[0][record.place]
    survivors = np.unique(index[~record.failed])
    return len(survivors) == 1 and survivors[0] not in index[record.failed]


def _could_be_entry(values: Array | None, roles: Roles, record: Record) -> bool:
    if values is None or roles.entry or "entry" in roles.named:
        return False
    values = values[record.place]
    return not ((values < 0) | (values > record.last)).any()


def refuse_repeated_units(roles: Roles, record: Record, options: Options) -> None:
    """One row is one life. Units may be numbered afresh in each group."""
    if roles.survivor_times:
        return
    groups = [_filled_down(c) for c in (*roles.covariates.values(), *roles.free("group", "stress"))]
    groups = [column for column in groups if len(column.distinct[1]) <= len(column.cells) / 2]
    guessed = [c for c in roles.covariates.values() if c.role is None and options.covariates is None]
    for column in roles.free("id", None) + guessed:
        is_sure = vocabulary.names_one_unit(column.header) and column.role == "id"
        if not _repeats(column) or not (is_sure or _varies(column)):
            continue
        ids = _filled_down(column)
        shape = _shape_of_histories(ids, roles, record)
        if column.role is None and not shape:
            continue
        keys = [ids] if column.role is None else [ids, *groups]
        again = pd.DataFrame({i: key.distinct[0] for i, key in enumerate(keys)}).duplicated().to_numpy()
        what = shape or "repeated events, such as repairs, or repeated measurements"
        otherwise = "If they are different units, give each its own id."
        if not is_sure:
            otherwise = (
                f"If the column names groups of separate units, give {option('covariates', column.key)}."
            )
        ids.refuse(
            again & ~ids.each(is_missing),
            f"So does an earlier row: the ids repeat, so these are {what}, not lifetimes. Give each unit "
            "one row, with the age at which it first failed or passed its limit; or, if it never did, the "
            f"last age at which it was seen, marked as a survivor. {otherwise}",
        )


def _shape_of_histories(ids: Column, roles: Roles, record: Record) -> str:
    """What the rows that share a value look like, if they look like the history of one unit."""
    if (
        roles.count
        or roles.n_failed
        or roles.removed
        or roles.is_upper
        or len(ids.distinct[1]) > len(ids.cells) / 2
    ):
        return ""
    rows = pd.DataFrame({"id": ids.distinct[0], "time": record.last, "left": ~record.failed})
    units = rows.groupby("id")
    if (
        not roles.flag
        and units.ngroups > 1
        and len(rows) == units.ngroups * rows["time"].nunique()
        and not rows.duplicated(["id", "time"]).any()
    ):
        return "repeated measurements" if ids.role or len(rows) > 2 * units.ngroups else ""
    ends = rows["left"] & (rows["time"] == units["time"].transform("max"))
    if units.ngroups > 2 and (units["left"].sum() == 1).all() and ends.sum() == units.ngroups:
        return "repeated events, such as repairs" if ids.role or units.ngroups > 3 else ""
    return ""


def question_the_rest(roles: Roles, record: Record, options: Options) -> None:
    """Put down a doubt for each unused column that could change the answer."""
    for column in roles.free():
        if (column.cells == UNCALCULATED).any() and column.role not in ("id", "index", "note"):
            roles.doubts.append(f"{column.title} is not used, and {NO_VALUE[UNCALCULATED]}")
        elif (ways := _could_be(column, roles, record, options)) and options.covariates != []:
            ways.append("If it has no bearing on the lives, delete it, or in Python give covariates='none'.")
            roles.doubts.append(f"{column.title} is not used, and could change the answer. {' '.join(ways)}")


def _could_be(column: Column, roles: Roles, record: Record, options: Options) -> list[str]:
    key, time, named = column.key, roles.time, roles.named
    unmarked = record.failed.all() and not (
        roles.flag or roles.n_failed or roles.removed or "failed" in named
    )
    if column.has_dates:
        is_look = (
            roles.start
            and vocabulary.moment(column.header) == "lower"
            and not roles.is_upper
            and "lower" not in named
        )
        return [f"If each unit failed some time after it, give {option('lower', key)}."] * bool(is_look)
    if (
        unmarked
        and not column.has_times
        and (said := next(filter(vocabulary.mentions_survivor, sorted(column.codes)), None))
    ):
        return [
            f"It says {quoted(said)}, but every row is read as a failure. Write a survivor's time as 80+."
        ]
    if _is_label(column, roles) or _is_declined(column, roles, record, options):
        return []
    values, ways = plain_numbers(column, options.decimal), []
    if values is not None and not looks_like_flag(column):
        own = values[record.place]
        if (
            column.is_whole
            and not (roles.count or roles.n_failed or "count" in named)
            and not np.isnan(own).any()
        ):
            ways.append(f"If it is the number of units in each row, give {option('count', key)}.")
        if (
            column.is_whole
            and not (roles.removed or "removed" in named)
            and "0" in column.codes
            and not np.isnan(own).any()
        ):
            ways.append(f"If it is the number of other units withdrawn then, give {option('removed', key)}.")
        if _could_be_entry(values, roles, record):
            ways.append(
                f"If it is the age at which watching began (late entry), give {option('entry', key)}."
            )
        for first, second, wrong in ((key, time.key, own > record.last), (time.key, key, own < record.last)):
            if not roles.is_upper and not wrong.any():
                ways.append(
                    "If each unit failed between this and the time, give "
                    f"{together(lower=first, upper=second)}."
                )
        if not roles.time_is_named and not roles.is_upper and (own > 0).all():
            ways.append(f"If it is the time, and {time.label} is not, give {option('time', key)}.")
    elif values is None and _follows_state(column, record) and not has_states(column):
        is_cause = (
            len(column.codes) > 1 and _repeats(column.take(record.place[record.failed])) and not roles.cause
        )
        return [f"If it is the cause of each failure, give {option('cause', key)}."] * (
            is_cause and "cause" not in named
        )
    elif (
        values is None
        and column.role not in ("group", "stress")
        and (len(column.codes) > len(column.head) / 2 or len(column.head) < len(column.cells) / 2)
    ):
        return []  # free text
    elif unmarked or has_states(column):
        ways.append(
            f"If it says which units failed, name it with {option('failed')} or {option('censored')}."
        )
    fill = "fill in its gaps, and " * _has_gaps(_filled_down(column))
    model = " For a stress, lifelab fit has --arrhenius and --inverse-power." * (values is not None)
    return [*ways, f"If it is a stress or a group, {fill}give {option('covariates', key)}.{model}"]


def _is_label(column: Column, roles: Roles) -> bool:
    """An id, a note, or something that is the same for all."""
    if column.role in ("id", "index", "note", "date", "at_risk", "cumulative") or not _varies(column):
        return True
    if column.role in ("stress", "time", "upper", "lower", "end", "entry", "start"):
        return not column.is_numeric
    if _repeats(column):
        return (
            not column.header and column is roles.columns[0] and column.is_whole and bool(roles.time.header)
        )
    is_serial = (
        column.is_whole and len({len(code) for code in column.codes}) == 1 and len(min(column.codes)) > 4
    )
    unnamed_index = (
        not column.header and column is roles.columns[0] and column.is_whole and bool(roles.time.header)
    )
    return column.role == "group" or column.counts_up or is_serial or unnamed_index or not column.is_numeric


def _is_declined(column: Column, roles: Roles, record: Record, options: Options) -> bool:
    """Whether the user has passed over the column by an option, or it only repeats which units failed."""
    named = roles.named
    if column.role in ("time", "survivor_times") and roles.time_is_named:
        return not vocabulary.mentions(column.header, "age") or not _could_be_entry(
            plain_numbers(column, options.decimal), roles, record
        )
    declined = {"count": "count", "count_or_id": "count", "removed": "removed", "entry": "entry"}.get(
        column.role or ""
    )
    if declined in named or ("cause" in named and vocabulary.mentions_cause(column.header)):
        return True
    if (
        looks_like_flag(column)
        and column.role not in ("group", "stress")
        and {"failed", "censored"} & named.keys()
    ):
        return bool(column.role) or named.get("failed", column) is None
    return (
        len(column.distinct[1]) == 2
        and _follows_state(column, record)
        and column.role not in ("group", "stress")
    )
