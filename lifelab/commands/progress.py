"""`lifelab progress`"""

from __future__ import annotations

import argparse
from pathlib import Path

from lifelab.course import checks, learner
from lifelab.course.exercise import PASSED, UNANSWERED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=learner.DEFAULT_FOLDER, metavar="DIR", help="default: %(default)s"
    )


def run(args: argparse.Namespace) -> int:
    folder = Path(args.folder).expanduser()
    if not (folder / "exercises").is_dir():
        raise ValueError(f"{folder} holds no workbook. Give the folder that 'lifelab start' made.")
    passed = total = 0
    for chapter in checks.chapters():
        total += len(checks.exercises_of(chapter))
        try:
            statuses = learner.saved_progress(folder, chapter)
        except (OSError, ValueError) as error:
            print(f"{chapter:<21} {'missing' if isinstance(error, FileNotFoundError) else 'cannot be read'}")
            continue
        count = sum(status == PASSED for status in statuses.values())
        passed += count
        print(f"{chapter:<21} {count} of {len(statuses)}")
        if set(statuses.values()) != {UNANSWERED}:
            words = {PASSED: "passed", UNANSWERED: "to do"}
            for name, status in statuses.items():
                print(f"    {words.get(status, 'not yet'):<8} {name}")
    print(f"\nYou have passed {passed} of {total} exercises.")
    return 0
