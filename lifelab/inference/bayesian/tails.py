"""Whether an integral over the parameters is finite, judged far out in the posterior's tails.

A grid or a chain gives a number whether or not the integral exists. So we follow straight lines out
from the mode, to where parameters are e^80 times too large or too small, and see whether the
integrand still falls. Chains, unlike a grid, also stop short of the tails, so we follow the
posterior's ridges on from their last draws to see how much they missed.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from lifelab.inference.bayesian.density import LogPosterior, TargetValues
from lifelab.inference.bayesian.peaks import spread
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.numerics.coordinates import LINEAR
from lifelab.numerics.newton import Optimum, maximize

DISTANCES = np.array([20.0, 40.0, 80.0])
ASIDE = 8.0  # how far from the mode the side lines start
AHEAD = 8  # carrying a bend forward so many times gives the slope at a distance of 300
LEVEL = 1e-5  # a smaller fall than this, between the last two distances, is rounding error
STRETCHES = np.array(
    [1, 1.25, 1.6, 2.1, 3, 4.5, 8, 16]
)  # a ridge's cells, in units of the last draw's distance


@cache
def _lines(k: int) -> tuple[Array, Array]:
    """Offsets from the mode as (distances, lines, parameters), and which lines are central.

    Those move one parameter or two. Side lines move one, with another held far from its mode.
    """
    unit = np.eye(k)
    lines = [(np.zeros(k), sign * axis) for axis in unit for sign in (-1, 1)]
    for (i, j), first, second in product(combinations(range(k), 2), (-1, 1), (-1, 1)):
        one, other = first * unit[i], second * unit[j]
        lines += [(np.zeros(k), one + other), (ASIDE * one, other), (ASIDE * other, one)]
    start, heading = np.array(lines).swapaxes(0, 1)
    return start + DISTANCES[:, None, None] * heading, ~start.any(axis=1)


class Tails:
    """The far tails of the posteriors of a batch. With several densities, an integral must exist in all."""

    def __init__(self, densities: Sequence[LogPosterior], mode: Array):
        offsets, central = _lines(mode.shape[1])
        # A real parameter's coordinate is its logarithm only far out, and then `LINEAR` times too large.
        offsets = offsets * np.where(densities[0].objective.coordinates.real, LINEAR, 1)
        points = (mode + offsets[:, :, None, :]).reshape(-1, *mode.shape)
        self._shape, self._central = (*offsets.shape[:2], len(mode)), central[:, None]
        self._density, self.free = densities[0], densities[0].free(points)
        heights = np.array([density(points).reshape(self._shape) for density in densities])
        self._before, self._rise = np.diff(heights, axis=1).swapaxes(0, 1)

    def is_level(self) -> Array:
        """Whether the density itself fails to fall, along some line through the mode."""
        return ((self._rise > -LEVEL) & self._central).any(axis=(0, 1))

    def of(self, target: Target) -> TargetValues:
        return TargetValues(target, self._density, self.free)

    def too_heavy(self, log_factor: Array) -> Array:
        """Whether a factor, given by its log on the lines, has no finite posterior mean."""
        near, middle, far = log_factor.reshape(self._shape)
        growth = far - middle
        outruns = np.isfinite(growth) & (growth > 1) & (self._rise + growth > -LEVEL)
        # Under a wide normal prior the integrand still climbs here, but it is bending over.
        bend = self._rise + growth - 2 * (self._before + middle - near)
        outruns &= ~(self._rise + growth + AHEAD * bend < -1)
        # A side line may still be climbing towards a ridge, and then it says nothing of the tail.
        outruns &= self._central | (self._rise < growth / 2)
        # A factor that has overflowed so soon beats any tail that falls as a mere power.
        power_law = np.isfinite(self._rise) & (self._rise > 3 * self._before - LEVEL)
        explodes = (near == np.inf) & (far == np.inf) & power_law & self._central
        return (outruns | explodes).any(axis=(0, 1))


class Ridges:
    """Points where the chains seldom or never go, each with the probability that it stands for.

    Each parameter in turn is moved on past its 0.2% and 99.8% points, with the others at their most probable
    values. Its marginal density there is about the height × Π √(2π) sd of those others (Laplace's method).
    """

    def __init__(self, density: LogPosterior, peak: Optimum, draws: Array, wanted: Array):
        size, k = peak.free.shape
        which, points = (
            np.flatnonzero(wanted),
            np.tile(np.nan_to_num(peak.free), (len(STRETCHES) - 1, 2 * k, 1, 1)),
        )
        self._log_mass = np.full(points.shape[:-1], -np.inf)  # (cells, ridges, samples)
        if which.size:
            ranks = [len(draws) // 500, len(draws) - 1 - len(draws) // 500]
            last = draws.argpartition(ranks, axis=0)[ranks].mT.reshape(2 * k, size)[:, which]
            offsets = draws[last, which] - peak.free[which]
            starts = peak.free[which] + np.multiply.outer((STRETCHES[1:] + STRETCHES[:-1]) / 2, offsets)
            held = np.arange(2 * k) % k
            points[:, :, which], heights = _on_ridge(density, starts, held, which)
            reach = np.abs(offsets[np.arange(2 * k), :, held])
            total = peak.value + np.log(np.sqrt(2 * np.pi) * spread(peak)).sum(axis=1)
            self._log_mass[:, :, which] = (
                heights + np.log(np.multiply.outer(np.diff(STRETCHES), reach)) - total[which]
            )
        # Formulas may be mere rounding error a long way out, or where the posterior is next to nothing.
        near = np.abs(points - peak.free).max(axis=-1) < DISTANCES[1]
        self._log_mass[~(near & (self._log_mass > -300))] = np.nan
        self.free = density.free(
            np.where(np.isnan(self._log_mass)[..., None], peak.free, points).reshape(-1, size, k)
        )

    def log_integral(self, log_factor: Array) -> Array:
        """log ∫ factor × posterior along the ridge where that is greatest."""
        terms = self._log_mass + log_factor.reshape(self._log_mass.shape)
        return np.logaddexp.reduce(np.where(np.isnan(terms), -np.inf, terms), axis=0).max(axis=0)


def _on_ridge(density: LogPosterior, starts: Array, held: Array, which: Array) -> tuple[Array, Array]:
    """From starts of shape (cells, ridges, samples, k), maximise over all but each ridge's held coordinate.

    This gives the points, and the log of the density's integral over those other coordinates.
    """
    shape, k = starts.shape[:-1], starts.shape[-1]
    points, which = starts.reshape(-1, k), np.broadcast_to(which, shape).ravel()
    if k == 1:
        return starts, density(points[None], which).reshape(shape)
    moves = np.broadcast_to(held[:, None, None] != np.arange(k), starts.shape).reshape(-1, k)

    def whole(others: Array, problems: Array) -> Array:
        result = np.repeat(points[None, problems], len(others), axis=0)
        result[:, moves[problems]] = others.reshape(len(others), -1)
        return result

    problems = np.arange(len(points))
    best = maximize(
        lambda others, some: density(whole(others, some), which[some]),
        points[moves].reshape(-1, k - 1),
        problems,
        iterations=20,
        check=False,
    )
    heights = best.value + np.log(np.sqrt(2 * np.pi) * np.minimum(spread(best), 2)).sum(axis=1)
    return whole(best.free[None], problems).reshape(starts.shape), heights.reshape(shape)


def is_proper(density: LogPosterior, peak: Optimum) -> Array:
    """Whether the posterior has a finite total. That is in doubt only under an improper prior."""
    found = np.isfinite(peak.value)
    doubtful = (density.is_gamma & ((density.a == 0) | (density.b == 0))).any(axis=1)
    if not doubtful.any():
        return found
    # Each parameter whose prior says nothing at all needs a failure of its own.
    enough = density.objective.events >= (density.is_gamma & (density.a == 0) & (density.b == 0)).sum(axis=1)
    # A prior with b = 0 is θ^a times the one that is flat in log θ, under which θ^a must then have a mean.
    powers = np.where(density.b == 0, density.a, 0)
    flat = Tails([density.under(density.a - powers, density.b)], peak.free)
    endless = Tails([density], peak.free).is_level() | flat.too_heavy(np.vecdot(flat.free, powers))
    return found & (~doubtful | (enough & peak.is_maximum & ~endless))
