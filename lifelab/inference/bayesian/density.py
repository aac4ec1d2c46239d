"""Likelihood × prior, in coordinates that have no ends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifelab.families.family import Family
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.objective import Objective
from lifelab.numerics.arrays import Array
from lifelab.numerics.coordinates import ALL
from lifelab.numerics.logscale import softplus


@dataclass(frozen=True)
class LogPosterior:
    """log L(θ) + log π(θ) + log |dθ/du|, at points of shape (points, samples, parameters).

    A point holds the objective's unconstrained coordinates u. Where a prior has bounded support, the whole
    line is bent smoothly into those bounds.
    """

    objective: Objective
    a: Array  # the shapes and rates of gamma priors, as (samples, parameters)
    b: Array
    priors: Mapping[str, Any]
    conjugate: bool = False  # whether to take the log-likelihood as r log β − βW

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
            if self.conjugate and self.objective.conjugate:
                r, W = self.objective.conjugate
                total = r[which] * free[..., 0] - W[which] * values[..., 0]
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
