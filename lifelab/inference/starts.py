"""Where a search starts: values of a plain family's parameters that roughly suit the data."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np

from lifelab.families.family import Family
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


@np.errstate(all="ignore")
def guessed(family: Family, rows: Rows) -> Array:
    """The family's own guesses, as (starts, samples, parameters)."""
    assert family.guess is not None
    guesses = family.guess(*life_and_spread(rows))
    values = np.empty((len(guesses), len(rows), len(family.params)))
    for start, guess in zip(values, guesses, strict=True):
        for column, value in zip(start.T, guess, strict=True):
            column[:] = value
    usable = np.where([name in family.real for name in family.params], np.isfinite(values), values >= 0)
    return np.where(usable, values, 1)


@np.errstate(all="ignore")
def tried(family: Family, rows: Rows, objective: Callable[[Array], Array]) -> Array:
    """One start for a family with no guess. Each parameter is in turn a pure number, a time or a rate."""
    life, spread = life_and_spread(rows)
    life, samples = 1.01 * life, np.arange(len(rows))  # off the data, or tied failures would make a spike
    powers = [life**power for power in ((0, 1, -1) if len(family.params) > 1 else (0, 1, -1, 2, -2))]
    signed = [*powers[:3], np.log(life), -np.log(life)]
    choices = np.array(list(product(*(signed if name in family.real else powers for name in family.params))))
    choices = choices.swapaxes(1, 2)
    best = choices[objective(choices).argmax(axis=0), samples]
    # A pure number is often a shape, which is near the spread of the log lives or its inverse.
    choices = np.where(best == 1, spread[:, None] ** np.array([0, 1, -1])[:, None, None], best)
    return choices[objective(choices).argmax(axis=0), samples][None]


def life_and_spread(rows: Rows) -> tuple[Array, Array]:
    """Roughly, the time by which 63% fail, and the spread of the log lives: a Weibull's scale and 1/shape."""
    time = rows.rough_time
    count = rows.count * (time > 0).astype(float)
    last, n_failed = time.max(axis=1, where=count > 0, initial=0), np.maximum(rows.n_failed, 1)
    log_time = np.log(np.where(count > 0, time / last[:, None], 1))
    centre = np.vecdot(log_time, count * rows.failed) / n_failed
    varied = centre < -1e-12
    # Weigh each unit by time^(1/spread). Failures then fall short of the mean log time by one spread.
    better = np.where(varied, -centre, 1)
    for _ in range(3):
        spread = better
        weight = count * np.exp(log_time / spread[:, None])
        total, moment = weight.sum(axis=1), weight * log_time
        mean = moment.sum(axis=1) / total
        variance = np.vecdot(moment, log_time) / total - mean**2
        better = spread + varied * (mean - centre - spread) / (1 + variance / spread**2)
    return last * (total / n_failed) ** spread, spread
