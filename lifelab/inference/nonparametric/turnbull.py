"""Turnbull's estimate: the survival curve, of any shape, that makes interval data most likely.

The curve can fall only within innermost intervals: those that open where some row's interval opens, and close
at the next end of one, or at the next entry. With a rise λ in the cumulative hazard for each,

    ℓ = Σ count · [−Σ λ from entry to lower + log(1 − exp(−Σ λ from lower to upper))],

which is concave in λ. Turnbull (1976) gave the estimate, and Frydman (1994) the intervals under late entry.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from lifelab.errors import FitWarning, LifelabWarning, probability, warn
from lifelab.inference.nonparametric.kaplan_meier import KaplanMeier, conditioned
from lifelab.inference.nonparametric.steps import StepEstimate, Steps, all_of, log_log_band
from lifelab.numerics.arrays import Array
from lifelab.numerics.concave import Concave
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
                f"The risk set empties by {one.emptied_at:g}, though more units enter later. If its last "
                "unit may have failed, the curve falls to 0 for good; and nothing is known of the gap. "
                f"Start later, with given={one.emptied_at:g} or more.",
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
        low[:, 0] = low[:, :2].max(axis=1)  # S is no lower before the first fall than after it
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
        upper, count, failed = rows.upper[0], rows.count[0], rows.failed[0]
        entry = np.zeros(len(count)) if rows.entry is None else rows.entry[0]
        # A very short interval stands for an exact time.
        lower = np.where(rows.exact[0], np.nextafter(rows.lower[0], 0), rows.lower[0])
        start, end = innermost(np.unique(lower), np.unique(np.append(upper[failed], entry[entry > 0])))

        # How many innermost intervals are over by each row's entry, by its lower end, and by its upper one.
        entered, lasted, ended = (np.searchsorted(end, t, side="right") for t in (entry, lower, upper))
        survivors = _covering(entered, lasted, count, len(end))
        # λ is infinite where some unit may have failed and none is known to have lasted. The rows that hold
        # such an interval are then certain to fail in it, and say no more.
        endless = (survivors == 0) & (_covering(lasted, ended, count * failed, len(end)) > 0)
        passed = np.append(0, np.cumsum(endless))
        informs = failed & (passed[lasted] == passed[ended])
        problem = Concave(lasted[informs], ended[informs], count[informs], survivors)
        rise, self.slope = problem.maximum()
        self._problem, self._rise = problem.within(rise > 0), rise[rise > 0]

        rise = np.where(endless, np.inf, rise)
        H, falls = np.append(0, np.cumsum(rise)), np.flatnonzero(rise > 0)
        self.H = np.append(0, H[falls + 1] if falls.size else 0)
        self.end = end[falls] if falls.size else rows.last_time
        self.start = (
            np.where(np.nextafter(start, np.inf) == end, end, start)[falls] if falls.size else self.end
        )
        self.emptied_at = next((t for t in end[survivors == 0] if t <= entry.max()), None)

        # Where S is 1 or 0 there is no curvature, so the limits rest on the slope of ℓ. That is minus the
        # number of units in a binomial trial, if the data are one.
        moment = self.start[0]
        unsure = informs & (lower < moment) & ~rows.exact[0]
        seen = count[(entry < moment) & (rows.lower[0] >= moment)].sum()
        seen -= count[unsure] @ (1 / np.expm1(H[ended[unsure]] - H[lasted[unsure]]))
        self.first = seen if rows.entry is None else min(seen, count[entry == entry.min()].sum())
        last = failed & (passed[lasted] == 0) & (passed[ended] > 0)
        self.last = count[last] @ np.exp(H[lasted[last]])

    @cached_property
    def variance(self) -> Array:
        """The variance of each value of H, from the observed information, with the other λ held at 0."""
        return np.r_[0, self._problem.variances(self._rise), np.zeros(len(self.H))][: len(self.H)]


def innermost(opens: Array, closes: Array) -> tuple[Array, Array]:
    """The start and the end of each stretch from an opening to a closing, with no other between them."""
    following = np.append(closes, np.inf)[np.searchsorted(closes, opens, side="right")]
    kept = (following <= np.append(opens[1:], np.inf)) & (following < np.inf)
    return opens[kept], following[kept]


def _covering(first: Array, last: Array, count: Array, size: int) -> Array:
    """For each innermost interval, the units whose range first:last holds it."""
    return np.cumsum(np.bincount(first, count, size + 1) - np.bincount(last, count, size + 1))[:-1]
