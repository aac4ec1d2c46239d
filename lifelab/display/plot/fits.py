"""Pictures of a fit: its survival curve over the data, and the likelihood around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import special

from lifelab.display.plot.shared import (
    GUIDE,
    axes,
    log_axis,
    note,
    one_fit,
    plain,
    time_grid,
    trouble,
    with_unit,
)
from lifelab.display.plot.steps import kaplan_meier, turnbull
from lifelab.display.style import COLOURS
from lifelab.errors import listed, one_of, probability
from lifelab.families.distribution import Distribution
from lifelab.inference import intervals
from lifelab.inference.fit import Fit
from lifelab.inference.nonparametric.kaplan_meier import conditioned
from lifelab.inference.targets import Target, TargetLike, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import log1mexp
from lifelab.sample import Sample

WIDE = 30  # positive values that span more than this factor get a log axis
MOST_LEVELS = 8


def fit(
    fit: Fit,
    *,
    level: float | None = 0.95,
    method: str = "log_wald",
    until: float | None = None,
    given: float | None = None,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted survival curve and its confidence band, over Kaplan–Meier's curve or Turnbull's.

    Several fits to one sample can share the axes. A fit with no maximum has no curve, and its
    entry in the legend says so. With covariates, each level has its own pair of curves, in one colour.

    Parameters
    ----------
    level
        The confidence of the band, at each time by itself. None leaves the band out.
    method
        As for `Fit.interval`. "profile" is better when failures are few, but far slower.
    until
        The last time to draw. By default, a little beyond the data.
    given
        Draw S(t)/S(given), for units that lasted until this age. By default it is the first entry.
    label, color
        As in Matplotlib. The label is the family's name by default.
    unit, legend, ax
        As for `timeline`.
    """
    fit, method, ax = one_fit(fit), one_of("method", method, intervals.METHODS), axes(ax)
    name = plain(fit.family.name) if label is None else label
    for conditions, part in _levels(fit):
        sample, where = (
            conditioned(part, given),
            ", ".join(f"{k} = {listed([v])}" for k, v in conditions.items()),
        )
        entry, mark = sample.entry.min(), f"sample-{id(fit.sample)}-{where}-{given}"
        times = time_grid(ax, until, 1.05 * sample.duration)
        if times[-1] <= entry:
            raise ValueError(
                f"The plot ends at {times[-1]:g}, but the curve starts at {entry:g}. Raise until."
            )
        data = next((line for line in ax.lines if line.get_gid() == mark), None)
        if data is None:
            draw, before = turnbull if sample.rows.in_interval.any() else kaplan_meier, len(ax.lines)
            style: dict[str, Any] = {"label": "_", "color": color} if where else {"color": COLOURS["black"]}
            data = draw(sample, level=None, unit=unit, ax=ax, **style).lines[before]
            data.set_gid(mark)
        elif unit:
            ax.set_xlabel(with_unit("time", unit))
        if fit.status != "ok":
            continue
        life, t = fit.distribution.under(conditions), entry + times * (1 - entry / times[-1])
        # Quantiles too, so that a sudden fall is not missed between two times.
        H = life.cumulative_hazard(entry) - np.log1p(-np.linspace(0.002, 0.998, 30))
        t = np.sort(np.append(t, np.clip(life.apply("inverse", H), t[0], t[-1])))
        style = (
            {"color": data.get_color(), "label": plain(where)} if where else {"color": color, "label": name}
        )
        (line,) = ax.plot(t, _survival(t, entry, conditions)(fit.distribution), **style)
        if level is not None:
            band = _band(fit, t, entry, conditions, level, method)
            ax.fill_between(*band, color=line.get_color(), alpha=0.18, linewidth=0)
    if fit.status != "ok":
        ax.plot([], [], linestyle="", color=color, label=trouble(fit))
    if fit.family.covariates and fit.sample.rows.entry is not None and given is None:
        ax.set_ylabel("fraction surviving, from each level's first entry")
    if legend:
        ax.legend(loc="best")
    return ax


def _levels(fit: Fit) -> list[tuple[dict[str, Any], Sample]]:
    """The conditions and the units of each level. With no covariates there is one, which holds them all."""
    sample, names = fit.sample, fit.family.covariates
    first = np.unique(sample.rows.groups(names), return_index=True)[1]
    if len(first) > MOST_LEVELS:
        raise ValueError(
            f"The units have {len(first)} levels of {listed(names)}, too many for a curve each. "
            "Use ll.plot.pp or ll.plot.qq, which put them all on one scale."
        )
    levels = [{name: sample.covariates[name].item(row) for name in names} for row in first]
    return [(conditions, sample.where(**conditions)) for conditions in levels]


def _survival(t: Any, entry: float, conditions: dict[str, Any]) -> Target:
    """S(t)/S(entry) under the conditions."""

    def spent(life: Distribution) -> Array:
        H = life.under(conditions).cumulative_hazard
        return np.asarray(H(t) - H(entry))

    return Target(
        "S(t)",
        lambda life: np.exp(-spent(life)),
        "probability",
        lambda life: -(H := spent(life)) - log1mexp(H),
    )


def _band(
    fit: Fit, t: Array, entry: float, conditions: dict[str, Any], level: float, method: str
) -> tuple[Array, Array, Array]:
    if method == "profile":  # each time needs a search of its own
        t = t[np.linspace(0, len(t) - 1, 25).astype(int)]
        return t, *fit.interval([_survival(each, entry, conditions) for each in t], level, method)

    z = special.ndtri((1 + probability("level", level)) / 2)
    limits = intervals.wald if method == "wald" else intervals.log_wald
    return t, *limits(fit.estimates, _survival(t, entry, conditions), z)


def likelihood(
    fit: Fit,
    target: TargetLike | None = None,
    *,
    values: ArrayLike | None = None,
    level: float | None = 0.95,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the log-likelihood of a target. With several parameters this is its profile: see `Fit.profile`.

    A dot marks the estimate. The values whose log-likelihood is above the dashed cut-off make up
    the profile interval. With no maximum, a dotted line marks the highest value reached.

    Parameters
    ----------
    target
        With one parameter, it may be left out.
    values
        The values of the target to draw. By default they span its 99.9% interval.
    level
        The confidence of the interval. None leaves the cut-off out.
    unit
        The unit of the target, for the axis label.
    label, color, legend, ax
        As for `fit`.
    """
    fit = one_fit(fit)
    aim = as_target(target, fit.family)
    drop = None if level is None else special.chdtri(1, 1 - probability("level", level)) / 2
    ax, surface = axes(ax), _surface(fit, shown=1)
    ax.set(xlabel=with_unit(plain(aim.name), unit), ylabel=surface)
    if fit.status == "failed":
        note(ax, trouble(fit))
        return ax
    curve, peak = fit.profile(aim, values), fit.optimum.value[0]
    x, height = curve["value"].to_numpy(), curve["loglik"].replace(-np.inf, np.nan).to_numpy()
    if values is None:
        height = np.where(height > np.fmax.reduce(height) - 20, height, np.nan)  # a cliff would hide the top
        if _is_wide(x, aim):
            log_axis(ax, "x")
    (line,) = ax.plot(x, height, color=color, label=label)
    color = line.get_color()
    if fit.status != "ok":
        ax.axhline(peak, linestyle=":", label="highest value reached: no maximum", **GUIDE)
        ax.update_datalim([(x[0], peak - 2), (x[0], peak + 0.1)], updatex=False)
        ax.autoscale_view()
    else:
        # With a label of its own the curve is one of several, whose marks need no entry each.
        hidden = "" if label is None else "_"
        ax.plot(fit.estimate(aim), peak, "o", color=color, label=f"{hidden}estimate")
        if drop is not None:
            cut = peak - drop
            ax.axhline(
                cut, linestyle="--", linewidth=1, color=color, label=f"{hidden}{_percent(level)} cut-off"
            )
            shade: dict[str, Any] = {"interpolate": True, "color": color, "alpha": 0.18, "linewidth": 0}
            ax.fill_between(x, cut, height, where=height >= cut, **shade)
    ax.ticklabel_format(axis="y", useOffset=False)
    if legend:
        ax.legend(loc="best")
    return ax


def contour(
    fit: Fit,
    x: str | None = None,
    y: str | None = None,
    *,
    x_values: ArrayLike | None = None,
    y_values: ArrayLike | None = None,
    levels: Sequence[float] = (0.5, 0.8, 0.95, 0.99),
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw joint confidence regions for two parameters, at the best values of any others.

    Each contour holds the pairs that a likelihood-ratio test would not reject: see `Fit.contour`.
    With no maximum, they are measured down from the highest value reached, and do not close.

    Parameters
    ----------
    x, y
        The parameters' names. By default, the family's first two.
    x_values, y_values
        The grid. By default it spans each parameter's 99.9% interval.
    levels
        The confidence of each region.
    color, legend, ax
        As for `fit`.
    """
    fit = one_fit(fit)
    x, y = _pair(fit, x, y)
    levels = sorted({probability("levels", level) for level in np.ravel(levels)}, reverse=True)
    ax = axes(ax)
    ax.set(xlabel=plain(x), ylabel=plain(y))
    if fit.status != "ok":
        note(ax, trouble(fit))
    if fit.status == "failed" or fit.sample.n_failed == 0:
        return ax
    # A finer grid is too slow where each point needs a search, or a pass over very many rows.
    grid, points = {}, 61 if len(fit.params) == 2 and len(fit.sample.count) < 20_000 else 31
    for which, name, values in (("x", x, x_values), ("y", y, y_values)):
        aim = as_target(name, fit.family)
        grid[name] = fit.curves().span(aim, points) if values is None else np.unique(values)
        if values is None and _is_wide(grid[name], aim):
            log_axis(ax, which)
    drop = fit.optimum.value[0] - fit.contour(**grid).to_numpy()
    # The root of twice the drop grows evenly with distance, so it gives smooth contours on a coarse grid.
    root, cuts = np.sqrt(2 * np.clip(drop, 0, 1e4)), np.sqrt(special.chdtri(2, 1 - np.array(levels[::-1])))
    color = COLOURS["blue"] if color is None else color
    widths = np.linspace(2.2, 0.8, len(cuts))
    styles: list[Any] = [("-", "--", "-.", ":")[i % 4] for i in range(len(cuts))]
    ax.contour(grid[x], grid[y], root, cuts, colors=[color], linewidths=widths, linestyles=styles)
    keys = [
        Line2D([], [], color=color, linewidth=width, linestyle=style, label=_percent(level))
        for level, width, style in zip(levels[::-1], widths, styles, strict=True)
    ]
    if fit.status == "ok":
        keys += ax.plot(fit.params[x], fit.params[y], "o", color=color, label="estimate")
    if legend:
        ax.legend(handles=keys, loc="best")
    return ax


def _pair(fit: Fit, x: str | None, y: str | None) -> tuple[str, str]:
    names = fit.family.params
    if len(names) < 2:
        raise ValueError(
            f"{fit.family.name} has one parameter, so it has no contours. Use ll.plot.likelihood."
        )
    x = next(name for name in names if name != y) if x is None else one_of("x", x, names)
    others = [name for name in names if name != x]
    return x, others[0] if y is None else one_of("y", y, others)


def _surface(fit: Fit, shown: int) -> str:
    name = "log-likelihood" if fit.objective.name == "likelihood" else "log product of spacings"
    return f"profile {name}" if len(fit.params) > shown else name


def _is_wide(values: Array, target: Target) -> bool:
    return target.range == "positive" and values.max() / WIDE > values.min() > 0


def _percent(level: Any) -> str:
    return f"{100 * level:g}%"
