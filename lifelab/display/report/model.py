"""The model that each family is put into: its links and its causes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lifelab.families.classical import exponential
from lifelab.families.family import Family
from lifelab.models.accelerated import accelerated
from lifelab.models.competing import competing
from lifelab.models.links import Arrhenius, Levels, Link, level_name
from lifelab.sample import Sample

MOST_LEVELS = 30  # each has a parameter or a row of its own
FEWEST_FOR_SHAPE = 3  # a cause with fewer failures gets a constant hazard

Conditions = dict[str, Any]


@dataclass(frozen=True)
class Model:
    links: Mapping[str, Link] = field(default_factory=dict)
    causes: Mapping[str, int] = field(default_factory=dict)  # each one's failures; empty to pool them

    def family(self, base: Family) -> Family:
        """Each cause has parameters of its own, those of the links included."""
        if not self.causes:
            return self._linked(base)
        return competing(
            **{name: self._linked(exponential if name in self.rare_causes else base) for name in self.causes}
        )

    def _linked(self, base: Family) -> Family:
        return accelerated(base, **self.links) if self.links else base

    @property
    def rare_causes(self) -> list[str]:
        return [name for name, failures in self.causes.items() if failures < FEWEST_FOR_SHAPE]

    @property
    def groups(self) -> dict[str, Levels]:
        return {name: link for name, link in self.links.items() if isinstance(link, Levels)}

    @property
    def stresses(self) -> dict[str, Link]:
        return {name: link for name, link in self.links.items() if name not in self.groups}

    @property
    def use(self) -> Conditions:
        return {name: link.use for name, link in self.links.items()}

    def without(self, covariate: str) -> Model:
        return replace(self, links={name: link for name, link in self.links.items() if name != covariate})

    def in_words(self, conditions: Conditions) -> str:
        """Such as "celsius = 130 °C, design = new"."""
        words = []
        for name, value in conditions.items():
            link = self.links.get(name)
            unit = {"C": " °C", "F": " °F", "K": " K"}[link.unit] if isinstance(link, Arrhenius) else ""
            words.append(f"{name} = {level_name(value)}{unit}")
        return ", ".join(words)


def failures_by_cause(sample: Sample) -> dict[str, int]:
    """The commonest first."""
    rows = sample.rows
    counts = {name: int(rows.count[rows.failed & rows.of_cause(name)].sum()) for name in rows.cause_names()}
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def cells(sample: Sample, covariates: list[str]) -> list[tuple[Conditions, Sample]]:
    """The units at each combination of the covariates that occurs; or nothing, if there are too many."""
    numbers = sample.rows.groups(covariates)
    if numbers.max() >= MOST_LEVELS:
        return []
    parts = (sample.rows.select(numbers == number) for number in np.unique(numbers))
    return [({name: rows.levels(name)[0] for name in covariates}, Sample.of(rows, False)) for rows in parts]


def with_failures(sample: Sample, model: Model) -> tuple[Sample, Model]:
    """The sample and the model without the groups in which nothing failed.

    The likelihood of such a group rises to 1 as its life grows, whatever the other parameters are. So it has
    no estimate, and leaving it out changes none of the others.
    """
    links = dict(model.links)
    for name, link in model.groups.items() if sample.n_failed else ():
        failing = sample.rows.select(sample.rows.failed).levels(name)
        if len(kept := [level for level in link.levels if level in failing]) < len(link.levels):
            sample, links[name] = sample.where(**{name: kept}), Levels(kept) if len(kept) > 1 else link
        if len(kept) == 1:
            del links[name]
    return sample, replace(model, links=links)
