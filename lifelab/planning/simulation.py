"""Simulated runs of one plan on one guess: their failures, duration and expected information."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from lifelab.families.classical import exponential
from lifelab.inference.targets import TargetLike
from lifelab.numerics.arrays import Array
from lifelab.planning.information import Information, delta_method, tail_index
from lifelab.rows import Rows
from lifelab.sample import Sample
from lifelab.studies.design import Cell


def mean_and_error(values: Array) -> tuple[float, float]:
    if len(values) < 2:
        return (float(values[0]) if len(values) else np.nan), np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        return float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values)))


class Simulation:
    """Simulated runs of one cell. The same `entropy` gives every cell the same random numbers."""

    def __init__(self, cell: Cell, replications: int, entropy: list[int]):
        self.cell, self._replications, self._entropy = cell, replications, entropy
        batches = (batch.rows for batch in self.batches())
        first = next(batches)
        self._information = Information(cell.life, first.take(slice(10)))
        parts = zip(*map(self._summarise, chain([first], batches)), strict=True)
        self.failures, self.durations, self._last_at_risk, self._matrices = map(np.concatenate, parts)
        if not np.isfinite(self._matrices).all():
            raise ValueError(f"The hazard of {cell.life!r} is not smooth in its parameters, or overflows.")

    def batches(self) -> Iterator[Sample]:
        for index, first in enumerate(range(0, self._replications, self.cell.chunk)):
            yield self.cell.batch(self._entropy, index, min(self.cell.chunk, self._replications - first))

    def _summarise(self, rows: Rows) -> tuple[Array, ...]:
        at_end = rows.survived & (rows.lower == rows.last_time[:, None])
        duration = rows.last_time
        if rows.entry is not None:  # the study lasts as long as it watches, however old its units are
            watched = np.where(rows.failed, rows.upper, rows.lower) - rows.entry
            duration = watched.max(axis=1, where=rows.count > 0, initial=0)
        return rows.n_failed, duration, 1 + rows.count.sum(axis=1, where=at_end), self._information.of(rows)

    def error(self, target: TargetLike) -> tuple[float, float]:
        """The large-sample standard error of a target, and the Monte Carlo error of that figure."""
        gradient = self._information.target_gradient(target)
        found, solved = delta_method(self._matrices.mean(axis=0), gradient)
        if not 0 < (variance := float(found)) < np.inf:
            return variance, np.nan
        relative_se = mean_and_error(self._matrices @ solved @ solved)[1] / variance
        return variance**0.5, variance**0.5 * round(relative_se, 9) / 2

    def duration(self) -> tuple[float, float]:
        """The mean duration and its Monte Carlo error. An average of runs would hide an infinite mean."""
        if self._last_at_risk.min() * tail_index(self.cell.life) <= 1:
            waits_for_failures = self.cell.plan.run(exponential(rate=1e-200), rng=0).n_failed > 0
            if waits_for_failures:
                return np.inf, np.nan
        mean, error = mean_and_error(self.durations)
        return (self.durations[0], 0.0) if np.ptp(self.durations) == 0 else (mean, error)
