"""`lifelab fit`: read a file, fit several families to it, and say what they show."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from lifelab.display.analysis import DEFAULT_FAMILIES, analyse
from lifelab.families import BY_NAME
from lifelab.io.reader import read
from lifelab.io.writing import save_result

_READING_OPTIONS = {
    "time": ("COLUMN", "the column of times, or 'all' if every number is a time"),
    "failed": ("COLUMN", "the column in which 1 means a failure, or 'all' if every unit failed"),
    "censored": ("COLUMN", "the column in which 1 means a unit that did not fail"),
    "count": ("COLUMN", "the column of how many units share a row, or 'none'"),
    "removed": ("COLUMN", "the column of how many other units were withdrawn, or 'none'"),
    "sheet": ("SHEET", "the sheet of a workbook"),
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "encoding": ("NAME", "the encoding of a text file, such as cp1251"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV, text or xlsx file, or - for standard input")
    parser.add_argument(
        "--family",
        action="append",
        metavar="NAME",
        help=f"a family to fit; repeat it for several (default: {', '.join(DEFAULT_FAMILIES)})",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, and nothing else")
    parser.add_argument("--report", type=Path, metavar="OUT.html", help="also write a page with plots")
    group = parser.add_argument_group(
        "reading the file", "Most files need none of these. Give a column or sheet by name, or by position."
    )
    for name, (metavar, meaning) in _READING_OPTIONS.items():
        group.add_argument(f"--{name}", metavar=metavar, help=meaning)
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
    source = sys.stdin.buffer if args.file == "-" else Path(args.file)
    if args.report:
        _check_destination(args.report, Path(args.file))
    options = {name: getattr(args, name) for name in (*_READING_OPTIONS, "failure_code")}
    analysis = analyse(read(source, **options), [BY_NAME[name] for name in dict.fromkeys(names)])
    if args.report:
        from lifelab.display.report import page  # loads matplotlib, which is slow

        args.report = save_result(args.report, page(analysis).encode())
    if args.json:
        print(json.dumps(analysis.to_json(), indent=2, allow_nan=False))
    else:
        print(analysis.to_text() + (f"\n\nThe report is in {args.report}." if args.report else ""))
    return 0


def _check_destination(report: Path, data: Path) -> None:
    """Refuse before the work is done. Only an earlier report may be replaced."""
    from lifelab.display.report import OPENING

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
