"""What the end of a search means, in plain words."""

from __future__ import annotations

import numpy as np

from lifelab.families.family import Family
from lifelab.inference.optimiser import EDGE, FLAT, Summit
from lifelab.sample import Array


def statuses(summit: Summit, start: Array, n_failed: Array) -> Array:
    """For each search: "ok", "no_maximum" or "failed"."""
    flat = np.abs(summit.curvature).min(axis=1) < 100 * FLAT * summit.roughness
    far = (np.abs(summit.free - start).max(axis=1) > 7) | (np.abs(summit.free).max(axis=1) >= EDGE)
    unbounded = np.where(np.isfinite(summit.value) & (flat | far), "no_maximum", "failed")
    return np.where(n_failed == 0, "no_maximum", np.where(summit.is_maximum, "ok", unbounded))


def limits(summit: Summit, status: Array) -> Array:
    """Where each free coordinate goes: a number, ±inf, or NaN if the data leave it open."""
    curvature = np.abs(summit.curvature)
    flat = (curvature < 100 * FLAT * summit.roughness[:, None]) | (
        curvature == curvature.min(axis=1, keepdims=True)
    )
    ridge = summit.axes * flat[:, None, :]
    on_ridge = np.linalg.norm(ridge, axis=2) > 1e-3
    heading = np.vecdot(ridge, np.vecdot(ridge, summit.drift[:, :, None], axis=1)[:, None, :])
    moving = np.abs(heading) > 1e-3
    goes = np.where(on_ridge, np.where(moving, np.copysign(np.inf, heading), np.nan), summit.free)
    return np.where(
        (status == "ok")[:, None], summit.free, np.where((status == "failed")[:, None], np.nan, goes)
    )


def explain(family: Family, status: str, limit: Array, source: str, n_failed: int, started: bool) -> str:
    """Why one fit has its status. `limit` holds the parameters' limits, on their own scale."""
    surface = "likelihood" if source == "likelihood" else "product of spacings"
    if status == "ok":
        return f"The {surface} has a maximum."
    if status == "failed" and not started:
        return f"The {surface} is 0 or undefined at every start. Check the family's formula, or try another time unit."
    if status == "failed":
        return "The search stalled short of a maximum. Check that the family's formula is smooth, or fix a parameter."

    away, open_, settled = [], [], []
    for name, value, real in zip(family.params, limit, family._is_real, strict=True):
        if np.isnan(value):
            open_.append(name)
        elif np.isinf(value) or (value == 0 and not real):
            away.append(f"{name} → {f'{value:g}'.replace('inf', '∞')}")
        else:
            settled.append(f"{name} = {value:.4g}")
    rising = f"keeps rising as {_listed(away)}" if away else "has no peak"
    if n_failed == 0:
        return (
            f"No unit failed, so the {surface} {rising}. Test for longer, or bring in a prior with ll.bayes."
        )
    words = [
        f"The {surface} has no maximum: it {rising}." if away else f"The {surface} has no single maximum."
    ]
    if open_:
        words.append(f"The data cannot tell the value of {_listed(open_)}: the {surface} is flat along it.")
    if settled:
        words.append(f"The rest settles at {_listed(settled)}.")
    if "acceleration" in open_:
        return " ".join([*words, "That happens when no unit reaches the step. Fit the base family instead."])
    return " ".join(
        [*words, "Use a simpler family, hold a parameter with .fix, or bring in a prior with ll.bayes."]
    )


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
