"""The controls of a panel: what an author declares, and the widget that each becomes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import ipywidgets as widgets
import numpy as np


class Slider:
    """One control of a `Panel`.

    Parameters
    ----------
    low, high
        The two ends. If they, `value` and `step` are all integers, the slider gives integers. In place of
        the two ends, give a list of options, or a dict from names to options: numbers make a slider
        that stops at each, and anything else makes a menu.
    value
        Where it starts: by default the middle, or the first option. For a dict, give the name.
    step
        The smallest move. The default makes about a hundred steps.
    label
        The text beside the control, such as "β". The default is its keyword in the panel.
    log
        Space the steps evenly in the logarithm.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.Slider(0.5, 4, value=2, label="β")
    Slider(0.5 to 4, at 2)
    >>> ll.Slider([10, 30, 100], value=30)
    Slider(10 to 100, at 30)
    """

    def __init__(
        self,
        low: float | Iterable[Any],
        high: float | None = None,
        *,
        value: Any = None,
        step: float | None = None,
        label: str | None = None,
        log: bool = False,
    ) -> None:
        self._label = label
        if isinstance(low, Iterable) and not isinstance(low, str) and high is None:
            self._options = dict(low) if isinstance(low, Mapping) else {_name(each): each for each in low}
            if not self._options:
                raise ValueError("The list of options is empty. Give at least one.")
            start = next(iter(self._options)) if value is None else _name(value)
        else:
            stops, value = _stops(low, high, value, step, log)
            self._options, start = {_name(stop): stop for stop in stops}, _name(value)
        if start not in self._options:
            raise ValueError(f"value is {value!r}. Choose from {', '.join(self._options)}.")
        self._names = list(self._options)
        self._start = start
        self._is_menu = isinstance(low, Mapping) or not all(map(_is_number, self._options.values()))

    def __repr__(self) -> str:
        span = ", ".join(self._names) if self._is_menu else f"{self._names[0]} to {self._names[-1]}"
        return f"Slider({span}, at {self._start})"

    def _widget(self, label: str) -> Any:
        kind = widgets.Dropdown if self._is_menu else widgets.SelectionSlider
        return kind(
            options=self._names,
            value=self._start,
            description=label,
            style={"description_width": "initial" if len(label) > 11 else "80px"},
            layout={"width": "380px"},
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _name(option: Any) -> str:
    if _is_number(option):
        return str(option) if isinstance(option, Integral) else f"{option:.8g}"
    return str(getattr(option, "name", getattr(option, "__name__", option)))


def _stops(low: Any, high: Any, value: Any, step: Any, log: bool) -> tuple[list[float], float]:
    """Every value that the slider can give, and the first. Both ends and the start are always among them."""
    if not (_is_number(low) and _is_number(high) and -math.inf < low < high < math.inf):
        raise ValueError(f"The ends are {low!r} and {high!r}. Give two finite numbers, the smaller first.")
    if value is not None and not (_is_number(value) and low <= value <= high):
        raise ValueError(f"value is {value!r}. Give a number from {low} to {high}.")
    if step is not None and (log or not _is_number(step) or not step >= (high - low) / 10_000):
        raise ValueError(
            f"step is {step!r}. Give one that makes at most 10,000 steps, and none with log=True."
        )
    if log and low <= 0:
        raise ValueError(f"The lower end is {low!r}. With log=True, give a number above 0.")
    whole = all(isinstance(each, Integral) for each in (low, high, value, step) if each is not None)
    if log:
        digits = 2 if high > 3 * low else 4
        grid = [float(f"{stop:.{digits}g}") for stop in np.geomspace(low, high, 81)]
    else:
        first = low
        if step is None:
            power = 10.0 ** math.floor(math.log10((high - low) / 150))
            step = next(power * k for k in (1, 2, 5, 10) if (high - low) / (power * k) <= 150)
            step = max(step, 1) if whole else step
            first = math.ceil(low / step) * step
        grid = [
            round(float(stop), 10 - math.floor(math.log10(step))) + 0.0
            for stop in np.arange(first, high, step)
        ]
    kind = round if whole else float
    stops = sorted({kind(stop) for stop in (low, high, *grid, low if value is None else value)})
    stops = [stop for stop in stops if low <= stop <= high]
    return stops, stops[len(stops) // 2] if value is None else kind(value)
