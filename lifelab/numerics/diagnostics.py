"""Whether chains have converged, and what their draws are worth.

The methods are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16(2).
Every function but `tail_index` takes draws of shape (..., chains, draws).
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import fft, special

from lifelab.numerics.arrays import Array

LARGEST_R_HAT, LEAST_ESS = 1.01, 400
LARGEST_TAIL_INDEX = 0.7  # above this, the mean of any practical number of draws is unreliable


def r_hat_and_ess(draws: Array) -> tuple[Array, Array]:
    """Rank-normalised split R-hat, and the effective sample size for the bulk of the distribution."""
    halves = _split(draws)
    scores, median = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - median))[0]
    return np.fmax(_r_hat(scores), _r_hat(folded)), _ess(scores)


def tail_ess(draws: Array) -> Array:
    """The effective sample size for the 5% or the 95% quantile, whichever is less."""
    limits = np.quantile(draws, [0.05, 0.95], axis=(-2, -1), keepdims=True)
    return _ess(_split(draws <= limits).astype(float)).min(axis=0)


def monte_carlo_error(draws: Array) -> Array:
    """The standard error of the mean of the draws."""
    return draws.std(axis=(-2, -1), ddof=1) / np.sqrt(_ess(_split(draws)))


def tail_index(log_values: Array) -> Array:
    """Hill's estimate of k in P(X > x) ∝ x^(−1/k), from log X along the first axis.

    It is the mean of log(X/threshold) over the largest 2.5% of the draws. X has no variance if k ≥ 1/2, and
    no mean if k ≥ 1. Where the threshold is 0, as for the indicator of a rare event, it is NaN.
    """
    place = len(log_values) - 1 - max(len(log_values) // 40, 1)
    top = np.partition(log_values, place, axis=0)[place:]
    return np.where(np.isfinite(top[0]), (top[1:] - top[0]).mean(axis=0), np.nan)


def autocovariance(draws: Array) -> Array:
    """For each chain, at every lag."""
    length = draws.shape[-1]
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(draws - draws.mean(axis=-1, keepdims=True), padded)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[..., :length] / length


def _split(draws: Array) -> Array:
    """Cut each chain in two, so that a chain that drifts disagrees with itself."""
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=-2)


@lru_cache(maxsize=4)
def _score_table(count: int) -> Array:
    return special.ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normal_scores(draws: Array) -> tuple[Array, Array]:
    """Replace each draw by the normal quantile of its rank; and give the median, which sorting finds too."""
    flat = draws.reshape(-1, draws.shape[-2] * draws.shape[-1])
    count = flat.shape[1]
    order = (flat.argsort(axis=1) + count * np.arange(len(flat))[:, None]).ravel()
    ordered = flat.ravel()[order]
    # A rejected move repeats a draw. Equal draws share the mean of their ranks.
    is_first = np.append(True, ordered[1:] != ordered[:-1])
    is_first[::count] = True
    first = np.flatnonzero(is_first)
    repeats = np.diff(first, append=flat.size)
    scores = np.empty(flat.size)
    scores[order] = np.repeat(_score_table(count)[2 * (first % count) + repeats - 1], repeats)
    median = (ordered[(count - 1) // 2 :: count] + ordered[count // 2 :: count]) / 2
    return scores.reshape(draws.shape), median.reshape(*draws.shape[:-2], 1, 1)


def _r_hat(draws: Array) -> Array:
    within, between = draws.var(axis=-1, ddof=1).mean(axis=-1), draws.mean(axis=-1).var(axis=-1, ddof=1)
    # Chains that never moved have no variance but rounding error.
    return np.where(within > 1e-20, np.sqrt(1 - 1 / draws.shape[-1] + between / within), np.inf)


def _ess(draws: Array) -> Array:
    chains, length = draws.shape[-2:]
    covariance = autocovariance(draws).mean(axis=-2)
    pooled = covariance[..., :1] + draws.mean(axis=-1).var(axis=-1, ddof=1)[..., None]
    rho = 1 - (covariance[..., :1] * length / (length - 1) - covariance) / pooled
    rho[..., 0] = 1
    # Geyer's rule: sums of neighbouring correlations are positive and fall, until noise takes over.
    count = max((length - 1) // 2, 1)
    even = rho[..., : 2 * count : 2]
    pairs = even + rho[..., 1 : 2 * count : 2]
    kept = np.logical_and.accumulate(pairs > 0, axis=-1)
    kept[..., -1] = False
    following = np.take_along_axis(even, kept.sum(axis=-1, keepdims=True), axis=-1)[..., 0]
    time = 2 * np.minimum.accumulate(pairs, axis=-1).sum(axis=-1, where=kept) - 1 + np.maximum(following, 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
