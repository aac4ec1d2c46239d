"""What to estimate: a parameter, S(t), h(t), a life quantile, or any function of a distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import probability
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.families.logscale import flip
from lifelab.sample import Array


@dataclass(frozen=True, repr=False)
class Target:
    """A named function of a distribution, which knows its range.

    `range` is "positive", "probability", "real" or "unknown". Where the range is known, `stretched`
    gives the value on a scale with no ends (log or logit), and `unstretch` leads back.
    """

    name: str
    function: Callable[[Distribution], Any]
    range: str = "unknown"
    logit: Callable[[Distribution], Any] | None = None  # for a probability that may round to 1

    def __call__(self, distribution: Distribution) -> Any:
        return self.function(distribution)

    def stretched(self, distribution: Distribution) -> Any:
        with np.errstate(all="ignore"):
            if self.logit is not None:
                return self.logit(distribution)
            return np.log(self(distribution)) if self.range == "positive" else self(distribution)

    def unstretch(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return {"positive": np.exp, "probability": special.expit}.get(self.range, np.asarray)(values)

    def __repr__(self) -> str:
        return self.name


TargetLike = str | Target | Callable[[Distribution], Any]
Targets = TargetLike | list[Any] | None


def _for_each(make: Callable[[float], Target], values: ArrayLike) -> Any:
    return [make(value) for value in np.ravel(values)] if np.ndim(values) else make(values)  # type: ignore[arg-type]


def _time(t: Any) -> float:
    if not isinstance(np.asarray(t).item(), int | float) or not 0 <= t < np.inf:
        raise ValueError(f"t is {t!r}. Give a finite time, 0 or more, in the unit of the data.")
    return float(t)


def survival_at(t: ArrayLike) -> Any:
    """The target S(t): the chance that a unit lasts beyond t, also called its reliability.

    Several times give a list of targets, which every `estimate` and `interval` accepts.

    >>> import lifelab as ll
    >>> round(ll.survival_at(2)(ll.exponential(rate=0.5)), 4)
    0.3679
    """

    def make(t: float) -> Target:
        def logit(life: Distribution) -> Array:
            H = np.asarray(life.cumulative_hazard(t))
            return flip(H) - H

        return Target(f"S({_time(t):g})", lambda life: life.sf(t), "probability", logit)

    return _for_each(make, t)


def hazard_at(t: ArrayLike) -> Any:
    """The target h(t): the failure rate at age t. Several times give a list of targets."""
    return _for_each(lambda t: Target(f"h({_time(t):g})", lambda life: life.hazard(t), "positive"), t)


def life_quantile(q: ArrayLike) -> Any:
    """The target by which a fraction q has failed: 0.1 gives the 10% life. Several give a list of targets."""
    return _for_each(
        lambda q: Target(f"{100 * probability('q', q):g}% life", lambda life: life.ppf(q), "positive"), q
    )


@overload
def normal_use(what: Distribution) -> Distribution: ...
@overload
def normal_use(what: TargetLike | list[TargetLike]) -> Any: ...
def normal_use(what: Any) -> Any:
    """Go from a step-stress test back to normal use, for a distribution or for a target.

    >>> import lifelab as ll
    >>> fit = ll.mle(ll.step_stress(ll.exponential, tau=5), ll.load("solar_devices"))
    >>> ll.normal_use(fit.distribution)
    exponential(rate=0.118096)
    >>> round(fit.estimate(ll.normal_use(ll.life_quantile(0.5))), 3)
    5.869
    """
    if isinstance(what, Distribution):
        if what.family._normal_use is None:
            raise ValueError(
                f"{what.family.name} has no step. Use a family made by ll.step_stress(base, tau)."
            )
        return what.family._normal_use(**what.params)
    if isinstance(what, list | tuple):
        return [normal_use(target) for target in what]
    if isinstance(what, str):
        return what  # the parameters of the base already describe normal use
    target = _from_function(what)
    logit = target.logit
    return replace(
        target,
        name=f"{target.name} in normal use",
        function=lambda life: target(normal_use(life)),
        logit=logit and (lambda life: logit(normal_use(life))),
    )


def as_target(target: Targets, family: Family) -> Target:
    """Turn what a caller gave into a Target. None means the only parameter."""
    if target is None:
        if len(family.params) > 1:
            raise ValueError(
                f"Say what to estimate: one of {', '.join(map(repr, family.params))}, or another target."
            )
        target = family.params[0]
    if isinstance(target, str):
        family._require_known([name := target])
        return Target(name, lambda life: life.params[name], "real" if name in family._real else "positive")
    return _from_function(target)


def _from_function(function: Any) -> Target:
    if isinstance(function, Target):
        return function
    if function in (survival_at, hazard_at, life_quantile):
        raise ValueError(f"{function.__name__} needs its argument first, as in ll.{function.__name__}(0.5).")
    if not callable(function):
        raise ValueError(
            f"The target is {function!r}. Give a parameter's name, ll.survival_at(t), ll.hazard_at(t), "
            "ll.life_quantile(q) or a function of a distribution."
        )

    def on_arrays(life: Distribution) -> Any:
        try:
            values = np.asarray(function(life), dtype=float)
            if values.shape == life._shape:
                return values[()]
        except (TypeError, ValueError):
            pass  # It is written for single numbers, so it gets one distribution at a time.
        results = np.full(life._shape, np.nan)
        for place, numbers in zip(np.ndindex(life._shape), np.broadcast(*life.params.values()), strict=True):
            if not np.isnan(numbers).any():
                result = function(Distribution(life.family, dict(zip(life.params, numbers, strict=True))))
                if np.size(result) != 1:
                    raise ValueError(
                        f"The target gave {np.size(result)} values. It must give one; list several targets."
                    )
                results[place] = np.asarray(result).item()
        return results[()]

    name = getattr(function, "__name__", "<lambda>")
    return Target("function" if name == "<lambda>" else name, on_arrays)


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
