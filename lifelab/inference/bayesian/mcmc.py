"""The posterior of any number of parameters, as the draws of Markov chains."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from lifelab.inference.bayesian import credible
from lifelab.inference.bayesian.beliefs import EqualWeights, WeightedBelief
from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.route import Route, Rule
from lifelab.inference.bayesian.tails import Values, evaluate
from lifelab.inference.targets import Target
from lifelab.numerics import diagnostics
from lifelab.numerics.arrays import Array
from lifelab.numerics.metropolis import Chains, Settings


class MCMC(Route):
    """`root` is a square root of the covariance matrix that the curvature at the mode suggests."""

    def __init__(
        self,
        density: LogPosterior,
        mode: Array,
        second: Array,
        proper: Array,
        root: Array,
        settings: Settings,
        rng: np.random.Generator,
    ):
        super().__init__(density, mode, proper)
        self.two_peaks = ~np.isnan(second[:, 0])
        self.free = np.full((settings.chains, settings.draws, *mode.shape), np.nan)
        self.r_hat, self.ess, self.acceptance = np.full((3, *mode.shape), np.nan)
        self.converged, centre = np.zeros_like(proper), self.mode.copy()
        if settings.step is not None:  # a real parameter's step is given in its own unit
            settings = replace(settings, step=settings.step / density.objective.coordinates.unit)
        for thin in settings.thinning:  # samples that have not converged start again, with longer chains
            which = np.flatnonzero(proper & ~self.converged)
            if not which.size:
                break
            chains = Chains(density, which, centre[which], root[which], settings, rng)
            chains.start_apart(mode[which], second[which])
            chains.warm_up(settings.warmup * min(thin, 8))
            points, self.acceptance[which] = chains.run(settings.draws, thin)
            centre[which], root[which] = chains.centre, chains.root
            self.free[:, :, which] = free = density.free(points, which)
            for first in range(0, len(which), 16):  # a few at a time stay in the processor's cache
                some = which[first : first + 16]
                values = density.values(free[:, :, first : first + 16], some).transpose(2, 3, 0, 1)
                self.r_hat[some], self.ess[some] = diagnostics.r_hat_and_ess(np.ascontiguousarray(values))
            sound = (self.r_hat < diagnostics.LARGEST_R_HAT) & (self.ess >= diagnostics.LEAST_ESS)
            self.converged = sound.all(axis=1)

    def solve(self, target: Target, rule: Rule) -> Array:
        at = Values(target, self.density, self._pooled)
        return rule(
            WeightedBelief(EqualWeights(), at, self.existence(target), lambda: np.median(at.values, axis=0))
        )

    def interval(self, target: Target, level: float, method: str) -> Array:
        return credible.from_draws(evaluate(target, self.density, self._pooled), level, method)

    def log_pdf(self, free: Array, column: int) -> Array:
        from scipy.stats import gaussian_kde

        return gaussian_kde(self._pooled[:, 0, column]).logpdf(free)

    def draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        return self.free

    @cached_property
    def _pooled(self) -> Array:
        return self.free.reshape(-1, *self.mode.shape)
