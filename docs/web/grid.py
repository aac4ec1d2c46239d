"""Choose the positions at which to draw a panel, since every combination of its stops would be too many."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise


@dataclass(frozen=True)
class Control:
    label: str
    stops: list[str]
    start: str
    is_menu: bool


def numbers_in(prose: str) -> set[float]:
    """The numbers that some Markdown names. A percentage counts as its fraction too."""
    text = re.sub(r"(?<=\d)(,|\{,\})(?=\d{3})", "", prose).replace("−", "-")
    found = set()
    for number, percent in re.findall(r"(?<![\w.])(-?\d+(?:\.\d+)?)(\\?%)?", text):
        found |= {float(number), float(Decimal(number) / 100 if percent else number)}
    return found


def coarsen(controls: list[Control], named: set[float], most: int) -> list[Control]:
    """The controls with fewer stops, so that they have at most `most` combinations.

    A slider's ends and start, and every choice of a menu, stay even if that makes more. The `named`
    values come next, and then round values in the widest gaps.
    """
    kept = [
        set(range(len(each.stops)))
        if each.is_menu
        else {0, len(each.stops) - 1, each.stops.index(each.start)}
        for each in controls
    ]
    while True:
        frames = math.prod(map(len, kept))
        offers = []
        for i, (control, has) in enumerate(zip(controls, kept, strict=True)):
            if len(has) < len(control.stops) and frames // len(has) * (len(has) + 1) <= most:
                stop = _next_stop(control.stops, has, named)
                offers.append((float(control.stops[stop]) not in named, len(has), i, stop))
        if not offers:
            break
        *_, i, stop = min(offers)
        kept[i].add(stop)
    return [
        replace(control, stops=[control.stops[stop] for stop in sorted(has)])
        for control, has in zip(controls, kept, strict=True)
    ]


def _next_stop(stops: list[str], has: set[int], named: set[float]) -> int:
    if wanted := [i for i, stop in enumerate(stops) if i not in has and float(stop) in named]:
        return max(wanted, key=lambda i: min(abs(i - other) for other in has))
    low, high = max(pairwise(sorted(has)), key=lambda gap: gap[1] - gap[0])
    margin = max(1, (high - low) // 4)
    middle = range(low + margin, high - margin + 1)
    return max(middle, key=lambda i: (_roundness(stops[i]), -abs(2 * i - low - high)))


def _roundness(stop: str) -> float:
    """0 is rounder than 100, which is rounder than 50, then 20, then 25, then 21."""
    _, digits, exponent = Decimal(stop).normalize().as_tuple()
    return math.inf if digits == (0,) else int(exponent) + 0.5 * (digits[-1] == 5)
