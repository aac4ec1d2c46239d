"""E-Bayes: one likelihood on a grid, reweighted by each gamma prior that the hyperprior allows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from scipy import linalg, special

from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.losses import DeGroot, Loss, Quadratic, SquaredError
from lifelab.inference.bayesian.marginal import Gamma
from lifelab.inference.bayesian.peaks import spread
from lifelab.inference.bayesian.priors import B_DENSITIES, Hyperprior
from lifelab.inference.bayesian.routes import Marginals, Quadrature
from lifelab.inference.bayesian.tails import Tails
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.numerics.quadrature import Grid, GridWeights

SHAPE_SHIFT = {SquaredError(): 0, DeGroot(): 1, Quadratic(): -2}  # the estimate is (r + a + shift)/(W + b)


class Mixture(Quadrature):
    """The E-Bayes estimate ∬ estimate(a, b) π(a) π(b) da db, as a weighted sum over some values of a and b.

    `density` has the prior a = b = 0. Posteriors peak between `lowest` (b = c) and `highest` (b = 0).
    """

    def __init__(
        self, density: LogPosterior, hyperprior: Hyperprior, lowest: Array, highest: Array, sd: Array
    ):
        proper = np.isfinite(lowest + highest + sd)
        super().__init__(density, ((lowest + highest) / 2)[:, None], proper, sd)
        self.hyperprior, self.spread = hyperprior, np.where(proper, np.abs(highest - lowest) / 2, 0)
        # The rate of a gamma density like the likelihood. Posteriors change evenly with log(this + b).
        self.exposure = np.where(proper, np.exp(-highest) / sd**2, 1)

    @staticmethod
    def between_peaks(density: LogPosterior, hyperprior: Hyperprior) -> Mixture:
        low, high = (density.objective.maximize(density.under(1, b)) for b in (hyperprior.c, 0))
        if (level := ~high.is_maximum).any():
            # With no failure, some likelihoods never fall as θ grows. A tiny b still gives a peak.
            tiny = 1e-6 * np.minimum(hyperprior.c, np.exp(-low.free))
            high[level] = density.objective.maximize(density.under(1, tiny))[level]
        sd = np.where(
            np.isfinite(low.value + high.value), np.minimum(spread(low), spread(high))[:, 0], np.nan
        )
        return Mixture(density, hyperprior, low.free[:, 0], high.free[:, 0], sd)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.mode[:, 0], self.detail, self.spread)

    @cached_property
    def tails(self) -> Tails:
        # An estimate must exist under every prior in the average: a comes as near to 0 and 1, and b to 0,
        # as we please. But a is never 0 itself, so two failures are enough for the quadratic loss.
        return Tails([self.density.under(1e-5, 0), self.density.under(1, 0)], self.mode)

    def priors(self) -> Iterator[tuple[Array, float, Array]]:
        """The nodes of a Gaussian rule over the hyperprior: a share, a and b."""
        c, (start, slope) = self.hyperprior.c, B_DENSITIES[self.hyperprior.b]
        length = np.log1p(c / self.exposure)
        x, shares = _beta_rule(1, 1, min(6 + int(1.5 * (length / self.detail).max()), 400))
        b = self.exposure * np.expm1(x[:, None] * length)
        shares = shares[:, None] * (start + slope * b / c) * (self.exposure + b) / (self.exposure + c)
        few_failures = (self.detail > 0.3).any()
        for a, share in zip(*_beta_rule(*self.hyperprior.a, 8 if few_failures else 3), strict=True):
            for rate, part in zip(b, shares / shares.sum(axis=0), strict=True):
                yield share * part, a, rate

    def components(self) -> Iterator[tuple[Array, GridWeights]]:
        nodes, values = self.grid.nodes, np.exp(self.grid.nodes)
        for share, a, b in self.priors():
            yield share, GridWeights(self.grid, self._likelihood + a * nodes - b * values)

    @cached_property
    def weights(self) -> GridWeights:
        masses, heights = np.zeros((2, *self.grid.nodes.shape))
        for share, part in self.components():
            masses += share * part.masses
            heights += share * np.exp(np.maximum(part.log_density, -700))
        weights = GridWeights(self.grid, np.log(heights))
        # The mixture's tail is not a single power, so the mass beyond the grid comes from its parts.
        weights.masses, weights.log_density = masses, np.log(heights)
        return weights

    def log_pdf(self, free: Array, column: int) -> Array:
        likelihood = self.density.of_free(free[:, None, None])[:, 0]
        terms = [
            np.log(share) + likelihood + a * free - b * np.exp(free) - part.log_total
            for (share, a, b), (_, part) in zip(self.priors(), self.components(), strict=True)
        ]
        return special.logsumexp(terms, axis=0)

    @cached_property
    def _likelihood(self) -> Array:
        return self.density(self.grid.nodes[..., None])


class GammaMixture(Mixture):
    """The conjugate case, in which every posterior in the average is Gamma(r + a, W + b)."""

    def __init__(self, density: LogPosterior, hyperprior: Hyperprior):
        assert density.gamma is not None
        failures, exposure = density.gamma
        lowest, highest = (np.log((failures + 1) / (exposure + b)) for b in (hyperprior.c, 0))
        super().__init__(density, hyperprior, lowest, highest, (failures + 1) ** -0.5)
        self.failures, self.exposure = failures, np.where(self.proper, exposure, 1)

    def decide(self, target: Target, loss: Loss, risk: bool) -> tuple[Array, Array]:
        """Three losses have a closed form: (r + E[a] + shift)/W × E[W/(W + b)]."""
        if risk or not target.parameter or loss not in SHAPE_SHIFT:
            return super().decide(target, loss, risk)
        least, (first, second) = self.failures + SHAPE_SHIFT[loss], self.hyperprior.a
        shape = np.where(least >= 0, least + first / (first + second), np.nan)
        shrinkage = _shrinkage(self.hyperprior.c / self.exposure, self.hyperprior.b)
        return shape / self.exposure * shrinkage, np.zeros_like(self.proper)

    def marginals(self, target: Target) -> Marginals:
        if not target.parameter:
            yield from super().marginals(target)
            return
        for share, a, b in self.priors():
            yield share, Gamma(self.failures + a, self.exposure + b)
        # The nodes stop short of the hyperprior's corner, where an expectation is the first to become NaN.
        yield 0.0, Gamma(self.failures + 1e-9, self.exposure * (1 + 1e-12))


def _shrinkage(x: Array, density: str) -> Array:
    """The mean of W/(W + b), at x = c/W. For a small x the closed form cancels, so its series is used."""
    uniform = np.where(x > 0, np.log1p(x) / x, 1)
    rising = np.where(x < 0.1, np.polyval(2 / np.arange(18, 1, -1), -x), 2 * (1 - uniform) / x)
    return {"rising": rising, "uniform": uniform, "falling": 2 * uniform - rising}[density]


@cache
def _beta_rule(first: float, second: float, count: int) -> tuple[Array, Array]:
    """Gauss's nodes and shares for a beta distribution.

    They come from the recurrence of its orthogonal polynomials, as SciPy's weights overflow for large shapes.
    """
    n, total = np.arange(1, count), first + second
    even = n * (n + second - 1) / ((2 * n + total - 2) * (2 * n + total - 1))
    odd = np.append(first / total, (n + first) * (n + total - 1) / ((2 * n + total - 1) * (2 * n + total)))
    nodes, vectors = linalg.eigh_tridiagonal(odd + np.append(0, even), np.sqrt(odd[:-1] * even))
    return nodes, vectors[0] ** 2
