"""Seeded, generated tables. The reader gives a Sample or a DataError, and loses no row without saying so."""

import csv
import datetime
import io
import random
import re

import numpy as np
import pytest

import lifelab as ll
from lifelab.errors import collected_warnings

HEADERS = [
    "time",
    "hours",
    "Age",
    "event",
    "status",
    "cens",
    "censored",
    "count",
    "n",
    "removed",
    "failures",
    "survivors",
    "from",
    "to",
    "lower",
    "upper",
    "start",
    "end",
    "entry",
    "last ok",
    "found failed",
    "at risk",
    "mode",
    "cause",
    "temp",
    "batch",
    "id",
    "notes",
    "Installed",
    "Failed on",
    "x",
    "Survival",
    "weight",
    "",
]
CELLS = [
    ["0", "1"],
    ["1", "2", "3", "7", "40"],
    ["2.5", "7", "12", "31.25", "80", "150", "900"],
    ["5", "80+", "<3", "10-20", "", "inf"],
    ["1:30", "20:15", "0:00:05"],
    ["F", "S", "Left", "Right", "Exact", "Interval"],
    ["failed", "running"],
    ["wear", "crack", "none", ""],
    ["2024-01-05", "2024-02-01"],
    ["2024-06-30", "2024-11-02", "", "03/04/2025"],
]
ODD = [
    "",
    "NA",
    "#NV",
    "-1",
    "1e999",
    "1e300",
    "1,250",
    "0",
    "?",
    "Total",
    "# note",
    "°",
    '"',
    "9" * 30,
    "²",
    "1+",
]
OPTIONS = [
    "time",
    "failed",
    "censored",
    "count",
    "removed",
    "lower",
    "upper",
    "entry",
    "cause",
    "covariates",
    "start",
    "end",
    "until",
]


def as_text(rows, separator):
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def attempt(text, **options):
    with collected_warnings() as caught:
        try:
            return ll.read(text, **options), caught
        except ll.DataError as error:
            assert "\n" not in str(error)
            return None, caught


def any_table(rng):
    headers = rng.sample(HEADERS, rng.randint(1, 4))
    headers[0] = rng.choice([headers[0], "time"])
    pools = [rng.choice(CELLS[1:5] if header == "time" else CELLS) for header in headers]
    rows = [
        [rng.choice(ODD if rng.random() < 0.03 else pool) for pool in pools] for _ in range(rng.randint(1, 6))
    ]
    options = {
        name: rng.choice([*headers, "none", 2]) for name in rng.sample(OPTIONS, rng.choice([0, 0, 0, 1, 2]))
    }
    return headers, rows, options


def check_any_table(rng):
    headers, rows, options = any_table(rng)
    sample, _ = attempt(as_text([headers, *rows], rng.choice(",;\t")), **options)
    if sample and sample.reading.count == "one for each time":
        # Each line is in the sample, is the header, or is listed as skipped.
        lines = sum(any(row) for row in [headers, *rows])
        assert sample.n + len(sample.reading.skipped) >= lines - 1, (headers, rows, options)
    return bool(sample)


def test_any_table_is_read_or_refused():
    rng = random.Random(1)
    assert sum(check_any_table(rng) for _ in range(700)) > 70


def known_test(rng):
    """The units of a test, as (lower, upper), and one of the ways in which they could be written down."""
    times = rng.sample(range(2, 900), rng.randint(4, 9))
    layout = rng.choice(["flag", "marks", "ends", "words", "dates", "mode"])
    kinds = ["exact", "right"] + ["left", "interval"] * (layout in ("marks", "ends", "words"))
    kinds = ["exact", "right", *rng.choices(kinds, k=len(times) - 2)]
    ends = {"exact": (1, 1), "right": (1, np.inf), "left": (0, 1), "interval": (1, 2)}
    units = [(ends[kind][0] * t, ends[kind][1] * t) for kind, t in zip(kinds, times, strict=True)]
    day = datetime.date(2020, 1, 1)

    def row(kind, t, lower, upper):
        failed = kind != "right"
        return {
            "flag": {"Hours": t, "Event": int(failed)},
            "marks": {
                "Cycles": {"exact": t, "right": f"{t}+", "left": f"<{t}"}.get(kind, f"{lower}-{upper}")
            },
            "ends": {"Last OK": lower, "Found failed": upper if failed else ""},
            "words": {"Lower": lower or t, "Upper": upper if failed else "", "Censoring": kind.title()},
            "dates": {"Start": day, "End": day + datetime.timedelta(t), "Result": "F" if failed else "S"},
            "mode": {"km": t, "Failure mode": rng.choice(["Belt", "Pump"]) if failed else "Suspended"},
        }[layout]

    rows = [row(kind, t, *unit) for kind, t, unit in zip(kinds, times, units, strict=True)]
    extras = {
        "Serial": lambda i: f"K-{i}7",
        "Notes": lambda i: rng.choice(["", "see log, p. 4", "moved; rig 2"]),
        "Volts": lambda i: rng.choice([10, 20]),
    }
    for name in rng.sample(list(extras), rng.randint(0, 3)):
        rows = [each | {name: extras[name](i)} for i, each in enumerate(rows)]
    headers = rng.sample(list(rows[0]), len(rows[0]))
    return sorted(units), [headers, *([each[name] for name in headers] for each in rows)]


def check_known_test(rng):
    units, rows = known_test(rng)
    title, separator = rng.choice([[], [["Endurance test"], []]]), rng.choice(",;\t")
    sample, caught = attempt(as_text(title + rows, separator))
    assert sample and not caught, as_text(title + rows, separator)
    assert sorted(zip(sample.lower, sample.upper, strict=True)) == units
    # With one cell spoilt, its row is still a unit, unless it is refused or listed.
    spoilt = rng.randrange(1, len(rows))
    rows[spoilt][rng.randrange(len(rows[0]))] = rng.choice(ODD)
    sample, _ = attempt(as_text(title + rows, separator))
    if sample and sample.n != len(units) and any(cell != "" for cell in rows[spoilt]):
        listed = [int(re.match(r"row (\d+)", note)[1]) for note in sample.reading.skipped]
        assert sample.n == len(units) - 1 and len(title) + spoilt + 1 in listed, rows


@pytest.mark.parametrize("seed", range(2))
def test_a_known_test_is_read_back_however_it_is_written(seed):
    rng = random.Random(seed)
    for _ in range(80):
        check_known_test(rng)
