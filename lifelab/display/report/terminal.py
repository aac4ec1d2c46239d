"""An analysis as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from lifelab.display.report.analysis import Analysis
from lifelab.display.report.cautions import cautions
from lifelab.display.report.headline import counts, headline
from lifelab.display.report.tables import Table, tables
from lifelab.display.report.wording import printable, split

WIDTH = 100


def as_text(analysis: Analysis) -> str:
    """The answer and the warnings come last, where a terminal leaves them in view."""
    parts = [f"{counts(analysis.sample)}\n{analysis.sample.reading!r}", *map(_table, tables(analysis))]
    parts.append("Answer\n" + "\n\n".join(map(_wrapped, headline(analysis))))
    if found := cautions(analysis):
        parts.append("\n".join(["Warnings", *(_wrapped(each, "  - ") for each in found)]))
    return "\n\n".join(parts)


def _table(table: Table) -> str:
    cells = [list(map(printable, row)) for row in (table.header, *table.rows)]
    if max(map(len, lines := _aligned(cells))) > WIDTH:  # put the intervals under their estimates
        lines = _aligned([half for row in cells for half in zip(*map(split, row), strict=True) if any(half)])
    return "\n".join([table.title, *lines, *(["", _wrapped(table.guide)] if table.guide else [])])


def _aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _wrapped(text: str, first: str = "  ") -> str:
    # A flag must not be split at its hyphen.
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
    )
