"""Families that raise F to a power, and those that then tilt it by a truncated exponential."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lifelab.families.classical import exponential
from lifelab.families.family import Family, require_family
from lifelab.families.formulas import Formulas
from lifelab.families.inverted import inverse_exponential
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import NEGLIGIBLE, log1mexp, log1mexp_of_log, log_exprel, loglog_complement

# Takes a family's own parameters, and gives the one that the transform adds, and those of its base.
Split = Callable[..., tuple[Array, dict[str, Array]]]


def _exponentiated(base: Family, split: Split, times: int) -> dict[str, Any]:
    """The formulas for F = (1 − S_base^times)^power."""

    def log_H(x: Array, **p: Array) -> Array:
        power, p = split(**p)
        return loglog_complement(
            np.log(power) + loglog_complement(np.log(times) + base.formulas.log_cumulative_hazard(x, **p))
        )

    def log_density(x: Array, **p: Array) -> Array:
        power, p = split(**p)
        inner = np.log(times) + base.formulas.log_cumulative_hazard(x, **p)
        return (
            np.log(times * power)
            + base.formulas.log_hazard(x, **p)
            - np.exp(inner)
            + (power - 1) * log1mexp_of_log(inner)
        )

    def log_hazard(x: Array, **p: Array) -> Array:
        # Far out, log f and H are huge and cancel; the hazard there is that of the base.
        power, inner = split(**p)
        far = times * base.formulas.cumulative_hazard(x, **inner) > NEGLIGIBLE + np.log1p(power)
        near = log_density(x, **p) + np.exp(log_H(x, **p))
        return np.where(far, np.log(times) + base.formulas.log_hazard(x, **inner), near)

    def inverse(H: Array, **p: Array) -> Array:
        power, p = split(**p)
        return base.formulas.inverse(
            -log1mexp_of_log(loglog_complement(np.log(H)) - np.log(power)) / times, **p
        )

    return {
        "log_cumulative_hazard": log_H,
        "log_hazard": log_hazard,
        "log_density": log_density,
        "inverse": inverse,
    }


def _tilted(name: str, params: list[str], base: Family, split: Split, **rest: Any) -> Family:
    """The family with F = (1 − exp(−λ F_base))/(1 − exp(−λ)). At λ = 0 it is the base."""

    def cumulative_hazard(x: Array, **p: Array) -> Array:
        lam, p = split(**p)
        H = base.formulas.cumulative_hazard(x, **p)
        F = -np.expm1(-H)
        cdf = F * np.exp(log_exprel(-lam * F) - log_exprel(-lam))
        return np.where(
            cdf < 0.5, -np.log1p(-cdf), H + lam * F - log_exprel(-lam * np.exp(-H)) + log_exprel(-lam)
        )

    def log_density(x: Array, **p: Array) -> Array:
        lam, p = split(**p)
        return (
            base.formulas.log_density(x, **p)
            + lam * np.expm1(-base.formulas.cumulative_hazard(x, **p))
            - log_exprel(-lam)
        )

    def log_hazard(x: Array, **p: Array) -> Array:
        lam, p = split(**p)
        return base.formulas.log_hazard(x, **p) - log_exprel(
            -lam * np.exp(-base.formulas.cumulative_hazard(x, **p))
        )

    def untilt(log_p: Array, log_rest: Array, lam: Array) -> Array:
        shift = np.exp(log_p) * np.expm1(lam)
        total = np.where(np.abs(shift) < 0.5, np.log1p(shift), np.logaddexp(log_rest, log_p + lam))
        return np.where(lam == 0, np.exp(log_p), total / lam)

    def inverse(H: Array, **p: Array) -> Array:
        lam, p = split(**p)
        F, S = untilt(log1mexp(H), -H, -lam), untilt(-H, log1mexp(H), lam)
        return base.formulas.inverse(np.where(F < 0.5, -np.log1p(-F), -np.log(S)), **p)

    return Family(
        name,
        params,
        cumulative_hazard,
        log_hazard=log_hazard,
        log_density=log_density,
        inverse=inverse,
        **rest,
    )


def topp_leone(base: Family) -> Family:
    """The Topp–Leone family on a base: F = (1 − S_base²)^power.

    Its parameters are those of the base, and `power`.

    >>> import lifelab as ll
    >>> ll.topp_leone(ll.weibull).params
    ('shape', 'scale', 'power')
    """
    if "power" in require_family(base).params:
        raise ValueError(f"{base.name} already has a parameter 'power'. Fix it first, with .fix(power=...).")
    guess = base.guess
    return base.derived(
        name=f"topp_leone({base.name})",
        params=(*base.params, "power"),
        formulas=Formulas.completed(**_exponentiated(base, lambda power, **p: (power, p), times=2)),
        guess=guess and (lambda life, spread: [(*start, 1) for start in guess(life * 2**spread, spread)]),
        exponent=None,
        causes={},
        unstepped=base.unstepped and topp_leone(base.unstepped),
        simpler=base.simpler and (lambda rows, known: ([(base, rows)], {"power": 1.0})),
        recipe=partial(topp_leone, base),
    )


generalised_exponential = Family(
    "generalised_exponential",
    ["shape", "rate"],
    **_exponentiated(exponential, lambda shape, rate: (shape, {"rate": rate}), times=1),
    guess=lambda life, spread: [(1, 1 / life)],
)


def _truncated_topp_leone(name: str, real: list[str]) -> Family:
    return _tilted(
        name,
        ["alpha", "theta", "lam"],
        generalised_exponential,
        lambda alpha, theta, lam: (lam, {"shape": alpha, "rate": 2 * theta}),
        guess=lambda life, spread: [(1 / spread, 0.5 / life, 1), (1 / spread, 0.5 / life / 20**spread, 20)],
        real=real,
    )


truncated_topp_leone = _truncated_topp_leone("truncated_topp_leone", real=[])
# The formulas hold for λ ≤ 0 as well, which is where the published fit lies.
signed_truncated_topp_leone = _truncated_topp_leone("signed_truncated_topp_leone", real=["lam"])

alpha_power_inverse_exponential = _tilted(
    "alpha_power_inverse_exponential",
    ["alpha", "theta"],
    inverse_exponential,
    lambda alpha, theta: (-np.log(alpha), {"theta": theta}),
    # The likelihood often has a peak on each side of α = 1.
    guess=lambda life, spread: [(np.exp(a), life * np.exp(-spread - a / 4)) for a in (-4, 0, 8)],
)
