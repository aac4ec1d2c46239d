"""A picture with sliders: live in a notebook, a still on a static page, and text for tests."""

from __future__ import annotations

import base64
import gc
import html
import inspect
import io
import itertools
import statistics
import sys
import textwrap
import time
import warnings
import weakref
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lifelab.display.panels.controls import Slider
from lifelab.display.panels.frozen import Frozen
from lifelab.display.panels.scene import DPI, Scene
from lifelab.display.style import COLOURS
from lifelab.display.summary import summarise
from lifelab.errors import collected_warnings

__all__ = ["Panel", "Slider"]

# The open panels, for closing and for tests. Panels share nothing through it.
_live: weakref.WeakValueDictionary[int, Panel] = weakref.WeakValueDictionary()
_serial = itertools.count()


class Panel:
    """A figure that is redrawn as its sliders move. Make it the last line of a cell.

    Parameters
    ----------
    draw
        A function that takes the axes, and then each control by name. It gets as many axes, side by side,
        as it has leading parameters that are not controls. If it returns text, that is shown under the
        picture. It keeps the notebook's variables as they were when the panel was made.
    figsize
        Width and height, in inches.
    **controls
        A `Slider` for each of the other parameters, or a list or dict of options.

    Notes
    -----
    The axes keep the limits of the first picture, unless `draw` sets others. Each choice from a menu has
    its own axes. Errors, and lifelab's and NumPy's warnings, show under the picture. Running the panel's
    cell again closes the old panel, unless another cell shows it.

    Examples
    --------
    >>> import lifelab as ll
    >>> import numpy as np
    >>> def draw(ax, rate):
    ...     t = np.linspace(0, 5, 100)
    ...     ax.plot(t, np.exp(-rate * t))
    ...     return f"The mean life is {1 / rate:.2f}."
    >>> ll.Panel(draw, rate=ll.Slider(0.1, 3, value=0.5, label="λ"))
    Panel: λ = 0.5 (0.1 to 3)
    The mean life is 2.00.
    ...
    """

    def __init__(
        self,
        draw: Callable[..., Any],
        /,
        *,
        figsize: tuple[float, float] | None = None,
        **controls: Slider | Iterable[Any],
    ) -> None:
        self._controls = {key: c if isinstance(c, Slider) else Slider(c) for key, c in controls.items()}
        self._labels = {key: c._label or key.replace("_", " ") for key, c in self._controls.items()}
        self._columns = _count_axes(draw, list(controls))
        self._size = figsize or ((6.4, 3.4) if self._columns == 1 else (8.0, 3.2))
        self._draw = Frozen(draw)
        self._scenes: dict[tuple[str, ...], Scene] = {}
        self._start = {key: control._start for key, control in self._controls.items()}

        # A fault in the first picture is raised like any other, with its traceback.
        picture, readout, self._problems = self._render(self._start)
        self._still = _png(_with_caption(picture, self._setting(self._start), readout))
        spans = [
            f"{self._labels[key]} = {c._start} ({c._names[0]} to {c._names[-1]})"
            for key, c in self._controls.items()
        ]
        lines = ["Panel: " + ", ".join(spans), readout, *self._problems, summarise(self._scene.figure)]
        self._summary = "\n".join(filter(None, lines))

        self._inputs = {key: control._widget(self._labels[key]) for key, control in self._controls.items()}
        self._image = widgets.Image(
            format="url", value=_address(picture), layout={"max_width": "100%", "width": f"{picture.width}px"}
        )
        self._note = widgets.HTML(_note(readout, self._problems))
        row = widgets.Box(list(self._inputs.values()), layout={"flex_flow": "row wrap"})
        self._box = widgets.VBox([row, self._image, self._note])
        self._box.add_class("lifelab-panel")
        # The browser sends a control's next position only when the kernel has dealt with the last, and
        # drops those in between. So redrawing at once, not from a timer, keeps a drag from lagging.
        for control in self._inputs.values():
            control.observe(self._moved, "value")
        self._number = next(_serial)
        _live[self._number] = self
        self._cells = {_running_cell()}  # The cells that made it or show it.
        if self._cells != {None} and _close_replaced not in _shell().events.callbacks["pre_run_cell"]:
            _shell().events.register("pre_run_cell", _close_replaced)

    def __repr__(self) -> str:
        return self._summary

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        still = {"image/png": base64.b64encode(self._still).decode(), "text/plain": self._summary}
        if self._number not in _live:
            return still
        self._cells.add(_running_cell())
        return self._box._repr_mimebundle_() | still

    def _leave(self, cell: str) -> bool:
        """Close if no other cell has this panel. The notebook's `Out` may still hold it, so empty it too."""
        self._cells.discard(cell)
        if self._cells:
            return False
        del _live[self._number]
        _close(self._box)
        del self._draw, self._controls, self._scenes, self._scene, self._inputs, self._image, self._box
        return True

    def _setting(self, position: dict[str, str]) -> str:
        return ", ".join(f"{self._labels[key]} = {name}" for key, name in position.items())

    def _drawing(self, position: dict[str, str]) -> Callable[..., Any]:
        return partial(
            self._draw, **{key: self._controls[key]._options[name] for key, name in position.items()}
        )

    def _render(self, position: dict[str, str]) -> tuple[Image.Image, str, list[str]]:
        """The picture, the read-out and any warnings, for one position of the controls."""
        choices = {key: name for key, name in position.items() if self._controls[key]._is_menu}
        key, first = tuple(choices.values()), self._start | choices
        # Both of these are local to the thread. Python's warning filters are not, and JupyterLab may move
        # a slider on one thread while a cell runs on another.
        arithmetic = io.StringIO()
        logged: Any = {kind: "log" for kind, action in np.geterr().items() if action == "warn"}
        with collected_warnings() as caught, np.errstate(call=arithmetic, **logged):
            is_new = key not in self._scenes
            if is_new:
                self._scenes[key] = Scene(self._drawing(first), self._columns, self._size)
            self._scene = self._scenes[key]
            if not (is_new and position == first):
                caught.clear()
                arithmetic.truncate(arithmetic.seek(0))
                if self._scene.reusable:
                    self._scene.redraw(self._drawing(position))
                else:
                    self._scene = Scene(self._drawing(position), self._columns, self._size)
            picture = self._scene.picture()
        readout = self._scene.result if isinstance(self._scene.result, str) else ""
        problems = [
            *map(_problem, caught),
            *(f"Runtime{line}" for line in arithmetic.getvalue().splitlines()),
        ]
        return picture, readout, list(dict.fromkeys(problems))

    def _moved(self, change: Any = None) -> None:
        try:
            picture, readout, self._problems = self._render({k: w.value for k, w in self._inputs.items()})
            self._image.value = _address(picture)
        except Exception as error:
            readout, self._problems = "", [_problem(error)]
        self._note.value = _note(readout, self._problems)

    def _drive(self) -> tuple[list[str], float]:
        """Try both ends of each slider and every choice of a menu: the faults, and the median seconds."""
        faults, seconds = [f"{self._setting(self._start)}: {each}" for each in self._problems], []
        for key, control in self._controls.items():
            stops = control._names if control._is_menu else [control._names[0], control._names[-1]]
            for stop in [*stops, control._start]:
                if self._inputs[key].value == stop:
                    continue
                began = time.perf_counter()
                # Only the build and the tests come here, on one thread. They want every library's warnings.
                with warnings.catch_warnings(record=True, action="always") as caught:
                    for for_developers in (DeprecationWarning, ResourceWarning):
                        warnings.simplefilter("ignore", for_developers)
                    self._inputs[key].value = stop
                seconds.append(time.perf_counter() - began)
                found = self._problems + [_problem(each.message) for each in caught]
                found = found or (["The picture is empty."] if self._scene.is_empty() else [])
                faults += [f"{self._setting(self._start | {key: stop})}: {each}" for each in found]
        return list(dict.fromkeys(faults)), statistics.median(seconds or [0.0])


def _drive_all() -> list[dict[str, Any]]:
    """Drive every live panel to its ends, and report on each."""
    reports = []
    for panel in list(_live.values()):
        faults, seconds = panel._drive()
        reports.append({"controls": list(panel._labels.values()), "faults": faults, "seconds": seconds})
    return reports


def _shell() -> Any:
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def _running_cell() -> str | None:
    """The id that JupyterLab sends with a cell. Tools that run a notebook once send none."""
    return getattr(_shell(), "parent_header", {}).get("metadata", {}).get("cellId")


def _close_replaced(info: Any) -> None:
    """A cell that is run again loses its output, so close the panels that only it had."""
    cell = _running_cell()
    if cell is not None and sum(panel._leave(cell) for panel in list(_live.values())):
        gc.collect()  # Figures and frozen functions refer to themselves.


def _close(widget: Any) -> None:
    for part in (
        *getattr(widget, "children", ()),
        getattr(widget, "layout", None),
        getattr(widget, "style", None),
    ):
        if part is not None:
            _close(part)
    widget.close()


def _problem(error: object) -> str:
    return f"{type(error).__name__}: {error}"


def _count_axes(draw: Callable[..., Any], controls: list[str]) -> int:
    if not callable(draw):
        raise ValueError(
            f"draw is {draw!r}. Give the function itself, as in Panel(draw, ...), without calling it."
        )
    parameters = list(inspect.signature(draw).parameters.values())
    names = [each.name for each in parameters]
    if not any(each.kind is each.VAR_KEYWORD for each in parameters):
        for key in controls:
            if key not in names:
                raise ValueError(
                    f"The drawing function has no parameter {key!r}. It takes {', '.join(names)}."
                )

    def is_axes(each: inspect.Parameter) -> bool:
        return each.name not in controls and each.default is each.empty and each.kind < each.VAR_POSITIONAL

    count = len(list(itertools.takewhile(is_axes, parameters)))
    if count == 0:
        raise ValueError("The drawing function must take the axes first, as in draw(ax, beta).")
    return count


def _png(picture: Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "png", compress_level=1)
    return file.getvalue()


def _address(picture: Image.Image) -> bytes:
    """A browser shows a data URL about 10 ms sooner than the same picture sent as bytes."""
    return b"data:image/png;base64," + base64.b64encode(_png(picture))


def _note(readout: str, problems: list[str]) -> str:
    lines = [html.escape(readout)] if readout else []
    lines += [f'<span style="color: {COLOURS["red"]}">{html.escape(each)}</span>' for each in problems]
    return '<div style="white-space: pre-wrap; line-height: 1.5">' + "\n".join(lines) + "</div>"


def _with_caption(picture: Image.Image, setting: str, readout: str) -> Image.Image:
    """A still has no widgets, so write under it what they would have said."""
    text = [f"Sliders: {setting}. Run the notebook to move them.", *readout.splitlines()]
    lines = [line for each in text for line in textwrap.wrap(each, picture.width // 7)]
    height = 18 * len(lines) + 6
    strip = Figure(figsize=(picture.width / DPI, height / DPI), dpi=DPI, facecolor="white")
    strip.text(0.015, 0.5, "\n".join(lines), va="center", size=9, color="#444444", parse_math=False)
    canvas = FigureCanvasAgg(strip)
    canvas.draw()
    both = Image.new("RGB", (picture.width, picture.height + height), "white")
    both.paste(picture)
    both.paste(Image.fromarray(np.asarray(canvas.buffer_rgba())), (0, picture.height))
    return both
