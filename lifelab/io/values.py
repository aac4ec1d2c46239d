"""What one cell holds: a number, a time, a date, a code, or nothing."""

from __future__ import annotations

import datetime
import re
import unicodedata
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifelab.io import vocabulary
from lifelab.io.options import quoted

# Text, or a number that a spreadsheet or a DataFrame has already settled. An empty cell is "".
Cell = str | float

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LOOKALIKES = _FULL_WIDTH | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_GAPS = " '’\u00a0\u2009\u202f"
SPELLINGS = {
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
CLOCK = re.compile(r"(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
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


def split_time(text: str) -> tuple[str, str, str]:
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


def value_of(text: str, mark: str) -> float:
    if SPELLINGS[mark].fullmatch(text):
        return float(text.translate(_PLAIN[mark]))
    if clock := CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return 24 * days + hours + minutes / 60 + seconds / 3600
    return np.inf if text in _INFINITE else np.nan


def marks_that_fit(text: str) -> list[str]:
    return [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(text)]


def is_number(cell: Cell) -> bool:
    """A number, perhaps with a unit or a survivor's mark."""
    if not isinstance(cell, str):
        return True
    lower, upper, _ = split_time(cell)
    return upper in (lower, "inf") and bool(marks_that_fit(lower))


def is_time(cell: Cell) -> bool:
    """A number, an interval such as 10-20 or <5, or a duration such as 1:30."""
    if not isinstance(cell, str):
        return True
    lower, upper, _ = split_time(cell)
    return all(marks_that_fit(end) or CLOCK.fullmatch(end) for end in {lower} | {upper}.difference(_INFINITE))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell)) and not is_number(cell)


def is_time_of_day(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[\d:]{1,8} ?[AP]M", str(cell), re.IGNORECASE))


def is_data(cell: Cell) -> bool:
    return is_time(cell) or is_date(cell) or is_time_of_day(cell) or cell in NO_VALUE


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


def is_gap(cell: Cell) -> bool:
    """Missing, in a column of labels. There 'none' may be a treatment."""
    return is_missing(cell) and as_code(cell) != "none"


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


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else quoted(cell)
