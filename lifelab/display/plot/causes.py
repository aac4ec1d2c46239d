"""Pictures of competing causes: their incidences in a stack, and each one on probability paper."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifelab.display.plot.diagnostics import PAPERS, POINTS, rule_paper
from lifelab.display.plot.positions import plotting_positions, rows_in_use
from lifelab.display.plot.shared import (
    axes,
    from_zero,
    note,
    one_fit,
    one_sample,
    plain,
    thinned,
    time_grid,
    trouble,
    with_unit,
)
from lifelab.display.style import COLOURS, short_number
from lifelab.errors import DataError, listed, one_of
from lifelab.families.distribution import Distribution
from lifelab.inference import model_targets
from lifelab.inference.fit import Fit
from lifelab.inference.nonparametric.incidence import CumulativeIncidence, cumulative_incidence
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows
from lifelab.sample import Sample


def incidence(
    data: Sample | CumulativeIncidence | Fit,
    *,
    where: Mapping[str, Any] | None = None,
    until: float | None = None,
    unit: str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Stack the cumulative incidences: a band's thickness is the fraction that has failed of its cause.

    The top of the stack is the fraction failed of any cause. With late entry, the fractions are of the units
    that lasted until the first entry.

    Parameters
    ----------
    data
        A sample, or its `ll.cumulative_incidence`; or a fit of `ll.competing`, whose curves should follow the
        tops of the bands. If failures were found at inspections it must be a fit, which is drawn alone.
    where
        The units to draw, such as {"celsius": 190}. A fit needs one value of each covariate in its model.
    until
        The last time of the fitted curves. By default, a little beyond the data.
    unit, legend, ax
        As for `timeline`.
    """
    fit, sample = _fit_and_sample(data.sample if isinstance(data, CumulativeIncidence) else data)
    colours = _colours(fit, sample)
    sample = sample.where(**where) if where else sample
    conditions = {} if fit is None else _conditions(fit, sample)
    has_bands = fit is None or (bool(sample.rows.cause_names()) and not sample.rows.in_interval.any())
    estimate = cumulative_incidence(sample) if has_bands else None
    ax, start = axes(ax), sample.entry.min()
    if estimate is not None:
        _bands(ax, estimate, colours, start)
    elif sample.rows.in_interval.any():
        note(ax, "The fit alone: some failures have no exact time")
    if fit is not None and fit.status != "ok":
        note(ax, trouble(fit))
    elif fit is not None:
        t = start + time_grid(ax, until, 1.05 * sample.duration)
        t = np.unique(np.r_[start, t, fit.family.steps].clip(start, max(t[-1] - start, start)))
        _curves(ax, fit.distribution.under(conditions), t, colours, filled=estimate is None)
    (line,) = ax.plot([], [])
    from_zero(ax, line, x=start == 0)
    among = f", of those running at {short_number(start)}" if start else ""
    ax.set(xlabel=with_unit("time", unit), ylabel=f"fraction failed{among}")
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best", reverse=True)  # in the order of the stack
    return ax


def _bands(ax: Axes, estimate: CumulativeIncidence, colours: dict[str, Any], start: float) -> None:
    times = estimate.sample.time
    t = np.append(start, times[thinned(times)])
    causes = sorted(estimate.causes, key=lambda name: [*colours, name].index(name))
    ax.stackplot(
        t,
        [estimate.steps.incidence(t, cause)[0] for cause in causes],
        labels=[_label(cause) for cause in causes],
        colors=[colours.get(cause, COLOURS["grey"]) for cause in causes],
        step="post",
        alpha=0.4,
        linewidth=0,
    )


def _curves(ax: Axes, life: Distribution, t: Array, colours: dict[str, Any], filled: bool) -> None:
    top = np.zeros_like(t)
    for cause, colour in colours.items():
        below, top = top, top + model_targets.incidence(t, cause, life, given=t[0])
        ax.plot(t, top, color=colour)
        if filled:
            ax.fill_between(t, below, top, color=colour, alpha=0.15, linewidth=0, label=_label(cause))
    if not filled:
        ax.plot([], [], color=COLOURS["grey"], label="fitted")


def _conditions(fit: Fit, sample: Sample) -> dict[str, Any]:
    levels = {name: sample.rows.levels(name) for name in fit.family.covariates}
    for name, values in levels.items():
        if len(values) > 1:
            raise DataError(
                f"The incidences depend on {name}, which takes the values {listed(values)}. "
                f"Pick one, as in where={{{name!r}: {values[0]!r}}}."
            )
    return {name: values[0] for name, values in levels.items()}


def cause_paper(
    data: Sample | Fit,
    paper: str = "weibull",
    *,
    unit: str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each cause by itself on probability paper, with failures of other causes as withdrawals.

    This checks each cause's family. The heights are not incidences: they are fractions that would fail with
    the other causes removed, and then only if the causes are independent. A unit that failed of another cause
    between two looks counts as withdrawn half at each.

    Parameters
    ----------
    data
        A sample; or a fit of `ll.competing`, whose curves are drawn through the points. With covariates in
        the model, each cause's times are turned into those in use.
    paper
        As for `probability_paper`.
    unit, legend, ax
        As for `timeline`.
    """
    (fit, sample), paper, ax = _fit_and_sample(data), one_of("paper", paper, PAPERS), axes(ax)
    rule_paper(ax, paper)
    colours, rows = _colours(fit, sample), sample.rows
    time_name = "time in use" if fit is not None and fit.family.covariates else "time"
    ax.set(
        xlabel=with_unit(time_name, unit),
        ylabel=f"failed alone, on {paper.replace('w', 'W')} paper",
    )
    whole = fit.distribution if fit is not None and fit.status == "ok" else None
    if fit is not None and whole is None:
        note(ax, trouble(fit))
        if fit.family.covariates or sample.entry.min() > 0:  # the points would need an estimate too
            colours = {}
    for (cause, colour), marker in zip(colours.items(), cycle("os^Dv")):
        if cause not in rows.cause_names():
            continue
        life = None if whole is None else model_targets.cause_alone(cause, whole)
        alone = _others_withdrawn(rows if life is None else rows_in_use(rows, life), cause)
        time, fraction = plotting_positions(alone, life)
        ax.plot(time, fraction, color=colour, label=_label(cause), **POINTS)[0].set_marker(marker)
        if life is not None and time.size:
            t = np.geomspace(0.8 * time[0], 1.1 * alone.duration, 200)
            curve = life.cdf(t)
            # A poor fit may run far off the paper, and would then squeeze the points together.
            seen = (curve > fraction[0] / 5) & (curve < 1 - (1 - fraction[-1]) / 5)
            ax.plot(t[seen], curve[seen], color=colour)
    if not any(np.size(line.get_xdata()) for line in ax.lines):
        ax.update_datalim([(sample.duration / 10, 0.01), (sample.duration, 0.9)])
        ax.autoscale_view()
    if unknown := rows.count[rows.failed & rows.of_cause(None)].sum():
        note(ax, f"Unknown causes ({unknown:,}) count as withdrawals, which lowers the points")
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right")
    return ax


def _others_withdrawn(rows: Rows, cause: str) -> Sample:
    """Every unit twice: one that failed of another cause leaves once at each end of its interval."""
    other = rows.failed & ~rows.of_cause(cause)
    early = replace(rows, upper=np.where(other, np.inf, rows.upper), cause=None)
    return Sample.of(
        Rows.joined([early, replace(early, lower=np.where(other, rows.upper, rows.lower))]), False
    )


def _fit_and_sample(data: Any) -> tuple[Fit | None, Sample]:
    if isinstance(data, Fit):
        if not one_fit(data).family.causes:
            raise ValueError(f"{data.family.name} has no causes. Fit ll.competing(...), or give the sample.")
        return data, data.sample
    if not one_sample(data).rows.cause_names():
        raise DataError("No failure has a cause. Give the sample cause=[...].")
    return None, data


def _colours(fit: Fit | None, sample: Sample) -> dict[str, Any]:
    """A cause has the same colour in both plots, with or without a fit. Grey is kept for unknown causes."""
    causes = sample.rows.cause_names() if fit is None else sorted(fit.family.causes)
    return dict(zip(causes, cycle(colour for name, colour in COLOURS.items() if name != "grey")))


def _label(cause: str) -> str:
    # A legend leaves out a label that starts with an underscore.
    return f" {plain(cause)}" if cause.startswith("_") else plain(cause)
