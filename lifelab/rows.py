"""The table behind a `Sample`. A row's units were watched from one age and failed between two."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import DataError, listed
from lifelab.numerics.arrays import Array, packer


@dataclass(frozen=True)
class Rows:
    """Columns of shape (samples, rows). `count` units, seen from `entry`, failed in (lower, upper].

                                 lower   upper   count
        one failure at 54           54      54       1    `exact`
        ten still running at 500   500       ∞      10    `survived`
        two found failed at a look 100     200       2    `in_interval`

    A single sample is a batch of one, and `len` counts samples. Samples differ in length, so the short ones
    end in padding: rows with a count of 0, whose other values mean nothing.
    """

    lower: Array
    upper: Array
    count: Array
    entry: Array | None = None  # None if all were watched from new
    cause: Array | None = None  # a name, or None where there is none or it is not known
    covariates: dict[str, Array] = field(default_factory=dict)  # conditions, such as a stress or a group

    @classmethod
    def at(cls, time: Array, failed: Array | bool, count: Array, **rest: Any) -> Rows:
        """Rows of exact failures and survivors."""
        return cls(time, np.where(failed, time, np.inf), count, **rest)

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        """The rows of all the parts, side by side. The parts have the same covariates."""

        def column(name: str, blank: Any) -> Any:
            found = [getattr(part, name) for part in parts]
            if all(each is None for each in found):
                return None
            pairs = zip(parts, found, strict=True)
            return np.hstack([np.full(p.count.shape, blank) if each is None else each for p, each in pairs])

        blanks = {"lower": 0, "upper": 0, "count": 0, "entry": 0.0, "cause": None}
        covariates = {name: np.hstack([p.covariates[name] for p in parts]) for name in parts[0].covariates}
        return cls(**{name: column(name, blank) for name, blank in blanks.items()}, covariates=covariates)

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def failed(self) -> Array:
        return (self.upper < np.inf) & (self.count > 0)

    @property
    def exact(self) -> Array:
        return self.failed & (self.lower == self.upper)

    @cached_property
    def in_interval(self) -> Array:
        return self.failed & (self.lower < self.upper)

    @property
    def survived(self) -> Array:
        return (self.upper == np.inf) & (self.count > 0)

    @cached_property
    def n_failed(self) -> Array:
        return self.count.sum(axis=1, where=self.failed)

    @cached_property
    def last_time(self) -> Array:
        return np.where(self.failed, self.upper, self.lower).max(axis=1, where=self.count > 0, initial=0)

    @property
    def first_entry(self) -> Array:
        if self.entry is None:
            return np.zeros(len(self))
        return self.entry.min(axis=1, where=self.count > 0, initial=np.inf)

    @property
    def rough_time(self) -> Array:
        """The middle of each interval. It serves for starting values, and never for an estimate."""
        return (
            np.where(self.in_interval, (self.lower + self.upper) / 2, self.lower)
            if self.in_interval.any()
            else self.lower
        )

    def columns(self) -> list[Array]:
        """All but the counts."""
        optional = [column for column in (self.entry, self.cause) if column is not None]
        return [self.lower, self.upper, *optional, *self.covariates.values()]

    def map(self, change: Callable[[Array], Array]) -> Rows:
        entry, cause = (None if column is None else change(column) for column in (self.entry, self.cause))
        covariates = {name: change(column) for name, column in self.covariates.items()}
        return Rows(change(self.lower), change(self.upper), change(self.count), entry, cause, covariates)

    def take(self, samples: Any) -> Rows:
        return self.map(lambda column: column[samples])

    def select(self, keep: Array) -> Rows:
        """The rows for which `keep` holds, with as little padding as can be."""
        return self.map(packer(keep))

    def ordered(self) -> Rows:
        """In order of time, with a failure ahead of the withdrawals made at it, and the padding last."""
        rows = self.select(self.count > 0)
        if rows.entry is not None and not rows.entry.any():
            rows = replace(rows, entry=None)
        lower, upper = np.where(rows.count > 0, rows.lower, np.inf), rows.upper
        ties = (lower[:, 1:] == lower[:, :-1]) & (upper[:, 1:] < upper[:, :-1]) & (rows.count[:, 1:] > 0)
        if not ((lower[:, 1:] < lower[:, :-1]) | ties).any():
            return rows
        order = np.lexsort((upper, lower)) + lower.shape[1] * np.arange(len(rows))[:, None]
        return rows.map(lambda column: column.ravel()[order])

    def merged(self) -> Rows:
        """The same units, with neighbouring rows that say the same thing made into one."""
        repeats = self.count[:, 1:] > 0
        for column in self.columns():
            if not (repeats := repeats & (column[:, 1:] == column[:, :-1])).any():
                return self
        first = np.hstack([np.ones((len(self), 1), bool), ~repeats])
        count = np.zeros_like(self.count)
        count[first] = np.add.reduceat(self.count.ravel(), np.flatnonzero(first))
        return replace(self, count=count).select(count > 0)

    def constant(self, value: Any) -> Array:
        """A covariate's column with one value throughout."""
        return np.full(self.count.shape, value, dtype=object if isinstance(value, str) else float)

    def of_cause(self, name: str | None) -> Array:
        """Which rows have this cause. None picks those with none."""
        return np.full(self.count.shape, name is None) if self.cause is None else self.cause == name

    def cause_names(self) -> list[str]:
        return [] if self.cause is None else sorted(set(self.cause[self.failed]) - {None})

    def covariate(self, name: str) -> Array:
        if name not in self.covariates:
            has = f"It has {listed(self.covariates)}" if self.covariates else "Add it with covariates={...}"
            raise DataError(f"The sample has no covariate {name!r}. {has}.")
        return self.covariates[name]

    def levels(self, covariate: str) -> list[Any]:
        """The values that a covariate takes, in order."""
        return sorted(set(self.covariate(covariate)[self.count > 0].tolist()))

    def varies(self, covariate: str) -> bool:
        """Whether it takes more than one value within some sample."""
        column = self.covariate(covariate)
        return bool(((column != column[:, :1]) & (self.count > 0)).any())

    def groups(self, covariates: Sequence[str]) -> Array:
        """A number for each row, from 0, that rows share if they have the same values of these covariates."""
        groups, real = np.zeros(self.count.shape, int), self.count > 0
        for name in covariates:
            codes, levels = pd.factorize(self.covariate(name)[real], sort=True)
            groups[real] = pd.factorize(groups[real] * len(levels) + codes, sort=True)[0]
        return groups
