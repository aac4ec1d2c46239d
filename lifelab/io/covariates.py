"""The columns that describe a unit's conditions: those that the user names, or else those that plainly do."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.options import Options
from lifelab.io.record import Record
from lifelab.io.roles import Roles
from lifelab.io.states import has_states
from lifelab.io.times import borrowed_mark, numbers, plain_numbers
from lifelab.io.values import as_text, is_gap
from lifelab.numerics.arrays import Array

# What Sample.to_frame writes ahead of the covariates, and the names that it keeps for itself.
_OWN_HEADERS = (["time", "failed", "count"], ["lower", "upper", "failed", "count"])
_OWN_NAMES = ("time", "failed", "count", "lower", "upper", "entry", "cause", "sample")
_NUMBER = re.compile(r"[-+−]?[\d.,\s]+([eE][-+]?\d+)?")


def find_covariates(roles: Roles, record: Record, options: Options, separator: str) -> dict[str, Array]:
    headers = [column.header for column in roles.columns if column.header and column.role != "index"]
    is_own = any(headers[: len(own)] == own for own in _OWN_HEADERS)
    for column in roles.free() if options.covariates is None else ():
        if column.key != column.header or column.has_dates:
            continue
        follows_own = is_own and column.role in (None, "group", "stress", "time")
        if follows_own and (column.role or column.has_times or column.repeats):
            is_plain = True
        else:
            is_plain = column.varies and _is_condition(column, roles, record, options)
        if is_plain and not column.unmerged.each(is_gap).any():
            roles.covariates[column.header] = column
    found = {}
    for name, column in roles.covariates.items():
        values = _values(column.unmerged, roles.time, options, separator)
        found[name.capitalize() if name in _OWN_NAMES else name] = values[record.place]
    return found


def _is_condition(column: Column, roles: Roles, record: Record, options: Options) -> bool:
    if vocabulary.words(column.header) == ["age"]:
        return not could_be_entry(column, roles, record, options)
    if column.role == "stress":
        return not could_be_weights(column)
    if column.role == "group":
        return column.repeats
    # A few words that come again and again, and do not just tell failures from survivors.
    unplaced = column.role is None or vocabulary.mentions_cause(column.header)
    if not unplaced or not roles.tells_failures or not column.has_few_values or column.has_times:
        return False
    return not has_states(column) and not record.is_told_by(column)


def could_be_weights(column: Column) -> bool:
    """Some programs head the number of units 'Weight'."""
    return vocabulary.words(column.header) == ["weight"] and column.is_whole and "1" in column.codes


def could_be_entry(column: Column, roles: Roles, record: Record, options: Options) -> bool:
    if roles.entry or "entry" in roles.named or (values := plain_numbers(column, options.decimal)) is None:
        return False
    return not np.any((values[record.place] < 0) | (values[record.place] > record.last))


def _values(column: Column, time: Column, options: Options, separator: str) -> Array:
    """Numbers if every cell is one, perhaps with a unit as in '150 °C'. Otherwise text."""
    column.refuse(column.each(is_gap), "A covariate needs its value in every row. Fill it in.")
    bare, unit = column, re.fullmatch(r".{0,30}\d\s*(\D{1,3})", str(column.cells[0]))
    if unit and unit[1].casefold() in vocabulary.STRESS_UNITS:
        bare = replace(
            column, cells=column.each(lambda cell: str(cell).removesuffix(unit[1]).strip(), object)
        )
    if bare.each(lambda cell: not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))).all():
        try:
            return numbers(bare, "number", options.decimal or borrowed_mark(bare, time), separator).lower
        except DataError:
            if options.covariates:
                raise
    return column.each(as_text, object)
