"""What a test is likely to cost and to tell, worked out beforehand from a guess at the life distribution."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import ResamplingWarning, warn, whole_number
from lifelab.inference.estimators import estimate
from lifelab.inference.likelihood import Likelihood
from lifelab.numerics.arrays import Seed
from lifelab.planning.simulation import Simulation, mean_and_error
from lifelab.studies.design import entropy_of, grid, is_grid, named_targets, true_value

FIGURES = ("failures", "duration", "duration_90", "too_few", "error", "relative_error", "rmse", "no_estimate")
TAKEN = ("target", "truth", "cost", "tau", *FIGURES)
FEW = 5  # a test with fewer failures than this has too few, unless the caller says otherwise
TOLERATED = 0.05  # the share of tests with no estimate beyond which we warn


def assess_plans(
    life: Any,
    plans: Any,
    targets: Any = None,
    *,
    min_failures: int = FEW,
    fit: bool = True,
    replications: int = 2000,
    rng: Seed = None,
) -> pd.DataFrame:
    """Simulate each plan on a guessed distribution. All plans and guesses get the same random numbers.

    Parameters
    ----------
    life, plans, targets
        Each is one, a list, or a dict by name. Several lives show what happens if the guess is wrong.
        The targets are by default the parameters.
    min_failures
        A test with fewer failures than this has too few.
    fit
        Whether to fit every simulated test too. False is quicker, and leaves out `rmse` and `no_estimate`.

    Returns
    -------
    DataFrame
        A row for each guess, plan and target. `failures` and `duration` are means, and nine tests in ten
        are over by `duration_90`. `too_few` is the chance of too few failures. `error` is the
        large-sample standard error of the target's estimate, from the expected information, and
        `relative_error` is that over the `truth`. `no_estimate` is the chance that the likelihood has no
        maximum, and `rmse` the root mean squared error of the other fits. Columns that end in `_se`
        are Monte Carlo errors.

    Examples
    --------
    >>> import lifelab as ll
    >>> table = ll.assess_plans(ll.exponential(rate=0.01), [ll.TypeII(40, 16), ll.TypeII(40, 25)], rng=1)
    >>> table.relative_error.round(3).tolist()  # 1/√m
    [0.25, 0.2]
    """
    replications, entropy = whole_number("replications", replications, least=2), entropy_of(rng)
    min_failures = whole_number("min_failures", min_failures)
    cells = grid(life, plans if is_grid(plans) else [plans], TAKEN)
    return tabulate(
        [
            cell.labels | row
            for cell in cells
            for row in assess(Simulation(cell, replications, entropy), targets, min_failures, fit)
        ]
    )


def assess(
    runs: Simulation, targets: Any, min_failures: int = FEW, fit: bool = True
) -> Iterator[dict[str, Any]]:
    """A row of figures for each target."""
    life, size = runs.cell.life, len(runs.failures)
    aims = named_targets(targets, life.family)
    truths = {name: true_value(target, life) for name, target in aims.items()}
    # The share of runs below a sample quantile is binomial, which gives the quantile's own error.
    shares = np.clip(0.9 + np.array([-1, 0, 1]) * np.sqrt(0.9 * 0.1 / size), 0, 1)
    below, ninety, above = np.quantile(runs.durations, shares)
    common = {
        "failures": mean_and_error(runs.failures),
        "duration": runs.duration(),
        "duration_90": (ninety, (above - below) / 2),
        "too_few": mean_and_error(runs.failures < min_failures),
    }
    if fit:
        fits = (estimate(Likelihood(life.family, batch.rows), batch) for batch in runs.batches())
        estimates = np.hstack([[one.estimate(aim) for aim in aims.values()] for one in fits])

    for i, (name, truth) in enumerate(truths.items()):
        error = runs.error(aims[name])
        with np.errstate(all="ignore"):
            figures = common | {"error": error, "relative_error": np.divide(error, abs(truth))}
            if fit:
                used = np.isfinite(estimates[i])
                mse, mse_se = mean_and_error((estimates[i, used] - truth) ** 2)
                figures["rmse"] = mse**0.5, mse_se / (2 * mse**0.5 or 1)
                figures["no_estimate"] = mean_and_error(~used)
        yield (
            {"target": name, "truth": truth}
            | {column: pair[0] for column, pair in figures.items()}
            | {f"{column}_se": pair[1] for column, pair in figures.items()}
        )


def tabulate(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The rows as a table, with one warning if some plan too often gives no estimate."""
    table = pd.DataFrame(rows)
    if "no_estimate" in table and (worst := table["no_estimate"].max()) > TOLERATED:
        plan = table["plan"][table["no_estimate"].idxmax()]
        warn(
            f"{worst:.0%} of the simulated tests under {plan} gave no estimate (see `no_estimate`). "
            "`error` takes no account of them, and `rmse` leaves them out. Plan for more failures.",
            ResamplingWarning,
        )
    return table
