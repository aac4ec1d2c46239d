"""A test whose stress is raised once: the tampered-lifetime model."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifelab.errors import positive_number
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family, Formula, require_family
from lifelab.sample import Array


def step_stress(base: Family, tau: float) -> Family:
    """The family of lifetimes when the stress is raised at time `tau`.

    A unit that would have lasted T fails at T if that is by `tau`, and otherwise at
    tau + (T − tau)/acceleration. The parameters are those of the base, and `acceleration`.
    `normal_use` leads back to T.

    >>> import lifelab as ll
    >>> life = ll.step_stress(ll.exponential, tau=5)(rate=0.1, acceleration=10)
    >>> round(life.hazard(4), 6), round(life.hazard(6), 6)
    (0.1, 1.0)
    """
    tau = positive_number("tau", tau)
    if "acceleration" in require_family(base).params:
        raise ValueError(f"{base.name} already has a parameter 'acceleration'. Give a base without a step.")

    def at_age(formula: Formula, is_rate: bool = False) -> Formula:
        def stepped(x: Array, acceleration: Array, **p: Array) -> Array:
            values = formula(np.minimum(x, tau) + acceleration * np.maximum(x - tau, 0), **p)
            return values + (x > tau) * np.log(acceleration) if is_rate else values

        return stepped

    def inverse(H: Array, acceleration: Array, **p: Array) -> Array:
        age = base._inverse(H, **p)
        return np.minimum(age, tau) + np.maximum(age - tau, 0) / acceleration

    def normal_use(**params: Any) -> Distribution:
        return Distribution(base, {name: params[name] for name in base.params})

    guess = base._guess
    family = Family(
        f"step_stress({base.name}, tau={tau:g})",
        [*base.params, "acceleration"],
        at_age(base._cumulative_hazard),
        log_cumulative_hazard=at_age(base._log_cumulative_hazard),
        log_hazard=at_age(base._log_hazard, is_rate=True),
        log_density=at_age(base._log_density, is_rate=True),
        inverse=inverse,
        guess=guess and (lambda life, spread: [(*start, 1) for start in guess(life, spread)]),
        exponent=base._exponent,
        real=base._real,
    )
    family._normal_use, family._recipe = normal_use, (step_stress, (base, tau))
    return family
