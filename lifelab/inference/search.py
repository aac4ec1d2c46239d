"""The search for the highest point of an objective, from starts that are chosen from the data."""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np

from lifelab.inference.objective import Objective
from lifelab.inference.optimiser import EDGE, Summit, Surface, climb, confirm
from lifelab.sample import Array, Sample

AT_ONCE = 10_000  # searches in progress together, which bounds the memory that a batch needs


def search(objective: Objective, surface: Surface | None = None) -> tuple[Summit, Array]:
    """The best summit for each sample, and the start that the data first suggested.

    `surface` is climbed in place of the objective, if given: a log posterior, say.
    """
    surface = surface or objective
    starts = _starts(objective, surface)
    samples = np.arange(objective.sample._size)
    summit = _best_of(surface, starts, samples)

    # One or two parameters seldom give a second peak, so there only doubtful searches are repeated.
    k = starts.shape[2]
    again = samples if k > 2 else samples[~summit.is_maximum | (summit.curvature.min(axis=1) < 0.1)]
    if again.size:
        # A second peak often lies far along the ridge that runs through the first.
        along = summit.free[again] + np.multiply.outer([-8, 8], summit.axes[again, :, 0])
        rival = _best_of(surface, np.concatenate([starts[0, again] + _scatter(k)[:, None], along]), again)
        first = summit[again]
        # Of two searches that run away to the same height, the first has the path that shows where to.
        higher = _merit(rival) > _merit(first) + 1e-5 * (first.is_maximum == rival.is_maximum)
        still = np.abs(rival.drift).max(axis=1) < 0.5
        rival.drift[still] = (rival.free - first.free)[still]
        summit[again[higher]] = rival[higher]
    return summit, starts[0]


def _best_of(surface: Surface, starts: Array, samples: Array) -> Summit:
    """Climb from starts of shape (starts, samples, parameters), and keep the best for each sample."""
    tries, _, k = starts.shape
    parts = []
    for first in range(0, len(samples), chunk := max(1, AT_ONCE // tries)):
        which = samples[first : first + chunk]
        owners = np.tile(which, tries)
        summits = climb(surface, starts[:, first : first + chunk].reshape(-1, k), owners)
        confirm(surface, summits, owners, every=tries > 2)
        if tries == 1 and len(which) == len(samples):
            return summits
        winner = _merit(summits).reshape(tries, -1).argmax(axis=0)
        parts.append(vars(summits[winner * len(which) + np.arange(len(which))]).values())
    return Summit(*map(np.concatenate, zip(*parts, strict=True)))


def _merit(summit: Summit) -> Array:
    """The height, with a true maximum preferred to an equally high point where a search merely stopped."""
    return summit.value + 1e-6 * summit.is_maximum


def _starts(objective: Objective, surface: Surface) -> Array:
    family, sample = objective.family, objective.sample
    with np.errstate(all="ignore"):
        life, spread = _life_and_spread(sample)
        if family._guess is None:
            return _without_a_guess(surface, len(family.params), life, spread)[None]
        guesses = family._guess(life, spread)
        values = np.empty((len(guesses), sample._size, len(family.params)))
        for start, guess in zip(values, guesses, strict=True):
            for column, value in zip(start.T, guess, strict=True):
                column[:] = value
    free = family._to_free(values)
    return np.where(np.isnan(free), 0, free).clip(10 - EDGE, EDGE - 10)


def _life_and_spread(sample: Sample) -> tuple[Array, Array]:
    """Roughly, the time by which 63% fail, and the spread of the log lives, allowing for the survivors."""
    failures, withdrawals, last = sample._failures, sample._withdrawals, sample._last_time
    time = np.concatenate([failures.time, withdrawals.time], axis=1)
    count = np.concatenate([failures.count, withdrawals.count], axis=1, dtype=float) * (time > 0)
    log_time = np.log(np.where(count > 0, time / last[:, None], 1))
    n_failed = np.maximum(failures.count.sum(axis=1), 1)
    centre = np.vecdot(log_time[:, : failures.time.shape[1]], failures.count) / n_failed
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


def _without_a_guess(surface: Surface, k: int, life: Array, spread: Array) -> Array:
    """Let each parameter be in turn a pure number, a time or a rate, and keep what fits best."""
    samples = np.arange(len(life))
    powers = np.array(list(product((0, 1, -1, 2, -2)[: 5 if k < 2 else 3], repeat=k)))
    # Just off the data, so that no rung is a spike on tied failures, too sharp to climb from.
    ladder = powers[:, None, :] * (np.log(life)[:, None] + 0.01)
    rung = surface(ladder, samples).argmax(axis=0)
    # A pure number is often a shape, which is near the spread of the log lives or its inverse.
    shapes = (powers[rung] == 0) * np.log(spread)[:, None]
    choices = ladder[rung, samples] + np.multiply.outer([0, 1, -1], shapes)
    return choices[surface(choices, samples).argmax(axis=0), samples]


@cache
def _scatter(k: int) -> Array:
    """Offsets that push each parameter up, and down, by a factor of about twenty."""
    return 3.0 * np.vstack([np.eye(k), -np.eye(k)])
