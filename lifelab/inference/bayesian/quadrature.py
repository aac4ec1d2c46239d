"""The posterior of one parameter, by numerical integration, or exactly where it is a gamma distribution."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
from scipy import special

from lifelab.inference.bayesian import credible
from lifelab.inference.bayesian.beliefs import EqualWeights, WeightedBelief
from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.route import Route, Rule
from lifelab.inference.bayesian.tails import Values, evaluate
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.numerics.quadrature import Grid, GridWeights

WIDEST = 0.4  # however flat a posterior of log θ is at its mode, it may end in a cliff about this wide


class Quadrature(Route):
    """The likelihood is evaluated once, on a grid, and serves every target and loss."""

    def __init__(self, density: LogPosterior, mode: Array, proper: Array, sd: Array):
        super().__init__(density, mode, proper)
        self.detail = np.where(proper & (sd > 0), np.minimum(sd, WIDEST), WIDEST)

    @cached_property
    def weights(self) -> GridWeights:
        for fineness in (1, 4, 16):  # a second peak, or a corner in the prior, needs closer nodes
            grid = Grid(self.mode[:, 0], self.detail, fineness=fineness)
            weights = GridWeights(grid, self.density(grid.nodes[..., None]))
            if not (weights.roughness()[self.proper] > 1e-4).any():
                break
        return weights

    @property
    def grid(self) -> Grid:
        return self.weights.grid

    def components(self) -> Iterator[tuple[Array | float, GridWeights]]:
        """The posteriors over which a rule is averaged, with their shares. Only E-Bayes has several."""
        yield 1.0, self.weights

    def quantile(self, p: Array) -> Array:
        return self.weights.quantile(p)

    def solve(self, target: Target, rule: Rule) -> Array:
        exists = self.existence(target)
        at_nodes = Values(target, self.density, self._free(self.grid.nodes))
        jumps = target.range == "unknown" and self._jumps(at_nodes.values)
        total = np.zeros(len(self.mode))
        for share, weights in self.components():
            median = partial(credible.median, self._curve(target, weights.quantile))
            if jumps:
                at_even = Values(target, self.density, self._free(weights.quantile(credible.EVEN)))
                total += share * rule(WeightedBelief(EqualWeights(), at_even, exists, median))
            else:
                total += share * rule(WeightedBelief(weights, at_nodes, exists, median))
        return total

    def interval(self, target: Target, level: float, method: str) -> Array:
        return credible.from_curve(self._curve(target, self.quantile), level, method)

    def log_pdf(self, free: Array, column: int) -> Array:
        return self.density.of_free(free[:, None, None])[:, 0] - self.weights.log_total

    def draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        uniform = rng.random((shape[0] * shape[1], len(self.mode)))
        return self._free(self.quantile(uniform)).reshape(*shape, -1, 1)

    def _free(self, points: Array) -> Array:
        return self.density.free(points[..., None])

    def _curve(self, target: Target, quantile: Callable[[Array], Array]) -> credible.Curve:
        def curve(p: Array) -> Array:
            points = quantile(p)
            if target.parameter:  # its range starts at 0 itself, and not where the grid does
                points = np.where(p > 0, points, -1e300)
            return evaluate(target, self.density, self._free(points))

        return curve

    def _jumps(self, values: Array) -> bool:
        """Whether the target has a step, as an indicator has, which the grid would place badly."""
        likely = np.where((self.weights.masses > 1e-6) & np.isfinite(values), values, np.nan)
        steps = np.nan_to_num(np.abs(np.diff(likely, axis=0)), nan=np.inf)
        return bool(
            (steps[1:-1] > 20 * (steps[:-2] + steps[2:]) + 1e-9 * np.abs(likely[1:-2]))[:, self.proper].any(
                where=np.isfinite(steps[1:-1])[:, self.proper]
            )
        )


class GammaBelief:
    """A `Belief` about a parameter whose posterior is Gamma(shape, rate)."""

    def __init__(self, shape: Array, rate: Array):
        self.shape, self.rate = shape, rate

    def moment(self, power: int) -> Array:
        return np.where(self.shape + power > 0, special.poch(self.shape, power) / self.rate**power, np.nan)

    def cumulant(self, t: float) -> Array:
        return np.where(t < self.rate, -self.shape * np.log1p(-t / self.rate), np.nan)

    def median(self) -> Array:
        return special.gammaincinv(self.shape, 0.5) / self.rate

    def deviation(self) -> Array:
        return self.moment(1) * (1 - 2 * special.gammainc(self.shape + 1, self.rate * self.median()))


class Exact(Quadrature):
    """Gamma(r + a, W + b). Only the expectations of targets other than the parameter need the grid."""

    def __init__(self, density: LogPosterior, shape: Array, rate: Array):
        proper = (shape > 0) & (rate > 0) & (rate < np.inf)
        self.shape, self.rate = np.where(proper, shape, 1), np.where(proper, rate, 1)
        super().__init__(density, np.log(self.shape / self.rate)[:, None], proper, self.shape**-0.5)

    def solve(self, target: Target, rule: Rule) -> Array:
        if target.parameter:
            return rule(GammaBelief(self.shape, self.rate))
        return super().solve(target, rule)

    def quantile(self, p: Array) -> Array:
        if p.shape[1] == 1:  # samples with as many failures share their quantiles, but for the scale
            shapes, place = np.unique(self.shape, return_inverse=True)
            return np.log(special.gammaincinv(shapes, p)[:, place] / self.rate).clip(-700, 700)
        return np.log(special.gammaincinv(self.shape, p) / self.rate).clip(-700, 700)

    def log_pdf(self, free: Array, column: int) -> Array:
        scaled = free + np.log(self.rate)
        return self.shape * scaled - np.exp(scaled) - special.gammaln(self.shape)
