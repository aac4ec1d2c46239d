"""Profile curves and likelihood contours, as tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelab.inference import intervals
from lifelab.inference.optimiser import climb
from lifelab.inference.targets import Target
from lifelab.sample import Array

if TYPE_CHECKING:
    from lifelab.inference.fit import Fit

POINTS = 61


def profile_curve(fit: Fit, target: Target, values: ArrayLike | None) -> pd.DataFrame:
    if fit.status == "failed":
        raise ValueError(f"This fit has no profile. {fit.message}")
    values = span(fit, target) if values is None else np.ravel(np.asarray(values, dtype=float))
    if target.name in fit.family.params:
        free, height = _held(fit, {target.name: values})
    else:
        free, height = _pulled_to(fit, target, values)
    params = dict(zip(fit.family.params, fit.family._from_free(free).T, strict=True))
    return pd.DataFrame({"value": values, "loglik": height} | params)


def contour_grid(fit: Fit, values: Mapping[str, ArrayLike]) -> pd.DataFrame:
    if len(values) != 2:
        raise ValueError(
            f"contour got {list(values)}. Give values for two of {', '.join(fit.family.params)}."
        )
    columns, rows = (pd.Index(np.ravel(axis), name=name) for name, axis in values.items())
    grids = np.meshgrid(columns, rows)
    height = _held(fit, {name: grid.ravel() for name, grid in zip(values, grids, strict=True)})[1]
    return pd.DataFrame(height.reshape(grids[0].shape), index=rows, columns=columns)


def span(fit: Fit, target: Target, points: int = POINTS) -> Array:
    """Values that cover the 99.9% interval, or a wide range where that has no end."""
    centre = target.stretched(fit._life(fit._summit.free))[0]
    if fit.status == "ok":
        low, high = (_stretch(target, end[0]) for end in intervals.profile(fit, target, 3.29))
    elif target.name in fit.family.params:
        # Reach back from where the search stopped to where the parameter still matters.
        heights = _held(fit, {target.name: target.unstretch(wide := centre + np.linspace(-30, 30, 121))})[1]
        near, top = (wide[heights >= heights.max() - drop] for drop in (5.4, 0.005))
        low = near[0] - 0.5 if near[0] > wide[0] else min(top[-1] - 4, near[-1] - 8)
        high = near[-1] + 0.5 if near[-1] < wide[-1] else max(top[0] + 4, near[0] + 8)
        low, high = (centre - 4, centre + 4) if low >= high else (low, high)
        return target.unstretch(np.linspace(low, high, points))
    else:
        low, high = centre - 2, centre + 2
    reach = 7 * max(1, abs(centre)) if target.range == "unknown" else 7
    return target.unstretch(np.linspace(max(low, centre - reach), min(high, centre + reach), points))


def _stretch(target: Target, values: Array) -> Array:
    with np.errstate(all="ignore"):
        return {"positive": np.log, "probability": special.logit}.get(target.range, np.asarray)(values)


def _held(fit: Fit, held: Mapping[str, Array]) -> tuple[Array, Array]:
    """The best point and its height with some parameters held, for each of their values."""
    family = fit.family
    family._require_known(held)
    size, places = len(next(iter(held.values()))), [family.params.index(name) for name in held]
    free = np.repeat(fit._summit.free, size, axis=0)
    values = family._from_free(free)
    values[:, places] = np.column_stack([family._checked(name, column) for name, column in held.items()])
    free[:, places] = family._to_free(values)[:, places]
    others = [i for i in range(len(family.params)) if i not in places]

    def surface(rest: Array, problems: Array) -> Array:
        points = np.repeat(free[None, problems], len(rest), axis=0)
        points[..., others] = rest
        return fit._objective(points)

    problems = np.arange(size)
    if not others:
        return free, fit._objective(free[None])[0]
    best = climb(surface, free[:, others], problems, iterations=60)
    # Far from the fit a search can go astray, so each also starts afresh from the answers beside it.
    for _ in range(size):
        beside = best.free[np.clip(problems + [[-1], [1]], 0, size - 1)]
        rivals = climb(surface, beside.reshape(2 * size, -1), np.tile(problems, 2), iterations=60)
        rival = rivals[rivals.value.reshape(2, size).argmax(axis=0) * size + problems]
        higher = rival.value > best.value + 1e-3
        if not (higher & (rival.value > best.value.max() - 20)).any():
            break
        best[higher] = rival[higher]
    free[:, others] = best.free
    return free, best.value


def _pulled_to(fit: Fit, target: Target, values: Array) -> tuple[Array, Array]:
    """The best point and its height with a function of the parameters held at each value."""
    which = np.zeros(len(values), int)
    aim, free = _stretch(target, values), fit._summit.free[which]
    for value in values[~np.isfinite(aim)][:1]:
        raise ValueError(f"{target.name} cannot be {value:g}. Give values inside its range.")
    unit = np.ptp(np.append(aim, target.stretched(fit._life(free[:1])))) or 1.0
    for slack in unit * np.array([1e-1, 1e-2, 1e-3, 1e-4, 1e-5]):  # a stiff spring from the start would stall
        free, reached, height = intervals.pulled(
            fit, lambda free, _: target.stretched(fit._life(free)), free, which, aim, np.full(len(aim), slack)
        )
    unreachable = ~(np.abs(reached - aim) < 1e-4 * unit)
    return np.where(unreachable[:, None], np.nan, free), np.where(unreachable, -np.inf, height)
