"""Pictures of what is to come: a forecast of failures, and real data among those that a model expects."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from lifelab.display.plot.shared import axes, from_zero, one_sample, thinned, with_unit
from lifelab.display.style import COLOURS
from lifelab.errors import whole_number
from lifelab.inference.nonparametric.turnbull import without_a_family
from lifelab.inference.results import two_sided_level
from lifelab.numerics.arrays import Array
from lifelab.prediction.forecast import Forecast
from lifelab.sample import Sample


def forecast(
    forecast: Forecast,
    *,
    level: float = 0.95,
    plug_in: bool = False,
    periods: int = 8,
    unit: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the expected number of failures from now on, with its limits at each time by itself.

    Parameters
    ----------
    plug_in
        Whether to add the limits that take the estimates for the truth.
    periods
        The times at which limits are found, as for `Forecast.table`.
    unit, color, legend, ax
        As for `fit`.
    """
    if not isinstance(forecast, Forecast):
        raise ValueError(f"Expected a forecast, but got a {type(forecast).__name__}. Give ll.predict(...).")

    def curves(method: str) -> Array:
        # A table for each end by itself, since the limits of the single periods are not needed.
        ends = forecast.table(periods, level, "plug_in")["end"]
        rows = [
            forecast.table([end], level, method).loc[0, ["end", "expected", "low", "high"]] for end in ends
        ]
        return np.array([np.zeros(4), *rows], dtype=float).T

    (time, expected, low, high), ax = curves("predictive"), axes(ax)
    (line,) = ax.plot(time, expected, color=color, label="expected")
    shade: dict[str, Any] = {"color": line.get_color(), "alpha": 0.18, "linewidth": 0}
    ax.fill_between(time, low, high, label=f"{100 * level:g}% limits", **shade)
    if plug_in:
        for limit, label in zip(curves("plug_in")[2:], ("plug-in limits", "_"), strict=True):
            ax.plot(time, limit, "--", color=COLOURS["orange"], linewidth=1.2, label=label)
    from_zero(ax, line)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel=with_unit("time from now", unit), ylabel=f"failures among {forecast.n:,} units")
    if legend:
        ax.legend(loc="upper left")
    return ax


def predictive_check(
    tests: Sample,
    sample: Sample | None = None,
    *,
    level: float = 0.95,
    most: int = 20,
    unit: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the survival curves of simulated tests, and over them that of the real `sample`.

    If the model is right, the real curve looks like one of the others. The curves are Kaplan–Meier's, with
    all groups pooled. For inspections they are Turnbull's, with a straight line across each interval.

    Parameters
    ----------
    tests
        A batch, as from `prior_predictive` or `posterior_predictive`. The first `most` are drawn.
    level
        The shading holds this share of all the tests' curves, at each time by itself. A curve stays level
        after its test has ended.
    unit, color, legend, ax
        As for `fit`.
    """
    if not (isinstance(tests, Sample) and tests.is_batch):
        given = "one sample" if isinstance(tests, Sample) else f"a {type(tests).__name__}"
        raise ValueError(f"tests is {given}. Give a batch first, as from ll.posterior_predictive(post).")
    tail, lines, ax = (1 - two_sided_level(level, "both")) / 2, _outlines(tests), axes(ax)
    real = [] if sample is None else _outlines(one_sample(sample))
    end = np.median(tests.duration) if sample is None else sample.duration
    time = np.linspace(0, end, 300)
    heights = [np.interp(time, *line.T) for line in lines]
    low, high = np.quantile(heights, [tail, 1 - tail], axis=0, method="inverted_cdf")

    color, shown = color or COLOURS["blue"], lines[: whole_number("most", most)]
    ax.add_collection(LineCollection(shown, color=color, linewidth=0.7, alpha=0.4))
    ax.plot([], [], label=f"{len(shown)} simulated tests", color=color, linewidth=0.7)
    ax.fill_between(
        time, low, high, color=color, alpha=0.15, linewidth=0, label=f"{100 * level:g}% of {len(lines):,}"
    )
    for line in real:
        ax.plot(*line.T, color=COLOURS["black"], label="the real test")
    ax.set(
        xlim=(0, 1.05 * end), ylim=(0, 1.03), xlabel=with_unit("time", unit), ylabel="fraction surviving S(t)"
    )
    if legend:
        # loc="best" does not see a collection of lines. Take the corner with more room beside the shading.
        ax.legend(loc="lower left" if low[len(time) // 3] > 1 - high[2 * len(time) // 3] else "upper right")
    return ax


def _outlines(sample: Sample) -> list[Array]:
    """The corners of each sample's curve."""
    steps, lines = without_a_family(sample).steps, []
    for start, end, height, last in zip(
        steps.start, steps.end, steps.height, sample.rows.last_time, strict=True
    ):
        falls = np.flatnonzero(np.diff(height) < 0)
        falls = falls[thinned(end[falls])]
        corners = np.column_stack([start[falls], height[falls], end[falls], height[falls + 1]]).reshape(-1, 2)
        lines.append(np.vstack([(0, 1), corners, (last, height[-1])]))
    return lines
