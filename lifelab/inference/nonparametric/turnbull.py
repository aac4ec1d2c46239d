"""Turnbull's estimate: the survival curve, of any shape, that makes interval data most likely.

The curve can fall only within innermost intervals: those that open where some row's interval opens, and close
at the next end of one, or at the next entry. With a rise λ in the cumulative hazard for each,

    ℓ = Σ count · [−Σ λ from entry to lower + log(1 − exp(−Σ λ from lower to upper))],

which is concave in λ. Turnbull (1976) gave the estimate, and Frydman (1994) the intervals under late entry.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import FitWarning, LifelabWarning, probability, warn
from lifelab.inference.nonparametric.kaplan_meier import KaplanMeier, conditioned
from lifelab.inference.nonparametric.steps import StepEstimate, Steps, all_of, log_log_band
from lifelab.numerics.arrays import Array, chunks
from lifelab.numerics.logscale import log1mexp
from lifelab.rows import Rows
from lifelab.sample import PICK_ONE, Sample, require_sample


def turnbull(sample: Sample, *, given: float | None = None) -> Turnbull:
    """Estimate the survival function from inspections, without assuming a family.

    Any mixture of rows will do; with exact times alone, this is Kaplan–Meier. `given` is as for
    `kaplan_meier`.

    >>> import lifelab as ll
    >>> round(ll.turnbull(ll.load("turbine_wheels")).estimate(ll.survival_at(26)), 4)
    0.7778
    """
    estimate = Turnbull(conditioned(require_sample(sample), given))
    for one in estimate.solved:
        if one.slope > 1e-6:
            warn(
                f"The search for Turnbull's estimate stopped short, on a slope of {one.slope:.2g}.",
                FitWarning,
            )
        if one.emptied_at is not None:
            warn(
                f"No unit is known to have lasted through {one.emptied_at:g}, though more enter later, so "
                f"the curve falls to 0 there for good. Start later, with given={one.emptied_at:g} or more.",
                LifelabWarning,
            )
            break
    return estimate


def without_a_family(sample: Sample) -> StepEstimate:
    return Turnbull(sample) if sample.rows.in_interval.any() else KaplanMeier(sample)


class Turnbull(StepEstimate):
    """An estimate of S, from `turnbull`. Its targets are `survival_at` and `life_quantile`.

    Inside an interval over which the curve falls, the data do not say where it falls. An estimate there
    is NaN, and a confidence interval allows for every possibility.
    """

    name = "Turnbull"

    def __init__(self, sample: Sample):
        super().__init__(sample)
        self.solved = [Solution(sample.rows.take([i]).ordered().merged()) for i in range(len(sample.rows))]
        survival = self._padded([np.exp(-one.H) for one in self.solved])
        start, end = (self._padded([getattr(one, name) for one in self.solved]) for name in ("start", "end"))
        self.steps = Steps(
            start, end, survival, np.where(survival[:, -1] == 0, np.inf, sample.rows.last_time)
        )

    def band(self, level: float) -> tuple[Steps, Steps]:
        survival = self.steps.height
        low, high = log_log_band(survival, self._padded([one.variance for one in self.solved]), level)
        first, last = (np.array([[getattr(one, name)] for one in self.solved]) for name in ("first", "last"))
        low = np.where(survival < 1, low, all_of(first, level))
        high = np.where(
            survival > 0,
            high,
            np.minimum(1 - all_of(last, level), high.min(1, keepdims=True, where=survival > 0, initial=1)),
        )
        return self.edges(low, high)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each interval, from `lower` to `upper`, over which the curve falls.

        `fall` is how far, `survival` is the curve at `upper`, and its band runs from `low` to `high`.
        """
        self.sample.require("A Turnbull table", batch=PICK_ONE)
        steps, (low, high) = self.steps, self.band(probability("level", level))
        table = pd.DataFrame(
            {"lower": steps.start[0], "upper": steps.end[0], "fall": -np.diff(steps.height[0])}
            | {
                name: curve.height[0, 1:]
                for name, curve in (("survival", steps), ("low", low), ("high", high))
            }
        )
        return table[table["fall"] > 0].reset_index(drop=True)

    @staticmethod
    def _padded(lines: list[Array]) -> Array:
        width = max(map(len, lines))
        return np.array([np.pad(line, (0, width - len(line)), mode="edge") for line in lines])


class Solution:
    """The estimate for one sample. The cumulative hazard `H` rises from each `start` to its `end`."""

    def __init__(self, rows: Rows):
        lower, upper, count, exact = rows.lower[0], rows.upper[0], rows.count[0], rows.exact[0]
        entry = 0 * lower if rows.entry is None else rows.entry[0]
        lower = np.where(
            exact, np.nextafter(lower, 0), lower
        )  # a very short interval stands for an exact time
        opens, closes = np.unique(lower), np.unique(np.concatenate([upper[upper < np.inf], entry[entry > 0]]))
        following = np.append(closes, np.inf)[np.searchsorted(closes, opens, side="right")]
        innermost = (following <= np.append(opens[1:], np.inf)) & (following < np.inf)
        start, end = opens[innermost], following[innermost]

        # For each row, the number of innermost intervals that are over by its entry, its lower and its
        # upper end.
        entered, lasted, ended = (
            np.searchsorted(end, times, side="right") for times in (entry, lower, upper)
        )
        survivors = np.cumsum(
            np.bincount(entered, count, len(end) + 1) - np.bincount(lasted, count, len(end) + 1)
        )[:-1]
        # Where no unit is known to last through an interval, λ is infinite; rows that hold it then have P =
        # 1.
        endless = np.append(0, np.cumsum(survivors == 0))
        informs = rows.failed[0] & (endless[lasted] == endless[ended])
        rise, finite = np.full(len(end), np.inf), survivors > 0
        place = np.append(0, np.cumsum(finite))
        problem = Concave(place[lasted[informs]], place[ended[informs]], count[informs], survivors[finite])
        rise[finite], self.slope = problem.maximum()

        self._problem, self._rise = problem, rise
        self._falls = falls = np.flatnonzero(rise > 0)
        self.H = np.append(0, np.cumsum(rise[falls]) if falls.size else 0)
        self.end = end[falls] if falls.size else rows.last_time
        self.start = (
            np.where(np.nextafter(start, np.inf) == end, end, start)[falls] if falls.size else self.end
        )
        empty = np.flatnonzero(~finite)
        self.emptied_at = end[empty[0]] if empty.size and (entry >= end[empty[0]]).any() else None
        # How many units were seen running when the curve leaves 1, and how many the last step stands for.
        self.first = count[(entry <= self.start[0]) & (rows.lower[0] >= self.start[0])].sum()
        at = np.isfinite(self.H).sum() - 1
        reached = self.start[min(at, len(self.start) - 1)]
        self.last = count[(entry <= reached) & (rows.lower[0] >= reached)].sum() * np.exp(self.H[at])

    @cached_property
    def variance(self) -> Array:
        """The variance of each value of H, from the observed information, with the other λ held at 0."""
        from scipy.sparse.linalg import splu

        rise = self._rise[np.isfinite(self._rise)]
        problem, size = self._problem.within(rise > 0), (rise > 0).sum()
        variance = np.zeros(len(self.H) + size)
        if size:
            factors = splu(problem.information(rise[rise > 0], 0))
            for some in chunks(size, size):
                unit = np.eye(size, some.stop - some.start, -some.start)
                variance[1:][some] = (unit * factors.solve(unit)).sum(axis=0)
        return variance[: len(self.H)]


class Concave:
    """ℓ(λ) = Σ count · log(1 − exp(−Σ λ[first:last])) − survivors · λ, for λ ≥ 0."""

    def __init__(self, first: Array, last: Array, count: Array, survivors: Array):
        self.first, self.last, self.count, self.survivors = first, last, count, survivors

    def within(self, keep: Array) -> Concave:
        place = np.append(0, np.cumsum(keep))
        return Concave(place[self.first], place[self.last], self.count, self.survivors[keep])

    def spans(self, rise: Array) -> Array:
        H = np.append(0, np.cumsum(rise))
        return H[self.last] - H[self.first]

    def value(self, rise: Array, barrier: float) -> float:
        return self.count @ log1mexp(self.spans(rise)) - self.survivors @ (rise - barrier * np.log(rise))

    def gradient(self, rise: Array) -> Array:
        pull, size = self.count / np.expm1(self.spans(rise)), len(rise) + 1
        return (
            np.cumsum(np.bincount(self.first, pull, size) - np.bincount(self.last, pull, size))[:-1]
            - self.survivors
        )

    def information(self, rise: Array, barrier: float) -> Any:
        """Minus the Hessian, in the cumulative sums of λ. There it is sparse: a row touches only two."""
        from scipy import sparse

        each = np.arange(len(rise))
        i, j = np.append(self.first, each), np.append(self.last, each + 1)
        w = np.append(
            self.count / (2 * np.sinh(self.spans(rise) / 2)) ** 2, barrier * self.survivors / rise**2
        )
        return sparse.csc_array((np.r_[w, w, -w, -w], (np.r_[i, j, i, j], np.r_[i, j, j, i])))[1:, 1:]

    def maximum(self) -> tuple[Array, float]:
        """λ by Newton's method with a shrinking log barrier; and the steepest slope left, as a check."""
        from scipy.sparse.linalg import spsolve

        if not (size := len(self.survivors)):
            return np.zeros(0), 0.0
        rise = np.full(size, 1 / size)
        for barrier in np.geomspace(1e-2, 1e-14, 7) / size:
            for _ in range(50):
                slope = self.gradient(rise) + barrier * self.survivors / rise
                step = np.diff(spsolve(self.information(rise, barrier), -np.diff(slope, append=0)), prepend=0)
                length = min(1, 0.99 / max((-step / rise).max(), 1e-300))
                gain, now = slope @ step, self.value(rise, barrier)
                while gain > 1e-7 * abs(now) and self.value(rise + length * step, barrier) < now:
                    length /= 2
                rise = rise + length * step
                if np.abs(step / rise).max() < 0.01:
                    break
        slope = self.gradient(rise) / self.survivors
        rise = np.where(rise > 1e-6 / size, rise, 0)
        return rise, float(np.where(rise > 0, np.abs(slope), slope).max())
