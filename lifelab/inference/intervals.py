"""Confidence intervals for any target g(θ), from the shape of the log-likelihood ℓ around its peak.

`Fit.interval` turns a level into z, 1.96 for 95%, and calls `interval`. That picks `profile`, which is the
default, `wald` or `log_wald`. A parameter such as "shape" is a target like any other.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array, Surface
from lifelab.numerics.coordinates import ALL, Coordinates
from lifelab.numerics.differences import derivatives
from lifelab.numerics.newton import EDGE
from lifelab.numerics.profile import Profile


@dataclass(frozen=True)
class Estimates:
    """The estimates of a batch with their covariance, in unconstrained coordinates; NaN where there are none.

    The covariance is the inverse of the observed information, −∂²ℓ. The columns of `root` are its
    principal axes, each one standard error long, so that the covariance is root · rootᵀ.
    """

    family: Family
    coordinates: Coordinates
    free: Array  # the estimates, such as (log shape, log scale), as (samples, parameters)
    root: Array  # (samples, parameters, axes)

    def life(self, free: Array | None = None, which: Any = ALL) -> Distribution:
        """The life distribution at some points, or by default at the estimate."""
        return self.family.at(self.coordinates.values(self.free if free is None else free, which))

    def values(self, target: Target, free: Array | None = None) -> Array:
        """A target at some points. A point at the edge of floating point stands for the limit there."""
        free = self.free if free is None else free
        values = target(self.life(free))
        if not (at_edge := (np.abs(free) >= EDGE).any(axis=-1)).any():
            return values
        with np.errstate(all="ignore"):
            nearer = np.abs(target(self.life(free.clip(-EDGE / 2, EDGE / 2))))
            growth = np.where(at_edge, np.abs(values) / nearer, 1)
        return np.select([growth > 1.5, growth < 1 / 1.5], [np.copysign(np.inf, values), 0.0], values)

    def expressed_in(self, other: Coordinates) -> Estimates:
        if not other.real.any():
            return self
        free = np.where(other.real, other.unconstrained(self.coordinates.values(self.free)), self.free)
        stretch = np.exp(self.coordinates.log_jacobian(self.free) - other.log_jacobian(free))
        return Estimates(self.family, other, free, self.root * stretch[..., None])

    def linearised(self, g: Callable[[Array], Array]) -> tuple[Array, Array]:
        """g at the estimate, and its change over one standard error along each axis, as (samples, axes)."""
        axes = np.moveaxis(self.root, 2, 0)
        found = derivatives(g, self.free, axes, 1e-4 / np.maximum(1, np.linalg.norm(axes, axis=2)))
        return found[0], found[1:].T


def delta(estimates: Estimates, g: Callable[[Distribution], Any]) -> tuple[Array, Array]:
    """g at the estimate, and its standard error by the delta method: se² = ∇gᵀ · covariance · ∇g."""
    value, changes = estimates.linearised(lambda free: g(estimates.life(free)))
    return value, np.where(
        np.isnan(estimates.root[:, 0, 0]), np.nan, np.hypot.reduce(np.abs(changes), axis=1)
    )


def wald(estimates: Estimates, target: Target, z: float) -> tuple[Array, Array]:
    """g ± z · se."""
    value, se = delta(estimates, target)
    return value - z * se, value + z * se


def log_wald(estimates: Estimates, target: Target, z: float) -> tuple[Array, Array]:
    """The Wald interval of log g, or of logit g for a probability, carried back to g."""
    if target.range == "unknown":
        if (low := (values := target(estimates.life())) <= 0).any():
            raise ValueError(
                f"{target.name} is {values[low][0]:g}, which has no logarithm. Use method='wald' or "
                "'profile'."
            )
        target = replace(target, range="positive")
    value, se = delta(estimates, target.link)
    return target.inverse_link(value - z * se), target.inverse_link(value + z * se)


def profile(estimates: Estimates, target: Target, z: float, loglik: Surface) -> tuple[Array, Array]:
    """The range of g(θ) over all θ with ℓ(θ) ≥ ℓ(estimate) − z²/2.

    At each end, the best ℓ with g held at that value is z²/2 below the peak. `_profile_ends` finds the ends,
    and the code here chooses the scale on which it looks.
    """
    if len(estimates.family.params) == 1:
        # That set is the parameter's own interval. g need not be monotone, so look all along it.
        low, high = _profile_ends(estimates, lambda free, which: free[..., 0], z, loglik)[0].clip(-EDGE, EDGE)
        grid = np.linspace(low, high, 9 if target.parameter else 65)
        return _extremes(estimates, target, grid[..., None])

    # Search on a scale with no ends: `link` is the log of a positive target, or the logit of a probability.
    # Only other targets need `centre`, `unit` and arcsinh, which is linear near 0 and logarithmic far away.
    link, inverse_link = target.link, target.inverse_link
    centre, unit = 0 * estimates.free[:, 0], np.ones(len(estimates.free))
    if open_ended := target.range in ("real", "unknown"):
        value, se = delta(estimates, target)
        centre, unit = (value, se) if target.range == "real" else (centre, np.hypot(value, se))
        unit = np.where((unit > 0) & (unit < np.inf), unit, 1)

    def g(free: Array, which: Any) -> Array:
        values = link(estimates.life(free, which))
        return np.arcsinh((values - centre[which]) / unit[which]) if open_ended else values

    low, high = _profile_ends(estimates, g, z, loglik)[0]
    with np.errstate(over="ignore"):
        return (
            (centre + unit * np.sinh(low), centre + unit * np.sinh(high))
            if open_ended
            else (inverse_link(low), inverse_link(high))
        )


def interval(estimates: Estimates, target: Target, z: float, method: str, loglik: Surface) -> Array:
    """The two ends by the named method, as (2, samples)."""
    if method == "profile":
        ends = np.array(profile(estimates, target, z, loglik))
    else:
        ends = np.array((wald if method == "wald" else log_wald)(estimates, target, z))
    # Ends that coincide mean a target with no slope at the estimate.
    # It may still jump nearby, as the Weibull's h(0) does at shape 1.
    if (flat := ~(ends[0] < ends[1]) & ~np.isnan(estimates.free[:, 0])).any():
        ends = np.where(flat, _extremes(estimates, target, _outline(estimates, z, method, loglik)), ends)
    return ends


METHODS = ("profile", "wald", "log_wald")


def _outline(estimates: Estimates, z: float, method: str, loglik: Surface) -> Array:
    """The points at which each parameter reaches the ends of its own interval."""
    if method == "profile":
        ends = [
            _profile_ends(estimates, lambda free, which, i=i: free[..., i], z, loglik)[1]  # type: ignore[misc]
            for i in range(len(estimates.family.params))
        ]
        return np.concatenate(ends)
    covariance = np.moveaxis(estimates.root @ estimates.root.mT, 1, 0)
    steps = z * covariance / np.linalg.norm(estimates.root, axis=2).T[..., None]
    return estimates.free + np.concatenate([steps, -steps])


def _extremes(estimates: Estimates, target: Target, points: Array) -> tuple[Array, Array]:
    """The least and the greatest value of a target, at the estimate and at these points."""
    values = estimates.values(target, np.concatenate([points, estimates.free[None]]))
    return np.fmin.reduce(values), np.fmax.reduce(values)


def _profile_ends(estimates: Estimates, g: Surface, z: float, loglik: Surface) -> tuple[Array, Array]:
    """The lower and the upper end of the profile interval of g, and the points at which they lie.

    `Profile.reach` moves g away from its estimate, maximising ℓ over all else, until ℓ has fallen by z²/2.
    It sets out along `heading`, where the ridge would run if ℓ were a parabola.
    """
    centre, changes = estimates.linearised(lambda free: g(free, np.arange(len(estimates.free))))
    se = np.linalg.norm(changes, axis=1)
    ends, points = np.array([centre, centre]), np.array([estimates.free, estimates.free])
    # One search for each side (0 is down, 1 is up) of each sample i that has an estimate and a slope.
    side, i = np.nonzero(np.broadcast_to(np.isfinite(centre) & (se > 0), ends.shape))
    with np.errstate(all="ignore"):
        heading = np.vecdot(estimates.root[i], changes[i, None, :]) / se[i, None] ** 2
        moved, points[side, i] = Profile(loglik, g).reach(
            estimates.free[i], heading, (2 * side - 1) * se[i], i, z
        )
    ends[side, i] += moved
    return ends, points
