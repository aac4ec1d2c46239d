"""Pictures that need no fit: the units on test, and the curves of a distribution."""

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
    time_grid,
    with_unit,
)
from lifelab.display.style import COLOURS, short_number
from lifelab.errors import one_of
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.numerics.arrays import Array
from lifelab.plans.inspections import Inspections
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
    """Draw a line for each unit, from when watching began until it failed or was withdrawn.

    A failure between two looks is a bar from one to the other. Dotted lines mark the plan's τ, stage times
    or looks, and the title says why the test ended.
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
    n, (number, row) = sample.n, _units(sample)
    entry, time, upper, failed = sample.entry[row], sample.lower[row], sample.upper[row], sample.failed[row]
    exact = time == upper
    size = float(np.clip(150 / n, 3.5, 5.5))
    ax.hlines(number, entry, time, color="#B0B0B0", linewidth=np.clip(40 / n, 0.3, 1.4), zorder=1)
    marks: dict[str, Any] = {"linestyle": "", "markersize": size, "markeredgewidth": size / 4}
    if (between := failed & ~exact).any():
        bars = (number[between], time[between], upper[between])
        ax.hlines(*bars, color=COLOURS["red"], linewidth=np.clip(80 / n, 0.8, 4), label="failed in here")
    if exact.any() or not between.any():
        ax.plot(time[exact], number[exact], marker="x", color=COLOURS["red"], label="failed", **marks)
    marks |= {"marker": "o", "markerfacecolor": "white", "color": COLOURS["blue"]}
    (line,) = ax.plot(time[~failed], number[~failed], label="withdrawn", **marks)
    stages = "looks" if isinstance(sample.plan, Inspections) else "stage times"
    for field, label in (("tau", "τ"), ("times", stages)):
        if hasattr(sample.plan, field):
            ax.vlines(getattr(sample.plan, field), 0, n + 0.5, "black", ":", label=label, linewidth=1.2)
    from_zero(ax, line, x=entry.min() == 0, y=False)
    ticks = np.asarray(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, n))
    ax.set_yticks(ticks[(ticks >= 1) & (ticks <= n)])
    # The legend has a strip of its own, above the last unit.
    order = "by last time running" if between.any() else "in order of leaving"
    ax.set(ylim=(-0.02 * n, (n + 0.5) * 1.16), xlabel=with_unit("time", unit), ylabel=f"unit, {order}")
    ax.set_title(f"{_ending(sample)}: {sample.n_failed:,} of {n:,} failed")
    ax.yaxis.grid(False)
    if legend:
        ax.legend(loc="upper left", ncols=4, borderaxespad=0.1, handletextpad=0.4, columnspacing=1)
    return ax


def _units(sample: Sample) -> tuple[Array, Array]:
    """The number and the row of each unit to be drawn."""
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
    return number, np.searchsorted(last, number)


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
        return (
            f"Stopped at the last {'look' if isinstance(plan, Inspections) else 'stage'}, {short_number(end)}"
        )
    stops_early = any(hasattr(plan, field) for field in ("tau", "m", "times"))
    return f"{'No unit was left' if stops_early else 'Ended'} at {short_number(end)}"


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
        Distribution(life.family, dict(zip(life.params, values, strict=True)), life.conditions)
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
