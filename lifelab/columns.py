"""Turn the columns that a user gives into valid `Rows`, or say what is wrong with them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows

PLAIN = "Give plain numbers in one unit, or use ll.read for text, dates and files."
FLAGS = "Use True or 1 for a failure, and False or 0 for a unit that left unfailed."
COUNTS = "A count is a whole number of units, 0 or more."
FROM_START = "Times run from the start of the test, so none is negative."
ABOVE_ZERO = "A failure needs a time above 0. Give the real time, or report units dead on arrival separately."


class Columns:
    """Columns of one shape, which the first sets: a line of values, or a line for each sample."""

    def __init__(self, name: str, values: Any):
        self.name, self.indexes = name, dict[str, pd.Index]()
        self.first = as_numbers(name, self._unlabelled(name, values), PLAIN)
        if self.first.ndim not in (1, 2) or self.first.size == 0:
            raise DataError(
                f"{name} has shape {self.first.shape}. Give a list with at least one time, such as [5, 11]."
            )

    def numbers(self, name: str, values: Any, cure: str) -> Array:
        return self._matched(name, as_numbers(name, self._unlabelled(name, values), cure))

    def labels(self, name: str, values: Any) -> Array:
        """Text, with None for what is missing or empty."""
        values = self._matched(name, np.array(self._unlabelled(name, values), dtype=object))
        codes, distinct = pd.factorize(values.ravel())
        words = [
            f"{each:.15g}" if isinstance(each, float) else str(each).strip() or None for each in distinct
        ]
        return np.array([*words, None], dtype=object)[codes].reshape(values.shape)

    def _unlabelled(self, name: str, values: Any) -> Any:
        """Values pair up by position, so refuse pandas columns whose labels would pair them otherwise."""
        if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
            values = values.iloc[:, 0]
        if isinstance(values, pd.Series):
            for other, index in self.indexes.items():
                if len(index) == len(values) and not index.equals(values.index):
                    moved = values.index.to_numpy() != index.to_numpy()
                    if values.index[moved].isin(index).any():
                        raise DataError(
                            f"The pandas indexes of {other} and {name} differ, so their rows would be mixed "
                            "up. Sort or filter the whole table first, and take every column from it."
                        )
            self.indexes[name] = values.index
        return values

    def _matched(self, name: str, values: Array) -> Array:
        shape = self.first.shape
        if values.shape not in ((), shape, shape[-1:]):
            raise DataError(
                f"{self.name} has {' × '.join(map(str, shape))} values, but {name} has "
                f"{' × '.join(map(str, values.shape))}. Give one for each time."
            )
        return values if values.shape == shape else np.full(shape, values)


def from_times(time: Any, failed: Any, count: Any, *more: Any) -> tuple[Rows, bool]:
    """The rows, and whether they are a batch. `more` holds the entry, the cause and the covariates."""
    columns = Columns("time", time)
    time, failed = columns.first, columns.numbers("failed", 1 if failed is None else failed, FLAGS)
    _refuse(
        "time", time, ~np.isfinite(time), "Give a unit that never failed its last time, with failed=False."
    )
    _refuse("time", time, time < 0, FROM_START)
    _refuse("failed", failed, (failed != 0) & (failed != 1), FLAGS)
    return _completed(columns, np.where(failed == 1, time, np.inf), count, *more)


def from_bounds(lower: Any, upper: Any, count: Any, *more: Any) -> tuple[Rows, bool]:
    columns = Columns("lower", lower)
    lower, upper = columns.first, columns.numbers("upper", upper, PLAIN)
    _refuse("lower", lower, ~np.isfinite(lower), "Give 0 for a unit that had failed before the first look.")
    _refuse("lower", lower, lower < 0, FROM_START)
    _refuse(
        "upper",
        upper,
        upper < lower,
        "It is below lower = {:g}. Swap them if they are reversed, or give upper = inf for a unit still "
        "running.",
        lower,
    )
    return _completed(columns, np.where(np.isnan(upper), np.inf, upper), count, *more)


def from_ages(age: Any, count: Any, covariates: Any) -> Rows:
    """Units that are running. Unlike those of a test, they may all be new."""
    columns = Columns("age", age)
    if columns.first.ndim > 1:
        raise DataError(f"age has shape {columns.first.shape}. Give one list of ages.")
    age, count = columns.first, _counts(columns, count)
    _refuse("age", age, ~((age >= 0) & (age < np.inf)), "Give each unit's time in service so far, 0 or more.")
    if not count.any():
        raise DataError("Every count is 0. Give at least one unit.")
    rows = Rows.at(age, False, count.astype(np.int64), covariates=_covariates(columns, covariates, count > 0))
    return rows.map(np.atleast_2d).select(count[None] > 0)


def _completed(
    columns: Columns, upper: Array, count: Any, entry: Any, cause: Any, covariates: Any
) -> tuple[Rows, bool]:
    lower, count = columns.first, _counts(columns, 1 if count is None else count)
    real = count > 0
    _refuse(columns.name, lower, (upper == 0) & real, ABOVE_ZERO)
    entry = None if entry is None else _entry(columns, entry, upper, real)
    cause = None if cause is None else _cause(columns.labels("cause", cause), upper, real)
    watched = np.where(upper < np.inf, upper, lower) > (0 if entry is None else entry)
    if not (real & watched).any(axis=-1).all():
        raise DataError("No unit spent any time on test. Give a row with a time and a count above 0.")
    rows = Rows(lower, upper, count.astype(np.int64), entry, cause, _covariates(columns, covariates, real))
    return rows.map(np.atleast_2d), lower.ndim == 2


def _counts(columns: Columns, count: Any) -> Array:
    count = columns.numbers("count", count, COUNTS)
    _refuse("count", count, ~((count >= 0) & (count < 2**53) & (count == np.floor(count))), COUNTS)
    return count


def _entry(columns: Columns, entry: Any, upper: Array, real: Array) -> Array:
    lower, entry = columns.first, columns.numbers("entry", entry, PLAIN)
    _refuse(
        "entry", entry, ~(entry >= 0), "Give the age at which watching began: 0 for a unit seen from new."
    )
    _refuse(
        "entry",
        entry,
        real & (entry > lower) & (entry < upper) & (upper < np.inf),
        "Its interval starts before that, at {:g}. The unit was running at entry, so set lower to the entry.",
        lower,
    )
    _refuse(
        "entry",
        entry,
        real & ((entry > lower) | (entry == upper)),
        "The unit left at {:g}, so it was never watched. Both must be ages on one clock: if the time "
        "runs from entry, add the entry to it. Otherwise leave the row out.",
        np.where(upper < np.inf, upper, lower),
    )
    return entry


def _cause(cause: Array, upper: Array, real: Array) -> Array | None:
    failed = real & (upper < np.inf)
    # A word that only survivors have, such as "running", is no cause.
    names = set(cause[failed]) - {None}
    named = pd.Series(cause.ravel()).isin(names).to_numpy().reshape(cause.shape)
    _refuse(
        "cause", cause, real & ~failed & named, "That unit did not fail. Give it None, or mark it failed."
    )
    return np.where(failed, cause, None) if names else None  # type: ignore[call-overload]


def _covariates(columns: Columns, given: Any, real: Array) -> dict[str, Array]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.DataFrame):
        raise DataError(
            f"covariates is a {type(given).__name__}. Give columns by name, as in {{'celsius': [150, 170]}}."
        )
    found = {}
    for key, values in given.items():
        name, plain = str(key), np.asarray(values)
        if name in ("time", "failed", "count", "lower", "upper", "entry", "cause", "sample"):
            raise DataError(f"A covariate is called {name!r}, as a column of the sample is. Rename it.")
        kind = pd.api.types.infer_dtype(plain.ravel())
        is_number = kind in ("integer", "floating", "mixed-integer-float", "decimal", "boolean")
        found[name] = column = (
            columns.numbers(name, values, PLAIN) if is_number else columns.labels(name, values)
        )
        missing = ~np.isfinite(column) if is_number else pd.isna(column)
        _refuse(
            name, column, real & missing, "Give every row its value, or leave out the row or the covariate."
        )
    return found


def as_numbers(name: str, values: Any, cure: str) -> Array:
    try:
        plain = np.asarray(values)
        # Dates with a time zone arrive as objects, which pandas would turn into nanoseconds.
        if plain.dtype.kind in "mMc" or getattr(getattr(values, "dtype", None), "kind", "") == "M":
            raise TypeError("dates, time spans and complex numbers have no plain value")
        if np.ma.is_masked(values):
            raise TypeError("some are masked")
        if plain.dtype.kind == "O":
            plain = np.where(pd.isna(plain), np.nan, plain)
        return np.array(plain, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} cannot be read as numbers ({error}). {cure}") from None


def _refuse(name: str, values: Array, bad: Array, cure: str, beside: Array | None = None) -> None:
    """Name the first bad value. `cure` may have a slot for the same row's value in `beside`."""
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        value, others = values[*place], f" (and {bad.sum() - 1} more)" if bad.sum() > 1 else ""
        shown = f"{value:g}" if isinstance(value, float) else repr(value)
        raise DataError(
            f"{name}{place} is {shown}{others}. {cure if beside is None else cure.format(beside[*place])}"
        )
