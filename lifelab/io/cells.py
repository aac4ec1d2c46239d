"""Rows of cells, and how text is cut into them."""

from __future__ import annotations

import csv
import io
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from statistics import fmean

import numpy as np

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.file import check_cells
from lifelab.io.values import Cell, is_data, is_number, tidy
from lifelab.numerics.arrays import Array

# In order of preference. "" leaves lines whole, and two spaces stand for aligned columns.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", "  ": "spaces", " ": "spaces"}


class Grid:
    """The rows that are not empty. They lie end to end, so one long row does not pad out the rest."""

    def __init__(self, rows: Iterable[tuple[int, Sequence[Cell]]], separator: str | None = None):
        cells: list[Cell] = []
        numbers, ends = array("q"), array("q", [0])
        seen = 0
        for number, row in rows:
            seen += len(row)
            check_cells(seen)
            if row.count("") < len(row):
                cells.extend(row)
                numbers.append(number)
                ends.append(len(cells))
        self.cells = np.array(cells, dtype=object)
        self.numbers, self.starts, self.widths = np.array(numbers), np.array(ends)[:-1], np.diff(ends)
        self.separator = separator  # None for a sheet
        self.hidden: list[int] = []  # the numbers of a sheet's hidden rows

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, index: int) -> list[Cell]:
        return self.cells[self.starts[index] :][: self.widths[index]].tolist()

    def column(self, index: int, rows: Array) -> Array:
        cells = np.full(len(rows), "", dtype=object)
        reaches = self.widths[rows] > index
        cells[reaches] = self.cells[self.starts[rows][reaches] + index]
        return cells


def text_grid(text: str, decimal: str | None) -> Grid:
    text = tidy(text)
    text = re.sub("\r+\n|[\r\x85\u2028]", "\n", text) if re.search("[\r\x85\u2028]", text) else text
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):  # Excel's own convention
        return Grid(_rows(text[declared.end() - 1 :], declared[1]), declared[1])
    if bracketed := re.fullmatch(r"(\s*)(?:c?\(|\[)([-+.,\deE\s]+)[)\]]\s*", text):  # a list from Python or R
        text = bracketed[1] + bracketed[2]
    separator = _separator(text, decimal)
    return Grid(_rows(text, separator), separator)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    if separator.startswith(" "):
        text = re.sub(r"(?<=\d) \+(?!\S)", "+", text.replace("\t", "  "))
        text = re.sub(r"(?m)^ +", "", text)
    if separator == "  ":
        text, separator = re.sub("  +", "\t", text), "\t"
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\0", skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line:
                _check_quotes(row, separator, line)
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f"Row {line} starts a cell that is too long to be data. Look there for a quotation mark that is "
            "never closed."
        ) from None


def _check_quotes(row: list[str], separator: str, line: int) -> None:
    """A cell may run over several lines, but a stray quotation mark must not swallow rows of data."""
    for swallowed in (text for cell in row for text in cell.split("\n")[1:]):
        cells = swallowed.split(separator or "\0")
        if len(cells) >= len(row) and any(is_data(cell.strip()) for cell in cells):
            raise DataError(
                f"Row {line} opens a quotation mark that runs on into the rows below. Close it or delete it."
            )


def _separator(text: str, decimal: str | None) -> str:
    """The separator that leaves the most digits inside well-formed numbers."""
    lines = [match[0][:2000] for match in islice(re.finditer(r"[^\n]*\w[^\n]*", text[:1_000_000]), 200)]
    splits = {mark: [next(_rows(line, mark))[1] for line in lines] for mark in [*SEPARATORS, ""]}
    scores = {mark: _share_in_numbers(rows) for mark, rows in splits.items()}
    best = [mark for mark in SEPARATORS if scores[mark] >= 0.9 * max(scores.values()) > 0]
    best = [mark for mark in best if any(len(row) > 1 for row in _head_and_body(splits[mark])[1])]
    # Cells such as '150 °C' or 'see p. 4' spoil a separator's score, but not the shape of the table.
    even = [m for m in "\t;|," if scores[m] and len(set(map(len, _head_and_body(splits[m])[1]))) == 1]
    for mark in [m for m in SEPARATORS if m in best or (m in even and m != ",")] + even:
        if _fits_header(splits[mark], mark == decimal):
            return mark
    if not best:
        return ""
    mark = max(best, key=scores.__getitem__)
    whole_lines_serve = scores[""] >= 0.9 * scores[mark]
    return "" if whole_lines_serve and _is_one_column(splits[mark], mark, decimal) else mark


def _share_in_numbers(rows: list[list[Cell]]) -> float:
    shares = []
    for row in rows:
        digits = [sum(map(str.isdigit, str(cell))) for cell in row]
        if any(digits):
            shares.append(sum(n for n, cell in zip(digits, row, strict=True) if is_data(cell)) / sum(digits))
    # Titles come first, so the first half has little say.
    return fmean(shares[len(shares) // 2 :]) + fmean(shares) / 100 if shares else 0


def _head_and_body(rows: list[list[Cell]]) -> tuple[list[list[Cell]], list[list[Cell]]]:
    first = max(i for i, row in enumerate(rows) if any(map(is_data, row)))
    first = next((i for i, row in enumerate(rows) if any(map(is_number, row))), first)
    first = next((i for i, row in enumerate(rows) if row and is_number(row[0])), first)
    # A title may hold a date too, so dates and intervals count only next to the rest of the data.
    while first and any(map(is_data, rows[first - 1])) and not any(map(is_number, rows[first - 1])):
        first -= 1
    return rows[:first], [row for row in rows[first:] if any(map(is_data, row))]


def _fits_header(rows: list[list[Cell]], is_decimal_mark: bool) -> bool:
    head, body = _head_and_body(rows)
    names = [str(name) for name in head[-1]] if head else []
    # Above 12,5 and 25, 'Time, h' is one name.
    if len(names) == 2 and vocabulary.role(names[0]) == "time":
        unit = set(vocabulary.words(names[1])) - {"in"}
        if (
            unit
            and unit <= vocabulary.TIME_UNITS - {"d", "s"}
            and (is_decimal_mark or min(map(len, body)) == 1)
        ):
            return False
    return len(names) == max(map(len, body)) > 1 and any(len(row) == len(names) for row in body)


def _is_one_column(rows: list[list[Cell]], mark: str, decimal: str | None) -> bool:
    """Whether lines such as 12,5 or 1 250 are single numbers."""
    head, body = _head_and_body(rows)
    if len(body) == 1 and decimal != mark:
        return False
    if head:
        roles = {vocabulary.role(str(name)) for name in head[-1]}
        one_name = roles <= {"time", None} or (mark == " " and {"to", "in"} & set(head[-1]))
        return len(head[-1]) == 1 or ("time" in roles and bool(one_name))
    tails = {row[-1] for row in body if len(row) > 1}
    return mark == decimal or (mark == "," and min(map(len, body)) == 1 and not tails <= {"0", "1", "2"})
