"""Monte Carlo studies: run the test many times where the truth is known, and see how each method does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import ResamplingWarning, one_of, probability, warn, whole_number
from lifelab.numerics.arrays import Seed
from lifelab.studies.design import entropy_of, grid, named
from lifelab.studies.methods import INTERVALS, Method
from lifelab.studies.trial import COUNTED, Record, Trial
from lifelab.studies.workers import in_order, progress_bar

FIGURES = ["method", "target", "truth", "mean", "bias", "mse", "rmse", "mab", "length", "coverage", "used"]
ERRORS = [f"{name}_se" for name in ("bias", "mse", "rmse", "mab", "length", "coverage")]
COLUMNS = [*FIGURES, *ERRORS, "interval", *COUNTED, "replications", "dropped"]
ESTIMATES = ["method", "target", "truth", "replication", "estimate", "low", "high"]


class Study:
    """The result of `study`."""

    def __init__(self, trials: list[Trial], records: dict[int, Record], replications: int, level: float):
        # Only labels and figures are kept, since methods and targets may be lambdas, which do not pickle.
        self._cells = [(trials[i].cell.labels, trials[i].rows, records[i].kept) for i in sorted(records)]
        self.plan_kinds = {trial.cell.labels.get("plan"): type(trial.cell.plan).__name__ for trial in trials}
        self.labels = list(dict.fromkeys(label for trial in trials for label in trial.cell.labels))
        self._done, self._wanted = sum(record.done for record in records.values()), replications * len(trials)
        self.level = level
        rows = [row for i in sorted(records) for row in trials[i].table(records[i])]
        self._table = pd.DataFrame(rows, columns=self.labels + COLUMNS)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method and target, in each cell of the grid.

        `mean`, `bias`, `mse`, `rmse`, `mab` (mean absolute error), and the intervals' `length` and
        `coverage`, are taken over the `used` replications: those, out of `replications`, that gave an
        estimate. Columns that end in `_se` are Monte Carlo errors; `bias_se` serves `mean` too.

        `interval` names the kind. `unbounded` counts intervals with an infinite end, which enter
        `coverage` but not `length`. `no_interval` counts estimates whose interval was NaN, each taken
        as a miss. `unconverged` counts estimates from chains that had not converged, or that could not
        settle that estimate; they are kept in. `dropped` is the share of a bootstrap's resamples that had
        no fit, and so are missing from its intervals.
        """
        return self._table.copy()

    @property
    def estimates(self) -> pd.DataFrame:
        """Each `estimate`, with its `low` and `high`, in the first 5,000 replications of each cell.

        Within a cell, rows with the same `replication` come from the same sample. No estimate is NaN.
        """
        frames = [
            pd.DataFrame(
                {label: [value] * len(values[0]) for label, value in labels.items()}
                | dict(zip(ESTIMATES, (*row, np.arange(len(values[0])), *values), strict=True))
            )
            for labels, rows, kept in self._cells
            for row, values in zip(rows, kept.swapaxes(0, 1), strict=True)
        ]
        whole = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
        return whole.reindex(columns=self.labels + ESTIMATES)

    @property
    def complete(self) -> bool:
        """Whether every replication was run. It is False after an interrupt."""
        return self._done == self._wanted

    def troubles(self) -> Iterator[str]:
        # The sentences of the study's one warning.
        if not self.complete:
            yield f"{self._title()}. The table holds only those."
        table = self._table.assign(unused=self._table["replications"] - self._table["used"])
        for column, what in (
            ("unused", "Replications with no estimate are left out of the figures (see `used`)"),
            ("no_interval", "Estimates with no interval count as misses (see `no_interval`)"),
            ("unconverged", "Chains that did not converge are kept in the figures (see `unconverged`)"),
        ):
            if table[column].any():
                totals = table.groupby(["method", "target"], sort=False)[[column, "replications"]].sum()
                worst = totals.groupby(level=0, sort=False).max()
                counts = (f"{bad:,} of {all_:,} for {name}" for name, bad, all_ in worst.itertuples() if bad)
                yield f"{what}: {', '.join(counts)}."
        dropped = table.groupby("method", sort=False)["dropped"].max()
        if shares := [f"up to {share:.0%} for {name}" for name, share in dropped.items() if share >= 0.01]:
            yield f"Resamples with no fit are left out of the intervals (see `dropped`): {', '.join(shares)}."

    def _title(self) -> str:
        if not self.complete:
            return f"Study interrupted after {self._done:,} of {self._wanted:,} replications"
        cells = f" in each of {len(self._cells)} cells" if len(self._cells) > 1 else ""
        return f"Study of {self._done // len(self._cells):,} replications{cells}"

    def _brief(self) -> pd.DataFrame:
        table = self._table
        shown = [*self.labels, "method", "target", "truth", "bias", "bias_se", "mse", "mse_se"]
        if (table["interval"] != "").any():
            shown += ["interval", "length", "coverage", "coverage_se"]
        return table[[*shown, "used", *(name for name in (*COUNTED, "dropped") if table[name].any())]]

    def __repr__(self) -> str:
        return f"{self._title()}\n{self._brief().to_string(index=False, float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        table = self._brief().to_html(index=False, float_format="{:.4g}".format, border=0)
        return f"<p>{self._title()}</p>{table}"


def study(
    life: Any,
    plan: Any,
    methods: Any,
    *,
    replications: int = 1000,
    targets: Any = None,
    interval: str | None = "wald",
    level: float = 0.95,
    rng: Seed = None,
    jobs: int = 1,
    scheduler: Any = None,
    progress: bool = True,
) -> Study:
    """Run a plan many times on a known distribution, and judge each method on the same samples.

    An interrupt stops the study, which returns what was done, with `complete` False and a warning.

    Parameters
    ----------
    life, plan
        The true distribution, and the test. Either may be a list, or a dict by name, for a grid.
        Each cell of a grid gets the figures that it would get in a study of its own.
    methods
        A dict by name, a list, or just one. Each is a `Method`, or a function of `(family, sample)`,
        which is given `rng=` too if it has that argument. Your own function may be written for one
        sample or for a batch. It may return a fit or a posterior, a distribution, a dict by parameter
        name, or a number for each target; NaN means that there is no estimate. With one target, a bare
        number is the estimate of that target, and not of a parameter.
    targets
        What to estimate: one target, a list, or a dict by name. By default, every parameter.
    interval
        The kind of interval, for the results that offer it. Otherwise a fit gives "wald", a bootstrap
        "percentile" and a posterior "hpd". None skips intervals.
    rng
        The same seed gives the same table, whatever `jobs` and `scheduler` are.
    jobs
        The number of processes to use; -1 means one for each core.
    scheduler
        A Dask client, cluster or scheduler address, to use in place of `jobs`.
    progress
        Whether a run of more than two seconds shows a bar.

    Examples
    --------
    >>> import lifelab as ll
    >>> result = ll.study(ll.exponential(rate=1), ll.TypeII(n=20, m=11), {"MLE": ll.mle}, rng=1)
    >>> row = result.table.iloc[0]
    >>> bool(abs(row.bias - 1 / 10) < 3 * row.bias_se)  # theory gives rate/(m − 1)
    True
    """
    replications, level = whole_number("replications", replications), probability("level", level)
    jobs = -1 if jobs == -1 else whole_number("jobs", jobs)
    if interval is not None:
        one_of("interval", interval, sum(INTERVALS, ()))
    by_name = named("methods", methods, _name_of)
    by_name = {name: one if isinstance(one, Method) else Method(one) for name, one in by_name.items()}
    trials = [
        Trial(cell, by_name, targets, interval, level) for cell in grid(life, plan, COLUMNS + ESTIMATES)
    ]
    entropy = entropy_of(rng)

    tasks = (partial(trials[i].run, entropy, index, size) for i, index, size in _chunks(trials, replications))
    records: dict[int, Record] = {}
    try:
        with (
            progress_bar(replications * len(trials), progress) as advance,
            closing(in_order(tasks, jobs, scheduler)) as results,
        ):
            # Chunks are added up in one fixed order, so that even the rounding is the same on any workers.
            for (i, _, size), record in zip(_chunks(trials, replications), results, strict=True):
                if not records and interval not in (None, "wald", *record.intervals):
                    _refuse_unused(interval, by_name)
                records[i] = records[i] + record if i in records else record
                advance(size)
    except KeyboardInterrupt:
        pass
    result = Study(trials, records, replications, level)
    if troubles := list(result.troubles()):
        warn(" ".join(troubles), ResamplingWarning)
    return result


def _chunks(trials: list[Trial], replications: int) -> Iterator[tuple[int, int, int]]:
    """(cell, chunk, size) for every chunk. Cells take turns, so an interrupted study has some of each."""
    for index in count():
        sizes = [min(trial.cell.chunk, replications - index * trial.cell.chunk) for trial in trials]
        if max(sizes) <= 0:
            return
        yield from ((i, index, size) for i, size in enumerate(sizes) if size > 0)


def _name_of(method: Any) -> str:
    function = method.estimator if isinstance(method, Method) else method
    return getattr(getattr(function, "func", function), "__name__", "method").replace("<lambda>", "function")


def _refuse_unused(interval: Any, methods: dict[str, Method]) -> None:
    if any(method.interval == "study" for method in methods.values()):
        fit, bootstrap, posterior = (", ".join(kinds) for kinds in INTERVALS)
        raise ValueError(
            f"interval is {interval!r}, but no method offers it. A fit has {fit}; "
            f"a bootstrap has {bootstrap}; a posterior has {posterior}."
        )
