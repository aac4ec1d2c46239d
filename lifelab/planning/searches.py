"""The searches behind the best plans: over n, over removal schemes, and over the time of a step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.inference.targets import TargetLike
from lifelab.models.step_stress import step_stress
from lifelab.planning.information import Simulation, gradient, tail_power, target_gradient, variance
from lifelab.plans.plan import Plan, require_plan

Scheme = tuple[int, ...]
LARGEST_N = 2**17
RUNS = 1000
EVERY_SCHEME = 500  # up to this many schemes, all are tried
LOWEST, BIN, BINS = -30.0, 0.005, 6800  # the table of scores, on the scale of log H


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


class SchemeVariance:
    """Gives any scheme's variance and mean duration, always from the same random numbers.

    On the scale of H, the wait for a failure is a unit exponential over the number at risk. So one
    set of draws, and one table of scores, serve every scheme.
    """

    def __init__(self, life: Distribution, target: TargetLike, longest: int, rng: np.random.Generator):
        # Each wait takes every one of RUNS evenly spread quantiles once, which removes most of the noise.
        waits = -np.log((np.arange(RUNS) + 0.5) / RUNS)
        self._waits = rng.permuted(np.tile(waits / waits.mean(), (longest, 1)), axis=1)
        times = life.apply("inverse", np.exp(LOWEST + BIN * (np.arange(BINS) + 0.5)))
        score = np.nan_to_num(
            gradient(life, lambda nearby: nearby.apply("log_hazard", times)), posinf=0, neginf=0
        )
        self._products = (score[:, :, None] * score[:, None, :]).transpose(1, 2, 0).copy()
        self._life, self._slope, self._tail = life, target_gradient(life, target), tail_power(life)

    def __call__(self, scheme: Scheme) -> tuple[float, float]:
        at_risk = np.cumsum(np.array(scheme)[::-1] + 1)[::-1]
        levels = np.cumsum(self._waits[: len(scheme)] / at_risk[:, None], axis=0)
        bins = np.clip(((np.log(levels) - LOWEST) / BIN).astype(int), 0, BINS - 1)
        information = self._products @ np.bincount(bins.ravel(), minlength=BINS) / RUNS
        duration = self._life.apply("inverse", levels[-1]).mean() if at_risk[-1] * self._tail > 1 else np.inf
        return variance(information, self._slope)[0], float(duration)


def best_scheme(n: int, m: int, rank: Callable[[Scheme], tuple[float, ...]]) -> Scheme:
    """The scheme of lowest rank: the best of all if they are few, and otherwise one that no move improves."""
    rank = cache(rank)
    if comb(n - 1, m - 1) <= EVERY_SCHEME:
        places = combinations_with_replacement(range(m), n - m)
        return min((tuple(np.bincount(np.array(at, int), minlength=m).tolist()) for at in places), key=rank)

    def improved(scheme: Scheme) -> Scheme:
        while (better := min([scheme, *_moves(scheme)], key=rank)) != scheme:
            scheme = better
        return scheme

    # Start from the quickest scheme, and from the best of those that withdraw all at one failure.
    one_step = [tuple((n - m) * (i == j) for j in range(m)) for i in range(m)]
    return min(map(improved, (one_step[-1], min(one_step, key=rank))), key=rank)


def _moves(scheme: Scheme) -> Iterator[Scheme]:
    """The schemes made by moving one, half or all of a failure's removals to another failure."""
    for source, there in enumerate(scheme):
        for count in sorted({min(there, 1), there // 2, there} - {0}):
            for place in range(len(scheme)):
                yield tuple(r - count * (i == source) + count * (i == place) for i, r in enumerate(scheme))


def best_step(
    life: Distribution, factor: float, simulate: Callable[..., Simulation], target: TargetLike, least: int
) -> tuple[dict[str, Any], Simulation]:
    def stepped(tau: float) -> Simulation:
        return simulate(step_stress(life.family, tau)(**life.params, acceleration=factor))

    # Up to the step, a test runs just as it would have with no step at all.
    plain = simulate(life)
    times = np.sort(np.concatenate([b.time[b.failed] for b in plain.batches()]))
    size = len(plain.failures)

    @cache
    def error_at(place: int) -> float:
        runs = stepped(times[place])
        enough = runs.failures.mean() - (place + 1) / size >= least
        return runs.error(target)[0] if enough else np.inf

    def spread(first: int, last: int, count: int) -> list[int]:
        return np.linspace(first, last, count).astype(int).tolist()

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
