"""Grade students' notebooks by running them afresh, and marking the answers with the installed checks."""

from __future__ import annotations

import json
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lifelab.course.copies import Copy, checked_in, copies_of, is_clutter, read_copy
from lifelab.course.editions import added_since, earlier_answers
from lifelab.course.exercise import CRASHED, PASSED, UNANSWERED, WRONG, Result
from lifelab.course.notebook import check_calls
from lifelab.course.session import Session
from lifelab.io.datasets import workbook_root

LARGEST_SIDE_FILE = 20_000_000
STOPPED = "stopped"
LATER = "Not in her notebook: a later edition added this exercise."


class Row(NamedTuple):
    student: str
    chapter: str
    exercise: str
    passed: int
    message: str


def students_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Give the one that holds a sub-folder for each student.")
    students = sorted(each for each in folder.iterdir() if each.is_dir() and not is_clutter(each.name))
    if not students:
        raise ValueError(f"{folder} has no sub-folders. Put each student's notebooks in a folder of her own.")
    return students


def grade(
    students: dict[str, list[Copy]], wanted: dict[str, list[str]], timeout: float
) -> Iterator[list[Row]]:
    """The rows of each student in turn, given her notebooks and the exercises wanted of each chapter."""
    # Students who hand in the whole workbook hand in the same untouched chapters. Those are run once.
    done: dict[tuple[Any, ...], list[Result]] = {}

    def run(chapter: str, copy: Copy) -> list[Result]:
        blank = read_copy(workbook_root() / "exercises" / f"{chapter}.ipynb", workbook_root()).cells or ()
        cells, beside = copy.cells or (), () if copy.cells == blank else _side_files(copy.path.parent)
        if (chapter, cells, beside) not in done:
            answers = dict(call for cell in blank for call in check_calls(cell))
            asked = {name: [answers[name], *earlier_answers(chapter, name)] for name in wanted[chapter]}
            done[chapter, cells, beside] = _run(cells, asked, beside, timeout)
        return done[chapter, cells, beside]

    for student, notebooks in students.items():
        yield [
            Row(student, chapter, each.exercise, int(each.status == PASSED), each.message)
            for chapter, names in wanted.items()
            for each in _best(chapter, names, copies_of(chapter, notebooks), run)
        ]


def _best(
    chapter: str, names: list[str], found: list[Copy], run: Callable[[str, Copy], list[Result]]
) -> Iterator[Result]:
    """Each exercise's best result among her copies of a chapter."""
    broken = " ".join(
        f"The file {each.path.name} is broken: it cannot be read as a notebook."
        for each in found
        if each.cells is None
    )
    marked = [(each, run(chapter, each)) for each in found if each.cells is not None]
    if not marked:
        yield from (
            Result(name, STOPPED, broken or f"The notebook {chapter}.ipynb is missing.") for name in names
        )
        return
    later = added_since(chapter, checked_in(found))
    for tries in zip(*([(copy, each) for each in results] for copy, results in marked), strict=True):
        copy, best = max(tries, key=lambda pair: _merit(*pair))
        message = LATER if best.exercise in later and best.status != PASSED else best.message
        note = f"(Of {len(found)} copies, {copy.label} was marked.)" if found[1:] else ""
        yield replace(best, message=" ".join(filter(None, [message, note, broken])))


def _merit(copy: Copy, result: Result) -> tuple[bool, ...]:
    """A pass is best. Failing that, the result that says most about her attempt."""
    status = result.status
    return status == PASSED, status == WRONG, result.exercise in copy.checked, status != UNANSWERED


def _run(
    cells: Sequence[str], asked: dict[str, list[str]], beside: Sequence[Path], timeout: float
) -> list[Result]:
    # Her last call of a check says where her answer is ready, and what she has named it.
    hers = {name: (i, answer) for i, cell in enumerate(cells) for name, answer in check_calls(cell)}
    results: dict[str, Result] = {}
    faults: dict[int, str] = {}
    with tempfile.TemporaryDirectory(prefix="lifelab-", ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary)
        with closing(Session(_furnish(scratch, beside), timeout)) as session:
            for i, cell in enumerate(cells):
                if fault := session.run(cell):
                    faults[i] = fault
                for name in asked:
                    if name in hers and hers[name][0] == i:
                        results[name] = _mark(session, name, hers[name][1], scratch)
            # She may have deleted, moved or altered the check, so look again under the names asked for.
            for name, answers in asked.items():
                for answer in dict.fromkeys(answers):
                    if name not in results or results[name].status not in (PASSED, STOPPED):
                        again = _mark(session, name, answer, scratch)
                        if name not in results or again.status == PASSED:
                            results[name] = again
    return [_explain(results[name], " ".join(answers), cells, faults) for name, answers in asked.items()]


def _side_files(folder: Path) -> tuple[Path, ...]:
    """The data or modules that lie beside her notebook."""
    plain = (path for path in folder.iterdir() if not path.is_symlink() and path.is_file())
    return tuple(
        path for path in plain if path.suffix != ".ipynb" and path.stat().st_size <= LARGEST_SIDE_FILE
    )


def _furnish(scratch: Path, beside: Sequence[Path]) -> Path:
    """Lay out a workbook in the scratch folder."""
    shutil.copytree(workbook_root() / "data", scratch / "data")
    folder = scratch / "exercises"
    folder.mkdir()
    for path in beside:
        with suppress(OSError):
            shutil.copyfile(path, folder / path.name)
    return folder


def _mark(session: Session, name: str, answer: str, scratch: Path) -> Result:
    path = scratch / f"{secrets.token_hex(8)}.json"
    # A lambda's globals are hers, and reaching them so needs no name that she could have rebound.
    code = "from lifelab.course.marking import record as _record\n"
    code += f"_record({name!r}, {answer!r}, (lambda: 0).__globals__, {str(path)!r})"
    fault = session.run(code, replay=False)
    try:
        return Result(name, *json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return Result(name, STOPPED, f"The answer could not be checked. {fault or ''}")


def _explain(result: Result, answer: str, cells: Sequence[str], faults: dict[int, str]) -> Result:
    """Say why a mark was lost, which may be a cell that failed before the check."""
    message = "Not answered." if result.status == UNANSWERED else result.message
    if result.status != PASSED:
        words = set(re.findall(r"\w+", answer))
        related = [
            i for i in faults if words & set(re.findall(r"\w+", cells[i])) and not check_calls(cells[i])
        ]
        for i in (related or (list(faults) if result.status == CRASHED else []))[:1]:
            message = f"Code cell {i + 1} failed. {faults[i]} Then: {message}"
    return Result(result.exercise, result.status, message)
