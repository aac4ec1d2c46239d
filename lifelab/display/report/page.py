"""One HTML page about an analysis. It needs no other file, and the user's words stay text in it."""

from __future__ import annotations

import base64
import html

from lifelab.display.report.analysis import Analysis
from lifelab.display.report.cautions import cautions
from lifelab.display.report.figures import Picture, pictures
from lifelab.display.report.headline import counts, headline
from lifelab.display.report.tables import Table, tables
from lifelab.display.report.wording import printable, split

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
td span { white-space: nowrap; }
td span + span { color: #555; }
section { background: #eef5fa; border-left: 4px solid #0072B2; padding: 0.1rem 1rem; }
p, li, figcaption { overflow-wrap: anywhere; }
li + li { margin-top: 0.4rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.2rem 1.5rem; }
dt { font-weight: 600; }
dd { margin: 0; overflow-wrap: anywhere; }
ul { background: #fff6e3; border-left: 4px solid #E69F00; padding: 0.7rem 1rem 0.7rem 2rem; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; max-width: 42rem; }
figcaption, p.guide { color: #555; font-size: 0.9rem; }
@media (max-width: 40rem) {  /* each row becomes a short list */
  tr:first-child, td:empty { display: none; }
  tr { display: block; padding: 0.4rem 0; border-bottom: 1px solid #ddd; font-size: 0.9rem; }
  td { display: block; padding: 0 0 0 8.5rem; border: 0; overflow-wrap: anywhere; }
  td::before { content: attr(data-label); float: left; width: 8rem; margin-left: -8.5rem; color: #555; }
  td::after { content: ""; display: block; clear: both; }
  td:first-child { padding: 0; font-weight: 600; }
  td:first-child::before { content: none; }
}
</style>"""


def page(analysis: Analysis) -> str:
    reading = analysis.sample.reading
    answer = [f"<p>{_text(each)}</p>" for each in (counts(analysis.sample), *headline(analysis))]
    body = ["<h1>Life test report</h1>", "<section>", *answer, "</section>"]
    if found := cautions(analysis):
        body += ["<h2>Warnings</h2>", "<ul>", *(f"<li>{_text(each)}</li>" for each in found), "</ul>"]
    lines = "".join(f"<dt>{name}</dt><dd>{_text(text)}</dd>" for name, text in reading.lines())
    body += ["<h2>How the file was read</h2>", f"<dl>{lines}</dl>"]
    body += ["<h2>Plots</h2>", *map(_figure, pictures(analysis)), *map(_table, tables(analysis))]
    head = f"{OPENING}{_HEAD}\n<title>Life test report: {_text(reading.source)}</title>\n</head>"
    return "\n".join([head, "<body>", *body, "</body>", "</html>\n"])


def _text(text: str) -> str:
    return html.escape(printable(text))


def _table(table: Table) -> str:
    header = "".join(f"<th>{_text(cell)}</th>" for cell in table.header)
    rows = [header, *("".join(map(_cell, table.header, row)) for row in table.rows)]
    lines = "\n".join(f"<tr>{row}</tr>" for row in rows)
    guide = f'<p class="guide">{_text(table.guide)}</p>' * bool(table.guide)
    return f"<h2>{table.title}</h2>\n<div><table>\n{lines}\n</table></div>{guide}"


def _cell(label: str, text: str) -> str:
    """On a narrow screen, an estimate breaks before its interval and nowhere else."""
    estimate, interval = map(_text, split(text))
    content = f"<span>{estimate}</span> <span>{interval}</span>" if interval else estimate
    return f'<td data-label="{_text(label)}">{content}</td>'


def _figure(picture: Picture) -> str:
    source = "data:image/png;base64," + base64.b64encode(picture.png).decode()
    image = f'<img alt="{_text(picture.caption.split(". ")[0])}" src="{source}">'
    return f"<figure>{image}<figcaption>{_text(picture.caption)}</figcaption></figure>"
