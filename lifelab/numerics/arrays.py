"""Batches as arrays: their types, their padding, and how much of one to work on at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None
# Takes points as (points, problems, coordinates) and the problems' numbers, and gives (points, problems).
Surface = Callable[[Array, Array], Array]

IN_CACHE = 50_000  # numbers in a temporary array that stay in the processor's cache
IN_MEMORY = 500_000  # numbers that are drawn or held at once; seeded results depend on it


def chunks(total: int, each: int = 1, budget: int = IN_MEMORY) -> Iterator[slice]:
    """Slices that cover `total` items of `each` numbers, with at most `budget` numbers in a slice."""
    size = max(1, budget // max(1, each))
    return (slice(first, min(first + size, total)) for first in range(0, total, size))


def packer(keep: Array) -> Callable[[Array], Array]:
    """A function that moves each line's kept entries to its front, and pads the shorter lines with 0."""
    if keep.all():
        return lambda values: values
    if len(keep) == 1 or (keep == keep[0]).all():
        return lambda values: values.compress(keep[0], axis=1)
    lengths = keep.sum(axis=1)
    places = np.arange(lengths.max()) < lengths[:, None]

    def pack(values: Array) -> Array:
        packed = np.zeros(places.shape, values.dtype)
        packed[places] = values[keep]
        return packed

    return pack


def quantiles(values: Array, shares: list[float]) -> Array:
    """Quantiles of each line, leaving NaN out. Unlike np.nanquantile, it does not loop over the lines."""
    values, last = np.sort(values, axis=1), np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True) - 1, 0)
    # Of B values, the one of rank (B + 1)·share has that share of the distribution below it, on average.
    position = np.clip((last + 2) * np.array(shares) - 1, 0, last)
    below, above = (np.take_along_axis(values, f(position).astype(int), axis=1) for f in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(below) | (below == above), below, below + (position % 1) * (above - below)).T
