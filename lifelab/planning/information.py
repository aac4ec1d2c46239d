"""How much a test can be expected to tell, found without fitting anything.

Under any plan here, the expected information is the mean of Σ s sᵀ over the failures, where s is the
gradient of log h at the failure time. It follows from writing the likelihood as a counting process.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifelab.families.classical import exponential
from lifelab.families.distribution import Distribution
from lifelab.inference.targets import TargetLike, as_target
from lifelab.sample import Array, Sample
from lifelab.studies.design import Cell

STEP = 1e-5


def gradient(life: Distribution, function: Callable[[Distribution], Any]) -> Array:
    """The gradient of a function of the distribution, in free coordinates, on the last axis."""
    family = life.family
    free = family._to_free(np.array(list(life.params.values())))

    def at(shift: Array) -> Array:
        return np.asarray(function(family._at(family._from_free(free + shift))))

    with np.errstate(invalid="ignore"):
        return np.stack([at(shift) - at(-shift) for shift in STEP * np.eye(len(free))], axis=-1) / (2 * STEP)


def target_gradient(life: Distribution, target: TargetLike) -> Array:
    return gradient(life, as_target(target, life.family))


def scores(life: Distribution, times: Array) -> Array:
    return gradient(life, lambda nearby: nearby._apply("log_hazard", times))


def variance(information: Array, slope: Array) -> tuple[float, Array]:
    """The variance gᵀI⁻¹g of a target with gradient g, and I⁻¹g. It is infinite if I cannot tell it."""
    sizes, axes = np.linalg.eigh(information)
    along, known = slope @ axes, sizes > 1e-13 * sizes.max()
    if (np.abs(along[~known]) > 1e-6 * np.abs(slope).max()).any():
        return np.inf, np.full(len(slope), np.nan)
    weights = axes[:, known] @ (along[known] / sizes[known])
    return float(slope @ weights), weights


def tail_power(life: Distribution) -> float:
    """The α for which S(x) falls like x^−α. The first failure of k units has a mean only if kα > 1."""
    near, far = life.cumulative_hazard(np.array([1e100, 1e150]))
    return np.inf if far == np.inf else round((far - near) / np.log(1e50), 9)


def mean_and_error(values: Array) -> tuple[float, float]:
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


class Rehearsal:
    """Simulated runs of one cell. The same `entropy` gives every cell the same random numbers."""

    def __init__(self, cell: Cell, replications: int, entropy: list[int]):
        self.cell, self._replications, self._entropy = cell, replications, entropy
        parts = zip(*map(self._summarise, self.batches()), strict=True)
        self.failures, self.durations, self._last_at_risk, self._information = map(np.concatenate, parts)

    def batches(self) -> Iterator[Sample]:
        for index, first in enumerate(range(0, self._replications, self.cell.chunk)):
            yield self.cell.batch(self._entropy, index, min(self.cell.chunk, self._replications - first))

    def _summarise(self, batch: Sample) -> tuple[Array, ...]:
        (time, count), left = batch._failures, batch._withdrawals
        score = np.where(count[..., None] > 0, scores(self.cell.life, time), 0)
        if not np.isfinite(score).all():
            raise ValueError(
                f"The hazard of {self.cell.life!r} is not smooth in its parameters, or overflows."
            )
        last_at_risk = 1 + (left.count * (left.time == batch._last_time[:, None])).sum(axis=1)
        return batch.n_failed, batch._last_time, last_at_risk, score.mT @ score

    def error(self, target: TargetLike) -> tuple[float, float]:
        """The large-sample standard error of a target, and the Monte Carlo error of that figure."""
        value, weights = variance(self._information.mean(axis=0), target_gradient(self.cell.life, target))
        if not 0 < value < np.inf:
            return value, np.nan
        wobble = mean_and_error(self._information @ weights @ weights)[1] / value
        return value**0.5, value**0.5 * round(wobble, 9) / 2

    def duration(self) -> tuple[float, float]:
        """The mean duration and its Monte Carlo error. An average of runs would hide an infinite mean."""
        if self._last_at_risk.min() * tail_power(self.cell.life) <= 1:
            waits_for_failures = self.cell.plan.run(exponential(rate=1e-200), rng=0).n_failed > 0
            if waits_for_failures:
                return np.inf, np.nan
        mean, error = mean_and_error(self.durations)
        return (self.durations[0], 0.0) if np.ptp(self.durations) == 0 else (mean, error)
