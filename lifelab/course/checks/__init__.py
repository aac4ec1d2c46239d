"""The checks, one module a chapter: `ch03_likelihood.py` holds the `EXERCISES` of `03_likelihood`."""

from __future__ import annotations

import importlib
from pathlib import Path

from lifelab.course.exercise import Exercise


def _files() -> dict[str, Path]:
    files = (file for folder in __path__ for file in Path(folder).glob("ch[0-9][0-9]_*.py"))
    return dict(sorted((file.stem.removeprefix("ch"), file) for file in files))


def chapters() -> list[str]:
    """The chapters that have exercises, in order, named as their notebooks are."""
    return list(_files())


def exercises_of(chapter: str) -> list[Exercise]:
    return list(importlib.import_module(f"{__name__}.ch{chapter}").EXERCISES)


def stops_of(chapter: str) -> list[Exercise]:
    """The checks of the lesson's "Try it" stops, which carry no marks."""
    return list(getattr(importlib.import_module(f"{__name__}.ch{chapter}"), "TRY_IT", ()))


def find(name: str) -> Exercise:
    # Chapters that mention the name come first, so that one check need not load them all.
    files = _files()
    for chapter in sorted(files, key=lambda each: f'"{name}"' not in files[each].read_text(encoding="utf-8")):
        for exercise in exercises_of(chapter) + stops_of(chapter):
            if exercise.name == name:
                return exercise
    raise ValueError(f"There is no exercise called {name!r}. Use the name that came with the notebook.")
