"""How much a test can be expected to tell, found without fitting anything.

Under any plan here, the expected information is the mean of Σ s sᵀ over the failures, where s is the
gradient of log h at the failure time. It follows from writing the likelihood as a counting process.
For a failure between two looks, s is the gradient of the log of its chance, given that the unit passed the
first look. The units that passed both add ∇ΔH ∇ΔHᵀ/(exp ΔH − 1) for each that did not.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifelab.families.classical import exponential
from lifelab.families.distribution import Distribution
from lifelab.inference.likelihood import log_interval
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.differences import derivatives
from lifelab.rows import Rows
from lifelab.sample import Sample
from lifelab.studies.design import Cell

STEP = 1e-5


def gradient(life: Distribution, function: Callable[[Distribution], Any]) -> Array:
    """The gradient of a function of the distribution for relative changes in its parameters."""
    family, values = life.family, np.array(list(life.params.values()))
    sizes = np.where(values == 0, 1, np.abs(values) + 1e-3 * np.isin(family.params, family.real))

    def at(points: Array) -> Array:
        lives = (Distribution(family, family.at(point).params, life.conditions) for point in points)
        return np.array([function(each) for each in lives])

    return np.moveaxis(derivatives(at, values, np.diag(sizes), STEP)[1:], 0, -1)


def target_gradient(life: Distribution, target: TargetLike) -> Array:
    return gradient(life, as_target(target, life.family))


@np.errstate(all="ignore")
def information(life: Distribution, rows: Rows) -> Array:
    """For each sample, a matrix whose mean over samples is the expected information."""
    family, rows = life.family, rows.select(rows.failed)

    def rise(nearby: Distribution) -> Array:
        H = nearby.for_rows(rows).cumulative_hazard
        return H(rows.upper) - H(rows.lower)

    def log_chance(nearby: Distribution) -> Array:
        own, found = nearby.for_rows(rows), np.zeros(rows.count.shape)
        for cause in (None, *family.causes):
            of_cause, alone = rows.of_cause(cause), own.part(family.causes[cause]) if cause else own
            if (exact := of_cause & rows.exact).any():
                found = np.where(exact, alone.apply("log_hazard", rows.lower), found)
            if (between := of_cause & rows.in_interval).any():
                chance = log_interval(family, cause, rows.lower, rows.upper, **own.arguments)
                found = np.where(between, chance + own.cumulative_hazard(rows.lower), found)
        return found

    scores = [gradient(life, log_chance) * np.sqrt(rows.count)[..., None]]
    if rows.in_interval.any():
        weighted = gradient(life, rise) * np.sqrt(rows.count / np.expm1(rise(life)))[..., None]
        scores.append(np.where(rows.in_interval[..., None], weighted, 0))
    if not all(np.isfinite(score).all() for score in scores):
        raise ValueError(f"The hazard of {life!r} is not smooth in its parameters, or overflows.")
    return np.sum([score.mT @ score for score in scores], axis=0)


def variance(matrix: Array, slope: Array) -> tuple[float, Array]:
    """The variance gᵀI⁻¹g of a target with gradient g, and I⁻¹g. It is infinite if I cannot tell it."""
    sizes, axes = np.linalg.eigh(matrix)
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


class Simulation:
    """Simulated runs of one cell. The same `entropy` gives every cell the same random numbers."""

    def __init__(self, cell: Cell, replications: int, entropy: list[int]):
        self.cell, self._replications, self._entropy = cell, replications, entropy
        parts = zip(*map(self._summarise, self.batches()), strict=True)
        self.failures, self.durations, self._last_at_risk, self._information = map(np.concatenate, parts)

    def batches(self) -> Iterator[Sample]:
        for index, first in enumerate(range(0, self._replications, self.cell.chunk)):
            yield self.cell.batch(self._entropy, index, min(self.cell.chunk, self._replications - first))

    def _summarise(self, batch: Sample) -> tuple[Array, ...]:
        rows = batch.rows
        last_at_risk = 1 + rows.count.sum(
            axis=1, where=rows.survived & (rows.lower == rows.last_time[:, None])
        )
        return rows.n_failed, rows.last_time, last_at_risk, information(self.cell.life, rows)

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
