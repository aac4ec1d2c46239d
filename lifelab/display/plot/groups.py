"""Groups and stresses: survival and probability paper by group, life against stress, residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lifelab.display.plot.diagnostics import NO_FAILURE, PAPERS, POINTS, rule_paper
from lifelab.display.plot.positions import plotting_positions
from lifelab.display.plot.shared import (
    GUIDE,
    axes,
    log_axis,
    note,
    one_fit,
    one_sample,
    plain,
    thinned,
    with_unit,
)
from lifelab.display.plot.steps import kaplan_meier, turnbull
from lifelab.display.style import COLOURS
from lifelab.errors import one_of
from lifelab.families.distribution import Distribution
from lifelab.inference.fit import Fit
from lifelab.inference.model_targets import at
from lifelab.inference.nonparametric.kaplan_meier import conditioned
from lifelab.inference.targets import life_quantile
from lifelab.models.links import KELVIN, Arrhenius, InversePower, Levels, level_name
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows
from lifelab.sample import Sample

HUES = [COLOURS[name] for name in ("blue", "orange", "green", "red", "purple", "sky")]
MARKERS = "osD^vP*"  # one more than the hues, so that no two groups share both
MOST_GROUPS = 16
MOST_COUNTS = 20  # more numbers than this would hide the marks


class Group(NamedTuple):
    label: str
    sample: Sample
    life: Distribution | None  # the fitted life at this level, if there is one
    color: str
    marker: str


def survival_by_group(
    sample: Sample,
    by: str | Sequence[str] | None = None,
    *,
    level: float | None = None,
    given: float | None = None,
    unit: str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's survival curve with no family: Kaplan–Meier's, or Turnbull's if there are intervals.

    For fitted curves too, use `fit`.

    Parameters
    ----------
    by
        The covariate that makes the groups, or a list of them. By default, all of the sample's. Beyond 16
        groups, a note stands in place of the curves.
    level
        The confidence of a band around each curve. Bands may overlap though the groups differ, so by
        default there are none.
    given
        As for `ll.kaplan_meier`. With late entry, it lets all the curves start at one age.
    unit, legend, ax
        As for `timeline`.
    """
    names, ax = _names(None, one_sample(sample), by), axes(ax)
    draw = turnbull if sample.rows.in_interval.any() else kaplan_meier
    groups = _groups(None, conditioned(sample, given), names, ax)
    for group in groups:
        draw(group.sample, level=level, unit=unit, label=group.label, color=group.color, ax=ax)
    if len({group.sample.entry.min() for group in groups}) > 1:
        ax.set_ylabel("fraction surviving, from first entry")
    if legend and groups:
        ax.legend(title=plain(", ".join(names)), title_fontsize=9, loc="best")
    return ax


def paper_by_group(
    data: Sample | Fit,
    by: str | Sequence[str] | None = None,
    *,
    paper: str | None = None,
    unit: str | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw each group's failures on probability paper. A fit adds a line for each, and one for use.

    The points stand as in `pp`, and groups that share a shape run parallel.

    Parameters
    ----------
    data
        A sample, or a fit. If every unit of a group entered late, it must be a fit.
    by
        As for `survival_by_group`. A fit's groups are always split by its model's covariates.
    paper
        As for `probability_paper`. By default that of the fitted family if it has one, or else Weibull.
    unit, legend, ax
        As for `timeline`.
    """
    fit = one_fit(data) if isinstance(data, Fit) else None
    sample = one_sample(data) if fit is None else fit.sample
    names, ax = _names(fit, sample, by), axes(ax)
    paper = _paper_of(fit) if paper is None else one_of("paper", paper, PAPERS)
    rule_paper(ax, paper)
    ax.set(xlabel=with_unit("time", unit), ylabel=f"failed, on {paper.replace('w', 'W')} paper")
    groups, seen = _groups(fit, sample, names, ax), [0.02, 0.9]
    for group in groups:
        if fit is not None and group.life is None and group.sample.entry.min() > 0:
            continue  # its points need the estimate that the fit lacks
        time, fraction = plotting_positions(group.sample, group.life)
        label = group.label if group.sample.n_failed else f"{group.label} (no failure)"
        ax.plot(time, fraction, group.marker, markersize=4, color=group.color, label=label)
        seen.extend(fraction)
    stretch, back = PAPERS[paper]
    F = back(np.linspace(stretch(min(seen)) - 0.3, stretch(max(seen)) + 0.1, 60))
    for group in groups:
        if group.life is not None:
            ax.plot(group.life.ppf(F), F, color=group.color, linewidth=1.2)
    if fit is not None and fit.status == "ok" and (links := _links(fit)):
        use = {name: link.use for name, link in links.items()}
        if _label(use) not in [group.label for group in groups]:
            ax.plot(fit.distribution.ppf(F), F, "--", color=COLOURS["black"], label=f"{_label(use)} (use)")
    if not any(np.size(line.get_xydata()) for line in ax.lines):
        ax.update_datalim([(sample.duration / 10, 0.01), (sample.duration, 0.9)])
        ax.autoscale_view()
    if legend and ax.get_legend_handles_labels()[0]:
        # The lines fill the paper, so the legend stands beside it.
        ax.legend(title=plain(", ".join(names)), title_fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def life_stress(
    fit: Fit,
    covariate: str | None = None,
    *,
    q: ArrayLike = (0.1, 0.5),
    level: float | None = 0.95,
    method: str = "log_wald",
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw life against a stress, from use to the highest level, on axes that make the link a straight line.

    The horizontal axis holds the stress itself, stretched by 1/T for `Arrhenius` and by the logarithm for
    `InversePower`. Other covariates are as in use, and the data are moved there by the fitted model.
    A number beside a mark counts its units. Several fits to one sample can share the axes.

    Parameters
    ----------
    covariate
        By default, the model's first.
    q
        The fraction failed, or a list of them: 0.1 draws the 10% life. The first has the band.
    level, method, label, color, unit, legend, ax
        As for `fit`.
    """
    fit, links = one_fit(fit), _links(fit)
    if not links:
        raise ValueError(f"{fit.family.name} has no covariate. Fit a family made by ll.accelerated.")
    name = next(iter(links)) if covariate is None else one_of("covariate", covariate, links)
    link, rows, targets, ax = links[name], fit.sample.rows, life_quantile(np.ravel(q)), axes(ax)
    others = {other: links[other].use for other in links if other != name}
    values: list[Any] = list(link.levels) if isinstance(link, Levels) else [link.use, *rows.levels(name)]
    if named := isinstance(link, Levels):
        x, place = _named_axis(ax, values, rows.covariate(name))
    else:
        x, place = np.linspace(min(values), max(values), 25), rows.covariate(name)
        values = x.tolist()
        _stress_axis(ax, link)
    log_axis(ax, "y")
    where = f" at {', '.join(f'{key} = {level_name(use)}' for key, use in others.items())}" if others else ""
    ax.set(xlabel=plain(name), ylabel=with_unit(f"life{plain(where)}", unit))

    mark = f"sample-{id(fit.sample)}"
    if not any(line.get_gid() == mark for line in ax.lines) and (fit.status == "ok" or not others):
        if others:
            life = fit.distribution.for_rows(rows)
            moved = life.under(others)
            rows = _with_ages(rows, lambda t: moved.apply("inverse", life.cumulative_hazard(t)))
        _draw_rows(ax, place, rows)
        ax.axvline(0 if named else link.use, linestyle=":", gid=mark, label="" if named else "use", **GUIDE)
        ax.lines[-1].set_visible(not named)
    if fit.status != "ok":
        note(ax, _trouble(fit))
        targets = []
    for i, target in enumerate(targets):
        lives = at(target, **{name: values})
        style: dict[str, Any] = {"linestyle": ("-", "--", ":", "-.")[i % 4], "linewidth": 1.2 if i else 1.8}
        if named:
            style, x = {"linestyle": "", "marker": MARKERS[i % 7]}, x + 0.1
        text = target.name if label is None else label if len(targets) == 1 else f"{label}, {target.name}"
        color = ax.plot(x, fit.estimate(lives), color=color, label=text, **style)[0].get_color()
        if i == 0 and level is not None:
            low, high = fit.interval(lives, level, method)
            if named:
                ax.vlines(x, low, high, color=color, linewidth=1.4)
            else:
                ax.fill_between(x, low, high, color=color, alpha=0.18, linewidth=0)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(loc="best")
    return ax


def residuals(fit: Fit, against: str | None = None, *, legend: bool = True, ax: Axes | None = None) -> Axes:
    """Draw the Cox–Snell residuals: the fitted hazard that each unit gathered while it was watched.

    Under the model, H(time) − H(entry) is exponential with mean 1 at every stress, and is censored where
    the time is. So all the units can share one sheet of Weibull paper, and should follow its line.

    Parameters
    ----------
    against
        A covariate, in the model or not. The residuals are then drawn against it, with lines below which
        10%, 50% and 90% should lie at each level. A level that sits high or low points to the wrong
        link, and one with another spread to a shape of its own.
    legend, ax
        As for `timeline`.
    """
    fit = one_fit(fit)
    rows = fit.sample.rows
    place, ax = None if against is None else rows.covariate(against), axes(ax)
    if fit.status != "ok":
        note(ax, _trouble(fit))
        return ax
    H = fit.distribution.for_rows(rows).cumulative_hazard
    spent = 0 if rows.entry is None else H(rows.entry)
    rows = replace(_with_ages(rows, lambda t: np.maximum(H(t) - spent, 0)), entry=None)
    if against is None or place is None:
        time, fraction = plotting_positions(Sample.of(replace(rows, covariates={}), False))
        rule_paper(ax, "weibull")
        ends = np.append(time, -np.log1p(-fraction))
        ends = np.geomspace(0.8 * ends[ends > 0].min(initial=0.1), np.clip(1.1 * ends.max(initial=1), 1, 9))
        ax.plot(ends, -np.expm1(-ends), **GUIDE)
        ax.plot(time, fraction, **POINTS)
        ax.set(xlabel="residual, the fitted H", ylabel="failed, on Weibull paper")
        return ax
    if place.dtype.kind not in "iuf":
        place = _named_axis(ax, rows.levels(against), place)[1]
    log_axis(ax, "y")
    for share, style in ((0.1, ":"), (0.5, "-"), (0.9, ":")):
        ax.axhline(-np.log1p(-share), linestyle=style, label="10%, 50%, 90%" * (share == 0.5), **GUIDE)
    _draw_rows(ax, place, rows)
    ax.set(xlabel=plain(against), ylabel="residual, the fitted H")
    if legend:  # inside the axes, its marks would pass for residuals
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _trouble(fit: Fit) -> str:
    # Without the model's name, which is wider than the axes.
    return (
        "The search failed" if fit.status == "failed" else "No maximum" if fit.sample.n_failed else NO_FAILURE
    )


def _links(fit: Fit) -> dict[str, Any]:
    return {z.covariate: z.link for z in one_fit(fit).family.regressors.values()}


def _names(fit: Fit | None, sample: Sample, by: str | Sequence[str] | None) -> list[str]:
    modelled = [] if fit is None else fit.family.covariates
    names = [by] if isinstance(by, str) else list(by or modelled or sample.rows.covariates)
    if not names:
        raise ValueError("The sample has no covariate to group by. Add one with covariates={...}.")
    # A fitted curve belongs to one level of each covariate in the model.
    return list(dict.fromkeys([*names, *modelled]))


def _groups(fit: Fit | None, sample: Sample, names: list[str], ax: Axes) -> list[Group]:
    rows, groups = sample.rows, []
    numbers = rows.groups(names)
    if numbers.max() >= MOST_GROUPS:
        note(ax, f"{numbers.max() + 1:,} groups are too many to draw")
        return []
    if fit is not None and fit.status != "ok":
        note(ax, _trouble(fit))
    for i in range(numbers.max() + 1):
        part, life = rows.select(numbers == i), None
        levels = {name: part.levels(name)[0] for name in names}
        if fit is not None and fit.status == "ok":
            life = fit.distribution.under({name: levels[name] for name in fit.family.covariates})
        groups.append(Group(_label(levels), Sample.of(part, False), life, HUES[i % 6], MARKERS[i % 7]))
    return groups


def _label(levels: dict[str, Any]) -> str:
    # Matplotlib leaves a label out of the legend if it starts with an underscore.
    text = plain(", ".join(level_name(level) for level in levels.values()))
    return f" {text}" if text.startswith("_") else text


def _paper_of(fit: Fit | None) -> str:
    name = "" if fit is None else fit.family.name.removeprefix("accelerated(")
    return next((paper for paper in PAPERS if name.startswith(paper)), "weibull")


def _with_ages(rows: Rows, change: Any) -> Rows:
    """The rows with each age changed. Survivors stay survivors, and failures stay failures."""
    upper = np.where(rows.failed, np.clip(change(rows.upper), 1e-300, 1e300), np.inf)
    lower = np.where(rows.exact, upper, np.where(rows.lower > 0, change(rows.lower), 0))
    return replace(rows, lower=lower, upper=upper)


def _stress_axis(ax: Axes, link: Any) -> None:
    if isinstance(link, InversePower):
        log_axis(ax, "x")
    elif isinstance(link, Arrhenius):
        shift = KELVIN[link.unit][1]
        ax.set_xscale(
            "function",
            functions=(
                lambda T: -1 / np.maximum(T + shift, 1e-9),
                lambda z: -1 / np.minimum(z, -1e-9) - shift,
            ),
        )


def _named_axis(ax: Axes, levels: list[Any], column: Array) -> tuple[Array, Array]:
    """Put levels side by side. The results are the place of each level, and of each row."""
    x = np.arange(len(levels), dtype=float)
    ax.set_xticks(x, [plain(level_name(level)) for level in levels])
    ax.set_xlim(-0.5, len(levels) - 0.5)
    return x, sum(i * (column == level) for i, level in enumerate(levels)) + np.zeros(column.shape)


def _draw_rows(ax: Axes, x: Array, rows: Rows) -> None:
    """Each row above its place x, with its count if over 1. A triangle points to where a life lies."""
    style: dict[str, Any] = {"linestyle": "", "color": "#444444", "markersize": 4.5, "zorder": 3}
    between, lower, upper = rows.in_interval & (rows.lower > 0), rows.lower, rows.upper
    for kind, y, marker, label in (
        (rows.exact, lower, "x", "failed"),
        (rows.in_interval & ~between, upper, "v", "failed by then"),
        (between, np.sqrt(lower) * np.sqrt(np.where(between, upper, 0)), "", "failed between"),
        (rows.survived & (lower > 0), lower, "^", "still running"),
    ):
        order = np.flatnonzero(kind)[np.argsort(y[kind])]
        if not order.size:
            continue
        shown = order[thinned(y[0, order])]
        if (shared := shown[rows.count[0, shown] > 1]).size <= MOST_COUNTS:
            # Survivors often leave at the last failure, so their count goes on the other side.
            gap, side = (4, "left") if marker == "^" else (-4, "right")
            for i in shared:
                count, where = f"{rows.count[0, i]:,}", (x[0, i], y[0, i])
                ax.annotate(count, where, (gap, 0), textcoords="offset points", ha=side, va="center", size=7)
        if marker:
            ax.plot(x[0, shown], y[0, shown], marker=marker, markerfacecolor="white", label=label, **style)
        else:
            ends = np.stack([lower[0, shown], upper[0, shown], np.nan * y[0, shown]], axis=1).ravel()
            bars: dict[str, Any] = style | {"linestyle": "-", "linewidth": 0.8, "marker": "_"}
            ax.plot(np.repeat(x[0, shown], 3), ends, label=label, **bars)
