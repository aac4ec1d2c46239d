"""Pictures of a Monte Carlo study."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lifelab.display.plot.shared import GUIDE, axes, log_axis, note, plain
from lifelab.display.style import COLOURS
from lifelab.errors import one_of, whole_number
from lifelab.inference.targets import Target
from lifelab.plans.plan import Plan
from lifelab.studies.montecarlo import Study

TRUTH: dict[str, Any] = {"color": COLOURS["black"], "linestyle": "--", "linewidth": 1.2}
FIGURES = {
    "bias": "bias",
    "mse": "mean squared error",
    "rmse": "root mean squared error",
    "mab": "mean absolute error",
    "length": "mean interval length",
    "coverage": "coverage",
}


def sampling_distribution(study: Study, *, ax: Axes | None = None, **where: Any) -> Axes:
    """A histogram of each method's estimates of one target, with the truth as a dashed line.

    Keywords pick rows of the study's table, as in `target="shape", n=20`. The bins span limits that are
    already fixed, and otherwise the middle 99% of the estimates, so that a wild one cannot hide the rest.
    """
    ax, chosen = axes(ax), _chosen(study, "estimates", where)
    _require_one(chosen, ["target", *(label for label in study.labels if label not in ("plan", "n"))])
    values, truth = chosen["estimate"].dropna(), chosen["truth"].iloc[0]
    if values.empty:
        note(ax, "No replication gave an estimate.")
    else:
        low, high = values.quantile([0.005, 0.995]) if ax.get_autoscalex_on() else sorted(ax.get_xlim())
        edges = np.histogram_bin_edges([], bins=50, range=(low, high))
        for label, rows in _curves(chosen, study.labels):
            estimates = rows["estimate"].dropna()
            density = np.histogram(estimates, edges)[0] / (max(len(estimates), 1) * np.diff(edges))
            ax.stairs(density, edges, fill=True, alpha=0.45, label=label)
    ax.axvline(truth, label="truth", **TRUTH)
    ax.set(xlabel=f"estimate of {plain(chosen['target'].iloc[0])}", ylabel="density")
    ax.legend(loc="upper right")
    return ax


def against_n(study: Study, figure: str = "mse", *, ax: Axes | None = None, **where: Any) -> Axes:
    """One figure of a study against the number of units, with bars of two Monte Carlo errors each way.

    `figure` is "bias", "mse", "rmse", "mab", "length" or "coverage". The study needs a list of plans.
    Keywords pick rows of its table, as in `target="shape"`.
    """
    name, chosen = FIGURES[one_of("figure", figure, FIGURES)], _chosen(study, "table", where)
    if "n" not in chosen:
        raise ValueError("This study has only one plan. Give ll.study a list of plans that differ in n.")
    _require_one(chosen, ["target"])
    ax, labels = axes(ax), [label for label in study.labels if label not in ("plan", "n")]
    if chosen.duplicated(["method", "n", *labels]).any():
        # Plans with the same n belong to different curves, which their kind must tell apart.
        chosen, labels = chosen.assign(plan=chosen["plan"].map(study.plan_kinds)), [*labels, "plan"]
        if chosen.duplicated(["method", "n", *labels]).any():
            raise ValueError(
                "Several plans of one kind have the same n. Pick one for each n with plan=[...]."
            )
    if chosen[figure].isna().all():
        note(ax, f"This study has no {name}.")
    for label, rows in _curves(chosen.sort_values("n", kind="stable").dropna(subset=figure), labels):
        n, value, margin = rows["n"], rows[figure], 2 * rows[f"{figure}_se"]
        (line,) = ax.plot(n, value, marker="o", markersize=4, label=label)
        ax.vlines(n, value - margin, value + margin, color=line.get_color(), linewidth=1.2)
    if figure in ("bias", "coverage"):
        ax.axhline(0 if figure == "bias" else study.level, **GUIDE)
    elif (chosen[figure] > 0).any():
        log_axis(ax, "y")
    log_axis(ax, "x")
    ax.set(xlabel="units on test, n", ylabel=f"{name} for {plain(chosen['target'].iloc[0])}")
    if chosen[figure].notna().any():
        ax.legend(loc="lower right" if figure == "coverage" else "upper right")
    return ax


def interval_ladder(study: Study, count: int = 100, *, ax: Axes | None = None, **where: Any) -> Axes:
    """The intervals of the first `count` replications, side by side. Those that miss the truth stand out.

    Keywords pick one row of the study's table, as in `method="MLE", target="shape"`. An interval with an
    infinite end runs off the picture, and a replication with no interval leaves a gap.
    """
    chosen = _chosen(study, "estimates", where)
    _require_one(chosen, ["method", "target", *study.labels])
    ax, chosen = axes(ax), chosen.head(whole_number("count", count))
    estimate, low, high, truth = chosen[["estimate", "low", "high", "truth"]].to_numpy().T
    number = np.arange(1, len(low) + 1)
    there, hit = ~(np.isnan(low) | np.isnan(high)), (low <= truth) & (truth <= high)
    finite = np.extract(np.isfinite(ends := np.concatenate([low, high, estimate, truth])), ends)
    span = np.ptp(finite) or 1
    if ax.get_autoscaley_on():  # the room above is for the legend
        ax.set_ylim(finite.min() - 0.05 * span, finite.max() + 0.2 * span)
    low, high = np.clip([low, high], min(ax.get_ylim()), max(ax.get_ylim()))
    for which, colour, width, label in ((hit, "sky", 1.2, "covers"), (there & ~hit, "red", 2.2, "misses")):
        ax.vlines(number[which], low[which], high[which], COLOURS[colour], linewidth=width, label=label)
    ax.plot(number, estimate, ".", color=COLOURS["blue"], markersize=3)
    ax.axhline(truth[0], label="truth", **TRUTH)
    if not there.any():
        note(ax, "There are no intervals.")
    ax.set(xlabel="replication", ylabel=plain(chosen["target"].iloc[0]))
    ax.legend(loc="upper right", ncols=3)
    return ax


def _chosen(study: Any, part: str, where: dict[str, Any]) -> pd.DataFrame:
    """The rows of the study's table, or of its estimates, that have the given values."""
    if not isinstance(study, Study):
        raise ValueError(f"Expected a study, but got a {type(study).__name__}. Give the result of ll.study.")
    frame = getattr(study, part)
    if frame.empty:
        raise ValueError("The study was interrupted before any replication was done. Run it again.")
    for column, wanted in where.items():
        one_of("A keyword", column, [*study.labels, "method", "target"])
        values = wanted if isinstance(wanted, list) else [wanted]
        if column in ("target", "plan"):  # these may be given as the things themselves
            values = [repr(v) if isinstance(v, Target | Plan) else v for v in values]
        if not frame[column].isin(values).any():
            raise ValueError(f"{column} is {wanted!r}. Choose from {frame[column].unique().tolist()}.")
        frame = frame[frame[column].isin(values)]
    return frame


def _require_one(frame: pd.DataFrame, columns: list[str]) -> None:
    for column in columns:
        if len(values := frame[column].unique().tolist()) > 1:
            raise ValueError(f"The study has {column} in {values}. Pick one, as in {column}={values[0]!r}.")


def _curves(frame: pd.DataFrame, labels: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each method in each cell, named by as few columns as tell them apart."""
    keys: list[str] = []
    for column in ["method", *sorted(labels, key=lambda label: label == "plan")]:
        if not keys or frame.groupby(keys, dropna=False)[column].nunique().max() > 1:
            keys.append(column)

    def name(column: str, value: Any) -> str:
        return plain(value if column in ("method", "life", "plan") else f"{column} = {value:g}")

    groups = frame.groupby(keys, sort=False, dropna=False)
    return [(", ".join(map(name, keys, values)), rows) for values, rows in groups]
