"""What the likelihood and the product of spacings share: a sum of terms, with its starts and coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.families.formulas import Formula
from lifelab.inference.starts import guessed, tried
from lifelab.numerics.arrays import Array, Surface
from lifelab.numerics.coordinates import Coordinates
from lifelab.numerics.newton import EDGE, Optimum
from lifelab.numerics.restarts import search
from lifelab.numerics.sums import Term, add_up
from lifelab.rows import Rows

FEW_ROWS = 200  # looking for equal rows among so few takes longer than it saves


class Objective(ABC):
    """What an estimator maximises, such as the log-likelihood ℓ, for each sample of a batch.

    `at(values)` gives ℓ at parameter values, such as (shape, scale). Calling the object gives the same ℓ at
    `free`, the unconstrained coordinates in which searches move, such as (log shape, log scale).

    A problem is one search on one sample: a fit is one, and the ends of an interval are two. `which` holds
    the sample of each problem; by default there is one problem for each sample. Each problem may try several
    points at once, so the input has the shape (points, problems, parameters), and ℓ has (points, problems).
    """

    name: ClassVar[str]

    def __init__(self, family: Family, rows: Rows):
        self.family, self.rows, self.size = family, rows, len(rows)
        self.events = rows.n_failed  # r, for each sample

    @abstractmethod
    def terms(self) -> Iterator[Term]: ...

    @cached_property
    def conjugate(self) -> tuple[Array, Array] | None:
        return None

    def of_model(self, family: Family, rows: Rows) -> Objective:
        """The same kind of objective, for another family or other data."""
        return type(self)(family, rows)

    def term(self, formula: Formula, keep: Array, *columns: str) -> Iterator[Term]:
        """Σ count · formula(columns) over the rows to keep, to be worked out later. No rows give no term."""
        if keep.any():
            rows = self.rows
            entry = rows.entry if "entry" in columns else None
            rows = Rows(rows.lower, rows.upper, rows.count, entry, covariates=self._regressors).select(keep)
            rows = rows.merged() if rows.count.size > FEW_ROWS else rows
            yield Term(formula, rows.count, *(getattr(rows, name) for name in columns), **rows.covariates)

    def add_up(self, terms: Sequence[Term], values: Array, which: Array | None = None) -> Array:
        which = np.arange(values.shape[1]) % self.size if which is None else which
        return add_up(terms, self.family.params, values, which)

    def at(self, values: Array, which: Array | None = None) -> Array:
        """The objective at these parameter values. Where a formula breaks down, it is −inf."""
        return self.add_up(self._terms, values, which)

    def __call__(self, free: Array, which: Array | None = None) -> Array:
        """The objective at these unconstrained coordinates."""
        return self.at(self.coordinates.values(free, slice(None) if which is None else which), which)

    def of(self, life: Distribution, is_batch: bool) -> Any:
        """The objective at a distribution, whose parameters may be arrays."""
        if life.conditions:
            raise ValueError(f"{life!r} is at one stress, but each row has its own. Leave ll.at out.")
        shape = np.broadcast_shapes(life.shape, (self.size,) if is_batch else ())
        values = np.stack([np.broadcast_to(value, shape) for value in life.params.values()], axis=-1)
        total = self.at(values.reshape(-1, self.size, values.shape[-1])).reshape(shape)
        total = np.where(np.isnan(values).any(axis=-1), np.nan, total)
        return total if shape else float(total)

    @cached_property
    def starts(self) -> Array:
        """Parameter values to start a search from, as (starts, samples, parameters)."""
        family = self.family
        if family.simpler is None:  # A plain family. The rest is for models of stresses and causes.
            return tried(family, self.rows, self.at) if family.guess is None else guessed(family, self.rows)
        self._terms  # noqa: B018 (so that rows which the model cannot take are refused first)
        parts, found = family.simpler(self.rows, {})
        for part in (self.of_model(*each) for each in parts if each[0].params):
            # The causes of a competing model are fitted one by one, which is usually the whole answer.
            values = part.starts if len(parts) == 1 else part.coordinates.values(part.maximize().free)[None]
            found |= dict(zip(part.family.params, np.moveaxis(values, -1, 0), strict=True))
        return np.stack(
            np.broadcast_arrays(np.ones((1, self.size)), *(found[name] for name in family.params))[1:],
            axis=-1,
        )

    @cached_property
    def coordinates(self) -> Coordinates:
        """The map between parameter values and `free`. A positive parameter becomes its logarithm.

        One of either sign (`family.real`) is measured from its start, in units that matter to one failure.
        """
        if not self.family.real:
            return Coordinates.logarithmic(self.size, len(self.family.params))
        real, events = np.isin(self.family.params, self.family.real), np.maximum(self.events, 1)
        with np.errstate(all="ignore"):
            return Coordinates.scaled(real, self.starts[0], lambda values: self.at(values) / events)

    @cached_property
    def free_starts(self) -> Array:
        return self.coordinates.unconstrained(self.starts).clip(10 - EDGE, EDGE - 10)

    def maximize(self, surface: Surface | None = None) -> Optimum:
        """The highest point of this objective, or of a surface built on it, such as a log posterior.

        `search` climbs from the starts by Newton's method. If the peak's least curvature is below
        `convincing`, it tries other starts too, in case there is a higher peak.
        """
        family = self.family
        # A second peak is common with three parameters or more. A regression or a sum of causes adds none.
        if len(family.params) - len(family.regressors) > 2 and not family.causes:
            convincing = np.inf
        elif family.regressors:  # Far from the conditions of use, a true peak is a long ridge.
            convincing = 1e-3
        else:  # A family's own guesses cover the peaks that it is known to have.
            convincing = 0.1 if family.guess else 3
        return search(surface or self, self.free_starts, convincing)

    @cached_property
    def _regressors(self) -> dict[str, Array]:
        return {key: regressor.values(self.rows) for key, regressor in self.family.regressors.items()}

    @cached_property
    def _terms(self) -> list[Term]:
        return list(self.terms())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_terms"}  # they hold lambdas
