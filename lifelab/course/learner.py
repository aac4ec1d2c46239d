"""The learner's own copy of the workbook. Nothing here overwrites a file that she may have changed."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
from pathlib import Path

from lifelab.course import checks
from lifelab.course.copies import Copy, checked_in, notebooks_in, read_copy
from lifelab.course.exercise import PASSED, UNANSWERED
from lifelab.io.writing import write_whole

DEFAULT_FOLDER = "~/lifelab-workbook"
FOLDERS = ("notebooks", "exercises", "solutions", "data")
MANIFEST, MANIFEST_VERSION = ".lifelab-manifest.json", 1

# What became of a file. The first four are now the same as the installed one.
ADDED, BESIDE, REFRESHED, CURRENT = "added", "added beside hers", "refreshed", "current"
HERS, HERS_AND_OLDER, BLOCKED, IN_USE = "hers", "hers and older", "blocked", "in use"

ABSENT = "absent"  # The status of an exercise that none of her notebooks has.


def update_copy(source: Path, folder: Path, *, solutions: bool = True) -> dict[str, str]:
    """Add what is missing and refresh what is untouched. Returns what became of each file."""
    source, folder = source.resolve(), folder.resolve()
    files = _files(source, [name for name in FOLDERS if solutions or name != "solutions"])
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Give a folder for the workbook, or a new name.")
    if folder.exists() and folder.samefile(source):
        return dict.fromkeys(files, CURRENT)
    if any(folder.is_relative_to(source / name) for name in FOLDERS):
        raise ValueError(f"{folder} is inside lifelab's own copy of the workbook. Give another folder.")
    folder.mkdir(parents=True, exist_ok=True)

    known = _read_manifest(folder)
    hashes, outcomes = dict(known or {}), {}
    try:
        for name in files:
            content = (source / name).read_bytes()
            outcomes[name] = _update_file(folder, name, content, hashes.get(name))
            if outcomes[name] in (ADDED, REFRESHED, CURRENT):
                hashes[name] = _hash(content)
        checked = checked_in(notebooks_in(folder))
        for name in files:
            is_her_answers = name.startswith("exercises/") and outcomes[name] in (HERS, HERS_AND_OLDER)
            if is_her_answers and read_copy(source / name, source).checked - checked:
                outcomes |= _add_beside(folder, name, (source / name).read_bytes(), hashes)
    finally:
        if known is not None and hashes != known:
            manifest = {"version": MANIFEST_VERSION, "files": hashes}
            # If this is refused, the next start finds the new files current, and records them then.
            write_whole(folder / MANIFEST, json.dumps(manifest, indent=1, sort_keys=True).encode())
    return outcomes


def _files(source: Path, folders: list[str]) -> list[str]:
    paths = (
        path.relative_to(source) for name in folders for path in (source / name).rglob("*") if path.is_file()
    )
    return sorted(path.as_posix() for path in paths if not any(part[0] in "._" for part in path.parts))


def _update_file(folder: Path, name: str, content: bytes, last_hash: str | None) -> str:
    path = folder / name
    parents = [folder / parent for parent in Path(name).parents[:-1]]
    if any(each.is_symlink() for each in (path, *parents)) or any(each.is_file() for each in parents):
        return BLOCKED
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        return ADDED if write_whole(path, content) else IN_USE
    if not path.is_file() or not os.access(path, os.R_OK):
        return BLOCKED
    hers = _hash(path.read_bytes())
    if hers == _hash(content):
        return CURRENT
    if hers == last_hash:
        return REFRESHED if write_whole(path, content) else IN_USE
    return HERS if last_hash in (None, _hash(content)) else HERS_AND_OLDER


def _add_beside(folder: Path, name: str, content: bytes, hashes: dict[str, str]) -> dict[str, str]:
    """Give her the exercises that she lacks, in a fresh copy under the first name that is not hers."""
    for number in itertools.count(1):
        other = name.removesuffix(".ipynb") + f"_new{number if number > 1 else ''}.ipynb"
        outcome = _update_file(folder, other, content, hashes.get(other))
        if outcome not in (HERS, HERS_AND_OLDER):
            break
    if outcome in (BLOCKED, IN_USE):
        return {other: outcome}
    hashes[name] = hashes[other] = _hash(content)  # She now has this edition, so is not told of it again.
    return {name: HERS, other: BESIDE}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_manifest(folder: Path) -> dict[str, str] | None:
    """Each file's hash when it was last copied: empty if lost, and None if a later release wrote it."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return None if manifest["version"] > MANIFEST_VERSION else dict(manifest["files"].items())
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def saved_progress(chapter: str, found: list[Copy]) -> dict[str, str]:
    """Each exercise's best status among her copies of a chapter, when she last saved them."""
    best = {}
    for name in (each.name for each in checks.exercises_of(chapter)):
        saved = [each.saved.get(name, UNANSWERED) for each in found if name in (*each.checked, *each.saved)]
        best[name] = max(saved, key=lambda status: (status == PASSED, status != UNANSWERED), default=ABSENT)
    return best
