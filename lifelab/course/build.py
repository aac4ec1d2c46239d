"""Format, run and store chapters: `python -m lifelab.course.build [NN ...]`. See docs/authoring.md."""

from __future__ import annotations

import argparse
import base64
import io
import json
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from PIL import Image

from lifelab.course.blanks import make_exercises
from lifelab.course.exercise import PASSED, UNANSWERED
from lifelab.course.feedback import stored_results
from lifelab.course.notebook import OwnKernel, normalise, select_chapters, strip_widgets, try_it_test

RUN_ERRORS = (CellExecutionError, CellTimeoutError, DeadKernelError)

# Run after a notebook's last cell, in the same kernel. It prints a report on each panel.
DRIVE_PANELS = """\
import json as _json, sys as _sys
_panels = _sys.modules.get("lifelab.display.panels.panel")
_reports = _panels._drive_all() if _panels else []
_sys.stdout.write(_json.dumps(_reports));"""


def build_chapter(root: Path, chapter: str) -> bool:
    """Build the notebooks that the chapter has so far, and say whether all is well."""
    name, sound = f"{chapter}.ipynb", True
    for path in (root / "notebooks" / name, root / "solutions" / name):
        if path.exists():
            _ruff("format", path)
            sound &= _ruff("check", path)
            sound &= _store(nbformat.read(path, as_version=4), path)
    if (root / "solutions" / name).exists():
        exercises = make_exercises(nbformat.read(root / "solutions" / name, as_version=4))
        (root / "exercises").mkdir(exist_ok=True)
        sound &= _store(exercises, root / "exercises" / name)
    return sound


def _ruff(command: str, path: Path) -> bool:
    options = ["--fix", "--fixable", "I"] if command == "check" else []
    return subprocess.run([sys.executable, "-m", "ruff", command, "--quiet", *options, path]).returncode == 0


def _store(notebook: Any, path: Path) -> bool:
    label, began = f"{path.parent.name}/{path.name}", time.perf_counter()
    notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
    try:
        panels = _execute(notebook, path.parent)
    except RUN_ERRORS as error:
        print(f"{label}: FAILED, and not stored\n{plain(error)}")
        return False
    strip_widgets(notebook)
    normalise(notebook)
    _describe_pictures(notebook)
    pictures = [out.data for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out]
    pictures = [data for data in pictures if "image/png" in data]
    for data in pictures:
        data["image/png"] = _shrink(data["image/png"])
    nbformat.write(notebook, path)

    seconds, size = time.perf_counter() - began, path.stat().st_size / 1000
    print(f"{label}: {seconds:.1f} s, {size:.0f} kB, {len(pictures)} pictures")
    for panel in panels:
        print(f"  panel ({', '.join(panel['controls'])}): {1000 * panel['seconds']:.0f} ms a redraw")
    wanted = UNANSWERED if path.parent.name == "exercises" else PASSED
    faults = [f"panel at {fault}" for panel in panels for fault in panel["faults"]] + unstable_outputs(
        notebook
    )
    if path.parent.name != "notebooks":
        faults += [
            f"{name} is {is_}, not {wanted}" for name, is_ in stored_results(notebook) if is_ != wanted
        ]
    for fault in faults:
        print(f"  FAULT: {fault}")
    return not faults


def _execute(notebook: Any, folder: Path) -> list[dict[str, Any]]:
    notebook.cells.append(nbformat.v4.new_code_cell(f"{try_it_test(notebook)}\n{DRIVE_PANELS}"))
    run_notebook(notebook, folder, timeout=600)
    printed = "".join(out.text for out in notebook.cells.pop().outputs if out.get("name") == "stdout")
    return json.loads(printed.splitlines()[-1])


def run_notebook(notebook: Any, folder: Path, timeout: int) -> None:
    """Fill in the outputs from a fresh kernel in this folder, allowing each cell `timeout` seconds."""
    normalise(notebook)
    client = NotebookClient(
        notebook,
        km=AsyncKernelManager(kernel_spec_manager=OwnKernel()),
        timeout=timeout,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
        extra_arguments=["--log-level=ERROR"],
    )
    client.execute(cleanup_kc=True)


def plain(error: object) -> str:
    """A kernel's traceback without its colour codes."""
    return re.sub(r"\x1b\[[0-9;]*m", "", str(error))


def _describe_pictures(notebook: Any) -> None:
    """Copy each cell's alternative text to its pictures. nbconvert reads it there; JupyterLab does not."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "alt" in cell.metadata and "image/png" in output.get("data", ()):
                output.metadata.setdefault("image/png", {})["alt"] = cell.metadata["alt"]


def _shrink(encoded: str) -> str:
    file = io.BytesIO()
    with_fewer_colours(Image.open(io.BytesIO(base64.b64decode(encoded)))).save(file, "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def with_fewer_colours(picture: Image.Image) -> Image.Image:
    """A picture that looks the same, and makes a much smaller file."""
    return picture.convert("RGB").quantize(128, method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)


def unstable_outputs(notebook: Any) -> list[str]:
    """Stored text that would differ on another run or machine, or that hides part of a table."""
    patterns = {
        "a memory address": r" at 0x[0-9a-f]{6,}",
        "a path": r"ipykernel_\d+|site-packages|(?<![\w.:/])/(tmp|home|Users|work|root)/",
        "a table with hidden rows": r"\[\d+ rows x \d+ columns\]",
        "a figure with no summary (call ll.plot.use_style() first)": r"<Figure size ",
        "a progress bar": r"\d+%\|",
    }
    faults = []
    for cell in notebook.cells:
        texts = [
            out.get("text") or out.get("data", {}).get("text/plain", "") for out in cell.get("outputs", ())
        ]
        for what, pattern in patterns.items():
            if re.search(pattern, "\n".join(texts)):
                faults.append(f"cell [{cell.execution_count}] shows {what}")
    return faults


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m lifelab.course.build", description=__doc__)
    parser.add_argument("chapters", nargs="*", metavar="NN", help="chapter numbers (default: all)")
    parser.add_argument("--root", type=Path, default=Path(__file__).parents[2], help="the workbook's folder")
    args = parser.parse_args(argv)
    known = {
        path.stem for folder in ("notebooks", "solutions") for path in (args.root / folder).glob("*.ipynb")
    }
    try:
        if not known:
            raise ValueError(f"{args.root} has no chapters. Give the checkout's folder as --root.")
        sound = [build_chapter(args.root, each) for each in select_chapters(args.chapters, sorted(known))]
    except ValueError as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
