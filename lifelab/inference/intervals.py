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

# A target on a scale with no ends, from free coordinates (..., problems, parameters) and the samples' numbers.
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
        grid = np.linspace(*np.clip(ends, -EDGE, EDGE), 65 if target.range == "unknown" or size < 100 else 9)
        values = target(fit._life(np.vstack([grid, fit._free.T])[..., None]))
        values = np.where(np.abs(values) > np.exp(EDGE - FAR), np.copysign(np.inf, values), values)
        values = np.where(np.abs(values) < np.exp(FAR - EDGE), 0, values)
        return np.fmin.reduce(values), np.fmax.reduce(values)
    gauge, back = gauge_of(fit, target)
    low, high = _ends(fit, gauge, *_linearise(fit, lambda life: gauge(_free_of(life), np.arange(size))), z)
    return back(low), back(high)


METHODS = {"profile": profile, "wald": wald, "log_wald": log_wald}


def _free_of(life: Distribution) -> Array:
    return life.family._to_free(np.stack(list(life.params.values()), axis=-1))


def gauge_of(fit: Fit, target: Target) -> tuple[Gauge, Callable[[Array], Array]]:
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
    sign, centre, se, peak = 2 * side - 1, centre[which], se[which], fit._summit.value[which]

    # Distances from the estimate, outwards. The root of the deviance is nearly linear in them, and must reach z.
    inside, outside = (
        np.zeros((2, len(which))),
        np.full((2, len(which)), np.inf),
    )  # (distance, root) known so far
    before, anchor = inside.copy(), fit._free[which]
    heading = sign[:, None] * np.vecdot(fit._root_cov[which], changes[which, None, :]) / se[:, None] ** 2
    aim, active = np.minimum(z * se, 2), np.arange(len(which))
    force = z / np.minimum(se, 1)
    with np.errstate(all="ignore"):
        for attempt in range(60):
            if not active.size:
                break
            i = active
            start = anchor[i] + heading[i] * (aim[i] - inside[0, i])[:, None]
            if start.shape[1] == 1:
                free, reached, height = start, start[:, 0], fit._objective(start[None], which[i])[0]
            else:
                start = _higher_of(fit, start, anchor[i], which[i])
                # The spring is stiff beside the slope of the profile, and is set beyond the aim by as
                # much as the likelihood is expected to pull back.
                slack = np.minimum(z / force[i], aim[i]) / 30
                setting = centre[i] + sign[i] * (aim[i] + force[i] * slack**2)
                free, reached, height = pulled(fit, gauge, start, which[i], setting, slack)
                force[i] = np.nan_to_num(sign[i] * (setting - reached) / slack**2).clip(
                    0, 4 * force[i] + z / aim[i]
                )
            distance = sign[i] * (reached - centre[i])
            now = np.array([distance, np.sqrt(2 * np.maximum(peak[i] - height, 0))])
            within = now[1] < z
            # A target that will not follow the pull has come to the edge of its range.
            stalled = within & (distance - inside[0, i] < 1e-7 * distance) & (aim[i] > 1.5 * distance)
            moved = within & (distance > inside[0, i])
            heading[i[moved]] = ((free - anchor[i]) / (distance - inside[0, i])[:, None])[moved]
            anchor[i[moved]], inside[:, i[moved]] = free[moved], now[:, moved]
            outside[:, i[~within]] = np.where(np.isfinite(distance), now, [aim[i], now[1]])[:, ~within]

            secant = now[0] + (z - now[1]) * (now[0] - before[0, i]) / (now[1] - before[1, i])
            bracketed = np.isfinite(outside[0, i])
            upper = np.where(bracketed, outside[0, i], 3 * aim[i])
            usable = (secant > inside[0, i]) & (secant < upper) & ((attempt < 8) | (attempt % 2 == 0))
            aim[i] = np.where(usable, secant, np.where(bracketed, (inside[0, i] + upper) / 2, upper))
            before[:, i] = now

            close = np.abs(now[1] - z) < 1e-4
            endless = within & ~bracketed & ((distance > FAR) | (np.abs(free).max(axis=1) >= EDGE))
            answer = np.select([close & np.isfinite(secant), close | stalled], [secant, distance], aim[i])
            ends[side[i], which[i]] = centre[i] + sign[i] * np.where(endless, np.inf, answer)
            active = i[~(close | stalled | endless | (outside[0, i] - inside[0, i] < 1e-7 * inside[0, i]))]
    return ends


def _higher_of(fit: Fit, bold: Array, safe: Array, which: Array) -> Array:
    """The extrapolated start, unless it has fallen off a curved ridge."""
    heights = fit._objective(np.stack([bold, safe]), which)
    return np.where((heights[0] > heights[1] - 10)[:, None], bold, safe)
