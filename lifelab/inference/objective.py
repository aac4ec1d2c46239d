"""What estimators maximise: the log-likelihood, or the log of the product of spacings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from lifelab.errors import one_of
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.families.family import Family
from lifelab.families.logscale import flip
from lifelab.sample import Array, Rows, Sample, require_sample

BLOCK = 50_000  # numbers in a temporary array: few enough to stay in the processor's cache


class Term:
    """Σ weight · formula(times), over the rows of each sample."""

    def __init__(self, formula: Callable[..., Array], weight: Array, *times: Array, filler: Array):
        real = weight != 0
        self.formula, self.weight = formula, weight.astype(float)
        self.times = times if real.all() else [np.where(real, time, filler[:, None]) for time in times]

    def total(self, which: Any, params: dict[str, Array]) -> Array:
        total: Any = 0.0
        for first in range(0, self.weight.shape[1], BLOCK):
            place = (which, slice(first, first + BLOCK))
            values, weight = self.formula(*(time[place] for time in self.times), **params), self.weight[place]
            part = np.vecdot(values, weight)
            if np.isnan(part).any():  # perhaps only 0 · inf, in the padding
                part = np.vecdot(np.where(weight == 0, 0, values), weight)
            total = total + part
        return total


class Objective:
    """A function of the parameters for each sample of a batch. `source` is "likelihood" or "spacings"."""

    def __init__(self, family: Family, sample: Sample, source: str = "likelihood", ties: str = "density"):
        self.family, self.sample = family, sample
        self.source = one_of("source", source, ("likelihood", "spacings"))
        self.ties = one_of("ties", ties, ("density", "drop"))
        filler, failures, left = sample._last_time, sample._failures.merged(), sample._withdrawals.merged()
        # A unit that left at time 0 says nothing, and some formulas fail there.
        terms = [Term(family._cumulative_hazard, -left.count * (left.time > 0), left.time, filler=filler)]
        self.constant: Any = np.zeros(sample._size)
        if source == "likelihood":
            terms.append(Term(family._log_density, failures.count, failures.time, filler=filler))
        elif failures.time.size:
            terms += self._spacings(failures, filler)
        self.terms = [term for term in terms if term.weight.any()]
        self._rows = max(term.weight.shape[1] for term in self.terms)

    def _spacings(self, failures: Rows, filler: Array) -> list[Term]:
        H = self.family._cumulative_hazard
        time, count = failures
        any_failure = (count[:, :1] > 0).astype(int)
        lower, upper = time[:, :-1], time[:, 1:]
        width = np.where(count[:, 1:] > 0, upper - lower, 0)

        # A gap so narrow that F(upper) − F(lower) would lose its digits is taken as density × width.
        last = time.max(axis=1, keepdims=True)
        narrow = (width > 0) & (width < 1e-5 * np.minimum(lower, last - time[:, :1]))
        self.constant = np.log(np.where(narrow, width, 1)).sum(axis=1)
        tied = np.maximum(count - 1, 0)
        points = Rows(
            np.hstack([(lower + upper) / 2, time]), np.hstack([narrow, tied * (self.ties == "density")])
        ).packed()

        def log_gap(lower: Array, upper: Array, /, **params: Array) -> Array:
            start = H(lower, **params)
            return -start - flip(H(upper, **params) - start)

        return [
            Term(lambda x, /, **params: -flip(H(x, **params)), any_failure, time[:, :1], filler=filler),
            Term(log_gap, (width > 0) & ~narrow, lower, upper, filler=filler),
            Term(H, -any_failure, last, filler=filler),
            Term(self.family._log_density, points.count, points.time, filler=filler),
        ]

    def __reduce__(self) -> Any:
        return Objective, (self.family, self.sample, self.source, self.ties)

    def __call__(self, free: Array, which: Array | None = None) -> Array:
        """The value at free coordinates of shape (points, samples, parameters), as (points, samples).

        `which` says which sample each column belongs to. Where a formula breaks down, the value is −inf.
        """
        values = self.family._from_free(free)[..., None]
        n_points, n_columns = free.shape[:2]
        which = np.arange(n_columns) % self.sample._size if which is None else which
        total = np.empty((n_points, n_columns))
        per_point = min(self._rows, BLOCK)
        points = min(n_points, max(1, BLOCK // per_point))
        columns = max(1, BLOCK // (points * per_point))
        with np.errstate(all="ignore"):
            for top in range(0, n_points, points):
                for left in range(0, n_columns, columns):
                    block = (slice(top, top + points), slice(left, left + columns))
                    params = {name: values[*block, i] for i, name in enumerate(self.family.params)}
                    samples = which[block[1]]
                    total[block] = sum(
                        (term.total(samples, params) for term in self.terms), self.constant[samples]
                    )
        return np.where(total < np.inf, total, -np.inf)


def exposure(family: Family, sample: Sample) -> Array:
    """W = Σ count · H₀(time) for each sample, for a family with S = S₀^β and no other parameter."""
    unit = {family.params[0]: np.ones(())}
    with np.errstate(all="ignore"):
        return sum(
            Term(family._cumulative_hazard, count * (time > 0), time, filler=sample._last_time).total(
                slice(None), unit
            )
            for time, count in (sample._failures, sample._withdrawals)
        ) + np.zeros(sample._size)


def _evaluate(distribution: Distribution, sample: Sample, source: str, ties: str) -> Any:
    family, sample = require_distribution(distribution).family, require_sample(sample)
    shape = np.broadcast_shapes(distribution._shape, (len(sample),) if sample.is_batch else ())
    values = np.stack([np.broadcast_to(value, shape) for value in distribution.params.values()], axis=-1)
    free = family._to_free(values).reshape(-1, sample._size, len(family.params))
    total = Objective(family, sample, source, ties)(free).reshape(shape)
    return distribution._known(np.zeros(shape), total)


def log_likelihood(distribution: Distribution, sample: Sample) -> Any:
    """Σ log f(failure) + Σ count · log S(withdrawal). Arrays of parameters give an array of values.

    >>> import lifelab as ll
    >>> round(ll.log_likelihood(ll.exponential(rate=1), ll.Sample([1, 2], failed=[True, False])), 6)
    -3.0
    """
    return _evaluate(distribution, sample, "likelihood", "density")


def log_spacings(distribution: Distribution, sample: Sample, ties: str = "density") -> Any:
    """The log of the product of spacings, with the censoring term of the likelihood: what `mps` maximises."""
    return _evaluate(distribution, sample, "spacings", ties)
