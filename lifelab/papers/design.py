"""What a paper is to us: real-data analyses, the cells of a simulation, and notes on its figures."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from typing import Any

import pandas as pd

from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference.bootstrap import Bootstrap, bootstrap
from lifelab.inference.estimators import mle
from lifelab.numerics.arrays import Seed
from lifelab.plans.plan import Plan
from lifelab.sample import Sample
from lifelab.studies.methods import Method

KEY = ["case", "method", "target", "statistic"]  # what names one figure, ours or printed
SEED = 1
DATA_RESAMPLES = 3999
Load = Callable[[str], Sample]  # gives a bundled data set, by name


@dataclass(frozen=True)
class Effort:
    """How much work goes into each cell of a simulation."""

    replications: int
    resamples: int = 0
    chains: int = 0
    warmup: int = 0
    draws: int = 0

    @property
    def lengths(self) -> dict[str, Any]:
        """The arguments for `bayes`."""
        return {"chains": self.chains, "warmup": self.warmup, "draws": self.draws}

    def __str__(self) -> str:
        parts = [f"{self.replications:,} replications"]
        if self.resamples:
            parts.append(f"{self.resamples:,} bootstrap resamples")
        if self.draws:
            parts.append(f"{self.chains} chains of {self.draws:,} draws after {self.warmup:,} of warm-up")
        return ", ".join(parts)


@dataclass(frozen=True)
class Cell:
    """One row of a simulation design. By default the targets are the parameters."""

    case: str
    life: Distribution
    plan: Plan
    methods: Mapping[str, Method]
    targets: Any = None


@dataclass(frozen=True)
class Analysis:
    """Some methods on one real sample."""

    case: str
    family: Family
    sample: Sample
    methods: Mapping[str, Method]
    targets: Any = None


@dataclass(frozen=True)
class Comparison:
    """Several families on one real sample. `targets` holds, by family, those that are not its parameters."""

    case: str
    sample: Sample
    families: Sequence[Family]
    targets: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Note:
    """Why the figures that match these regular expressions differ, or cannot be compared.

    With `reliable=False` it is our own figure that falls short, so it is neither compared nor shown.
    """

    reason: str
    part: str = ".*"
    case: str = ".*"
    method: str = ".*"
    target: str = ".*"
    statistic: str = ".*"
    comparable: bool = True
    reliable: bool = True


@dataclass(frozen=True)
class Paper:
    """`full` has the paper's own number of replications. `choices` are ours, where the paper is silent.

    `their_draws` is how many independent draws we take the paper's chains and bootstraps on real data
    to be worth: a tenth of a chain's length, and 1,000 where no size is given.
    """

    name: str
    source: str
    analyses: Callable[[Load], Iterator[Analysis | Comparison]]
    cells: Callable[[Effort], Iterator[Cell]]
    full: Effort
    quick: Effort
    their_draws: int
    choices: Sequence[str]
    notes: Sequence[Note]

    def printed(self, part: str) -> pd.DataFrame:
        """A row for each printed figure of "data" or "simulation". It stays text, to keep its rounding."""
        wide = read_printed(f"{self.name}-{part}", dtype=str)
        long = wide.melt(["table", *KEY[:3]], var_name="statistic", value_name="printed", ignore_index=False)
        return long.dropna().sort_index(kind="stable").reset_index(drop=True)


def read_printed(name: str, **options: Any) -> pd.DataFrame:
    with (files("lifelab.papers") / "printed" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, **options)


def bootstrap_methods(resamples: int) -> dict[str, Method]:
    """Both bootstrap intervals for the MLE, from one set of resamples."""
    resampled = partial(_bootstrapped_mle, size=resamples)
    return {"Boot-p": Method(resampled, interval="percentile"), "Boot-t": Method(resampled, interval="t")}


def _bootstrapped_mle(family: Family, sample: Sample, size: int, rng: Seed) -> Bootstrap:
    return bootstrap(mle(family, sample), size, rng)
