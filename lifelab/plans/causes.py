"""The causes of simulated failures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.rows import Rows


def with_causes(rows: Rows, life: Distribution, rng: np.random.Generator) -> Rows:
    """If the model has causes, a failure at t gets cause j with chance h_j(t)/h(t)."""
    if not life.family.causes:
        return rows
    own = life.for_rows(rows)
    log_hazards = np.array(
        [own.part(part).apply("log_hazard", rows.lower) for part in life.family.causes.values()]
    )
    # The largest of log h_j plus Gumbel noise has just that chance.
    winner = (np.nan_to_num(log_hazards, nan=-np.inf) + rng.gumbel(size=log_hazards.shape)).argmax(axis=0)
    names = np.array([*life.family.causes, None], dtype=object)
    return replace(rows, cause=names[np.where(rows.failed, winner, -1)])
