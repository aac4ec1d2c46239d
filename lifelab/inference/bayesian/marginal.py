"""The posterior of one target g, for each sample: an exact gamma, or a set of weighted points."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelab.inference.bayesian.density import TargetValues
from lifelab.inference.bayesian.tails import Ridges, Tails
from lifelab.numerics.arrays import Array
from lifelab.numerics.diagnostics import LARGEST_TAIL_INDEX, tail_index
from lifelab.numerics.quadrature import EqualWeights, GridWeights

LogTerm = Callable[[TargetValues], Array]  # the log of the size of what is averaged
MOST_MISSED = 0.1  # the share of an expectation that may lie where chains seldom go


class Marginal(ABC):
    """All that a loss needs to know. An expectation that does not exist is NaN."""

    unreliable: Array | bool = False  # where an expectation that was asked for cannot be trusted

    @abstractmethod
    def moment(self, power: int) -> Array:
        """E[g^power]."""

    @abstractmethod
    def cumulant(self, t: float) -> Array:
        """log E[exp(t·g)]."""

    @abstractmethod
    def median(self) -> Array:
        """The value that g is as likely to lie above as below."""

    @abstractmethod
    def deviation(self) -> Array:
        """E|g − median|."""


@dataclass
class Gamma(Marginal):
    """g ~ Gamma(A, B): E[g^p] = Γ(A + p)/(Γ(A) B^p) if A + p > 0, and E[exp(tg)] = (1 − t/B)^−A if t < B."""

    shape: Array
    rate: Array

    def moment(self, power: int) -> Array:
        return np.where(self.shape + power > 0, special.poch(self.shape, power) / self.rate**power, np.nan)

    def cumulant(self, t: float) -> Array:
        return np.where(t < self.rate, -self.shape * np.log1p(-t / self.rate), np.nan)

    def median(self) -> Array:
        return special.gammaincinv(self.shape, 0.5) / self.rate

    def deviation(self) -> Array:
        return self.moment(1) * (1 - 2 * special.gammainc(self.shape + 1, self.rate * self.median()))


@dataclass
class WeightedPoints(Marginal):
    """E[f(g)] = Σ weight · f(g), over the nodes of a grid or the draws of a chain.

    Such a sum is finite even where the integral is not, so `tails` judges that from `far`: g far out.
    """

    at: TargetValues
    weights: GridWeights | EqualWeights
    tails: Tails
    far: TargetValues
    find_median: Callable[[], Array]

    def moment(self, power: int) -> Array:
        sign = np.where(self.at.values < 0, -1.0, 1.0) if power % 2 else 1.0
        mean, scale = self._mean(lambda g: power * g.log_size, sign)
        # A target that takes both signs passes through 0, where its inverse has no finite mean.
        crosses = (self.far.values < 0).any(axis=0) & (self.far.values > 0).any(axis=0)
        return np.where(crosses & (power < 0), np.nan, mean * np.exp(scale))

    def cumulant(self, t: float) -> Array:
        mean, scale = self._mean(lambda g: t * g.values)
        result = np.log(mean) + scale
        if (tiny := np.abs(result) < 1e-6).any():  # the log of a mean so near to 1 has lost its digits
            result = np.where(tiny, np.log1p(self.weights.average(np.expm1(t * self.at.values))), result)
        return result

    def median(self) -> Array:
        return self.find_median()

    def deviation(self) -> Array:
        median = self.median()
        mean, scale = self._mean(lambda g: np.log(np.abs(g.values - median)))
        return mean * np.exp(scale)

    def _mean(self, log_term: LogTerm, sign: Array | float = 1.0) -> tuple[Array, Array]:
        """E[sign · exp(log_term)], as (m, s) for m · exp(s), since it may overflow."""
        mean, scale = self.weights.mean(log_term(self.at), sign)
        return np.where(self.tails.too_heavy(log_term(self.far)), np.nan, mean), scale


@dataclass
class Draws(WeightedPoints):
    """Equally weighted points, which reach only as far as the chains happened to go.

    Their mean is unreliable if a few draws dominate it, or if much of the integral lies beyond them.
    """

    ridges: Ridges
    beyond: TargetValues  # g on the ridges

    def _mean(self, log_term: LogTerm, sign: Array | float = 1.0) -> tuple[Array, Array]:
        mean, scale = super()._mean(log_term, sign)
        terms, outside = log_term(self.at), self.ridges.log_integral(log_term(self.beyond))
        missed = np.exp(outside - scale) / self.weights.mean(terms)[0]
        long_tail = (tail_index(terms) > LARGEST_TAIL_INDEX) | (missed > MOST_MISSED)
        # Terms that cannot exceed 1 have no long tail, however rare the large ones are.
        self.unreliable = self.unreliable | (long_tail & ~(self.at.is_probability & (scale <= 0)))
        overflows = (missed == np.inf) & (np.exp(outside) == np.inf)
        return np.where(overflows, np.nan, mean), scale
