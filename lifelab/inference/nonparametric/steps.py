"""What the estimates with no family share: a survival curve that falls in steps, with a confidence band."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.inference.results import accepts_lists, sided, two_sided_level
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.sample import Sample


@dataclass(frozen=True)
class Steps:
    """A curve for each sample, with the two methods of a distribution that make sense for it.

    Step j comes somewhere in (start[j], end[j]], or at end[j] if those are equal. It takes the curve from
    height[j] to height[j + 1]. Within it, the curve is `inside`: "unknown", or as "before" or "after" it.
    """

    start: Array  # (samples, steps)
    end: Array
    height: Array  # (samples, steps + 1)
    known_until: Array
    inside: str = "unknown"

    def sf(self, t: ArrayLike) -> Array:
        times = np.ravel(np.asarray(t, dtype=float))
        over = count_below(self.end, times, "right")
        begun = np.maximum(count_below(self.start, times, "left"), over)
        before, after = (np.take_along_axis(self.height, place, axis=1) for place in (over, begun))
        values = {"before": before, "after": after, "unknown": np.where(before == after, before, np.nan)}
        return np.where(times <= self.known_until[:, None], values[self.inside], np.nan).reshape(
            -1, *np.shape(t)
        )

    def ppf(self, q: float) -> Array:
        reached = self.height <= 1 - q + 1e-12
        start, end = (
            np.pad(times, ((0, 0), (1, 0)))[np.arange(len(times)), reached.argmax(axis=1)]
            for times in (self.start, self.end)
        )
        times = {"after": start, "before": end, "unknown": np.where(start == end, end, np.nan)}[self.inside]
        never: Any = {"after": self.known_until, "before": np.inf, "unknown": np.nan}[self.inside]
        return np.where(reached.any(axis=1), times, never)


def count_below(ordered: Array, times: Array, side: Any) -> Array:
    """np.searchsorted on each line, of the same times or of that line's own."""
    times = np.broadcast_to(times, (len(ordered), times.shape[-1]))
    if times.shape[1] < 8:
        return (np.less_equal if side == "right" else np.less)(ordered[:, None], times[..., None]).sum(axis=2)
    return np.array([np.searchsorted(*pair, side) for pair in zip(ordered, times, strict=True)])


def log_log_band(survival: Array, variance: Array, level: float) -> tuple[Array, Array]:
    """S^exp(± z · se/log S), where se² is the variance of log S. This stays between 0 and 1."""
    with np.errstate(all="ignore"):
        spread = special.ndtri((1 + level) / 2) * np.sqrt(variance) / np.log(survival)
        power = np.where((survival > 0) & (survival < 1), np.exp(-spread), 1)
        return survival**power, survival ** (1 / power)


def all_of(units: Array, level: float) -> Array:
    """The exact lower limit for a chance, when it came up for all of so many units (Clopper–Pearson)."""
    with np.errstate(divide="ignore"):
        return ((1 - level) / 2) ** (1 / np.maximum(units, 0))


class StepEstimate(ABC):
    name: ClassVar[str]
    steps: Steps

    def __init__(self, sample: Sample):
        self._sample = sample

    @property
    def sample(self) -> Sample:
        """The data."""
        return self._sample

    @abstractmethod
    def band(self, level: float) -> tuple[Steps, Steps]: ...

    def edges(self, low: Array, high: Array) -> tuple[Steps, Steps]:
        return replace(self.steps, height=low, inside="after"), replace(
            self.steps, height=high, inside="before"
        )

    def sf(self, t: ArrayLike) -> Any:
        """The estimate of S(t). On a batch, the samples lie along the first axis."""
        return self._sample.shaped(self.steps.sf(t))

    @accepts_lists
    def estimate(self, target: Target) -> Any:
        """The estimate of S(t), or of a life quantile. It is NaN where the data do not determine it."""
        return self._sample.shaped(self.read(target, self.steps))

    @accepts_lists
    def interval(self, target: Target, level: float = 0.95, *, side: str = "both") -> Any:
        """A confidence interval, as (low, high), from the variance of the estimate on the log(−log S) scale.

        Where the estimate is 1 or 0, it is the exact binomial interval. A life quantile's runs from 0 or to
        infinity if the band allows that. `side` is as for `Fit.interval`.
        """
        ends = [self.read(target, edge) for edge in self.band(two_sided_level(level, side))]
        return sided(ends, side, target, self._sample)

    def read(self, target: Any, curve: Any) -> Array:
        try:
            if isinstance(target, Target):
                return target(curve)
            return np.broadcast_to(target(curve), len(self._sample.rows))
        except (AttributeError, TypeError):
            raise ValueError(
                f"{self.name} cannot estimate {target!r}: it has no parameters and no density. "
                "Use ll.survival_at(t) or ll.life_quantile(q), or fit a family."
            ) from None

    def __repr__(self) -> str:
        if self._sample.is_batch:
            return f"{len(self._sample)} {self.name} curves"
        end, sample = self._sample.duration, self._sample
        curve = f"S({end:g})" + (f"/S({start:g})" if (start := sample.entry.min()) else "")
        return f"{self.name}: {sample.n} units, {sample.n_failed} failed; {curve} = {self.sf(end):.4g}"
