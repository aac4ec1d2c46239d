"""Weighted sums of a formula over the rows of many samples, at many parameter values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lifelab.numerics.arrays import IN_CACHE, Array, chunks


class Term:
    """Σ weight · formula(*columns, **named, **parameters), over the rows of each sample.

    The weights and every column have the shape (samples, rows). Rows of weight 0 are padding.
    """

    def __init__(self, formula: Callable[..., Array], weight: Array, /, *columns: Array, **named: Array):
        self.formula, self.weight, self.named = formula, weight.astype(float), named
        self.is_padded, self.blocks = not weight.all(), list(chunks(weight.shape[1], budget=IN_CACHE))
        # Formulas are slow at 0, and often undefined.
        self.columns = [np.where(weight != 0, each, 1.0) for each in columns] if self.is_padded else columns

    def total(self, which: Array, params: Mapping[str, Array]) -> Array:
        total: Any = 0.0
        for rows in self.blocks:
            place = (which if len(self.weight) > 1 else 0, rows)  # one sample's rows need no copying
            named = {name: column[place] for name, column in self.named.items()}
            values = self.formula(*[column[place] for column in self.columns], **named, **params)
            part = np.vecdot(values, weight := self.weight[place])
            if self.is_padded and np.isnan(part).any():  # perhaps only 0 · inf, in the padding
                part = np.vecdot(np.where(weight == 0, 0, values), weight)
            total = total + part
        return total


def add_up(terms: Sequence[Term], names: Sequence[str], values: Array, which: Array) -> Array:
    """The sum of the terms at values of shape (points, problems, parameters), as (points, problems).

    `which` gives the sample of each problem. Where a formula breaks down, the sum is −inf.
    """
    total = np.zeros(values.shape[:2])
    rows = max((term.weight.shape[1] for term in terms), default=1)
    with np.errstate(all="ignore"):
        for points in chunks(len(values), rows, IN_CACHE):
            for problems in chunks(len(which), rows * (points.stop - points.start), IN_CACHE):
                params = {name: values[points, problems, i, None] for i, name in enumerate(names)}
                total[points, problems] = sum(term.total(which[problems], params) for term in terms)
    return np.where(total < np.inf, total, -np.inf)
