"""Searches for a plan: how many units, which removals, and when to raise the stress.

Each gives a row for each guess, with its answer and the columns of `assess_plans`. Plans are ranked
by the large-sample `error`; the `rmse` and `no_estimate` of the winner show how far to trust that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import positive_number, probability, whole_number
from lifelab.families.distribution import Distribution
from lifelab.inference.model_targets import normal_use
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Seed
from lifelab.planning.assess import FEW, TAKEN, assess, tabulate
from lifelab.planning.removals import Ranked, Scheme, Schemes, best_scheme, narrowed
from lifelab.planning.searches import best_step, fewest_units
from lifelab.planning.simulation import Simulation
from lifelab.plans.plan import Plan, require_plan
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.studies.design import Cell, entropy_of, guesses, true_value

UNITS = 1_000_000  # a large test needs few replications, so a search simulates about this many units at most
MOST_UNITS = 1000  # `best_removals` chooses n itself only if the budget buys no more than this


def _simulate(life: Distribution, plan: Plan, replications: int, entropy: list[int]) -> Simulation:
    replications = whole_number("replications", replications, least=2)
    return Simulation(Cell(life, plan, {}), min(replications, max(30, UNITS // plan.n)), entropy)


def smallest_n(
    life: Any,
    plan: Callable[[int], Plan],
    target: TargetLike | None = None,
    *,
    relative_error: float | None = None,
    error: float | None = None,
    replications: int = 2000,
    rng: Seed = None,
) -> pd.DataFrame:
    """The fewest units that bring a target's large-sample standard error down to a wanted size.

    Parameters
    ----------
    life
        The guessed distribution, or a list or dict of guesses.
    plan
        A function from n to a plan, such as `lambda n: ll.TypeI(n, tau=500)`. More units must not tell less.
    relative_error, error
        The wanted standard error, as a fraction of the target or in its own unit. Give one of them.

    Returns
    -------
    DataFrame
        A row for each guess: the `plan`, its `n` with the Monte Carlo error `n_se`, and the columns of
        `assess_plans`.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.smallest_n(ll.exponential(rate=1), ll.Complete, relative_error=0.2, rng=1).n.item()
    25
    """
    if (relative_error is None) == (error is None):
        raise ValueError("Give either relative_error= (0.1 for a standard error of 10%) or error=, not both.")
    if not callable(plan):
        raise ValueError(f"plan is {plan!r}. Give a function of n, such as lambda n: ll.TypeI(n, tau=500).")
    entropy, rows = entropy_of(rng), []
    for labels, guess in guesses(life, TAKEN):
        aim = as_target(target, guess.family)
        if error is None:
            wanted = probability("relative_error", relative_error) * abs(true_value(aim, guess))
        else:
            wanted = positive_number("error", error)
        if wanted == 0:
            raise ValueError(f"The guess has {aim.name} = 0, so no error is small beside it. Give error=.")
        runs = fewest_units(
            plan, partial(_simulate, guess, replications=replications, entropy=entropy), aim, wanted
        )
        row, found = next(assess(runs, aim)), runs.cell.plan
        n_se = 2 * found.n * row["error_se"] / (row["error"] or 1)  # since the error falls as 1/√n
        rows.append(labels | {"plan": found, "n": found.n, "n_se": n_se} | row)
    return tabulate(rows)


def best_removals(
    life: Any,
    n: Any = None,
    m: Any = None,
    target: TargetLike | None = None,
    *,
    budget: float | None = None,
    unit_cost: float = 0,
    failure_cost: float = 0,
    time_cost: float = 0,
    replications: int = 2000,
    rng: Seed = None,
) -> pd.DataFrame:
    """The progressive Type-II plan that estimates a target best, of those with a mean cost within budget.

    A test costs `unit_cost` for each unit put on it, `failure_cost` more for each that fails, and
    `time_cost` for each unit of time that it lasts. Of equally precise plans, the cheapest wins, and then
    the shortest. Plans are compared by integration, so the winner does not depend on `rng`. The search
    is local where n and m are left open, or allow over 500 schemes, and may then miss the very best.

    Parameters
    ----------
    life
        The guessed distribution, or a list or dict of guesses.
    n, m
        The units on test and the failures to wait for. Leave them out to search all that the budget
        allows. A number or a list confines the search, and a better plan may lie outside it.

    Returns
    -------
    DataFrame
        A row for each guess: the `plan`, its `n`, `m`, `cost` and `cost_se`, and the columns of
        `assess_plans`. They come from simulation, so `cost` may pass the budget by its Monte Carlo error.

    Examples
    --------
    >>> import lifelab as ll
    >>> prices = {"unit_cost": 1, "failure_cost": 2, "time_cost": 20}
    >>> ll.best_removals(ll.exponential(rate=0.5), budget=58, **prices, rng=1).plan.item()
    ProgressiveTypeII(n=22, removals=(0⁷, 14))
    """
    ns, ms = (
        None if given is None else [whole_number(name, one) for one in np.ravel(given)]
        for name, given in (("n", n), ("m", m))
    )
    if ns == [] or ms == [] or (ns and ms and min(ms) > max(ns)):
        raise ValueError(f"n is {n!r} and m is {m!r}. Give some m that is no larger than some n.")
    given = {"unit_cost": unit_cost, "failure_cost": failure_cost, "time_cost": time_cost}
    prices = [0 if price == 0 else positive_number(name, price) for name, price in given.items()]
    limit = np.inf if budget is None else positive_number("budget", budget)
    if budget is not None and not any(prices):
        raise ValueError(
            "There is a budget, but nothing costs anything. Give unit_cost=, time_cost= or both."
        )

    if ns is None and not limit <= MOST_UNITS * prices[0]:
        raise ValueError(
            f"The budget buys more than {MOST_UNITS:,} units, which are too many to search. "
            "Give budget= and unit_cost=, or list the numbers of units to try in n=."
        )

    def cost(*amounts: Any) -> Any:
        return sum(price * amount for price, amount in zip(prices, amounts, strict=True) if price)

    entropy, rows = entropy_of(rng), []
    for labels, guess in guesses(life, TAKEN):
        aim = as_target(target, guess.family)
        true_value(aim, guess)
        (excess, variance, *_), scheme = _best_plan(Schemes(guess, aim), ns, ms, cost, limit)
        if excess:
            raise ValueError(
                f"The budget is {limit:g}, but under {guess!r} the cheapest of these tests costs "
                f"{excess:.4g} on average. Raise the budget, or try other n and m."
            )
        if variance == np.inf:
            raise ValueError(
                f"No progressive Type-II test of {guess!r} can estimate {aim.name}. To test at several "
                "levels of a covariate, compare ll.Groups plans with ll.assess_plans."
            )
        plan = ProgressiveTypeII(len(scheme) + sum(scheme), scheme)
        row = next(assess(_simulate(guess, plan, replications, entropy), aim))
        spent = {"cost": cost(plan.n, plan.m, row["duration"]), "cost_se": cost(0, 0, row["duration_se"])}
        rows.append(labels | {"plan": plan, "n": plan.n, "m": plan.m} | spent | row)
    return tabulate(rows)


def _best_plan(
    schemes: Schemes, ns: list[int] | None, ms: list[int] | None, cost: Callable[..., Any], budget: float
) -> Ranked:
    """Plans are ranked by their cost if that is over budget, and then by variance, cost and duration."""

    def best_of(candidates: Sequence[Scheme]) -> Ranked:
        variances, durations = schemes(candidates)
        m = len(candidates[0])
        costs = np.broadcast_to(cost(m + sum(candidates[0]), m, durations), durations.shape)
        excess = np.where(costs > budget * (1 + 1e-9), costs, 0)
        rounded = [float(f"{variance:.6e}") for variance in variances]  # so that equal ones tie
        return min(zip(zip(excess, rounded, costs, durations, strict=True), candidates, strict=True))

    def best_for(n: int, m: int) -> Ranked:
        # No scheme is quicker than Type-II, so where that is over budget, all are.
        quickest = best_of([(0,) * (m - 1) + (n - m,)])
        return quickest if quickest[0][0] else best_scheme(n, m, best_of)

    def best_over_n(m: int) -> Ranked:
        if ns:
            return min(best_for(n, m) for n in ns if n >= m)
        most = int((budget - cost(0, m, 0)) / cost(1, 0, 0) + 1e-9)
        return narrowed(m, max(m, most), partial(best_for, m=m))

    if ms:
        return min(best_over_n(m) for m in ms if not ns or m <= max(ns))
    return narrowed(1, max(ns) if ns else max(1, int(budget / cost(1, 1, 0) + 1e-9)), best_over_n)


def best_tau(
    life: Any,
    plan: Plan,
    target: TargetLike,
    *,
    acceleration: Any,
    min_failures: int = FEW,
    replications: int = 2000,
    rng: Seed = None,
) -> pd.DataFrame:
    """When to raise the stress in a step-stress test, so as to estimate a target best.

    Parameters
    ----------
    life
        The guessed distribution in normal use, or a list or dict of guesses.
    target
        "acceleration", or any target of normal use, with or without `normal_use` round it.
    acceleration
        The guessed acceleration, or a list of guesses. The test has to estimate it too.
    min_failures
        The fewest failures to be expected on each side of the step. A fit needs some on both.

    Returns
    -------
    DataFrame
        A row for each guess: `tau`; the range from `tau_low` to `tau_high` in which the error is within 5%
        of its least; the mean `failures_before` the step; and the columns of `assess_plans`. `at_limit`
        is True if `min_failures` or the end of the search decided the answer, and not a true minimum.
    """
    plan, min_failures = require_plan(plan), whole_number("min_failures", min_failures)
    factors = [positive_number("acceleration", factor) for factor in np.ravel(acceleration)]
    if not factors:
        raise ValueError("acceleration is empty. Give at least one guess.")
    entropy, rows = entropy_of(rng), []
    for (labels, guess), factor in product(guesses(life, TAKEN), factors):
        aim, simulate = (
            _in_normal_use(target, guess),
            partial(_simulate, replications=replications, entropy=entropy),
        )
        found, runs = best_step(guess, factor, partial(simulate, plan=plan), aim, min_failures)
        rows.append(
            labels | {"acceleration": factor, "plan": plan} | found | next(assess(runs, aim, min_failures))
        )
    return tabulate(rows)


def _in_normal_use(target: TargetLike, life: Distribution) -> TargetLike:
    if isinstance(target, str):
        return target
    aim = as_target(target, life.family)
    try:
        aim(life)
    except (ValueError, KeyError):  # it needs a step, so it is a target of the stepped family already
        return aim
    return normal_use(aim)
