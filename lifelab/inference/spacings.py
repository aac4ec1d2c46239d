"""The product of spacings: Σ log(F(x_i) − F(x_{i−1})) over the gaps between failures, from F = 0 to F = 1.

Survivors add count · log S(t), as in the likelihood.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from lifelab.errors import DataError, one_of
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.families.family import Family
from lifelab.inference.likelihood import Likelihood, log_interval
from lifelab.inference.objective import Objective
from lifelab.numerics.arrays import packer
from lifelab.numerics.sums import Term
from lifelab.rows import Rows
from lifelab.sample import Sample, require_sample

TIES = ("density", "drop")


def log_spacings(distribution: Distribution, sample: Sample, ties: str = "density") -> Any:
    """The log of the product of spacings, with the censoring term of the likelihood: what `mps` maximises."""
    family, rows = require_distribution(distribution).family, require_sample(sample).rows
    return Spacings(family, rows, ties).of(distribution, sample.is_batch)


def objective_for(source: str, family: Family, rows: Rows, ties: str) -> Objective:
    one_of("ties", ties, TIES)
    if one_of("source", source, ("likelihood", "spacings")) == "spacings":
        return Spacings(family, rows, ties)
    return Likelihood(family, rows)


class Spacings(Objective):
    name = "spacings"

    def __init__(self, family: Family, rows: Rows, ties: str):
        for obstacle, reason in (
            (
                rows.in_interval.any(),
                "some failures are known only to an interval, so the gaps between them are not",
            ),
            (rows.entry is not None, "units with late entry share no one distribution"),
            (family.regressors, f"under {family.name} each level has its own distribution"),
            (family.causes, f"they cannot tell apart the causes of {family.name}"),
        ):
            if obstacle:
                raise DataError(f"Spacings are not defined here: {reason}. Use the likelihood, as in ll.mle.")
        super().__init__(family, rows)
        self.ties = one_of("ties", ties, TIES)

    def of_model(self, family: Family, rows: Rows) -> Objective:
        return Spacings(family, rows, self.ties)

    def terms(self) -> Iterator[Term]:
        H, log_f = self.family.formulas.cumulative_hazard, self.family.formulas.log_density
        yield from self.term(
            lambda t, /, **p: -H(t, **p), self.rows.survived & (self.rows.lower > 0), "lower"
        )
        if not self.events.any():
            return
        failures = Rows(self.rows.lower, self.rows.upper, self.rows.count).select(self.rows.failed).merged()
        upper, count, last = failures.lower, failures.count, failures.last_time[:, None]
        lower = np.hstack([0 * last, upper[:, :-1]])
        yield Term(H, -1 * (count[:, :1] > 0), last)  # the last gap, 1 − F

        # A gap so narrow that F(upper) − F(lower) would lose its digits is taken as density × width.
        narrow = (count > 0) & (upper - lower < 1e-5 * np.minimum(lower, last - upper[:, :1]))
        yield Term(partial(log_interval, self.family, None), (count > 0) & ~narrow, lower, upper)
        if narrow.any():
            gaps = map(packer(narrow), (narrow, (lower + upper) / 2, upper - lower))
            yield Term(lambda t, width, /, **p: log_f(t, **p) + np.log(width), *gaps)
        if self.ties == "density" and (tied := count > 1).any():
            yield Term(log_f, *map(packer(tied), (count - 1, upper)))
