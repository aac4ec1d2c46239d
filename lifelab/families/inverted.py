"""Families of X = 1/Y. Most have a hazard that rises and then falls, and a long right tail."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifelab.families.family import Family
from lifelab.families.formulas import Formula
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import log1mexp, log1mexp_of_log, log_exprel


def _inverted(
    name: str, params: list[str], log_H: Formula, log_h: Formula, inverse: Formula, guess: Any
) -> Family:
    """The family of 1/Y, from log H, log h and the inverse of H for Y. Then F(x) = S_Y(1/x)."""
    return Family(
        name,
        params,
        lambda x, **p: -log1mexp_of_log(log_H(1 / x, **p)),
        log_density=lambda x, **p: log_h(1 / x, **p) - np.exp(log_H(1 / x, **p)) - 2 * np.log(x),
        inverse=lambda H, **p: 1 / inverse(-log1mexp(H), **p),
        guess=guess,
    )


def _early(life: Array, spread: Array) -> Array:
    """About the time by which 37% have failed, where H of 1/X is 1."""
    return life * np.exp(-spread)


def _topp_leone_inverse(H: Array, beta: Array) -> Array:
    u = np.expm1(H / beta)
    return u + np.sqrt(u) * np.sqrt(1 + u)


inverted_topp_leone = Family(
    "inverted_topp_leone",
    ["beta"],
    lambda x, beta: beta * np.log1p(x * (x / (1 + 2 * x))),
    log_hazard=lambda x, beta: np.log(2 * beta) + np.log(x / (1 + x) / (1 + 2 * x)),
    inverse=_topp_leone_inverse,
    guess=lambda life, spread: [(1 / np.log1p(life * (life / (1 + 2 * life))),)],
    exponent="beta",
)

inverse_exponential = _inverted(
    "inverse_exponential",
    ["theta"],
    lambda y, theta: np.log(theta) + np.log(y),
    lambda y, theta: np.log(theta),
    lambda H, theta: H / theta,
    lambda life, spread: [(_early(life, spread),)],
)

inverse_rayleigh = _inverted(
    "inverse_rayleigh",
    ["sigma"],
    lambda y, sigma: 2 * (np.log(sigma) + np.log(y)),
    lambda y, sigma: 2 * np.log(sigma) + np.log(2 * y),
    lambda H, sigma: np.sqrt(H) / sigma,
    lambda life, spread: [(_early(life, 2 * spread),)],
)

inverse_weibull = _inverted(
    "inverse_weibull",
    ["shape", "theta"],
    lambda y, shape, theta: np.log(theta) + shape * np.log(y),
    lambda y, shape, theta: np.log(shape) + np.log(theta) + (shape - 1) * np.log(y),
    lambda H, shape, theta: np.exp((np.log(H) - np.log(theta)) / shape),
    lambda life, spread: [(0.8 / spread, _early(life, spread) ** (0.8 / spread))],
)

inverse_lomax = _inverted(
    "inverse_lomax",
    ["shape", "theta"],
    lambda y, shape, theta: np.log(shape * np.log1p(theta * y)),
    lambda y, shape, theta: np.log(shape * theta / (1 + theta * y)),
    lambda H, shape, theta: np.expm1(H / shape) / theta,
    lambda life, spread: [(2, _early(life, spread) / 2)],
)

inverted_chen = _inverted(
    "inverted_chen",
    ["shape", "theta"],
    lambda y, shape, theta: np.log(theta) + shape * np.log(y) + log_exprel(y**shape),
    lambda y, shape, theta: np.log(shape * theta) + (shape - 1) * np.log(y) + y**shape,
    lambda H, shape, theta: np.log1p(H / theta) ** (1 / shape),
    lambda life, spread: [
        ((shape := 0.5 / (spread + np.abs(np.log(life)) / 4)), 1 / np.expm1(_early(life, spread) ** -shape))
    ],
)

inverted_nadarajah_haghighi = _inverted(
    "inverted_nadarajah_haghighi",
    ["shape", "theta"],
    lambda y, shape, theta: np.log(np.expm1(shape * np.log1p(theta * y))),
    lambda y, shape, theta: np.log(shape * theta) + (shape - 1) * np.log1p(theta * y),
    lambda H, shape, theta: np.expm1(np.log1p(H) / shape) / theta,
    lambda life, spread: [(0.8, _early(life, spread))],
)


def _lindley_H(w: Array, theta: Array) -> Array:
    """H of the Lindley distribution at w = θy/(1 + θ). For a small w, w − log(1 + w) needs its series."""
    series = w**2 * np.polyval([1 / 8, -1 / 7, 1 / 6, -1 / 5, 1 / 4, -1 / 3, 1 / 2], w)
    return theta * w + np.where(w < 0.01, series, w - np.log1p(w))


def _lindley_inverse(H: Array, theta: Array) -> Array:
    # In closed form, 1 + w = −W₋₁(−(1 + θ) exp(−1 − θ − H))/(1 + θ), with Lambert's W. That underflows for
    # a large θ and cancels for a small H. Newton's method on the same equation, from above, does neither.
    w = np.minimum(H / theta, H + np.sqrt(H * (H + 2)))
    for _ in range(6):
        w = np.where((w > 0) & (w < np.inf), w - (_lindley_H(w, theta) - H) / (theta + w / (1 + w)), w)
    return w * (1 + theta) / theta


inverse_lindley = _inverted(
    "inverse_lindley",
    ["theta"],
    lambda y, theta: np.log(_lindley_H(theta / (1 + theta) * y, theta)),
    lambda y, theta: 2 * np.log(theta) + np.log1p(y) - np.log1p(theta * (1 + y)),
    _lindley_inverse,
    lambda life, spread: [(1.4 * _early(life, spread),)],
)

inverted_exponentiated_rayleigh = Family(
    "inverted_exponentiated_rayleigh",
    ["shape", "theta"],
    lambda x, shape, theta: -shape * log1mexp_of_log(np.log(theta) - 2 * np.log(x)),
    log_hazard=lambda x, shape, theta: np.log(2 * shape) - np.log(x) - log_exprel(theta / x**2),
    inverse=lambda H, shape, theta: np.sqrt(theta / -log1mexp(H / shape)),
    guess=lambda life, spread: [(0.4 / spread, _early(life, 2 * spread) ** 2)],
    exponent="shape",
)


def _lomax_log_density(x: Array, alpha: Array, theta: Array, lam: Array) -> Array:
    inner = alpha * np.log1p(lam / x)
    return np.log(alpha) + np.log(theta) - np.log(x * (1 + x / lam)) - inner + (theta - 1) * log1mexp(inner)


def _lomax_log_hazard(x: Array, alpha: Array, theta: Array, lam: Array) -> Array:
    inner = alpha * np.log1p(lam / x)
    return np.log(alpha) + np.log(theta) - np.log(x * (1 + x / lam)) - inner - log1mexp(inner)


inverted_exponentiated_lomax = Family(
    "inverted_exponentiated_lomax",
    ["alpha", "theta", "lam"],
    lambda x, alpha, theta, lam: -theta * log1mexp(alpha * np.log1p(lam / x)),
    log_hazard=_lomax_log_hazard,
    log_density=_lomax_log_density,
    inverse=lambda H, alpha, theta, lam: lam / np.expm1(-log1mexp(H / theta) / alpha),
    guess=lambda life, spread: [(1.5 / spread, 1 / -log1mexp(1.5 / spread * np.log(2)), life)],
    exponent="theta",
)
