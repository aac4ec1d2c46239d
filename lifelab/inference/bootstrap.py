"""The bootstrap: learn how an estimate varies by running the test again on the fitted model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lifelab.errors import ResamplingWarning, listed, one_of, warn, whole_number
from lifelab.inference.estimators import estimate
from lifelab.inference.fit import Fit
from lifelab.inference.intervals import Estimates, delta
from lifelab.inference.rerun import plan_of, strata
from lifelab.inference.results import accepts_lists, sided, two_sided_level
from lifelab.inference.targets import Target, TargetLike, as_target
from lifelab.numerics.arrays import Array, Seed, chunks, quantiles
from lifelab.numerics.newton import EDGE
from lifelab.rows import Rows
from lifelab.sample import Sample


def bootstrap(fit: Fit, size: int = 2000, rng: Seed = None) -> Bootstrap:
    """Rerun the sample's own plan `size` times on the fitted distribution, and refit each in the same way.

    A sample with no plan has its units resampled instead, within each level of the model's covariates,
    and the result says so. Resamples with no fit are counted, with a `ResamplingWarning`. With one
    parameter, a resample with no failure is kept, at the limit of endless life.

    >>> import lifelab as ll
    >>> fit = ll.mle(ll.weibull, ll.load("insulating_fluid"))
    >>> ll.bootstrap(fit, size=500, rng=1)
    Bootstrap of weibull: 500 reruns of ProgressiveTypeII(n=19, removals=(0², 3, 0, 3, 0², 5)); 0 had no fit
    """
    if not isinstance(fit, Fit):
        raise ValueError(f"bootstrap got a {type(fit).__name__}. Give it the result of ll.mle or ll.mps.")
    size, k = whole_number("size", size, least=2), len(fit.family.params)
    if not fit.sample.is_batch and fit.status != "ok":
        raise ValueError(f"There is no estimate to bootstrap. {fit.message}")
    # Resample j of sample i has the place i · size + j, and is held in the coordinates of its sample.
    coordinates = fit.objective.coordinates.take(np.repeat(np.arange(len(fit.ok)), size))
    free, root = np.full((len(fit.ok) * size, k), np.nan), np.full((len(fit.ok) * size, k, k), np.nan)
    for places, refit in refits(fit, size, np.random.default_rng(rng)):
        found = refit.estimates.expressed_in(coordinates.take(places))
        free[places], root[places] = found.free, found.root
        if k == 1:  # with no maximum, the only parameter goes to one end of its range
            free[places] = np.where(refit.ok[:, None], found.free, refit.free_limit.clip(-EDGE, EDGE))
    result = Bootstrap(fit, size, Estimates(fit.family, coordinates, free, root))
    drawn = fit.ok.sum() * size
    if missing := drawn - np.sum(result.used):
        warn(
            f"{missing} of {drawn} resamples had no fit, and intervals use only the rest. "
            "If that is more than a few in a hundred, prefer a profile interval.",
            ResamplingWarning,
        )
    return result


def refits(fit: Fit, size: int, rng: np.random.Generator) -> Iterator[tuple[Array, Fit]]:
    """Batches of refitted resamples, with their places."""
    sample, places = fit.sample, np.flatnonzero(np.repeat(fit.ok, size))
    for some in chunks(len(places), int(np.max(sample.n))):
        which = places[some] // size
        if (plan := plan_of(sample, fit.family)) is None:
            resamples = Sample.of(
                _resampled_units(sample.rows.take(which), strata(fit.family, sample.rows), rng), True
            )
        else:
            resamples = plan.run(fit.estimates.life(fit.estimates.free[which], which), rng)
        yield places[some], estimate(fit.objective.of_model(fit.family, resamples.rows), resamples)


def _resampled_units(rows: Rows, within: list[str], rng: np.random.Generator) -> Rows:
    """As many units from each level as it had, drawn with replacement."""
    watched = rows.failed | (rows.lower > 0)
    groups, parts = rows.groups(within), []
    for group in np.unique(groups[rows.count > 0]):
        part = Rows.joined(
            [rows.select(kind & watched & (groups == group)) for kind in (rows.failed, rows.survived)]
        )
        total = part.count.sum(axis=1)
        drawn = rng.multinomial(total, part.count / np.maximum(total, 1)[:, None])
        parts.append(replace(part, count=drawn * (part.count > 0)))
    return Rows.joined(parts)


class Bootstrap:
    """A fit with its refitted resamples, from `bootstrap`. On a batch, each sample has its own resamples."""

    def __init__(self, fit: Fit, size: int, refitted: Estimates):
        self._fit, self._size, self.refitted = fit, size, refitted
        self._used = ~np.isnan(refitted.free[:, 0]).reshape(-1, size)

    @property
    def fit(self) -> Fit:
        """The fit to the real data."""
        return self._fit

    @property
    def size(self) -> int:
        """How many resamples were drawn."""
        return self._size

    @property
    def used(self) -> Any:
        """How many resamples had a fit. Only these enter an interval."""
        return self._fit.sample.shaped(self._used.sum(axis=1))

    @property
    def params(self) -> Mapping[str, Array]:
        """The estimates from each resample, by name; NaN where there was no fit."""
        return {name: self.replicates(name) for name in self._fit.family.params}

    def replicates(self, target: TargetLike | None = None) -> Array:
        """The estimate of a target from each resample; NaN where there was no fit."""
        return self._fit.sample.shaped(self._values(as_target(target, self._fit.family)))

    def estimate(self, target: TargetLike | None = None) -> Any:
        """The estimate from the real data: the bootstrap only measures its uncertainty."""
        return self._fit.estimate(target)

    @accepts_lists
    def interval(
        self,
        target: TargetLike | None = None,
        level: float = 0.95,
        method: str = "percentile",
        *,
        side: str = "both",
    ) -> Any:
        """A confidence interval for a target, as (low, high).

        Parameters
        ----------
        method
            "percentile" takes the middle of the resampled estimates. "t" takes the middle of
            (resampled estimate − estimate)/resampled standard error, and uses it in place of the
            normal quantiles in a Wald interval. It is cut off at the ends of the target's range.
        side
            As for `Fit.interval`.
        """
        tail, aim = (1 - two_sided_level(level, side)) / 2, as_target(target, self._fit.family)
        values = self._values(aim)
        if one_of("method", method, ("percentile", "t")) == "percentile":
            ends = quantiles(values, [tail, 1 - tail])
        else:
            (value, se), errors = (
                delta(self._fit.estimates, aim),
                delta(self.refitted, aim)[1].reshape(values.shape),
            )
            with np.errstate(all="ignore"):  # a resample at the end of the range has no error
                pivots = np.where(
                    values == value[:, None], 0, (values - value[:, None]) / np.nan_to_num(errors)
                )
                ends = np.clip(value - quantiles(pivots, [1 - tail, tail]) * se, *aim.ends)
        return sided(ends, side, aim, self._fit.sample)

    def _values(self, target: Target) -> Array:
        return np.where(self._used, self.refitted.values(target).reshape(self._used.shape), np.nan)

    def __repr__(self) -> str:
        plan, within = (
            plan_of(self._fit.sample, self._fit.family),
            strata(self._fit.family, self._fit.sample.rows),
        )
        units = f"resamples of the units{f' within each level of {listed(within)}' if within else ''}"
        how = f"{units}, since the plan is not known" if plan is None else f"reruns of {plan!r}"
        return f"Bootstrap of {self._fit.family.name}: {self._size} {how}; {(~self._used).sum()} had no fit"
