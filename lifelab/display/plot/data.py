"""Pictures that need no fit: the units on test, the curves of a distribution, and Kaplan–Meier."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lifelab.display.plot.shared import (
    axes,
    from_zero,
    note,
    one_sample,
    plain,
    thinned,
    time_grid,
    with_unit,
)
from lifelab.display.style import COLOURS, short_number
from lifelab.errors import one_of, probability
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.inference.nonparametric.kaplan_meier import KaplanMeier
from lifelab.numerics.arrays import Array
from lifelab.plans.progressive import AdaptiveTypeI, AdaptiveTypeII
from lifelab.sample import Sample

MOST_UNITS = 150
KINDS = {
    "pdf": "density f(t)",
    "cdf": "fraction failed F(t)",
    "sf": "fraction surviving S(t)",
    "hazard": "hazard h(t)",
    "cumulative_hazard": "cumulative hazard H(t)",
}


def timeline(sample: Sample, *, unit: str | None = None, legend: bool = True, ax: Axes | None = None) -> Axes:
    """Draw a line for each unit, from the start of the test until it failed or was withdrawn.

    Dotted lines mark the plan's τ or stage times, and the title says why the test ended.
    Beyond 150 units, an even spread of the failures and of the survivors is drawn.

    Parameters
    ----------
    unit
        The time unit, such as "hours", for the axis label.
    legend
        False leaves the legend out, so that you can add to the picture and then make your own.
    ax
        The axes to draw on, which are returned. By default, those of a new figure.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.plot.timeline(ll.load("handbook_type_i"), unit="hours").get_title()
    'Stopped at τ = 500: 10 of 20 failed'
    """
    sample, ax = one_sample(sample), axes(ax)
    n, (number, time, failed) = sample.n, _units(sample)
    size = float(np.clip(150 / n, 3.5, 5.5))
    ax.hlines(number, 0, time, color="#B0B0B0", linewidth=np.clip(40 / n, 0.3, 1.4), zorder=1)
    marks: dict[str, Any] = {"linestyle": "", "markersize": size, "markeredgewidth": size / 4}
    (line,) = ax.plot(time[failed], number[failed], marker="x", color=COLOURS["red"], label="failed", **marks)
    marks |= {"marker": "o", "markerfacecolor": "white", "color": COLOURS["blue"]}
    ax.plot(time[~failed], number[~failed], label="withdrawn", **marks)
    for field, label in (("tau", "τ"), ("times", "stage times")):
        if hasattr(sample.plan, field):
            ax.vlines(getattr(sample.plan, field), 0, n + 0.5, "black", ":", label=label, linewidth=1.2)
    from_zero(ax, line, y=False)
    ticks = np.asarray(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, n))
    ax.set_yticks(ticks[(ticks >= 1) & (ticks <= n)])
    # The legend has a strip of its own, above the last unit.
    ax.set(
        ylim=(-0.02 * n, (n + 0.5) * 1.16), xlabel=with_unit("time", unit), ylabel="unit, in order of leaving"
    )
    ax.set_title(f"{_ending(sample)}: {sample.n_failed:,} of {n:,} failed")
    ax.yaxis.grid(False)
    if legend:
        ax.legend(loc="upper left", ncols=4, borderaxespad=0.1, handletextpad=0.4, columnspacing=1)
    return ax


def _units(sample: Sample) -> tuple[Array, Array, Array]:
    """The number, the last time and the fate of each unit to be drawn."""
    last = sample.count.cumsum()
    if sample.n <= MOST_UNITS:
        number = np.arange(1, sample.n + 1)
    else:  # Each kind is spread by itself, so that a few failures are not lost among many survivors.
        spreads = []
        for kind in (sample.failed, ~sample.failed):
            if kind.any():
                so_far = sample.count[kind].cumsum()
                rank = np.linspace(1, so_far[-1], MOST_UNITS).round().astype(np.int64)
                row = np.searchsorted(so_far, rank)
                spreads.append(last[kind][row] - (so_far[row] - rank))
        number = np.unique(np.concatenate(spreads))
    row = np.searchsorted(last, number)
    return number, sample.time[row], sample.failed[row]


def _ending(sample: Sample) -> str:
    """Why the test ended."""
    plan, end = sample.plan, sample.duration
    tau = getattr(plan, "tau", None)
    m = None if isinstance(plan, AdaptiveTypeI) else getattr(plan, "m", None)  # it runs on past failure m
    if sample.n_failed == sample.n:
        return "Ran to the last failure"
    if sample.n_failed == m and sample.upper[sample.failed].max() == end:
        when = "" if tau is None else ", before τ" if end < tau else ", after τ" if end > tau else ", at τ"
        return f"Stopped at failure {m}{when}"
    if tau is not None and end == tau and not isinstance(plan, AdaptiveTypeII):
        when = "" if m is None else f", {'before' if sample.n_failed < m else 'after'} failure {m}"
        return f"Stopped at τ = {short_number(tau)}{when}"
    if hasattr(plan, "times") and end == plan.times[-1]:
        return f"Stopped at the last stage, {short_number(end)}"
    return f"{'Ended' if plan is None else 'No unit was left'} at {short_number(end)}"


def curves(
    life: Distribution,
    kind: str = "sf",
    *,
    until: float | None = None,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one curve of a distribution. Arrays of parameters give a curve for each value.

    Parameters
    ----------
    kind
        "pdf", "cdf", "sf", "hazard" or "cumulative_hazard".
    until
        The last time to draw. By default the 99% life, or less if the tail is long.
    label, color
        As in Matplotlib. The label is the distribution's name by default; `ax.legend()` shows it.
    unit, ax
        As for `timeline`.
    """
    life, kind, ax = require_distribution(life), one_of("kind", kind, KINDS), axes(ax)
    lives = [
        Distribution(life.family, dict(zip(life.params, values, strict=True)))
        for values in np.broadcast(*life.params.values())
    ]
    ends = np.ravel(np.minimum(life.ppf(0.99), 4 * life.ppf(0.75)))
    t = time_grid(ax, until, max(ends[np.isfinite(ends) & (ends > 0)], default=1.0))
    for each in lives:
        if np.isnan([*each.params.values()]).any():
            note(ax, f"{plain(life.family.name)}: no estimate")
            continue
        values = getattr(each, kind)(t)
        if kind in ("pdf", "hazard") and values[0] > values[1]:
            # It may be infinite at 0, and then its first few values would flatten all the rest.
            values = np.where(values > 1.5 * values[t > t[-1] / 100].max(), np.nan, values)
        (line,) = ax.plot(t, values, color=color, label=plain(repr(each)) if label is None else label)
        from_zero(ax, line)
    rate_unit = f"1/{unit}" if unit and kind in ("pdf", "hazard") else None
    ax.set(xlabel=with_unit("time", unit), ylabel=with_unit(KINDS[kind], rate_unit))
    return ax


def kaplan_meier(
    sample: Sample | KaplanMeier,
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
    level
        The confidence of the band, at each time by itself. None leaves the band out.
    label, color
        As in Matplotlib. `ax.legend()` shows the label.
    unit, ax
        As for `timeline`.
    """
    sample = one_sample(sample.sample if isinstance(sample, KaplanMeier) else sample)
    estimate = KaplanMeier(sample)
    band = () if level is None else estimate.band(probability("level", level))
    ax, shown = axes(ax), thinned(sample.time)
    time = np.append(0, sample.time[shown])
    survival, *edges = (curve.height[0, np.append(0, shown + 1)] for curve in (estimate.steps, *band))
    (line,) = ax.plot(time, survival, drawstyle="steps-post", linewidth=1.4, color=color, label=label)
    if edges:
        ax.fill_between(
            time, edges[0], edges[1], step="post", color=line.get_color(), alpha=0.18, linewidth=0
        )
    left = np.unique(sample.time[~sample.failed])
    if left.size:
        left = left[thinned(left, 200)]
        ax.plot(left, estimate.sf(left), "|", color=line.get_color(), markersize=8, markeredgewidth=1.2)
    # When only a few in a hundred fail, an axis down to 0 would hide them.
    from_zero(ax, line, y=not 0.9 < survival[-1] < 1)
    ax.set(xlabel=with_unit("time", unit), ylabel=KINDS["sf"])
    return ax
