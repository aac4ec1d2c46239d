"""Profile curves and likelihood contours of one fit, as tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab.inference import intervals
from lifelab.inference.objective import Objective
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.numerics.profile import Profile, with_coordinates_held


@dataclass(frozen=True)
class Curves:
    """`top` is where the search ended, which need not be a maximum."""

    objective: Objective
    estimates: intervals.Estimates
    top: Array

    def profile(self, target: Target, values: ArrayLike | None) -> pd.DataFrame:
        values = self.span(target) if values is None else np.ravel(np.asarray(values, dtype=float))
        if target.parameter:
            free, height = self._held({target.parameter: values})
        else:
            if (outside := ~np.isfinite(aim := target.link_of(values))).any():
                raise ValueError(
                    f"{target.name} cannot be {values[outside][0]:g}. Give values inside its range."
                )
            along = Profile(self.objective, lambda free, which: target.link(self.estimates.life(free)))
            free, height = along.at(aim, self.top)
        return pd.DataFrame({"value": values, "loglik": height, **self.estimates.life(free).params})

    def contour(self, values: Mapping[str, ArrayLike]) -> pd.DataFrame:
        if len(values) != 2:
            names = ", ".join(self.objective.family.params)
            raise ValueError(f"contour got {list(values)}. Give values for two of {names}.")
        columns, rows = (pd.Index(np.ravel(axis), name=name) for name, axis in values.items())
        grids = np.meshgrid(columns, rows)
        height = self._held({name: grid.ravel() for name, grid in zip(values, grids, strict=True)})[1]
        return pd.DataFrame(height.reshape(grids[0].shape), index=rows, columns=columns)

    def span(self, target: Target, points: int = 61) -> Array:
        """Values that cover the 99.9% interval, or a wide range where that has no end."""
        centre, unit = target.link(self.estimates.life(self.top))[0], 1.0
        if target.range == "real" and target.parameter:
            unit = self.objective.coordinates.unit[0, self.objective.family.params.index(target.parameter)]
        if not np.isnan(self.estimates.free).any():
            ends = intervals.interval(self.estimates, target, 3.29, "profile", self.objective)
            low, high = target.link_of(ends[:, 0])
            if target.range in ("real", "unknown"):
                unit = max(
                    unit,
                    abs(centre) * (target.range == "unknown"),
                    intervals.delta(self.estimates, target)[1][0],
                )
        elif target.parameter:
            # Reach back from where the search stopped to where the parameter still matters.
            wide = np.linspace(-30, 30, 121)
            heights = self._held({target.parameter: target.inverse_link(centre + unit * wide)})[1]
            near, top = (wide[heights >= heights.max() - drop] for drop in (5.4, 0.005))
            low = near[0] - 0.5 if near[0] > wide[0] else min(top[-1] - 4, near[-1] - 8)
            high = near[-1] + 0.5 if near[-1] < wide[-1] else max(top[0] + 4, near[0] + 8)
            return target.inverse_link(
                centre + unit * (np.linspace(low, high, points) if low < high else np.linspace(-4, 4, points))
            )
        else:
            low, high = centre - 2, centre + 2
        return target.inverse_link(
            np.linspace(max(low, centre - 7 * unit), min(high, centre + 7 * unit), points)
        )

    def _held(self, held: Mapping[str, Array]) -> tuple[Array, Array]:
        family, coordinates = self.objective.family, self.objective.coordinates
        family.require_params(held)
        places = [family.params.index(name) for name in held]
        free = np.repeat(self.top, len(next(iter(held.values()))), axis=0)
        values = coordinates.values(free)
        values[:, places] = np.column_stack([family.checked(name, column) for name, column in held.items()])
        free[:, places] = coordinates.unconstrained(values)[:, places]
        return with_coordinates_held(self.objective, free, places)
