"""A figure in a few lines of text, so that a test which compares text notices a wrong picture."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, QuadMesh
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Patch

# Past this many of one kind, the rest are pooled into one line.
MOST_LISTED = 8

Shape = tuple[str, np.ndarray]  # A label, and points as rows of (x, y).


def summarise(figure: Figure) -> str:
    """Describe what is plotted, rounded so that every machine gives the same text."""
    lines = ["Figure"]
    for ax in figure.axes:
        if ax.get_label() != "<colorbar>":
            lines += _describe_axes(ax)
    return "\n".join(lines)


def _describe_axes(ax: Axes) -> Iterator[str]:
    titles = " ".join(filter(None, (ax.get_title("left"), ax.get_title(), ax.get_title("right"))))
    yield f"  {titles or 'Axes'}: {ax.get_ylabel() or 'y'} against {ax.get_xlabel() or 'x'}"
    kinds = {
        "line": [(_label(line), np.asarray(line.get_xydata())) for line in ax.lines],
        "shapes": [("", np.concatenate([_corners(patch) for patch in ax.patches]))] if ax.patches else [],
        "contours": [_points(each) for each in ax.collections if isinstance(each, ContourSet)],
        "marks": [_points(each) for each in ax.collections if not isinstance(each, ContourSet | QuadMesh)],
    }
    for kind, shapes in kinds.items():
        if len(shapes) > MOST_LISTED + 1:
            rest = shapes[MOST_LISTED:]
            shapes = [*shapes[:MOST_LISTED], (f" ({len(rest)} more)", np.concatenate([xy for _, xy in rest]))]
        for label, xy in shapes:
            x, y = _spread(xy[:, 0], ax.get_xscale()), _spread(xy[:, 1], ax.get_yscale())
            yield f"    {kind}{label}: x {x}; y {y}"
    for coloured in [*ax.images, *ax.collections]:
        if coloured.get_array() is not None:
            yield f"    colours: {_spread(coloured.get_array())}"
    if texts := [text.get_text() for text in ax.texts if text.get_text()]:
        yield "    text: " + " | ".join(texts).replace("\n", " ")


def _label(artist: Any) -> str:
    label = str(artist.get_label() or "_")
    return "" if label.startswith("_") else f" '{label}'"


def _corners(patch: Patch) -> np.ndarray:
    if hasattr(patch, "get_arrowstyle"):  # An arrow's outline depends on the size of the screen.
        return np.empty((0, 2))
    return patch.get_patch_transform().transform(patch.get_path().vertices)


def _points(collection: Collection) -> Shape:
    offsets: np.ndarray = np.ma.filled(np.ma.asarray(collection.get_offsets(), dtype=float), np.nan)
    if len(offsets) != 1 or offsets.any():
        return _label(collection), offsets
    outlines = [np.asarray(path.vertices) for path in collection.get_paths()]
    return _label(collection), np.concatenate([np.empty((0, 2)), *outlines])


def _spread(values: Any, scale: str = "linear") -> str:
    """The range and two means. The second weights late values more, so it notices a change of order."""
    values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).ravel()
    prefix = ""
    if scale == "log":
        prefix, values = "log10 ", np.log10(values[values > 0])
    values = values[np.abs(values) < 1e300]
    if values.size == 0:
        return "none"
    low, high = values.min(), values.max()
    size = max(abs(low), abs(high))
    if size < 1e-12:
        return prefix + "0"
    if high - low < 1e-6 * size:
        return prefix + _rounded(low, size)
    weights = np.arange(1, values.size + 1)
    numbers = (low, high, values.mean(), values @ (weights / weights.sum()))
    return prefix + "{} to {}, means {} {}".format(*(_rounded(v, high - low) for v in numbers))


def _rounded(value: float, size: float) -> str:
    """Round to about a thousandth of `size`."""
    # The odd constants keep round numbers, which plots are full of, away from where rounding turns.
    step = 10.0 ** math.floor(math.log10(size) - 2.4321)
    return f"{math.floor(value / step + 0.50123) * step + 0.0:.9g}"
