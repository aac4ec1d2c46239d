"""The variance and duration of progressive Type-II schemes, without simulation, and the search among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.planning.information import Information, delta_method, tail_index
from lifelab.rows import Rows

Scheme = tuple[int, ...]
Ranked = tuple[tuple[float, ...], Scheme]  # the criteria, lowest best and most important first; the scheme
EVERY_SCHEME = 500  # up to this many schemes for one n and m, all are tried
PLACES = 16  # the most failures, evenly spread, to which a move takes removals
PROBES = 7  # the values of n or of m that are tried in each round of narrowing
LEVELS = np.exp(np.arange(-30, 6.5, 0.02))  # the nodes of integration, on the scale of H


class Schemes:
    """Gives the large-sample variance of a target, and the mean duration, under any removal schemes.

    Imagine that withdrawn units run on unseen. The failures of the test are then some of the order
    statistics of all the lives (Guilbaud, 2001). If k units are alive and γ of them are on test, the next to
    fail is seen with chance γ/k. So the expected information is Σⱼ P(the jth is seen) · E[s sᵀ at the jth].
    """

    def __init__(self, life: Distribution, target: Target):
        times = life.apply("inverse", LEVELS).clip(1e-300, 1e300)
        information = Information(life, _failures_at(life, life.ppf([0.1, 0.5, 0.9])))
        products = np.nan_to_num(information.of(_failures_at(life, times)), posinf=0, neginf=0)
        self._integrands = np.column_stack([times, products.reshape(len(times), -1)])
        self._gradient, self._tail_index = information.target_gradient(target), tail_index(life)
        self._means = cache(self._order_statistic_means)

    def _order_statistic_means(self, n: int) -> Array:
        """The mean time, and the mean of s sᵀ, at each of the n failures of a complete test."""
        log_F, means = np.log(-np.expm1(-LEVELS)), []
        for earlier in np.array_split(np.arange(n)[:, None], n // 500 + 1):
            log_density = earlier * log_F - (n - earlier) * LEVELS + np.log(LEVELS)  # of log H
            weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
            means.append(weights / weights.sum(axis=1, keepdims=True) @ self._integrands)
        return np.vstack(means)

    def __call__(self, schemes: Sequence[Scheme]) -> tuple[Array, Array]:
        """The variances and mean durations of schemes that have the same m."""
        at_risk = np.cumsum(np.array(schemes).T[::-1] + 1.0, axis=0)[::-1].copy()
        # Units that were never on test change nothing, so nearby n can share a table.
        n = -(-int(at_risk.max()) // 16) * 16
        waiting = np.zeros_like(at_risk)  # the chance that the test is waiting for each of its failures
        waiting[0], (seen, last) = 1, np.zeros((2, n, len(schemes)))
        for j in range(n):
            fails = waiting * (at_risk / (n - j))
            waiting -= fails
            waiting[1:] += fails[:-1]
            seen[j], last[j] = fails.sum(axis=0), fails[-1]
        means, k = self._means(n), len(self._gradient)
        variance, _ = delta_method((seen.T @ means[:, 1:]).reshape(-1, k, k), self._gradient)
        return variance, np.where(at_risk[-1] * self._tail_index > 1, last.T @ means[:, 0], np.inf)


@np.errstate(all="ignore")
def _failures_at(life: Distribution, times: Array) -> Rows:
    """A sample for each time, with one failure then. Each cause takes its share of the hazard."""
    causes = life.family.causes
    if not causes:
        return Rows.at(times[:, None], True, np.ones((len(times), 1)))
    shares = np.column_stack([life.part(one).hazard(times) / life.hazard(times) for one in causes.values()])
    cause = np.tile(np.array(list(causes), object), (len(times), 1))
    return Rows.at(np.tile(times[:, None], len(causes)), True, np.nan_to_num(shares), cause=cause)


def best_scheme(n: int, m: int, best_of: Callable[[Sequence[Scheme]], Ranked]) -> Ranked:
    """The best of all schemes if they are few, and otherwise one that no move improves."""
    if comb(n - 1, m - 1) <= EVERY_SCHEME:
        places = combinations_with_replacement(range(m), n - m)
        return best_of([tuple(np.bincount(np.array(at, int), minlength=m).tolist()) for at in places])

    def improved(best: Ranked) -> Ranked:
        while (better := best_of(list(dict.fromkeys(_moves(best[1])))))[0] < best[0]:
            best = better
        return best

    # Start from the quickest scheme, and from the best of those that withdraw all at one failure.
    one_step = [tuple((n - m) * (i == j) for j in range(m)) for i in spread(0, m - 1, PLACES)]
    return min(map(improved, {best_of(one_step[-1:]), best_of(one_step)}))


def _moves(scheme: Scheme) -> Iterator[Scheme]:
    """The schemes made by moving one, half, all but one or all of a failure's removals to another failure."""
    m = len(scheme)
    for source, there in enumerate(scheme):
        for count in {1, there // 2, there - 1, there} - {0} if there else ():
            for place in {*spread(0, m - 1, PLACES), max(source - 1, 0), min(source + 1, m - 1)}:
                moved = list(scheme)
                moved[source] -= count
                moved[place] += count
                yield tuple(moved)


def narrowed(first: int, last: int, best_at: Callable[[int], Ranked]) -> Ranked:
    """The best over a range of whole numbers: try a few, and close in on the best until none is left out."""
    best_at = cache(best_at)
    tried = sorted({first - 1 + round(k) for k in np.geomspace(1, last - first + 1, PROBES)} | {last})
    while True:
        i = tried.index(best := min(tried, key=best_at))
        below, above = tried[max(i - 1, 0)], tried[min(i + 1, len(tried) - 1)]
        if not (new := {(below + best) // 2, (best + above + 1) // 2} - set(tried)):
            return best_at(best)
        tried = sorted({*tried, *new})


def spread(first: int, last: int, count: int) -> list[int]:
    """Up to `count` whole numbers, evenly spread from the first to the last."""
    return sorted({first + (last - first) * i // (count - 1) for i in range(count)})
