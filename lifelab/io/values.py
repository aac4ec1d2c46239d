"""Columns of cells, and the numbers and times in them, however they are spelt."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.options import option, quoted, together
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
_DECORATED = re.compile(r"([>≥<≤]=?)?\s*([-+.,]?\d(?:.{0,40}\d)?[.,]?)\s*([-+]?)\s*([^\W\d]*)\s*(\+?)")
_RANGE = re.compile(
    r"([\d.,:]{1,20})\s*(?:[-–—]|to|bis|\.\.)\s*([\d.,:]{1,20}|inf|∞)"
    r"|[(\[]([\d.]{1,20})\s*[,;]\s*([\d.]{1,20}|inf|∞)[)\]]"
)
_CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){{1,2}}"
    rf"|\d\d?[-./ ]*{_MONTH}[-/ ]*(\d\d){{1,2}}|{_MONTH} \d\d?,? \d{{4}})"
    r"((T|,? +)\d\d?:\d\d[\d:.]*( ?[AP]M)? ?(Z|UTC|[-+][\d:]+)?)?",
    re.IGNORECASE,
)
_INFINITE = ("inf", "+inf", "infinity", "∞")
_MISSING, _OPEN = vocabulary.BLANK | vocabulary.UNKNOWN, vocabulary.BLANK.union(_INFINITE, ["-inf"])

# Cells of a workbook that have no value of their own, and what to do about each.
MERGED, UNCALCULATED = "(merged cell)", "(formula)"
NO_VALUE = {
    MERGED: "is merged with the cell above, so it may be one unit or several. Unmerge the cells, and then "
    "fill in the row if it is a unit, or delete it if not.",
    UNCALCULATED: "holds a formula that was never calculated. Open the workbook in a spreadsheet program, "
    "recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it.",
}


def tidy(text: str) -> str:
    """One form for characters that look alike. NFKC would do more harm: it turns 10² into 102."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def as_cell(value: Any) -> Cell:
    if type(value) is float:
        return value if value == value else ""
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 6), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".rstrip("0").rstrip(".")
        return "-" * (value.total_seconds() < 0) + clock
    if isinstance(value, Real):
        return float(value) if value == value else ""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def _split(text: str) -> tuple[str, str, str]:
    """The ages between which a cell says that a unit failed, and their unit. '80 h+' is 80, inf and h."""
    match = _DECORATED.fullmatch(text.removeprefix("'").replace("−", "-"))
    if match and (not match[4] or match[4].casefold() in vocabulary.TIME_UNITS):
        sign, number, unit = (match[1] or "")[:1], match[2], match[4].casefold()
    else:
        sign, number, unit, match = "", text, "", None
    after = sign in (">", "≥") or bool(match and (match[3] == "+" or match[5]))
    before = sign in ("<", "≤") or bool(match and match[3] == "-")
    ends = _RANGE.fullmatch(number.casefold())
    if after + before + bool(ends) > 1:
        return text, text, ""
    if ends:
        return ends[1] or ends[3], ends[2] or ends[4], unit
    return "0" if before else number, "inf" if after else number, unit


def _value(text: str, mark: str) -> float:
    if _SPELLINGS[mark].fullmatch(text):
        return float(text.translate(_PLAIN[mark]))
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return np.inf if text in _INFINITE else np.nan


def is_number(cell: Cell) -> bool:
    """A number, perhaps with a unit or a survivor's mark."""
    if not isinstance(cell, str):
        return True
    lower, upper, _ = _split(cell)
    return upper in (lower, "inf") and bool(_marks_that_fit(lower))


def is_time(cell: Cell) -> bool:
    """A number, an interval such as 10-20 or <5, or a duration such as 1:30."""
    if not isinstance(cell, str):
        return True
    lower, upper, _ = _split(cell)
    return all(
        _marks_that_fit(end) or _CLOCK.fullmatch(end) for end in {lower} | {upper}.difference(_INFINITE)
    )


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell)) and not is_number(cell)


def is_data(cell: Cell) -> bool:
    return is_time(cell) or is_date(cell) or cell in NO_VALUE


def is_error(cell: Cell) -> bool:
    """A spreadsheet's #N/A or #REF!, in any language."""
    text = str(cell)
    return bool(re.fullmatch(r"#([^\W\d]/?[^\W\d]|\S+[!?]|#+)|Err:\d+", text)) and (
        text[0] == "E" or text == text.upper()
    )


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        cell.casefold() in _MISSING or cell in NO_VALUE or (cell[0] in "#E" and is_error(cell))
    )


def is_open(cell: Cell) -> bool:
    """Whether a cell in place of a time says that there is none, as for a failure that has not come."""
    if not isinstance(cell, str):
        return cell == np.inf
    return not cell[:1].isdigit() and (cell.casefold() in _OPEN or vocabulary.state(cell) is False)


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
    position: int  # counted from 1; 0 for a list of numbers, or for the value of an option
    cells: Array
    rows: Array  # the number by which the user can find each cell's row
    has_twin: bool = False  # another column has the same header

    @property
    def label(self) -> str:
        return f"column {quoted(self.key)}" if self.position else self.header or "every number"

    @property
    def title(self) -> str:
        """The label, to start a sentence."""
        return self.label[0].upper() + self.label[1:]

    @property
    def key(self) -> str | int:
        """What an option would call this column."""
        return (
            self.header if self.header and not self.has_twin and self.header.isprintable() else self.position
        )

    @cached_property
    def role(self) -> str | None:
        return vocabulary.role(self.header)

    @cached_property
    def head(self) -> list[Cell]:
        """Enough of the filled cells to tell what kind of column this is."""
        return [cell for cell in self.cells[self.cells != ""][:200] if not is_missing(cell)]

    def mostly(self, test: Callable[[Cell], bool]) -> bool:
        cells = [cell for cell in self.head if not is_open(cell)]
        return sum(map(test, cells)) > len(cells) / 2

    @cached_property
    def is_numeric(self) -> bool:
        return self.mostly(is_number)

    @cached_property
    def has_times(self) -> bool:
        return self.is_numeric or self.mostly(is_time)

    @cached_property
    def has_dates(self) -> bool:
        return self.mostly(is_date)

    @property
    def is_whole(self) -> bool:
        return all(code.isdecimal() for code in self.codes)

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """For each cell its place among the different cells, and those."""
        return pd.factorize(self.cells)

    def each(self, test: Callable[[Cell], Any], dtype: Any = bool) -> Array:
        index, cells = self.distinct
        return np.array([test(cell) for cell in cells], dtype)[index]

    @cached_property
    def codes(self) -> set[str]:
        """The different values that are not missing; of a column with many, only the first."""
        return {as_code(cell) for cell in self.distinct[1][:200] if not is_missing(cell)}

    @property
    def counts_up(self) -> bool:
        """Whether the cells are consecutive whole numbers, in any order, as an id's are."""
        codes = [as_code(cell) for cell in self.head]
        if len(codes) < 3 or not all(code.isdecimal() for code in codes):
            return False
        return bool((np.diff(sorted(map(int, codes))) == 1).all())

    def take(self, chosen: Array) -> Column:
        return replace(self, cells=self.cells[chosen], rows=self.rows[chosen])

    def refuse(self, bad: Array, problem: str) -> None:
        """If any cell is bad, stop at the first, and say where it is."""
        if bad.any():
            self.fail(int(bad.argmax()), problem, int(bad.sum()) - 1)

    def fail(self, index: int, problem: str, others: int = 0) -> NoReturn:
        cell = self.cells[index]
        holds = "is empty" if cell == "" else f"holds {quoted(cell)}"
        more = f" (the first of {others + 1} such cells)" if others else ""
        place = f"Row {self.rows[index]}" + (f" of {self.label}" if self.position else "")
        if cell in NO_VALUE:
            raise DataError(f"{place} {NO_VALUE[cell]}")
        raise DataError(f"{place} {holds}{more}. {problem}")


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
    return "" if example is None else f", with {quoted(example)} read as {_value(str(example), mark):.12g}"


def _could_be_grouped(cells: Array) -> bool:
    return len(cells) > 0 and all(isinstance(cell, str) and _SPELLINGS[","].fullmatch(cell) for cell in cells)


def _spelt_values(column: Column, cells: Array, decimal: str | None, separator: str) -> Times:
    is_text = np.array([isinstance(cell, str) for cell in cells])
    parts = [_split(cell) for cell in cells[is_text]]
    texts = [text for lower, upper, _ in parts for text in dict.fromkeys((lower, upper))]
    units = sorted({unit for _, _, unit in parts if unit})
    if len({unit.removesuffix("s") for unit in units}) > 1:
        other = cells[is_text][[unit for _, _, unit in parts].index(units[-1])]
        column.refuse(column.cells == other, f"Other rows are in {units[0]!r}. Put them all in one unit.")
    mark = decimal or _decimal_mark(column, texts, separator)
    ends = np.tile(np.where(is_text, np.nan, cells).astype(float), (2, 1))
    values = {text: _value(text, mark) for text in texts}
    ends[:, is_text] = [[values[part[end]] for part in parts] for end in (0, 1)]
    spelling = "".join(f", in {unit}" for unit in units[:1])
    if clock := next((text for text in texts if _CLOCK.fullmatch(text)), None):
        # 1:30 beside 1:30:00 may be minutes, and a sheet keeps durations in days.
        column.refuse(
            column.each(
                lambda cell: (
                    is_time(cell)
                    and as_code(cell) != "0"
                    and str(cell).count(":") not in (clock.count(":"), 2 * clock.count(":"))
                )
            ),
            f"Another row holds {clock!r}. Write every time in the same way.",
        )
        unit = "hours" if clock.count(":") == 2 else ""
        return Times(ends[0], ends[1], f"{_read_as(clock, mark)} {unit}".rstrip(), unit)
    example = next((text for text in texts if "," in text or mark == "," and "." in text), None)
    return Times(ends[0], ends[1], spelling + _read_as(example, mark))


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
        column.fail(next(i for i, c in enumerate(column.cells) if text in _split(str(c))), problem)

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
    if re.fullmatch(r"[\d:]+ ?[AP]M", text, re.IGNORECASE):
        return "That is a clock time. Give how long the unit ran, such as 1.5 or 1:30."
    if decimal and any(spelling.fullmatch(text) for spelling in _SPELLINGS.values()):
        return f"That is not a number under {option('decimal', decimal)}. Correct the cell or the option."
    example = "12.5, or 80+ for a unit that had not failed" if what == "time" else "3"
    return f"That is not a {what}. Write a number such as {example}. If the row is not data, delete it."


def whole_numbers(column: Column, what: str, decimal: str | None, beside: Column) -> Array:
    values, upper, *_ = numbers(column, what, decimal or borrowed_mark(column, beside), "")
    bad = (upper != values) | (values < 0) | (values != np.floor(values)) | (values > 1e12)
    column.refuse(bad, f"A {what} is a whole number, from 0 to 10¹². Correct the cell.")
    return values.astype(np.int64)
