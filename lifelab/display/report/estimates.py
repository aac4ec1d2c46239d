"""The families in order of AIC, and each target's estimates under those that fit about equally."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifelab.display.report.binning import binned_fit
from lifelab.errors import LifelabWarning, collected_warnings, warn
from lifelab.families.family import Family
from lifelab.inference.estimators import mle
from lifelab.inference.fit import Fit
from lifelab.inference.targets import Target, life_quantile, survival_at
from lifelab.sample import Sample

CLOSE = 2  # in AIC
MANY_FAILURES = 2000  # from here on, log-Wald intervals are as good as profile ones, and far quicker
MOST_TO_PROFILE = 8  # parameters: the time for all their profiles grows as the cube or more
LIVES = {"b10": life_quantile(0.1), "median": life_quantile(0.5)}
RELIABILITY = "reliability"


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Range(NamedTuple):
    """One target under several families: the best one's estimate, and the extremes over them all."""

    best: Estimate
    values: tuple[float, float]
    limits: tuple[float, float]

    @classmethod
    def over(cls, estimates: Sequence[Estimate]) -> Range:
        values, lows, highs = zip(*estimates, strict=True)
        spans = (float(np.min(values)), float(np.max(values))), (float(np.min(lows)), float(np.max(highs)))
        return cls(estimates[0], *spans)


def standard_targets(mission: float | None) -> dict[str, Target]:
    return LIVES | ({} if mission is None else {RELIABILITY: survival_at(mission)})


def interval_method(sample: Sample, families: Sequence[Family]) -> str:
    """Profile intervals, unless failures are so many that they add nothing, or the model makes them slow."""
    size = max(len(family.params) for family in families)
    if families[0].causes and sample.rows.in_interval.any():  # each row then needs an integral
        size *= 2
    return "profile" if sample.n_failed < MANY_FAILURES and size <= MOST_TO_PROFILE else "log_wald"


@dataclass(frozen=True)
class Result:
    base: Family
    fit: Fit
    targets: Mapping[str, Target]
    method: str

    @property
    def name(self) -> str:
        return self.base.name

    @property
    def is_ok(self) -> bool:
        return self.fit.status == "ok"

    @cached_property
    def params(self) -> dict[str, Estimate]:
        return {name: self.estimate(name) for name in self.fit.params}

    @cached_property
    def lives(self) -> dict[str, Estimate]:
        return {key: self.estimate(target, key) for key, target in self.targets.items()}

    @cached_property
    def _for_intervals(self) -> Fit:
        return binned_fit(self.fit) if self.method == "profile" else self.fit

    def estimate(self, target: Any, key: str = "") -> Estimate:
        """With its 95% interval. A reliability has a one-sided lower bound instead."""
        if not self.is_ok:  # where a search happened to stop is not an estimate
            return Estimate(math.nan, math.nan, math.nan)
        with collected_warnings() as caught:
            side = "lower" if key == RELIABILITY else "both"
            found = Estimate(
                self.fit.estimate(target),
                *self._for_intervals.interval(target, method=self.method, side=side),
            )
        for warning in caught:
            warn(f"{self.name}: {warning}", LifelabWarning)
        return found


class Ranking:
    """The fits of several families, each put into the same model. The best comes first."""

    def __init__(
        self,
        sample: Sample,
        bases: Sequence[Family],
        model: Callable[[Family], Family],
        targets: Mapping[str, Target],
    ):
        families = {base: model(base) for base in bases}
        self.method = interval_method(sample, list(families.values()))
        results = [
            Result(base, quiet_fit(each, sample), targets, self.method) for base, each in families.items()
        ]
        self.results = sorted(results, key=lambda result: result.fit.aic if result.is_ok else math.inf)
        self.ok = [result for result in self.results if result.is_ok]
        self.close = [result for result in self.ok if result.fit.aic <= self.ok[0].fit.aic + CLOSE + 1e-9]

    def weights(self) -> list[float]:
        """Akaike's: exp(−ΔAIC/2), scaled to add up to 1."""
        shares = [math.exp((self.ok[0].fit.aic - result.fit.aic) / 2) for result in self.ok]
        return [share / sum(shares) for share in shares]

    def lives(self) -> dict[str, Range]:
        keys = self.ok[0].targets if self.ok else ()
        return {key: Range.over([result.lives[key] for result in self.close]) for key in keys}

    def range(self, target: Any, key: str = "") -> Range:
        return Range.over([result.estimate(target, key) for result in self.close])


def quiet_fit(family: Family, sample: Sample) -> Fit:
    """The report has its own words for a fit with no maximum, and for pooling."""
    with collected_warnings():
        return mle(family, sample)
