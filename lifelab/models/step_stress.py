"""A test whose stress is raised in steps: the tampered-lifetime model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lifelab.errors import positive_number
from lifelab.families.family import Family, Regressor, require_family
from lifelab.models.clock import Arguments, on_clock
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


def step_stress(base: Family, tau: float | Sequence[float]) -> Family:
    """The family of lifetimes when the stress is raised at time `tau`, or at each of a list of times.

    A unit that would have lasted T fails at T if that is by `tau`, and otherwise at
    tau + (T − tau)/acceleration. The parameters are those of the base, and `acceleration`. A list gives
    `acceleration_1`, `acceleration_2` and so on: the speed of ageing after each step, against that before
    the first. `normal_use` leads back to T.

    >>> import lifelab as ll
    >>> life = ll.step_stress(ll.exponential, tau=5)(rate=0.1, acceleration=10)
    >>> round(life.hazard(4), 6), round(life.hazard(6), 6)
    (0.1, 1.0)
    """
    return on_clock(require_family(base), Steps(tau))


class Steps:
    """Age runs at speed 1 until the first step, and then at each acceleration in turn."""

    real: Sequence[str] = ()
    regressors: Mapping[str, Regressor] = {}

    def __init__(self, tau: Any):
        self.several = np.ndim(tau) > 0
        self.steps: Sequence[float] = [positive_number("tau", t) for t in (tau if self.several else [tau])]
        if not self.steps or any(later <= earlier for earlier, later in pairwise(self.steps)):
            raise ValueError(f"tau is {tau!r}. Give the times of the steps in rising order, each once.")
        numbered = [f"acceleration_{i + 1}" for i in range(len(self.steps))]
        self.params: Sequence[str] = numbered if self.several else ["acceleration"]
        self.stages = list(zip(self.params, self.steps, [*self.steps[1:], np.inf], strict=True))

    def describe(self, base: str) -> str:
        times = ", ".join(f"{tau:g}" for tau in self.steps)
        return f"step_stress({base}, tau={f'[{times}]' if self.several else times})"

    def age(self, x: Array, p: Arguments) -> tuple[Array, Array]:
        age, log_speed = np.minimum(x, self.steps[0]), np.zeros(())
        for name, start, end in self.stages:
            age = age + p[name] * (np.clip(x, start, end) - start)
            log_speed = log_speed + ((x > start) & (x <= end)) * np.log(p[name])
        return age, log_speed

    def time(self, age: Array, p: Arguments) -> Array:
        x, left = np.minimum(age, self.steps[0]), age - self.steps[0]
        for name, start, end in self.stages:
            x, left = x + np.clip(left / p[name], 0, end - start), left - p[name] * (end - start)
        return x

    def guess(self, rows: Rows, known: Mapping[str, float]) -> tuple[Rows, dict[str, Any]]:
        return rows, dict.fromkeys(self.params, 1.0)
