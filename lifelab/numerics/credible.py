"""Credible intervals for a target: with equal tails, or the shortest."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from lifelab.numerics.arrays import Array

METHODS = ("hpd", "equal_tail")
EVEN = (np.arange(4000)[:, None] + 0.5) / 4000  # probabilities that stand in for draws, with no noise

# The target, at the parameter's quantiles. Both have the shape (points, samples).
Curve = Callable[[Array], Array]


def from_draws(values: Array, level: float, method: str) -> Array:
    """The two ends, from equally likely values of shape (draws, samples)."""
    if method == "equal_tail":
        return np.quantile(values, [(1 - level) / 2, (1 + level) / 2], axis=0)
    ordered = np.sort(values, axis=0)
    span = min(int(level * len(values)), len(values) - 1)
    widths = ordered[span:] - ordered[: len(values) - span]
    first = np.where(np.isnan(widths), np.inf, widths).argmin(axis=0)
    return np.take_along_axis(ordered, np.array([first, first + span]), axis=0)


def from_curve(curve: Curve, level: float, method: str) -> Array:
    """The two ends, for a posterior of one parameter whose quantiles are known."""
    if method == "equal_tail":
        ends = np.sort(curve(np.array([[1 - level], [1 + level]]) / 2), axis=0)
    else:
        ends = _shortest(curve, level)
    turns = _turns(curve)
    return np.where(turns, from_draws(curve(EVEN), level, method), ends) if turns.any() else ends


def median(curve: Curve) -> Array:
    middle, turns = curve(np.array([[0.5]]))[0], _turns(curve)
    return np.where(turns, np.median(curve(EVEN), axis=0), middle) if turns.any() else middle


def _turns(curve: Curve) -> Array:
    """Whether the target both rises and falls, so that its quantiles are not those of the parameter."""
    values = curve(special.ndtr(np.linspace(-3.6, 3.6, 19))[:, None])
    steps, noise = np.diff(values, axis=0), 1e-12 * np.abs(values[1:])
    return np.logical_and((steps > noise).any(axis=0), (steps < -noise).any(axis=0))


def _shortest(curve: Curve, level: float) -> Array:
    """Share the probability that is left out between the two tails, so that the interval is shortest."""

    def ends(logit: Array) -> Array:
        below, above = (1 - level) * special.expit([logit, -logit])
        return np.array([curve(below), curve(1 - above)])

    def width(logit: Array) -> Array:
        return np.nan_to_num(np.abs(np.subtract(*ends(logit))), nan=np.inf, posinf=np.inf)

    coarse = np.array([0, -1.5, 1.5, -3, 3, -5, 5, -8, 8, -12, 12, -np.inf, np.inf])
    best = coarse[width(coarse[:, None]).argmin(axis=0)]
    for step in (0.7, 0.2, 0.01):  # to the bottom of a parabola through three widths
        left, middle, right = width(best + np.array([[-step], [0], [step]]))
        bend = left - 2 * middle + right
        best = best + np.where(
            (bend > 0) & (bend < np.inf), np.clip(step * (left - right) / (2 * bend), -1, 1), 0
        )
    return np.sort(ends(best[None])[:, 0], axis=0)
