"""Integrals, and quantiles, of densities of one parameter: a grid for each sample of a batch."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from lifelab.numerics.arrays import Array

REACH = 200.0  # the grid runs from e^-200 to e^200 times its centre
MOST_NODES = 20_000


class Grid:
    """Nodes at centre + width · sinh(t), for equal steps in t: close near the centre, far apart in the tails.

    On such a grid the trapezium rule gains digits very fast. `detail` is the standard deviation of
    the narrowest peak to be resolved, and `spread` is how far from the centre such peaks may lie.
    """

    def __init__(self, centre: Array, detail: Array, spread: Array | float = 0.0, fineness: int = 1):
        self.centre, self.width = centre, 2 * detail + spread
        self.last = np.arcsinh((REACH * np.maximum(1, detail) + spread) / self.width)
        steps = self.last * self.width / (0.17 * detail)
        half = min(int(np.ceil(steps.max())) * fineness, MOST_NODES // 2)
        self.step = self.last / half
        t = np.arange(-half, half + 1)[:, None] * self.step
        self.nodes, self.lengths = centre + self.width * np.sinh(t), self.width * np.cosh(t) * self.step

    def masses(self, log_density: Array) -> tuple[Array, Array]:
        """Each node's share of the integral, on the scale of the highest point, and the log of that point."""
        peak = np.maximum(log_density.max(axis=0), -1e300)
        # Holding tiny numbers above the smallest float keeps the exponential fast.
        heights = np.exp(np.maximum(log_density - peak, -700))
        masses = heights * self.lengths
        for end, inner in ((0, 1), (-1, -2)):  # what lies beyond the grid falls as a power of the parameter
            decay = (log_density[inner] - log_density[end]) / np.abs(self.nodes[inner] - self.nodes[end])
            masses[end] = masses[end] / 2 + np.where(decay > 1e-9, heights[end] / decay, 0)
        return masses, peak


class EqualWeights:
    """Points that are equally likely, along the first axis."""

    def mean(self, log_size: Array, sign: Array | float = 1.0) -> tuple[Array, Array]:
        """The mean of sign · exp(log_size), as (m, s) for m · exp(s), since it may overflow."""
        peak = np.maximum(log_size.max(axis=0), -1e300)
        return (sign * np.exp(log_size - peak)).mean(axis=0), peak

    def average(self, values: Array) -> Array:
        """The mean of values that need no such care."""
        return values.mean(axis=0)


class GridWeights:
    """A density on a grid, scaled so that its integral is 1. Its means are as for `EqualWeights`."""

    def __init__(self, grid: Grid, log_density: Array):
        masses, peak = grid.masses(log_density)
        total = masses.sum(axis=0)
        self.grid, self.masses, self.log_total = grid, masses / total, peak + np.log(total)
        self.log_density = log_density - peak - np.log(total)  # in this order, as the peak may be huge

    def mean(self, log_size: Array, sign: Array | float = 1.0) -> tuple[Array, Array]:
        terms = self.log_density + log_size
        if not (terms < np.inf).all():
            # A target may overflow, or break down, where the posterior is too thin for that to matter.
            harmless = self.log_density < np.where(np.isnan(log_size), -30, -700)
            terms = np.where(~(terms < np.inf) & harmless, -np.inf, terms)
        masses, peak = self.grid.masses(terms)
        # An integrand that is highest just where the formulas give out has not been seen to fall.
        beside = np.clip(terms.argmax(axis=0) + np.array([[-1], [1]]), 0, len(terms) - 1)
        heights = np.take_along_axis(self.log_density, beside, axis=0)
        cut_off = (heights.min(axis=0) == -np.inf) & (heights.max(axis=0) < -30) & (peak > -1e300)
        return np.where(cut_off, np.nan, (sign * masses).sum(axis=0)), peak

    def average(self, values: Array) -> Array:
        return np.where(self.log_density > -100, self.masses * values, 0).sum(axis=0)

    def roughness(self, values: Array | float = 1.0) -> Array:
        """How far the odd nodes and the even nodes disagree about a mean, which bounds its error."""
        terms = (self.masses * values)[1:-1]
        return np.abs(terms[::2].sum(axis=0) - terms[1::2].sum(axis=0) - (terms[0] + terms[-1]) / 2)

    def quantile(self, p: Array) -> Array:
        """The points below which the probabilities p lie, as (points, samples)."""
        grid, (cdf, slope) = self.grid, self._cumulative
        count, samples = cdf.shape[0], np.arange(cdf.shape[1])
        # Lifting each sample's curve above the one before lets one search serve them all.
        cell = np.searchsorted(self._lifted, p + 2 * samples) - count * samples - 1
        cell = np.clip(cell, 0, count - 2)
        start, left, right = cdf[cell, samples], slope[cell, samples], slope[cell + 1, samples]
        rise, wanted = cdf[cell + 1, samples] - start, p - start
        square, cube = 3 * rise - 2 * left - right, left + right - 2 * rise
        x = np.clip(np.nan_to_num(wanted / rise), 0, 1)
        for _ in range(3):  # Newton's method on the cubic that has the right heights and slopes
            miss = x * (left + x * (square + x * cube)) - wanted
            x = np.clip(
                x - miss / np.maximum(left + x * (2 * square + 3 * x * cube), rise / 10 + 1e-300), 0, 1
            )
        t = np.select([p <= 0, p >= 1], [-grid.last, grid.last], (cell + x) * grid.step - grid.last)
        return grid.centre + grid.width * np.sinh(t)

    @cached_property
    def _cumulative(self) -> tuple[Array, Array]:
        slope = np.exp(np.maximum(self.log_density, -700)) * self.grid.lengths
        padded = np.pad(slope, ((2, 2), (0, 0)), mode="edge")
        # The trapezium rule, with the first two of Euler and Maclaurin's corrections.
        correction = (82 * (padded[3:-1] - padded[1:-3]) - 11 * (padded[4:] - padded[:-4])) / 1440
        cdf = np.cumsum(self.masses, axis=0) - slope / 2 - correction
        cdf[0] += slope[0] / 2
        return np.maximum.accumulate(np.clip(np.nan_to_num(cdf), 0, 1), axis=0), slope

    @cached_property
    def _lifted(self) -> Array:
        cdf = self._cumulative[0]
        return (cdf + 2 * np.arange(cdf.shape[1])).T.ravel()
