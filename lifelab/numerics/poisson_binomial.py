"""The number of successes in independent trials whose chances differ, and are themselves uncertain."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import special

from lifelab.numerics.arrays import Array

WINDOW, NARROW = 64, 30.0  # a count with a variance below NARROW stays within a window this wide


class PoissonBinomial:
    """An equal mixture of Poisson-binomial distributions. `chances` gives them in blocks, one a line.

    A narrow one is found exactly, from its characteristic function Π (1 − p + p·exp(iω))^n. A wide one is
    a normal distribution with a correction for skew, whose probabilities are right to about 0.001.
    """

    def __init__(self, trials: Array, chances: Iterable[Array]):
        self.most = int(trials.sum())
        parts = zip(*(_summarised(trials.astype(float), block) for block in chances), strict=True)
        self.means, self._variance, self._third, self._first, self._exact = map(np.concatenate, parts)

    def cdf(self, k: Array) -> Array:
        """The chance of at most k, for a line of whole numbers."""
        k, wide = np.asarray(k)[:, None], self._variance >= NARROW
        sd = np.sqrt(self._variance[wide])
        z = (k + 0.5 - self.means[wide]) / sd
        skew = self._third[wide] / (6 * sd**3) * (1 - z**2) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        place = np.clip(k - self._first + 1, 0, WINDOW).astype(int)
        total = (special.ndtr(z) + skew).clip(0, 1).sum(axis=1)
        total += self._exact[np.arange(len(self._exact)), place].sum(axis=1)
        return np.select([k[:, 0] < 0, k[:, 0] >= self.most], [0, 1], total / len(wide))

    def quantile(self, p: Array) -> Array:
        """The least k whose cdf reaches p."""
        below, reached = np.full(len(p), -1), np.full(len(p), self.most)
        while (reached - below > 1).any():
            middle = (below + reached + 1) // 2
            enough = self.cdf(middle) >= p - 1e-9
            below, reached = np.where(enough, below, middle), np.where(enough, middle, reached)
        return reached


def _summarised(n: Array, p: Array) -> tuple[Array, ...]:
    """Three moments for each line; and for each narrow one, where its window starts and its cdf there."""
    mean, variance, third = p @ n, (p * (1 - p)) @ n, (p * (1 - p) * (1 - 2 * p)) @ n
    p, first = p[variance < NARROW], np.maximum(np.round(mean[variance < NARROW]) - WINDOW // 2, 0)
    transform = np.ones((len(p), WINDOW // 2 + 1), complex)
    for j in range(1, WINDOW // 2 + 1):
        angle = 2 * np.pi * j / WINDOW
        fall = p * (1 - np.cos(angle))
        log_size = np.log1p(np.maximum(-2 * fall * (1 - p), -1 + 1e-16)) @ n / 2
        transform[:, j] = np.exp(
            log_size - 1j * (np.arctan2(p * np.sin(angle), 1 - fall) @ n - angle * first)
        )
    cdf = np.fft.irfft(transform, WINDOW).clip(0).cumsum(axis=1)
    return mean, variance, third, first, np.pad(cdf / cdf[:, -1:], ((0, 0), (1, 0)))
