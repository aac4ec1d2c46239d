"""Profiles: the highest value of a surface while some coordinates, or a function g of them, are held."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifelab.numerics.arrays import Array, Surface
from lifelab.numerics.newton import EDGE, maximize

FAR = 100.0  # an interval that is still open this far from its centre has no end


def with_coordinates_held(surface: Surface, points: Array, held: list[int]) -> tuple[Array, Array]:
    """Maximise the first surface over the other coordinates, for each of a sequence of nearby points."""
    size, problems = len(points), np.arange(len(points))
    others = [i for i in range(points.shape[1]) if i not in held]

    def rest(free: Array, which: Array) -> Array:
        whole = np.repeat(points[None, which], len(free), axis=0)
        whole[..., others] = free
        return surface(whole, 0 * which)

    if not others:
        return points, surface(points[None], 0 * problems)[0]
    best = maximize(rest, points[:, others], problems, iterations=60, check=False)
    # Far from the peak a search can go astray, so each also starts afresh from the answers beside it.
    for _ in range(size):
        beside = best.free[np.clip(problems + [[-1], [1]], 0, size - 1)].reshape(2 * size, -1)
        rivals = maximize(rest, beside, np.tile(problems, 2), iterations=60, check=False)
        rival = rivals[rivals.value.reshape(2, size).argmax(axis=0) * size + problems]
        higher = rival.value > best.value + 1e-3
        if not (higher & (rival.value > best.value.max() - 20)).any():
            break
        best[higher] = rival[higher]
    points = points.copy()
    points[:, others] = best.free
    return points, best.value


@dataclass(frozen=True)
class Profile:
    """The profile of a surface along g, a function of the coordinates with the same form as the surface."""

    surface: Surface
    g: Callable[[Array, Array], Array]

    def near(self, aim: Array, slack: Array, start: Array, which: Array) -> tuple[Array, Array, Array]:
        """Maximise surface − ((g − aim)/slack)²/2. Give the point, and g and the surface there.

        No point with the same g is higher. So this one is exactly on the profile, a little short of the aim.
        """

        def penalised(free: Array, problems: Array) -> Array:
            miss = (self.g(free, which[problems]) - aim[problems]) / slack[problems]
            return self.surface(free, which[problems]) - np.where(np.isnan(miss), np.inf, miss**2 / 2)

        free = maximize(penalised, start, np.arange(len(start)), iterations=100, check=False).free
        return free, self.g(free, which), self.surface(free[None], which)[0]

    def at(self, aim: Array, start: Array) -> tuple[Array, Array]:
        """The first surface's best point and height where g = aim: NaN and −inf if g cannot get there."""
        which = np.zeros(len(aim), int)
        free, span = start[which], np.ptp(np.append(aim, self.g(start, which[:1]))) or 1.0
        for slack in span * np.geomspace(1e-1, 1e-5, 5):  # a stiff penalty from the start would stall
            free, reached, height = self.near(aim, np.full(len(aim), slack), free, which)
        missed = ~(np.abs(reached - aim) < 1e-4 * span)
        return np.where(missed[:, None], np.nan, free), np.where(missed, -np.inf, height)

    def reach(self, peak: Array, heading: Array, se: Array, which: Array, z: float) -> tuple[Array, Array]:
        """How far g moves from each peak before the profile has fallen by z²/2, and the point there.

        `heading` is the change in the coordinates for a unit of g, and `se` the standard error of g, which is
        negative to go down. The root of twice the fall is nearly linear in g, so secants find its crossing
        fast.
        """
        sign, centre, top = np.sign(se), self.g(peak, which), self.surface(peak[None], which)[0]
        aim, slope = np.minimum(z * np.abs(se), 2), z / np.minimum(np.abs(se), 1)
        answer, free, heading = aim.copy(), peak.copy(), sign[:, None] * heading
        # The crossing lies between `inside`, where the point is `free`, and `outside`.
        inside, last_distance, last_root = np.zeros((3, len(aim)))
        outside, i = np.full(len(aim), np.inf), np.arange(len(aim))
        for _ in range(60):
            if not i.size:
                break
            before, point = inside[i], free[i] + heading[i] * (aim[i] - inside[i])[:, None]
            if point.shape[1] == 1:
                reached, height = self.g(point, which[i]), self.surface(point[None], which[i])[0]
            else:
                # On a bent ridge, going straight on lands far below it. Then start from the last point.
                bold, safe = self.surface(np.stack([point, free[i]]), which[i])
                point = np.where((bold > safe - 10)[:, None], point, free[i])
                # Aim beyond the wanted value by as much as the profile's slope is expected to hold g back.
                slack = np.minimum(z / slope[i], aim[i]) / 30
                beyond = centre[i] + sign[i] * (aim[i] + slope[i] * slack**2)
                point, reached, height = self.near(beyond, slack, point, which[i])
                measured = np.nan_to_num(sign[i] * (beyond - reached) / slack**2)
                slope[i] = measured.clip(0, 4 * slope[i] + z / aim[i])
            distance = np.where(np.isfinite(reached), sign[i] * (reached - centre[i]), aim[i])
            root = np.sqrt(2 * np.maximum(top[i] - height, 0))

            ahead = (root < z) & (distance > before)
            heading[i[ahead]] = ((point - free[i]) / (distance - before)[:, None])[ahead]
            free[i[ahead]], inside[i[ahead]] = point[ahead], distance[ahead]
            outside[i] = np.where(root < z, outside[i], distance)
            bracketed, close = np.isfinite(outside[i]), np.abs(root - z) < 1e-4
            # A g that will not follow the penalty has come to the end of its range.
            stalled = (root < z) & (distance - before < 1e-7 * distance) & (aim[i] > 1.5 * distance)
            # A profile that has stayed level for a long way has reached its limit. Beyond lies rounding
            # error.
            level = (distance - last_distance[i] > FAR / 5) & (np.abs(root - last_root[i]) < 1e-4)
            endless = ~bracketed & (level | (distance > FAR) | (np.abs(free[i]).max(axis=1) >= EDGE))

            secant = distance + (z - root) * (distance - last_distance[i]) / (root - last_root[i])
            upper = np.where(bracketed, outside[i], 3 * aim[i])
            usable = (secant > inside[i]) & (secant < upper)
            aim[i] = np.where(usable, secant, np.where(bracketed, (inside[i] + upper) / 2, upper))
            last_distance[i], last_root[i] = distance, root

            answer[i] = np.select([endless, stalled | (close & ~usable)], [np.inf, distance], aim[i])
            free[i[close]] = point[close]
            i = i[~(close | stalled | endless | (outside[i] - inside[i] < 1e-7 * inside[i]))]
        return sign * answer, free
