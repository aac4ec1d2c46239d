"""A change of clock: under stress a unit ages faster, and H(x) = H₀(age(x))."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Protocol

from lifelab.families.family import Family, Reduction, Regressor
from lifelab.families.formulas import Formula, Formulas
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows

Arguments = Mapping[str, Array]


class Clock(Protocol):
    """How age follows from time. `p` holds the parameters and the regressors by name."""

    params: Sequence[str]
    real: Sequence[str]
    regressors: Mapping[str, Regressor]
    steps: Sequence[float]

    def describe(self, base: str) -> str: ...

    def age(self, x: Array, p: Arguments) -> tuple[Array, Array]:
        """The age at time x, and the log of the speed at which it then grows."""

    def time(self, age: Array, p: Arguments) -> Array:
        """The time at which a unit reaches this age."""

    def guess(self, rows: Rows, known: Mapping[str, float]) -> tuple[Rows, dict[str, Any]]:
        """Rough values of the parameters, after the rows as they would then be in normal use."""


def on_clock(base: Family, clock: Clock) -> Family:
    """The family with H(x) = H₀(age), and so h(x) = h₀(age) · speed."""
    if taken := [name for name in clock.params if name in base.params]:
        raise ValueError(f"{base.name} already has a parameter {taken[0]!r}. Give a base without it.")

    if base.steps and clock.regressors:
        raise ValueError(
            f"Accelerating {base.name} would move its step too, to another time at each level. "
            "Put the step outside: ll.step_stress(ll.accelerated(base, ...), tau)."
        )

    def at_age(formula: Formula, is_rate: bool, x: Array, /, **p: Array) -> Array:
        age, log_speed = clock.age(x, p)
        values = formula(age, **base.own(p))
        return values + log_speed if is_rate else values

    def simpler(rows: Rows, known: dict[str, float]) -> Reduction:
        aged, own = clock.guess(rows, known)
        return [(base, aged)], own

    H, log_H, log_h, log_f, inverse = base.formulas
    return base.derived(
        name=clock.describe(base.name),
        params=(*base.params, *clock.params),
        formulas=Formulas(
            partial(at_age, H, False),
            partial(at_age, log_H, False),
            partial(at_age, log_h, True),
            partial(at_age, log_f, True),
            lambda level, /, **p: clock.time(inverse(level, **base.own(p)), p),
        ),
        real=(*base.real, *clock.real),
        regressors={**base.regressors, **clock.regressors},
        causes={name: on_clock(part, clock) for name, part in base.causes.items()},
        steps=(*base.steps, *clock.steps),
        unstepped=base if clock.steps else base.unstepped and on_clock(base.unstepped, clock),
        simpler=simpler,
        recipe=partial(on_clock, base, clock),
    )
