"""The cells of a study: each true distribution under each plan, and what is asked there."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from lifelab.families.distribution import Distribution, require_distribution
from lifelab.families.family import Family
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Seed
from lifelab.plans.plan import Plan, require_plan
from lifelab.sample import Sample

CHUNK, CHUNK_UNITS = 500, 500_000  # the most replications, and the most units, simulated at once


@dataclass(frozen=True)
class Cell:
    """One true distribution under one plan. `labels` are the columns that tell it from the others."""

    life: Distribution
    plan: Plan
    labels: dict[str, Any]

    @property
    def chunk(self) -> int:
        return max(1, min(CHUNK, CHUNK_UNITS // self.plan.n))

    def batch(self, entropy: list[int], index: int, size: int) -> Sample:
        """Chunk number `index`. It is drawn whole and then cut, so a longer study extends a shorter."""
        batch = self.plan.run(self.life, np.random.SeedSequence(entropy, spawn_key=(index, 0)), self.chunk)
        return batch if size == self.chunk else batch[:size]


def is_grid(value: Any) -> bool:
    return isinstance(value, Mapping | list | tuple)


def named(what: str, values: Any, name_of: Callable[[Any], str]) -> dict[Any, Any]:
    """One thing, a list or a dict, as a dict. Things that would share a name are numbered."""
    if isinstance(values, Mapping):
        by_name = dict(values)
    else:
        by_name = {}
        for value in values if is_grid(values) else [values]:
            name, number = name_of(value), 1
            while (unique := name if number == 1 else f"{name} {number}") in by_name:
                number += 1
            by_name[unique] = value
    if not by_name:
        raise ValueError(f"{what} is empty. Give at least one.")
    return by_name


def guesses(life: Any, taken: Collection[str]) -> list[tuple[dict[str, Any], Distribution]]:
    """Each life with its labels. A parameter whose name is `taken` by another column gets a prefix."""
    lives = named("life", life, repr)
    families = {require_distribution(one).family.name for one in lives.values()}
    labelled = []
    for name, one in lives.items():
        if one.shape:
            raise ValueError(f"{one!r} has arrays of parameters. Give a list of distributions instead.")
        labels = {"life": name} if isinstance(life, Mapping) or len(families) > 1 else {}
        for param, value in one.params.items() if is_grid(life) else ():
            labels[f"true_{param}" if param in ("life", "plan", "n", "m", *taken) else param] = value
        labelled.append((labels, one))
    return labelled


def grid(life: Any, plan: Any, taken: Collection[str]) -> list[Cell]:
    """Every life under every plan."""
    plans = {name: require_plan(one) for name, one in named("plan", plan, repr).items()}
    return [
        Cell(one_life, one_plan, labels | ({"plan": name, "n": one_plan.n} if is_grid(plan) else {}))
        for (labels, one_life), (name, one_plan) in product(guesses(life, taken), plans.items())
    ]


def entropy_of(rng: Seed) -> list[int]:
    """The root of every chunk's seed."""
    return np.random.default_rng(rng).integers(2**63, size=2).tolist()


def named_targets(targets: Any, family: Family) -> dict[str, TargetLike]:
    """The targets by name; by default, the family's parameters."""
    targets = family.params if targets is None else targets
    return named("targets", targets, lambda target: as_target(target, family).name)


def true_value(target: TargetLike, life: Distribution) -> float:
    aim = as_target(target, life.family)
    in_use = Distribution(life.family, life.params)  # which is what a fit's plain target describes
    if not np.isfinite(value := float(aim(in_use))):
        raise ValueError(f"The true {aim.name} of {life!r} is {value}. Choose a target that is finite.")
    return value
