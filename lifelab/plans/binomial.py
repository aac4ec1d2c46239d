"""Progressive Type-II censoring in which chance decides the removals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import DataError, probability
from lifelab.numerics.arrays import Array
from lifelab.plans.bench import Bench, LogBench
from lifelab.plans.plan import Plan, padded_logs
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.sample import Sample, require_sample


@dataclass(frozen=True, repr=False)
class BinomialRemovals(Plan):
    """Stop at failure `m`. At each earlier failure, each of the spare units leaves with probability `p`.

    The spare units are the n − m that need not fail, less those already withdrawn.

    >>> import lifelab as ll
    >>> plan = ll.BinomialRemovals(n=10, m=3, p=0.4)
    >>> plan.estimate_p(plan.observed([1.2, 2.0, 4.5], removals=[2, 1, 4]))
    0.25
    """

    m: int
    p: float

    def _conduct(self, bench: Bench) -> None:
        removals, spare = np.zeros((bench.size, self.m), int), np.full(bench.size, self.n - self.m)
        for i in range(self.m - 1):
            if not spare.any():
                break
            removals[:, i] = bench.rng.binomial(spare, self.p)
            spare = spare - removals[:, i]
        bench.watch(failure=self.m, removals=removals)

    def observed(
        self, failure_times: ArrayLike | Sequence[ArrayLike], removals: ArrayLike | None = None
    ) -> Sample:
        """Rebuild the sample from the failure times, in order, and the number withdrawn at each."""
        logs, is_batch = padded_logs(failure_times)
        if removals is None:
            if self.n > self.m > 1 and 0 < self.p < 1:
                raise DataError("Chance decided the removals, so the log must give them: add removals=[...].")
            return super().observed(failure_times)
        schemes = np.atleast_2d(removals)
        if schemes.shape != (len(logs), self.m):
            raise DataError(
                f"removals has shape {np.shape(removals)}. Give m = {self.m} numbers for each log."
            )
        schemes = np.array([ProgressiveTypeII(self.n, scheme).removals for scheme in schemes])
        left, offered = self._chances(schemes)
        if (self.p == 0 and left.any()) or (self.p == 1 and (left < offered).any()):
            raise DataError(f"These removals cannot happen with p = {self.p:g}. Give a p between 0 and 1.")
        bench = LogBench(logs, self.n)
        bench.watch(failure=self.m, removals=schemes)
        sample = Sample.of(bench.finish(), is_batch, self)
        if (np.diff(np.atleast_2d(np.asarray(failure_times)), axis=1) < 0).any():
            raise DataError("The failure times are out of order. Sort them, and their removals with them.")
        return sample

    def estimate_p(self, sample: Sample) -> Any:
        """The maximum-likelihood estimate of p: withdrawals, over chances to withdraw."""
        left, offered = self._chances(self._removals(sample))
        return sample.shaped(left / offered)

    def interval_p(self, sample: Sample, level: float = 0.95) -> tuple[Any, Any]:
        """Wilson's score interval for p, which stays inside [0, 1]."""
        z = special.ndtri((1 + probability("level", level)) / 2)
        left, offered = self._chances(self._removals(sample))
        half_width = z * np.sqrt(left * (offered - left) / offered + z**2 / 4)
        low, high = ((left + z**2 / 2 + side * half_width) / (offered + z**2) for side in (-1, 1))
        return sample.shaped(np.where(left > 0, low, 0.0)), sample.shaped(np.where(left < offered, high, 1.0))

    def _chances(self, removals: Array) -> tuple[Array, Array]:
        """How many units left before the last failure, and how many chances there were to leave."""
        spare = self.n - self.m - removals.cumsum(axis=1) + removals
        return removals[:, :-1].sum(axis=1), spare[:, :-1].sum(axis=1)

    def _removals(self, sample: Sample) -> Array:
        if not self.n > self.m > 1:
            raise ValueError(
                f"With n = {self.n} and m = {self.m} no unit can leave early. Estimating p needs n > m > 1."
            )
        rows = require_sample(sample).rows
        sample.require("Estimating p", intervals="This plan has exact failures.")
        failures, withdrawals = rows.select(rows.failed), rows.select(rows.survived)
        if np.any(sample.n != self.n) or np.any(sample.n_failed != self.m):
            raise DataError(f"{sample!r} cannot come from {self!r}. Use the sample's own n and m.")
        times = np.repeat(failures.lower, failures.count.ravel()).reshape(-1, self.m)
        removals, tests = np.zeros(times.shape, int), np.arange(len(times))
        for time, count in zip(withdrawals.lower.T, withdrawals.count.T, strict=True):
            # Among tied failures, the withdrawal is taken to follow the last.
            place = (times <= time[:, None]).sum(axis=1) - 1
            if (stray := (times[tests, place] != time) & (count > 0)).any():
                raise DataError(
                    f"Units left at {time[stray][0]:g}, when none failed. This plan withdraws only at "
                    "failures."
                )
            removals[tests, place] += count
        return removals
