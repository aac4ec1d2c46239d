"""The bootstrap: learn how an estimate varies by running the test again on the fitted model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from lifelab.errors import ResamplingWarning, one_of, probability, warn, whole_number
from lifelab.inference.estimators import maximise
from lifelab.inference.fit import Fit
from lifelab.inference.intervals import delta
from lifelab.inference.objective import Objective
from lifelab.inference.targets import Target, TargetLike, accepts_lists, as_target
from lifelab.sample import Array, Rows, Sample, Seed

UNITS_AT_ONCE = 500_000


class _Refits:
    """The part of many fits that intervals need, without their samples."""

    def __init__(self, fit: Fit, free: Array, root_cov: Array):
        self._life, self._free, self._root_cov, self._ok = fit._life, free, root_cov, ~np.isnan(free[:, 0])


class Bootstrap:
    """A fit with its refitted resamples, from `bootstrap`. On a batch, each sample has its own resamples."""

    def __init__(self, fit: Fit, size: int, free: Array, root_cov: Array):
        self._fit, self._size = fit, size
        self._refits: Any = _Refits(fit, free, root_cov)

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
        return self._fit.sample._shaped(self._by_sample(self._refits._ok).sum(axis=1))

    @property
    def params(self) -> Mapping[str, Array]:
        """The estimates from each resample, by name; NaN where there was no fit."""
        return MappingProxyType({name: self.replicates(name) for name in self._fit.family.params})

    def replicates(self, target: TargetLike | None = None) -> Array:
        """The estimate of a target from each resample; NaN where there was no fit."""
        return self._fit.sample._shaped(self._values(as_target(target, self._fit.family))).copy()

    def estimate(self, target: TargetLike | None = None) -> Any:
        """The estimate from the real data: the bootstrap only measures its uncertainty."""
        return self._fit.estimate(target)

    @accepts_lists
    def interval(
        self, target: TargetLike | None = None, level: float = 0.95, method: str = "percentile"
    ) -> Any:
        """A confidence interval for a target, as (low, high).

        Parameters
        ----------
        method
            "percentile" takes the middle of the resampled estimates. "t" takes the middle of
            (resampled estimate − estimate)/resampled standard error, and uses it in place of the
            normal quantiles in a Wald interval. It is cut off at the ends of the target's range.
        """
        tail, aim = (1 - probability("level", level)) / 2, as_target(target, self._fit.family)
        if one_of("method", method, ("percentile", "t")) == "percentile":
            ends = _quantiles(self._values(aim), [tail, 1 - tail])
        else:
            (value, se), (values, errors) = (
                delta(self._fit, aim),
                map(self._by_sample, delta(self._refits, aim)),
            )
            with np.errstate(all="ignore"):
                pivots = np.where(values == value[:, None], 0, (values - value[:, None]) / errors)
                ends = value - _quantiles(pivots, [1 - tail, tail]) * se
            ends = np.clip(ends, *aim.unstretch(np.array([-np.inf, np.inf])))
        return tuple(self._fit.sample._shaped(end) for end in ends)

    def _by_sample(self, values: Array) -> Array:
        return values.reshape(-1, self._size)

    def _values(self, target: Target) -> Array:
        return self._by_sample(
            np.where(self._refits._ok, target(self._fit._life(self._refits._free)), np.nan)
        )

    def __repr__(self) -> str:
        plan = self._fit.sample.plan
        how = "resamples of the units, since the plan is not known" if plan is None else f"reruns of {plan!r}"
        missing = int((~self._by_sample(self._refits._ok)).sum())
        return f"Bootstrap of {self._fit.family.name}: {self._size} {how}; {missing} had no fit"


def bootstrap(fit: Fit, size: int = 2000, rng: Seed = None) -> Bootstrap:
    """Rerun the sample's own plan `size` times on the fitted distribution, and refit each in the same way.

    A sample with no plan has its units resampled instead, and the result says so. Resamples with
    no fit are counted, with a `ResamplingWarning`.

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
    free, root_cov = np.full((len(fit._ok) * size, k), np.nan), np.full((len(fit._ok) * size, k, k), np.nan)
    for places, refit in refits(fit, size, np.random.default_rng(rng)):
        free[places], root_cov[places] = refit._free, refit._root_cov
    result = Bootstrap(fit, size, free, root_cov)
    drawn = fit._ok.sum() * size
    if missing := drawn - np.sum(result.used):
        warn(
            f"{missing} of {drawn} resamples had no fit, and intervals use only the rest. "
            "If that is more than a few in a hundred, prefer a profile interval.",
            ResamplingWarning,
        )
    return result


def refits(fit: Fit, size: int, rng: np.random.Generator) -> Iterator[tuple[Array, Fit]]:
    """Batches of refitted resamples, with their places: resample j of sample i has place i · size + j."""
    sample, objective = fit.sample, fit._objective
    places = np.flatnonzero(np.repeat(fit._ok, size))
    chunk = max(1, UNITS_AT_ONCE // int(np.max(sample.n)))
    for first in range(0, len(places), chunk):
        which = places[first : first + chunk] // size
        if sample.plan is None:
            resamples = _resampled_units(sample, which, rng)
        else:
            resamples = sample.plan.run(fit._life(fit._free[which]), rng)
        yield (
            places[first : first + chunk],
            maximise(Objective(fit.family, resamples, objective.source, objective.ties)),
        )


def _resampled_units(sample: Sample, which: Array, rng: np.random.Generator) -> Sample:
    failures, withdrawals = sample._failures.take(which), sample._withdrawals.take(which)
    count = np.hstack([failures.count, withdrawals.count * (withdrawals.time > 0)])
    total = count.sum(axis=1)
    failed, left = np.hsplit(
        rng.multinomial(total, count / total[:, None]) * (count > 0), [failures.count.shape[1]]
    )
    return Sample._from_rows(Rows(failures.time, failed), Rows(withdrawals.time, left), None, True)


def _quantiles(values: Array, shares: list[float]) -> Array:
    """Quantiles of each row, leaving NaN out. Unlike np.nanquantile, it does not loop over the rows."""
    values, last = np.sort(values, axis=1), np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 0)
    # Of B values, the one of rank (B + 1)·share has that share of the distribution below it, on average.
    position = np.clip((last + 2) * np.array(shares) - 1, 0, last)
    below, above = (np.take_along_axis(values, f(position).astype(int), axis=1) for f in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(below) | (below == above), below, below + (position % 1) * (above - below)).T
