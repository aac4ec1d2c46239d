"""Likelihood × prior, in coordinates that have no ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from lifelab.families.family import Family
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.objective import Objective
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array, chunks
from lifelab.numerics.coordinates import ALL
from lifelab.numerics.logscale import softplus


@dataclass(frozen=True)
class LogPosterior:
    """log L(θ) + log π(θ) + log |dθ/du|, at points of shape (points, samples, parameters).

    A point holds the objective's unconstrained coordinates u. Where a prior has bounded support, the whole
    line is bent smoothly into those bounds.
    """

    objective: Objective
    a: Array  # the shapes and rates of gamma priors, as (samples, parameters); 0 for other priors
    b: Array
    priors: Mapping[str, Any]

    @classmethod
    def of(cls, objective: Objective, priors: Mapping[str, Any]) -> LogPosterior:
        a, b = np.zeros((2, objective.size, len(priors)))
        for i, prior in enumerate(priors.values()):
            if isinstance(prior, GammaPrior):
                a[:, i], b[:, i] = prior.a, prior.b
        return cls(objective, a, b, priors)

    @cached_property
    def gamma(self) -> tuple[Array, Array] | None:
        """The shape and the rate of the posterior, if it is a gamma distribution.

        The likelihood β^r exp(−βW), times the prior β^(a−1) exp(−bβ), is Gamma(r + a, W + b).
        """
        if not self.is_gamma.all() or self.objective.conjugate is None:
            return None
        r, W = self.objective.conjugate
        return r + self.a[:, 0], W + self.b[:, 0]

    def __call__(self, points: Array, which: Any = None) -> Array:
        which = np.arange(len(self.a)) if which is None else which
        total = self.of_free(self.free(points, which), which)
        for i, low, high in self._bounds:
            total += np.log(-np.expm1(low - high))[which]
            total -= softplus(low[which] - points[..., i]) + softplus(points[..., i] - high[which])
        return total

    def of_free(self, free: Array, which: Any = None) -> Array:
        """The log density of the unconstrained coordinates themselves."""
        which, coordinates = np.arange(len(self.a)) if which is None else which, self.objective.coordinates
        with np.errstate(all="ignore"):
            values, log_jacobian = coordinates.values(free, which), coordinates.log_jacobian(free, which)
            if self.gamma is not None:
                total = self.gamma[0][which] * free[..., 0] - self.gamma[1][which] * values[..., 0]
            else:
                total = self.objective.at(values, which)
                for i, prior in enumerate(self.priors.values()):
                    if isinstance(prior, GammaPrior):
                        total += (self.a[which, i] - 1) * free[..., i] - self.b[which, i] * values[..., i]
                    else:
                        total += prior.logpdf(values[..., i])
                    total += log_jacobian[..., i]
        return np.where(total < np.inf, total, -np.inf)

    def free(self, points: Array, which: Any = ALL) -> Array:
        free = points.copy() if self._bounds else points
        for i, lows, highs in self._bounds:
            z, low, high = points[..., i], lows[which], highs[which]
            free[..., i] = np.clip(z, low, high) + softplus(-np.abs(z - low)) - softplus(-np.abs(z - high))
        return free

    def values(self, free: Array, which: Any = ALL) -> Array:
        return self.objective.coordinates.values(free, which)

    def under(self, a: Any, b: Any) -> LogPosterior:
        """The same likelihood under other gamma priors."""
        return replace(self, a=np.full_like(self.a, a), b=np.full_like(self.b, b))

    def parts(self, most: int) -> Iterator[LogPosterior]:
        """A large batch is worked on in parts of at most so many samples, which bounds the memory needed."""
        if self.objective.size <= most:
            yield self
            return
        for some in chunks(self.objective.size, budget=most):
            rows = self.objective.rows.take(np.arange(some.start, some.stop))
            yield LogPosterior(
                self.objective.of_model(self.family, rows), self.a[some], self.b[some], self.priors
            )

    @property
    def family(self) -> Family:
        return self.objective.family

    @property
    def is_gamma(self) -> Array:
        return np.array([isinstance(prior, GammaPrior) for prior in self.priors.values()])

    @cached_property
    def _bounds(self) -> list[tuple[int, Array, Array]]:
        ends = [(0, np.inf) if isinstance(p, GammaPrior) else p.support() for p in self.priors.values()]
        values, coordinates = np.array(ends, dtype=float).T[:, None], self.objective.coordinates
        values = np.where(coordinates.real, values, np.maximum(values, 0)) + 0 * self.a
        low, high = coordinates.unconstrained(values)
        bounded = np.isfinite(low[0]) | np.isfinite(high[0])
        return [(int(i), low[:, i], high[:, i]) for i in np.flatnonzero(bounded)]


class TargetValues:
    """A target at some points of a posterior, with the log of its size."""

    def __init__(self, target: Target, density: LogPosterior, free: Array):
        self._target, self._family, self._params = target, density.family, density.values(free)
        self.values = self._evaluate(target)

    @cached_property
    def log_size(self) -> Array:
        if self._target.logit is not None:  # a probability underflows long before its logit does
            return special.log_expit(self._evaluate(self._target.logit))
        return np.log(np.abs(self.values))

    @cached_property
    def is_probability(self) -> Array:
        """For each sample, whether the target is a probability or an event's indicator."""
        return (self._target.range == "probability") | ((self.values == 0) | (self.values == 1)).all(axis=0)

    def _evaluate(self, function: Callable[..., Array]) -> Array:
        shape = self._params.shape[:-1]
        try:
            return np.broadcast_to(function(self._family.at(self._params)), shape)
        except (ArithmeticError, ValueError) as error:  # plain Python refuses some extreme points
            results = np.full(shape, np.nan)
            for place in np.ndindex(shape):
                try:
                    results[place] = function(self._family.at(self._params[place]))
                except (ArithmeticError, ValueError) as failure:
                    results[place] = np.inf if isinstance(failure, ArithmeticError) else np.nan
            if not np.isfinite(results).any():
                raise error
            return results
