"""What it means when a search ends without a maximum, in plain words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lifelab.errors import listed
from lifelab.families.family import Family, Regressor
from lifelab.inference.objective import Objective
from lifelab.models.links import Levels
from lifelab.numerics.arrays import Array
from lifelab.numerics.newton import EDGE, FLAT, SHARP, Optimum
from lifelab.rows import Rows

SIMPLER = "Use a simpler family, hold a parameter with .fix, or bring in a prior with ll.bayes."


def statuses(objective: Objective, found: Optimum) -> Array:
    """For each search: "ok", "no_maximum" or "failed"."""
    flat = np.abs(found.curvature).min(axis=1) < 100 * FLAT * found.rounding
    if (found.is_maximum & ~flat).all() and objective.events.all():
        return np.full(objective.size, "ok")
    rows = objective.rows
    far = np.abs(found.free - objective.free_starts[0]).max(axis=1) > 7
    # Still rising steeply where floats end, a search cannot tell whether a peak lies beyond;
    # unless every failure is at the last time, where a family can pile up density without limit.
    piled_up = ((rows.lower == rows.last_time[:, None]) | ~rows.failed).all(axis=1)
    steep = np.abs(found.slope[:, 0]) * EDGE > 0.5  # the first axis is the flattest
    spike = piled_up & (found.curvature[:, -1] > SHARP / 1e3)
    runaway = np.where(_at_edge(found).any(axis=1), ~steep | piled_up, flat | far | spike)
    runaway &= np.isfinite(found.value)
    status = np.where(found.is_maximum, "ok", np.where(runaway, "no_maximum", "failed"))
    # If one moment lies in every interval, ℓ levels off so fast that a search may take that for a peak.
    latest = rows.lower.max(axis=1, where=rows.count > 0, initial=0)
    one_moment = latest <= rows.upper.min(axis=1, where=rows.count > 0, initial=np.inf)
    levelled = found.is_maximum & flat & one_moment & ~rows.exact.any(axis=1)
    return np.where((objective.events > 0) & ~levelled, status, "no_maximum")


def _at_edge(found: Optimum) -> Array:
    return np.abs(found.free) >= EDGE - 15


def limits(found: Optimum, status: Array) -> Array:
    """Where each coordinate goes: a number, ±inf, or NaN if the data leave it open."""
    curvature = np.abs(found.curvature)
    flat = (curvature < 100 * FLAT * found.rounding[:, None]) | (
        curvature == curvature.min(axis=1, keepdims=True)
    )
    ridge = found.axes * flat[:, None, :]
    on_ridge = np.linalg.norm(ridge, axis=2) > 1e-3
    heading = (ridge @ ridge.mT @ found.drift[:, :, None])[:, :, 0]
    # Where the peak has grown too sharp to measure, the axes are noise, and only the path tells.
    too_sharp = curvature.max(axis=1, keepdims=True) > SHARP / 1e3
    heading = np.where(too_sharp, found.drift, heading)
    furthest = np.abs(heading).max(axis=1, keepdims=True)
    moving = (furthest > 0.5) & (np.abs(heading) > np.where(too_sharp, 0.1, 1e-3 * furthest))
    on_ridge = np.where(too_sharp, moving, on_ridge)
    goes = np.where(on_ridge, np.where(moving, np.copysign(np.inf, heading), np.nan), found.free)
    return np.where(
        (status == "ok")[:, None], found.free, np.where((status == "failed")[:, None], np.nan, goes)
    )


def explain(objective: Objective, i: int, found: Optimum, status: str, limit: Array) -> str:
    """Why the fit to sample i has its status. `limit` holds the parameters' limits, on their own scale."""
    family, surface = objective.family, objective.name.replace("spacings", "product of spacings")
    if status == "ok":
        return f"The {surface} has a maximum."
    if status == "failed":
        return _why_it_failed(family, found, surface)

    away, open_, settled = {}, [], []
    for name, value in zip(family.params, limit, strict=True):
        if np.isnan(value):
            open_.append(name)
        elif np.isinf(value) or (value == 0 and name not in family.real):
            away[name] = f"{name} → {f'{value:g}'.replace('inf', '∞')}"
        else:
            settled.append(f"{name} = {value:.4g}")
    rising = f"keeps rising as {listed(away.values())}" if away else "has no peak"
    if objective.events[i] == 0:
        return (
            f"No unit failed, so the {surface} {rising}. For the bound that such a test does give, use "
            "ll.demonstrated, and to plan one, ll.units_to_demonstrate. Or bring in a prior with ll.bayes."
        )
    rows, loose = objective.rows.take([i]).ordered(), [p for p in family.params if p in away or p in open_]
    if gap := next(_gaps_in_the_design(family, rows, loose), ""):
        away, open_ = {}, loose  # the search only drifted along a level ridge
    words = [
        f"The {surface} has no maximum: it {rising}." if away else f"The {surface} has no single maximum."
    ]
    if open_:
        words.append(f"The data cannot tell the value of {listed(open_)}: the {surface} is flat along it.")
    if settled:
        words.append(f"The rest settles at {listed(settled)}.")
    return " ".join([*words, gap or next(_gaps_in_the_data(family, rows, loose), SIMPLER)])


def _why_it_failed(family: Family, found: Optimum, surface: str) -> str:
    rescale = "Change the time unit, so that a typical life is near 1"
    if overflowed := [name for name, out in zip(family.params, _at_edge(found), strict=True) if out]:
        return f"The search needs a value of {listed(overflowed)} beyond floating point. {rescale}."
    if not np.isfinite(found.value):
        return f"The {surface} is 0 or undefined at every start. {rescale}, or check the family's formula."
    if found.is_noisy:
        return (
            f"Rounding error in the family's formula hides the peak of the {surface}. Write it with "
            "np.log1p and np.expm1 in place of np.log(1 + ...) and 1 - np.exp(...), or give its log_hazard "
            "too."
        )
    return f"The search stalled short of a maximum. {rescale}, or check that the family's formula is smooth."


def _gaps_in_the_data(family: Family, rows: Rows, loose: list[str]) -> Iterator[str]:
    """What one sample lacks that this model needs, with the cure."""
    if family.causes and not rows.cause_names():
        yield "No failure has a cause. Give the sample cause=[...], or fit a plain family."
    for name in family.causes:
        if name not in rows.cause_names():
            yield f"No unit failed of {name!r}. Leave that cause out, or give it a prior with ll.bayes."
    steps = sorted(set(family.steps))
    if steps and rows.last_time[0] <= steps[0]:
        yield "That happens when no unit reaches the step. Fit the base family instead."
    for start, end in pairwise([*steps, np.inf] if len(steps) > 1 else []):
        if not (rows.failed & (rows.upper > start) & (rows.lower <= end)).any():
            yield (
                f"No unit failed in the stage that begins at {start:g}. Leave that step out, or hold its "
                "acceleration with .fix."
            )
    yield from _levels_with_no_failure(family, rows, loose)
    if not rows.exact.any():
        looks = np.unique(np.concatenate([rows.lower[rows.lower > 0], rows.upper[rows.failed]]))
        if not rows.lower.any():
            yield "Every unit had failed by its first look, so lives may be very short. Look earlier."
        if len(looks) < len(family.params):
            yield f"The units were seen only at {listed(looks.tolist())}, which is too few looks. {SIMPLER}"
        if rows.lower.max() <= rows.upper.min():
            yield f"Every failure may have come at the same moment, so the spread is not known. {SIMPLER}"


def _gaps_in_the_design(family: Family, rows: Rows, loose: list[str]) -> Iterator[str]:
    """Coefficients that no failures could tell, since their regressors do not vary apart."""
    lost = _regressors_of(family, loose)
    for param, z in lost.items():
        levels = rows.levels(z.covariate)
        if isinstance(z.link, Levels) and (empty := [each for each in z.link.levels if each not in levels]):
            yield f"No unit has {z.covariate} = {listed(empty)}. Take that level out of ll.Levels."
        elif len(levels) == 1:
            yield (
                f"Every unit has {z.covariate} = {listed(levels)}, and a single level cannot tell {param}. "
                "Hold it at a known value with .fix, or give it a prior with ll.bayes."
            )
    design = np.array([z.values(rows)[0] for z in lost.values()])
    # Each cause has its own coefficients, so two causes may well share a regressor.
    varied = len(lost) > 1 and not family.causes and np.ptp(design, axis=1).all()
    if varied and np.linalg.matrix_rank(np.corrcoef(design), tol=1e-9) < len(design):
        yield (
            f"The terms for {listed(lost)} change together (they are collinear), so their effects cannot "
            "be told apart. Leave one out, hold it with .fix, or test other combinations."
        )


def _levels_with_no_failure(family: Family, rows: Rows, loose: list[str]) -> Iterator[str]:
    for name in dict.fromkeys(z.covariate for z in _regressors_of(family, loose).values()):
        with_failures = set(rows.select(rows.failed).levels(name))
        if without := [level for level in rows.levels(name) if level not in with_failures]:
            yield (
                f"No unit failed with {name} = {listed(without)}, so life there may be as long as you "
                "please. Test for longer, use ll.demonstrated on that group, or bring in a prior with "
                "ll.bayes."
            )


def _regressors_of(family: Family, params: list[str]) -> dict[str, Regressor]:
    return {param: family.regressors[f"{param}:z"] for param in params if f"{param}:z" in family.regressors}
