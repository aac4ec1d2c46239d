"""Pictures of Bayesian inference: posteriors, losses, E-Bayes, and the draws of Markov chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lifelab.display.plot.shared import GUIDE, MOST_POINTS, axes, from_zero, log_axis, note, plain, with_unit
from lifelab.display.style import COLOURS
from lifelab.errors import one_of, positive_number, whole_number
from lifelab.inference.bayesian.estimators import ebayes
from lifelab.inference.bayesian.losses import DeGroot, Linex, Loss, Quadratic, SquaredError, require_loss
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import B_DENSITIES, GammaPrior, Hyperprior
from lifelab.inference.spacings import objective_for
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.diagnostics import autocovariance

WIDE = 100  # positive draws that span more than this factor get a log axis
LOSS_NAMES = {"SquaredError": "squared error", "AbsoluteError": "absolute error", "Quadratic": "quadratic"}

Draws = Posterior | Mapping[str, ArrayLike] | ArrayLike


def posterior(
    post: Posterior,
    parameter: str | None = None,
    *,
    losses: Loss | Sequence[Loss] | None = None,
    level: float | None = 0.95,
    method: str = "hpd",
    values: ArrayLike | None = None,
    unit: str | None = None,
    label: str | None = None,
    color: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the posterior density of a parameter, with its interval shaded and its estimates marked.

    A proper prior is drawn too, and with one parameter so is the likelihood, scaled to an area of 1
    over the values shown. An estimate that does not exist has no mark, and the legend says so.

    Parameters
    ----------
    parameter
        Its name. With one parameter, it may be left out.
    losses
        The losses whose estimates to mark. By default, squared error.
    level, method
        As for `Posterior.interval`. A level of None leaves the interval out.
    values
        The values of the parameter to draw. By default they reach a little beyond its 99.5% interval.
    label
        With a label the posterior is one of several, and the prior and the likelihood are left out.
    unit, color, legend, ax
        As for `likelihood`.
    """
    name = _parameter(parameter, _one_posterior(post).family.params)
    marked, ax = _listed(losses, [SquaredError()]), axes(ax)
    x = _span(post, name, ax) if values is None else np.unique(np.asarray(values, dtype=float))
    if label is None:
        _ingredients(ax, post, name, x)
    (line,) = ax.plot(x, post.pdf(x, name), color=color, label="posterior" if label is None else label)
    color, hidden = line.get_color(), "" if label is None else "_"
    if level is not None:
        low, high = np.clip(post.interval(name, level, method), x[0], x[-1])
        inside = np.linspace(low, high, 100)
        shade: dict[str, Any] = {"color": color, "alpha": 0.18, "linewidth": 0}
        kind = "HPD" if method == "hpd" else "equal tails"
        ax.fill_between(inside, post.pdf(inside, name), label=f"{hidden}{100 * level:g}% {kind}", **shade)
    for i, loss in enumerate(marked):
        try:
            estimate = post.estimate(name, loss)
        except ValueError:
            ax.plot([], [], linestyle="", color=color, label=f"{_name(loss)}: no estimate")
            continue
        mark: dict[str, Any] = {"color": color, "markeredgecolor": "black", "markersize": 6}
        ax.plot(estimate, post.pdf(estimate, name), "os^Dv"[i % 5], label=hidden + _name(loss), **mark)
    line.sticky_edges.y.append(0)  # type: ignore[union-attr]
    ax.set(xlabel=with_unit(plain(name), unit), ylabel="density")
    if legend:
        ax.legend(loc="best")
    return ax


def _span(post: Posterior, name: str, ax: Axes) -> Array:
    """Across limits that are already fixed, or else across the posterior."""
    low, high = sorted(ax.get_xlim())
    if ax.get_autoscalex_on():
        low, high = post.interval(name, 0.995)
        low, high = low - 0.3 * (high - low), high + 0.3 * (high - low)
    if name in post.family.real:
        return np.linspace(low, high, 201)
    if ax.get_xscale() == "log":
        return np.geomspace(low if low > 0 else high / 1000, high, 201)
    return np.linspace(max(low, high / 200), high, 201)  # at 0 itself a density may be infinite


def _ingredients(ax: Axes, post: Posterior, name: str, x: Array) -> None:
    prior = None if isinstance(post.prior, Hyperprior) else post.prior[name]
    if prior is not None and (not isinstance(prior, GammaPrior) or prior.is_proper):
        ax.plot(x, prior.pdf(x), "--", color=COLOURS["grey"], label="prior")
    if len(post.family.params) == 1:
        objective = objective_for(post.source, post.family, post.sample.rows, post.ties)
        heights = objective.at(x[:, None, None])[:, 0]
        heights = np.exp(heights - heights.max())
        ax.plot(x, heights / np.trapezoid(heights, x), ":", color=COLOURS["orange"], label=post.source)


def losses(
    losses: Loss | Sequence[Loss] | None = None,
    *,
    truth: float = 2.0,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw what each loss charges for an estimate, from near 0 to three times the true value.

    By default the losses are squared error, DeGroot, quadratic and LINEX with c = 1. The picture
    stops at the height of the cheapest, as some losses rise without limit.
    """
    chosen = _listed(losses, [SquaredError(), DeGroot(), Quadratic(), Linex(1)])
    ax, estimates = axes(ax), positive_number("truth", truth) * np.linspace(0, 3, 301)[1:]
    costs = [loss(estimates, truth) for loss in chosen]
    for i, (loss, cost) in enumerate(zip(chosen, costs, strict=True)):
        (line,) = ax.plot(estimates, cost, ("-", "--", ":", "-.")[i % 4], label=_name(loss))
        from_zero(ax, line)
    ax.axvline(truth, **GUIDE)
    if ax.get_autoscaley_on() and costs:
        ax.set_ylim(0, min(max(cost[24], cost[-1]) for cost in costs))
    ax.set(xlabel=f"estimate, when the truth is {truth:g}", ylabel="loss")
    if legend and costs:
        ax.legend(loc="best")
    return ax


def against_c(
    post: Posterior,
    target: TargetLike | None = None,
    *,
    loss: Loss | None = None,
    values: ArrayLike | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the E-Bayes estimate against the bound c, for each of the three densities of b.

    `post` comes from `ebayes`, and a grey line marks its own c. `values` are the values of c to draw,
    by default from a hundredth of that to a hundred times it.
    """
    if not isinstance(hyperprior := _one_posterior(post).prior, Hyperprior):
        raise ValueError(
            "This posterior has no c. Give the result of ll.ebayes(family, sample, ll.Hyperprior(c=2))."
        )
    aim, loss = as_target(target, post.family), require_loss(loss)
    bounds = hyperprior.c * np.geomspace(0.01, 100, 25) if values is None else np.unique(values)

    def estimate(c: float, density: str) -> float:
        other = replace(hyperprior, c=c, b=density)
        return ebayes(post.family, post.sample, other, source=post.source, ties=post.ties).estimate(aim, loss)

    curves, ax = {density: [estimate(c, density) for c in bounds] for density in B_DENSITIES}, axes(ax)
    for (density, estimates), style in zip(curves.items(), ("--", "-", "-."), strict=True):
        ax.plot(bounds, estimates, style, label=density)
    ax.axvline(hyperprior.c, **GUIDE)
    log_axis(ax, "x")
    ax.set(xlabel="bound c", ylabel=f"E-Bayes estimate of {plain(aim.name)}")
    if legend:
        ax.legend(loc="best")
    return ax


def trace(draws: Draws, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each chain's values in order. Of a chain longer than 1,000, evenly spaced draws are shown.

    `draws` is a posterior, a dictionary like `Posterior.draws`, or an array of your own, as
    (chain, draw) or as one chain. With one parameter, its name may be left out.
    """
    name, chains = _chains(draws, parameter)
    ax, shown = axes(ax), _evenly(chains.shape[1], MOST_POINTS)
    ax.plot(shown + 1, chains[:, shown].T, linewidth=0.7, alpha=0.85)
    _log_if_wide(ax, "y", chains)
    ax.set(xlabel="draw", ylabel=plain(name))
    return ax


def autocorrelation(
    draws: Draws,
    parameter: str | None = None,
    *,
    lags: int = 50,
    label: str | None = None,
    color: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the correlation between draws that lie up to `lags` steps apart, averaged over the chains.

    `draws` and `parameter` are as for `trace`. A label puts the curve in a legend.
    """
    name, chains = _chains(draws, parameter)
    lags, ax = whole_number("lags", lags), axes(ax)
    if np.ptp(chains, axis=1).any():
        covariance = autocovariance(chains / np.abs(chains).max()).mean(axis=0)[: lags + 1]
        ax.plot(np.arange(len(covariance)), covariance / covariance[0], color=color, label=label)
        if label is not None:
            ax.legend(loc="upper right")
    else:
        note(ax, "No chain ever moved.")
    ax.axhline(0, **GUIDE)
    ax.set(xlabel="lag (draws)", ylabel=f"autocorrelation of {plain(name)}")
    return ax


def pairs(
    draws: Draws, x: str | None = None, y: str | None = None, *, color: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw one parameter against another, with a dot for each of at most 4,000 draws.

    `draws` is as for `trace`, and `x` and `y` are names, by default the first two. For every pair of
    three parameters, call this on three axes.
    """
    names = list(_by_name(draws))
    if len(names) < 2:
        raise ValueError("There is only one parameter, so there are no pairs. Use ll.plot.trace.")
    x = next(name for name in names if name != y) if x is None else one_of("x", x, names)
    others = [name for name in names if name != x]
    y = others[0] if y is None else one_of("y", y, others)
    across, up = (_chains(draws, name)[1].ravel() for name in (x, y))
    if len(across) != len(up):
        raise ValueError(f"{x} has {len(across)} draws and {y} has {len(up)}. Give as many of each.")
    ax, shown = axes(ax), _evenly(len(up), 4 * MOST_POINTS)
    ax.plot(across[shown], up[shown], ".", markersize=4, markeredgewidth=0, alpha=0.3, color=color)
    _log_if_wide(ax, "x", across)
    _log_if_wide(ax, "y", up)
    ax.set(xlabel=plain(x), ylabel=plain(y))
    return ax


def _one_posterior(post: Any) -> Posterior:
    if not isinstance(post, Posterior):
        raise ValueError(
            f"Expected a posterior, but got a {type(post).__name__}. Give one from ll.bayes or ll.ebayes."
        )
    if post.sample.is_batch:
        raise ValueError(f"A plot needs one posterior, not {len(post.sample)}. Use one sample: batch[0].")
    return post


def _parameter(name: str | None, names: Sequence[str]) -> str:
    if name is None and len(names) != 1:
        raise ValueError(f"Say which parameter to draw: one of {', '.join(map(repr, names))}.")
    return names[0] if name is None else one_of("parameter", name, names)


def _by_name(draws: Any, name: str = "value") -> Mapping[str, Any]:
    if isinstance(draws, Mapping):
        return draws
    return {name: draws} if np.ndim(draws) else _one_posterior(draws).draws


def _chains(draws: Draws, parameter: str | None) -> tuple[str, Array]:
    named = _by_name(draws, parameter or "value")
    name = _parameter(parameter, list(named))
    chains = np.atleast_2d(np.asarray(named[name], dtype=float))
    if chains.ndim > 2 or chains.shape[1] < 2:
        raise ValueError(f"The draws have shape {chains.shape}. Give (chain, draw), with two or more draws.")
    if (bad := chains[~np.isfinite(chains)]).size:
        raise ValueError(f"One draw of {name} is {bad[0]}. Give only finite draws.")
    return name, chains


def _evenly(size: int, most: int) -> Array:
    return np.arange(0, size, -(-size // most))


def _log_if_wide(ax: Axes, which: str, values: Array) -> None:
    """Limits that are fixed keep their scale, so that a panel's axes stay still."""
    if getattr(ax, f"get_autoscale{which}_on")() and values.max() / WIDE > values.min() > 0:
        log_axis(ax, which)


def _listed(losses: Any, default: list[Loss]) -> list[Loss]:
    if losses is None:
        return default
    return [require_loss(loss) for loss in (losses if isinstance(losses, list | tuple) else [losses])]


def _name(loss: Loss) -> str:
    kind = type(loss).__name__
    return f"LINEX, c = {loss.c:g}" if isinstance(loss, Linex) else LOSS_NAMES.get(kind, kind)
