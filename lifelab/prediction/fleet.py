"""The units that a forecast is about, and how a great many are grouped so that it stays quick."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifelab import columns
from lifelab.errors import DataError, listed
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.rows import Rows
from lifelab.sample import PICK_ONE, Sample

FEW_ROWS = 300  # up to this many rows are left as they are
WIDTH = 0.05  # of a group, in log H. Putting its units at their mean age then errs by about 1 in 10,000
RANGES = 40  # a covariate with more levels than this is cut into as many ranges


def survivors(rows: Rows) -> Rows:
    if not rows.survived.any():
        raise DataError(
            "Every unit in the sample has failed, so there are no survivors to predict for. "
            "Give the units in service, as in fleet={'age': 0, 'count': 100}."
        )
    return Rows(rows.lower, rows.upper, rows.count, covariates=rows.covariates).select(rows.survived)


def read_fleet(fleet: Any, family: Family) -> Rows:
    """Running units, from a sample, a list of ages, or a table of `age`, `count` and covariates."""
    if isinstance(fleet, Sample):
        fleet.require("fleet", batch=PICK_ONE)
        rows = survivors(fleet.rows)
        # Further covariates are harmless, unless one may be a misspelling of the model's.
        unknown = set(family.covariates) - set(rows.covariates) and set(rows.covariates) - set(
            family.covariates
        )
    elif isinstance(fleet, Real):
        raise DataError(
            f"fleet is {fleet}, which could be a count or an age. Give {{'age': 0, 'count': {fleet}}} for "
            f"that many new units, or [{fleet}] for one unit of that age."
        )
    else:
        table = dict(fleet) if isinstance(fleet, Mapping | pd.DataFrame) else {"age": fleet}
        if "age" not in table:
            raise DataError(f"fleet has {listed(table) or 'no columns'}, but no 'age'. Give 0 for new units.")
        unknown = set(table) - {"age", "count", *family.covariates}
        age, count = table.pop("age"), table.pop("count", 1)
        if np.ndim(age) == 0:
            age = np.full(max(map(np.size, (count, *table.values()))), age)
        rows = columns.from_ages(age, count, {name: table[name] for name in table.keys() - unknown})
    if unknown:
        raise DataError(
            f"fleet has the column {min(unknown, key=str)!r}, but {family.name} can use only "
            f"{listed(['age', 'count', *family.covariates])}. Rename it, or leave it out."
        )
    return rows


@np.errstate(divide="ignore", invalid="ignore")
def grouped(rows: Rows, life: Distribution) -> Rows:
    """One sample's units in fewer rows: those that are nearly alike under `life` share their mean ages."""
    if rows.count.shape[1] <= FEW_ROWS:
        return rows
    ages = {
        name: getattr(rows, name) for name in ("lower", "upper", "entry") if getattr(rows, name) is not None
    }
    H, names = (
        life.for_rows(rows).cumulative_hazard,
        [c for c in life.family.covariates if c in rows.covariates],
    )
    keys = [np.floor(np.log(H(age)) / WIDTH) for age in ages.values()]
    keys += [rows.exact, rows.survived, np.searchsorted(sorted(life.family.steps), rows.lower)]
    keys += [] if rows.cause is None else [rows.cause]
    varied = [
        name for name in names if rows.covariates[name].dtype != object and len(rows.levels(name)) > RANGES
    ]
    for name in names:
        column = rows.covariates[name]
        keys.append(np.floor(RANGES * (column - column.min()) / np.ptp(column)) if name in varied else column)
    group = (
        pd.DataFrame(dict(enumerate(key[0] for key in keys)))
        .groupby(list(range(len(keys))), dropna=False)
        .ngroup()
        .to_numpy()
    )

    one = np.unique(group, return_index=True)[1]
    count = np.bincount(group, rows.count[0])

    def mean(column: Any) -> Any:
        return (np.bincount(group, rows.count[0] * column[0]) / count)[None]

    return Rows(
        **{name: mean(age) for name, age in ages.items()},
        count=count.astype(np.int64)[None],
        cause=None if rows.cause is None else rows.cause[:, one],
        covariates={
            c: mean(rows.covariates[c]) if c in varied else rows.covariates[c][:, one] for c in names
        },
    )
