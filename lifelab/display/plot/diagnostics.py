"""Does the family fit? Each plot sets it against the data's own curve, and so allows for censoring."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, NullLocator
from scipy import special

from lifelab.display.plot.positions import falls, in_use, plotting_positions
from lifelab.display.plot.shared import (
    GUIDE,
    axes,
    from_zero,
    log_axis,
    note,
    one_fit,
    one_sample,
    plain,
    thinned,
    trouble,
    with_unit,
)
from lifelab.display.style import COLOURS
from lifelab.errors import one_of
from lifelab.inference.fit import Fit
from lifelab.numerics.arrays import Array
from lifelab.sample import Sample

# The scale for F on which each family is a straight line against log time, and the way back.
PAPERS: dict[str, tuple[Any, Any]] = {
    "weibull": (lambda F: np.log(-np.log1p(-F)), lambda z: -np.expm1(-np.exp(np.minimum(z, 5)))),
    "lognormal": (special.ndtri, special.ndtr),
    "loglogistic": (special.logit, special.expit),
}
POINTS: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": ""}
NO_FAILURE = "No unit failed"
NO_POINT = "No time has a known fraction failed between 0 and 1"


def pp(fit: Fit, *, label: str | None = None, color: Any = None, ax: Axes | None = None) -> Axes:
    """Draw a P–P plot: at each failure, the fitted F against the fraction that the data say had failed.

    That fraction is halfway up the Kaplan–Meier step, and tied failures share a point. A good fit
    follows the diagonal. The plot is most sensitive in the middle of the distribution.

    A failure between looks stands on Turnbull's curve, at the later look. If every unit entered late, the fit
    supplies the fraction that failed before the first entry. With covariates, the fit first turns each time
    into its equivalent in use.

    Parameters
    ----------
    label, color
        As in Matplotlib. The label is the family's name by default; `ax.legend()` shows it.
    ax
        The axes to draw on, which are returned. By default, those of a new figure.
    """
    time, fraction = plotting_positions(in_use(one_fit(fit)), fit.distribution)
    ax = _against_diagonal(fit, fraction, fit.distribution.cdf(time), label, color, ax)
    ax.set(xlabel="observed fraction failed", ylabel="fitted fraction failed")
    return ax


def qq(
    fit: Fit, *, unit: str | None = None, label: str | None = None, color: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw a Q–Q plot: each failure time against the time at which the fit expects that fraction to fail.

    A good fit follows the diagonal. The plot is most sensitive in the upper tail. `unit` is the
    time unit, for the axis labels, and the other arguments are as for `pp`.
    """
    time, fraction = plotting_positions(in_use(one_fit(fit)), fit.distribution)
    ax = _against_diagonal(fit, fit.distribution.ppf(fraction), time, label, color, ax)
    ax.set(
        xlabel=with_unit("fitted quantile", unit), ylabel=with_unit(_time("observed failure time", fit), unit)
    )
    return ax


def _time(name: str, fit: Fit | None) -> str:
    return "equivalent time in use" if fit is not None and fit.family.covariates else name


def _against_diagonal(fit: Fit, x: Array, y: Array, label: str | None, color: Any, ax: Axes | None) -> Axes:
    ax = axes(ax)
    if fit.status != "ok":
        note(ax, trouble(fit) if fit.sample.n_failed else NO_FAILURE)
        return ax
    if not x.size:
        note(ax, NO_POINT)
        return ax
    ends = np.append(x, y)
    low, high = ends.min(), ends[np.isfinite(ends)].max()
    huddled = len(x) > 1 and low > high / 2  # the origin would squeeze them into a corner
    diagonal = [low if huddled else 0, high]
    ax.plot(diagonal, diagonal, **GUIDE)
    (line,) = ax.plot(x, y, color=color, label=plain(fit.family.name) if label is None else label, **POINTS)
    if not huddled:
        from_zero(ax, line)
    return ax


def probability_paper(
    data: Sample | Fit,
    paper: str = "weibull",
    *,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the failures on axes that are stretched to make one family a straight line.

    The points stand as in `pp`. The vertical axis holds F itself, so `ax.plot(t, life.cdf(t))` adds a curve.

    Parameters
    ----------
    data
        A sample; or a fit of any family, whose curve is drawn through the points. If every unit entered
        late, it must be a fit.
    paper
        "weibull", "lognormal" or "loglogistic". On Weibull paper the slope is the shape.
    label, color
        As in Matplotlib: for the curve of a fit, or for the points of a sample.
    unit, legend, ax
        As for `timeline`.
    """
    fit = one_fit(data) if isinstance(data, Fit) else None
    sample = one_sample(data) if fit is None else in_use(fit)
    paper, ax = one_of("paper", paper, PAPERS), axes(ax)
    time, fraction = plotting_positions(sample, None if fit is None else fit.distribution)
    # Without an estimate, nothing turns the times into those in use, or says who failed before entry.
    needs_fit = fit is not None and fit.status != "ok" and (fit.family.covariates or sample.entry.min() > 0)
    time = time[:0] if needs_fit else time
    t = np.geomspace(0.8 * time[0], 1.1 * sample.duration, 100) if time.size else np.empty(0)
    if time.size > 1 and sample.duration < 2 * time[0]:  # close failures need close margins
        t = time[0] * (sample.duration / time[0]) ** np.linspace(-0.1, 1.1, 100)
    rule_paper(ax, paper)
    ax.set(xlabel=with_unit(_time("time", fit), unit), ylabel=f"failed, on {paper.replace('w', 'W')} paper")
    if not time.size:
        ax.update_datalim([(sample.duration / 10, 0.01), (sample.duration, 0.9)])
        ax.autoscale_view()
        note(ax, NO_FAILURE if not sample.n_failed else trouble(fit) if fit and needs_fit else NO_POINT)
    elif fit is None:
        ax.plot(time, fraction, color=color, label=label, **POINTS)
    else:
        ax.plot(time, fraction, color=COLOURS["black"], zorder=3, **POINTS)
        curve = fit.distribution.cdf(t)
        # A poor fit may run far off the paper, and would then squeeze the points together.
        seen = (curve > fraction[0] / 20) & (curve < 1 - (1 - fraction[-1]) / 20)
        name = "fitted life in use" if fit.family.covariates else plain(fit.family.name)
        name = trouble(fit) if fit.status != "ok" else name if label is None else label
        ax.plot(t[seen], curve[seen], color=color, label=name, linestyle="-" if fit.status == "ok" else "")
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left")
    return ax


def rule_paper(ax: Axes, paper: str) -> None:
    """Turn the axes into probability paper."""
    stretch, back = PAPERS[paper]

    def forward(F: Array) -> Array:
        return stretch(np.clip(F, 1e-18, 1 - 1e-15))

    log_axis(ax, "x")
    ax.set_yscale("function", functions=(forward, back))
    ax.yaxis.set_major_locator(_PaperTicks(forward))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda F, _: f"{100 * F:g}%"))
    ax.yaxis.set_minor_locator(NullLocator())


class _PaperTicks(Locator):
    """Round percentages, the roundest first, as long as there is room for their labels."""

    def __init__(self, stretch: Any):
        self.stretch = stretch

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        room, decades = (self.stretch(high) - self.stretch(low)) / 14, 10.0 ** -np.arange(1, 13)
        ticks: list[float] = []
        for F in (0.5, *decades, *(1 - decades[:4]), *(5 * decades), *(2 * decades), 0.7, 0.3):
            if low <= F <= high and np.all(np.abs(self.stretch(F) - self.stretch(np.array(ticks))) > room):
                ticks.append(F)
        return sorted(ticks)

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        if not 0 < v0 <= v1 < 1:
            return 0.01, 0.99
        return (v0, v1) if v0 < v1 else (v0 / 3, min(3 * v0, (1 + v0) / 2))


def ttt(sample: Sample, *, label: str | None = None, color: Any = None, ax: Axes | None = None) -> Axes:
    """Draw the scaled total time on test, which shows the shape of the hazard with no family assumed.

    A constant hazard follows the diagonal. A rising one arches above it, and a falling one sags below.
    At each failure, the area under the Kaplan–Meier curve so far is set against the fraction failed.
    Both are scaled to reach 1 at the last failure, so the plot says nothing of later ages.
    With late entry it starts at the first entry. It needs exact times. The arguments are as for `pp`.
    """
    one_sample(sample).require("Total time on test", intervals="Use ll.plot.probability_paper.")
    _, time, before, after = falls(sample)
    ax = axes(ax)
    ax.plot([0, 1], [0, 1], **GUIDE)
    ax.set(xlabel="scaled fraction failed", ylabel="scaled total time on test")
    if not time.size:
        note(ax, NO_FAILURE)
        return ax
    area, shown = np.cumsum(before * np.diff(time, prepend=sample.entry.min())), thinned(time)
    x, y = (np.append(0, values[shown] / values[-1]) for values in (1 - after, area))
    ax.plot(x, y, marker="o" if len(x) <= 100 else "", markersize=3, color=color, label=label)
    return ax
