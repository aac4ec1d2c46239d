"""Expectations of a target, from its values at the nodes of a grid or at the draws of a chain."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from lifelab.inference.bayesian.tails import Tails, Values
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array


class Weights(Protocol):
    """A posterior over some points, which lie along the first axis."""

    def mean(self, log_size: Array, sign: Array | float = 1.0) -> tuple[Array, Array]:
        """The mean of sign · exp(log_size), as (m, s) for m · exp(s), since it may overflow."""

    def average(self, values: Array) -> Array:
        """The mean of values that need no such care."""


class EqualWeights:
    def mean(self, log_size: Array, sign: Array | float = 1.0) -> tuple[Array, Array]:
        peak = np.maximum(log_size.max(axis=0), -1e300)
        return (sign * np.exp(log_size - peak)).mean(axis=0), peak

    def average(self, values: Array) -> Array:
        return values.mean(axis=0)


class Existence:
    """Which expectations of a target exist, for each sample: 1 where one does, and NaN where not."""

    def __init__(self, tails: Tails, target: Target):
        far = tails.of(target)
        # A target that takes both signs passes through 0, where its inverse has no finite mean.
        crosses = (far.values < 0).any(axis=0) & (far.values > 0).any(axis=0)

        def moment(power: int) -> Array:
            return np.where(tails.too_heavy(power * far.log_size) | (crosses & (power < 0)), np.nan, 1)

        self.moment = cache(moment)
        self.cumulant = cache(lambda t: np.where(tails.too_heavy(t * far.values), np.nan, 1))


class WeightedBelief:
    """A `Belief` from the values of the target at weighted points."""

    def __init__(self, weights: Weights, at: Values, exists: Existence, median: Callable[[], Array]):
        self._weights, self._at, self._exists, self.median = weights, at, exists, median

    def moment(self, power: int) -> Array:
        sign = np.where(self._at.values < 0, -1.0, 1.0) if power % 2 else 1.0
        mean, scale = self._weights.mean(power * self._at.log_size, sign)
        return mean * np.exp(scale) * self._exists.moment(power)

    def cumulant(self, t: float) -> Array:
        exponent = t * self._at.values
        mean, scale = self._weights.mean(exponent)
        result = np.log(mean) + scale
        if (np.abs(result) < 1e-6).any():  # the log of a mean so near to 1 has lost its digits
            result = np.where(
                np.abs(result) < 1e-6, np.log1p(self._weights.average(np.expm1(exponent))), result
            )
        return result * self._exists.cumulant(t)

    def deviation(self) -> Array:
        mean, scale = self._weights.mean(np.log(np.abs(self._at.values - self.median())))
        return mean * np.exp(scale) * self._exists.moment(1)
