"""`lifelab fit`: read a file, fit several families to it, and say what they show."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from lifelab.display.report import flags
from lifelab.display.report.analysis import DEFAULT_FAMILIES, analyse
from lifelab.display.report.json_form import as_json
from lifelab.display.report.terminal import as_text
from lifelab.errors import DataError, collected_warnings
from lifelab.families import BY_NAME
from lifelab.io.options import option
from lifelab.io.reader import ReadSample, read
from lifelab.io.writing import save_result

_READING_OPTIONS = {
    "time": ("COLUMN", "the column of times, or 'all' if every number is a time"),
    "failed": ("COLUMN", "the column in which 1 means a failure, or 'all' if every unit failed"),
    "censored": ("COLUMN", "the column in which 1 means a unit that did not fail"),
    "count": ("COLUMN", "the column of how many units share a row, or 'none'"),
    "removed": ("COLUMN", "the column of how many other units were withdrawn, or 'none'"),
    "lower": ("COLUMN", "the last age at which each unit was seen running, or 'none' if it was seen once"),
    "upper": ("COLUMN", "the age by which it was found to have failed"),
    "entry": ("COLUMN", "the age at which watching began, or 'none'"),
    "cause": ("COLUMN", "the cause of each failure, to fit each one by itself; or 'none'"),
    "start": ("COLUMN", "the date on which each unit started, or one date for all"),
    "end": ("COLUMN", "the date on which it failed or left"),
    "until": ("WHEN", "when watching ended, for rows with no end: a date, an age or a column"),
    "date_order": ("ORDER", "dmy, mdy or ymd, for dates such as 03/04/24"),
    "sheet": ("SHEET", "the sheet of a workbook"),
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "encoding": ("NAME", "the encoding of a text file, such as cp1251"),
}
_MODEL_OPTIONS = {
    "by": ("COLUMN", "compare the groups in this column; or 'none', to pool all units"),
    "baseline": ("GROUP", "the group that the others are compared with (default: the first in order)"),
    "arrhenius": ("COLUMN=130C", "a column of temperatures, and the one in use, with their unit: C, K or F"),
    "inverse-power": ("COLUMN=20", "a column of voltages, loads or pressures, and the one in use"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a CSV, text, xlsx, xls or ods file, or - for standard input"
    )
    parser.add_argument(
        "--family",
        action="append",
        metavar="NAME",
        help=f"a family to fit; repeat it for several (default: {', '.join(DEFAULT_FAMILIES)})",
    )
    parser.add_argument("--mission", metavar="TIME", help="also give the chance of lasting this long")
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write a page with plots")
    group = parser.add_argument_group("groups and stresses", "Repeat any of these for several columns.")
    for name, (metavar, meaning) in _MODEL_OPTIONS.items():
        group.add_argument(f"--{name}", action="append", default=[], metavar=metavar, help=meaning)
    group = parser.add_argument_group(
        "reading the file", "Most files need none of these. Give a column or sheet by name, or by position."
    )
    for name, (metavar, meaning) in _READING_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    group.add_argument(
        "--failure-code",
        action="append",
        metavar="CODE",
        help="the code for a failure; repeat it for several",
    )


def run(args: argparse.Namespace) -> int:
    names = [name.strip().lower().replace("-", "_") for name in args.family or DEFAULT_FAMILIES]
    for name in names:
        if name not in BY_NAME:
            raise ValueError(f"--family {name!r} is not a family. Choose from {', '.join(sorted(BY_NAME))}.")
    covariates, mission = flags.covariates(args), flags.mission(args.mission)
    if args.report:
        _check_destination(args.report, Path(args.file))
    with collected_warnings() as doubts:
        sample = _read(args, covariates)
    families, model = (
        [BY_NAME[name] for name in dict.fromkeys(names)],
        flags.model(args, covariates, sample),
    )
    asked = list(map(str, doubts))
    if args.by == ["none"]:  # beside a stress, which the reader takes as leave to ask about other columns
        asked = [doubt for doubt in asked if option("covariates", "none") not in doubt]
    analysis = analyse(sample, families, model, mission, asked)
    if args.report:
        from lifelab.display.report.page import page  # loads matplotlib, which is slow

        args.report = save_result(args.report, page(analysis).encode())
    if args.json:
        print(json.dumps(as_json(analysis), indent=2, allow_nan=False))
    else:
        print(as_text(analysis) + (f"\n\nThe report is in {args.report}." if args.report else ""))
    return 0


def _read(args: argparse.Namespace, covariates: list[flags.Covariate]) -> ReadSample:
    source = sys.stdin.buffer if args.file == "-" else Path(args.file)
    options = {name: getattr(args, name) for name in (*_READING_OPTIONS, "failure_code")}
    try:
        return read(source, covariates=[each.column for each in covariates] or args.by or None, **options)
    except DataError as error:
        message = str(error)
        for typed, column, _ in covariates:  # the reader knows them all as --by
            message = message.replace(option("covariates", column), typed)
        raise DataError(message) from None


def _check_destination(report: Path, data: Path) -> None:
    """Refuse before the work is done. Only an earlier report may be replaced."""
    from lifelab.display.report.page import OPENING

    if not report.parent.is_dir():
        raise ValueError(f"--report: there is no folder {str(report.parent)!r}. Make it, or choose another.")
    if not report.is_file():
        return
    if data.exists() and report.samefile(data):
        raise ValueError(
            f"--report {str(report)!r} is the data file. Choose another name, such as report.html."
        )
    with report.open(encoding="utf-8", errors="replace") as file:
        if file.read(len(OPENING)) not in (OPENING, ""):
            raise ValueError(f"{str(report)!r} exists, and is not a lifelab report. Choose another name.")
