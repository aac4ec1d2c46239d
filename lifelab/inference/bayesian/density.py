"""Likelihood × prior, in coordinates that have no ends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifelab.families.family import Family
from lifelab.families.logscale import softplus
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.optimiser import Surface
from lifelab.sample import Array


@dataclass(frozen=True)
class LogPosterior:
    """The log posterior density, up to a constant, at points of shape (points, samples, parameters).

    A point holds the family's free coordinates, which are the logs of positive parameters. Where a
    prior has bounded support, the whole line is bent smoothly into those bounds.
    """

    family: Family
    likelihood: Surface
    a: Array  # the shapes and rates of gamma priors, as (samples, parameters)
    b: Array
    priors: Mapping[str, Any]

    def __call__(self, points: Array, which: Any = None) -> Array:
        total = self.of_free(self.free(points), which)
        for i, low, high in self._bounds:
            total += np.log(-np.expm1(low - high))
            total -= softplus(low - points[..., i]) + softplus(points[..., i] - high)
        return total

    def of_free(self, free: Array, which: Any = None) -> Array:
        """The log density of the free coordinates themselves."""
        which = np.arange(len(self.a)) if which is None else which
        with np.errstate(all="ignore"):
            total = self.likelihood(free, which)
            for i, (prior, real) in enumerate(zip(self.priors.values(), self.family._is_real, strict=True)):
                value = free[..., i] if real else np.exp(free[..., i])
                if isinstance(prior, GammaPrior):
                    total += (self.a[which, i] - 1) * free[..., i] - self.b[which, i] * value
                else:
                    total += prior.logpdf(value)
                total += self._log_jacobian(free[..., i], real)
        return np.where(total < np.inf, total, -np.inf)

    @staticmethod
    def _log_jacobian(free: Array, real: bool) -> Any:
        """The density of log θ is θ times that of θ."""
        return 0 if real else free

    def free(self, points: Array) -> Array:
        free = points.copy() if self._bounds else points
        for i, low, high in self._bounds:
            z = points[..., i]
            free[..., i] = np.clip(z, low, high) + softplus(-np.abs(z - low)) - softplus(-np.abs(z - high))
        return free

    def under(self, a: Any, b: Any) -> LogPosterior:
        """The same likelihood under other gamma priors."""
        return replace(self, a=np.full_like(self.a, a), b=np.full_like(self.b, b))

    @property
    def is_gamma(self) -> Array:
        return np.array([isinstance(prior, GammaPrior) for prior in self.priors.values()])

    @cached_property
    def _bounds(self) -> list[tuple[int, float, float]]:
        ends = [(0, np.inf) if isinstance(p, GammaPrior) else p.support() for p in self.priors.values()]
        values = np.array(ends, dtype=float).T
        low, high = self.family._to_free(np.where(self.family._is_real, values, np.maximum(values, 0)))
        return [(int(i), low[i], high[i]) for i in np.flatnonzero(np.isfinite(low) | np.isfinite(high))]


def conjugate_likelihood(failures: Array, exposure: Array) -> Surface:
    """With S = S₀^β, the log-likelihood is r log β − βW and a constant."""
    return lambda free, which: failures[which] * free[..., 0] - exposure[which] * np.exp(free[..., 0])
