"""What a test plan is: a rule for running a bench, and the three ways to get a sample from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.errors import DataError, positive_number, probability, whole_number
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.numerics.arrays import Array, Seed
from lifelab.plans.bench import Bench, DataBench, LogBench, SimulatedBench
from lifelab.plans.causes import with_causes
from lifelab.rows import Rows
from lifelab.sample import Sample

SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, repr=False)
class Plan:
    """The rule by which `n` units are tested. Every plan has the three methods below.

    Withdrawn units are picked at random among the survivors. A failure at exactly a stopping
    time counts as a failure.
    """

    n: int

    def _conduct(self, bench: Bench) -> None:
        """Give the bench its orders. Whatever still runs afterwards is withdrawn."""
        raise TypeError(f"{type(self).__name__} has no rule. Use a plan such as ll.TypeI or ll.Complete.")

    def as_seen(self, rows: Rows) -> Rows:
        # What the experimenter learns of the bench's exact record.
        return rows

    def __post_init__(self) -> None:
        """Check each field by its name, so that a new plan gets these checks for nothing."""
        for field in fields(self):
            if field.name in _CHECKS:
                object.__setattr__(
                    self, field.name, _CHECKS[field.name](field.name, getattr(self, field.name))
                )
        if "m" in vars(self) and vars(self)["m"] > self.n:
            raise ValueError(
                f"m is {vars(self)['m']}, but only n = {self.n} units can fail. Lower m, or raise n."
            )

    def run(self, distribution: Distribution, rng: Seed = None, size: int | None = None) -> Sample:
        """Simulate the test on units with this life distribution: once, or a batch of `size` times.

        With arrays of parameters, the batch has one test for each value.
        """
        shape = require_distribution(distribution).shape
        size = whole_number("size", size) if size is not None else shape[0] if shape else None
        if shape not in ((), (size,)):
            raise ValueError(f"The parameters have shape {shape}. Give single values, or one a test.")
        if any(np.isnan(value).any() for value in distribution.params.values()):
            raise ValueError(f"{distribution!r} has NaN parameters. If it comes from a fit, see fit.message.")
        rows = self.simulate(distribution, size or 1, np.random.default_rng(rng))
        if missing := [c for c in distribution.family.covariates if c not in rows.covariates]:
            # The whole test is at one level: that of use, unless ll.at has chosen another.
            levels = {
                z.covariate: z.link.use for z in distribution.family.regressors.values()
            } | distribution.conditions
            rows = replace(rows, covariates=rows.covariates | {c: rows.constant(levels[c]) for c in missing})
        return Sample.of(rows, size is not None, self)

    def simulate(self, life: Distribution, size: int, rng: np.random.Generator) -> Rows:
        bench = SimulatedBench(life, self.n, size, rng)
        self._conduct(bench)
        return self.as_seen(with_causes(bench.finish(), life, rng))

    def apply(self, sample: Sample | ArrayLike, rng: Seed = None) -> Sample:
        """Censor complete data, as this plan would have."""
        sample = sample if isinstance(sample, Sample) else Sample(sample)
        rows, only = sample.rows, "Apply a plan to complete data only."
        sample.require("Applying a plan", intervals=only, entry=only)
        if rows.survived.any():
            raise DataError(
                f"{np.max(sample.n - sample.n_failed)} units are already censored, so what this plan "
                f"would have seen is unknown. {only}"
            )
        if (other := np.setdiff1d(sample.n, [self.n])).size:
            raise DataError(
                f"The sample has {other[0]} units, but the plan has n = {self.n}. Use n={other[0]}."
            )
        bench = DataBench(
            rows.map(lambda c: np.repeat(c, rows.count.ravel()).reshape(-1, self.n)),
            np.random.default_rng(rng),
        )
        return self._record(bench, sample.is_batch)

    def observed(self, failure_times: ArrayLike | Sequence[ArrayLike]) -> Sample:
        """Rebuild the sample from the failure times of a test run to this plan; a list of logs gives a batch.

        A log that the plan could not have produced is refused, with the reason.
        """
        logs, is_batch = padded_logs(failure_times)
        return self._record(LogBench(logs, self.n), is_batch)

    def _record(self, bench: Bench, is_batch: bool) -> Sample:
        self._conduct(bench)
        return Sample.of(self.as_seen(bench.finish()), is_batch, self)

    def __repr__(self) -> str:
        shown = (f"{field.name}={_show(field.name, getattr(self, field.name))}" for field in fields(self))
        return f"{type(self).__name__}({', '.join(shown)})"


def require_plan(value: Any) -> Plan:
    if not isinstance(value, Plan):
        raise ValueError(f"Expected a plan, such as ll.TypeII(n=20, m=10), but got {value!r}.")
    return value


def short_form(removals: Sequence[int]) -> str:
    """A removal scheme as the field writes it: (5⁴, 0¹⁶) is four fives and sixteen noughts."""
    runs = [(value, len(list(run))) for value, run in groupby(removals)]
    parts = [f"{value}{str(length).translate(SUPERSCRIPTS) if length > 1 else ''}" for value, length in runs]
    return f"({', '.join(parts)})"


def padded_logs(failure_times: Any) -> tuple[Array, bool]:
    """Logs as sorted lines that end in infinity, and whether there were several."""
    entries = _listed("failure_times", failure_times)
    is_batch = bool(entries) and np.ndim(entries[0]) > 0
    logs = entries if is_batch else [entries]
    padded = np.full((len(logs), max(map(np.size, logs)) + 1), np.inf)
    for line, log in zip(padded, logs, strict=True):
        if np.size(log):
            line[: len(log)] = Sample(log).time
    return padded, is_batch


def _listed(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Sample) or not np.iterable(values):
        raise ValueError(f"{name} is {values!r}. Give a list of numbers.")
    return list(values)


def _show(name: str, value: Any) -> str:
    if name == "removals":
        return short_form(value)
    if isinstance(value, tuple):
        return f"({', '.join(f'{item:g}' for item in value)})"
    return f"{value:g}" if isinstance(value, float) else repr(value)


_CHECKS: dict[str, Any] = {
    "n": whole_number,
    "m": whole_number,
    "tau": positive_number,
    "p": lambda name, p: probability(name, p, ends=True),
    "times": lambda name, times: tuple(
        positive_number(f"{name}[{i}]", time) for i, time in enumerate(_listed(name, times))
    ),
    "removals": lambda name, removals: tuple(
        whole_number(f"{name}[{i}]", count, least=0) for i, count in enumerate(_listed(name, removals))
    ),
}
