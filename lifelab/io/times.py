"""A column as numbers or times, however they are spelt."""

from __future__ import annotations

from typing import NamedTuple, NoReturn

import numpy as np

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.options import option, quoted, together
from lifelab.io.values import (
    CLOCK,
    SPELLINGS,
    Cell,
    as_text,
    is_date,
    is_error,
    is_missing,
    is_open,
    is_time,
    is_time_of_day,
    marks_that_fit,
    split_time,
    value_of,
)
from lifelab.numerics.arrays import Array


class Times(NamedTuple):
    """What each cell says: 80 is (80, 80), 80+ is (80, inf), <5 is (0, 5), and an open cell is NaN."""

    lower: Array
    upper: Array
    spelling: str = ""  # anything about the spelling that the reader should know
    unit: str = ""  # if it is not the column's own


def numbers(column: Column, what: str, decimal: str | None, separator: str, gaps: bool = False) -> Times:
    """Read every cell of a column. `what` is what they are, for messages, and `gaps` admits open cells."""
    if gaps and (empty := column.each(is_open)).any():
        lower, upper = np.full((2, len(empty)), np.nan)
        filled = numbers(column.take(~empty), what, decimal, separator)
        lower[~empty], upper[~empty] = filled[:2]
        return filled._replace(lower=lower, upper=upper)
    index, cells = column.distinct
    mark = decimal or _proven_mark(column)
    plain = _plain_values(cells, mark or ".")
    if plain is not None and (mark or separator == "," or not _could_be_grouped(cells)):
        example = next((cell for cell in column.head if "," in str(cell)), None)
        found = Times(plain, plain, _read_as(example, ","))
    else:
        found = _spelt_values(column, cells, decimal, separator)
    lower, upper = found.lower[index], found.upper[index]
    if (bad := ~np.isfinite(lower) | np.isnan(upper)).any():
        column.refuse(bad, _diagnosis(column.cells[bad.argmax()], what, decimal))
    column.refuse(upper < lower, "An interval runs from the earlier time to the later, as 10-20 does.")
    return found._replace(lower=lower, upper=upper)


def plain_numbers(column: Column, decimal: str | None) -> Array | None:
    """A column's numbers, with NaN for open cells, to judge what it might be. None if it has other things."""
    try:
        return numbers(column, "number", decimal, ",", gaps=True).lower if column.has_times else None
    except DataError:
        return None


def _plain_values(cells: Array, mark: str) -> Array | None:
    """The quick way, for a column with nothing unusual in it."""
    text = "".join(cell for cell in cells if isinstance(cell, str))
    if "_" in text or (mark == "," and "." in text):  # Python reads 1_0 as 10
        return None
    try:
        return np.array([float(str(c).replace(",", ".")) for c in cells] if mark == "," else cells, float)
    except ValueError:
        return None


def _read_as(example: Cell | None, mark: str) -> str:
    return "" if example is None else f", with {quoted(example)} read as {value_of(str(example), mark):.12g}"


def _could_be_grouped(cells: Array) -> bool:
    return len(cells) > 0 and all(isinstance(cell, str) and SPELLINGS[","].fullmatch(cell) for cell in cells)


def _spelt_values(column: Column, cells: Array, decimal: str | None, separator: str) -> Times:
    is_text = np.array([isinstance(cell, str) for cell in cells])
    parts = [split_time(cell) for cell in cells[is_text]]
    texts = [text for lower, upper, _ in parts for text in dict.fromkeys((lower, upper))]
    units = sorted({unit for _, _, unit in parts if unit})
    if len({unit.removesuffix("s") for unit in units}) > 1:
        other = cells[is_text][[unit for _, _, unit in parts].index(units[-1])]
        column.refuse(column.cells == other, f"Other rows are in {units[0]!r}. Put them all in one unit.")
    mark = decimal or _decimal_mark(column, texts, separator)
    ends = np.tile(np.where(is_text, np.nan, cells).astype(float), (2, 1))
    values = {text: value_of(text, mark) for text in texts}
    ends[:, is_text] = [[values[part[end]] for part in parts] for end in (0, 1)]
    spelling = "".join(f", in {unit}" for unit in units[:1])
    if clock := next((text for text in texts if CLOCK.fullmatch(text)), None):
        # 1:30 beside 1:30:00 may be minutes, and a sheet keeps durations in days.
        def differs(cell: Cell) -> bool:
            ends = set(split_time(as_text(cell))[:2]) - {"0", "inf"}
            return is_time(cell) and any(end.count(":") != clock.count(":") for end in ends)

        column.refuse(column.each(differs), f"Another row holds {clock!r}. Write every time in the same way.")
        unit = "hours" if clock.count(":") == 2 else ""
        return Times(ends[0], ends[1], f"{_read_as(clock, mark)} {unit}".rstrip(), unit)
    example = next((text for text in texts if "," in text or mark == "," and "." in text), None)
    return Times(ends[0], ends[1], spelling + _read_as(example, mark))


def _proven_mark(column: Column) -> str | None:
    """The decimal mark, if one of the first cells can be read in only one way."""
    fits = (marks_that_fit(split_time(cell)[0]) for cell in column.head if isinstance(cell, str))
    return next((marks[0] for marks in fits if len(marks) == 1), None)


def borrowed_mark(column: Column, beside: Column) -> str | None:
    """The decimal mark of a neighbour, for a column whose own cells prove none."""
    return None if _proven_mark(column) else _proven_mark(beside)


def _decimal_mark(column: Column, texts: list[str], separator: str) -> str:
    """The mark that the cells prove. 12,5 proves the comma, but 1,250 proves nothing."""
    proofs: dict[str, str] = {}
    doubtful = []
    for text in texts:
        if "." in text or "," in text:
            fits = marks_that_fit(text)
            if len(fits) == 1:
                proofs.setdefault(fits[0], text)
            elif fits:
                doubtful.append(text)

    def fail(text: str, problem: str) -> NoReturn:
        column.fail(next(i for i, c in enumerate(column.cells) if text in split_time(str(c))), problem)

    if len(proofs) == 2:
        fail(proofs[","], f"Another row holds {proofs['.']!r}. Use the same decimal mark in every row.")
    # 12.5 beside 1,250 could be a typing slip, but it is also how English spreadsheets write.
    if proofs or not doubtful:
        return next(iter(proofs), ".")
    whole = {text for text in texts if text.isdecimal()}
    commas = [text for text in doubtful if "," in text]
    padded = any(text.endswith("0") for text in doubtful)
    points_may_group = separator == ";" or (separator != "," and len(whole) + padded > 1)
    if not commas and (not points_may_group or any(len(text) > 3 for text in whole)):
        return "."
    text = (commas or doubtful)[0]
    fail(
        text,
        f"That is {value_of(text, '.'):g} if the decimal mark is a point, and {value_of(text, ','):g} if it "
        f"is a comma. Say which, with {option('decimal', '.')} or {option('decimal', ',')}.",
    )


def _diagnosis(cell: Cell, what: str, decimal: str | None) -> str:
    """Why a cell is not a number, and what to do."""
    text = str(cell)
    if is_error(cell):
        return "That is a spreadsheet's error value. Correct the cell, or delete a row that is not a unit."
    if is_missing(cell) or is_open(cell):
        if what != "time":
            return f"Every row needs its {what}. Fill it in, with 0 if there was none."
        return (
            "Every row needs a time. For a unit that did not fail, give the time at which it was last seen "
            "working. If the row is not a unit, delete it."
        )
    if is_date(cell):
        return (
            "That is a date, where a number belongs. A spreadsheet may have made it from an interval such as "
            f"10-20: type it again as text. For columns of dates, give {together(start=None, end=None)}."
        )
    if is_time_of_day(cell):
        return "That is a clock time. Give how long the unit ran, such as 1.5 or 1:30."
    if vocabulary.role(text) and vocabulary.kind(text) is None:
        return "That is not a number. If the row is part of the header, put all the names in one row."
    if decimal and any(spelling.fullmatch(text) for spelling in SPELLINGS.values()):
        return f"That is not a number under {option('decimal', decimal)}. Correct the cell or the option."
    example = "12.5, or 80+ for a unit that had not failed" if what == "time" else "3"
    return f"That is not a {what}. Write a number such as {example}. If the row is not data, delete it."


def whole_numbers(column: Column, what: str, decimal: str | None, beside: Column) -> Array:
    values, upper, *_ = numbers(column, what, decimal or borrowed_mark(column, beside), "")
    bad = (upper != values) | (values < 0) | (values != np.floor(values)) | (values > 1e12)
    column.refuse(bad, f"A {what} is a whole number, from 0 to 10¹². Correct the cell.")
    return values.astype(np.int64)
