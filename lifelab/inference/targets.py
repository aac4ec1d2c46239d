"""What to estimate: a parameter, S(t), h(t), a life quantile, or any function of a distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import probability
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.numerics.arrays import Array
from lifelab.numerics.logscale import log1mexp


@dataclass(frozen=True, repr=False)
class Target:
    """A named function of a distribution, which knows its range.

    `range` is "positive", "probability", "real" or "unknown". `link` gives the value on a scale with no
    ends: its logarithm if it is positive, its logit if it is a probability, and otherwise the value itself.
    """

    name: str
    function: Callable[[Distribution], Any]
    range: str = "unknown"
    logit: Callable[[Distribution], Any] | None = None  # for a probability that may round to 1
    parameter: str | None = None  # if the target is simply this parameter

    def __call__(self, distribution: Distribution) -> Any:
        return self.function(distribution)

    @np.errstate(all="ignore")
    def link(self, distribution: Distribution) -> Any:
        return self.link_of(self(distribution)) if self.logit is None else self.logit(distribution)

    @np.errstate(all="ignore")
    def link_of(self, values: Array) -> Array:
        return {"positive": np.log, "probability": special.logit}.get(self.range, np.asarray)(values)

    @np.errstate(over="ignore")
    def inverse_link(self, values: Array) -> Array:
        return {"positive": np.exp, "probability": special.expit}.get(self.range, np.asarray)(values)

    @property
    def ends(self) -> Array:
        """The least and the greatest value that it could have."""
        return self.inverse_link(np.array([-np.inf, np.inf]))

    def __repr__(self) -> str:
        return self.name


TargetLike = str | Target | Callable[[Distribution], Any]
Targets = TargetLike | list[Any] | tuple[Any, ...] | None


def survival_at(t: ArrayLike) -> Any:
    """The target S(t): the chance that a unit lasts beyond t, also called its reliability.

    Several times give a list of targets, which every `estimate` and `interval` accepts.

    >>> import lifelab as ll
    >>> round(ll.survival_at(2)(ll.exponential(rate=0.5)), 4)
    0.3679
    """
    return for_each(lambda t: survival(f"S({age(t):g})", t), t)


def survival(name: str, t: Any) -> Target:
    return Target(name, methodcaller("sf", t), "probability", partial(_logit_of_survival, t))


def _logit_of_survival(t: Any, life: Distribution) -> Array:
    H = np.asarray(life.cumulative_hazard(t))
    return -H - log1mexp(H)


def hazard_at(t: ArrayLike) -> Any:
    """The target h(t): the failure rate at age t. Several times give a list of targets."""
    return for_each(lambda t: Target(f"h({age(t):g})", methodcaller("hazard", t), "positive"), t)


def life_quantile(q: ArrayLike) -> Any:
    """The target by which a fraction q has failed: 0.1 gives the 10% life. Several give a list of targets."""
    return for_each(
        lambda q: Target(f"{100 * probability('q', q):g}% life", methodcaller("ppf", q), "positive"), q
    )


def for_each(make: Callable[[Any], Any], values: Any) -> Any:
    return [make(value) for value in np.ravel(values)] if np.ndim(values) else make(values)


def age(t: Any) -> float:
    if not isinstance(np.asarray(t).item(), int | float) or not 0 <= t < np.inf:
        raise ValueError(f"t is {t!r}. Give a finite time, 0 or more, in the unit of the data.")
    return float(t)


def as_target(target: Targets, family: Family) -> Target:
    """Turn what a caller gave into a Target. None means the only parameter."""
    if target is None:
        if len(family.params) > 1:
            raise ValueError(
                f"Say what to estimate: one of {', '.join(map(repr, family.params))}, or another target."
            )
        target = family.params[0]
    if not isinstance(target, str):
        return from_function(target)
    family.require_params([target])
    return Target(
        target, partial(_parameter, target), "real" if target in family.real else "positive", None, target
    )


def _parameter(name: str, life: Distribution) -> Any:
    return life.params[name]


def from_function(function: Any) -> Target:
    if isinstance(function, Target):
        return function
    if function in (survival_at, hazard_at, life_quantile):
        raise ValueError(f"{function.__name__} needs its argument first, as in ll.{function.__name__}(0.5).")
    if not callable(function):
        raise ValueError(
            f"The target is {function!r}. Give a parameter's name, ll.survival_at(t), ll.hazard_at(t), "
            "ll.life_quantile(q) or a function of a distribution."
        )
    name = getattr(function, "__name__", "<lambda>")
    return Target("function" if name == "<lambda>" else name, partial(_on_arrays, function))


def _on_arrays(function: Callable[[Distribution], Any], life: Distribution) -> Any:
    try:
        values = np.asarray(function(life), dtype=float)
        if values.shape == life.shape:
            return values[()]
    except (TypeError, ValueError):
        pass  # It is written for single numbers, so it gets one distribution at a time.
    results = np.full(life.shape, np.nan)
    for place, numbers in zip(np.ndindex(life.shape), np.broadcast(*life.params.values()), strict=True):
        if not np.isnan(numbers).any():
            result = function(
                Distribution(life.family, dict(zip(life.params, numbers, strict=True)), life.conditions)
            )
            if np.size(result) != 1:
                raise ValueError(
                    f"The target gave {np.size(result)} values. It must give one; list several targets."
                )
            results[place] = np.asarray(result).item()
    return results[()]
