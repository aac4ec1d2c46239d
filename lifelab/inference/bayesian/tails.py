"""Whether an integral over the parameters is finite, judged far out in the posterior's tails.

A grid or a chain gives a number whether or not the integral exists. So we follow straight lines out
from the mode, to where parameters are e^80 times too large or too small, and see whether the
integrand still falls. A heavy tail that lies along none of these lines is missed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np
from scipy import special

from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.numerics.coordinates import LINEAR

DISTANCES = np.array([20.0, 40.0, 80.0])
ASIDE = 8.0  # how far from the mode the side lines start
AHEAD = 8  # carrying a bend forward so many times gives the slope at a distance of 300
LEVEL = 1e-5  # a smaller fall than this, between the last two distances, is rounding error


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


def evaluate(function: Callable[..., Array], density: LogPosterior, free: Array) -> Array:
    """A function of a distribution at many points, some so extreme that plain Python may refuse them."""
    family, values = density.family, density.values(free)
    with np.errstate(all="ignore"):
        try:
            return np.broadcast_to(function(family.at(values)), free.shape[:-1])
        except (ArithmeticError, ValueError) as error:
            results = np.full(free.shape[:-1], np.nan)
            for place in np.ndindex(results.shape):
                try:
                    results[place] = function(family.at(values[place]))
                except (ArithmeticError, ValueError) as failure:
                    results[place] = np.inf if isinstance(failure, ArithmeticError) else np.nan
            if not np.isfinite(results).any():
                raise error
            return results


class Values:
    """A target at some points, with the log of its size."""

    def __init__(self, target: Target, density: LogPosterior, free: Array):
        self._at, self._target = (density, free), target
        self.values = evaluate(target, density, free)

    @cached_property
    def log_size(self) -> Array:
        if self._target.logit is not None:  # a probability underflows long before its logit does
            return special.log_expit(evaluate(self._target.logit, *self._at))
        return np.log(np.abs(self.values))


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

    def of(self, target: Target) -> Values:
        return Values(target, self._density, self.free)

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


def improper(density: LogPosterior, mode: Array) -> Array:
    """Whether the posterior has no finite total."""
    # A prior with b = 0 is θ^a times the one that is flat in log θ, under which θ^a must then have a mean.
    powers = np.where(density.b == 0, density.a, 0)
    flat = Tails([density.under(density.a - powers, density.b)], mode)
    return Tails([density], mode).is_level() | flat.too_heavy(np.vecdot(flat.free, powers))
