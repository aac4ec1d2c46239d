"""The searches behind the best plans: over n, and over the time of a step."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.inference.targets import TargetLike
from lifelab.models.step_stress import step_stress
from lifelab.planning.removals import spread
from lifelab.planning.simulation import Simulation
from lifelab.plans.plan import Plan, require_plan

LARGEST_N = 2**17
BY_HAND = "Give ll.assess_plans this plan and a list of ll.step_stress guesses, one for each τ."


def fewest_units(
    plan: Callable[[int], Plan], simulate: Callable[[Plan], Simulation], target: TargetLike, wanted: float
) -> Simulation:
    accepted: list[int] = []

    @cache
    def error_at(n: int) -> float:
        try:
            candidate = plan(n)
        except (TypeError, ValueError) as error:
            # A plan may need some units, as when m would be 0. A gap further up would mislead the search.
            if isinstance(error, ValueError) and n < min(accepted, default=LARGEST_N):
                return np.inf
            raise ValueError(
                f"plan({n}) failed with {type(error).__name__}: {error}\n"
                "Give a function of n that works for every large n, such as lambda n: ll.TypeII(n, n // 2)."
            ) from error
        accepted.append(n)
        return simulate(require_plan(candidate)).error(target)[0] * (1 - 1e-7)

    low, high = 0, 1
    while error_at(high) > wanted:
        if high == LARGEST_N:
            raise ValueError(
                f"Even n = {high:,} gives a standard error of {error_at(high):.3g}, against the {wanted:.3g} "
                "wanted. Ask for less, or use a plan in which more units bring more failures."
            )
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if error_at(middle) > wanted else (low, middle)
    return simulate(plan(high))


def best_step(
    life: Distribution, factor: float, simulate: Callable[..., Simulation], target: TargetLike, least: int
) -> tuple[dict[str, Any], Simulation]:
    def stepped(tau: float) -> Simulation:
        model = step_stress(life.family, tau)
        return simulate(model(**life.params, acceleration=factor).under(life.conditions))

    # Up to the step, a test runs just as it would have with no step at all.
    plain = simulate(life)
    next(plain.batches()).require("best_tau", intervals=BY_HAND, entry=BY_HAND)
    times = np.sort(np.concatenate([b.time[b.failed] for b in plain.batches()]))
    size = len(plain.failures)

    @cache
    def error_at(place: int) -> float:
        runs = stepped(times[place])
        enough = runs.failures.mean() - (place + 1) / size >= least
        return runs.error(target)[0] if enough else np.inf

    tried = spread(least * size - 1, len(times) - 1, 17) if len(times) >= least * size else []
    if min(map(error_at, tried), default=np.inf) == np.inf:
        raise ValueError(
            f"No τ leaves min_failures = {least} failures on each side of the step. With no step, "
            f"{life!r} gives {len(times) / size:.3g} in all. Test more units or for longer, or ask for fewer."
        )
    for _ in range(2):
        i = tried.index(min(tried, key=error_at))
        tried = sorted({*tried, *spread(tried[max(i - 1, 0)], tried[min(i + 1, len(tried) - 1)], 9)})
    allowed = [place for place in tried if error_at(place) < np.inf]
    best = min(allowed, key=error_at)
    dense = spread(allowed[0], allowed[-1], 2000)
    near = np.interp(dense, allowed, list(map(error_at, allowed))) <= 1.05 * error_at(best)
    close = times[[best, *np.array(dense)[near]]]
    found = {"tau": times[best], "tau_low": close.min(), "tau_high": close.max()}
    found |= {"at_limit": best in (allowed[0], allowed[-1]), "failures_before": (best + 1) / size}
    return found, stepped(times[best])
