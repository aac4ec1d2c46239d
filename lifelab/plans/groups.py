"""Several tests side by side, one at each level of a covariate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.errors import DataError, listed
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.models.links import are_levels, level_name
from lifelab.numerics.arrays import Seed
from lifelab.plans.plan import Plan, require_plan
from lifelab.rows import Rows
from lifelab.sample import Sample, require_sample


@dataclass(frozen=True, repr=False)
class Groups(Plan):
    """Run a plan of its own at each level of a covariate. For two covariates, nest one `Groups` in another.

    A model made by `accelerated` gives each level its own lives. Under a plain family the groups do not
    differ.

    >>> import lifelab as ll
    >>> ll.Groups("celsius", {170: ll.TypeI(20, 5000), 190: ll.TypeII(10, 5)}).n
    30
    """

    n: int = field(init=False)
    covariate: str
    plans: Mapping[Any, Plan] = field(hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.covariate, str) or not isinstance(self.plans, Mapping) or not self.plans:
            raise ValueError(
                "Give a covariate's name, and a plan for each level: ll.Groups('volts', {200: plan, ...})."
            )
        levels = list(self.plans)
        if not are_levels(levels):
            raise ValueError(f"The levels are {levels}. Give all finite numbers, or all names.")
        Sample([1], covariates={self.covariate: levels[:1]})  # refuses a name that no covariate can have
        plans = {level: require_plan(plan) for level, plan in self.plans.items()}
        if len({covariates_of(plan) for plan in plans.values()}) > 1 or self.covariate in covariates_of(
            plans[levels[0]]
        ):
            raise ValueError(
                f"The plans within {self.covariate} must all be grouped by the same other covariates."
            )
        vars(self).update(plans=plans, n=sum(plan.n for plan in plans.values()))

    def run(self, distribution: Distribution, rng: Seed = None, size: int | None = None) -> Sample:
        """As for any plan. A covariate of the model that the plan does not set stays as in use."""
        life, own = require_distribution(distribution), covariates_of(self)
        unset = [name for name in life.family.covariates if name not in (*own, *life.conditions)]
        unknown = [name for name in own if name not in life.family.covariates]
        if unset and unknown:
            raise ValueError(
                f"The plan sets {unknown[0]!r}, but the model has {unset[0]!r}. Check the spelling, or give "
                f"{unset[0]} its level with another ll.Groups."
            )
        return super().run(life, rng, size)

    def simulate(self, life: Distribution, size: int, rng: np.random.Generator) -> Rows:
        def at(level: Any) -> Distribution:
            return life.under({self.covariate: level}) if self.covariate in life.family.covariates else life

        return self._joined(lambda level, plan: plan.simulate(at(level), size, rng))

    def apply(self, sample: Sample | ArrayLike, rng: Seed = None) -> Sample:
        """Censor complete data that have this covariate, as this plan would have."""
        whole, rng = require_sample(sample), np.random.default_rng(rng)
        self._require_levels(whole.rows.levels(self.covariate), "The sample")
        rows = self._joined(
            lambda level, plan: (
                plan.apply(whole.where(**{self.covariate: level}).pooled(self.covariate), rng).rows
            )
        )
        return Sample.of(rows, whole.is_batch, self)

    def observed(self, logs: Any) -> Sample:
        """Rebuild the sample from a dict with each level's log, in the form that its own plan takes."""
        self._require_levels(list(logs) if isinstance(logs, Mapping) else [], "The dict of logs")
        rows = self._joined(lambda level, plan: plan.observed(logs[level]).rows)
        first = next(iter(self.plans))
        return Sample.of(rows, len(rows) > 1 or self.plans[first].observed(logs[first]).is_batch, self)

    def _require_levels(self, levels: list[Any], what: str) -> None:
        if set(levels) != set(self.plans):
            raise DataError(
                f"{what} has {listed(levels) or 'no levels'} for {self.covariate}, but the plan has "
                f"{listed(self.plans)}. Give each level of the plan, and no other."
            )

    def _joined(self, rows_of: Callable[[Any, Plan], Rows]) -> Rows:
        parts = []
        for level, plan in self.plans.items():
            try:
                rows = rows_of(level, plan)
            except DataError as error:
                raise DataError(f"At {self.covariate} = {level_name(level)}: {error}") from None
            parts.append(replace(rows, covariates={self.covariate: rows.constant(level)} | rows.covariates))
        if len(sizes := {len(part) for part in parts}) > 1:
            raise DataError(f"The levels have {listed(sorted(sizes))} logs. Give each level as many.")
        return Rows.joined(parts)

    def __repr__(self) -> str:
        return f"Groups({self.covariate!r}, {dict(self.plans)!r})"


def covariates_of(plan: Plan) -> tuple[str, ...]:
    return (
        (plan.covariate, *covariates_of(next(iter(plan.plans.values())))) if isinstance(plan, Groups) else ()
    )
