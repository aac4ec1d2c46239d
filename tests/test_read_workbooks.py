"""Workbooks of each format are read as a spreadsheet program shows them."""

import datetime
import io
import random
import zipfile
from contextlib import suppress
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
import xlwt

import lifelab as ll
from lifelab.errors import collected_warnings
from lifelab.io import file

# A cell is a value, or a tuple of a number, its format, and how that shows it.


def xlsx(rows, merge=None, hide=None):
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            made = book.active.cell(i, j, cell[0] if isinstance(cell, tuple) else cell)
            if isinstance(cell, tuple):
                made.number_format = cell[1]
    if merge:
        book.active.merge_cells(f"A{merge}:A{merge + 1}")
    if hide:
        book.active.row_dimensions[hide].hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def rewritten(content, changes):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes.items():
                text = text.replace(before, after)
            new.writestr(name, text)
    return out.getvalue()


def strict(rows, **options):
    usual, own = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    spaces = ("spreadsheetml/2006/main", "officeDocument/2006/relationships")
    return rewritten(
        xlsx(rows, **options), {usual + each: own + each.replace("2006/", "") for each in spaces}
    )


def xls(rows, merge=None, hide=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if isinstance(cell, datetime.timedelta):
                cell = (cell / datetime.timedelta(days=1), "[h]:mm:ss")
            if isinstance(cell, datetime.date):
                cell = (cell, "dd/mm/yy")
            if isinstance(cell, tuple):
                sheet.write(i, j, cell[0], xlwt.easyxf(num_format_str=cell[1]))
            elif cell == "#DIV/0!":
                sheet.row(i).set_cell_error(j, cell)
            elif cell is not None:
                sheet.write(i, j, cell)
    if merge:
        sheet.merge(merge - 1, merge, 0, 0)
    if hide:
        sheet.row(hide - 1).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(rows, merge=None, hide=None):
    def cell(value, spans):
        value, _, shown = value if isinstance(value, tuple) else (value, "", value)
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        if isinstance(value, datetime.date):
            kind = f'"date" office:date-value="{value}"'
        if isinstance(value, datetime.timedelta):
            hours, minutes = divmod(int(value.total_seconds()) // 60, 60)
            kind = f'"time" office:time-value="PT{hours}H{minutes}M00S"'
        if value is None:
            return "<table:covered-table-cell/>"
        text = f"<text:p>{escape(str(shown))}</text:p>"
        return f"<table:table-cell office:value-type={kind} {spans}>{text}</table:table-cell>"

    body = ""
    for i, row in enumerate(rows, 1):
        cells = [
            cell(each, 'table:number-rows-spanned="2"' * (i == merge and not j)) for j, each in enumerate(row)
        ]
        body += "<table:table-row " + 'table:visibility="collapse"' * (i == hide) + ">" + "".join(cells)
        body += '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body += '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    spaces = " ".join(
        f'xmlns:{s}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table", "text")
    )
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        table = f'<table:table table:name="Sheet">{body}</table:table>'
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{table}</office:document-content>"
        )
    return content.getvalue()


every_format = pytest.mark.parametrize("save", [xlsx, strict, xls, ods])


def bounds(sample):
    return list(zip(sample.lower.tolist(), sample.upper.tolist(), strict=True))


@every_format
def test_a_table_away_from_the_corner_keeps_its_row_numbers(save):
    sample = ll.read(
        save([[], [None, "Rig 3"], [None, "Hours", "Result"], [None, 12.5, "F"], [None, 80, "S"]])
    )
    assert bounds(sample) == [(12.5, 12.5), (80, np.inf)]
    assert sample.reading.skipped == ("row 2 (above the header): 'Rig 3'",)


@every_format
def test_marks_and_words_that_a_format_adds_are_read(save):
    past_80, money = '[>=80]0"+";0', '_(* #,##0_);_(* \\(#,##0\\);_(* "-"??_)'
    times = [(3, '"<"0', "<3"), (5.125, past_80, "5"), (80.125, past_80, "80+"), (1234.5, money, " 1,235 ")]
    assert bounds(ll.read(save([["hours"], *zip(times)]))) == [
        (0, 3),
        (5.125, 5.125),
        (80.125, np.inf),
        (1234.5, 1234.5),
    ]
    words = '"Running";;"Failed"'
    rows = [["hours", "status"], [5, (0, words, "Failed")], [9, (1, words, "Running")]]
    assert bounds(ll.read(save(rows))) == [(5, 5), (9, np.inf)]


@every_format
def test_dates_and_durations(save):
    rows = [["Installed", "Failed on"], [datetime.date(2024, 1, 2), datetime.date(2024, 3, 4)]]
    assert ll.read(save(rows)).time.tolist() == [62]
    rows = [["time"], [datetime.timedelta(minutes=90)], [datetime.timedelta(hours=130)]]
    assert ll.read(save(rows)).time.tolist() == [1.5, 130]


@every_format
def test_an_error_cell_is_not_an_empty_row(save):
    with pytest.raises(ll.DataError, match="Row 3 of column 'hours' holds '#DIV/0!'"):
        ll.read(save([["hours"], [5], ["#DIV/0!"], [9]]))


@every_format
def test_a_merged_time_is_refused_and_a_merged_group_covers_its_rows(save):
    with pytest.raises(ll.DataError, match="Row 3 of column 'hours' is merged"):
        ll.read(save([["hours", "failed"], [5, 1], [None], [9, 0]], merge=2))
    sample = ll.read(save([["volts", "hours"], [20, 5], [None, 7], [30, 9]], merge=2))
    assert sample.covariates["volts"].tolist() == [20, 20, 30]
    assert ll.read(save([["hours"], [None], [5]], merge=1)).n == 1


@every_format
def test_hidden_rows_are_read_with_a_warning(save):
    with pytest.warns(ll.LifelabWarning, match="hides row 3"):
        assert ll.read(save([["hours"], [5], [7], [9]], hide=3)).n == 3


def test_formulas_count_only_once_they_have_been_calculated():
    unsaved = xlsx([["hours", "censored"], [5, "=0+0"], [80, "=0+1"]])
    placeholders = rewritten(unsaved, {"<v />": "<v>0</v>", "<v/>": "<v>0</v>", "<v></v>": "<v>0</v>"})
    for content in (unsaved, placeholders):
        with pytest.raises(
            ll.DataError, match="Row 2 of column 'censored' holds a formula.*never calculated"
        ):
            ll.read(content)
    assert ll.read(rewritten(placeholders, {"0+1</f><v>0": "0+1</f><v>1"})).n_failed == 1
    assert ll.read(rewritten(placeholders, {'fullCalcOnLoad="1"': ""})).n_failed == 2
    with pytest.warns(ll.LifelabWarning, match="'extra' is not used, and holds a formula"):
        ll.read(xlsx([["hours", "extra"], [5, "=1+1"]]))


def test_a_small_file_that_stands_for_too_many_cells_is_refused_before_they_are_made():
    far = rewritten(xlsx([["hours"], [5], [7]]), {'r="A3"': 'r="XFD1048576"'})
    repeats = {
        '"float"': '"float" table:number-columns-repeated="16000"',
        "row >": 'row table:number-rows-repeated="1000000">',
    }
    for content in (far, rewritten(ods([[5]]), repeats)):
        with pytest.raises(ll.DataError, match="limit of 20,000,000 cells"):
            ll.read(content)


@every_format
def test_the_limit_on_cells_holds_in_every_format(save, monkeypatch):
    monkeypatch.setattr(file, "MAX_CELLS", 5)
    with pytest.raises(ll.DataError, match="limit of 5 cells"):
        ll.read(save([["hours", "failed"], [5, 1], [9, 0]]))


@every_format
def test_a_damaged_workbook_is_read_or_refused(save):
    whole, rng = (
        rewritten(save([["hours"], [5], [7]]), {}) if save is not xls else xls([["hours"], [5]]),
        random.Random(1),
    )
    with pytest.raises(ll.DataError, match="damaged"):
        ll.read(whole[:700])
    for _ in range(40):
        content = bytearray(whole)
        content[rng.randrange(len(content))] = rng.randrange(256)
        with collected_warnings(), suppress(ll.DataError):
            assert ll.read(content).n >= 1
