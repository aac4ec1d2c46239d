"""A study of units that are already in service."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.columns import as_numbers
from lifelab.errors import DataError, positive_number
from lifelab.families.distribution import Distribution
from lifelab.plans.causes import with_causes
from lifelab.plans.plan import Plan
from lifelab.rows import Rows
from lifelab.sample import Sample


@dataclass(frozen=True, repr=False)
class LateEntry(Plan):
    """Take one running unit of each of the `ages`, and follow it until it fails or for `watch` longer.

    >>> import lifelab as ll
    >>> ll.LateEntry(ages=[2, 5, 9], watch=4).observed([None, 6.5, 10])
    Sample of 3 units: 2 failed, 1 did not, from LateEntry(3 ages from 2 to 9, watch=4); 3 entered late
    """

    n: int = field(init=False)
    ages: Sequence[float]
    watch: float

    def __post_init__(self) -> None:
        ages = np.asarray(self.ages)
        if ages.ndim != 1 or not ages.size or ages.dtype.kind not in "iuf":
            raise ValueError(
                f"ages is {self.ages!r}. Give a list of numbers: each unit's age when watching begins."
            )
        if (bad := ~((ages >= 0) & (ages < np.inf))).any():
            raise ValueError(f"ages[{bad.argmax()}] is {ages[bad][0]:g}. Give a finite age, 0 or more.")
        vars(self).update(
            n=ages.size, ages=tuple(ages.astype(float).tolist()), watch=positive_number("watch", self.watch)
        )

    def simulate(self, life: Distribution, size: int, rng: np.random.Generator) -> Rows:
        # On the scale of H lifetimes have no memory: what is left of each is a unit exponential.
        ages = np.array(self.ages)[:, None]
        lives = life.apply("inverse", life.cumulative_hazard(ages) + rng.standard_exponential((self.n, size)))
        lives = np.maximum(lives, np.maximum(np.nextafter(ages, np.inf), np.finfo(float).tiny)).T
        time = np.minimum(lives, ages.T + self.watch)
        rows = Rows.at(time, lives == time, np.ones(time.shape, int), entry=np.repeat(ages.T, size, axis=0))
        return with_causes(rows, life, rng)

    def apply(self, sample: Any, rng: Any = None) -> Sample:
        """Refused: complete data hold units that fail before their entry, which this plan never sees."""
        raise DataError(
            "LateEntry cannot be applied to complete data, since it takes only units that are still running. "
            "Keep the units that outlive their entry, and use ll.Sample(time, failed, entry=...)."
        )

    def observed(self, failure_times: ArrayLike | Sequence[Any]) -> Sample:
        """Rebuild the sample from each unit's age at failure, in the order of `ages`; None if it survived."""
        lives = as_numbers("failure_times", failure_times, "Give an age, or None, for each unit.")
        if lives.shape[-1:] != (self.n,):
            raise DataError(
                f"The log has shape {lives.shape}. Give an age, or None, for each of the {self.n} units."
            )
        failed, ends = lives < np.inf, np.add(self.ages, self.watch)
        if (unseen := failed & ((lives <= self.ages) | (lives > ends * (1 + 1e-12)))).any():
            unit = np.argwhere(unseen)[0][-1]
            raise DataError(
                f"Unit {unit} failed at {lives[unseen][0]:g}, but was watched only from {self.ages[unit]:g} "
                f"to {ends[unit]:g}. Give its age at failure, not the time since entry, or None."
            )
        sample = Sample(np.where(failed, lives, ends), failed, entry=self.ages)
        return Sample.of(sample.rows, sample.is_batch, self)

    def __repr__(self) -> str:
        return f"LateEntry({self.n} ages from {min(self.ages):g} to {max(self.ages):g}, watch={self.watch:g})"
