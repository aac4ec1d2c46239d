"""The Kaplan–Meier estimate of survival, which assumes no family."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import probability
from lifelab.inference.targets import Target, accepts_lists
from lifelab.sample import Array, Sample, require_sample


class KaplanMeier:
    """A step estimate of S, from `kaplan_meier`. Its targets are `survival_at` and `life_quantile`.

    Beyond the last time in the sample the curve is NaN, unless it has already reached 0.
    """

    def __init__(self, sample: Sample):
        self._sample = sample
        self._time, failed, count = (
            np.atleast_2d(column) for column in (sample.time, sample.failed, sample.count)
        )
        self._at_risk, self._failures = count[:, ::-1].cumsum(axis=1)[:, ::-1], count * failed
        at_risk, failures = np.maximum(self._at_risk, 1.0), self._failures
        self._survival = np.cumprod(1 - failures / at_risk, axis=1)
        with np.errstate(divide="ignore"):  # Greenwood's variance of log S
            self._variance = np.cumsum(failures / (at_risk * (at_risk - failures)), axis=1)

    @property
    def sample(self) -> Sample:
        """The data."""
        return self._sample

    def sf(self, t: ArrayLike) -> Any:
        """The estimate of S(t). On a batch, the samples lie along the first axis."""
        return self._sample._shaped(_Steps(self, self._survival).sf(t))

    @accepts_lists
    def estimate(self, target: Target) -> Any:
        """The estimate of S(t), or of a life quantile. It is NaN where the test ended too soon to tell."""
        return self._sample._shaped(self._read(target, self._survival))

    @accepts_lists
    def interval(self, target: Target, level: float = 0.95) -> Any:
        """A confidence interval, from Greenwood's variance on the log(−log S) scale.

        The upper end for a life quantile is infinite if the band never falls that far.
        """
        low, high = (self._read(target, edge) for edge in self._band(level))
        if target.range == "positive":
            low, high = (
                np.where(np.isnan(low), self._sample._last_time, low),
                np.where(np.isnan(high), np.inf, high),
            )
        return self._sample._shaped(low), self._sample._shaped(high)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each failure time: `at_risk`, `failed`, `survival`, and the band from `low` to `high`."""
        self._sample._require_single("A Kaplan–Meier table")
        low, high = self._band(level)
        columns = {
            "at_risk": self._at_risk,
            "failed": self._failures,
            "survival": self._survival,
            "low": low,
            "high": high,
        }
        rows = pd.DataFrame({"time": self._time[0]} | {name: values[0] for name, values in columns.items()})
        rule = {"at_risk": "first", "failed": "sum", "survival": "last", "low": "last", "high": "last"}
        return rows[rows["failed"] > 0].groupby("time", as_index=False).agg(rule)

    def _band(self, level: float) -> tuple[Array, Array]:
        z, survival = special.ndtri((1 + probability("level", level)) / 2), self._survival
        with np.errstate(all="ignore"):
            power = np.where(
                (survival > 0) & (survival < 1), np.exp(-z * np.sqrt(self._variance) / np.log(survival)), 1
            )
            return survival**power, survival ** (1 / power)

    def _read(self, target: Any, curve: Array) -> Array:
        try:
            return target(_Steps(self, curve))
        except (AttributeError, TypeError):
            raise ValueError(
                f"Kaplan–Meier cannot estimate {target!r}: it has no parameters and no density. "
                "Use ll.survival_at(t) or ll.life_quantile(q), or fit a family."
            ) from None

    def __repr__(self) -> str:
        if self._sample.is_batch:
            return f"{len(self._sample)} Kaplan–Meier curves"
        end, sample = self._sample.duration, self._sample
        return f"Kaplan–Meier: {sample.n} units, {sample.n_failed} failed; S({end:g}) = {self.sf(end):.4g}"


class _Steps:
    """A step curve for each sample, with the two methods of a distribution that make sense for it."""

    def __init__(self, estimate: KaplanMeier, curve: Array):
        self._time, self._curve, self._ended = estimate._time, curve, estimate._survival[:, -1] == 0

    def sf(self, t: ArrayLike) -> Array:
        times = np.ravel(np.asarray(t, dtype=float))
        if len(self._time) == 1:
            passed = np.searchsorted(self._time[0], times, side="right")[None]
        else:
            passed = np.column_stack([(self._time <= time).sum(axis=1) for time in times])
        values = np.take_along_axis(np.pad(self._curve, ((0, 0), (1, 0)), constant_values=1), passed, axis=1)
        known = (times <= self._time[:, -1:]) | (self._ended[:, None] & ~np.isnan(times))
        return np.where(known, values, np.nan).reshape(-1, *np.shape(t))

    def ppf(self, q: float) -> Array:
        reached = self._curve <= 1 - q + 1e-12
        return np.where(
            reached.any(axis=1), self._time[np.arange(len(reached)), reached.argmax(axis=1)], np.nan
        )


def kaplan_meier(sample: Sample) -> KaplanMeier:
    """Estimate the survival function without assuming a family.

    >>> import lifelab as ll
    >>> round(ll.kaplan_meier(ll.load("handbook_type_i")).estimate(ll.survival_at(300)), 4)
    0.75
    """
    return KaplanMeier(require_sample(sample))
