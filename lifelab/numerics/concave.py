"""The maximum of f(λ) = Σ weight · log(1 − exp(−Σ λ[first:last])) − cost · λ, over λ ≥ 0. It is concave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifelab.numerics.arrays import Array, chunks
from lifelab.numerics.logscale import log1mexp


@dataclass(frozen=True)
class Concave:
    """`first`, `last` and `weight` have a value for each term, and `cost` has one above 0 for each λ."""

    first: Array
    last: Array
    weight: Array
    cost: Array

    def spans(self, rise: Array) -> Array:
        total = np.append(0, np.cumsum(rise))
        return total[self.last] - total[self.first]

    def at_ends(self, values: Array, sign: int) -> Array:
        size = len(self.cost) + 1
        return np.bincount(self.first, values, size) + sign * np.bincount(self.last, values, size)

    def over_terms(self, values: Array) -> Array:
        """For each λ, the sum of the values of the terms that hold it."""
        return np.cumsum(self.at_ends(values, -1))[:-1]

    def value(self, rise: Array) -> float:
        return self.weight @ log1mexp(self.spans(rise)) - self.cost @ rise

    def gradient(self, rise: Array) -> Array:
        return self.over_terms(self.weight / np.expm1(self.spans(rise))) - self.cost

    def curvatures(self, rise: Array) -> Array:
        return self.weight / (2 * np.sinh(self.spans(rise) / 2)) ** 2

    @np.errstate(all="ignore")
    def maximum(self) -> tuple[Array, float]:
        """λ, and the steepest relative slope that is left. EM and the iterative convex minorant take turns.

        EM alone crawls, and never reaches a λ of 0. Wellner and Zhan (1997) proposed the pair.
        """
        held = self.over_terms(self.weight)
        used = held > 0
        if not used.all():
            rise = np.zeros(len(used))
            rise[used], slope = self.within(used).maximum()
            return rise, slope
        rise, slope = np.full(len(used), 1 / max(len(used), 1)), 0.0
        for _ in range(5000 if used.size else 0):
            rise = self._minorant_step(rise * (1 + self.gradient(rise) / (self.cost + held)))
            slopes = self.gradient(rise) / self.cost
            if (slope := np.where(rise > 0, np.abs(slopes), slopes).max()) < 1e-8:
                break
        return np.where(rise > 1e-7 * rise.sum() / max(len(rise), 1), rise, 0), float(slope)

    def _minorant_step(self, rise: Array) -> Array:
        """Newton's step in the running sums of λ, with a diagonal Hessian, kept in rising order."""
        from scipy.optimize import isotonic_regression

        curvature = self.at_ends(self.curvatures(rise), 1)[1:] + 1e-12 * self.cost
        aim = np.cumsum(rise) - np.diff(self.gradient(rise), append=0) / curvature
        step = np.diff(isotonic_regression(aim, weights=curvature).x.clip(0), prepend=0) - rise
        now = self.value(rise)
        for length in 0.5 ** np.arange(30):
            trial = rise + length * step
            # Near the top, rounding hides a gain in the value, but not the sign of the slope.
            if (value := self.value(trial)) > now or (value > -np.inf and self.gradient(trial) @ step >= 0):
                return trial
        return rise

    def within(self, keep: Array) -> Concave:
        """The same function, with the other λ held at 0."""
        place = np.append(0, np.cumsum(keep))
        return Concave(place[self.first], place[self.last], self.weight, self.cost[keep])

    def variances(self, rise: Array) -> Array:
        """The diagonal of the inverse of minus the Hessian, in the running sums of λ, where it is sparse."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        if not (size := len(rise)):
            return np.zeros(0)
        i, j, w = self.first, self.last, self.curvatures(rise)
        factors = splu(csc_array((np.r_[w, w, -w, -w], (np.r_[i, j, i, j], np.r_[i, j, j, i])))[1:, 1:])
        units = (np.eye(size, some.stop - some.start, -some.start) for some in chunks(size, size))
        return np.concatenate([(unit * factors.solve(unit)).sum(axis=0) for unit in units])
