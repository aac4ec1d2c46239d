"""`lifelab grade`"""

from __future__ import annotations

import argparse
import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from lifelab.course import checks, grading
from lifelab.course.notebook import select_chapters
from lifelab.errors import positive_number
from lifelab.io.writing import save_result

LONGEST_MESSAGE = 500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="holds one sub-folder for each student")
    parser.add_argument(
        "--out",
        default="grades.csv",
        metavar="FILE",
        help="default: grades.csv, with grades_totals.csv beside it",
    )
    parser.add_argument(
        "--chapter",
        action="append",
        default=[],
        metavar="NN",
        help="grade only this chapter; may be repeated",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=60,
        metavar="SECONDS",
        help="for each cell and each check (default: 60)",
    )


def run(args: argparse.Namespace) -> int:
    students = grading.students_in(Path(args.folder).expanduser())
    chapters = select_chapters(args.chapter, checks.chapters())
    timeout = positive_number("--timeout", args.timeout)
    out = Path(args.out).expanduser().resolve()
    if out.is_dir() or out.suffix == ".ipynb" or not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise ValueError(
            f"Cannot write grades to {args.out}. Give a CSV file's name, in a folder that exists."
        )
    totals_out = out.with_name(f"{out.stem}_totals{out.suffix}")

    rows, totals = [], []
    for student, hers in zip(students, grading.grade(students, chapters, timeout), strict=True):
        marks = [sum(row.passed for row in hers if row.chapter == chapter) for chapter in chapters]
        rows += [row._replace(message=" ".join(row.message.split())[:LONGEST_MESSAGE]) for row in hers]
        totals.append([student.name, sum(marks), len(hers), *marks])
        print(f"{_printable(student.name)}: {sum(marks)} of {len(hers)}", flush=True)
    out = _write(out, grading.Row._fields, rows)
    totals_out = _write(totals_out, ["student", "total", "out_of", *chapters], totals)
    print(f"Wrote {out} and {totals_out.name}.")
    return 0


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula. An apostrophe before it keeps it text."""
    text = _printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    text = io.StringIO()
    csv.writer(text).writerow(header)
    cells = ([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(cells)
    return save_result(path, text.getvalue().encode())
