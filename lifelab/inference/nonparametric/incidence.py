"""The Aalen–Johansen estimate of incidence: F_j(t) = Σ S(before) · failures of cause j/at risk, up to t."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab.errors import DataError, LifelabWarning, listed, probability, warn
from lifelab.inference.nonparametric.kaplan_meier import KaplanMeier, conditioned, warn_of_empty_risk_set
from lifelab.inference.nonparametric.steps import StepEstimate, Steps, log_log_band
from lifelab.numerics.arrays import Array
from lifelab.sample import PICK_ONE, Sample, require_sample

UNKNOWN = "unknown"


def cumulative_incidence(sample: Sample, *, given: float | None = None) -> CumulativeIncidence:
    """Estimate the chance of having failed of each cause, without assuming a family or independent causes.

    Failures with no cause count under the name "unknown", with a warning. `given` is as for `kaplan_meier`.
    Covariates are pooled; `sample.where` picks one group.

    >>> import lifelab as ll
    >>> round(ll.cumulative_incidence(ll.load("melanoma")).estimate(ll.incidence_at(2000, "melanoma")), 4)
    0.2301
    """
    require_sample(sample).require(
        "cumulative_incidence", intervals="Fit ll.competing(...), and ask it for ll.incidence_at."
    )
    rows = sample.rows
    if not rows.cause_names():
        raise DataError("No failure has a cause. Give the sample cause=[...], or use ll.kaplan_meier.")
    if (unknown := rows.failed & rows.of_cause(None)).any():
        warn(
            f"{rows.count[unknown].sum()} failures have no cause. They count as {UNKNOWN!r}, so the "
            "incidence of each named cause may be too low. A fit of ll.competing(...) shares them out.",
            LifelabWarning,
        )
        rows = replace(rows, cause=np.where(unknown, UNKNOWN, rows.cause))  # type: ignore[arg-type]
    later = conditioned(Sample.of(rows, sample.is_batch, sample.plan), given)
    warn_of_empty_risk_set(later.rows)
    return CumulativeIncidence(later, rows.cause_names())


@dataclass(frozen=True)
class CauseSteps(Steps):
    """Survival from all causes, with a curve for 1 − F_j of each."""

    spared: dict[str, Steps] | None = None

    def incidence(self, t: ArrayLike, cause: str) -> Array:
        assert self.spared is not None
        if cause not in self.spared:
            raise ValueError(f"No unit failed of {cause!r}. The causes are {listed(map(repr, self.spared))}.")
        return 1 - self.spared[cause].sf(t)


class CumulativeIncidence(StepEstimate):
    """The result of `cumulative_incidence`. Its targets are `incidence_at`, and those of Kaplan–Meier."""

    name = "Aalen–Johansen"

    def __init__(self, sample: Sample, causes: list[str]):
        super().__init__(sample)
        self.causes = causes
        self._overall = overall = KaplanMeier(sample)
        n, d, before = np.maximum(overall.at_risk, 1.0), overall.failures, overall.steps.height[:, :-1]
        self._incidence, self._variance = {}, {}
        for cause in causes:
            own = d * sample.rows.of_cause(cause)
            F = self._incidence[cause] = _running_sum(before * own / n)
            # The delta method: Σ (F(t) − F_i)² a_i + b_i − 2 (F(t) − F_i) c_i, multiplied out.
            a, b, c = d / (n * np.maximum(n - d, 1)), before**2 * own * (n - own) / n**3, before * own / n**2
            then = F[:, 1:]
            variance = (
                F**2 * _running_sum(a)
                - 2 * F * _running_sum(a * then + c)
                + _running_sum(a * then**2 + b + 2 * c * then)
            )
            self._variance[cause] = np.maximum(variance, 0)
        self.steps: CauseSteps = _with_causes(overall.steps, overall.steps, self._incidence)

    def band(self, level: float) -> tuple[CauseSteps, CauseSteps]:
        lower, upper = self._overall.band(level)
        lows, highs = {}, {}
        for cause, F in self._incidence.items():
            low, high = log_log_band(F, self._variance[cause] / np.where(F > 0, F, 1) ** 2, level)
            # Before the first failure of this cause, and once it has taken every unit, the limits are exact.
            lows[cause] = np.where(F < 1 - 1e-12, low, 1 - upper.height)
            highs[cause] = np.where(F > 0, high, 1 - self._overall.none_failed(level))
        return _with_causes(lower, upper, lows), _with_causes(upper, lower, highs)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each `cause` and `time`: the `incidence`, with a band from `low` to `high`."""
        self.sample.require("A table of incidences", batch=PICK_ONE)
        low, high = self.band(probability("level", level))
        tables = []
        for cause in self._incidence:
            time = np.unique(self.sample.time[self.sample.cause == cause])
            curves = {"incidence": self.steps, "low": low, "high": high}
            columns = {name: curve.incidence(time, cause)[0] for name, curve in curves.items()}
            tables.append(pd.DataFrame({"cause": cause, "time": time} | columns))
        return pd.concat(tables, ignore_index=True)

    def __repr__(self) -> str:
        if self.sample.is_batch:
            return super().__repr__()
        shares = ", ".join(f"{cause} {F[0, -1]:.4g}" for cause, F in self._incidence.items())
        return f"{super().__repr__()}; incidence of {shares}"


def _with_causes(survival: Steps, timed_as: Steps, incidences: dict[str, Array]) -> CauseSteps:
    return CauseSteps(
        **vars(survival), spared={cause: replace(timed_as, height=1 - F) for cause, F in incidences.items()}
    )


def _running_sum(values: Array) -> Array:
    return np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
