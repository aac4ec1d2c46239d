"""Numbers and names as a report writes them."""

from __future__ import annotations

import math
import re

from lifelab.display.report.estimates import RELIABILITY, Estimate, Range

NAMES = {"b10": "10% life", "median": "median life"}


def number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinity" if value > 0 else "-infinity"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def percent(value: float, down: bool = False) -> str:
    """With two digits of the distance from 100% or from 0. A lower bound is rounded `down`."""
    if math.isnan(value):
        return "unknown"
    places = min(6, max(1, -math.floor(math.log10(max(min(value, 1 - value), 1e-9))) - 1))
    steps = 100 * value * 10**places
    steps = min(math.floor(steps + 1e-6) if down else round(steps), 100 * 10**places - 1)  # never certain
    return f"{steps / 10**places:.{places}f}%" if steps else "0%"


def shown(found: Estimate | Range, key: str = "") -> str:
    """ "estimate (low to high)", or over several families "least to most (lowest to highest)"."""
    best, values, limits = found if isinstance(found, Range) else Range.over([found])
    if key in (RELIABILITY, "incidence"):
        words = [percent(each) for each in (*values, *limits)]
    else:
        # A narrow interval needs more digits, or its ends would look the same.
        width = limits[1] - limits[0]
        narrowness = abs(best.value) / width if 0 < width < math.inf else 0
        digits = min(12, max(4 if values[0] == values[1] else 3, int(math.log10(narrowness + 1)) + 3))
        words = [number(each, digits) for each in (*values, *limits)]
    interval = f"at least {percent(limits[0], down=True)}" if key == RELIABILITY else " to ".join(words[2:])
    return f"{' to '.join(dict.fromkeys(words[:2]))} ({interval})"


def split(cell: str) -> tuple[str, str]:
    """An estimate, and its interval. Any other text is left whole."""
    parts = re.fullmatch(r"(-?\d[^()]{,40}) (\([^()]{,50}\))", cell)
    return (parts[1], parts[2]) if parts else (cell, "")


def p_value(p: float) -> str:
    return "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}"


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"


def printable(text: str) -> str:
    """A control character from a file could move the cursor, or turn a line round."""
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in text)
