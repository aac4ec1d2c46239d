"""The highest of several peaks: Newton's method from several starts, and again where in doubt."""

from __future__ import annotations

import numpy as np

from lifelab.numerics.arrays import Array, Surface, chunks
from lifelab.numerics.newton import Optimum, maximize

HELD = 50  # roughly, the numbers that one search holds


def search(surface: Surface, starts: Array, convincing: float) -> Optimum:
    """The best optimum of each problem, from starts of shape (starts, problems, coordinates).

    Unless the result is a maximum whose least curvature is above `convincing`, the search is repeated
    with each coordinate pushed up and down, and from far along the ridge, where a second peak often lies.
    """
    best = _best_of(surface, starts, np.arange(starts.shape[1]))
    again = np.flatnonzero(~best.is_maximum | (best.curvature[:, 0] < convincing))
    if again.size:
        first, unit = best[again], np.eye(starts.shape[2])
        pushed = starts[0, again] + 3 * np.vstack([unit, -unit])[:, None]
        along = first.free + np.multiply.outer([-8, 8], first.axes[:, :, 0])
        rival = _best_of(surface, np.concatenate([pushed, along]), again)
        # Of two searches that run away to the same height, the first has the path that shows where to.
        higher = _merit(rival) > _merit(first) + 1e-5 * (first.is_maximum == rival.is_maximum)
        best[again[higher]] = rival[higher]
    return best


def _best_of(surface: Surface, starts: Array, problems: Array) -> Optimum:
    tries, _, k = starts.shape
    parts = []
    for some in chunks(len(problems), HELD * tries):
        which = problems[some]
        found = maximize(surface, starts[:, some].reshape(-1, k), np.tile(which, tries))
        if tries > 1:
            found = found[
                _merit(found).reshape(tries, -1).argmax(axis=0) * len(which) + np.arange(len(which))
            ]
        parts.append(found)
    return parts[0] if len(parts) == 1 else Optimum.joined(parts)


def _merit(found: Optimum) -> Array:
    """The height, with a true maximum preferred to an equally high point where a search merely stopped."""
    return found.value + 1e-6 * found.is_maximum
