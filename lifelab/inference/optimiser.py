"""Newton's method for thousands of small problems at once, which knows when there is no maximum.

At a true maximum the surface curves down in every direction, and Newton's steps shrink to nothing.
On the way to a limit at 0 or infinity the surface flattens out, and the steps keep their length
while the gains vanish. The search tells the two apart by the curvature.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from lifelab.sample import Array

# Takes points of shape (points, problems, coordinates) and the problems' numbers; gives (points, problems).
Surface = Callable[[Array, Array], Array]

EDGE = 690.0  # exp of more than this overflows soon after
SHARP = 1e19  # a peak with more curvature than this is too narrow for floating point
FLAT = 1e-5  # a curvature below this means a standard error of over 300 in a log parameter
PROBE, LONGEST_PROBE = 1e-3, 2e-3  # differences are taken this many standard errors apart, up to a limit


@dataclass
class Point:
    """A place on each surface, with the slope and the downward curvature along its principal axes."""

    free: Array  # (problems, coordinates)
    value: Array  # (problems,)
    slope: Array
    curvature: Array  # in rising order
    axes: Array  # (problems, coordinates, axes)

    def __getitem__(self, index: Any) -> Any:
        return type(self)(*(field[index] for field in vars(self).values()))

    def __setitem__(self, index: Any, other: Point) -> None:
        for name, field in vars(other).items():
            getattr(self, name)[index] = field

    @property
    def roughness(self) -> Array:
        """How much to loosen tolerances, since rounding error grows with the size of the value."""
        return np.maximum(1, np.abs(self.value) / 1e3)

    def probes(self) -> Array:
        return np.minimum(PROBE * np.sqrt(self.roughness[:, None] / np.abs(self.curvature)), LONGEST_PROBE)

    def newton(self, radius: Any) -> Array:
        """The step along each axis: uphill even where the surface curves up, and within the radius."""
        curvature = np.abs(self.curvature) + 1e-9
        # Until the steepest axis has settled, a faint slope along a flat one is only its echo.
        echo = 1e-3 * np.minimum(np.abs(self.slope[:, -1:]) / np.sqrt(curvature[:, -1:]), 1)
        return np.minimum(np.maximum(self.slope / np.maximum(curvature, echo), -radius), radius)


@dataclass
class Summit(Point):
    """Where each search ended."""

    is_maximum: Array
    drift: Array  # the direction of the last stretch of the path


def climb(surface: Surface, start: Array, which: Array, iterations: int = 300) -> Summit:
    """Climb from each row of `start`, on the surface whose number stands in `which`."""
    with np.errstate(all="ignore"):
        count, k = start.shape
        best = _first_look(surface, start, which)
        summit = Summit(**vars(best[np.arange(count)]), is_maximum=np.zeros(count, bool), drift=0 * start)
        active, radius, drift = np.arange(count), np.ones((count, 1)), np.zeros((count, k))

        for iteration in range(iterations + 1):
            step = best.newton(3.0)
            gain, roughness = np.vecdot(best.slope, step), best.roughness
            curved = best.curvature[:, 0] > FLAT * roughness
            # A formula that loses digits gives a rough surface, on which the last steps cannot be confirmed.
            arrived = curved & (gain < np.where(radius[:, 0] < 1e-7, 1e-6, 1e-9) * roughness)
            level = ~curved & (gain < 2e-7 * roughness)
            beyond_floats = (np.abs(best.free).max(axis=1) >= EDGE) | (
                best.curvature[:, -1] > SHARP * roughness
            )
            stuck = beyond_floats | (radius[:, 0] < 1e-11) | ~np.isfinite(gain + best.value)
            if (
                iteration == 0
            ):  # The first probes were of a guessed length: too short to see a faint curvature.
                arrived, level = arrived & (best.curvature[:, 0] > roughness), False
            done = arrived | level | stuck | (iteration == iterations)
            if done.any():
                # The last step is so short that it needs no check.
                best.free += np.where(arrived[:, None], _along(best.axes, step), 0)
                best.value += np.where(arrived, gain / 2, 0)
                summit[active[done]] = Summit(**vars(best[done]), is_maximum=arrived[done], drift=drift[done])
                if done.all():
                    break
                best, active, radius, drift = best[~done], active[~done], radius[~done], drift[~done]

            before = best.free
            best, radius = _step(surface, best, radius, which[active])
            moved = best.free - before
            drift = drift * np.exp(-np.abs(moved).max(axis=1, keepdims=True) / 3) + moved
    return summit


def confirm(surface: Surface, summit: Summit, which: Array, every: bool) -> None:
    """Strike out maxima that are only rounding error: their curvature fades as the probes widen."""
    doubtful = every | (summit.curvature[:, 0] < 1) | (np.abs(summit.drift).max(axis=1) > 1)
    faint = np.flatnonzero(summit.is_maximum & doubtful)
    if faint.size:
        near = summit[faint]
        with np.errstate(all="ignore"):
            wide = _measure(surface, near.free, near.axes, 8 * near.probes(), which[faint], tries=0)
            # Much further out along each axis, a true peak still falls as its curvature says.
            reach = 100 * near.probes().T
            steps = near.axes.transpose(2, 0, 1) * reach[:, :, None]
            sides = surface(near.free + steps, which[faint]) + surface(near.free - steps, which[faint])
            shallow = (2 * near.value - sides < near.curvature.T * reach**2 / 3).any(axis=0)
        false = faint[shallow | (wide.curvature[:, 0] < near.curvature[:, 0] / 3)]
        summit.is_maximum[false], summit.curvature[false, 0] = False, 0


def _step(surface: Surface, best: Point, radius: Array, which: Array) -> tuple[Point, Array]:
    """Try one step. Keep it if it gains, and adapt the radius within which Newton's model is trusted."""
    step = best.newton(radius)
    length = np.abs(step).max(axis=1, keepdims=True)
    floor = best.value - 1e-9 * best.roughness
    trial = _measure(surface, best.free + _along(best.axes, step), best.axes, best.probes(), which)
    gained = trial.value >= floor
    if gained.all():
        return trial, np.maximum(radius, 2 * length)

    # A long step along a curved ridge lands beside it. Climb back on before judging the step.
    beside = ~gained & np.isfinite(trial.value)
    if beside.any():
        off = trial[beside]
        back = off.newton(length[beside] / 2) * (off.curvature > off.curvature.min(axis=1, keepdims=True))
        trial[beside] = _measure(
            surface, off.free + _along(off.axes, back), off.axes, off.probes(), which[beside]
        )
    rescued = trial.value >= floor
    trial[~rescued] = best[~rescued]
    return trial, np.where(
        gained[:, None], np.maximum(radius, 2 * length), np.where(rescued[:, None], 1.5, 0.25) * length
    )


def _measure(
    surface: Surface, free: Array, axes: Array, probes: Array, which: Array, tries: int = 5
) -> Point:
    """Slope and curvature by central differences.

    The differences follow the surface's own axes, a fixed share of a standard error apart. So a
    needle-sharp peak and a nearly flat ridge are measured equally well, in any time unit.
    """
    k = free.shape[1]
    free = np.minimum(np.maximum(free, -EDGE), EDGE)
    stencil, to_slope, to_curvature = _stencil(k)
    offsets = stencil @ (axes * probes[:, None, :]).reshape(-1, k).T
    values = surface(free + offsets.reshape(len(stencil), -1, k), which)
    rises = (values - values[0]).T
    bends = (rises @ to_curvature).reshape(-1, k, k)
    hessian = bends / (probes[:, :, None] * probes[:, None, :])
    sound = np.isfinite(hessian.sum(axis=(1, 2)))
    curvature, turn = np.linalg.eigh(np.where(sound[:, None, None], hessian, 0))
    slope = np.vecdot(turn.mT, ((rises @ to_slope) / probes)[:, None, :])
    point = Point(free, np.where(sound, values[0], -np.inf), slope, curvature, axes @ turn)

    # Probes that reached too far to see the curvature here are shortened, and sent again.
    too_far = np.isfinite(point.value) & (
        np.abs(bends).max(axis=(1, 2)) > 1e-3 * np.maximum(1, np.abs(values[0]))
    )
    if tries and too_far.any():
        again = point[too_far]
        shorter = np.maximum(again.probes(), probes[too_far].min(axis=1, keepdims=True) / 1e3)
        point[too_far] = _measure(surface, again.free, again.axes, shorter, which[too_far], tries - 1)
    return point


def _first_look(surface: Surface, start: Array, which: Array) -> Point:
    """Measure at the start, where nothing is known of the scale, so that the probes may overflow."""
    axes = np.broadcast_to(np.eye(start.shape[1]), (*start.shape, start.shape[1]))
    point = _measure(surface, start, axes, np.full(start.shape, 1e-4), which)
    if (lost := point.value == -np.inf).any():
        point[lost] = _measure(
            surface, start[lost], axes[lost], np.full(start[lost].shape, 1e-8), which[lost]
        )
    return point


def _along(axes: Array, step: Array) -> Array:
    return np.vecdot(axes, step[:, None, :])


@cache
def _stencil(k: int) -> tuple[Array, Array, Array]:
    """Where to probe, and the weights that turn the values into first and (minus) second differences."""
    unit = np.eye(k)
    half = np.array([*unit, *(unit[i] + unit[j] for i, j in combinations(range(k), 2))])
    curvature = np.zeros((len(half), k, k))
    curvature[range(k), range(k), range(k)] = -1
    for row, (i, j) in enumerate(combinations(range(k), 2), start=k):
        for place, weight in ((row, -0.5), (i, 0.5), (j, 0.5)):
            curvature[place, i, j] = curvature[place, j, i] = weight
    slope, bend = np.eye(len(half), k) / 2, curvature.reshape(-1, k * k)
    return (
        np.vstack([np.zeros(k), half, -half]),
        np.vstack([np.zeros(k), slope, -slope]),
        np.vstack([np.zeros(k * k), bend, bend]),
    )
