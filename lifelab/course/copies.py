"""Find a learner's exercise notebooks, however she has renamed, copied or moved them."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lifelab.course import checks
from lifelab.course.feedback import stored_results

LESSONS = "notebooks"  # Its files have the same names as the exercises, and are not her answers.


@dataclass(frozen=True)
class Copy:
    """One notebook. `cells`, its code, is None if it is broken; `saved` has the statuses stored in it."""

    path: Path
    label: str
    cells: tuple[str, ...] | None
    checked: set[str]
    saved: dict[str, str]


def read_copy(path: Path, folder: Path) -> Copy:
    cells, saved = None, {}
    # The code is read first, so a fault elsewhere in the file costs no mark.
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        notebook = json.loads(path.read_bytes())
        code = (cell for cell in notebook["cells"] if cell.get("cell_type") == "code")
        cells = tuple("".join(cell.get("source") or "") for cell in code)
        saved = dict(stored_results(notebook))
    # A pattern, unlike a parser, still finds the check in a cell that has a syntax error.
    checked = set(re.findall(r"""\bcheck\(\s*["'](\w+)["']""", "\n".join(cells or ())))
    return Copy(path, path.relative_to(folder).as_posix(), cells, checked, saved)


def notebooks_in(folder: Path) -> list[Copy]:
    paths = {*_walk(folder), *_walk(folder / "exercises")}  # A walk follows no link, and this may be one.
    found = (read_copy(path, folder) for path in sorted(paths))
    return [
        each for each in found if not (_is_published_solution(each) and "solutions" in each.label.split("/"))
    ]


def copies_of(chapter: str, notebooks: list[Copy]) -> list[Copy]:
    """Those that have the chapter's name or one of its checks. The one that `start` made comes first."""
    names = {each.name for each in checks.exercises_of(chapter)}
    found = [each for each in notebooks if chapter in each.path.name or each.checked & names]
    # Solutions in a renamed folder are marked only if she handed in nothing else.
    found = [each for each in found if not _is_published_solution(each)] or found
    return sorted(found, key=lambda each: (each.path.stem != chapter, each.path.parent.name != "exercises"))


def checked_in(notebooks: Iterable[Copy]) -> set[str]:
    return {name for each in notebooks for name in each.checked}


def is_clutter(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "__pycache__", "site-packages")


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not is_clutter(name) and name != LESSONS]
        yield from (Path(parent, name) for name in files if name.endswith(".ipynb") and not is_clutter(name))


def _is_published_solution(copy: Copy) -> bool:
    """She may call her own answers solutions too, but those have no markers."""
    return "solution" in copy.label.lower() and any("### BEGIN SOLUTION" in cell for cell in copy.cells or ())
