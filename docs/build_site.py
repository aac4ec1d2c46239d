"""Build the web edition from the stored notebooks and the manual, and check its links.

Run `uv run --group site python docs/build_site.py`, then open `_site/index.html`.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]
SITE = ROOT / "_site"
MANUAL = (
    "install input-formats fitting bayes studies papers commands teaching performance "
    "architecture extending authoring api"
)
CONTENTS = {
    "Chapters": ["notebooks/*"],
    "To keep at hand": ["docs/glossary", "docs/formulas", "data/README"],
    "Manual": [f"docs/{page}" for page in MANUAL.split()],
    "Exercises": ["exercises/*"],
    "Solutions": ["solutions/*"],
}


def gather(source: Path) -> None:
    """Lay the pages out as in the repository, so that the same links work in both."""
    for folder in ("notebooks", "exercises", "solutions", "docs", "data"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    trees = [
        "\n".join(["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", "", *pages, "```"])
        for caption, pages in CONTENTS.items()
    ]
    front = (ROOT / "README.md").read_text("utf-8")
    (source / "index.md").write_text("\n\n".join([front, *trees]), "utf-8")


class Page(HTMLParser):
    """The anchors on a page, the links from it, and the files that a browser fetches to show it."""

    def __init__(self, path: Path):
        super().__init__()
        self.anchors: set[str] = {""}
        self.links: list[str] = []
        self.fetched: list[str] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            elif value and name in ("href", "src"):
                (self.links if tag == "a" else self.fetched).append(value)


def faults(site: Path) -> list[str]:
    """Links that lead nowhere, and anything that a page would need the network for."""
    read, found = cache(Page), []
    for path in sorted(site.rglob("*.html")):
        if path.relative_to(site).parts[0].startswith("_"):
            continue
        page = read(path)
        for address in page.links + page.fetched:
            parts = urlsplit(address)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if parts.scheme or parts.netloc:
                if parts.netloc and address in page.fetched:
                    found.append(f"{path.relative_to(site)} needs the network for {address}")
            elif not target.exists() or (
                parts.fragment and unquote(parts.fragment) not in read(target).anchors
            ):
                found.append(f"{path.relative_to(site)} has a broken link to {address}")
    return found


def main() -> int:
    shutil.rmtree(SITE, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        gather(source)
        options = ["-q", "--fail-on-warning", "-c", str(ROOT / "docs"), "-d", str(Path(scratch, "cache"))]
        status = build_main([*options, str(source), str(built)])
        if built.exists():
            shutil.move(built, SITE)
    found = faults(SITE)
    print("\n".join(found) or ("The build failed." if status else f"Built {SITE / 'index.html'}"))
    return 1 if status or found else 0


if __name__ == "__main__":
    sys.exit(main())
