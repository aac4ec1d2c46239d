"""The one data shape: when units failed, and when units left the test unfailed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lifelab.errors import DataError

Array = NDArray[Any]
Seed = int | np.random.Generator | np.random.SeedSequence | None


class Rows(NamedTuple):
    """Events of one kind, as two (samples, rows) arrays in time order.

    Samples differ in length, so the short ones end in padding: rows with a count of 0.
    """

    time: Array
    count: Array  # type: ignore[assignment]

    def take(self, index: Any) -> Rows:
        return Rows(self.time[index], self.count[index])

    def packed(self) -> Rows:
        """The same events, with the padding moved to the end and cut as short as it can be."""
        real = self.count > 0
        if real.all():
            return self
        lengths = real.sum(axis=1)
        places = np.arange(lengths.max()) < lengths[:, None]
        time, count = np.zeros(places.shape), np.zeros(places.shape, self.count.dtype)
        time[places], count[places] = self.time[real], self.count[real]
        return Rows(time, count)

    def merged(self) -> Rows:
        """The same events, with one row for each time."""
        repeats = (self.time[:, 1:] == self.time[:, :-1]) & (self.count[:, 1:] > 0)
        if not repeats.any():
            return self
        first = np.concatenate([np.ones((len(repeats), 1), bool), ~repeats], axis=1)
        count = np.zeros_like(self.count)
        count[first] = np.add.reduceat(self.count.ravel(), np.flatnonzero(first))
        return Rows(self.time, count).packed()


class Sample:
    """The record of one life test, or a batch of such records.

    Two-dimensional input makes a batch, with one sample on each line. In a batch, `n` and
    `n_failed` are arrays, and a row with a count of 0 is padding.

    Parameters
    ----------
    time
        When each row's units failed or left the test. Rows are put in time order.
    failed
        True (or 1) for a failure, False (or 0) for units that left unfailed. By default all failed.
    count
        How many units share the row. By default one.

    Examples
    --------
    >>> sample = Sample([5, 11, 20], failed=[True, True, False], count=[1, 1, 8])
    >>> sample.n, sample.n_failed
    (10, 2)
    """

    # Each kind of event has its own rows and its own term in the likelihood.
    _failures: Rows
    _withdrawals: Rows
    _plan: Any
    _is_batch: bool

    def __init__(self, time: ArrayLike, failed: ArrayLike | None = None, count: ArrayLike | None = None):
        columns = _validated(time, failed, count)
        times, flags, counts = np.atleast_2d(*columns)
        if (times[:, 1:] < times[:, :-1]).any():
            order = np.argsort(times, axis=1, kind="stable")
            times, flags, counts = (np.take_along_axis(c, order, axis=1) for c in (times, flags, counts))
        self._store(Rows(times, counts * flags), Rows(times, counts * ~flags), None, columns[0].ndim == 2)

    def _store(self, failures: Rows, withdrawals: Rows, plan: Any, is_batch: bool) -> None:
        self._failures, self._withdrawals = failures.packed(), withdrawals.packed()
        self._plan, self._is_batch = plan, is_batch

    @classmethod
    def _from_rows(cls, failures: Rows, withdrawals: Rows, plan: Any, is_batch: bool) -> Sample:
        """Build from rows that are known to be valid and in time order."""
        sample = cls.__new__(cls)
        sample._store(failures, withdrawals, plan, is_batch)
        return sample

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        time = np.hstack([self._failures.time, self._withdrawals.time])
        count = np.hstack([self._failures.count, self._withdrawals.count])
        time = np.where(count > 0, time, time.max(axis=1, keepdims=True, where=count > 0, initial=0))
        # A stable sort keeps a failure ahead of the withdrawals made at it.
        order = np.argsort(np.where(count > 0, time, np.inf), axis=1, kind="stable")
        order = order[:, : (count > 0).sum(axis=1).max()]
        time, count = np.take_along_axis(time, order, 1), np.take_along_axis(count, order, 1)
        failed = (order < self._failures.time.shape[1]) & (count > 0)
        for column in (time, failed, count):
            column.flags.writeable = False
        return (time, failed, count) if self._is_batch else (time[0], failed[0], count[0])

    @property
    def time(self) -> Array:
        """The time of each row, in order."""
        return self._table[0]

    @property
    def failed(self) -> Array:
        """Whether each row is a failure."""
        return self._table[1]

    @property
    def count(self) -> Array:
        """How many units share each row."""
        return self._table[2]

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
        return self._shaped(self._failures.count.sum(axis=1) + self._withdrawals.count.sum(axis=1))

    @property
    def n_failed(self) -> Any:
        """The number of failures."""
        return self._shaped(self._failures.count.sum(axis=1))

    @property
    def duration(self) -> Any:
        """The time at which the last unit failed or left."""
        return self._shaped(self._last_time)

    @cached_property
    def _last_time(self) -> Array:
        failures, withdrawals = (
            rows.time.max(axis=1, where=rows.count > 0, initial=0)
            for rows in (self._failures, self._withdrawals)
        )
        return np.maximum(failures, withdrawals)

    @property
    def _size(self) -> int:
        """The number of samples: one sample is a batch of one."""
        return len(self._failures.time)

    def _shaped(self, values: Array) -> Any:
        """Hand back one value a sample: a fresh array for a batch, a plain number otherwise."""
        if self._is_batch:
            return np.array(values)
        return values[0].item() if isinstance(values[0], np.generic) else values[0]

    def _require_single(self, what: str) -> None:
        if self._is_batch:
            raise DataError(f"{what} needs one sample, not a batch of {self._size}. Pick one: batch[0].")

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        if not self._is_batch:
            raise TypeError("Only a batch has a length. Use sample.n for units, len(sample.time) for rows.")
        return self._size

    def __getitem__(self, index: Any) -> Sample:
        if not self._is_batch:
            raise TypeError("Only a batch can be indexed. Use sample.time or sample.to_frame() for rows.")
        chosen = index if isinstance(index, slice) else np.atleast_1d(index)
        failures, withdrawals = self._failures.take(chosen), self._withdrawals.take(chosen)
        if not len(failures.time):
            raise DataError(f"{index!r} picks none of the {self._size} samples. Pick at least one.")
        return self._from_rows(
            failures, withdrawals, self._plan, isinstance(index, slice) or np.ndim(index) > 0
        )

    def __iter__(self) -> Iterator[Sample]:
        return (self[i] for i in range(len(self)))

    def to_frame(self) -> pd.DataFrame:
        """The rows as a table of `time`, `failed` and `count`; a batch has a `sample` column too.

        In lifelines, these are the duration, event and weights columns.
        """
        frame = pd.DataFrame({name: getattr(self, name).ravel() for name in ("time", "failed", "count")})
        if self._is_batch:
            frame.insert(0, "sample", np.repeat(np.arange(self._size), self.time.shape[1]))
        return frame[frame["count"] > 0].reset_index(drop=True)

    def to_scipy(self) -> Any:
        """The same data as a `scipy.stats.CensoredData`."""
        from scipy.stats import CensoredData

        self._require_single("to_scipy")
        uncensored, right = (np.repeat(r.time[0], r.count[0]) for r in (self._failures, self._withdrawals))
        return CensoredData(uncensored=uncensored, right=right)

    @classmethod
    def from_scipy(cls, data: Any) -> Sample:
        """Build a sample from a right-censored `scipy.stats.CensoredData`."""
        from scipy.stats import CensoredData

        if not isinstance(data, CensoredData):
            raise DataError(f"from_scipy got a {type(data).__name__}. Give a scipy.stats.CensoredData.")
        # SciPy has no public way to read the values back.
        if len(data._left) or len(data._interval):
            raise DataError(
                f"The data hold {len(data._left)} left-censored and {len(data._interval)} interval-censored "
                "values. lifelab takes only exact and right-censored times; fit these with SciPy itself."
            )
        time = np.concatenate([data._uncensored, data._right])
        return cls(time, failed=np.arange(len(time)) < len(data._uncensored))

    def __repr__(self) -> str:
        plan = "" if self._plan is None else f", from {self._plan!r}"
        if self._is_batch:
            return f"Batch of {self._size} samples: {self.n_failed.mean():.4g} failures on average{plan}"
        return f"Sample of {self.n} units: {self.n_failed} failed, {self.n - self.n_failed} did not{plan}"


def require_sample(value: Any) -> Sample:
    if not isinstance(value, Sample):
        raise DataError(
            f"Expected a Sample, but got a {type(value).__name__}. "
            "Make one with ll.Sample(times, failed=...), ll.read(...) or ll.load(...)."
        )
    return value


def _numbers(name: str, values: Any, cure: str) -> Array:
    try:
        kind = np.asarray(values).dtype.kind
        if kind in "mMc":
            raise TypeError("dates, time spans and complex numbers have no plain value")
        if np.ma.is_masked(values):
            raise TypeError("some are masked")
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} cannot be read as numbers ({error}). {cure}") from None


def _refuse(name: str, values: Array, bad: Array, cure: str) -> None:
    if bad.any():
        place: Sequence[int] = np.argwhere(bad)[0].tolist()
        others = f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
        raise DataError(f"{name}{place} is {values[tuple(place)]:g}{others}. {cure}")


def _validated(time: Any, failed: Any, count: Any) -> tuple[Array, Array, Array]:
    time = _numbers("time", time, "Give plain numbers in one unit, or use ll.read for text and files.")
    if time.ndim not in (1, 2) or time.size == 0:
        raise DataError(f"time has shape {time.shape}. Give a list with at least one time, such as [5, 11].")

    def column(name: str, values: Any, cure: str) -> Array:
        values = _numbers(name, 1 if values is None else values, cure)
        if values.shape not in ((), time.shape, time.shape[-1:]):
            raise DataError(
                f"time has {' × '.join(map(str, time.shape))} values, but {name} has "
                f"{' × '.join(map(str, values.shape))}. Give one for each time."
            )
        return values if values.shape == time.shape else np.full(time.shape, values)

    flag_cure = "Use True or 1 for a failure, and False or 0 for a unit that left unfailed."
    count_cure = "A count is a whole number of units, 0 or more."
    failed, count = column("failed", failed, flag_cure), column("count", count, count_cure)
    _refuse(
        "time", time, ~np.isfinite(time), "Give a unit that never failed its last time, with failed=False."
    )
    _refuse("time", time, time < 0, "Times run from the start of the test, so none is negative.")
    _refuse("failed", failed, (failed != 0) & (failed != 1), flag_cure)
    _refuse("count", count, ~((count >= 0) & (count < 2**53) & (count == np.floor(count))), count_cure)
    _refuse(
        "time",
        time,
        (time == 0) & (failed == 1) & (count > 0),
        "A failure needs a time above 0. Give the real time, or report units dead on arrival separately.",
    )
    if not ((count > 0) & (time > 0)).any(axis=-1).all():
        raise DataError("No unit spent any time on test. Give a row with a time and a count above 0.")
    return time, failed == 1, count.astype(np.int64)
