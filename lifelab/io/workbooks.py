"""From a workbook to rows of cells, as a spreadsheet program would show them."""

from __future__ import annotations

import datetime
import io
import operator
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.etree import ElementTree

from lifelab.errors import DataError
from lifelab.io.cells import Grid
from lifelab.io.file import check_cells, check_size
from lifelab.io.values import MERGED, UNCALCULATED, Cell, as_cell, is_data

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = re.compile(r"^\s*[<>≤≥]|\d\s*[-+*]\s*$")
_TESTS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
}


@dataclass
class Sheet:
    rows: dict[int, list[Cell]] = field(default_factory=dict)  # all places are counted from 0
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # the top row, the bottom, the column
    hidden: list[int] = field(default_factory=list)

    def put(self, row: int, column: int, cell: Cell) -> None:
        cells = self.rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def grid(self) -> Grid:
        check_cells(sum((bottom - top) * (column + 1) for top, bottom, column in self.merges))
        for top, bottom, column in self.merges:
            cells = self.rows.get(top, [])
            # A tall title or header is harmless.
            if cells[column : column + 1] not in ([], [""]) and bottom > top and any(map(is_data, cells)):
                for row in range(top + 1, bottom + 1):
                    self.put(row, column, MERGED)
        for cells in self.rows.values():
            while cells and cells[-1] == "":
                cells.pop()
        grid = Grid((row + 1, self.rows[row]) for row in sorted(self.rows))
        grid.hidden = [row + 1 for row in self.hidden]
        return grid


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _XLS))


def sheet_grids(content: bytes) -> dict[str, Grid]:
    """Every sheet of an xlsx, xls or ods workbook, by name."""
    try:
        if content.startswith(_XLS):
            return {name: sheet.grid() for name, sheet in _xls(content)}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(item.file_size for item in archive.infolist()), "Unpacked, the workbook's data")
            sheets = _ods(archive) if "content.xml" in archive.namelist() else _xlsx(archive, content)
            return {name: sheet.grid() for name, sheet in sheets}
    except (DataError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage can show in any parser, and a panic in Rust is no Exception
        raise DataError(
            f"This is not an xlsx, xls or ods workbook, or it is damaged or has a password "
            f"({type(error).__name__}). Open it in a spreadsheet program, and save it as xlsx or CSV."
        ) from None


def _as_shown(number: float, text: str) -> Cell:
    """The number in full, unless its format adds a mark, as in 80+, or puts a word in its place."""
    if not re.search(r"\d", text):
        return text.strip() if re.search(r"[^\W\d]", text) else number
    if not (mark := _MARKS.search(text)):
        return number
    # A fourth decimal place keeps 1.125 from being taken for 1125.
    digits = f"{number:.0f}" if number.is_integer() else f"{number:.15g}"
    digits += "0" * bool(re.search(r"\.\d{3}$", digits))
    sign = re.sub(r"[\d\s]", "", mark[0])
    return sign + digits if sign in "<>≤≥" else digits + sign


def _formatted(number: float, code: str) -> Cell:
    """Apply the part of a number format, such as `[>=80]0"+";0`, that this number falls under."""
    sections = re.findall(r'(?:^|;)((?:"[^"]*"|\\.|[^;])*)', code)[:3]
    usual = [number >= 0 if len(sections) < 3 else number > 0, number < 0 or len(sections) < 3, True]
    for section, applies in zip(sections, usual, strict=False):
        if test := re.search(r"\[([<>=]{1,2})(-?[\d.]+)\]", section):
            applies = _TESTS[test[1]](number, float(test[2]))
        if applies:
            parts = re.findall(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[0#?@])|([-+<>])|.', section)
            return _as_shown(number, "".join(a + b + "0" * bool(c) + d for a, b, c, d in parts))
    return number


def _may_mark(code: str) -> bool:
    return bool(re.search(r'["\\+<>]', code))


def _xlsx(archive: zipfile.ZipFile, content: bytes) -> Iterator[tuple[str, Sheet]]:
    """calamine reads the values. It leaves out errors, formulas and formats, so we look those up."""
    from python_calamine import CalamineWorkbook

    def linked(part: str) -> dict[str, str]:
        folder, name = posixpath.split(part)
        links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            key: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:]
            for link in links
            for key in (link.attrib["Id"], link.attrib["Type"].rpartition("/")[2])
        }

    main = linked("")["officeDocument"]
    book, parts = ElementTree.fromstring(archive.read(main)), linked(main)
    formats = (
        _marking_formats(archive.read(parts["styles"])) if parts.get("styles") in archive.namelist() else {}
    )
    stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    values, cells = CalamineWorkbook.from_filelike(io.BytesIO(content)), 0
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        name, xml = entry.attrib["name"], archive.read(parts[_attributes(entry)["id"]])
        if b"sheetData" not in xml:  # a chart
            continue
        check_cells(cells := cells + _extent(xml))  # calamine would allocate the whole rectangle
        found = values.get_sheet_by_name(name)
        rows = found.to_python(skip_empty_area=False)
        sheet = Sheet(
            {i: [as_cell(value) for value in row] for i, row in enumerate(rows) if row.count("") < len(row)}
        )
        sheet.merges = [
            (top, bottom, column) for (top, column), (bottom, _) in found.merged_cell_ranges or ()
        ]
        styled = any(re.search(rf"""\ss=["']{style}["']""".encode(), xml) for style in formats)
        if styled or re.search(rb"""t=["']e["']|hidden=["'][1t]""", xml) or re.search(rb"[<:]f[ >/]", xml):
            _amend(sheet, xml, formats, stale)
        yield name, sheet


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces, which differ between strict xlsx and the usual kind."""
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _marking_formats(styles: bytes) -> dict[str, str]:
    """The number formats that may add text to a number, by the style that has them."""
    root = ElementTree.fromstring(styles)
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in root.iterfind("{*}numFmts/*")}
    used = [codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/*")]
    return {str(style): code for style, code in enumerate(used) if _may_mark(code)}


@cache
def _column_index(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _extent(xml: bytes) -> int:
    """How many cells lie between A1 and the farthest that are filled."""
    height = width = 0
    for found in re.finditer(rb"""\sr=["']([A-Za-z]{1,7})(\d+)["'][^<>]*(?<!/)>(?!</)""", xml):
        height, width = max(height, int(found[2])), max(width, _column_index(found[1].decode()) + 1)
        check_cells(height * width)
    return height * width


def _amend(sheet: Sheet, xml: bytes, formats: dict[str, str], stale: bool) -> None:
    zeros: dict[int, list[int]] = {}
    calculated = set()
    row = -1
    for element in _elements(io.BytesIO(xml), ["row"]):
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in ("1", "true"):
            sheet.hidden.append(row)
        space = element.tag.removesuffix("row")
        for cell in element:
            column = (
                _column_index(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else column + 1
            )
            value, code = cell.findtext(space + "v"), formats.get(cell.get("s", "0"))
            if cell.get("t") == "e":
                sheet.put(row, column, value or "#N/A")
            elif code and value and isinstance(number := sheet.rows[row][column], float):
                sheet.put(row, column, _formatted(number, code))
            if cell.find(space + "f") is None:
                continue
            if not value and (value is None or cell.get("t") != "str"):
                sheet.put(row, column, UNCALCULATED)
            elif value == "0":
                zeros.setdefault(column, []).append(row)
            else:
                calculated.add(column)
    # Programs that cannot calculate write 0, and ask for the workbook to be calculated when it is opened.
    for column in zeros.keys() - calculated if stale else ():
        for row in zeros[column]:
            sheet.put(row, column, UNCALCULATED)


def _elements(file: Any, names: Iterable[str]) -> Iterator[ElementTree.Element]:
    """Each element with one of these names, forgotten once it has been used."""
    endings = tuple("}" + name for name in names)
    for _, element in ElementTree.iterparse(file):
        if element.tag.endswith(endings):
            yield element
            element.clear()


def _xls(content: bytes) -> Iterator[tuple[str, Sheet]]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return as_cell(cell.value)
        code = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return _formatted(float(cell.value), code) if _may_mark(code) else float(cell.value)
        if re.search("[dy]", re.sub(r'"[^"]*"|\[[^\]]*\]', "", code), re.IGNORECASE):
            return as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return as_cell(datetime.timedelta(milliseconds=round(cell.value * 86_400_000)))

    cells = 0
    for found in book:
        check_cells(cells := cells + sum(map(found.row_len, range(found.nrows))))
        yield (
            found.name,
            Sheet(
                {i: [value(cell) for cell in row] for i, row in enumerate(found.get_rows())},
                [(top, below - 1, column) for top, below, column, _ in found.merged_cells],
                [i for i, row in found.rowinfo_map.items() if row.hidden],
            ),
        )


def _ods(archive: zipfile.ZipFile) -> Iterator[tuple[str, Sheet]]:
    """An ods file keeps the text of each cell as it is shown, beside its value."""
    sheet, row, total = Sheet(), 0, 0
    for element in _elements(archive.open("content.xml"), ["table-row", "table"]):
        about = _attributes(element)
        if element.tag.endswith("table"):
            yield about.get("name", ""), sheet
            sheet, row = Sheet(), 0
            continue
        cells: list[Cell] = []
        column, rows = 0, int(about.get("number-rows-repeated", 1))
        for each in element:
            details = _attributes(each)
            cell, columns = _ods_cell(each, details), int(details.get("number-columns-repeated", 1))
            if cell != "":
                check_cells(total := total + (column + columns - len(cells)) * rows)
                cells += [""] * (column - len(cells)) + [cell] * columns
                if "number-rows-spanned" in details:
                    sheet.merges.append((row, row + int(details["number-rows-spanned"]) - 1, column))
            column += columns
        for number in range(row, row + rows) if cells else ():
            sheet.rows[number] = list(cells)
            sheet.hidden += [number] * (about.get("visibility", "visible") != "visible")
        row += rows


def _ods_cell(element: ElementTree.Element, details: dict[str, str]) -> Cell:
    if element.tag.endswith("covered-table-cell"):
        return ""
    text = "\n".join("".join(part.itertext()) for part in element if part.tag.endswith("}p"))
    if details.get("value-type") == "error":
        return text or "#N/A"
    if "value" in details:
        return _as_shown(float(details["value"]), text)
    if "time-value" in details:
        hours, minutes, seconds = map(float, re.findall(r"[\d.]+", details["time-value"]))
        sign = -1 if details["time-value"].startswith("-") else 1
        return as_cell(sign * datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds))
    if "formula" in details and not len(element) and "value-type" not in details:
        return UNCALCULATED
    return as_cell(details.get("date-value") or details.get("boolean-value") or text)
