"""Pictures of a fit: its survival curve over the data, and the likelihood around it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import special

from lifelab.display.plot.data import kaplan_meier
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
from lifelab.display.style import COLOURS
from lifelab.errors import one_of, probability
from lifelab.inference import intervals
from lifelab.inference.fit import Fit
from lifelab.inference.targets import Target, TargetLike, as_target, survival, survival_at
from lifelab.numerics.arrays import Array

WIDE = 30  # positive values that span more than this factor get a log axis


def fit(
    fit: Fit,
    *,
    level: float | None = 0.95,
    method: str = "log_wald",
    until: float | None = None,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted survival curve and its confidence band, over the Kaplan–Meier curve.

    Several fits to one sample can share the axes. A fit with no maximum has no curve, and its
    entry in the legend says so.

    Parameters
    ----------
    level
        The confidence of the band, at each time by itself. None leaves the band out.
    method
        As for `Fit.interval`. "profile" is better when failures are few, but far slower.
    until
        The last time to draw. By default, a little beyond the data.
    label, color
        As in Matplotlib. The label is the family's name by default.
    unit, legend, ax
        As for `timeline`.
    """
    fit, method, ax = one_fit(fit), one_of("method", method, intervals.METHODS), axes(ax)
    t, mark = time_grid(ax, until, 1.05 * fit.sample.duration), f"sample-{id(fit.sample)}"
    if not any(line.get_gid() == mark for line in ax.lines):
        kaplan_meier(fit.sample, level=None, unit=unit, color=COLOURS["black"], ax=ax)
        ax.lines[-1].set_gid(mark)
    elif unit:
        ax.set_xlabel(with_unit("time", unit))
    if fit.status == "ok":
        name = plain(fit.family.name) if label is None else label
        # Quantiles too, so that a sudden fall is not missed between two times.
        t = np.sort(np.append(t, np.clip(fit.distribution.ppf(np.linspace(0.002, 0.998, 30)), t[0], t[-1])))
        (line,) = ax.plot(t, fit.distribution.sf(t), color=color, label=name)
        if level is not None:
            ax.fill_between(*_band(fit, t, level, method), color=line.get_color(), alpha=0.18, linewidth=0)
    else:
        ax.plot([], [], linestyle="", color=color, label=trouble(fit))
    if legend:
        ax.legend(loc="best")
    return ax


def _band(fit: Fit, t: Array, level: float, method: str) -> tuple[Array, Array, Array]:
    if method == "profile":  # each time needs a search of its own
        t = t[np.linspace(0, len(t) - 1, 25).astype(int)]
        return t, *fit.interval(survival_at(t), level, method)

    z = special.ndtri((1 + probability("level", level)) / 2)
    return t, *(intervals.wald if method == "wald" else intervals.log_wald)(
        fit.estimates, survival("S(t)", t), z
    )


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
