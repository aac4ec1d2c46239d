"""One HTML page about an analysis. It needs no other file, and the user's words stay text in it."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterator
from html import escape

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifelab.display.analysis import Analysis, Cells
from lifelab.display.plot import data, diagnostics, fits
from lifelab.display.style import COLOURS, STYLE

# By these first lines, `lifelab fit` knows a file that it may replace. Keep them as they are.
OPENING = '<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta name="generator" content="lifelab">\n'

_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 50rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.2rem; margin: 2rem 0 0.5rem; }
div { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: 0.3rem 1rem 0.3rem 0;
         border-bottom: 1px solid #ddd; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 1.5rem; }
dt { font-weight: 600; }
dd { margin: 0; overflow-wrap: anywhere; }
ul { background: #fff6e3; border-left: 4px solid #E69F00; padding: 0.7rem 1rem 0.7rem 2rem; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; }
figcaption, p.guide { color: #555; font-size: 0.9rem; }
</style>"""


def page(analysis: Analysis) -> str:
    reading = analysis.sample.reading
    lines = "".join(f"<dt>{name}</dt><dd>{escape(text)}</dd>" for name, text in reading._lines())
    body = ["<h1>Life test report</h1>", f"<p>{escape(_summary(analysis))}</p>"]
    if cautions := analysis.cautions():
        body += ["<h2>Warnings</h2>", "<ul>", *(f"<li>{escape(each)}</li>" for each in cautions), "</ul>"]
    body += ["<h2>How the file was read</h2>", f"<dl>{lines}</dl>"]
    for title, cells, guide in analysis.tables():
        body += [f"<h2>{title}</h2>", _table(cells), f'<p class="guide">{escape(guide)}</p>' * bool(guide)]
    with mpl.rc_context(STYLE):
        body += ["<h2>Plots</h2>", *_figures(analysis)]
    head = f"{OPENING}{_HEAD}\n<title>Life test report: {escape(reading.source)}</title>\n</head>"
    return "\n".join([head, "<body>", *body, "</body>", "</html>\n"])


def _summary(analysis: Analysis) -> str:
    if not analysis.ranked:
        return f"{analysis.headline} No family could be fitted."
    name, _, estimates = analysis.ranked[0]
    family = f"{name}, which has the lowest AIC" if len(analysis.ranked) > 1 else name
    return (
        f"{analysis.headline} Under {family}, the 10% life is {estimates['b10']} and the median life is "
        f"{estimates['median']}, in the time unit of the file."
    )


def _table(cells: Cells) -> str:
    tags = ["th"] + ["td"] * (len(cells) - 1)
    rows = ("".join(f"<{tag}>{escape(c)}</{tag}>" for c in row) for tag, row in zip(tags, cells, strict=True))
    return "<div><table>\n" + "\n".join(f"<tr>{row}</tr>" for row in rows) + "\n</table></div>"


def _figures(analysis: Analysis) -> Iterator[str]:
    sample, shown = analysis.sample, analysis.ranked[:5]
    time_name = _drawable(sample._time_name) or "time"
    yield _figure(
        lambda ax: data.timeline(sample, ax=ax),
        time_name,
        "The data, as they were read. Check that the failures and the survivors are the right way round.",
    )
    if not shown:
        return
    coloured = list(zip(shown, COLOURS.values(), strict=False))

    def survival(ax: Axes) -> None:
        for result, colour in coloured:
            fits.fit(result.fit, level=0.95 if result is shown[0] else None, color=colour, ax=ax)

    def paper(ax: Axes) -> None:
        for result, colour in coloured:
            diagnostics.probability_paper(result.fit, color=colour, ax=ax)

    yield _figure(
        survival,
        time_name,
        "The fraction still working. The Kaplan–Meier steps assume no family, so a good fit follows them. "
        f"The band holds a 95% log-Wald interval at each time, under {shown[0].name}.",
    )
    yield _figure(
        paper,
        time_name,
        "The failures on Weibull paper, where a Weibull is a straight line. It spreads out the early "
        "failures, on which the 10% life depends.",
    )


def _drawable(name: str) -> str:
    """The name, if it is short and the font has its letters. Otherwise an axis is better without it."""
    letters = font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_charmap()
    return name if len(name) <= 60 and name.isprintable() and all(ord(c) in letters for c in name) else ""


def _figure(draw: Callable[[Axes], object], time_name: str, caption: str) -> str:
    figure = Figure(figsize=(8, 4))
    ax = figure.add_subplot()
    draw(ax)
    ax.set_xlabel(time_name, parse_math=False, usetex=False)
    figure.savefig(png := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    image = f'<img alt="{escape(caption.split(". ")[0])}" src="{source}">'
    return f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>"
