"""Targets of models: life at other conditions, without the steps, or of one cause; and ratios of targets."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.errors import listed
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference.targets import Target, TargetLike, Targets, age, as_target, for_each, from_function
from lifelab.models.competing import log_chance_of
from lifelab.models.links import level_name


def at(what: Any, /, **conditions: Any) -> Any:
    """A target, or a distribution, at other conditions than those of use. Other covariates stay as in use.

    For a target, a list of values for one covariate gives a list of targets.

    >>> import lifelab as ll
    >>> life = ll.accelerated(ll.exponential, volts=ll.InversePower(use=10))(rate=0.01, volts_power=2)
    >>> round(ll.at(ll.hazard_at(5), volts=20)(life), 6), round(ll.at(life, volts=20).mean(), 3)
    (0.04, 25.0)
    """
    if isinstance(what, str) or not conditions:
        raise ValueError(
            f"at got {what!r} and {conditions}. Give a target that depends on the conditions, and name "
            "them, as in ll.at(ll.life_quantile(0.1), celsius=150). A Weibull's scale is its 63.2% life."
        )
    if isinstance(what, Family) or hasattr(what, "estimate"):
        raise ValueError(
            f"at got a {type(what).__name__}. Give a target, as in fit.estimate(ll.at(target, ...)), or a "
            "distribution, as in ll.at(fit.distribution, ...)."
        )
    several = [name for name, value in conditions.items() if np.ndim(value)]
    if several and not isinstance(what, Distribution):
        if len(several) > 1 or isinstance(what, list | tuple):
            raise ValueError("at got several lists. List the targets, or the values of one covariate.")
        return [at(what, **conditions | {several[0]: value}) for value in conditions[several[0]]]
    where = ", ".join(f"{name}={level_name(value)}" for name, value in conditions.items())
    return _through(partial(_under, conditions), f"at {where}", what)


def _under(conditions: dict[str, Any], life: Distribution) -> Distribution:
    if not isinstance(life, Distribution):
        raise ValueError("ll.at needs a fitted model. With no family, pick one group with sample.where(...).")
    return life.under(conditions)


def normal_use(what: Any) -> Any:
    """Go from a step-stress test back to normal use, for a distribution or for a target.

    >>> import lifelab as ll
    >>> fit = ll.mle(ll.step_stress(ll.exponential, tau=5), ll.load("solar_devices"))
    >>> ll.normal_use(fit.distribution)
    exponential(rate=0.118096)
    >>> round(fit.estimate(ll.normal_use(ll.life_quantile(0.5))), 3)
    5.869
    """
    return _through(_unstepped, "in normal use", what)


def _unstepped(life: Distribution) -> Distribution:
    if life.family.unstepped is None:
        raise ValueError(f"{life.family.name} has no step. Use a family made by ll.step_stress(base, tau).")
    return life.part(life.family.unstepped)


def cause_alone(cause: str, what: Any) -> Any:
    """A target, or a distribution, if every other cause of failure were removed.

    It rests on the causes being independent, which the data cannot test. Parameters keep their prefix.

    >>> import lifelab as ll
    >>> life = ll.competing(wear=ll.weibull, shock=ll.exponential)(2, 10, 0.05)
    >>> round(ll.cause_alone("wear", ll.survival_at(10))(life), 4)
    0.3679
    """
    cause = _cause_name(cause)
    return _through(partial(_alone, cause), f"of {cause} alone", what, prefix=f"{cause}_")


def _cause_name(cause: Any) -> str:
    if not isinstance(cause, str | int | np.integer):  # a sample turns numbered causes into names too
        raise ValueError(f"cause is {cause!r}. Give the name of one cause, such as 'wear'.")
    return str(cause)


def _alone(cause: str, life: Distribution) -> Distribution:
    if cause not in life.family.causes:
        causes = life.family.causes
        has = f"It has {listed(map(repr, causes))}" if causes else "Use a family made by ll.competing"
        raise ValueError(f"{life.family.name} has no cause {cause!r}. {has}.")
    return life.part(life.family.causes[cause])


def incidence_at(t: ArrayLike, cause: str) -> Any:
    """The target ∫₀ᵗ h_j S: the chance of failing by t, and of this cause, while the other causes act too.

    Several times give a list of targets. The incidences of all the causes add up to 1 − S(t).

    >>> import lifelab as ll
    >>> life = ll.competing(a=ll.exponential, b=ll.exponential)(a_rate=1, b_rate=3)
    >>> round(ll.incidence_at(100, "a")(life), 6)
    0.25
    """
    cause = _cause_name(cause)
    return for_each(
        lambda t: Target(f"incidence of {cause} by {age(t):g}", partial(incidence, t, cause), "probability"),
        t,
    )


def incidence(t: Any, cause: str, life: Any, given: float = 0.0) -> Any:
    if not isinstance(life, Distribution):  # an estimate with no family
        return life.incidence(t, cause)
    _alone(cause, life)
    with np.errstate(all="ignore"):
        ends = np.asarray(given, float), np.asarray(t, float)
        log_chance = log_chance_of(life.family, cause, *ends, 0.03, **life.arguments) - life.logsf(given)
    values = np.where(np.isnan(life.sf(t)), np.nan, np.minimum(np.exp(log_chance), 1))
    return values if values.ndim else float(values)


def ratio(target: Targets, other: Targets) -> Any:
    """The target that is one target divided by another, such as the 10% life of one design over another's.

    Either may be a list, which gives a list of targets. Two lists are taken in pairs.

    >>> import lifelab as ll
    >>> life = ll.accelerated(ll.weibull, design=ll.Levels(["old", "new"]))(2, 100, design_new=0.5)
    >>> median = ll.life_quantile(0.5)
    >>> round(ll.ratio(ll.at(median, design="new"), median)(life), 6)
    2.0
    """
    if lengths := {len(each) for each in (target, other) if isinstance(each, list | tuple)}:
        if len(lengths) > 1:
            raise ValueError(f"ratio got lists of {listed(sorted(lengths))} targets. Give as many in each.")
        lists = [
            each if isinstance(each, list | tuple) else [each] * max(lengths) for each in (target, other)
        ]
        return [ratio(*pair) for pair in zip(*lists, strict=True)]
    both = [each if isinstance(each, str) else from_function(each) for each in (target, other)]
    positive = all(isinstance(each, Target) and each.range in ("positive", "probability") for each in both)
    return Target(
        f"{both[0]} / {both[1]}", partial(_divided, both[0], both[1]), "positive" if positive else "unknown"
    )


@np.errstate(all="ignore")
def _divided(target: TargetLike, other: TargetLike, life: Distribution) -> Any:
    if not isinstance(life, Distribution):  # the edges of a band give no interval for a ratio
        raise ValueError("ll.ratio needs a fitted family. To compare groups with none, use ll.log_rank.")
    above, below = (
        as_target(each, life.family)(life) if isinstance(each, str) else each(life)
        for each in (target, other)
    )
    values = np.divide(above, below)
    return values if values.ndim else float(values)


def _through(change: Callable[[Distribution], Distribution], words: str, what: Any, prefix: str = "") -> Any:
    """Apply a change to a distribution, or make a target apply it first."""
    if isinstance(what, Distribution):
        return change(what)
    if isinstance(what, list | tuple):
        return [_through(change, words, each, prefix) for each in what]
    if isinstance(what, str):  # a parameter is the same in the whole model
        return what if what.startswith(prefix) else prefix + what
    target = from_function(what)
    logit = target.logit and partial(_composed, target.logit, change)
    return Target(f"{target.name} {words}", partial(_composed, target, change), target.range, logit)


def _composed(outer: Callable[[Any], Any], inner: Callable[[Any], Any], life: Distribution) -> Any:
    return outer(inner(life))
