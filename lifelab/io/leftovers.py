"""A column that is not used is either known to be harmless or asked about, with what its values could be."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.covariates import could_be_entry, could_be_weights
from lifelab.io.options import Options, option, quoted, together
from lifelab.io.record import Record
from lifelab.io.roles import Roles
from lifelab.io.states import has_states, looks_like_flag
from lifelab.io.times import plain_numbers
from lifelab.io.values import NO_VALUE, UNCALCULATED, is_gap
from lifelab.numerics.arrays import Array

_CONDITIONS = ("group", "stress")


def question_the_rest(roles: Roles, record: Record, options: Options) -> None:
    for column in roles.free():
        if (column.cells == UNCALCULATED).any() and column.role not in ("id", "index", "note"):
            roles.doubts.append(f"{column.title} is not used, and {NO_VALUE[UNCALCULATED]}")
        elif options.covariates != [] and (ways := " ".join(_could_be(column, roles, record, options))):
            roles.doubts.append(
                f"{column.title} is not used, and could change the answer. {ways} If it has no bearing on "
                f"the lives, delete it; if no other column has any, give {option('covariates', 'none')}."
            )


def _could_be(column: Column, roles: Roles, record: Record, options: Options) -> Iterator[str]:
    """A sentence for each thing that the column could be."""
    key, named = column.key, roles.named
    unmarked = record.failed.all() and not (roles.tells_failures or roles.removed)
    if column.has_dates:
        is_look = roles.start and vocabulary.moment(column.header) == "lower"
        if is_look and not roles.is_upper and "lower" not in named:
            yield f"If each unit failed some time after it, give {option('lower', key)}."
        return
    if unmarked and (said := sorted(filter(vocabulary.mentions_survivor, column.codes))):
        yield f"It says {quoted(said[0])}, but every row is read as a failure. Mark each survivor, as in 80+."
        return
    if _is_label(column, roles) or _is_passed_over(column, roles, record, options):
        return
    values = plain_numbers(column, options.decimal)
    if column.role in _CONDITIONS and not could_be_weights(column):
        pass
    elif values is not None and not looks_like_flag(column):
        yield from _numbers_could_be(column, values[record.place], roles, record, options)
    elif values is None and record.is_told_by(column) and not (has_states(column) or _is_two_groups(column)):
        failures = column.take(record.place[record.failed])
        if failures.varies and failures.has_few_values and not (roles.cause or "cause" in named):
            yield f"If it is the cause of each failure, give {option('cause', key)}."
        return
    elif values is None and (not column.has_few_values or len(column.head) < min(200, len(column.cells) / 2)):
        return  # free text
    elif unmarked or has_states(column):
        yield f"If it says which units failed, name it with {option('failed')} or {option('censored')}."
    fill = "fill in its gaps, and " if column.unmerged.each(is_gap).any() else ""
    yield f"If it is a stress or a group, {fill}give {option('covariates', key)}."
    if values is not None:
        yield "For a stress, lifelab fit also has --arrhenius and --inverse-power."


def _numbers_could_be(
    column: Column, values: Array, roles: Roles, record: Record, options: Options
) -> Iterator[str]:
    key, time = column.key, roles.time
    if column.is_whole and not np.isnan(values).any():
        if not (roles.count or "count" in roles.named):
            yield f"If it is the number of units in each row, give {option('count', key)}."
        if not roles.tells_failures:
            yield "If it is the number of those that failed, head it 'failures'."
        if not (roles.removed or "removed" in roles.named) and (roles.n_failed or not values.all()):
            yield f"If it is the number of other units withdrawn then, give {option('removed', key)}."
    if could_be_entry(column, roles, record, options):
        yield f"If it is the age at which watching began (late entry), give {option('entry', key)}."
    if roles.is_upper or roles.survivor_times or roles.start:
        return
    for lower, upper, wrong in ((key, time.key, values > record.last), (time.key, key, values < record.last)):
        if not wrong.any():
            yield f"If each unit failed between the two, give {together(lower=lower, upper=upper)}."
    if not roles.time_is_named and (values > 0).all():
        yield f"If it is the time, and {time.label} is not, give {option('time', key)}."


def _is_two_groups(column: Column) -> bool:
    """One may have had no failures, and the other no survivors."""
    return len(column.distinct[1]) == len(column.codes) == 2


def _is_label(column: Column, roles: Roles) -> bool:
    """An id, a note, or something that is the same for all."""
    if column.role in ("id", "index", "note", "date", "at_risk", "cumulative") or not column.varies:
        return True
    if column.role in ("time", "upper", "lower", "end", "entry", "start"):
        return not column.is_numeric
    if not column.header and roles.time.header and column is roles.columns[0] and column.is_whole:
        return True  # a DataFrame's index
    if column.repeats or column.role == "stress":
        return False
    widths = {len(code) for code in column.codes}
    is_serial = column.is_whole and len(widths) == 1 and min(widths) > 4
    return column.role == "group" or column.counts_up or is_serial or not column.is_numeric


def _is_passed_over(column: Column, roles: Roles, record: Record, options: Options) -> bool:
    """Whether an option has settled what the header suggests, or the column only repeats the flag."""
    named, role = roles.named, column.role
    if role in _CONDITIONS:
        return False
    if role in ("time", "survivor_times") and roles.time_is_named:
        return not (
            vocabulary.mentions(column.header, "age") and could_be_entry(column, roles, record, options)
        )
    if role in ("count", "count_or_id", "removed", "entry") and role.removesuffix("_or_id") in named:
        return True
    if vocabulary.mentions_cause(column.header) and "cause" in named:
        return True
    if looks_like_flag(column) and {"failed", "censored"} & named.keys() and (role or not roles.flag):
        return True
    is_flag = column.role or column.codes == {"0", "1"} or has_states(column)
    return bool(is_flag) and len(column.distinct[1]) == 2 and record.is_told_by(column)
