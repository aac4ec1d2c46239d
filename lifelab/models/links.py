"""How a covariate speeds up ageing. Each link gives regressors z, for which log A = Σ coefficient · z."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from lifelab.errors import DataError, listed, one_of
from lifelab.numerics.arrays import Array

KELVIN_PER_EV = 11604.518  # 1 over Boltzmann's constant
KELVIN = {"K": (1, 0), "C": (1, 273.15), "F": (5 / 9, 459.67)}  # kelvin = first × (temperature + second)


def level_name(level: Any) -> str:
    """A level as text. A sample holds numbers as floats, and a lot number must keep all its digits."""
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def are_levels(values: Sequence[Any]) -> bool:
    """Whether one covariate could take these values: all names, or all finite numbers."""
    return all(isinstance(each, str) for each in values) or all(
        isinstance(each, Real) and np.isfinite(float(each)) for each in values
    )


class Link(ABC):
    """`use` is the covariate's value in normal use, at which every regressor is 0."""

    use: Any
    is_real: ClassVar[bool] = True  # otherwise the coefficient is the logarithm of a positive parameter

    @abstractmethod
    def regressors(self, covariate: str) -> dict[str, Callable[[Array], Array]]:
        """For each parameter that the link adds, the function that gives z from the covariate's values."""


class Stress(Link):
    """A link with one coefficient, for a covariate that is a number."""

    coefficient: ClassVar[str]

    @abstractmethod
    def z(self, values: Array) -> Array: ...

    def lowest(self) -> tuple[float, str]:
        """The value that the covariate must exceed, and why."""
        return -np.inf, ""

    def __post_init__(self) -> None:
        if not isinstance(self.use, Real) or isinstance(self.use, bool):
            raise ValueError(f"use is {self.use!r}. Give the stress in normal use, as a number.")
        self.checked_z("use", np.array(self.use))

    def regressors(self, covariate: str) -> dict[str, Callable[[Array], Array]]:
        return {f"{covariate}_{self.coefficient}": partial(self.checked_z, covariate)}

    def checked_z(self, name: str, values: Array) -> Array:
        if values.dtype.kind not in "iufb":
            raise DataError(
                f"{name} holds {values.item(0)!r}, but {type(self).__name__} needs numbers. "
                "For named groups, use ll.Levels([...])."
            )
        lowest, why = self.lowest()
        if (bad := ~((values > lowest) & (values < np.inf))).any():
            raise DataError(f"{name} is {values[bad][0]:g}. {why or 'Give a finite number.'}")
        return self.z(values)


@dataclass(frozen=True)
class Arrhenius(Stress):
    """Heat: A = exp(E · 11604.518 · (1/T_use − 1/T)), with T in kelvin.

    It adds `<covariate>_energy`, which is E in eV.

    Parameters
    ----------
    use
        The temperature in normal use.
    unit
        "C", "K" or "F": the unit of `use` and of the covariate.
    """

    use: float
    unit: str
    coefficient = "energy"

    def lowest(self) -> tuple[float, str]:
        zero = 0 - KELVIN[one_of("unit", self.unit, KELVIN)][1]
        return zero, f"A temperature is above absolute zero, {zero:g} {self.unit}. Check the value and unit=."

    def z(self, values: Array) -> Array:
        scale, shift = KELVIN[self.unit]
        return KELVIN_PER_EV / scale * (1 / (self.use + shift) - 1 / (values + shift))


@dataclass(frozen=True)
class InversePower(Stress):
    """Voltage, load or pressure: A = (v/use)^power. It adds `<covariate>_power`."""

    use: float
    coefficient = "power"

    def lowest(self) -> tuple[float, str]:
        return 0, "An inverse power needs a stress above 0. For one that may be 0 or less, use ll.LogLinear."

    def z(self, values: Array) -> Array:
        return np.log(values / self.use)


@dataclass(frozen=True)
class LogLinear(Stress):
    """Any other number: A = exp(slope · (x − use)). It adds `<covariate>_slope`."""

    use: float
    coefficient = "slope"

    def z(self, values: Array) -> Array:
        return values - float(self.use)


@dataclass(frozen=True)
class Levels(Link):
    """Named groups. Each level after the first adds `<covariate>_<level>`: how many times faster it ages.

    So lives at that level are those at the first level, divided by this parameter.
    """

    levels: Sequence[Any]
    is_real = False

    def __post_init__(self) -> None:
        # A set has no first level: its order changes from one run to the next.
        in_order = np.iterable(self.levels) and not isinstance(self.levels, str | set | frozenset)
        given = list(self.levels) if in_order else []
        levels = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
        if len(set(map(level_name, levels))) < max(len(levels), 2) or not are_levels(levels):
            raise ValueError(
                f"levels is {self.levels!r}. List two or more names or numbers, in order and each once, "
                "as in ['old', 'new']."
            )
        object.__setattr__(self, "levels", levels)
        object.__setattr__(self, "use", levels[0])

    def regressors(self, covariate: str) -> dict[str, Callable[[Array], Array]]:
        return {
            f"{covariate}_{level_name(level)}": partial(self.indicator, covariate, level)
            for level in self.levels[1:]
        }

    def indicator(self, name: str, level: Any, values: Array) -> Array:
        if unknown := set(values.ravel().tolist()) - set(self.levels):
            raise DataError(
                f"{name} has the level {min(unknown, key=str)!r}, but the model knows only "
                f"{listed(map(repr, self.levels))}. Add it to ll.Levels([...]), or use sample.where(...)."
            )
        return (values == level).astype(float)

    def __repr__(self) -> str:
        return f"Levels({list(self.levels)!r})"
