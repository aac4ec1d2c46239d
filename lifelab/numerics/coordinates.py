"""Unconstrained coordinates, in which searches and chains move."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelab.numerics.arrays import Array

LINEAR = 8.0  # a real parameter's coordinate is nearly linear for this many units, and logarithmic beyond
ALL = slice(None)


@dataclass(frozen=True)
class Coordinates:
    """θ = exp(u) for a positive parameter, and θ = centre + unit · 8 sinh(u/8) for a real one.

    So in any coordinate a step of 1 is a moderate one, and 700 is about as far as floats go. Parameters lie
    on the last axis, and problems on the one before. `which` picks the problems.
    """

    real: Array  # a flag for each parameter
    centre: Array  # (problems, parameters); only real parameters use it and `unit`
    unit: Array

    @classmethod
    def logarithmic(cls, problems: int, k: int) -> Coordinates:
        return cls(np.zeros(k, bool), np.zeros((problems, k)), np.ones((problems, k)))

    @classmethod
    def scaled(cls, real: Array, centre: Array, function: Callable[[Array], Array]) -> Coordinates:
        """Coordinates in whose units a step from `centre` changes `function` by roughly 0.01 to 10,000."""
        unit, axes = np.ones_like(centre), np.eye(len(real))[real, None, :]
        for _ in range(12):
            values = function(centre + np.concatenate([0 * unit[None], axes * unit, -axes * unit]))
            change = np.abs(values[1:] - values[0]).reshape(2, len(axes), -1).max(axis=0).T
            if not (off := (change < 1e-2) | (change > 1e4)).any():
                break
            unit[:, real] *= np.where(off, np.clip(change**-0.5, 1e-3, 1e3), 1)
        return cls(real, centre, unit)

    def values(self, free: Array, which: Any = ALL) -> Array:
        """The parameters at these coordinates."""
        with np.errstate(over="ignore"):
            values = np.exp(free)
            for i in self.real.nonzero()[0]:
                values[..., i] = self.centre[which, i] + self.unit[which, i] * LINEAR * np.sinh(
                    free[..., i] / LINEAR
                )
        return values

    def unconstrained(self, values: Array, which: Any = ALL) -> Array:
        """The coordinates of these parameters."""
        with np.errstate(all="ignore"):
            if not self.real.any():
                return np.log(values)
            units = (values - self.centre[which]) / self.unit[which]
            return np.where(self.real, LINEAR * np.arcsinh(units / LINEAR), np.log(values))

    def log_jacobian(self, free: Array, which: Any = ALL) -> Array:
        """log dθ/du, for each parameter."""
        if not self.real.any():
            return free
        return np.where(self.real, np.log(self.unit[which]) + np.log(np.cosh(free / LINEAR)), free)

    def take(self, which: Any) -> Coordinates:
        return Coordinates(self.real, self.centre[which], self.unit[which])
