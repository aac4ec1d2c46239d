"""Searches for a plan: how many units, which removals, and when to raise the stress.

Each gives a row for each guess, with its answer and the columns of `assess_plans`. Plans are ranked
by the large-sample `error`; the `rmse` and `no_estimate` of the winner show how far to trust that.
"""

from __future__ import annotations

from collections.abc import Callable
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
from lifelab.planning.information import Simulation
from lifelab.planning.searches import Scheme, SchemeVariance, best_scheme, best_step, fewest_units
from lifelab.plans.plan import Plan, require_plan
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.studies.design import Cell, entropy_of, guesses, true_value

UNITS = 1_000_000  # a large test needs few replications, so a search simulates about this many units at most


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
    n: Any,
    m: Any,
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
    the shortest. Where an n and m allow over 500 schemes, the search is local, and may miss the very best.

    Parameters
    ----------
    life
        The guessed distribution, or a list or dict of guesses.
    n, m
        The units on test and the failures to wait for. Each is a number, or a list of those to try.

    Returns
    -------
    DataFrame
        A row for each guess: the `plan`, its `n`, `m`, `cost` and `cost_se`, and the columns of
        `assess_plans`. They come from fresh runs, so `cost` may pass the budget by its Monte Carlo error.
    """
    ns, ms = ([whole_number(name, one) for one in np.ravel(given)] for name, given in (("n", n), ("m", m)))
    if not (sizes := [(units, failures) for units, failures in product(ns, ms) if failures <= units]):
        raise ValueError(f"n is {n!r} and m is {m!r}. Give some m that is no larger than some n.")
    given = {"unit_cost": unit_cost, "failure_cost": failure_cost, "time_cost": time_cost}
    prices = [0 if price == 0 else positive_number(name, price) for name, price in given.items()]
    limit = np.inf if budget is None else positive_number("budget", budget)
    if budget is not None and not any(prices):
        raise ValueError(
            "There is a budget, but nothing costs anything. Give unit_cost=, time_cost= or both."
        )

    def cost(*amounts: float) -> float:
        return sum(price * amount for price, amount in zip(prices, amounts, strict=True) if price)

    def rank(variance_of: SchemeVariance, scheme: Scheme) -> tuple[float, ...]:
        variance, duration = variance_of(scheme)
        spent = cost(len(scheme) + sum(scheme), len(scheme), duration)
        return (spent if spent > limit else 0), float(f"{variance:.6e}"), spent, duration

    entropy, rows = entropy_of(rng), []
    for labels, guess in guesses(life, TAKEN):
        aim = as_target(target, guess.family)
        true_value(aim, guess)
        ranked = partial(
            rank, SchemeVariance(guess, aim, max(size[1] for size in sizes), np.random.default_rng(entropy))
        )
        # No scheme is quicker than Type-II, so where that is over budget, all are.
        cheapest = {(n, m): ranked((0,) * (m - 1) + (n - m,))[2] for n, m in sizes}
        if min(cheapest.values()) > limit:
            raise ValueError(
                f"The budget is {limit:g}, but under {guess!r} the cheapest of these tests costs "
                f"{min(cheapest.values()):.4g} on average. Raise the budget, or try other n and m."
            )
        scheme = min((best_scheme(*size, ranked) for size in sizes if cheapest[size] <= limit), key=ranked)
        plan = ProgressiveTypeII(len(scheme) + sum(scheme), scheme)
        row = next(assess(_simulate(guess, plan, replications, entropy), aim))
        spent = {"cost": cost(plan.n, plan.m, row["duration"]), "cost_se": cost(0, 0, row["duration_se"])}
        rows.append(labels | {"plan": plan, "n": plan.n, "m": plan.m} | spent | row)
    return tabulate(rows)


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
