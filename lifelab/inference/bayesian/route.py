"""What the routes to a posterior have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from lifelab.inference.bayesian.beliefs import Existence
from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.losses import Belief, Loss
from lifelab.inference.bayesian.tails import Tails
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array

Rule = Callable[[Belief], Array]


class Route(ABC):
    """The posteriors of some samples. Where `proper` is False, what the methods give means nothing."""

    def __init__(self, density: LogPosterior, mode: Array, proper: Array):
        self.density, self.family = density, density.family
        self.mode, self.proper, self.converged = np.where(proper[:, None], mode, 0), proper, proper

    @abstractmethod
    def solve(self, target: Target, rule: Rule) -> Array:
        """Apply a rule, such as the best estimate under some loss, to the posterior of a target."""

    @abstractmethod
    def interval(self, target: Target, level: float, method: str) -> Array:
        """The ends of a credible interval, as (2, samples)."""

    @abstractmethod
    def log_pdf(self, free: Array, column: int) -> Array:
        """The log marginal density of one free coordinate, for a single sample."""

    @abstractmethod
    def draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Free coordinates of shape (chains, draws, samples, parameters)."""

    def estimate(self, target: Target, loss: Loss) -> Array:
        return self.solve(target, loss._estimate)

    def existence(self, target: Target) -> Existence:
        return Existence(self.tails, target)

    @cached_property
    def tails(self) -> Tails:
        return Tails([self.density], self.mode)
