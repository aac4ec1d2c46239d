"""`lifelab reproduce`"""

from __future__ import annotations

import argparse
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from lifelab import papers
from lifelab.errors import whole_number
from lifelab.io.datasets import load
from lifelab.io.writing import save_result
from lifelab.papers.design import KEY, Cell
from lifelab.papers.marks import MARKS, mark_data, mark_simulation
from lifelab.papers.real_data import real_data
from lifelab.papers.simulation import Checkpoint, simulate

WIDTH = 110


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper", metavar="PAPER", choices=papers.NAMES, help=f"one of {', '.join(papers.NAMES)}"
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="simulate only the cells that are marked, with fewer replications",
    )
    parser.add_argument(
        "--out",
        default="reproduced",
        metavar="DIR",
        help="for the CSV files and the checkpoint (default: reproduced)",
    )
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="processes to use; -1 for one a core"
    )
    workers.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")


def run(args: argparse.Namespace) -> int:
    paper, folder = papers.paper(args.paper), Path(args.out).expanduser()
    if args.jobs != -1:
        whole_number("--jobs", args.jobs)
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Give --out a folder, or a new name.")
    folder.mkdir(parents=True, exist_ok=True)
    effort, stem = (paper.quick, f"{paper.name}-quick") if args.quick else (paper.full, paper.name)
    design, marked = list(paper.cells(effort)), set(paper.printed("simulation")["case"])
    cells = [cell for cell in design if cell.case in marked or not args.quick]

    table = _simulate(cells, effort.replications, Checkpoint(folder, stem, cells, effort.replications), args)
    data = real_data(paper, load)
    marks = pd.concat([mark_data(paper, data), mark_simulation(paper, table)], ignore_index=True)
    files = {f"{stem}-data.csv": data, f"{stem}-simulation.csv": table, f"{stem}-marks.csv": marks}
    written = [
        save_result(folder / name, frame.to_csv(index=False, float_format="%.6g").encode("utf-8-sig")).name
        for name, frame in files.items()
    ]

    print(f"{paper.source}\n\nWhere the paper leaves a choice:")
    for choice in paper.choices:
        print(_wrapped(choice, "  - "))
    for number, rows in marks.groupby("table", sort=False):
        print(f"\n{'In the text' if number == 'text' else f'Table {number}'}\n{_shown(rows)}")
    counts = pd.crosstab(marks["part"], marks["mark"]).reindex(columns=MARKS, fill_value=0)
    print(f"\n{counts.rename_axis(index=None, columns=None)}\n")
    print(_wrapped(f"Simulated {len(cells)} of the design's {len(design)} cells, each with {effort}."))
    if args.quick:
        print("A quick run has more Monte Carlo error, so it finds fewer differences than a full one.")
    for line in _chain_checks(table, data):
        print(_wrapped(line))
    print(f"Wrote {', '.join(written)} in {folder}.")
    return 0


def _simulate(
    cells: Sequence[Cell], replications: int, saved: Checkpoint, args: argparse.Namespace
) -> pd.DataFrame:
    if saved.done:
        print(f"Resuming: {len(saved.done)} of {len(cells)} cells are in {saved.path}.", file=sys.stderr)
    # A log file gets a line now and then, where a terminal gets a moving bar.
    pause = 0.1 if sys.stderr.isatty() else 30
    try:
        with tqdm(total=len(cells), initial=len(saved.done), unit="cell", delay=2, mininterval=pause) as bar:
            return simulate(cells, replications, saved, bar.update, args.jobs, args.scheduler)
    except KeyboardInterrupt:
        print(
            f"{len(saved.done)} of {len(cells)} cells are saved. The same command goes on from there.",
            file=sys.stderr,
        )
        raise


def _shown(rows: pd.DataFrame) -> str:
    """One printed table. Each reason is given once, as a footnote."""
    numbers = {reason: f"[{i}]" for i, reason in enumerate(filter(None, rows["reason"].unique()), 1)}
    columns = rows[[*KEY, "printed"]].assign(
        ours=rows["ours"].map(lambda value: "none" if np.isnan(value) else f"{value:.6g}"),
        tolerance=rows["tolerance"].map("{:.2g}".format).where(rows["mark"] != MARKS[2], ""),
        mark=rows["mark"] + " " + rows["reason"].map(lambda reason: numbers.get(reason, "")),
    )
    cells = [list(columns), *columns.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    return "\n".join([*lines, *(_wrapped(reason, f"{number} ") for reason, number in numbers.items())])


def _chain_checks(table: pd.DataFrame, data: pd.DataFrame) -> list[str]:
    lines = []
    if table["ess_median"].notna().any():
        low, high = table["ess_median"].agg(["min", "max"])
        lines.append(
            f"The ESS of a simulated posterior's slowest parameter has a median of {low:.0f} to {high:.0f}, "
            f"by cell. In the worst cell, 5% are below {table['ess_5_percent'].min():.0f}."
        )
    if np.isfinite(least := data["draws"].min()):
        lines.append(f"On real data, each chain or bootstrap is worth {least:.0f} independent draws or more.")
    return lines


def _wrapped(text: str, label: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=label, subsequent_indent=" " * len(label))
