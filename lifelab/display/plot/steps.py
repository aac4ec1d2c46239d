"""Survival curves that assume no family: Kaplan–Meier's and Turnbull's."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from lifelab.display.plot.data import KINDS
from lifelab.display.plot.shared import axes, from_zero, one_sample, thinned, with_unit
from lifelab.display.style import short_number
from lifelab.errors import probability
from lifelab.inference.nonparametric import kaplan_meier as km
from lifelab.inference.nonparametric import turnbull as tb
from lifelab.inference.nonparametric.steps import StepEstimate
from lifelab.sample import Sample

BAND: dict[str, Any] = {"step": "post", "alpha": 0.18, "linewidth": 0}


def kaplan_meier(
    sample: Sample | km.KaplanMeier,
    *,
    level: float | None = 0.95,
    unit: str | None = None,
    label: str = "Kaplan–Meier",
    color: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the Kaplan–Meier curve, with a tick wherever survivors were withdrawn.

    Parameters
    ----------
    sample
        A sample, or an estimate such as `ll.kaplan_meier(sample, given=816)`. The curve starts at the first
        entry, or at `given`.
    level
        The confidence of the band, at each time by itself. None leaves the band out.
    label, color
        As in Matplotlib. `ax.legend()` shows the label.
    unit, ax
        As for `timeline`.
    """
    sample = _data(sample)
    sample.require("Kaplan–Meier", intervals="Use ll.plot.turnbull.")
    estimate = km.kaplan_meier(sample)
    band = () if level is None else estimate.band(probability("level", level))
    ax, shown = axes(ax), thinned(sample.time)
    time = np.append(sample.entry.min(), sample.time[shown])
    survival, *edges = (curve.height[0, np.append(0, shown + 1)] for curve in (estimate.steps, *band))
    (line,) = ax.plot(time, survival, drawstyle="steps-post", linewidth=1.4, color=color, label=label)
    if edges:
        ax.fill_between(time, edges[0], edges[1], color=line.get_color(), **BAND)
    left = np.unique(sample.time[~sample.failed])
    if left.size:
        left = left[thinned(left, 200)]
        ax.plot(left, estimate.sf(left), "|", color=line.get_color(), markersize=8, markeredgewidth=1.2)
    return _labelled(ax, line, unit)


def turnbull(
    sample: Sample | tb.Turnbull,
    *,
    level: float | None = 0.95,
    unit: str | None = None,
    label: str = "Turnbull",
    color: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw Turnbull's curve, with a box wherever the data say how far it falls but not when.

    Every path from a box's top left corner to its bottom right one fits the data equally well. The
    arguments are as for `kaplan_meier`.
    """
    sample = _data(sample)
    estimate = tb.turnbull(sample)
    band = () if level is None else estimate.band(probability("level", level))
    ax, steps = axes(ax), estimate.steps
    shown = thinned(steps.end[0], 300)
    start, end, after = steps.start[0, shown], steps.end[0, shown], steps.height[0, shown + 1]
    before = np.append(1, after[:-1])
    # Each fall has its two corners. Between those of a box, a NaN lifts the pen.
    time = np.r_[sample.entry.min(), np.column_stack([start, start, end]).ravel(), sample.duration]
    middle = np.where(start < end, np.nan, before)
    survival = np.r_[1, np.column_stack([before, middle, after]).ravel(), after[-1]]
    (line,) = ax.plot(time, survival, linewidth=1.4, color=color, label=label)
    color = line.get_color()
    if band:
        low, high = (edge.height[0] for edge in band)
        lows = np.r_[low[0], np.repeat(low[shown + 1], 3), low[-1]]
        highs = np.r_[high[0], np.column_stack([high[shown], high[shown], high[shown + 1]]).ravel(), high[-1]]
        ax.fill_between(time, lows, highs, color=color, **BAND)
    boxes = [
        [(a, top), (b, top), (b, bottom), (a, bottom)]
        for a, b, top, bottom in zip(start, end, before, after, strict=True)
        if a < b
    ]
    ax.add_collection(PolyCollection(boxes, facecolor=to_rgba(color, 0.15), edgecolor=color, linewidth=0.8))
    return _labelled(ax, line, unit)


def _data(sample: Sample | StepEstimate) -> Sample:
    # An estimate's own sample has `given` as its first entry.
    return one_sample(sample.sample if isinstance(sample, StepEstimate) else sample)


def _labelled(ax: Axes, line: Line2D, unit: str | None) -> Axes:
    (first, _), (_, last) = np.asarray(line.get_xydata())[[0, -1]]
    # When only a few in a hundred fail, an axis down to 0 would hide them.
    from_zero(ax, line, x=first == 0, y=not 0.9 < last < 1)
    ylabel = f"fraction surviving S(t)/S({short_number(first)})" if first else KINDS["sf"]
    ax.set(xlabel=with_unit("time", unit), ylabel=ylabel)
    return ax
