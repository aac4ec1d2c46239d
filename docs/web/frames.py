"""Run a notebook, and draw each of its panels at every position of a grid."""

from __future__ import annotations

import copy
import hashlib
import io
import itertools
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
from IPython import get_ipython

from lifelab.course.build import RUN_ERRORS, plain, run_notebook, with_fewer_colours
from lifelab.display.panels.panel import Panel, _problem
from web.grid import Control, coarsen, numbers_in

DRAWN = "application/vnd.lifelab.frames+json"

# Run before each cell that shows a panel.
ASK_FOR_FRAMES = """\
import sys as _sys
_sys.path.append({docs!r})
from web.frames import draw_when_shown as _draw_when_shown
_draw_when_shown({folder!r}, {prose!r}, {most})"""


class DrawingError(Exception):
    """A notebook did not give the panels that it stores."""


def stored_panels(cell: Any) -> list[Any]:
    pictures = [out for out in cell.get("outputs", ()) if "image/png" in out.get("data", ())]
    return [out for out in pictures if out.data.get("text/plain", "").startswith("Panel:")]


def draw_panels(notebook: Any, cwd: Path, folder: Path, most: int) -> list[dict[str, Any]]:
    """Put the frames in `folder`, and give what `draw_frames` says of each stored panel, in order."""
    cells, shown = [], []
    for index, cell in enumerate(copy.deepcopy(notebook.cells)):
        if count := len(stored_panels(cell)):
            docs, prose = str(Path(__file__).parents[1]), _prose_around(notebook.cells, index)
            code = ASK_FOR_FRAMES.format(docs=docs, folder=str(folder), prose=prose, most=most)
            cells.append(nbformat.v4.new_code_cell(code))
            shown.append((len(cells), count))
        cells.append(cell)
    if not shown:
        return []
    folder.mkdir(parents=True)
    run = nbformat.v4.new_notebook(cells=cells[: shown[-1][0] + 1])
    try:
        run_notebook(run, cwd, timeout=3600)
    except RUN_ERRORS as error:
        raise DrawingError(plain(error)) from None
    panels = []
    for index, count in shown:
        cell = run.cells[index]
        drawn = [out.data[DRAWN] for out in cell.outputs if DRAWN in out.get("data", ())]
        if len(drawn) != count:
            raise DrawingError(
                f"This cell stores {count} panel(s) and now shows {len(drawn)}. "
                f"Store the chapter again with `python -m lifelab.course.build`.\n{cell.source}"
            )
        panels += drawn
    return panels


def _prose_around(cells: list[Any], index: int) -> str:
    """The nearest text on each side of a panel: its question, and the answer."""
    sides = (reversed(cells[:index]), cells[index:])
    return "\n".join(next((c.source for c in side if c.cell_type == "markdown"), "") for side in sides)


def draw_when_shown(folder: str, prose: str, most: int) -> None:
    """In the kernel: from now on, showing a panel draws its frames."""

    def show(panel: Panel) -> dict[str, Any]:
        return {DRAWN: draw_frames(panel, Path(folder), numbers_in(prose), most)}

    get_ipython().display_formatter.mimebundle_formatter.for_type(Panel, show)


def draw_frames(panel: Panel, folder: Path, named: set[float], most: int) -> dict[str, Any]:
    """Save the pictures, and a script that lists the frames with the last control changing fastest."""
    controls = [
        Control(panel._labels[key], c._names, c._start, c._is_menu) for key, c in panel._controls.items()
    ]
    controls = coarsen(controls, named, most)
    first, readout, _ = panel._render(panel._start)
    frames, notes = [], []
    for stops in itertools.product(*(control.stops for control in controls)):
        position = dict(zip(panel._controls, stops, strict=True))
        frames.append(_frame(panel, position, folder))
        notes += [f"{panel._setting(position)}: {problem}" for problem in frames[-1]["problems"]]
    # A script, because a page on disk may load one, and may not fetch JSON.
    script = f"document.currentScript.frames = {json.dumps(frames)};\n"
    return {
        "script": save(script.encode(), folder, ".js"),
        "controls": [asdict(control) for control in controls],
        "size": first.size,
        "readout": readout,
        "frames": len(frames),
        "notes": notes,
    }


def _frame(panel: Panel, position: dict[str, str], folder: Path) -> dict[str, Any]:
    try:
        picture, readout, problems = panel._render(position)
    except Exception as error:  # The reader gets the message, as she would in the notebook.
        return {"picture": None, "readout": "", "problems": [_problem(error)]}
    file = io.BytesIO()
    with_fewer_colours(picture).save(file, "webp", lossless=True)
    return {"picture": save(file.getvalue(), folder, ".webp"), "readout": readout, "problems": problems}


def save(content: bytes, folder: Path, suffix: str) -> str:
    """Name a file after its content, so that equal frames share it and no browser keeps a stale one."""
    name = hashlib.sha256(content).hexdigest()[:12] + suffix
    (folder / name).write_bytes(content)
    return name
