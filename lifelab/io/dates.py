"""Dates as numbers of days. 03/04/2024 can be read in two ways, so the columns must prove their order."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io.column import Column
from lifelab.io.options import listed, option, quoted
from lifelab.io.values import Cell, as_code, is_date, is_open
from lifelab.numerics.arrays import Array

ORDERS = {"dmy": "the day", "mdy": "the month", "ymd": "the year"}
_NUMERIC = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b,? *(.*)")
_COMPACT = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
_EPOCH = datetime.datetime(1970, 1, 1)


def holds_dates(column: Column) -> bool:
    """Also 20240105, for a column that is named as a start or an end."""
    return column.has_dates or column.mostly(lambda cell: bool(_COMPACT.fullmatch(as_code(cell))))


def _day(cell: Cell, order: str) -> float:
    text = as_code(cell).upper()
    if not is_date(cell) and not _COMPACT.fullmatch(text):
        return np.nan
    try:
        if found := _NUMERIC.fullmatch(text):
            part = dict(zip(order, found.groups(), strict=False))
            year = part["y"] if len(part["y"]) == 4 else datetime.datetime.strptime(part["y"], "%y").year
            text = f"{datetime.date(int(year), int(part['m']), int(part['d']))} {found[4]}".strip()
        try:
            moment = datetime.datetime.fromisoformat(text)
        except ValueError:
            if re.match(r"\d{4}\D(1[3-9]|[2-9]\d)", text):  # pandas would swap the day and the month
                raise
            moment = pd.Timestamp(text).to_pydatetime(warn=False)
        if moment.tzinfo:
            moment = moment.astimezone(datetime.UTC).replace(tzinfo=None)
        return (moment - _EPOCH) / datetime.timedelta(days=1)
    except (ValueError, OverflowError):
        return np.nan


def days(columns: list[Column], order: str | None) -> tuple[list[Array], str]:
    """Each column in days, with NaN for open cells, and how the dates were read."""
    doubtful = [cell for column in columns for cell in column.distinct[1] if _NUMERIC.fullmatch(str(cell))]
    order = order or _proven_order(columns, doubtful)
    found = []
    for column in columns:
        found.append(column.each(lambda cell: _day(cell, order), float))
        column.refuse(
            np.isnan(found[-1]) & ~column.each(is_open),
            f"That is not a date{f' with {ORDERS[order]} first' * bool(doubtful)}. Write it as in "
            "2024-12-31.",
        )
        if (numeric := column.each(lambda cell: bool(_NUMERIC.fullmatch(str(cell))))).any():
            column.refuse(
                ~numeric & ~np.isnan(found[-1]),
                f"Another row holds {quoted(column.cells[numeric.argmax()])}. A spreadsheet that takes only "
                "some cells for dates may have swapped their days and months. Check them, and write all "
                "alike.",
            )
    return found, f", with {quoted(doubtful[0])} read as {_written(doubtful[0], order)}" if doubtful else ""


def _written(cell: str, order: str) -> str:
    day = _EPOCH + datetime.timedelta(days=_day(cell, order))
    return f"{day.day} {day:%B %Y}"


def _proven_order(columns: list[Column], cells: list[str]) -> str:
    readings = {order: np.array([_day(cell, order) for cell in cells]) for order in ORDERS}
    faults = {order: np.isnan(found).sum() for order, found in readings.items()}
    best = min(faults, key=faults.__getitem__)
    rivals = [o for o in ORDERS if o != best and not faults[o] and (readings[o] != readings[best]).any()]
    if not rivals:
        return best
    cell = cells[(readings[rivals[0]] != readings[best]).argmax()]
    column = next(column for column in columns if (column.cells == cell).any())
    ways = [f"{option('date_order', order)} if it is {_written(cell, order)}" for order in (best, *rivals)]
    raise DataError(
        f"In {column.label}, {quoted(cell)} can be read in more than one way, and no other date settles the "
        f"order of day and month. Give {listed(ways, word='or')}."
    )
