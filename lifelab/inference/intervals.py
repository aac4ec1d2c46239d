"""Confidence intervals for any target, and the profile likelihood behind the best of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.inference.optimiser import EDGE, Summit, climb
from lifelab.inference.targets import Target
from lifelab.sample import Array

if TYPE_CHECKING:
    from lifelab.inference.fit import Fit

# A target on a scale with no ends, from free coordinates and the numbers of their samples.
Gauge = Callable[[Array, Array], Array]
FAR = 100.0  # an interval that is still open this far from the estimate, on a log scale, has no end


def _linearise(fit: Fit, function: Callable[[Distribution], Any]) -> tuple[Array, Array]:
    """A function's value at the fit, and its change over one standard error along each principal axis."""
    axes = np.moveaxis(fit._root_cov, 2, 0)
    step = 1e-4 / np.maximum(1, np.linalg.norm(axes, axis=2, keepdims=True))
    values = function(fit._life(fit._free + np.concatenate([0 * axes[:1], step * axes, -step * axes])))
    above, below = np.split(values[1:], 2)
    with np.errstate(invalid="ignore"):
        return values[0], np.where(above == below, 0, (above - below) / (2 * step[..., 0])).T


def delta(fit: Fit, function: Callable[[Distribution], Any]) -> tuple[Array, Array]:
    """A function's value at the fit, and its standard error by the delta method."""
    value, changes = _linearise(fit, function)
    return value, np.where(fit._ok, np.hypot.reduce(np.abs(changes), axis=1), np.nan)


def wald(fit: Fit, target: Target, z: float) -> tuple[Array, Array]:
    value, se = delta(fit, target)
    return value - z * se, value + z * se


def log_wald(fit: Fit, target: Target, z: float) -> tuple[Array, Array]:
    if target.range == "unknown":
        for value in np.extract((estimates := target(fit._life(fit._free))) <= 0, estimates)[:1]:
            raise ValueError(
                f"{target.name} is {value:g}, which has no logarithm. Use method='wald' or 'profile'."
            )
        target = replace(target, range="positive")
    value, se = delta(fit, target.stretched)
    return target.unstretch(value - z * se), target.unstretch(value + z * se)


def profile(fit: Fit, target: Target, z: float) -> tuple[Array, Array]:
    """The range of the target over all parameters whose log-likelihood is within z²/2 of the best."""
    size = len(fit._free)
    if len(fit.family.params) == 1:
        # The parameter's own interval is all there is to search. A target need not be monotone on it.
        ends = _ends(fit, lambda free, which: free[..., 0], fit._free[:, 0], fit._root_cov[:, 0], z)
        low, high = ends.clip(-EDGE, EDGE)
        grid = np.linspace(low, high, 65 if target.range == "unknown" else 9)
        values = target(fit._life(np.vstack([grid, fit._free.T])[..., None]))
        values = np.where(np.abs(values) > np.exp(EDGE - FAR), np.copysign(np.inf, values), values)
        values = np.where(np.abs(values) < np.exp(FAR - EDGE), 0, values)
        return np.fmin.reduce(values), np.fmax.reduce(values)
    gauge, back = _gauge(fit, target)
    low, high = _ends(fit, gauge, *_linearise(fit, lambda life: gauge(_free_of(life), np.arange(size))), z)
    return back(low), back(high)


METHODS = {"profile": profile, "wald": wald, "log_wald": log_wald}


def _free_of(life: Distribution) -> Array:
    return life.family._to_free(np.stack(list(life.params.values()), axis=-1))


def _gauge(fit: Fit, target: Target) -> tuple[Gauge, Callable[[Array], Array]]:
    """The target on a scale with no ends, and the way back."""
    if target.range != "unknown":
        return lambda free, which: target.stretched(fit._life(free)), target.unstretch
    # Of a learner's function we know nothing. This scale is linear near 0 and logarithmic far out.
    unit = np.hypot(*delta(fit, target))
    unit = np.where((unit > 0) & (unit < np.inf), unit, 1)
    return lambda free, which: np.arcsinh(
        target(fit._life(free)) / unit[which]
    ), lambda value: unit * np.sinh(value)


def pulled(
    fit: Fit, gauge: Gauge, start: Array, which: Array, aim: Array, slack: Array
) -> tuple[Array, Array, Array]:
    """Pull each fit towards a value of the target, as by a spring; give the point, its target and its height.

    Wherever the pull comes to rest, no point with the same target is higher. So that point is exactly
    on the profile curve, though a little short of the aim.
    """

    def spring(free: Array, problems: Array) -> Array:
        stretch = (gauge(free, which[problems]) - aim[problems]) / slack[problems]
        return (
            fit._objective(free, which[problems]) - np.nan_to_num(stretch**2, nan=np.inf, posinf=np.inf) / 2
        )

    summit: Summit = climb(spring, start, np.arange(len(start)), iterations=100)
    return summit.free, gauge(summit.free, which), fit._objective(summit.free[None], which)[0]


def _ends(fit: Fit, gauge: Gauge, centre: Array, changes: Array, z: float) -> Array:
    """Both ends of the profile interval, on the gauge's scale, as (2, samples)."""
    se = np.linalg.norm(changes, axis=1)
    ends = np.array([centre, centre])
    side, which = np.nonzero(np.broadcast_to(fit._ok & np.isfinite(centre) & (se > 0), ends.shape))
    with np.errstate(all="ignore"):
        walk = _Walk(fit, gauge, which, 2 * side - 1, centre[which], changes[which], z)
        ends[side, which] += walk.sign * _reach(walk, np.minimum(z * se[which], 2), z)
    return ends


class _Walk:
    """Walks outwards along profile curves, one for each end that is wanted."""

    def __init__(
        self, fit: Fit, gauge: Gauge, which: Array, sign: Array, centre: Array, changes: Array, z: float
    ):
        self.fit, self.gauge, self.which, self.sign, self.centre, self.z = fit, gauge, which, sign, centre, z
        se = np.linalg.norm(changes, axis=1, keepdims=True)
        # The furthest point known to be inside the interval, and the way that the curve runs from there.
        self.free, self.distance = fit._free[which], np.zeros(len(which))
        self.heading = sign[:, None] * np.vecdot(fit._root_cov[which], changes[:, None, :]) / se**2
        self.force = z / np.minimum(se[:, 0], 1)  # the slope of the profile

    def visit(self, i: Array, aim: Array) -> tuple[Array, Array]:
        """Go about `aim` from the estimate. Give the distance reached, and the root of the deviance there."""
        fit, which, sign, force = self.fit, self.which[i], self.sign[i], self.force[i]
        free = self.free[i] + self.heading[i] * (aim - self.distance[i])[:, None]
        if free.shape[1] == 1:
            reached, height = free[:, 0], fit._objective(free[None], which)[0]
        else:
            bold, safe = fit._objective(np.stack([free, self.free[i]]), which)
            free = np.where(
                (bold > safe - 10)[:, None], free, self.free[i]
            )  # in case the ridge has curved away
            # The spring is set beyond the aim by as much as the likelihood is expected to pull back.
            slack = np.minimum(self.z / force, aim) / 30
            setting = self.centre[i] + sign * (aim + force * slack**2)
            free, reached, height = pulled(fit, self.gauge, free, which, setting, slack)
            self.force[i] = np.nan_to_num(sign * (setting - reached) / slack**2).clip(
                0, 4 * force + self.z / aim
            )
        distance = np.where(np.isfinite(reached), sign * (reached - self.centre[i]), aim)
        root = np.sqrt(2 * np.maximum(fit._summit.value[which] - height, 0))
        ahead = (root < self.z) & (distance > self.distance[i])
        self.heading[i[ahead]] = ((free - self.free[i]) / (distance - self.distance[i])[:, None])[ahead]
        self.free[i[ahead]], self.distance[i[ahead]] = free[ahead], distance[ahead]
        return distance, root


def _reach(walk: _Walk, aim: Array, z: float) -> Array:
    """The distance at which the root of the deviance is z. It is nearly linear, so secants find it fast."""
    answer, outside, i = aim.copy(), np.full(len(aim), np.inf), np.arange(len(aim))
    last_distance, last_root = np.zeros((2, len(aim)))
    for attempt in range(60):
        if not i.size:
            break
        before = walk.distance[i]
        distance, root = walk.visit(i, aim[i])
        inside, outside[i] = walk.distance[i], np.where(root < z, outside[i], distance)
        bracketed = np.isfinite(outside[i])
        # A target that will not follow the pull has come to the edge of its range.
        stalled = (root < z) & (distance - before < 1e-7 * distance) & (aim[i] > 1.5 * distance)
        # A curve that has stayed level for a long way has reached its limit. Beyond lies only rounding error.
        level = (distance - last_distance[i] > FAR / 5) & (np.abs(root - last_root[i]) < 1e-4)
        endless = ~bracketed & (level | (distance > FAR) | (np.abs(walk.free[i]).max(axis=1) >= EDGE))
        close = np.abs(root - z) < 1e-4

        secant = distance + (z - root) * (distance - last_distance[i]) / (root - last_root[i])
        upper = np.where(bracketed, outside[i], 3 * aim[i])
        usable = (secant > inside) & (secant < upper) & (close | (attempt < 8) | (attempt % 2 == 0))
        aim[i] = np.where(usable, secant, np.where(bracketed, (inside + upper) / 2, upper))
        last_distance[i], last_root[i] = distance, root

        answer[i] = np.select([endless, stalled | (close & ~usable)], [np.inf, distance], aim[i])
        i = i[~(close | stalled | endless | (outside[i] - inside < 1e-7 * inside))]
    return answer
