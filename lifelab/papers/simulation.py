"""Run a paper's simulation cell by cell, and keep each finished cell in a checkpoint."""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifelab.families.family import Family
from lifelab.numerics.arrays import Array, Seed
from lifelab.papers.design import SEED, Cell
from lifelab.sample import Sample
from lifelab.studies.montecarlo import study
from lifelab.studies.workers import in_order, quietly

CHECKPOINT_VERSION = 1
Rows = list[dict[str, Any]]


class _Watched:
    """An estimator that runs chains, and notes for each sample the smallest ESS of any parameter."""

    def __init__(self, estimator: Callable[..., Any]):
        self.estimator = estimator
        self.ess: list[Array] = []

    def __call__(self, family: Family, sample: Sample, rng: Seed) -> Any:
        post = self.estimator(family, sample, rng=rng)
        self.ess += [part.ess[part.proper].min(axis=1) for part in post.parts]
        return post


def run_cell(cell: Cell, replications: int) -> Rows:
    """The study's table for one cell. Its seed comes from its name, so that it depends on no other cell."""
    estimators = {method.estimator for method in cell.methods.values()}
    watched = {each: _Watched(each) for each in estimators if "draws" in getattr(each, "keywords", ())}
    methods = {
        name: replace(method, estimator=watched.get(method.estimator, method.estimator))
        for name, method in cell.methods.items()
    }
    seed = np.random.SeedSequence([SEED, zlib.crc32(cell.case.encode())])
    with quietly():  # the table counts all that the warnings would tell
        result = study(
            cell.life,
            cell.plan,
            methods,
            replications=replications,
            targets=cell.targets,
            rng=seed,
            progress=False,
        )
    if not result.complete:
        raise KeyboardInterrupt

    # The file's columns are fixed. These bootstraps have one parameter, so they keep every resample.
    rows = [{"case": cell.case} | row for row in result.table.drop(columns="dropped").to_dict("records")]
    for row in rows:
        chains = watched.get(cell.methods[row["method"]].estimator)
        ess = np.concatenate(chains.ess) if chains else np.empty(0)
        row["ess_median"], row["ess_5_percent"] = np.quantile(ess, [0.5, 0.05]) if ess.size else [np.nan] * 2
    return rows


class Checkpoint:
    """A line of settings, then a line for each finished cell. Other settings get a file of another name."""

    def __init__(self, folder: Path, name: str, cells: Sequence[Cell], replications: int):
        design = re.sub(r" at 0x[0-9a-fA-F]+", "", repr(list(cells)))
        self._header = {
            "version": CHECKPOINT_VERSION,
            "lifelab": version("lifelab"),
            "seed": SEED,
            "replications": replications,
            "design": _digest(design),
        }
        self.path = folder / f"{name}-checkpoint-{_digest(json.dumps(self._header))[:8]}.jsonl"
        self.done: dict[str, Rows] = {}
        text = self.path.read_text(encoding="utf-8", errors="replace") if self.path.exists() else ""
        if not text:
            self._append(json.dumps(self._header))
            return
        first, *lines = text.split("\n")
        if first != json.dumps(self._header):
            raise ValueError(
                f"{self.path} is not a checkpoint of this run. Move it away, or give another --out."
            )
        for line in lines:
            try:
                rows = json.loads(line)
                self.done[rows[0]["case"]] = rows
            except (ValueError, LookupError, TypeError):
                continue  # A line that a crash cut short costs only its own cell.

    def add(self, rows: Rows) -> None:
        self._append("\n" + json.dumps(rows))
        self.done[rows[0]["case"]] = rows

    def _append(self, text: str) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def simulate(
    cells: Sequence[Cell],
    replications: int,
    checkpoint: Checkpoint,
    advance: Callable[[], Any],
    jobs: int = 1,
    scheduler: Any = None,
) -> pd.DataFrame:
    """The tables of all the cells, one under another. `advance` is called as each new one is saved."""
    tasks = [partial(run_cell, cell, replications) for cell in cells if cell.case not in checkpoint.done]
    if tasks:
        with closing(in_order(tasks, jobs, scheduler)) as results:
            for rows in results:
                checkpoint.add(rows)
                advance()
    return pd.DataFrame([row for cell in cells for row in checkpoint.done[cell.case]])
