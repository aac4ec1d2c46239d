"""The one look that every chapter shares: colours, figure sizes, and tidy, repeatable output."""

from __future__ import annotations

import sys
import warnings
from types import MappingProxyType
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.container import Container
from matplotlib.figure import Figure

from lifelab.display.summary import summarise
from lifelab.errors import LifelabWarning

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart, and a grey.
COLOURS = MappingProxyType(
    {
        "blue": "#0072B2",
        "orange": "#E69F00",
        "green": "#009E73",
        "red": "#D55E00",
        "purple": "#CC79A7",
        "sky": "#56B4E9",
        "yellow": "#F0E442",
        "grey": "#7F7F7F",
        "black": "#000000",
    }
)

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=list(COLOURS.values())),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#444444",
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.grid": True,
    "grid.color": "#ECECEC",
    "figure.figsize": (6.4, 3.4),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


def use_style() -> None:
    """Give figures the workbook's style and, in a notebook, make output tidy and repeatable.

    In a notebook, numbers and tables then show four significant digits, warnings show without a file
    path, a cell that ends in a plotting call shows only its figure, and each figure carries a text
    summary of its data. Only what is shown changes: no value is rounded.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        _tidy_figures(shell.display_formatter)
        _tidy_numbers(shell.display_formatter)
        warnings.formatwarning = _warning_line
        warnings.simplefilter("always", LifelabWarning)
    mpl.rcParams.update(STYLE)


def short_number(value: float) -> str:
    """Four significant digits, without an exponent for everyday sizes."""
    # Rounding in two steps keeps a tie such as 0.12345 from turning on the last bit.
    value = float(f"{value:.10g}") + 0.0
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"


def _warning_line(message: Any, category: type[Warning], *where: Any, **more: Any) -> str:
    return f"{category.__name__}: {message}\n"


def _tidy_numbers(formatter: Any) -> None:
    def show(value: float, printer: Any, cycle: bool) -> None:
        text = short_number(value)
        printer.text(text + ".0" if text.lstrip("-").isdigit() and float(text) == value else text)

    for kind in (float, np.float64, np.float32):
        formatter.formatters["text/plain"].for_type(kind, show)
    by_kind: Any = {"float_kind": short_number}
    np.set_printoptions(legacy="1.25", linewidth=100, formatter=by_kind)
    pd.set_option("display.float_format", short_number)
    pd.set_option("display.max_rows", 200)  # Bounded, so that a reader's million rows do not hang the page.
    pd.set_option("display.max_columns", 100)
    pd.set_option("display.max_colwidth", None)
    pd.set_option("display.width", 200)


def _tidy_figures(formatter: Any) -> None:
    import matplotlib.pyplot as plt

    # The notebook's backend clears the formatters for figures when it starts, so start it first.
    plt.close(plt.figure())
    formatter.formatters["text/plain"].for_type(Figure, lambda figure, out, _: out.text(summarise(figure)))

    def hide(value: Any) -> None:
        if not (_is_drawn(value) or (plt.get_fignums() and _is_from_setting(value, plt.gcf()))):
            raise NotImplementedError  # IPython's signal to show the value in the usual way.

    for kind in (Artist, list, tuple, np.ndarray):
        formatter.ipython_display_formatter.for_type(kind, hide)


def _is_drawn(value: Any, depth: int = 2) -> bool:
    """Whether this is what a plotting call returns: part of a figure, or a few such parts."""
    if isinstance(value, Artist | Container):
        return not isinstance(value, Figure)
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat[:10])
    return depth > 0 and isinstance(value, list | tuple) and any(_is_drawn(v, depth - 1) for v in value[:10])


def _is_from_setting(value: Any, figure: Figure) -> bool:
    """`ax.set_ylim(...)` returns the limits, and `ax.set(...)` a list of limits and Nones."""
    limits = [pair for ax in figure.axes for pair in (ax.get_xlim(), ax.get_ylim())]

    def is_limits(each: Any) -> bool:
        return type(each) is tuple and all(isinstance(end, float) for end in each) and each in limits

    if type(value) is list and value:
        return all(each is None or is_limits(each) for each in value)
    return is_limits(value)
