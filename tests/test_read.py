"""Files as users bring them. Most hold one test: six failures, and four units still running at 80."""

import codecs
import datetime
import io
import pickle
import zipfile

import ipywidgets
import lifelines
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import lifelab as ll
from lifelab.io import file as source

FAILURES, SURVIVORS = [12.5, 25, 31, 47.25, 58, 66], [80] * 4


def table(header="time,event", failure="{t},1", survivor="{t},0", decimal="."):
    rows = [(t, failure) for t in FAILURES] + [(t, survivor) for t in SURVIVORS]
    lines = [form.format(t=str(t).replace(".", decimal), i=101 + i) for i, (t, form) in enumerate(rows)]
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


def units(sample):
    return [
        np.repeat(sample.time[kind], sample.count[kind]).tolist() for kind in (sample.failed, ~sample.failed)
    ]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


RESULTS = [["Endurance test"], [], ["Unit", "Hours", "Result"]]
RESULTS += [[101 + i, t, "Failed" if t < 80 else "Still running"] for i, t in enumerate(FAILURES + SURVIVORS)]

FORMS = {
    "event": table(),
    "censored": table("Cycles,Censored", "{t},0", "{t},1"),
    "suspended, in words": table("Cycles,Suspended?", "{t},no", "{t},Yes"),
    "not failed": table("t,not failed", "{t},0", "{t},1"),
    "R": table('"","time","status"', '"{i}",{t},2', '"{i}",{t},1'),
    "booleans": table("duration,observed", "{t},TRUE", "{t},FALSE"),
    "R's short booleans": table("duration,dead", "{t},T", "{t},F"),
    "padded flags": table("time,event", "{t},1.0", "{t},0.0"),
    "words beat the header": table("time,censored", "{t},failed", "{t},suspended"),
    "words under an unclear header": table("time,cens", "{t},F", "{t},C"),
    "words and no header": table("", "{t},F", "{t},S"),
    "ids, words and no header": table("", "{i},{t},F", "{i},{t},S"),
    "legend": table("time,Status (0 = failed)", "{t},0", "{t},1"),
    "legend backwards": table("time;cens (censored=0, failed=1)", "{t};1", "{t};0"),
    "counts": "Qty,State,Hours to failure\n1,F,12.5\n1,f,25\n1,Fail,31\n1,Failed,47.25\n1,FAILURE,58\n"
    "1,F ,66\n4,Suspended,80",
    "numbers failed and suspended": table("hours,failures,suspensions", "{t},1,0", "{t},0,1"),
    "states": table("Number in State,State F or S,State End Time", "1,F,{t}", "1,S,{t}"),
    "plus marks": "12.5 25 31 47.25 58 66 80+ 80+ 80+ 80+",
    "plus marks and commas": "12.5, 25, 31, 47.25, 58, 66, 80+, 80+, 80+, >80",
    "plus marks and decimal commas": "12,5 25 31 47,25 58 66 80+ 80+ 80 + 80+",
    "a wrapped list": "Hours on rig 3\n12.5 25 31 47.25\n58 66 80+ 80+\n80+ 80+",
    "plus marks beside ids": table("unit,hours", "{i},{t}", "{i},{t}+"),
    "one column, decimal commas": table("Zeit", "{t}", "{t}+", decimal=","),
    "one column, a comma in its name": table("Zeit, h", "{t}", "{t}+", decimal=","),
    "one column, no header": table("", "{t}", "{t}+", decimal=","),
    "side by side": "failures,right censored\n12.5,80\n25,80\n31,80\n47.25,80\n58,\n66\n",
    "side by side, from R": "Suspension times;Failure times\n80;12,5\n80;25\n80;31\n80;47,25\nNA;58\nNA;66",
    "German": table("Prüfstand 3;\n;\nZeit (h);Status", "{t};1", "{t};0", decimal=",") + ";\n",
    "French": table("Durée;État", "{t};Défaillant", "{t};Censuré", decimal=","),
    "quoted decimal commas": table("time,event", '"{t}",1', '"{t}",0', decimal=","),
    "tabs": table("time\tevent", "{t}\t1", "{t}\t0"),
    "spaces": table("# time event", " {t} 1", " {t}  0"),
    "aligned": table("Hours to failure   Result", "{t:8}     Failed", "{t:8}     Still running"),
    "Markdown": table("| time | failed |\n|---|:---:|", "| {t} | 1 |", "| {t} | 0 |"),
    "declared separator": table("sep=:\ntime:event", "{t}:1", "{t}:0"),
    "notes above": table("Time unit,hours\nTemperature,85\n\nid,time,event", "A{i},{t},1", "A{i},{t},0"),
    "units below the header": table("time,event\n(h),-"),
    "dashes below the header": table("time,event\n-,-"),
    "units in the cells": table("time,event", "{t} h,1", "{t}h,0"),
    "ids with a hash": table("#,time,event", "#{i},{t},1", "#{i},{t},0"),
    "covariates": table("age,time,sex,status,weight", "{i},{t},1,1,70", "{i},{t},0,0,81"),
    "dates beside the time": table("start,hours,event", "2024-01-05,{t},1", "2024-02-01,{t},0"),
    "a note on two lines": table("time,event,note", '{t},1,"split,\nthen leaked"', "{t},0,"),
    "everyone enters at 0": table("start,stop,event", "0,{t},1", "0,{t},0"),
    "an unknown name for the time": table("Prüfling,Wert,Status", "{i},{t},1", "{i},{t},0"),
    "exponents": table("time,event", "{t}E+00,1", "8e1,0"),
    "full-width digits": table().replace("8", "８"),
    "old Mac line ends": table().replace("\n", "\r"),
    "summary": table("id,time,event", "{i},{t},1", "{i},{t},0") + "Total,559.75,6\nExported by the rig\n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_sample(text, capsys):
    assert units(ll.read(text)) == [FAILURES, SURVIVORS]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("form", ["German", "French"])
def test_encodings(encoding, form):
    assert units(ll.read(FORMS[form].replace("\n", "\r\n").encode(encoding))) == [FAILURES, SURVIVORS]


def test_an_encoding_can_be_named():
    content = table("Время;Отказ", "{t};1", "{t};0").encode("cp1251")
    assert units(ll.read(content, encoding="cp1251", failed="отказ")) == [FAILURES, SURVIVORS]


def test_the_sample_gets_its_known_fit():
    fit = ll.mle(ll.weibull, ll.read(FORMS["R"]))
    assert [*fit.params.values(), fit.loglik] == pytest.approx([1.520392, 82.39670, -32.653764], rel=1e-6)


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "12 units.csv"
    path.write_text(table())
    content = path.read_bytes()
    upload = ipywidgets.FileUpload()
    when = datetime.datetime(2024, 1, 5)
    upload.value = [dict(name="a.csv", type="", size=0, content=memoryview(content), last_modified=when)]
    frame = pd.read_csv(path)
    sources = [path, str(path), content, io.BytesIO(content), io.StringIO(table()), workbook(Results=RESULTS)]
    sources += [upload, upload.value, upload.value[0], frame, frame.set_index("time"), frame.astype(str)]
    sources += [frame.astype({"event": "boolean", "time": "Float64"}), frame.astype({"event": "category"})]
    for each in sources:
        assert units(ll.read(each)) == [FAILURES, SURVIVORS]


def test_a_workbook_is_searched_for_its_data():
    sample = ll.read(workbook(Notes=[["Rig 3"], ["Temperature", 85]], Results=RESULTS, Empty=[]))
    assert units(sample) == [FAILURES, SURVIVORS]
    assert sample.reading.unused == ("column 'Unit'", "sheet 'Notes'")
    assert sample.reading.skipped == ("row 1 (above the header): 'Endurance test'",)


def test_two_sheets_of_data_need_a_choice():
    content = workbook(A=RESULTS[:6], B=RESULTS)
    with pytest.raises(ll.DataError, match=r"'A' and 'B'.*sheet='A' \(--sheet A\)"):
        ll.read(content)
    assert [ll.read(content, sheet=sheet).n for sheet in ("a", "B", 2)] == [3, 10, 10]


def test_the_sample_shows_how_it_was_read():
    sample = ll.read(table("Rig 3\nid;Zeit;Status", "{i};{t};2", "{i};{t};1", ",") + "Mittelwert;56;\n")
    assert repr(pickle.loads(pickle.dumps(sample))).splitlines() == [
        "Sample of 10 units: 6 failed, 4 did not",
        "Read from  pasted text, separated by semicolons",
        "Times      column 'Zeit', with '12,5' read as 12.5",
        "Failures   column 'Status': 2 means a failure; 1 means a survivor",
        "Units      one for each time",
        "Not used   column 'id'",
        "Skipped    row 1 (above the header): 'Rig 3'",
        "Skipped    row 13 (a summary): 'Mittelwert 56'",
    ]


def test_an_empty_row_in_a_lone_column_is_reported():
    assert ll.read('time\n5\n""\n9\n\n').reading.skipped == ("row 3 (empty)",)


def test_a_log_of_removals_carries_its_plan():
    sample = ll.read("time,removed\n66,1\n12.5,2\n25,0\n31,0\n47.25,1\n58,0")
    assert repr(sample.plan) == repr(ll.ProgressiveTypeII(10, [2, 0, 0, 1, 0, 1]))
    assert list(ll.mle(ll.weibull, sample).params.values()) == pytest.approx([2.228527, 55.47286], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("time,cens\n5,1\n9,0", {"failed": "cens"}, [[5], [9]]),
        ("time,cens\n5,1\n9,0", {"censored": "CENS"}, [[9], [5]]),
        ("time,cens\n5,1\n9,0", {"failed": "all"}, [[5, 9], []]),
        ("5,1\n9,0", {"failed": 2}, [[5], [9]]),
        ("time,status\n5,1\n9,2", {"failure_code": 1}, [[5], [9]]),
        ("time,mode\n5,wear\n7,crack\n9,none", {"failure_code": ["wear", "crack"]}, [[5, 7], [9]]),
        ("hours,cycles\n5,50\n9,70", {"time": "cycles"}, [[50, 70], []]),
        ("7 3 9\n2 8 4", {"time": "all"}, [[2, 3, 4, 7, 8, 9], []]),
        ("time,pieces\n5,2\n9,1", {"count": "pieces"}, [[5, 5, 9], []]),
        ("time,n\n5,2\n9,1", {"count": "none"}, [[5, 9], []]),
        ("time,removed\n5,0\n9,1", {"removed": "removed"}, [[5, 9], [9]]),
        ("time,removed\n5,0\n9,1", {"censored": "removed"}, [[5], [9]]),
        ("time;event\n850;1\n1.250;0", {"decimal": ","}, [[850], [1250]]),
        ("time;event\n850;1\n1.250;0", {"decimal": "."}, [[850], [1.25]]),
        ("12,5\n14,2", {"decimal": ","}, [[12.5, 14.2], []]),
        ("time,event\n850,1\n1.250,0", {}, [[850], [1.25]]),
        ("time;event\n8,5;1\n1.250;0", {}, [[8.5], [1250]]),
        ('time,event\n8.5,1\n"1,250",0', {}, [[8.5], [1250]]),
        ("failures\tsurvivors\n8,5\t1.250", {}, [[8.5], [1250]]),
        ("failures,survivors\n5,\n,7\n9,", {}, [[5, 9], [7]]),
        (b"time,state\n5,F\0\0\n9,S", {}, [[5], [9]]),
        (pd.DataFrame({"time": ["１２．５"]}), {}, [[12.5], []]),
        ("time;qty\n8,5;1.000", {}, [[8.5] * 1000, []]),
        ("time\n850\n1 250\n2'500", {}, [[850, 1250, 2500], []]),
        ("100 200 300", {}, [[100, 200, 300], []]),
        ("[3, 1.5, 2]", {}, [[1.5, 2, 3], []]),
        ("time,event\n0,0\n5,1", {}, [[5], [0]]),
        ("time,failures,suspensions\n5,2,0\n9,1,2", {}, [[5, 5, 9], [9, 9]]),
        ("time,event\n5,1\ntime,event\n# a pause\n9,0", {}, [[5], [9]]),
    ],
)
def test_small_cases_and_options(text, options, expected):
    assert units(ll.read(text, **options)) == expected


BOTH_WAYS = r"failed='{0}' \(--failed {0}\).*censored='{0}' \(--censored {0}\)"
REFUSALS = [
    *[(table(f"time,{name}"), BOTH_WAYS.format(name)) for name in ("cens", "censor", "c", "Result", "xyz")],
    (table("time,Survival status"), "both customs"),
    (table("time,Failed (0=yes)"), "both customs"),
    (table("time;Status (1=yes, 2=no)", "{t};1", "{t};2"), "failure_code="),
    ("1,12\n2,25\n3,31", "decimal=','"),
    (table(""), r"column 2, 1 could mean.*failed=2"),
    (table("time,event", "{t},1", "{t},"), r"Row 8 of column 'event' is empty \(the first of 4.*Fill"),
    (table("time,event", "{t},1", "NA,0"), r"Row 8 of column 'time' holds 'NA'.*last seen"),
    ("id,time,status\nA1,NA,Failed\nA2,5,Failed", "Row 2 of column 'time' holds 'NA'"),
    ("id,time,status\nA1,5,Failed\nA2,,", "Row 3 of column 'time' is empty"),
    ("NA\n5\n9", "Row 1 .* holds 'NA'"),
    ("1O.5\n5\n9", "Row 1 .* holds '1O.5'"),
    ("time\n5\n#N/A\n9", "Row 3 .* holds '#N/A'"),
    ("time\n5\n1_0", "Row 3 .* not a time"),
    ("time\n5\ninf", "Row 3 .* last seen"),
    ("time,event\n\n-3,1\n5,1", "Row 3 of column 'time' holds '-3'.*negative"),
    ("time,event\n0,1\n5,1", "Row 2 of column 'time'.*above 0"),
    ("time,event\n5,1\n9+,1", "Row 3 .* marks a survivor, but column 'event'"),
    ("time,qty\n5,1.5\n9,2", "Row 2 of column 'qty'.*whole number"),
    ("time\n5 h\n9 min", "Row 3 .* one unit"),
    ("time;event\n5,5;1\n9.5;1", "same decimal mark"),
    ("time;event\n850;1\n1.250;0", r"Row 3 .* 1.25 .* 1250 .*decimal=',' \(--decimal ,\)"),
    ('time,event\n850,1\n"1,250",0', r"Row 3 .* 1250 .* 1.25 .*decimal='.' \(--decimal .\)"),
    ("time,event\n12,1,1\n25,0", "Row 2 of column 3.*double quotes"),
    ('time,event,note\n5,1,"a\n7,1,b\n9,0,c', "Row 2 opens a quotation mark"),
    ("failures survivors\n5 80\n  90", "Row 3 .* which cell is missing"),
    ("failures,survivors\n5,80\n,90\n7,", "Row 3 of column 'failures' is empty.*close the gap"),
    ("time,status\n5,F\n9,T", "both customs"),
    ("failures,left censored\n5,2\n10,", "left-censored"),
    ("start,stop,event\n2,5,1\n0,9,0", "late entry"),
    ("time,status\n5,1\n7,2\n9,0", r"failure_code='0=\?,1=\?,2=\?'.*cause='status'"),
    ("time,failed\n5,1\n7,2", "failure_code="),
    ("time,status\n5,2\n7,2", "failure_code="),
    ("aika,tila\n5.5,rikki\n7,ehjä\n9,ehjä", "failure_code="),
    ("time,removed\n5,0\n9,1", r"censored='removed'.*removed='removed' \(--removed removed\)"),
    ("hours,cycles\n5,50\n9,70", r"'hours' and 'cycles'.*time='hours' \(--time hours\)"),
    ("time,n\n5,7\n9,3\n11,12", r"count='n'.*count='none'"),
    ("Unit,Status\n101,F\n105,F\n109,S", "which column holds the times"),
    ("xyz,Status\n101,F\n102,F\n103,S", "which column holds the times"),
    ("id\n101\n102\n103", "which column holds the times"),
    ("7 3 9\n2 8 4", r"time='all' \(--time all\)"),
    ("\n", "empty"),
    ("time,event\n", "No row holds a time"),
    (b"\xd0\xcf\x11\xe0 and so on", "damaged or has a password"),
    (b"PK\x03\x04 and no more", "damaged"),
    (bytes(range(256)), "not .* text"),
    (codecs.BOM_UTF8 + b"time\n5\xff", "encoding="),
    (workbook(A=[["time"], [datetime.datetime(2024, 1, 5)], [5]]), "dates|a date"),
    (pd.DataFrame({"time": [5, None], "event": [1, 0]}), "Row 1 of column 'time' is empty"),
    (pd.DataFrame(), "empty"),
    (ipywidgets.FileUpload().value, "Nothing has been uploaded"),
    ([5, 9], "ll.Sample"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals_name_the_place_the_cause_and_the_cure(content, message):
    with pytest.raises(ll.DataError, match=message):
        ll.read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "hours"}, "not a column. The columns are 'time' and 'event'"),
        ({"failed": "event", "censored": "event"}, "not both"),
        ({"time": "time", "count": 1}, "another option"),
        ({"failure_code": 7}, "is not in column 'event', which holds 0 and 1"),
        ({"failure_code": 1, "failed": "all"}, "needs a column of codes"),
        ({"decimal": ","}, "not a number under decimal=','"),
        ({"decimal": ";"}, "Choose from"),
        ({"sheet": "A"}, "for xlsx"),
        ({"encoding": "klingon"}, "cannot be decoded"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        ll.read(table().encode(), **options)


def test_a_missing_file_is_not_taken_for_pasted_text():
    with pytest.raises(FileNotFoundError, match="no file '2024 results.csv'"):
        ll.read("2024 results.csv")


def test_size_limits(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ll.DataError, match="limit of 200 MB"):
        ll.read(tmp_path / "big.csv")
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(packed := io.BytesIO(workbook(A=RESULTS)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", " " * 100_000)
    with pytest.raises(ll.DataError, match="Unpacked"):
        ll.read(packed.getvalue())
    monkeypatch.setattr(source, "MAX_CELLS", 21)
    with pytest.raises(ll.DataError, match="limit of 21 cells"):
        ll.read(table())


def test_to_frame_goes_into_lifelines_and_back_through_read():
    sample = ll.Sample([*FAILURES, 80], failed=[1] * 6 + [0], count=[1] * 6 + [4])
    frame = sample.to_frame()
    peer = lifelines.WeibullFitter().fit(frame["time"], frame["failed"], weights=frame["count"])
    assert [peer.rho_, peer.lambda_] == pytest.approx([1.520392, 82.39670], rel=1e-4)
    for form in (
        frame,
        frame.to_csv(),
        frame.to_csv(sep=";", decimal=",", index=False),
        frame.to_string(index=False),
    ):
        assert units(ll.read(form)) == [FAILURES, SURVIVORS]


def test_scipy_fits_a_converted_sample_and_gives_it_back():
    data = ll.read(FORMS["counts"]).to_scipy()
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert [shape, scale] == pytest.approx([1.520392, 82.39670], rel=1e-4)
    assert units(ll.Sample.from_scipy(data)) == [FAILURES, SURVIVORS]
    assert ll.Sample.from_scipy(stats.CensoredData([5], left=[2])).lower.tolist() == [0, 5]


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(
    rows=st.lists(st.tuples(st.integers(1, 10**7), st.booleans()), min_size=1, max_size=8),
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    places=st.sampled_from([0, 1, 2, 4]),
    title=st.sampled_from(["", "Rig 3, 2024\n\n"]),
)
def test_what_pandas_writes_is_read_back(rows, separator, decimal, places, title):
    frame = pd.DataFrame([(t / 10**places, int(f)) for t, f in rows], columns=["time", "failed"])
    text = frame.to_csv(sep=separator, decimal=decimal, float_format=f"%.{places}f", index=False)
    assert units(ll.read(title + text)) == [sorted(frame["time"][frame["failed"] == kind]) for kind in (1, 0)]


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.lists(st.sampled_from([*'012,,;.\t \n\n\n"#+-F', "time", "status", "n", "failures", "censored"])))
def test_any_text_is_read_or_refused_plainly(pieces):
    try:
        sample = ll.read("".join(pieces).encode())
    except ll.DataError as error:
        assert "\n" not in str(error)
    else:
        assert sample.n >= 1
