"""Arithmetic on tiny probabilities that keeps its digits in both tails."""

from __future__ import annotations

import numpy as np

from lifelab.numerics.arrays import Array

NEGLIGIBLE = 37.0  # 1 + exp(-37) rounds to 1


def log1mexp(a: Array) -> Array:
    """log(1 − exp(−a)). It takes H = −log S to log F."""
    return -np.log1p(1 / np.expm1(a))


def log1mexp_of_log(log_a: Array) -> Array:
    """log1mexp(a) from log a, for an `a` that would underflow."""
    return np.where(log_a < -NEGLIGIBLE, log_a, log1mexp(np.exp(log_a)))


def loglog_complement(u: Array) -> Array:
    """log(−log(1 − p)) from u = log(−log p), where p or 1 − p would underflow."""
    a = np.exp(u)
    return np.where(a > NEGLIGIBLE, -a, np.log(-log1mexp_of_log(u)))


def log_exprel(a: Array) -> Array:
    """log((exp(a) − 1)/a), which is 0 at a = 0."""
    size = np.maximum(np.abs(a), 1e-300)
    return np.maximum(a, 0) + np.log(-np.expm1(-size) / size)


def softplus(a: Array) -> Array:
    """log(1 + exp(a)). It is several times faster than np.logaddexp(0, a)."""
    return np.maximum(a, 0) + np.log1p(np.exp(-np.abs(a)))
