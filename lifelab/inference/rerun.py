"""New samples like a given one, from any distribution: by its plan, or with withdrawals like its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference.nonparametric.kaplan_meier import at_risk
from lifelab.numerics.arrays import Array
from lifelab.plans.causes import with_causes
from lifelab.plans.groups import Groups, covariates_of
from lifelab.plans.plan import Plan
from lifelab.rows import Rows
from lifelab.sample import Sample


def rerun(sample: Sample, life: Distribution, size: int, rng: np.random.Generator) -> Sample:
    """A batch of `size` tests. The parameters of `life` are single values, or one for each test.

    With no plan, each unit keeps its entry and its covariates. It is withdrawn at a time that is drawn from
    the Kaplan–Meier estimate for the withdrawals at its own level.
    """
    if (plan := plan_of(sample, life.family)) is not None:
        return plan.run(life, rng, size)
    sample.require(
        "Simulating a test with no plan",
        intervals="Give the sample its plan, with ll.Inspections(n, times).observed(failures).",
    )
    rows = sample.rows.select(sample.rows.lower > 0)
    groups = rows.groups(strata(life.family, rows))
    parts = [_censored_alike(rows.select(groups == group), life, size, rng) for group in np.unique(groups)]
    return Sample.of(with_causes(Rows.joined(parts), life, rng), True)


def plan_of(sample: Sample, family: Family) -> Plan | None:
    """The sample's plan, at the sample's own levels. It is None if it cannot say which units had which."""
    plan = sample.plan
    for name in family.covariates:
        if plan is not None and name not in covariates_of(plan):
            levels = sample.rows.levels(name)
            plan = Groups(name, {levels[0]: plan}) if len(levels) == 1 else None
    return plan


def strata(family: Family, rows: Rows) -> list[str]:
    """The covariates whose levels are resampled apart: none, if the levels are too small to vary within."""
    groups = rows.groups(names := family.covariates)[rows.count > 0]
    return names if np.median(np.bincount(groups, rows.count[rows.count > 0])) >= 4 * len(rows) else []


def _censored_alike(rows: Rows, life: Distribution, size: int, rng: np.random.Generator) -> Rows:
    # Kaplan–Meier with the roles exchanged. What it leaves over belongs to units that are never withdrawn.
    time, share = rows.lower[0], (rows.count * rows.survived / np.maximum(at_risk(rows), 1))[0]
    hazard = np.cumsum(-np.log1p(-share.clip(max=1 - 1e-16)))
    units = rows.map(
        lambda column: np.broadcast_to(np.repeat(column, rows.count[0], axis=1), (size, rows.count.sum()))
    )
    entry: Array = np.zeros(units.count.shape) if units.entry is None else units.entry
    spent = np.append(0, hazard)[np.searchsorted(time, entry, side="right")] - np.log1p(
        -rng.random(entry.shape)
    )
    leaves = np.append(time, np.inf)[np.searchsorted(hazard, spent, side="right")]
    own = life.for_rows(units)
    lives = own.apply("inverse", own.cumulative_hazard(entry) + rng.standard_exponential(entry.shape))
    lives = np.clip(lives, np.maximum(np.nextafter(entry, np.inf), np.finfo(float).tiny), np.finfo(float).max)
    ends = np.where(lives <= leaves, lives, np.inf)
    return replace(
        units, lower=np.minimum(lives, leaves), upper=ends, count=np.ones(entry.shape, int), cause=None
    )
