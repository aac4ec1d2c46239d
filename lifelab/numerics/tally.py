"""Running means with their Monte Carlo errors, in memory that does not grow with the replications."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lifelab.numerics.arrays import Array


@dataclass(frozen=True)
class Tally:
    """How many values there were, their mean, and the sum of their squared deviations from it."""

    count: Array
    centre: Array
    squares: Array

    @classmethod
    def of(cls, values: Array) -> Tally:
        """Summarise along the last axis, leaving NaN out."""
        there = ~np.isnan(values)
        count = there.sum(axis=-1)
        with np.errstate(over="ignore", invalid="ignore"):
            centre = np.where(there, values, 0).sum(axis=-1) / np.maximum(count, 1)
            return cls(count, centre, (np.where(there, values - centre[..., None], 0) ** 2).sum(axis=-1))

    def __add__(self, other: Tally) -> Tally:
        # The update of Chan, Golub and LeVeque, which unlike a sum of squares cancels no digits.
        count = self.count + other.count
        share = other.count / np.maximum(count, 1)
        with np.errstate(over="ignore", invalid="ignore"):
            between = (other.centre - self.centre) ** 2 * self.count * share
            centre = self.centre * (1 - share) + other.centre * share
            return Tally(count, centre, self.squares + other.squares + between)

    @property
    def mean(self) -> Array:
        return np.where(self.count > 0, self.centre, np.nan)

    @property
    def se(self) -> Array:
        """The Monte Carlo error of the mean."""
        return np.sqrt(self.squares / np.where(self.count > 1, self.count * (self.count - 1.0), np.nan))
