"""What a table of inspections leaves to be understood: where its intervals start, and who left unfailed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.options import Options, listed, option, together
from lifelab.io.record import Record
from lifelab.io.roles import Roles
from lifelab.io.times import whole_numbers
from lifelab.numerics.arrays import Array

_STILL_THERE = "survivors surviving survived alive running working intact unfailed ok"


def complete_life_table(record: Record, roles: Roles, options: Options, covariates: dict[str, Array]) -> None:
    """Each group of units is a table of its own."""
    starts_implied = roles.is_upper and not roles.lower and "lower" not in roles.named
    if starts_implied or roles.at_risk:
        keys = pd.DataFrame(dict(enumerate([np.zeros(len(record.count)), *covariates.values(), record.last])))
        # Rows of one group and time are one look. Looks are numbered by group, and then by time.
        groups, looks = (
            keys.groupby(list(by)).ngroup().to_numpy() for by in (keys.columns[:-1], keys.columns)
        )
        if starts_implied:
            _start_at_last_look(record, roles, groups, looks)
        if roles.at_risk:
            _add_those_unaccounted_for(record, roles, roles.at_risk, options, groups, looks)
    if roles.n_failed and roles.removed and not roles.at_risk and "removed" not in roles.named:
        _refuse_running_total(record, roles.removed)
    if not (roles.survivor_times or roles.time_is_named or roles.is_upper):
        _question_times(record, roles)


def _start_at_last_look(record: Record, roles: Roles, groups: Array, looks: Array) -> None:
    if not (roles.count or roles.n_failed):
        raise DataError(
            f"Each failure came before its time in {roles.time.label}, but after what? Name the last look at "
            f"which the unit was working with {option('lower')}, or give {option('lower', 'none')} if it was "
            "looked at just once."
        )
    first = np.unique(looks, return_index=True)[1]
    before = pd.Series(record.last[first]).groupby(groups[first]).shift(fill_value=0).to_numpy()
    record.lower = np.where(record.failed, np.maximum(record.lower, before[looks]), record.lower)
    record.times = f"between one time in {roles.time.label} and the next"


def _add_those_unaccounted_for(
    record: Record, roles: Roles, column: Column, options: Options, groups: Array, looks: Array
) -> None:
    """Units that are at risk in one row, and neither fail in it nor reach the next, left at its end."""
    removed = np.zeros_like(record.count) if record.removed is None else record.removed
    try:
        risk = whole_numbers(column, "number at risk", options.decimal, roles.time)
        rows = pd.DataFrame({"group": groups, "risk": risk, "gone": record.count + removed})
        if groups.any() and (np.diff(record.last) > 0).all() and (-np.diff(risk) >= rows["gone"][:-1]).all():
            raise DataError(
                f"Going by {column.label}, the same units run on from row to row, though "
                f"{listed([each.label for each in roles.covariates.values()])} changes. A covariate keeps "
                "one value for a unit's life, so delete that column. For a stress that was raised in "
                "steps, fit ll.step_stress."
            )
        table = rows.groupby(looks).agg({"group": "max", "risk": "max", "gone": "sum"})
        rest = (
            table["risk"] - table["gone"] - table.groupby("group")["risk"].shift(-1, fill_value=0)
        ).to_numpy()
        column.refuse(
            rest[looks] < 0,
            "The number at risk must cover the row's own units and all that are at risk in the next. Correct "
            f"it. If the table holds several groups, name their column with {option('covariates')}. If the "
            "other columns account for every unit, delete this one.",
        )
    except DataError as error:
        if not roles.removed:
            raise
        roles.doubts.append(f"{column.title} is not used. {error}")
        roles.at_risk = None
        return
    removed[np.unique(looks, return_index=True)[1]] += rest
    record.removed = removed
    record.units += f", plus those that leave {column.label} unfailed, at the end of each row"


def _refuse_running_total(record: Record, column: Column) -> None:
    assert record.removed is not None
    unexplained = -np.diff(record.removed) - record.count[1:]
    if len(unexplained) > 1 and (unexplained >= 0).all() and vocabulary.mentions(column.header, _STILL_THERE):
        raise DataError(
            f"{column.title} falls with each row's failures, so it may count the units still on test. If so, "
            "add each row's failures to it, and head it 'at risk'. If these units left the test, give "
            f"{option('removed', column.key)}."
        )


def _question_times(record: Record, roles: Roles) -> None:
    time, between = roles.time, record.failed & (record.lower < record.upper)
    ends = np.unique(np.c_[record.lower, record.upper][between], axis=0)
    if len(ends) > 2 and (ends[1:, 0] - ends[:-1, 1] == 1).all():
        roles.doubts.append(
            f"The intervals in {time.label} leave gaps, such as from {ends[0, 1]:g} to {ends[1, 0]:g}, in "
            "which no unit can have failed. Make each start where the last ends, or give "
            f"{option('time', time.key)} if they are right."
        )
    ties = record.count[record.failed] > 1
    heaped = roles.n_failed and (ties.any() if roles.at_risk else len(ties) > 2 and ties.mean() >= 0.5)
    if (heaped or time.role == "upper") and not between.any() and record.failed.any():
        missing = " If some units did not fail, add a column 'withdrawn' for them." * (record.removed is None)
        roles.doubts.append(
            f"The failures are taken to have happened at exactly the times in {time.label}. If so, give "
            f"{option('time', time.key)}. If they were found at inspections, each of which has a row, give "
            f"{option('upper', time.key)}. If each unit was looked at just once, give "
            f"{together(upper=time.key, lower='none')}.{missing * bool(record.failed.all())}"
        )
