"""What the plots have in common: axes, labels, and keeping large samples quick to draw."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, NullLocator

from lifelab.display.style import COLOURS
from lifelab.errors import positive_number
from lifelab.inference.fit import Fit
from lifelab.numerics.arrays import Array
from lifelab.sample import PICK_ONE, Sample, require_sample

MOST_POINTS = 1000  # a screen cannot show more
GUIDE: dict[str, Any] = {"color": COLOURS["grey"], "linewidth": 1, "zorder": 1}


def axes(ax: Axes | None) -> Axes:
    """The axes that were given, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots()[1]
    if not isinstance(ax, Axes):
        raise ValueError(
            f"ax is of type {type(ax).__name__}. Give one Axes, as from fig, ax = plt.subplots()."
        )
    return ax


def plain(text: object) -> str:
    """Text that shows as it was written: Matplotlib would read what lies between dollars as maths."""
    return str(text).replace("$", r"\$")


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({plain(unit)})" if unit else name


def one_sample(sample: Any) -> Sample:
    require_sample(sample).require("A plot", batch=PICK_ONE)
    return sample


def one_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise ValueError(f"Expected a fit, but got a {type(fit).__name__}. Give ll.mle(family, sample).")
    if fit.sample.is_batch:
        raise ValueError(f"A plot needs one fit, not {len(fit.sample)}. Fit one sample: batch[0].")
    return fit


def trouble(fit: Fit) -> str:
    """Why a fit has nothing to draw, in a few words."""
    return f"{plain(fit.family.name)}: {'the search failed' if fit.status == 'failed' else 'no maximum'}"


def note(ax: Axes, text: str) -> None:
    """Say why the picture lacks something, below any earlier note."""
    earlier = sum(each.get_gid() == "note" for each in ax.texts)
    ax.text(0.04, 0.94 - 0.08 * earlier, text, transform=ax.transAxes, va="top", fontsize=9, gid="note")


def time_grid(ax: Axes, until: float | None, default: float) -> Array:
    """Times at which to draw a curve: up to `until`, or else across limits that are already fixed."""
    if until is None:
        until = default if ax.get_autoscalex_on() or max(ax.get_xlim()) <= 0 else max(ax.get_xlim())
    # The steps are finer near 0, where curves bend most.
    return positive_number("until", until) * np.linspace(0, 1, 201)[1:] ** 2


def from_zero(ax: Axes, line: Line2D, *, x: bool = True, y: bool = True) -> None:
    """Let the axes start at 0. Unlike `set_xlim`, this respects overlays and limits that are fixed."""
    ax.update_datalim(
        [(0, 0)], updatex=x and ax.get_xscale() == "linear", updatey=y and ax.get_yscale() == "linear"
    )
    for edges in (line.sticky_edges.x, line.sticky_edges.y):
        edges.append(0)  # type: ignore[union-attr]


def thinned(values: Array, most: int = MOST_POINTS) -> Array:
    """Which of many sorted values to draw: spread by rank and by value, and with both tails in full."""
    size = len(values)
    if size <= most:
        return np.arange(size)
    tail = np.geomspace(1, size, most // 8).astype(int) - 1
    by_value = np.searchsorted(values, np.linspace(values[0], values[-1], most // 4))
    by_rank = np.linspace(0, size - 1, most // 4).astype(int)
    return np.unique(
        np.concatenate([tail, size - 1 - tail, by_value, by_value - 1, by_rank]).clip(0, size - 1)
    )


class _RoundLogTicks(LogLocator):
    """Round numbers on a log axis, whether it spans many decades or a sliver of one."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if high < 8 * low:
            return AutoLocator().tick_values(low, high)
        return LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,), numticks=7).tick_values(low, high)


def log_axis(ax: Axes, which: str) -> None:
    """Put "x" or "y" on a log scale, with plain numbers, which also draw faster than powers of ten."""
    axis = getattr(ax, f"{which}axis")
    if axis.get_scale() != "log":
        getattr(ax, f"set_{which}scale")("log")
    axis.set_major_locator(_RoundLogTicks())
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.0f}" if 1e4 <= value < 1e10 else f"{value:g}")
    )
    axis.set_minor_locator(NullLocator())
