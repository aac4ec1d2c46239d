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
from lifelab.numerics.arrays import Array
from lifelab.prediction.forecast import Forecast
from lifelab.sample import Sample, require_sample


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
        table = forecast.table(periods, level, method)[["end", "total", "total_low", "total_high"]]
        return np.pad(table.to_numpy(float), ((1, 0), (0, 0))).T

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
    most: int = 60,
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
        A batch, as from `prior_predictive` or `posterior_predictive`. Only the first `most` are drawn.
    unit, color, legend, ax
        As for `fit`.
    """
    if not require_sample(tests).is_batch:
        raise ValueError("tests is one sample. Give a batch first, as from ll.posterior_predictive(post).")
    shown, ax = tests[: whole_number("most", most)], axes(ax)
    style: dict[str, Any] = {"color": color or COLOURS["blue"], "linewidth": 0.7, "alpha": 0.3}
    ax.add_collection(LineCollection(_outlines(shown), **style))
    ax.plot([], [], label=f"{len(shown)} simulated tests", color=style["color"], linewidth=0.7)
    end = np.median(shown.duration)
    if sample is not None:
        ax.plot(*_outlines(one_sample(sample))[0].T, color=COLOURS["black"], label="the real test")
        end = sample.duration
    ax.set(
        xlim=(0, 1.05 * end), ylim=(0, 1.03), xlabel=with_unit("time", unit), ylabel="fraction surviving S(t)"
    )
    if legend:
        ax.legend(loc="best")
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
