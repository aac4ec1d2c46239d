"""Three routes from likelihood × prior to a posterior: a grid, an exact gamma, and Markov chains."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from lifelab.inference.bayesian.density import LogPosterior, TargetValues
from lifelab.inference.bayesian.losses import Loss
from lifelab.inference.bayesian.marginal import Draws, Gamma, Marginal, WeightedPoints
from lifelab.inference.bayesian.peaks import highest_peak, second_peak, spread
from lifelab.inference.bayesian.tails import Ridges, Tails, is_proper
from lifelab.inference.targets import Target
from lifelab.numerics import credible, diagnostics
from lifelab.numerics.arrays import Array, chunks
from lifelab.numerics.metropolis import Chains, Settings
from lifelab.numerics.quadrature import EqualWeights, Grid, GridWeights

WIDEST = 0.4  # however flat a posterior of log θ is at its mode, it may end in a cliff about this wide
SHORT_RUN = 1000  # with fewer draws in all, a search for a second peak would cost more than the chains
Marginals = Iterator[tuple[Array | float, Marginal]]


class Route(ABC):
    """The posteriors of some samples. Where `proper` is False, what the methods give means nothing."""

    def __init__(self, density: LogPosterior, mode: Array, proper: Array):
        self.density, self.proper, self.converged = density, proper, proper
        self.mode = np.where(proper[:, None], mode, 0)

    @abstractmethod
    def marginals(self, target: Target) -> Marginals:
        """The posterior of a target, with a share of 1. Only E-Bayes has several, one for each prior."""

    @abstractmethod
    def interval(self, target: Target, level: float, method: str) -> Array:
        """The ends of a credible interval, as (2, samples)."""

    @abstractmethod
    def log_pdf(self, free: Array, column: int) -> Array:
        """The log marginal density of one unconstrained coordinate, for a single sample."""

    @abstractmethod
    def draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Unconstrained coordinates of shape (chains, draws, samples, parameters)."""

    def decide(self, target: Target, loss: Loss, risk: bool) -> tuple[Array, Array]:
        """The best estimate under a loss, or else its risk; and where converged chains leave it in doubt."""
        total, unreliable = np.zeros(len(self.mode)), np.zeros(len(self.mode), bool)
        for share, marginal in self.marginals(target):
            total += share * (loss.least_risk(marginal) if risk else loss.best_estimate(marginal))
            unreliable |= marginal.unreliable
        return total, unreliable & self.converged & np.isfinite(total)

    @cached_property
    def tails(self) -> Tails:
        return Tails([self.density], self.mode)


class Quadrature(Route):
    """E[g] = Σ g(θ) L(θ) π(θ) Δθ / Σ L(θ) π(θ) Δθ, on one grid that serves every target and loss."""

    def __init__(self, density: LogPosterior, mode: Array, proper: Array, sd: Array):
        super().__init__(density, mode, proper)
        self.detail = np.where(proper & (sd > 0), np.minimum(sd, WIDEST), WIDEST)

    @staticmethod
    def around_peak(density: LogPosterior) -> Quadrature:
        peak = highest_peak(density)
        return Quadrature(density, peak.free, is_proper(density, peak), spread(peak)[:, 0])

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
        """The density on the grid under each prior, with its share."""
        yield 1.0, self.weights

    def quantile(self, p: Array) -> Array:
        return self.weights.quantile(p)

    def marginals(self, target: Target) -> Marginals:
        at, far = TargetValues(target, self.density, self._free(self.grid.nodes)), self.tails.of(target)
        jumps = target.range == "unknown" and self._jumps(at.values)
        for share, weights in self.components():
            median = partial(credible.median, self._curve(target, weights.quantile))
            if jumps:
                at = TargetValues(target, self.density, self._free(weights.quantile(credible.EVEN)))
            yield share, WeightedPoints(at, EqualWeights() if jumps else weights, self.tails, far, median)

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
            return TargetValues(target, self.density, self._free(points)).values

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


class Exact(Quadrature):
    """Gamma(r + a, W + b). Only the expectations of targets other than the parameter need the grid."""

    def __init__(self, density: LogPosterior):
        assert density.gamma is not None
        shape, rate = density.gamma
        proper = (shape > 0) & (rate > 0) & (rate < np.inf)
        self.shape, self.rate = np.where(proper, shape, 1), np.where(proper, rate, 1)
        super().__init__(density, np.log(self.shape / self.rate)[:, None], proper, self.shape**-0.5)

    def marginals(self, target: Target) -> Marginals:
        yield from [(1.0, Gamma(self.shape, self.rate))] if target.parameter else super().marginals(target)

    def quantile(self, p: Array) -> Array:
        if p.shape[1] == 1:  # samples with as many failures share their quantiles, but for the scale
            shapes, place = np.unique(self.shape, return_inverse=True)
            return np.log(special.gammaincinv(shapes, p)[:, place] / self.rate).clip(-700, 700)
        return np.log(special.gammaincinv(self.shape, p) / self.rate).clip(-700, 700)

    def log_pdf(self, free: Array, column: int) -> Array:
        scaled = free + np.log(self.rate)
        return self.shape * scaled - np.exp(scaled) - special.gammaln(self.shape)


class MCMC(Route):
    """E[g] is the mean of g over the draws of Metropolis–Hastings chains."""

    def __init__(self, density: LogPosterior, settings: Settings, rng: np.random.Generator):
        self.peak = highest_peak(density)
        super().__init__(density, self.peak.free, is_proper(density, self.peak))
        short = settings.chains * settings.draws < SHORT_RUN
        self.second = np.full_like(self.mode, np.nan) if short else second_peak(density, self.peak)
        # The first proposal is the normal distribution that the curvature at the peak suggests.
        centre, root = self.mode.copy(), self.peak.axes * np.minimum(spread(self.peak), 2)[:, None, :]
        if settings.step is not None:  # a real parameter's step is given in its own unit
            settings = replace(settings, step=settings.step / density.objective.coordinates.unit)

        self.points = np.full((settings.chains, settings.draws, *centre.shape), np.nan)
        self.r_hat, self.ess, self.acceptance = np.full((3, *centre.shape), np.nan)
        self.converged = np.zeros_like(self.proper)
        for thin in settings.thinning:  # samples that have not converged start again, with longer chains
            if not (which := np.flatnonzero(self.proper & ~self.converged)).size:
                break
            chains = Chains(density, which, centre[which], root[which], settings, rng)
            chains.start_apart(self.mode[which], self.second[which])
            chains.warm_up(settings.warmup * min(thin, 8))
            self.points[:, :, which], self.acceptance[which] = chains.run(settings.draws, thin)
            centre[which], root[which] = chains.centre, chains.root
            self._diagnose(which)

    def marginals(self, target: Target) -> Marginals:
        at, beyond = (TargetValues(target, self.density, free) for free in (self._free, self._ridges.free))
        median = partial(np.median, at.values, axis=0)
        yield 1.0, Draws(at, EqualWeights(), self.tails, self.tails.of(target), median, self._ridges, beyond)

    def interval(self, target: Target, level: float, method: str) -> Array:
        return credible.from_draws(TargetValues(target, self.density, self._free).values, level, method)

    def log_pdf(self, free: Array, column: int) -> Array:
        from scipy.stats import gaussian_kde

        return gaussian_kde(self._free[:, 0, column]).logpdf(free)

    def draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        return self._free.reshape(self.points.shape)

    def _diagnose(self, which: Array) -> None:
        for part in chunks(len(which), budget=16):  # a few at a time stay in the processor's cache
            some = which[part]
            values = self.density.values(self.density.free(self.points[:, :, some], some), some)
            self.r_hat[some], self.ess[some] = diagnostics.r_hat_and_ess(values.transpose(2, 3, 0, 1).copy())
        sound = (self.r_hat < diagnostics.LARGEST_R_HAT) & (self.ess >= diagnostics.LEAST_ESS)
        self.converged = sound.all(axis=1)

    @cached_property
    def _free(self) -> Array:
        return self.density.free(self.points.reshape(-1, *self.mode.shape))

    @cached_property
    def _ridges(self) -> Ridges:
        return Ridges(self.density, self.peak, self.points.reshape(-1, *self.mode.shape), self.converged)
