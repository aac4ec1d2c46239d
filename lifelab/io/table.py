"""From rows of cells to named columns: find the header, and set aside what is not data."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.cells import Grid
from lifelab.io.column import Column
from lifelab.io.file import check_cells
from lifelab.io.options import Options, listed, option, quoted
from lifelab.io.values import (
    Cell,
    as_cell,
    as_code,
    as_text,
    is_data,
    is_date,
    is_error,
    is_missing,
    is_number,
    is_time,
)
from lifelab.numerics.arrays import Array

_SEARCHED_ROWS = 200  # how far down the header may be


class Table(NamedTuple):
    columns: list[Column]
    skipped: tuple[str, ...] = ()
    separator: str = ""
    doubts: tuple[str, ...] = ()


def _told_apart(columns: list[Column]) -> list[Column]:
    headers = Counter(column.header for column in columns)
    return [replace(column, has_twin=headers[column.header] > 1) for column in columns]


def frame_table(frame: pd.DataFrame) -> Table:
    rows = np.asarray(frame.index.to_flat_index())
    named = [(name, frame.index.get_level_values(name)) for name in frame.index.names if name is not None]
    columns = []
    for position, (name, values) in enumerate([*frame.items(), *named], start=1):
        if values.dtype.kind in "iuf" and not values.hasnans:
            cells = values.to_numpy(float).astype(object)
        else:
            cells = np.array([as_cell(value) for value in values], dtype=object)
        columns.append(Column(str(name).strip(), position, cells, rows))
    filled = np.any([column.cells != "" for column in columns], axis=0)
    if not filled.any():
        raise DataError("The DataFrame is empty. Give one with a row for each unit.")
    skipped = () if filled.all() else (f"{np.sum(~filled)} of the rows (empty)",)
    return Table(_told_apart([column.take(filled) for column in columns]), skipped)


def choose_sheet(grids: dict[str, Grid], options: Options) -> str:
    names = listed([quoted(name) for name in grids], most=30)
    if options.sheet is not None:
        wanted = str(options.sheet).strip().casefold()
        numbered = {str(number): name for number, name in enumerate(grids, start=1)}
        known = numbered | {name.strip().casefold(): name for name in grids}
        if wanted not in known:
            raise DataError(f"{option('sheet', options.sheet)} is not a sheet. The workbook has {names}.")
        return known[wanted]
    with_numbers = [name for name, grid in grids.items() if any(map(is_data, grid.cells[:5000]))]
    likely = [name for name in with_numbers if _looks_like_data(grids[name], options)] or with_numbers
    if not likely:
        raise DataError("No sheet of the workbook holds a number. Check that this is the right file.")
    if len(likely) > 1:
        raise DataError(
            f"The sheets {listed([quoted(name) for name in likely])} all hold numbers. Name the one that "
            f"holds the test: {listed([option('sheet', name) for name in likely], 3, 'or')}."
        )
    return likely[0]


def _looks_like_data(grid: Grid, options: Options) -> bool:
    """A sheet of notes has lines such as 'Temperature | 85', and no header that we know."""
    header = _header_index(grid, options)
    rows = [_filled(grid.row(i)) for i in range(min(len(grid), _SEARCHED_ROWS))]
    if header is not None and _known_names(grid.row(header), options):
        return True
    return sum(is_number(row[0]) or len(row) > 2 for row in rows) > 2


def grid_table(grid: Grid, options: Options) -> Table:
    if not len(grid):
        raise DataError("There is nothing to read: it is empty. Give at least one time.")
    header = _header_index(grid, options)
    names = [] if header is None else _names(grid, header)
    skipped = _rows_to_skip(grid, header)
    body = np.setdiff1d(
        np.arange(len(grid)), [*skipped, -1 if header is None else header], assume_unique=True
    )
    if not len(body):
        raise DataError(
            f"No row holds a time: the first is {_shown(grid.row(0))}. Give a table with a row for each "
            "unit, or a list such as 12.5 25 80+."
        )
    all_times = options.columns.get("time") == "all" and "all" not in names
    as_list = all_times or (_is_title(names, grid.widths[body[0]]) and _is_list(grid, body, options))
    if as_list and header is not None:
        skipped[header] = "a title"
    notes = tuple(
        f"row {grid.numbers[i]} ({why}): {_shown(grid.row(i))}" for i, why in sorted(skipped.items())
    )
    doubts = _doubts(grid, header, body)
    if as_list:
        return Table([_as_one_column(grid, body)], notes, grid.separator or "", doubts)
    gaps = np.flatnonzero(np.diff(grid.numbers[body[0] - bool(names) :]) > 1) + body[0] - bool(names)
    if grid.widths[body].max() == 1:  # with one column, an empty row may be a missing time
        notes += tuple(f"row {number + 1} (empty)" for number in grid.numbers[gaps])
    width = max(len(names), grid.widths[body].max())
    check_cells(width * len(body))
    names += [""] * (width - len(names))
    columns = [Column(name, j + 1, grid.column(j, body), grid.numbers[body]) for j, name in enumerate(names)]
    if header is not None and grid.separator is not None:
        _check_widths(grid, columns, len(_names(grid, header)))
    columns = _told_apart([c for c in columns if c.header or (c.cells != "").any()])
    return Table(columns, notes, grid.separator or "", doubts)


def _doubts(grid: Grid, header: int | None, body: Array) -> tuple[str, ...]:
    """Rows that are read though the user may not see them, or skipped though they may be units."""
    doubts = []
    if len(hidden := np.intersect1d(grid.hidden, grid.numbers[body])):
        doubts.append(
            f"The sheet hides row {listed([f'{row:.0f}' for row in hidden[:1000]])}. Hidden rows are read "
            "like any other. Delete those that do not belong, and show the rest."
        )
    pattern = list(map(is_data, grid.row(body[0])))
    for index in range(header or 0):
        if len(pattern) > 2 and any(pattern) and list(map(is_data, grid.row(index))) == pattern:
            doubts.append(
                f"Row {grid.numbers[index]} looks like a unit, but is skipped, since row "
                f"{grid.numbers[header]} is taken for the header. If it is one, give the table one header, "
                "above all of its rows."
            )
            break
    return tuple(doubts)


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _shown(row: list[Cell]) -> str:
    return quoted(" ".join(as_text(cell) for cell in _filled(row)))


def _is_comment(row: list[Cell]) -> bool:
    """Not a row that starts with an id such as #12 or #A7, nor with a spreadsheet's #N/A."""
    first = str(row[0])
    if not re.match(r"//|#(?!\d|$)", first) or is_error(first):
        return False
    return first[0] == "/" or " " in first or not any(map(is_data, row[1:]))


def _names(grid: Grid, index: int) -> list[str]:
    names = [" ".join(as_text(cell).split()) for cell in grid.row(index)]
    # numpy.savetxt puts '# ' before the header.
    return (
        names[1:] if names[0] == "#" and grid.separator == " " else [names[0].removeprefix("# "), *names[1:]]
    )


def _known_names(row: list[Cell], options: Options) -> int:
    chosen = {str(name).strip().casefold() for name in options.names}
    texts = [cell for cell in row[:200] if isinstance(cell, str) and not is_number(cell)]
    return sum(10 if text.casefold() in chosen else vocabulary.role(text) is not None for text in texts)


def _header_index(grid: Grid, options: Options) -> int | None:
    """Of the rows above the first that starts with a number, the one most like a header."""
    rows = [_filled(grid.row(i)[:1000]) or ["-"] for i in range(min(len(grid), _SEARCHED_ROWS))]
    with_numbers = [row for row in rows if any(map(is_data, row)) and not _is_comment(row)]
    width = min(2, len(with_numbers[len(with_numbers) // 2])) if with_numbers else 1
    best, best_rank = None, (-1, False, False)
    for index, row in enumerate(rows):
        if is_number(row[0]):
            break
        known, all_words = _known_names(row, options), not any(map(is_data, row))
        comment = _is_comment(row)
        if len(row) < width and grid.widths[index] < width or all(map(_is_spoilt_number, row)):
            continue
        if (len(row) < width or comment) and not known:
            continue
        if _is_units(row) and best is not None and (width > 1 or best_rank[0]):
            continue
        if not all_words and (
            known < 2
            or grid.separator == " "
            or is_data(row[0])
            or any(map(vocabulary.kind, row[2 * (best is None) :]))
        ):
            continue
        rank = (known if len(row) >= width and not comment else 0, not comment, all_words)
        if rank >= best_rank and (best is None or row != rows[best]):
            best, best_rank = index, rank
    return best


def _is_spoilt_number(cell: Cell) -> bool:
    """A cell such as NA, <5 or 12.x is data, if faulty, and must not pass for a title."""
    return is_missing(cell) or is_data(cell) or bool(re.match(r"\W{0,2}\d\S*$", str(cell)))


def _is_units(row: list[Cell]) -> bool:
    texts = [str(cell) for cell in row if cell not in ("", "-")]
    return all(t.casefold() in vocabulary.TIME_UNITS or re.match(r"[(\[]\D", t) for t in texts)


def _rows_to_skip(grid: Grid, header: int | None) -> dict[int, str]:
    """The rows that are plainly not data, each with the reason. Any other row must be read or refused."""
    start = 0 if header is None else header + 1
    skipped = dict.fromkeys(range(start - 1), "above the header")
    while header is None and start < len(grid) and _is_prose(_filled(grid.row(start)), grid):
        skipped[start] = "a title"
        start += 1
    if header is not None and start < len(grid) and _is_units(grid.row(start)):
        skipped[start] = "units"
    names = None if header is None else grid.row(header)
    for index, cell in enumerate(grid.column(0, np.arange(start, len(grid))), start):
        if not isinstance(cell, str) or cell[:1].isdigit():
            continue
        if cell[:1] in ("#", "/") and _is_comment(grid.row(index)):
            skipped[index] = "a comment"
        elif names and cell == names[0] and grid.row(index) == names:
            skipped[index] = "the header again"
        elif cell[:1] in "-=:`" and all(re.fullmatch(r"[-=:+`]{3,}|", str(c)) for c in grid.row(index)):
            skipped[index] = "a rule"
    for index in range(len(grid) - 1, start, -1):
        row = _filled(grid.row(index))
        if vocabulary.SUMMARIES.intersection(vocabulary.words(row[0])[:2]):
            skipped[index] = "a summary"
        elif _is_footnote(row, grid):
            skipped.setdefault(index, "a note below the table")
        elif index not in skipped:
            break
    return skipped


def _is_prose(row: list[Cell], grid: Grid) -> bool:
    if is_number(row[0]) or _is_spoilt_number(row[0]):
        return False
    if grid.separator == " ":  # spaces cut a title such as 'Rig 3' into cells
        return len(row) != grid.widths[-1] and vocabulary.state(row[0]) is None
    return not any(map(is_time, row))


def _is_footnote(row: list[Cell], grid: Grid) -> bool:
    """A sentence, and not a unit whose time is missing."""
    text = " ".join(map(str, row))
    letters = [word for word in vocabulary.words(text) if word.isalpha()]
    if is_data(row[0]):
        return False
    one_cell = len(row) == 1 or (grid.separator == " " and len(row) > grid.widths[len(grid) // 2])
    is_sentence = (
        len(letters) > 1 and " " in text and not text[0].isdigit() and vocabulary.state(text) is None
    )
    return one_cell and (is_sentence or text.casefold() in ("end", "eof"))


def _is_title(names: list[str], width: int) -> bool:
    """Whether the words above a list of numbers, such as 'Hours to failure', only describe it."""
    described = vocabulary.role(" ".join(names)) == "time"
    other_columns = {"event", "failed", "censored", "cens", "count", "removed"} & {
        n.casefold() for n in names
    }
    return not names or (described and not other_columns and len(names) != width > 2)


def _is_list(grid: Grid, body: Array, options: Options) -> bool:
    """Whether numbers with no header run on from line to line, as a textbook prints them."""
    if options.names:
        return False
    rows = [_filled(grid.row(index)) for index in body[:_SEARCHED_ROWS]]
    if len(body) == 1:
        return not any(vocabulary.kind(cell) or is_date(cell) for cell in rows[0][:5])
    if max(map(len, rows)) < 3:
        return False
    if len({j for row in rows for j, cell in enumerate(row) if re.search(r"^<|\+$", str(cell))}) > 1:
        return True
    try:
        times = [float(str(cell).removesuffix("+")) for row in rows for cell in row]
    except ValueError:
        return False
    return times == sorted(times)


def _as_one_column(grid: Grid, body: Array) -> Column:
    wanted = np.repeat(np.isin(np.arange(len(grid)), body), grid.widths) & (grid.cells != "")
    return Column("", 0, grid.cells[wanted], np.repeat(grid.numbers, grid.widths)[wanted])


def _check_widths(grid: Grid, columns: list[Column], n_names: int) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    spaced = str(grid.separator).startswith(" ")
    for column in columns[n_names:]:
        codes = vocabulary.YES | vocabulary.NO
        slipped = [c != "" and (spaced or is_number(c) or as_code(c) in codes) for c in column.cells]
        column.refuse(
            np.array(slipped),
            "The header has no name for that column. Add one; or, if a cell has the separator inside it, "
            "as 12,5 has a comma, put that cell in double quotes.",
        )
    if spaced:
        last = next(column for column in reversed(columns[:n_names]) if column.header)
        last.refuse(
            last.cells == "",
            "With only spaces between the columns, there is no telling which cell is missing. "
            "Fill it in, or separate the columns with commas or tabs.",
        )
