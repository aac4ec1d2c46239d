"""The sidebar: chapters in parts, exercises and solutions under their chapter, and then the manual."""

from __future__ import annotations

import re
from pathlib import Path

PARTS = {
    "Foundations": [*range(0, 6)],
    "The five papers' methods": [*range(6, 14), 17],
    "Real tests and decisions": [14, 15, 16, *range(18, 25)],
}
OTHER_CHAPTERS = "More chapters"
COMPANIONS = ("exercises", "solutions")
AT_HAND = ["docs/glossary", "docs/formulas", "data/README"]
MANUAL = (
    "install input-formats fitting inspections-and-entry groups-and-stresses causes prediction demonstration "
    "bayes studies planning papers commands teaching performance architecture extending authoring api"
)


def sidebar(source: Path) -> str:
    """The tables of contents for the front page. They hold every page that no lesson lists."""
    sections: dict[str, list[str]] = {part: [] for part in [*PARTS, OTHER_CHAPTERS]}
    lessons = _pages(source, "notebooks/*.ipynb")
    for page in lessons:
        sections[_part(Path(page).name)].append(page)
    for folder in COMPANIONS:
        pages = _pages(source, f"{folder}/*.ipynb")
        sections[OTHER_CHAPTERS] += [page for page in pages if f"notebooks/{Path(page).name}" not in lessons]

    written = _pages(source, "docs/*.md") + _pages(source, "data/*.md")
    in_order = dict.fromkeys([*(f"docs/{page}" for page in MANUAL.split()), *written])
    sections["To keep at hand"] = [page for page in AT_HAND if page in written]
    sections["Manual"] = [page for page in in_order if page in written and page not in AT_HAND]
    return "\n\n".join(_toctree(pages, f":caption: {title}") for title, pages in sections.items() if pages)


def under(lesson: Path) -> str:
    """The table of contents that puts a lesson's exercises and solutions under it."""
    folders = [folder for folder in COMPANIONS if (lesson.parents[1] / folder / lesson.name).exists()]
    return _toctree([f"{folder.title()} </{folder}/{lesson.stem}>" for folder in folders])


def _pages(source: Path, pattern: str) -> list[str]:
    return sorted(path.relative_to(source).with_suffix("").as_posix() for path in source.glob(pattern))


def _part(chapter: str) -> str:
    number = re.match(r"\d+", chapter)
    return next((part for part in PARTS if number and int(number[0]) in PARTS[part]), OTHER_CHAPTERS)


def _toctree(pages: list[str], *options: str) -> str:
    return "\n".join(["```{toctree}", ":hidden:", *options, "", *pages, "```"])
