"""The families of every reliability text."""

from __future__ import annotations

import numpy as np
from scipy import special

from lifelab.families.family import Family
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import softplus

exponential = Family(
    "exponential",
    ["rate"],
    lambda x, rate: rate * x,
    log_hazard=lambda x, rate: np.log(rate) + np.zeros_like(x),
    inverse=lambda H, rate: H / rate,
    guess=lambda life, spread: [(1 / life,)],
    exponent="rate",
)


def _log_power(x: Array, shape: Array, scale: Array) -> Array:
    return shape * (np.log(x) - np.log(scale))


def _weibull_log_density(x: Array, shape: Array, scale: Array) -> Array:
    log_H = shape * ((log_x := np.log(x)) - np.log(scale))
    return log_H - np.exp(log_H) + np.log(shape) - log_x


weibull = Family(
    "weibull",
    ["shape", "scale"],
    log_cumulative_hazard=_log_power,
    log_hazard=lambda x, shape, scale: np.log(shape / scale) + _log_power(x, shape - 1, scale),
    log_density=_weibull_log_density,
    inverse=lambda H, shape, scale: scale * H ** (1 / shape),
    guess=lambda life, spread: [(1 / spread, life)],
)

lognormal = Family(
    "lognormal",
    ["mu", "sigma"],
    lambda x, mu, sigma: -special.log_ndtr((mu - np.log(x)) / sigma),
    log_density=lambda x, mu, sigma: (
        -(((np.log(x) - mu) / sigma) ** 2) / 2 - np.log(x) - np.log(sigma * np.sqrt(2 * np.pi))
    ),
    inverse=lambda H, mu, sigma: np.exp(mu - sigma * special.ndtri_exp(-H)),
    guess=lambda life, spread: [(np.log(life) - spread / 2, 1.2 * spread)],
    real=["mu"],
)

loglogistic = Family(
    "loglogistic",
    ["shape", "scale"],
    lambda x, shape, scale: softplus(_log_power(x, shape, scale)),
    log_hazard=lambda x, shape, scale: np.log(shape) - np.log(x) - softplus(-_log_power(x, shape, scale)),
    inverse=lambda H, shape, scale: scale * np.expm1(H) ** (1 / shape),
    guess=lambda life, spread: [(1.4 / spread, life * np.exp(-0.4 * spread))],
)


def _gamma_log_density(x: Array, shape: Array, rate: Array) -> Array:
    # Written about the mean, with Stirling's series, so that a large shape cancels nothing.
    ratio = rate * x / shape
    series = np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape) + 1 / (360 * shape**3) - 1 / (1260 * shape**5)
    constant = np.where(shape > 50, series, shape * np.log(shape) - shape - special.gammaln(shape))
    return shape * (np.log(ratio) - (ratio - 1)) + constant - np.log(x)


def _gamma_tail(x: Array, shape: Array, rate: Array) -> tuple[Array, Array]:
    """H and log h. Where S underflows they come from Legendre's continued fraction for x·h(x)."""
    y, log_f = rate * x, _gamma_log_density(x, shape, rate)
    survival = special.gammaincc(shape, y)
    H = np.where(survival > 0.9, -np.log1p(-special.gammainc(shape, y)), -np.log(survival))
    far = survival < 1e-250
    if not np.any(far):
        return H, log_f + H
    fraction = y
    for i in range(20, 0, -1):
        fraction = y + 2 * i - 1 - shape - i * (i - shape) / fraction
    log_h = np.where(far, np.log(fraction / x), log_f + H)
    return np.where(far, log_h - log_f, H), log_h


def _gamma_inverse(H: Array, shape: Array, rate: Array) -> Array:
    early, late = special.gammaincinv(shape, -np.expm1(-H)), special.gammainccinv(shape, np.exp(-H))
    return np.where(H < 1, early, late) / rate


gamma = Family(
    "gamma",
    ["shape", "rate"],
    lambda x, shape, rate: _gamma_tail(x, shape, rate)[0],
    log_hazard=lambda x, shape, rate: _gamma_tail(x, shape, rate)[1],
    log_density=_gamma_log_density,
    inverse=_gamma_inverse,
    guess=lambda life, spread: [((shape := (1 + spread) / (2 * spread**2)), shape / life)],
)

lomax = Family(
    "lomax",
    ["shape", "scale"],
    lambda x, shape, scale: shape * np.log1p(x / scale),
    log_hazard=lambda x, shape, scale: np.log(shape) - np.log(scale + x),
    inverse=lambda H, shape, scale: scale * np.expm1(H / shape),
    guess=lambda life, spread: [(2, life), (0.3, life * np.exp(-3 * spread))],
    exponent="shape",
)

burr_xii = Family(
    "burr_xii",
    ["shape", "theta"],
    lambda x, shape, theta: theta * softplus(shape * np.log(x)),
    log_hazard=lambda x, shape, theta: np.log(shape * theta) - np.log(x) - softplus(-shape * np.log(x)),
    inverse=lambda H, shape, theta: np.exp((H / theta + np.log(-np.expm1(-H / theta))) / shape),
    guess=lambda life, spread: [(1 / spread, 1 / softplus(np.log(life) / spread))],
    exponent="theta",
)

nadarajah_haghighi = Family(
    "nadarajah_haghighi",
    ["shape", "rate"],
    lambda x, shape, rate: np.expm1(shape * np.log1p(rate * x)),
    log_hazard=lambda x, shape, rate: np.log(shape * rate) + (shape - 1) * np.log1p(rate * x),
    inverse=lambda H, shape, rate: np.expm1(np.log1p(H) / shape) / rate,
    guess=lambda life, spread: [(1, 1 / life)],
)
