"""Derivatives by central differences."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from lifelab.numerics.arrays import Array

UNDERFLOW = -700.0  # below this logarithm, a float starts to lose its digits


def derivatives(
    function: Callable[[Array], Array], x: Array, directions: Array, step: Array | float
) -> Array:
    """f(x), followed by its derivative along each direction: (f(x + step·d) − f(x − step·d))/(2·step).

    `function` is called once, with the points along a new first axis.
    """
    offsets = np.expand_dims(step, -1) * directions
    values = function(x + np.concatenate([np.zeros_like(offsets[:1]), offsets, -offsets]))
    above, below = np.split(values[1:], 2)
    with np.errstate(invalid="ignore"):
        return np.concatenate([values[:1], np.where(above == below, 0, (above - below) / (2 * step))])


def log_derivative(log_f: Callable[[Array], Array], x: Array) -> Array:
    """log f′(x), for a rising f that is nearly straight on log-log axes."""
    step: Array | float = 3e-5
    above, below = log_f(x * np.exp(step)), log_f(x * np.exp(-step))
    if np.any((rise := above - below) > 3e-3):
        # Where f is very steep, the step would blur it. That makes a peak in a likelihood that has none.
        step = step / np.hypot(1, np.nan_to_num(rise, posinf=1e4) / 0.03)
        above, below = log_f(x * np.exp(step)), log_f(x * np.exp(-step))
        rise = above - below
    return np.where(below > UNDERFLOW, below, np.nan) + rise / 2 + np.log(rise) - np.log(2 * step * x)


@cache
def stencil(k: int) -> tuple[Array, Array, Array]:
    """Offsets in k dimensions, and the weights that turn f there into its gradient and minus its Hessian."""
    unit = np.eye(k)
    half = np.array([*unit, *(unit[i] + unit[j] for i, j in combinations(range(k), 2))])
    second = np.zeros((len(half), k, k))
    second[range(k), range(k), range(k)] = -1
    for row, (i, j) in enumerate(combinations(range(k), 2), start=k):
        for place, weight in ((row, -0.5), (i, 0.5), (j, 0.5)):
            second[place, i, j] = second[place, j, i] = weight
    first, flat = np.eye(len(half), k) / 2, second.reshape(-1, k * k)
    return (
        np.vstack([np.zeros(k), half, -half]),
        np.vstack([np.zeros(k), first, -first]),
        np.vstack([np.zeros(k * k), flat, flat]),
    )
