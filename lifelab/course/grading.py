"""Grade students' notebooks by running them afresh, and marking the answers with the installed checks."""

from __future__ import annotations

import json
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from lifelab.course import checks
from lifelab.course.exercise import CRASHED, PASSED, UNANSWERED, Result
from lifelab.course.notebook import check_calls
from lifelab.course.session import Session
from lifelab.io.datasets import workbook_root

LARGEST_SIDE_FILE = 20_000_000
STOPPED = "stopped"


class Row(NamedTuple):
    student: str
    chapter: str
    exercise: str
    passed: int
    message: str


def students_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. Give the one that holds a sub-folder for each student.")
    students = sorted(each for each in folder.iterdir() if each.is_dir() and not _is_clutter(each.name))
    if not students:
        raise ValueError(f"{folder} has no sub-folders. Put each student's notebooks in a folder of her own.")
    return students


def grade(students: list[Path], chapters: list[str], timeout: float) -> Iterator[list[Row]]:
    """The rows of each student in turn."""
    # Students who hand in the whole workbook hand in the same untouched chapters. Those are run once.
    untouched: dict[str, list[Result]] = {}
    for student in students:
        rows = []
        for chapter in chapters:
            blank = _code_cells(workbook_root() / "exercises" / f"{chapter}.ipynb")
            names = [each.name for each in checks.exercises_of(chapter)]
            try:
                path, note = _find_notebook(student, chapter)
                cells = _code_cells(path)
            except ValueError as error:
                rows += [Row(student.name, chapter, name, 0, str(error)) for name in names]
                continue
            if cells != blank:
                results = _run(cells, blank, path.parent, timeout)
            elif chapter in untouched:
                results = untouched[chapter]
            else:
                results = untouched[chapter] = _run(cells, blank, None, timeout)
            for each in results:
                passed = int(each.status == PASSED)
                rows.append(
                    Row(student.name, chapter, each.exercise, passed, f"{each.message} {note}".strip())
                )
        yield rows


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "__pycache__")


def _find_notebook(student: Path, chapter: str) -> tuple[Path, str]:
    """Her notebook for a chapter, and a note if there was more than one."""
    found = []
    for path in student.rglob(f"*{chapter}*.ipynb"):
        parts = path.relative_to(student).parts
        # The lessons and the solutions have the same file names, and are not her answers.
        if not any(_is_clutter(part) or part in ("notebooks", "solutions") for part in parts):
            found.append((path.stem != chapter, path.parent.name != "exercises", len(parts), path))
    if not found:
        raise ValueError(f"The notebook {chapter}.ipynb is missing.")
    path = min(found)[-1]
    return path, f"(Of {len(found)} copies, {path.relative_to(student)} was marked.)" if found[1:] else ""


def _code_cells(path: Path) -> list[str]:
    """Only the code is read, so a fault elsewhere in the file costs nothing."""
    try:
        cells = json.loads(path.read_bytes())["cells"]
        return ["".join(cell.get("source") or "") for cell in cells if cell.get("cell_type") == "code"]
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise ValueError(f"The file {path.name} is broken: it cannot be read as a notebook.") from error


def _run(cells: list[str], blank: list[str], beside: Path | None, timeout: float) -> list[Result]:
    asked = dict(call for cell in blank for call in check_calls(cell))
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
            # She may have deleted, moved or altered the check, so look again under the name asked for.
            for name, answer in asked.items():
                if name not in results or results[name].status not in (PASSED, STOPPED):
                    again = _mark(session, name, answer, scratch)
                    if name not in results or again.status == PASSED:
                        results[name] = again
    return [_explain(results[name], answer, cells, faults) for name, answer in asked.items()]


def _furnish(scratch: Path, beside: Path | None) -> Path:
    """Lay out a workbook in the scratch folder, with any data or modules that lay beside her notebook."""
    shutil.copytree(workbook_root() / "data", scratch / "data")
    folder = scratch / "exercises"
    folder.mkdir()
    for path in beside.iterdir() if beside else ():
        with suppress(OSError):
            is_plain = path.is_file() and not path.is_symlink() and path.suffix != ".ipynb"
            if is_plain and path.stat().st_size <= LARGEST_SIDE_FILE:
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


def _explain(result: Result, answer: str, cells: list[str], faults: dict[int, str]) -> Result:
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
