"""The Kaplan–Meier estimate: S(t) = Π (1 − failures/at risk), over the failure times up to t."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from lifelab.errors import DataError, LifelabWarning, probability, warn
from lifelab.inference.nonparametric.steps import StepEstimate, Steps, all_of, count_below, log_log_band
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows
from lifelab.sample import PICK_ONE, Sample, require_sample


def kaplan_meier(sample: Sample, *, given: float | None = None) -> KaplanMeier:
    """Estimate the survival function without assuming a family.

    A unit is at risk at t if entry < t ≤ time. With late entry, the curve is that of units which lasted until
    the first entry. Covariates and causes are pooled; `sample.where` picks one group.

    Parameters
    ----------
    given
        An age. The curve is then that of units which lasted until it, S(t)/S(given). Use it to start where
        enough units are at risk.

    Examples
    --------
    >>> import lifelab as ll
    >>> round(ll.kaplan_meier(ll.load("handbook_type_i")).estimate(ll.survival_at(300)), 4)
    0.75
    """
    require_sample(sample).require("Kaplan–Meier", intervals="Use ll.turnbull.")
    estimate = KaplanMeier(conditioned(sample, given))
    warn_of_empty_risk_set(estimate.sample.rows)
    return estimate


def conditioned(sample: Sample, given: float | None) -> Sample:
    """The sample as if watching had begun at the age `given`."""
    if given is None:
        return sample
    if not isinstance(given, Real) or not 0 <= given < np.inf:
        raise ValueError(f"given is {given!r}. Give a finite age, 0 or more, in the unit of the data.")
    rows, given = sample.rows, float(given)
    if (straddles := rows.in_interval & (rows.lower < given) & (rows.upper > given)).any():
        raise DataError(
            f"given is {given:g}, but a unit failed between {rows.lower[straddles][0]:g} and "
            f"{rows.upper[straddles][0]:g}, perhaps before it. Give the time of an inspection."
        )
    later = (np.where(rows.failed, rows.upper, rows.lower) > given) & (rows.count > 0)
    if not later.any(axis=1).all():
        raise DataError(f"given is {given:g}, but no unit was watched beyond it. Give an earlier age.")
    entry = np.maximum(given, np.zeros_like(rows.lower) if rows.entry is None else rows.entry)
    return Sample.of(replace(rows, entry=entry).select(later), sample.is_batch)


def at_risk(rows: Rows) -> Array:
    """The units at risk as each row's turn comes. Rows are in order, so those of it and of later rows."""
    units = rows.count[:, ::-1].cumsum(axis=1)[:, ::-1]
    if rows.entry is None:
        return units
    order = rows.entry.argsort(axis=1)
    entry, count = (np.take_along_axis(column, order, axis=1) for column in (rows.entry, rows.count))
    waiting = np.pad(count[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, 1)))
    return np.maximum(units - np.take_along_axis(waiting, count_below(entry, rows.lower, "left"), axis=1), 0)


def warn_of_empty_risk_set(rows: Rows) -> None:
    if rows.entry is None:
        return
    watched = rows.select((rows.count > 0) & (rows.entry < np.where(rows.failed, rows.upper, rows.lower)))
    assert watched.entry is not None
    # The earliest entry among the rows that leave later than each row.
    entry = np.where(watched.count > 0, watched.entry, np.inf)
    following = np.minimum.accumulate(entry[:, ::-1], axis=1)[:, ::-1][:, 1:]
    left = np.maximum.accumulate(watched.lower, axis=1)[:, :-1]
    empties = (following > left) | ((following == left) & watched.failed[:, :-1])
    if (empties := empties & (following < np.inf) & (left > entry.min(axis=1, keepdims=True))).any():
        i, row = np.argwhere(empties)[-1]
        where = f" of sample {i}" if len(rows) > 1 else ""
        warn(
            f"The risk set{where} empties at {left[i, row]:g}, though more units enter later. If its last "
            "unit failed, the curve falls to 0 for good; and nothing is known of the gap. "
            f"Start later, with given={following[i, row]:g} or more.",
            LifelabWarning,
        )


class KaplanMeier(StepEstimate):
    """A step estimate of S, from `kaplan_meier`. Its targets are `survival_at` and `life_quantile`.

    Beyond the last time in the sample the curve is NaN, unless it has already reached 0.
    """

    name = "Kaplan–Meier"

    def __init__(self, sample: Sample):
        super().__init__(sample)
        rows, time = sample.rows, np.atleast_2d(sample.time)
        self.at_risk, self.failures = at_risk(rows), rows.count * rows.failed
        n, d = np.maximum(self.at_risk, 1.0), self.failures
        survival = np.pad(np.cumprod(1 - d / n, axis=1), ((0, 0), (1, 0)), constant_values=1)
        self.steps = Steps(time, time, survival, np.where(survival[:, -1] == 0, np.inf, rows.last_time))
        with np.errstate(divide="ignore"):  # Greenwood's variance of log S
            self.variance = np.pad(np.cumsum(d / (n * (n - d)), axis=1), ((0, 0), (1, 0)))

    def band(self, level: float) -> tuple[Steps, Steps]:
        survival = self.steps.height
        low, high = log_log_band(survival, self.variance, level)
        # At the end, the units that were at risk for the last step stand for this many at the start.
        last = np.maximum((survival > 0).sum(axis=1, keepdims=True) - 1, 0).clip(
            max=self.at_risk.shape[1] - 1
        )
        units = np.take_along_axis(self.at_risk, last, axis=1) / np.take_along_axis(survival, last, axis=1)
        high = np.where(
            survival > 0, high, np.minimum(1 - all_of(units, level), np.take_along_axis(high, last, 1))
        )
        lower, upper = self.edges(np.where(survival < 1, low, self.none_failed(level)), high)
        # A unit that leaves at t was seen to last until t, so the band falls only just after a withdrawal.
        time = np.where(self.failures > 0, lower.end, np.nextafter(lower.end, np.inf))
        return replace(lower, start=time, end=time), upper

    def none_failed(self, level: float) -> Array:
        # The lower limit of S while no unit has failed, from the fewest units that have been at risk so far.
        rows = self.sample.rows
        units = np.where((self.at_risk > 0) & (rows.count > 0), self.at_risk, np.inf)
        if rows.entry is not None:  # the risk set may have been smallest at its start
            at_start = rows.count.sum(axis=1, where=rows.entry == rows.first_entry[:, None])
            units[:, 0] = np.minimum(units[:, 0], at_start)
        fewest = np.minimum.accumulate(np.pad(units, ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
        return all_of(np.where(fewest < np.inf, fewest, 0), level)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each failure time: `at_risk`, `failed`, `survival`, and the band from `low` to `high`."""
        self.sample.require("A Kaplan–Meier table", batch=PICK_ONE)
        low, high = self.band(probability("level", level))
        curves = {"survival": self.steps, "low": low, "high": high}
        rows = pd.DataFrame(
            {"time": self.sample.time, "at_risk": self.at_risk[0], "failed": self.failures[0]}
            | {name: curve.height[0, 1:] for name, curve in curves.items()}
        )
        rule = {"at_risk": "first", "failed": "sum", "survival": "last", "low": "last", "high": "last"}
        return rows[rows["failed"] > 0].groupby("time", as_index=False).agg(rule)
