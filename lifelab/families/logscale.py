"""Arithmetic on tiny probabilities that keeps its digits in both tails."""

from __future__ import annotations

import numpy as np

from lifelab.sample import Array

NEGLIGIBLE = 37.0  # 1 + exp(-37) rounds to 1


def flip(a: Array) -> Array:
    """Turn −log p into −log(1 − p). It takes H = −log S to −log F, and back."""
    return np.log1p(1 / np.expm1(a))


def flip_exp(log_a: Array) -> Array:
    """flip(a) from log a, for an `a` that would underflow."""
    return np.where(log_a < -NEGLIGIBLE, -log_a, flip(np.exp(log_a)))


def log_flip_exp(log_a: Array) -> Array:
    """log flip(a) from log a, for an `a` or a result that would underflow."""
    a = np.exp(log_a)
    return np.where(a > NEGLIGIBLE, -a, np.log(flip_exp(log_a)))


def log_exprel(a: Array) -> Array:
    """log((exp(a) − 1)/a), which is 0 at a = 0."""
    size = np.maximum(np.abs(a), 1e-300)
    return np.maximum(a, 0) + np.log(-np.expm1(-size) / size)


def softplus(a: Array) -> Array:
    """log(1 + exp(a))."""
    return np.maximum(a, 0) + np.log1p(np.exp(-np.abs(a)))
