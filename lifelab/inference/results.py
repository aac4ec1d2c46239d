"""What every result's `estimate` and `interval` have in common: lists of targets, and one-sided bounds."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from lifelab.errors import one_of, probability
from lifelab.inference.targets import Target
from lifelab.numerics.arrays import Array
from lifelab.sample import Sample

Method = TypeVar("Method", bound=Callable[..., Any])


def accepts_lists(method: Method) -> Method:
    """Let `estimate` or `interval` take a list of targets. The answers stack along the last axis."""

    @wraps(method)
    def for_each(self: Any, target: Any = None, *args: Any, **kwargs: Any) -> Any:
        if not isinstance(target, list | tuple):
            return method(self, target, *args, **kwargs)
        answers = [method(self, one, *args, **kwargs) for one in target]
        if answers and isinstance(answers[0], tuple):
            return tuple(np.stack(ends, axis=-1) for ends in zip(*answers, strict=True))
        return np.stack(answers, axis=-1)

    return for_each  # type: ignore[return-value]


def two_sided_level(level: float, side: str) -> float:
    """A one-sided bound at a level p is one end of the equal-tailed interval at 2p − 1."""
    level = probability("level", level)
    if one_of("side", side, ("both", "lower", "upper")) == "both":
        return level
    if level <= 0.5:
        raise ValueError(f"level is {level:g}. A one-sided bound needs a level above 0.5, such as 0.95.")
    return 2 * level - 1


def sided(ends: Any, side: str, target: Target, sample: Sample) -> tuple[Any, Any]:
    """(low, high) for the caller. A one-sided interval runs on to the end of the target's range."""
    low, high = ends
    if side == "lower":
        high = np.where(np.isnan(low), np.nan, target.ends[1])
    if side == "upper":
        low = np.where(np.isnan(high), np.nan, target.ends[0])
    return sample.shaped(low), sample.shaped(high)


def by_parameter(names: tuple[str, ...], sample: Sample, **columns: Array) -> pd.DataFrame:
    """A table with a row for each parameter, and on a batch for each sample too."""
    index = pd.Index(names, name="parameter")
    if sample.is_batch:
        index = pd.MultiIndex.from_product([range(len(sample)), names], names=["sample", "parameter"])
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index=index)
