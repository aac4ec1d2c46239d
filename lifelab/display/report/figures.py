"""The pictures that suit each kind of data, with their captions."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifelab.display import plot
from lifelab.display.plot.shared import plain
from lifelab.display.report.analysis import MOST_CAUSES, Analysis
from lifelab.display.report.model import cells
from lifelab.display.style import COLOURS, STYLE
from lifelab.errors import collected_warnings
from lifelab.inference.fit import Fit
from lifelab.sample import Sample

MOST_CURVES = 8
LONGEST_LABEL = 45
ENOUGH_AT_RISK = 10

Drawing = tuple[Callable[..., Any], str]  # what draws on `ax=`, and the caption


class Picture(NamedTuple):
    png: bytes
    caption: str


def pictures(analysis: Analysis) -> list[Picture]:
    data = (
        partial(plot.timeline, analysis.sample),
        "The data, as they were read. Check that the failures and the survivors are the right way round.",
    )
    fits = _model(analysis) if analysis.model.links else _families(analysis)
    drawings = [data, *(fits if analysis.ranking.ok else ()), *_causes(analysis)]
    # With intervals, the column's name is that of one end.
    time_name = "" if analysis.sample.rows.in_interval.any() else analysis.sample.time_name
    with mpl.rc_context(STYLE), collected_warnings():  # the report has said what matters of the data
        return [_rendered(draw, caption, time_name) for draw, caption in drawings]


def _families(analysis: Analysis) -> Iterator[Drawing]:
    shown = list(zip(analysis.ranking.ok[:5], COLOURS.values(), strict=False))
    best = shown[0][0]
    given = _start([best.fit.sample])

    def survival(ax: Axes) -> None:
        for result, colour in shown:
            level = 0.95 if result is best else None
            plot.fit(result.fit, level=level, given=given, label=result.name, color=colour, ax=ax)

    def paper(ax: Axes) -> None:
        for result, colour in shown:
            plot.probability_paper(result.fit, label=result.name, color=colour, ax=ax)

    yield (
        survival,
        (
            f"The fraction still working{_among(given)}. {_steps(analysis.sample)} The band holds a 95%"
            f" log-Wald interval at each time, under {best.name}."
        ),
    )
    if best.fit.sample.entry.min() > 0:
        yield _residuals(best.fit)
        return
    yield (
        paper,
        (
            "The failures on Weibull paper, where a Weibull is a straight line. It spreads out the early "
            "failures, on which the 10% life depends."
        ),
    )


def _model(analysis: Analysis) -> Iterator[Drawing]:
    best, model = analysis.ranking.ok[0], analysis.model
    parts = [part for _, part in cells(best.fit.sample, list(model.links))]
    is_few = 0 < len(parts) <= MOST_CURVES
    if is_few and not model.stresses:
        yield (
            partial(plot.fit, best.fit, given=(given := _start(parts))),
            (
                f"The fraction still working in each group{_among(given)}. {_steps(analysis.sample)} The"
                f" curves and their 95% log-Wald bands are under {best.name}."
            ),
        )
    # A few early entrants would decide the height of all of a group's points.
    on_paper = is_few and all(part.entry.min() == 0 for part in parts)
    if on_paper:
        yield (
            partial(plot.paper_by_group, best.fit),
            (
                f"The failures at each level on probability paper, with the {best.name} fit. Points that run"
                " at other slopes speak against one shape, and a level that lies off its line against the"
                " model."
            ),
        )
    for name in model.stresses:
        yield (
            partial(plot.life_stress, best.fit, name),
            (
                f"Life against {name}, under {best.name}. The band is the 95% log-Wald interval of the 10%"
                " life, and widens with the distance from the data."
            ),
        )
    if model.stresses or not on_paper:
        yield _residuals(best.fit)


def _residuals(fit: Fit) -> Drawing:
    return (
        partial(plot.residuals, fit),
        "All the units on one scale: the hazard that each gathered while it was watched, by the best fit. If "
        "the model holds, these residuals follow the line.",
    )


def _causes(analysis: Analysis) -> Iterator[Drawing]:
    sample, ranking = analysis.sample, analysis.cause_ranking
    fit = ranking.ok[0].fit if ranking and ranking.ok else None
    if not 1 < len(analysis.causes) <= MOST_CAUSES:
        return
    if not analysis.asked.links and (fit or not sample.rows.in_interval.any()):
        yield (
            partial(plot.incidence, fit or sample),
            (
                "The fraction that has failed of each cause, stacked. Bands assume no family, and curves are"
                " fitted."
            ),
        )
    if fit:
        yield (
            partial(plot.cause_paper, fit),
            (
                "Each cause by itself on Weibull paper. A steep one is wear-out, and a shallow one early"
                " failure."
            ),
        )


def _start(parts: list[Sample]) -> float | None:
    """With late entry, an age by which each group has enough units at risk to draw a curve from."""
    ages = []
    for part in parts:
        order = np.argsort(part.entry)
        enough = min(ENOUGH_AT_RISK, part.n // 4 + 1)
        ages.append(part.entry[order][np.searchsorted(part.count[order].cumsum(), enough)])
    age = float(max(ages))
    is_usable = all(part.duration > age and not part.rows.in_interval.any() for part in parts)
    return age if age > 0 and is_usable else None


def _among(given: float | None) -> str:
    return "" if given is None else f", of the units that lasted until {given:g}"


def _steps(sample: Sample) -> str:
    if sample.rows.in_interval.any():
        return "Turnbull's estimate assumes no family, and leaves the curve open inside each box."
    return "The Kaplan–Meier steps assume no family, so a good fit follows them."


def _rendered(draw: Callable[..., Any], caption: str, time_name: str) -> Picture:
    figure = Figure(figsize=(6.4, 3.7))
    draw(ax=(ax := figure.add_subplot()))
    if ax.get_xlabel() == "time" and time_name:
        ax.set_xlabel(plain(time_name))
    labels = [ax.xaxis.label, ax.yaxis.label]
    if legend := ax.get_legend():
        labels += [legend.get_title(), *legend.get_texts()]
    # The browser has more letters and more room than a picture has.
    for i, label in enumerate((each for each in labels if not _is_drawable(each.get_text())), 1):
        caption += f" [{i}] is {label.get_text().replace(plain('$'), '$')}."
        label.set_text(f"[{i}]")
    figure.savefig(png := io.BytesIO(), format="png", dpi=180, metadata={"Software": None})
    return Picture(png.getvalue(), caption)


def _is_drawable(text: str) -> bool:
    letters = font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_charmap()
    return len(text) <= LONGEST_LABEL and text.isprintable() and all(ord(c) in letters for c in text)
