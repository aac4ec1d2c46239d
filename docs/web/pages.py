"""Turn the site's copy of a notebook into its page: alternative text, working panels, and its sub-pages."""

from __future__ import annotations

import base64
import json
import re
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

from lifelab.course.notebook import normalise, strip_widgets
from web.contents import under
from web.frames import draw_panels, save, stored_panels

FRAMES = "_frames"

# docs/panel.js shows the hidden parts. Without it, only the stored picture shows.
PANEL = """\
<div class="panel" role="group" aria-label="Picture with controls" data-frames="{address}/{script}"
 style="--width: {width}; --height: {height}">
<div class="panel-controls" hidden>{controls}</div>
<img src="{address}/{still}" alt="{alt}">
<div class="panel-note" role="status" hidden><div class="panel-readout">{readout}</div>\
<div class="panel-problems"></div></div>
</div>"""
SLIDER = """\
<div class="panel-control"><label for="{id}">{label}</label>\
<input id="{id}" type="range" min="0" max="{last}" value="{index}" autocomplete="off" data-stops="{stops}">\
<span aria-hidden="true"></span></div>"""
MENU = """\
<div class="panel-control"><label for="{id}">{label}</label>\
<select id="{id}" autocomplete="off" data-stops="{stops}">{options}</select></div>"""


def prepare(path: Path, site: Path, most: int) -> list[dict[str, Any]]:
    """Rewrite the notebook at `path`, put its frames in the site, and say what was drawn."""
    notebook = nbformat.read(path, as_version=4)
    strip_widgets(notebook)
    normalise(notebook)
    place = f"{FRAMES}/{path.parent.name}/{path.stem}"
    drawn = draw_panels(notebook, path.parent, site / place, most)
    stored = [(cell, output) for cell in notebook.cells for output in stored_panels(cell)]
    for number, ((cell, output), panel) in enumerate(zip(stored, drawn, strict=True), 1):
        width, height = panel["size"]
        markup = PANEL.format(
            address=f"../{quote(place)}",
            script=panel["script"],
            still=save(base64.b64decode(output.data["image/png"]), site / place, ".png"),
            alt=escape(_alt(cell, [output])),
            width=width,
            height=height,
            controls="".join(_control(f"panel-{number}-{i}", **c) for i, c in enumerate(panel["controls"])),
            readout=escape(panel["readout"]),
        )
        output.data, output.metadata = {"text/html": markup}, {}
    for cell in notebook.cells:
        if figures := [out for out in cell.get("outputs", ()) if "image/png" in out.get("data", ())]:
            cell.metadata["mystnb"] = {"image": {"alt": _alt(cell, figures)}}
        if any(map(_is_in_columns, cell.get("outputs", ()))):
            cell.metadata["tags"] = [*cell.metadata.get("tags", ()), "columns"]
    if path.parent.name == "notebooks":
        notebook.cells.append(nbformat.v4.new_markdown_cell(under(path)))
    nbformat.write(notebook, path)
    return drawn


def _alt(cell: Any, outputs: list[Any]) -> str:
    """The author's text, or else the titles and axes from the stored summaries."""
    summaries = "\n".join(output.data.get("text/plain", "") for output in outputs)
    axes = re.findall(r"^  (?:Axes: )?(\S.* against .*)", summaries, re.MULTILINE)
    return cell.metadata.get("alt") or " ".join(["A figure.", *(f"{each}." for each in axes)])


def _is_in_columns(output: Any) -> bool:
    """Whether this is a table in plain text, which wrapping would jumble, with no long message to wrap."""
    data = output.get("data", {})
    lines = (output.get("text") or (data.get("text/plain", "") if len(data) == 1 else "")).splitlines()
    return sum("  " in line.strip() for line in lines) >= 2 and max(map(len, lines)) <= 100


def _control(id: str, label: str, stops: list[str], start: str, is_menu: bool) -> str:
    options = [
        f'<option value="{i}"{" selected" * (stop == start)}>{escape(stop)}</option>'
        for i, stop in enumerate(stops)
    ]
    return (MENU if is_menu else SLIDER).format(
        id=id,
        label=escape(label),
        stops=escape(json.dumps(stops)),
        last=len(stops) - 1,
        index=stops.index(start),
        options="".join(options),
    )
