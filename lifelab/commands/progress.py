"""`lifelab progress`"""

from __future__ import annotations

import argparse
from pathlib import Path

from lifelab.course import checks, copies, learner
from lifelab.course.exercise import PASSED, UNANSWERED

_WORDS = {PASSED: "passed", UNANSWERED: "to do", learner.ABSENT: "missing"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=learner.DEFAULT_FOLDER, metavar="DIR", help="default: %(default)s"
    )


def run(args: argparse.Namespace) -> int:
    folder = Path(args.folder).expanduser()
    if not (folder / "exercises").is_dir():
        raise ValueError(f"{folder} holds no workbook. Give the folder that 'lifelab start' made.")
    notebooks = copies.notebooks_in(folder)
    every: list[str] = []
    for chapter in checks.chapters():
        found = copies.copies_of(chapter, notebooks)
        statuses = learner.saved_progress(chapter, found)
        every += statuses.values()
        _show_chapter(chapter, found, statuses)
    print(f"\nYou have passed {every.count(PASSED)} of {len(every)} exercises.")
    if absent := every.count(learner.ABSENT):
        print(
            f"Your notebooks lack {absent} of them, as they will after an upgrade. "
            "'lifelab start' adds these, and keeps your answers."
        )
    return 0


def _show_chapter(chapter: str, found: list[copies.Copy], statuses: dict[str, str]) -> None:
    readable = [each.label for each in found if each.cells is not None]
    if not readable:
        print(f"{chapter:<21} {'cannot be read' if found else 'missing'}")
        return
    where = "" if readable == [f"exercises/{chapter}.ipynb"] else f", from {', '.join(readable)}"
    print(f"{chapter:<21} {list(statuses.values()).count(PASSED)} of {len(statuses)}{where}")
    for each in found:
        if each.cells is None:
            print(f"    {each.label} cannot be read")
    if set(statuses.values()) - {UNANSWERED, learner.ABSENT}:
        for name, status in statuses.items():
            print(f"    {_WORDS.get(status, 'not yet'):<8} {name}")
