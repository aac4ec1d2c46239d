"""Build the web edition from the stored notebooks and the manual, and check its links.

Run `uv run --group site python docs/build_site.py`, then open `_site/index.html`.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from joblib import Parallel, delayed
from sphinx.cmd.build import build_main
from web import contents, links, pages
from web.frames import DrawingError

DOCS = Path(__file__).resolve().parent
NOTEBOOKS = ("notebooks", *contents.COMPANIONS)
MOST_FRAMES = 400  # for one panel. A frame takes about 7 kB.


def gather(root: Path, source: Path) -> None:
    """Lay the pages out as in the repository, so that the same links work in both."""
    for folder in (*NOTEBOOKS, "docs", "data"):
        shutil.copytree(root / folder, source / folder, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    front = (root / "README.md").read_text("utf-8")
    (source / "index.md").write_text(f"{front}\n\n{contents.sidebar(source)}", "utf-8")


def prepare(path: Path, site: Path, most: int) -> list[str]:
    """Make one notebook ready for Sphinx, and give its faults."""
    label = f"{path.parent.name}/{path.name}"
    try:
        panels = pages.prepare(path, site, most)
    except DrawingError as error:
        return [f"{label} did not draw its panels.\n{error}"]
    for panel in panels:
        grid = " × ".join(f"{control['label']} ({len(control['stops'])})" for control in panel["controls"])
        lines = [f"{label}: {panel['frames']} frames of {grid}"]
        if notes := panel["notes"]:
            lines.append(f"  {len(notes)} warnings or errors, the first at {notes[0]}")
        print("\n".join(lines), flush=True)
    return []


def build(root: Path, site: Path, most: int) -> list[str]:
    """Build the workbook in `root` into `site`, with up to `most` frames a panel, and give the faults."""
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "html")
        gather(root, source)
        paths = [path for folder in NOTEBOOKS for path in sorted(source.glob(f"{folder}/*.ipynb"))]
        # Threads will do, as each notebook runs in a kernel of its own.
        each = Parallel(n_jobs=-1, prefer="threads")(delayed(prepare)(path, built, most) for path in paths)
        if faults := [fault for found in each for fault in found]:
            return faults
        options = ["-q", "--fail-on-warning", "-c", str(DOCS), "-d", str(Path(scratch, "cache"))]
        if build_main([*options, str(source), str(built)]):
            faults.append("Sphinx found the faults above.")
        if built.exists():
            shutil.rmtree(site, ignore_errors=True)
            shutil.move(built, site)
    return faults + links.faults(site)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--thin", action="store_true", help="draw sliders only at their ends and start")
    site = DOCS.parent / "_site"
    faults = build(DOCS.parent, site, 1 if parser.parse_args().thin else MOST_FRAMES)
    size = sum(path.stat().st_size for path in site.rglob("*") if path.is_file())
    print("\n".join(faults) or f"Built {site / 'index.html'}, {size / 1e6:.0f} MB in all")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
