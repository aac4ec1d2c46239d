"""The one data shape: when units were watched, and between which ages they failed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelab import columns
from lifelab.errors import DataError, LifelabWarning, listed, warn
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


class Sample:
    """The record of one life test, or a batch of such records.

    Two-dimensional input makes a batch, with one sample on each line. In a batch, `n` and
    `n_failed` are arrays, and a row with a count of 0 is padding. For failures that were found
    at inspections, use `from_intervals`.

    Parameters
    ----------
    time
        The age at which each row's units failed or left the test. Rows are put in time order.
    failed
        True (or 1) for a failure, False (or 0) for units that left unfailed. By default all failed.
    count
        How many units share the row. By default one.
    entry
        The age at which watching began, if units that had failed by then could not be in the record.
    cause
        A name for each failure. Survivors, and failures of unknown cause, have None.
    covariates
        A dict or DataFrame of further columns, such as a temperature or a design.

    Examples
    --------
    >>> sample = Sample([5, 11, 20], failed=[True, True, False], count=[1, 1, 8])
    >>> sample.n, sample.n_failed
    (10, 2)
    """

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cause: Any = None,
        covariates: Any = None,
    ):
        rows, self._is_batch = columns.from_times(time, failed, count, entry, cause, covariates)
        self.rows, self._plan = rows.ordered(), None

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cause: Any = None,
        covariates: Any = None,
    ) -> Self:
        """A sample whose units failed after `lower`, and by `upper`. The rest is as for `Sample`.

        lower = 0 is a failure before the first look, and lower = upper an exact one. A unit that was
        still running at `lower` has an `upper` of infinity or NaN.

        >>> Sample.from_intervals([0, 10, 20], [10, 20, np.inf], count=[1, 3, 6])
        Sample of 10 units: 4 failed (4 between looks), 6 did not
        """
        return cls.of(*columns.from_bounds(lower, upper, count, entry, cause, covariates))

    @classmethod
    def of(cls, rows: Rows, is_batch: bool, plan: Any = None) -> Self:
        # For rows that are known to be valid.
        sample = cls.__new__(cls)
        sample.rows, sample._is_batch, sample._plan = rows.ordered(), is_batch, plan
        return sample

    @property
    def time(self) -> Array:
        """The time of each row, in order. A sample with intervals has none."""
        self.require("sample.time", intervals="Use sample.lower and sample.upper.")
        return self.lower

    @property
    def lower(self) -> Array:
        """The last age at which each row's units were known to be running."""
        return self._column(self.rows.lower, self.rows.last_time[:, None])

    @property
    def upper(self) -> Array:
        """The age by which they had failed, which is infinite for survivors."""
        return self._column(self.rows.upper, np.inf)

    @property
    def failed(self) -> Array:
        """Whether each row is a failure."""
        return self._column(self.rows.failed, False)

    @property
    def count(self) -> Array:
        """How many units share each row."""
        return self._column(self.rows.count, 0)

    @property
    def entry(self) -> Array:
        """The age from which each row's units were watched."""
        return self._column(self.rows.entry, 0.0)

    @property
    def cause(self) -> Array:
        """The cause of each row's failures, or None."""
        return self._column(self.rows.cause, None)

    @property
    def covariates(self) -> dict[str, Array]:
        """The further columns, by name."""
        return {name: self._column(column, column[:, :1]) for name, column in self.rows.covariates.items()}

    @property
    def plan(self) -> Any:
        """The plan that made this sample, or None if it is not known."""
        return self._plan

    @property
    def is_batch(self) -> bool:
        """Whether this holds many samples."""
        return self._is_batch

    @property
    def n(self) -> Any:
        """The number of units put on test."""
        return self.shaped(self.rows.count.sum(axis=1))

    @property
    def n_failed(self) -> Any:
        """The number of failures."""
        return self.shaped(self.rows.n_failed)

    @property
    def duration(self) -> Any:
        """The time at which the last unit failed or left."""
        return self.shaped(self.rows.last_time)

    def where(self, /, **covariates: Any) -> Sample:
        """The units whose covariates have these values, or one of a list of values. It has no plan.

        >>> Sample([5, 11, 20], covariates={"design": ["old", "new", "new"]}).where(design="new").n
        2
        """
        keep = self.rows.count > 0
        for name, wanted in covariates.items():
            column, levels = self.rows.covariate(name), self.rows.levels(name)
            wanted = list(wanted) if np.ndim(wanted) else [wanted]
            if absent := [value for value in wanted if value not in levels]:
                raise DataError(f"No unit has {name} = {absent[0]!r}. It takes the values {listed(levels)}.")
            keep &= np.isin(column, wanted)
        if not keep.any(axis=1).all():
            raise DataError(f"No unit has all of {covariates}. See sample.to_frame() for those that occur.")
        return Sample.of(self.rows.select(keep), self._is_batch)

    def pooled(self, *names: str) -> Sample:
        """The same units without the named covariates, or without any, to pool them on purpose."""
        for name in names:
            self.rows.covariate(name)
        kept = {name: column for name, column in self.rows.covariates.items() if names and name not in names}
        return Sample.of(replace(self.rows, covariates=kept), self._is_batch, self._plan)

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table of `time`, `failed` and `count`: lifelines' duration, event and weights.

        With intervals, `lower` and `upper` stand in place of `time`. `entry`, `cause` and the covariates
        follow if there are any, and a batch has a `sample` column first.
        """
        names = [*(("lower", "upper") if self.rows.in_interval.any() else ("time",)), "failed", "count"]
        names += [name for name in ("entry", "cause") if getattr(self.rows, name) is not None]
        table = {name: getattr(self, name) for name in names} | self.covariates
        frame = pd.DataFrame({name: column.ravel() for name, column in table.items()})
        if self._is_batch:
            frame.insert(0, "sample", np.repeat(np.arange(len(self)), self.count.shape[1]))
        return frame[frame["count"] > 0].reset_index(drop=True)

    def to_scipy(self) -> Any:
        """The same times as a `scipy.stats.CensoredData`, which has no late entry, causes or covariates."""
        from scipy.stats import CensoredData

        self.require("SciPy", batch=PICK_ONE, entry="Use ll.mle, or to_frame() for another package.")
        if lost := [*self.rows.covariates, *(["cause"] if self.rows.cause is not None else [])]:
            warn(f"SciPy has no place for {listed(lost)}, so all the rows are pooled.", LifelabWarning)
        lower = np.where(self.failed & (self.lower == 0), -np.inf, self.lower)
        return CensoredData.interval_censored(np.repeat(lower, self.count), np.repeat(self.upper, self.count))

    @classmethod
    def from_scipy(cls, data: Any) -> Sample:
        """Build a sample from a `scipy.stats.CensoredData`."""
        from scipy.stats import CensoredData

        if not isinstance(data, CensoredData):
            raise DataError(f"from_scipy got a {type(data).__name__}. Give a scipy.stats.CensoredData.")
        # SciPy has no public way to read the values back.
        exact, right, left, between = (
            vars(data)[f"_{kind}"] for kind in ("uncensored", "right", "left", "interval")
        )
        lower = np.concatenate([exact, right, 0 * left, between[:, 0]])
        return cls.from_intervals(lower, np.concatenate([exact, right + np.inf, left, between[:, 1]]))

    def require(self, what: str, *, batch: str = "", intervals: str = "", entry: str = "") -> None:
        # Refuses by name each kind of sample for which a cure is given.
        if batch and self._is_batch:
            raise DataError(f"{what} needs one sample, not a batch of {len(self)}. {batch}")
        if intervals and self.rows.in_interval.any():
            raise DataError(
                f"{what} needs exact times, but some failures are known only to an interval. {intervals}"
            )
        if entry and self.rows.entry is not None:
            raise DataError(
                f"{what} needs units that were watched from new, but some had late entry. {entry}"
            )

    def shaped(self, values: Array) -> Any:
        # Hands back one value a sample: a fresh array for a batch, a plain number otherwise.
        if self._is_batch:
            return np.array(values)
        return values[0].item() if isinstance(values[0], np.generic) else values[0]

    def _column(self, values: Array | None, padding: Any) -> Array:
        count = self.rows.count
        values = np.full(count.shape, padding) if values is None else values
        values = np.where(count > 0, values, padding) if self._is_batch else values[0]
        values.flags.writeable = False
        return values

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        if not self._is_batch:
            raise TypeError("Only a batch has a length. Use sample.n for units, len(sample.count) for rows.")
        return len(self.rows)

    def __getitem__(self, index: Any) -> Sample:
        if not self._is_batch:
            raise TypeError("Only a batch can be indexed. Use sample.time or sample.to_frame() for rows.")
        rows = self.rows.take(index if isinstance(index, slice) else np.atleast_1d(index))
        if not len(rows):
            raise DataError(f"{index!r} picks none of the {len(self)} samples. Pick at least one.")
        return Sample.of(rows, isinstance(index, slice) or np.ndim(index) > 0, self._plan)

    def __iter__(self) -> Iterator[Sample]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        rows, plan = self.rows, "" if self._plan is None else f", from {self._plan!r}"
        if self._is_batch:
            return f"Batch of {len(self)} samples: {self.n_failed.mean():.4g} failures on average{plan}"
        between = f" ({rows.count[rows.in_interval].sum()} between looks)" if rows.in_interval.any() else ""
        parts = [f"{self.n_failed} failed{between}, {self.n - self.n_failed} did not{plan}"]
        if rows.entry is not None:
            parts.append(f"{rows.count[rows.entry > 0].sum()} entered late")
        for label, names in (("causes", rows.cause_names()), ("covariates", list(rows.covariates))):
            if names:
                parts.append(f"{label}: {', '.join(names)}")
        return f"Sample of {self.n} units: {'; '.join(parts)}"


PICK_ONE = "Pick one: batch[0]."


def require_sample(value: Any) -> Sample:
    if not isinstance(value, Sample):
        raise DataError(
            f"Expected a Sample, but got a {type(value).__name__}. "
            "Make one with ll.Sample(times, failed=...), ll.read(...) or ll.load(...)."
        )
    return value
