"""The peaks of a posterior: the highest, around which a grid or the chains start, and any other."""

from __future__ import annotations

import numpy as np

from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.numerics.arrays import Array
from lifelab.numerics.newton import Optimum, maximize

FAR = 6.0  # in a log parameter, a factor of 400
LEAST_MASS = 0.005  # a second peak counts if it holds this much probability, as a share of the first's


def highest_peak(density: LogPosterior) -> Optimum:
    """A sharp prior with heavy tails keeps a peak of its own, which a search led by the data would miss."""
    peak = density.objective.maximize(density)
    if not density.is_gamma.all():
        rival = maximize(density, _prior_medians(density, peak), np.arange(len(peak.free)))
        higher = rival.is_maximum & (rival.value > peak.value + 1e-3)
        peak[higher] = rival[higher]
    return peak


def second_peak(density: LogPosterior, first: Optimum) -> Array:
    """The other peak with the most probability, as (samples, parameters), or NaN if none is found.

    Searches start from the family's guesses, from the priors' medians, and far out on each side of the
    first peak along each of its axes. A peak's probability is about its height × Π sd (Laplace's method).
    """
    size, k = first.free.shape
    far = FAR * np.moveaxis(first.axes, -1, 0)
    starts = [*density.objective.free_starts, *(first.free + far), *(first.free - far)]
    if not density.is_gamma.all():
        starts.append(_prior_medians(density, first))
    which = np.tile(np.arange(size), len(starts))
    found, first = maximize(density, np.concatenate(starts), which, iterations=40), first[which]
    apart = np.vecdot(first.axes.mT, (found.free - first.free)[:, None, :]) / spread(first)
    mass = np.exp(found.value - first.value) * (spread(found) / spread(first)).prod(axis=1)
    mass = np.where(found.is_maximum & (np.abs(apart).max(axis=1) > 2), mass, 0).reshape(-1, size)
    best = found.free.reshape(-1, size, k)[mass.argmax(axis=0), np.arange(size)]
    return np.where(mass.max(axis=0)[:, None] > LEAST_MASS, best, np.nan)


def spread(peak: Optimum) -> Array:
    """Standard deviations along the principal axes. At a corner of a prior the curvature is no guide."""
    rough = np.clip(np.nan_to_num(peak.curvature), 1, 1e4)
    return np.where(peak.is_maximum[:, None], peak.curvature, rough) ** -0.5


def _prior_medians(density: LogPosterior, peak: Optimum) -> Array:
    medians = [1 if isinstance(prior, GammaPrior) else prior.median() for prior in density.priors.values()]
    start = density.objective.coordinates.unconstrained(np.array(medians, dtype=float))
    return np.where(density.is_gamma | ~np.isfinite(start), peak.free, start)
