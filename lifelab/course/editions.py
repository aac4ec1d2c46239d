"""Which exercises each edition of the workbook has. A later one only adds to those before it."""

from __future__ import annotations

import json
from pathlib import Path

from lifelab.course import checks

# For each earlier edition and chapter: the exercises' names, and the code of the answer that each checked.
EARLIER: dict[str, dict[str, dict[str, str]]] = json.loads(Path(__file__).with_suffix(".json").read_bytes())
CURRENT = len(EARLIER) + 1


def exercises(edition: int) -> dict[str, list[str]]:
    """The names of an edition's exercises, by chapter, in today's order."""
    if not 1 <= edition <= CURRENT:
        raise ValueError(f"There is no edition {edition}. Give a number from 1 to {CURRENT}.")
    names = {chapter: [each.name for each in checks.exercises_of(chapter)] for chapter in checks.chapters()}
    if edition == CURRENT:
        return names
    then = EARLIER[str(edition)]
    return {chapter: [name for name in names[chapter] if name in then[chapter]] for chapter in then}


def edition_of(checked: set[str], chapters: list[str]) -> int:
    """The first edition with these chapters and these exercises. With no exercise to go by, the current."""
    checked = checked & set().union(*exercises(CURRENT).values())
    for edition, then in EARLIER.items():
        if checked and checked <= set().union(*then.values()) and set(chapters) <= set(then):
            return int(edition)
    return CURRENT


def added_since(chapter: str, checked: set[str]) -> set[str]:
    """The exercises that a chapter has gained since the edition of a notebook that has these checks."""
    names = {each.name for each in checks.exercises_of(chapter)}
    return names - set(exercises(edition_of(checked & names, [chapter]))[chapter])


def earlier_answers(chapter: str, name: str) -> list[str]:
    return [then[chapter][name] for then in EARLIER.values() if name in then.get(chapter, ())]
