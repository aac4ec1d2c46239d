"""Newton's method for thousands of small problems at once, which knows when there is no maximum.

At a true maximum the surface curves down in every direction, and Newton's steps shrink to nothing.
On the way to a limit at 0 or infinity the surface flattens out, and the steps keep their length
while the gains vanish. The search tells the two apart by the curvature.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelab.numerics.arrays import Array, Surface
from lifelab.numerics.differences import stencil

EDGE = 690.0  # exp of more than this overflows soon after
SHARP = 1e19  # a peak with more curvature than this is too narrow for floating point
FLAT = 1e-5  # a curvature below this means a standard error of over 300 in a log parameter
SPACING, WIDEST = 1e-3, 2e-3  # differences are taken this many standard errors apart, up to a limit


@dataclass
class Taylor:
    """A point on each surface, with the slope and the downward curvature along its principal axes."""

    free: Array  # (problems, coordinates)
    value: Array  # (problems,)
    slope: Array
    curvature: Array  # in rising order
    axes: Array  # (problems, coordinates, axes)

    def __getitem__(self, index: Any) -> Any:
        return type(self)(*(field[index] for field in vars(self).values()))

    def __setitem__(self, index: Any, other: Taylor) -> None:
        for name, field in vars(other).items():
            getattr(self, name)[index] = field

    @property
    def rounding(self) -> Array:
        """How much to loosen tolerances, since rounding error grows with the size of the value."""
        return np.maximum(1, np.abs(self.value) / 1e3)

    def spacing(self) -> Array:
        """How far apart to take differences along each axis."""
        return np.minimum(SPACING * np.sqrt(self.rounding[:, None] / np.abs(self.curvature)), WIDEST)

    def newton_step(self, radius: Any) -> Array:
        """slope/|curvature| along each axis: uphill even where the surface curves up, within the radius."""
        curvature = np.abs(self.curvature) + 1e-9
        return np.minimum(np.maximum(self.slope / curvature, -radius), radius)

    def moved(self, step: Array) -> Array:
        return self.free + np.vecdot(self.axes, step[:, None, :])


@dataclass
class Optimum(Taylor):
    """Where each search ended."""

    is_maximum: Array
    is_noisy: Array  # whether rounding error may hide the surface's shape there
    drift: Array  # the direction of the last stretch of the path

    @classmethod
    def joined(cls, parts: Sequence[Optimum]) -> Optimum:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @classmethod
    def known(cls, free: Array, value: Array, curvature: Array) -> Optimum:
        """The peak in one dimension, from a formula. With no curvature, it has run away downwards."""
        one, found = np.ones_like(free), np.isfinite(value) & (curvature[:, 0] > 0)
        return cls(free, value, 0 * one, curvature * one, one[..., None], found, np.zeros_like(found), -one)


def maximize(
    surface: Surface, start: Array, which: Array, iterations: int = 300, check: bool = True
) -> Optimum:
    """Search from each row of `start`, on the surface whose number stands in `which`.

    `check=False` is for callers that want only the highest point, and not whether it is a true maximum.
    """
    with np.errstate(all="ignore"):
        count, k = start.shape
        axes = np.broadcast_to(np.eye(k), (count, k, k))
        best = _expand(surface, start, axes, np.full((count, k), 1e-4), which)
        active, radius, drift = np.arange(count), np.ones((count, 1)), np.zeros((count, k))
        ended: list[tuple[Array, Optimum]] = []

        for iteration in range(iterations + 1):
            step, rounding = best.newton_step(3.0), best.rounding
            gain, curved = np.vecdot(best.slope, step), best.curvature[:, 0] > FLAT * rounding
            converged = curved & (gain < 1e-9 * rounding)
            level = ~curved & (gain < 2e-7 * rounding)
            overflows = (np.abs(best.free).max(axis=1) >= EDGE) | (best.curvature[:, -1] > SHARP * rounding)
            stuck = overflows | (radius[:, 0] < 1e-11) | ~np.isfinite(gain + best.value)
            if (done := converged | level | stuck | (iteration == iterations)).any():
                # The last step is so short that it needs no trial.
                best.free = np.where(converged[:, None], best.moved(step), best.free)
                best.value += np.where(converged, gain / 2, 0)
                # Quick convergence to a peak that is neither faint nor very sharp shows a smooth surface.
                doubtful = ~converged | (iteration > 6) | (best.curvature[:, 0] < 0.03)
                doubtful |= best.curvature[:, -1] > 1e5 * rounding
                found = Optimum(**vars(best), is_maximum=converged, is_noisy=doubtful, drift=drift)
                if done.all():
                    ended.append((active, found))
                    break
                ended.append((active[done], found[done]))
                best, active, radius, drift = best[~done], active[~done], radius[~done], drift[~done]

            before = best.free
            best, radius = _try_step(surface, best, radius, which[active])
            moved = best.free - before
            drift = drift * np.exp(-np.abs(moved).max(axis=1, keepdims=True) / 3) + moved

        places, parts = zip(*ended, strict=True)
        result = parts[0] if len(parts) == 1 else Optimum.joined(parts)[np.concatenate(places).argsort()]
        if check and (doubtful := result.is_noisy.copy()).any():
            result[doubtful] = _checked(surface, result[doubtful], which[doubtful])
    return result


def _checked(surface: Surface, found: Optimum, which: Array) -> Optimum:
    """Keep a maximum only if its curvature stands out from the surface's rounding error."""
    spacing = found.spacing()
    # Sixth differences of a smooth surface vanish at this spacing, and those of noise are √924 times the
    # noise.
    line = found.free + np.multiply.outer(np.linspace(-1, 1, 9), np.vecdot(found.axes, spacing[:, None, :]))
    noise = np.sqrt(np.mean(np.diff(surface(line, which), 6, axis=0) ** 2, axis=0) / 924)
    wide = _expand(surface, found.free, found.axes, 4 * spacing, which)
    found.is_noisy = noise > 0.05 * np.maximum(np.abs(found.curvature[:, 0]), FLAT) * spacing[:, 0] ** 2
    # A bump of noise loses its curvature when seen from further off: at four times the spacing, or, if it
    # is sharp, at one standard error, where a true peak has fallen by about a half on every side.
    errors = np.moveaxis(found.axes / np.sqrt(np.maximum(found.curvature, 1))[:, None, :], 2, 0)
    fall = found.value - surface(found.free + np.concatenate([errors, -errors]), which)
    bump = ((fall < 0.15) & np.tile(found.curvature.T > 100, (2, 1))).any(axis=0)
    found.is_noisy |= found.is_maximum & (bump | (wide.curvature[:, 0] < found.curvature[:, 0] / 2))
    found.is_maximum &= ~found.is_noisy
    return found


def _try_step(surface: Surface, best: Taylor, radius: Array, which: Array) -> tuple[Taylor, Array]:
    """Keep a step if it gains, and adapt the radius within which the quadratic is trusted."""
    step = best.newton_step(radius)
    length = np.abs(step).max(axis=1, keepdims=True)
    floor = best.value - 1e-9 * best.rounding
    trial = _expand(surface, best.moved(step), best.axes, best.spacing(), which)
    gained, longer = trial.value >= floor, np.maximum(radius, 2 * length)
    if gained.all():
        return trial, longer

    # A long step along a curved ridge lands beside it. Step back on to it before judging.
    if (beside := ~gained & np.isfinite(trial.value)).any():
        off = trial[beside]
        back = off.newton_step(length[beside] / 2) * (off.curvature > off.curvature[:, :1])
        trial[beside] = _expand(surface, off.moved(back), off.axes, off.spacing(), which[beside])
    kept = trial.value >= floor
    trial[~kept] = best[~kept]
    return trial, np.where(gained[:, None], longer, np.where(kept[:, None], 1.5, 0.25) * length)


def _expand(surface: Surface, free: Array, axes: Array, spacing: Array, which: Array) -> Taylor:
    """Slope and curvature by central differences.

    The differences follow the surface's own axes, a fixed share of a standard error apart. So a
    needle-sharp peak and a nearly flat ridge are measured equally well.
    """
    k = free.shape[1]
    free = np.minimum(np.maximum(free, -EDGE), EDGE)
    offsets, to_slope, to_curvature = stencil(k)
    offsets = offsets @ (axes * spacing[:, None, :]).reshape(-1, k).T
    values = surface(free + offsets.reshape(len(offsets), -1, k), which)
    rises = (values - values[0]).T
    second = (rises @ to_curvature).reshape(-1, k, k)
    hessian = second / (spacing[:, :, None] * spacing[:, None, :])
    sound = np.isfinite(hessian.sum(axis=(1, 2)))
    curvature, turn = np.linalg.eigh(np.where(sound[:, None, None], hessian, 0))
    slope = np.vecdot(turn.mT, ((rises @ to_slope) / spacing)[:, None, :])
    return Taylor(free, np.where(sound, values[0], -np.inf), slope, curvature, axes @ turn)
