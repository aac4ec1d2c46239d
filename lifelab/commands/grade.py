"""`lifelab grade`"""

from __future__ import annotations

import argparse
import csv
import io
import os
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from lifelab.course import checks, copies, editions
from lifelab.errors import positive_number
from lifelab.io.writing import save_result

LONGEST_MESSAGE = 500
Students = dict[str, list[copies.Copy]]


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
    parser.add_argument(
        "--edition",
        type=int,
        metavar="N",
        help="mark only the exercises of this edition (default: the latest that anyone handed in)",
    )
    parser.add_argument(
        "--excel", action="store_true", help="add the byte-order mark that Excel needs to show accents"
    )


def run(args: argparse.Namespace) -> int:
    from lifelab.course import grading  # These two load nbformat, which is slow.
    from lifelab.course.notebook import select_chapters

    folders = grading.students_in(Path(args.folder).expanduser())
    named = select_chapters(args.chapter, checks.chapters()) if args.chapter else []
    timeout = positive_number("--timeout", args.timeout)
    out = Path(args.out).expanduser().resolve()
    if out.is_dir() or out.suffix == ".ipynb" or not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
        raise ValueError(
            f"Cannot write grades to {args.out}. Give a CSV file's name, in a folder that exists."
        )
    totals_out = out.with_name(f"{out.stem}_totals{out.suffix}")

    students = {folder.name: copies.notebooks_in(folder) for folder in folders}
    wanted = _exercises_to_mark(students, named, args.edition)
    rows, totals = [], []
    for student, hers in zip(students, grading.grade(students, wanted, timeout), strict=True):
        marks = [sum(row.passed for row in hers if row.chapter == chapter) for chapter in wanted]
        rows += [row._replace(message=" ".join(row.message.split())[:LONGEST_MESSAGE]) for row in hers]
        totals.append([student, sum(marks), len(hers), *marks])
        later = sum(row.message.startswith(grading.LATER) for row in hers)
        note = f" (her edition lacks {later})" if later else ""
        print(f"{_printable(student)}: {sum(marks)} of {len(hers)}{note}", flush=True)
    out = _write(out, grading.Row._fields, rows, args.excel)
    totals_out = _write(totals_out, ["student", "total", "out_of", *wanted], totals, args.excel)
    print(f"Wrote {out} and {totals_out.name}.")
    _warn_of_earlier_editions(students, wanted)
    if not args.excel and not "".join(students).isascii():
        print("Some names are not plain ASCII. For files that Excel shows rightly, add --excel.")
    return 0


def _exercises_to_mark(students: Students, named: list[str], edition: int | None) -> dict[str, list[str]]:
    """By default the class's own edition, so that upgrading the grader lowers nobody's share of the marks."""
    if edition is None:
        edition = editions.edition_of(copies.checked_in(chain(*students.values())), named)
        if edition < editions.CURRENT:
            print(
                f"These notebooks are of edition {edition}, so only its exercises are marked. "
                f"To count the later ones too, add --edition {editions.CURRENT}."
            )
    exercises = editions.exercises(edition)
    for chapter in named:
        if chapter not in exercises:
            raise ValueError(
                f"Edition {edition} has no chapter {chapter}. Leave out --edition, or the chapter."
            )
    return {chapter: exercises[chapter] for chapter in named or exercises}


def _warn_of_earlier_editions(students: Students, wanted: dict[str, list[str]]) -> None:
    earlier = {
        student: editions.edition_of(copy.checked, [chapter])
        for student, notebooks in students.items()
        for chapter, names in wanted.items()
        for copy in copies.copies_of(chapter, notebooks)
        if editions.added_since(chapter, copy.checked) & set(names)
    }
    if earlier:
        print(
            f"Note: the totals count exercises that are newer than notebooks handed in by "
            f"{_printable(', '.join(earlier))}. If you did not set those exercises, "
            f"grade again with --edition {min(earlier.values())}."
        )


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula. An apostrophe before it keeps it text."""
    text = _printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], excel: bool) -> Path:
    text = io.StringIO()
    csv.writer(text).writerow(header)
    cells = ([_inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(cells)
    return save_result(path, text.getvalue().encode("utf-8-sig" if excel else "utf-8"))
