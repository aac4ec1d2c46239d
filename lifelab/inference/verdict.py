"""What the end of a search means, in plain words."""

from __future__ import annotations

import numpy as np

from lifelab.families.family import Family
from lifelab.inference.optimiser import EDGE, FLAT, SHARP, Summit
from lifelab.sample import Array, Sample


def statuses(summit: Summit, start: Array, sample: Sample) -> Array:
    """For each search: "ok", "no_maximum" or "failed"."""
    time, count = sample._failures
    if summit.is_maximum.all() and count.any(axis=1).all():
        return np.full(len(count), "ok")
    flat = np.abs(summit.curvature).min(axis=1) < 100 * FLAT * summit.roughness
    far = np.abs(summit.free - start).max(axis=1) > 7
    # Still climbing steeply where floats end, a search cannot tell whether a peak lies beyond;
    # unless every failure is at the last time, where a family can pile up density without limit.
    piled_up = ((time == sample._last_time[:, None]) | (count == 0)).all(axis=1)
    steep = np.abs(summit.slope[:, 0]) * EDGE > 0.5  # the first axis is the flattest
    spike = piled_up & (summit.curvature[:, -1] > SHARP / 1e3)
    runaway = np.where(_at_edge(summit).any(axis=1), ~steep | piled_up, flat | far | spike)
    runaway &= np.isfinite(summit.value)
    found = np.where(summit.is_maximum, "ok", np.where(runaway, "no_maximum", "failed"))
    return np.where(count.any(axis=1), found, "no_maximum")


def _at_edge(summit: Summit) -> Array:
    return np.abs(summit.free) >= EDGE - 15


def limits(summit: Summit, status: Array) -> Array:
    """Where each free coordinate goes: a number, ±inf, or NaN if the data leave it open."""
    curvature = np.abs(summit.curvature)
    flat = (curvature < 100 * FLAT * summit.roughness[:, None]) | (
        curvature == curvature.min(axis=1, keepdims=True)
    )
    ridge = summit.axes * flat[:, None, :]
    on_ridge = np.linalg.norm(ridge, axis=2) > 1e-3
    heading = (ridge @ ridge.mT @ summit.drift[:, :, None])[:, :, 0]
    # Where the peak has grown too sharp to measure, the axes are noise, and only the path tells.
    blind = curvature.max(axis=1, keepdims=True) > SHARP / 1e3
    heading = np.where(blind, summit.drift, heading)
    furthest = np.abs(heading).max(axis=1, keepdims=True)
    moving = (furthest > 0.5) & (np.abs(heading) > np.where(blind, 0.1, 1e-3 * furthest))
    on_ridge = np.where(blind, moving, on_ridge)
    goes = np.where(on_ridge, np.where(moving, np.copysign(np.inf, heading), np.nan), summit.free)
    return np.where(
        (status == "ok")[:, None], summit.free, np.where((status == "failed")[:, None], np.nan, goes)
    )


def explain(family: Family, summit: Summit, status: str, limit: Array, source: str, n_failed: int) -> str:
    """Why one fit has its status. `limit` holds the parameters' limits, on their own scale."""
    surface = "likelihood" if source == "likelihood" else "product of spacings"
    if status == "ok":
        return f"The {surface} has a maximum."
    if status == "failed":
        rescale = "Change the time unit, so that a typical life is near 1"
        if overflowed := [name for name, out in zip(family.params, _at_edge(summit), strict=True) if out]:
            return f"The search needs a value of {_listed(overflowed)} beyond floating point. {rescale}."
        if not np.isfinite(summit.value):
            return (
                f"The {surface} is 0 or undefined at every start. {rescale}, or check the family's formula."
            )
        return (
            f"The search stalled short of a maximum. {rescale}, or check that the family's formula is smooth."
        )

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
