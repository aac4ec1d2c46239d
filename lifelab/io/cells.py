"""Columns of cells, and the numbers in them, however they are spelt."""

from __future__ import annotations

import datetime
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.options import option, quoted
from lifelab.numerics.arrays import Array

# Text, or a number that a spreadsheet or a DataFrame has already settled. An empty cell is "".
Cell = str | float

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LOOKALIKES = _FULL_WIDTH | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_GAPS = " '’\u00a0\u2009\u202f"
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_GAPS}]\d{{3}})+|[1-9]\d?(?:{re.escape(group)}\d\d)+"
        rf"{re.escape(group)}\d{{3}})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", "," + _GAPS), ",": str.maketrans(",", ".", "." + _GAPS)}
_DECORATED = re.compile(r"(>?)\s*([-+.,]?\d(?:.{0,40}\d)?[.,]?)\s*(\+?)\s*([^\W\d]*)\s*(\+?)")
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?\b|\d{4}-\d\d-\d\dT|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}\b"
    r"|\d\d?[-. ]+(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)|[a-z]{3,9}\.? \d\d?, \d{4}",
    re.IGNORECASE,
)
NOT_YET = "lifelab takes only exact and right-censored times, counted from each unit's own start."


def tidy(text: str) -> str:
    """One form for characters that look alike. NFKC would do more harm: it turns 10² into 102."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def as_cell(value: Any) -> Cell:
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Real):
        return float(value) if value == value else ""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _split(text: str) -> tuple[str, bool, str]:
    """A cell such as '80 h+' as its number, whether it marks a survivor, and its unit."""
    match = _DECORATED.fullmatch(text.removeprefix("'").replace("−", "-"))
    if not match or (match[4] and match[4].casefold() not in vocabulary.TIME_UNITS):
        return text, False, ""
    return match[2], bool(match[1] or match[3] or match[5]), match[4].casefold()


def _value(text: str, mark: str) -> float:
    return float(text.translate(_PLAIN[mark])) if _SPELLINGS[mark].fullmatch(text) else np.nan


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(s.fullmatch(_split(cell)[0]) for s in _SPELLINGS.values())


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DATE.match(cell)) and not is_number(cell)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in vocabulary.MISSING


def as_code(cell: Any) -> str:
    """One spelling for cells that mean the same: 1, '1.0' and '1,00' are '1', and 'F ' is 'f'."""
    text = (
        cell.strip().removeprefix("'").casefold() if isinstance(cell, str) else str(as_cell(cell)).casefold()
    )
    if re.fullmatch(r"[-+]?\d+([.,]0*)?(e[-+]?\d+)?", text):
        return f"{float(text.replace(',', '.')):.15g}"
    return text


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    position: int  # counted from 1
    cells: Array
    rows: Array  # the number by which the user can find each cell's row

    @property
    def label(self) -> str:
        return f"column {quoted(self.header or self.position)}"

    @property
    def key(self) -> str | int:
        """What an option would call this column."""
        return self.header or self.position

    @cached_property
    def role(self) -> str | None:
        return vocabulary.role(self.header)

    @cached_property
    def head(self) -> list[Cell]:
        """Enough of the filled cells to tell what kind of column this is."""
        return [cell for cell in self.cells[self.cells != ""][:200] if not is_missing(cell)]

    @cached_property
    def is_numeric(self) -> bool:
        return sum(map(is_number, self.head)) > len(self.head) / 2

    @cached_property
    def codes(self) -> set[str]:
        """The different values that are not missing; of a column with many, only the first."""
        return {as_code(cell) for cell in pd.unique(self.cells)[:200] if not is_missing(cell)}

    @property
    def counts_up(self) -> bool:
        """Whether the cells are consecutive whole numbers, in any order, as an id's are."""
        codes = [as_code(cell) for cell in self.head]
        if len(codes) < 3 or not all(code.isdecimal() for code in codes):
            return False
        return bool((np.diff(sorted(map(int, codes))) == 1).all())

    def take(self, chosen: Array) -> Column:
        return Column(self.header, self.position, self.cells[chosen], self.rows[chosen])

    def refuse(self, bad: Array, problem: str) -> None:
        """If any cell is bad, stop at the first, and say where it is."""
        if bad.any():
            self.fail(int(bad.argmax()), problem, int(bad.sum()) - 1)

    def fail(self, index: int, problem: str, others: int = 0) -> NoReturn:
        cell = self.cells[index]
        holds = "is empty" if cell == "" else f"holds {quoted(cell)}"
        more = f" (the first of {others + 1} such cells)" if others else ""
        place = f"Row {self.rows[index]}" + (f" of {self.label}" if self.position else "")
        raise DataError(f"{place} {holds}{more}. {problem}")


class Numbers(NamedTuple):
    values: Array
    marked: Array  # written as a survivor, like 80+
    spelling: str  # anything about the spelling that the reader should know


def numbers(column: Column, what: str, decimal: str | None, separator: str) -> Numbers:
    """Read every cell of a column as a number. `what` is what they are, for messages."""
    index, cells = pd.factorize(column.cells)
    mark = decimal or _proven_mark(column)
    plain = _plain_values(cells, mark or ".")
    if plain is not None and (mark or separator == "," or not _could_be_grouped(cells)):
        example = next((cell for cell in column.head if "," in str(cell)), None)
        values, marked, spelling = plain, np.zeros(len(cells), bool), _read_as(example, ",")
    else:
        values, marked, spelling = _spelt_values(column, cells, decimal, separator)
    bad = ~np.isfinite(values[index])
    if bad.any():
        column.refuse(bad, _diagnosis(column.cells[bad.argmax()], what, decimal))
    return Numbers(values[index], marked[index], spelling)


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
    return "" if example is None else f", with {quoted(example)} read as {_value(str(example), mark):.12g}"


def _could_be_grouped(cells: Array) -> bool:
    return all(isinstance(cell, str) and _SPELLINGS[","].fullmatch(cell) for cell in cells)


def _spelt_values(column: Column, cells: Array, decimal: str | None, separator: str) -> Numbers:
    is_text = np.array([isinstance(cell, str) for cell in cells])
    parts = [_split(cell) for cell in cells[is_text]]
    texts = [text for text, _, _ in parts]
    units = sorted({unit for _, _, unit in parts if unit})
    if len({unit.removesuffix("s") for unit in units}) > 1:
        other = cells[is_text][[unit for _, _, unit in parts].index(units[-1])]
        column.refuse(column.cells == other, f"Other rows are in {units[0]!r}. Put them all in one unit.")
    mark = decimal or _decimal_mark(column, texts, separator)
    values, marked = np.where(is_text, np.nan, cells).astype(float), np.zeros(len(cells), bool)
    values[is_text] = [_value(text, mark) for text in texts]
    marked[is_text] = [plus for _, plus, _ in parts]
    spelling = "".join(f", in {unit}" for unit in units[:1])
    example = next((text for text in texts if "," in text or mark == "," and "." in text), None)
    return Numbers(values, marked, spelling + _read_as(example, mark))


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]


def _proven_mark(column: Column) -> str | None:
    """The decimal mark, if one of the first cells can be read in only one way."""
    fits = (_marks_that_fit(_split(cell)[0]) for cell in column.head if isinstance(cell, str))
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
            fits = _marks_that_fit(text)
            if len(fits) == 1:
                proofs.setdefault(fits[0], text)
            elif fits:
                doubtful.append(text)

    def fail(text: str, problem: str) -> NoReturn:
        column.fail(next(i for i, c in enumerate(column.cells) if _split(str(c))[0] == text), problem)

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
        f"That is {_value(text, '.'):g} if the decimal mark is a point, and {_value(text, ','):g} if it is "
        f"a comma. Say which, with {option('decimal', '.')} or {option('decimal', ',')}.",
    )


def _diagnosis(cell: Cell, what: str, decimal: str | None) -> str:
    """Why a cell is not a number, and what to do."""
    text = str(cell)
    if is_missing(cell) or text.casefold().lstrip("+") in ("inf", "infinity", "∞"):
        if what != "time":
            return f"Every row needs a {what}. Fill it in, with 0 if there were none."
        return (
            "Every row needs a time. For a unit that did not fail, give the time at which it was last seen "
            "working. If the row is not a unit, delete it."
        )
    if is_date(cell):
        return (
            "That is a date. Work out how long each unit ran, from start to end date, in a column of numbers."
        )
    if re.fullmatch(r"(-?\d+ days?,? )?\d+:\d\d(:[\d.]+)?( ?[AP]M)?", text):
        return "That is a clock time or a time span. Give plain numbers in one unit, such as 1.5 for 1:30."
    if re.fullmatch(r"(<=?|≤)\s*[\d.,]+|[\d.,]+-", text):
        return f"That is a left-censored time. {NOT_YET}"
    if re.fullmatch(r"[\d.,]+\s*(-|–|to|\.\.)\s*[\d.,]+|[(\[][\d.]+\s*[,;].+[)\]]", text):
        return f"That is an interval-censored time. {NOT_YET}"
    if decimal and any(spelling.fullmatch(text) for spelling in _SPELLINGS.values()):
        return f"That is not a number under {option('decimal', decimal)}. Correct the cell or the option."
    example = "12.5, or 80+ for a unit that had not failed" if what == "time" else "3"
    return f"That is not a {what}. Write a number such as {example}. If the row is not data, delete it."


def whole_numbers(column: Column, what: str, decimal: str | None, beside: Column) -> Array:
    values, marked, _ = numbers(column, what, decimal or borrowed_mark(column, beside), "")
    bad = marked | (values < 0) | (values != np.floor(values)) | (values > 1e12)
    column.refuse(bad, f"A {what} is a whole number, from 0 to 10¹². Correct the cell.")
    return values.astype(np.int64)
