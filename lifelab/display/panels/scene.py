"""A figure kept between redraws. Axes, ticks and legends are painted once, and only the data again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import FixedLocator
from PIL import Image

DPI = 100
LEGEND_PLACES = (
    ("lower left", "lower center", "lower right"),
    ("center left", "center", "center right"),
    ("upper left", "upper center", "upper right"),
)


class KeptAxes(Axes):
    """Axes that can be emptied quickly, and that lay out and paint a legend only when it changes."""

    _kept_legends: tuple[tuple[Any, Legend], ...] = ()
    _painted_legend: Legend | None = None
    _legend_image: tuple[int, int, np.ndarray]
    _legend_place: str | None = None

    def legend(self, *args: Any, **kwargs: Any) -> Legend:
        entries = () if len(args) == 2 or "handles" in kwargs else self.get_legend_handles_labels()
        key = _look((entries, args, tuple(kwargs.items())))
        legend = next((kept for look, kept in self._kept_legends if look == key), None)
        if legend is None:
            if self._legend_place and kwargs.get("loc", "best") == "best":
                kwargs["loc"] = self._legend_place  # The search is slow, and a legend that hops distracts.
            legend = super().legend(*args, **kwargs)
            # More than one is kept, since a drawing function often replaces the legend that a plot has made.
            self._kept_legends = ((key, legend), *self._kept_legends[:3])
        self.legend_ = legend
        return legend

    def _update_patch_limits(self, patch: Any) -> None:
        # Finding each bar's extent is half the cost of a histogram, and fixed limits have no use for it.
        if self.get_autoscalex_on() or self.get_autoscaley_on():
            super()._update_patch_limits(patch)  # type: ignore[misc]

    def autoscale(self, *args: Any, **kwargs: Any) -> None:
        for patch in self.patches:
            super()._update_patch_limits(patch)  # type: ignore[misc]
        super().autoscale(*args, **kwargs)

    def data_artists(self) -> list[Artist]:
        # A legend is among `artists` if it was added by hand, to make room for a second.
        kinds = (
            self.images,
            self.collections,
            self.patches,
            self.lines,
            self.texts,
            self.tables,
            self.artists,
        )
        drawn = {id(artist) for kind in kinds for artist in kind}
        return sorted((each for each in self.get_children() if id(each) in drawn), key=Artist.get_zorder)

    def titles(self) -> list[Any]:
        return [self.title, self._left_title, self._right_title]  # type: ignore[attr-defined]

    def empty(self, xlim: Any, ylim: Any) -> None:
        for artist in self.data_artists():
            artist.remove()
        for title in self.titles():
            title.set_text("")
        self.containers.clear()
        self.legend_ = None
        self.set_prop_cycle(None)
        self.relim()
        self.set_xlim(xlim)
        self.set_ylim(ylim)

    def backdrop(self) -> tuple[Any, ...]:
        """All that shows in the background. While this stays the same, the background can be used again."""
        state: list[Any] = [self.get_xlim(), self.get_ylim(), self.axison]
        for axis in (self.xaxis, self.yaxis):
            state += [axis.get_label_text(), axis.get_scale()]
            if isinstance(axis.get_major_locator(), FixedLocator) or axis.have_units():
                ticks = list(axis.get_majorticklocs())
                state += [ticks, axis.get_major_formatter().format_ticks(ticks)]
        return tuple(state)

    def paint_legend(self, renderer: RendererAgg) -> None:
        if self.legend_ is None or not self.legend_.get_visible():
            return
        if self._painted_legend is not self.legend_:
            sheet = RendererAgg(renderer.width, renderer.height, renderer.dpi)
            self.legend_.draw(sheet)
            pixels = np.asarray(sheet.buffer_rgba())[::-1]
            rows, columns = (np.flatnonzero(pixels[..., 3].any(axis=axis)) for axis in (1, 0))
            if rows.size == 0:
                return
            patch = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
            self._painted_legend, self._legend_image = self.legend_, (columns[0], rows[0], patch)
            if self._legend_place is None:
                box = self.bbox
                row = _nearest_side(rows[0] - box.y0, box.y1 - rows[-1])
                self._legend_place = LEGEND_PLACES[row][
                    _nearest_side(columns[0] - box.x0, box.x1 - columns[-1])
                ]
        renderer.draw_image(renderer.new_gc(), *self._legend_image)


def _nearest_side(before: float, after: float) -> int:
    return 1 if abs(before - after) < 6 else 0 if before < after else 2


def _look(value: Any) -> Any:
    """What a legend's arguments look like, in a form that can be compared."""
    if isinstance(value, list | tuple):
        return [_look(each) for each in value]
    if isinstance(value, Artist):
        traits = ("color", "facecolor", "edgecolor", "linestyle", "linewidth", "marker", "alpha")
        label = str(value.get_label())
        looks = [getattr(value, f"get_{trait}")() for trait in traits if hasattr(value, f"get_{trait}")]
        looks = [each.tobytes() if isinstance(each, np.ndarray) else repr(each) for each in looks]
        return type(value), "" if label.startswith("_") else label, looks
    return repr(value)


class Scene:
    """One figure, laid out by the first call of a drawing function and redrawn by later ones."""

    def __init__(self, draw: Callable[..., Any], columns: int, size: tuple[float, float]) -> None:
        self.figure = Figure(figsize=size, dpi=DPI, layout="constrained", facecolor="white")
        self._canvas = FigureCanvasAgg(self.figure)
        self.axes: list[Any] = [
            self.figure.add_subplot(1, columns, i + 1, axes_class=KeptAxes) for i in range(columns)
        ]
        self.result = draw(*self.axes)
        # A colour bar, a twin or an inset would pile up, so such a figure is made afresh each time.
        extras = self.figure.texts or self.figure.legends or any(ax.child_axes for ax in self.axes)
        self.reusable = len(self.figure.axes) == columns and not extras
        # Sorted, because a drawing function that inverts an axis will do so again.
        self._limits = [(sorted(ax.get_xlim()), sorted(ax.get_ylim())) for ax in self.axes]
        self._backdrops: Any = None
        self._background: Any = None
        if self.reusable:
            layout: Any = self.figure.get_layout_engine()
            layout.execute(self.figure)
            self.figure.set_layout_engine("none")

    def redraw(self, draw: Callable[..., Any]) -> None:
        for ax, limits in zip(self.axes, self._limits, strict=True):
            ax.empty(*limits)
        self.result = draw(*self.axes)

    def picture(self) -> Image.Image:
        if self.reusable:
            self._paint_data()
            renderer = self._canvas.get_renderer()
            for ax in self.axes:
                for title in ax.titles():
                    title.draw(renderer)
                ax.paint_legend(renderer)
        else:
            self._canvas.draw()
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def is_empty(self) -> bool:
        """Whether some axes that are on show have nothing to see within their limits."""
        if not self.reusable:
            return not any(ax.has_data() for ax in self.figure.axes)
        self._paint_data()
        changed = (np.asarray(self._canvas.buffer_rgba()) != np.asarray(self._background)).any(axis=2)[::-1]
        boxes = [ax.bbox.extents.astype(int) for ax in self.axes if ax.axison]
        return not all(changed[y0 : y1 + 1, x0 : x1 + 1].any() for x0, y0, x1, y1 in boxes)

    def _paint_data(self) -> None:
        backdrops = [ax.backdrop() for ax in self.axes]
        if backdrops == self._backdrops:
            self._canvas.restore_region(self._background)
        else:
            self._paint_background()
            self._backdrops = backdrops
        renderer = self._canvas.get_renderer()
        for ax in self.axes:
            for artist in ax.data_artists():
                artist.draw(renderer)

    def _paint_background(self) -> None:
        moving = [each for ax in self.axes for each in (*ax.data_artists(), *ax.titles(), ax.legend_)]
        moving = [each for each in moving if each is not None and each.get_visible()]
        titles = {title: title.get_position() for ax in self.axes for title in ax.titles()}
        for artist in moving:
            artist.set_visible(False)
        try:
            self._canvas.draw()
        finally:
            for artist in moving:
                artist.set_visible(True)
            for title, place in titles.items():  # Matplotlib moves a hidden title far off the figure.
                title.set_position(place)
        self._background = self._canvas.copy_from_bbox(self.figure.bbox)
