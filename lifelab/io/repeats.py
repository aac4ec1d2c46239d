"""One row is one life. Several rows of one unit are repairs or readings, and would be fitted as lives."""

from __future__ import annotations

import pandas as pd

from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.options import Options, option
from lifelab.io.record import Record
from lifelab.io.roles import Roles
from lifelab.io.values import is_missing

_EVENTS, _READINGS = "repeated events, such as repairs", "repeated measurements"
_RENAME = "If they are different units, give each its own id."


def refuse_repeated_units(roles: Roles, record: Record, options: Options) -> None:
    # Units may be numbered afresh in each group.
    groups = [c for c in (*roles.covariates.values(), *roles.free("group", "stress")) if c.has_few_values]
    guessed = [c for c in roles.covariates.values() if c.role is None and options.covariates is None]
    for column in [] if roles.survivor_times else roles.free("id", None) + guessed:
        is_id = column.role == "id"
        is_sure = is_id and vocabulary.names_one_unit(column.header)
        if not column.repeats or not (is_sure or column.varies):
            continue
        history = _kind_of_history(column.unmerged, roles, record)
        if not (is_id or history):
            continue
        otherwise = _RENAME
        if not is_sure:
            otherwise = f"If the column names groups of units, give {option('covariates', column.key)}."
        if not is_sure and column.is_whole and not roles.count:
            otherwise += f" If it counts the units in each row, give {option('count', column.key)}."
        _refuse(column, groups * is_id, history, otherwise)


def refuse_plain_repeats(columns: list[Column], options: Options) -> None:
    """For a table that cannot be read as lives. If its ids repeat, that is the true reason."""
    groups = [c for c in columns if c.role in ("group", "stress") or (c.role is None and not c.has_times)]
    for column in [] if options.covariates else columns:
        if column.role == "id" and vocabulary.names_one_unit(column.header):
            _refuse(column, [group for group in groups if group.has_few_values], "", _RENAME)


def _refuse(ids: Column, groups: list[Column], history: str, otherwise: str) -> None:
    keys = pd.DataFrame({key.position: key.unmerged.distinct[0] for key in [ids, *groups]})
    ids.unmerged.refuse(
        keys.duplicated().to_numpy() & ~ids.unmerged.each(is_missing),
        f"So does an earlier row. Ids that repeat mean {history or f'{_EVENTS}, or {_READINGS}'}, not "
        "lifetimes. Give each unit one row, with the age at which it first failed or passed its limit; "
        f"or, if it never did, the last age at which it was seen, marked as a survivor. {otherwise}",
    )


def _kind_of_history(ids: Column, roles: Roles, record: Record) -> str:
    """What the rows that share a value are, if they look like the history of one unit."""
    if roles.count or roles.n_failed or roles.removed or roles.is_upper or not ids.has_few_values:
        return ""
    rows = pd.DataFrame({"id": ids.distinct[0], "time": record.last, "left": ~record.failed})
    units = rows.groupby("id")
    least = 2 if ids.role else 3  # without a header to go by, a small table could look so by chance
    times = rows["time"].nunique()
    all_read_each_time = len(rows) == units.ngroups * times and not rows.duplicated(["id", "time"]).any()
    if all_read_each_time and not roles.flag and units.ngroups > 1 and times >= least:
        return _READINGS
    is_last = rows["time"] == units["time"].transform("max")
    each_ends_unfailed = (units["left"].sum() == 1).all() and is_last[rows["left"]].all()
    return _EVENTS if each_ends_unfailed and units.ngroups > least else ""
