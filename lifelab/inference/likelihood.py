"""The likelihood: the chance of what was seen, as a function of the parameters.

A row of `count` units adds count × log P to the log-likelihood, where P is

    f(t)                  for a failure at t,
    S(t)                  for a survivor last seen at t,
    S(lower) − S(upper)   for a failure between two looks.

The first two are all that most tests need. If watching began late, P is divided by S(entry), which adds
H(entry) to log P. Where the model has several causes and the row names one, P is the part that is due to it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from lifelab.errors import DataError, listed
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.families.family import Family
from lifelab.inference.objective import Objective
from lifelab.models.competing import log_chance_of
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import log1mexp
from lifelab.numerics.sums import Term
from lifelab.sample import Sample, require_sample


def log_likelihood(distribution: Distribution, sample: Sample) -> Any:
    """Σ log f(failure) + Σ count · log S(withdrawal). Arrays of parameters give an array of values.

    A failure between two looks adds log(S(lower) − S(upper)), and a late entry takes off log S(entry).

    >>> import lifelab as ll
    >>> round(ll.log_likelihood(ll.exponential(rate=1), ll.Sample([1, 2], failed=[True, False])), 6)
    -3.0
    """
    family, rows = require_distribution(distribution).family, require_sample(sample).rows
    return Likelihood(family, rows).of(distribution, sample.is_batch)


class Likelihood(Objective):
    """The log-likelihood of each sample of a batch. It is all that an estimator sees of the data."""

    name = "likelihood"

    def terms(self) -> Iterator[Term]:
        """One sum for each kind of row. `Objective.at` works them out at given parameters, and adds them.

        Read `self.term(formula, rows.exact, "lower")` as Σ count · formula(lower) over the exact failures.
        """
        family, rows, H = self.family, self.rows, self.family.formulas.cumulative_hazard
        if unknown := family.causes and sorted(set(rows.cause_names()) - set(family.causes)):
            raise DataError(
                f"Some units failed of {unknown[0]!r}, but the model knows only "
                f"{listed(map(repr, family.causes))}. Add that cause to ll.competing, or check its spelling."
            )
        # Failures add log f(t), or log(S(lower) − S(upper)). With no causes, the loop runs once, on all rows.
        for cause in (None, *family.causes):
            own = rows.of_cause(cause) if family.causes else True
            yield from self.term(partial(log_density, family, cause), rows.exact & own, "lower")
            yield from self.term(
                partial(log_interval, family, cause), rows.in_interval & own, "lower", "upper"
            )
        # Survivors add log S(t) = −H(t). `p` holds the parameters, by name.
        yield from self.term(lambda t, /, **p: -H(t, **p), rows.survived & (rows.lower > 0), "lower")
        if rows.entry is not None:  # Late entries add −log S(entry) = H(entry).
            yield from self.term(H, (rows.entry > 0) & (rows.count > 0), "entry")

    def exposure(self, values: Array) -> Array:
        """Σ count · (H(time) − H(entry)), at these parameter values."""
        rows, H = self.rows, self.family.formulas.cumulative_hazard
        terms = list(self.term(H, (rows.lower > 0) & (rows.count > 0), "lower"))
        if rows.entry is not None:
            terms += self.term(lambda t, /, **p: -H(t, **p), (rows.entry > 0) & (rows.count > 0), "entry")
        return self.add_up(terms, values)

    @cached_property
    def conjugate(self) -> tuple[Array, Array] | None:
        """(r, W), if the likelihood is β^r exp(−βW). It is, if H = β · H₀ and the r failures are exact.

        W is the exposure at β = 1. The peak is then at r/W, and a gamma prior is conjugate. Any other
        likelihood, such as a Weibull's of unknown shape, gives None.
        """
        if self.family.params != (self.family.exponent,) or self.rows.in_interval.any():
            return None
        return self.events, self.exposure(np.ones((1, self.size, 1)))[0]


def log_density(family: Family, cause: str | None, t: Array, /, **p: Array) -> Array:
    """log f(t) = log h(t) − H(t). For one cause j, log h_j(t) − H(t)."""
    if cause is None:
        return family.formulas.log_density(t, **p)
    alone = family.causes[cause]
    return alone.formulas.log_hazard(t, **alone.own(p)) - family.formulas.cumulative_hazard(t, **p)


def log_interval(family: Family, cause: str | None, lower: Array, upper: Array, /, **p: Any) -> Array:
    """log(S(lower) − S(upper)) = −H(lower) + log(1 − exp(H(lower) − H(upper))).

    For one cause j, it is log ∫ h_j S.
    """
    if cause is not None:
        return log_chance_of(family, cause, lower, upper, **p)
    H = family.formulas.cumulative_hazard
    before = np.where(lower > 0, H(lower, **p), 0)
    return log1mexp(H(upper, **p) - before) - before
