"""Showing that a product is good enough, with a test that has few failures or none."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import positive_number, probability, whole_number
from lifelab.families.distribution import Distribution, require_distribution
from lifelab.families.family import Family, require_family
from lifelab.inference.estimators import warn_if_pooled
from lifelab.inference.likelihood import Likelihood
from lifelab.inference.targets import Targets, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.roots import solve_rising
from lifelab.sample import Sample, require_sample

MOST_UNITS = 10**15


def demonstrated(family: Family, sample: Sample, target: Targets = None, confidence: float = 0.95) -> Any:
    """The pessimistic bound on a target, or on a list of them, that a test has shown. No failure is needed.

    The family has one unknown, which makes all lives longer or all shorter, as the scale of a Weibull of
    known shape does. After r failures, the worst value that the test leaves open is the one at which

        Σ count · (H(time) − H(entry)) = χ²(confidence; 2r + 2)/2.

    If H = θ · H₀, that is θ = χ²/(2W). The target at this value is a lower bound for a life or a reliability,
    and an upper bound for a hazard. It is exact with no failure, and otherwise errs on the safe side.

    >>> import lifelab as ll
    >>> none_failed = ll.Sample([1000], failed=False, count=22)
    >>> round(ll.demonstrated(ll.weibull.fix(shape=2), none_failed, ll.survival_at(500), confidence=0.9), 4)
    0.9742
    """
    if len(require_family(family).params) > 1:
        raise ValueError(
            f"A demonstration needs a family with one unknown, but {family.name} has "
            f"{', '.join(family.params)}. Assume the others, as in ll.weibull.fix(shape=2). With enough "
            "failures to estimate them, use fit.interval(target, side='lower')."
        )
    require_sample(sample).require("demonstrated", intervals="Use fit.interval(target, side='lower').")
    warn_if_pooled(family, sample)
    likelihood = Likelihood(family, sample.rows)
    allowed = special.gammaincinv(likelihood.events + 1, probability("confidence", confidence))
    start, sign = likelihood.free_starts[0, :, 0], _direction(likelihood)

    def values(step: Array) -> Array:
        return likelihood.coordinates.values((start + sign * step)[..., None])

    def miss(step: Array) -> Array:
        exposure = likelihood.exposure(values(step)[None])[0]
        return np.log(np.where(exposure >= 0, exposure, np.inf) / allowed)

    with np.errstate(all="ignore"):
        step = solve_rising(miss, 0 * start - 100, 0 * start + 100)
        if not (np.abs(miss(step)) < 1e-6).all():
            raise ValueError(
                f"This test rules out no value of {family.params[0]} in {family.name}. "
                "Test more units or for longer, or change the time unit so that a typical life is near 1."
            )
    worst = family.at(values(step))
    if isinstance(target, list | tuple):
        return np.stack([sample.shaped(as_target(each, family)(worst)) for each in target], axis=-1)
    return sample.shaped(as_target(target, family)(worst))


def _direction(likelihood: Likelihood) -> float:
    """1 if a larger parameter raises H at every age, and −1 if it lowers it."""
    family, free = likelihood.family, likelihood.free_starts[0, 0] + np.array([-0.5, 0.5])[:, None, None]
    life = family.at(likelihood.coordinates.values(free, [0]))
    ages = life.ppf(np.array([1e-9, 1e-4, 0.1, 0.9, 1 - 1e-9])).ravel()
    below, above = life.cumulative_hazard(ages)
    if (above > below).any() == (above < below).any():
        raise ValueError(
            f"In {family.name}, a change in {family.params[0]} makes some lives longer and others shorter, "
            "so no one value is the worst. Leave the scale free and assume the shape: "
            "ll.weibull.fix(shape=2)."
        )
    return 1.0 if (above > below).any() else -1.0


def units_to_demonstrate(
    reliability: float = 0.9,
    confidence: float = 0.9,
    failures: int = 0,
    shape: float = 1,
    duration: float = 1,
) -> int:
    """The fewest units that show a reliability over one mission, if at most `failures` of them fail.

    Each unit runs for `duration` missions. If lives are Weibull with this `shape`, a product that only just
    has the reliability R fails in that time with chance p = 1 − R^(duration^shape). The answer is the least n
    with BinomCDF(failures; n, p) ≤ 1 − confidence. With a duration of 1, neither family nor shape matters.

    >>> import lifelab as ll
    >>> ll.units_to_demonstrate(reliability=0.9, confidence=0.9)
    22
    """
    risk, failures = 1 - probability("confidence", confidence), whole_number("failures", failures, least=0)
    with np.errstate(over="ignore"):
        stretch = np.float64(positive_number("duration", duration)) ** positive_number("shape", shape)
    p = -np.expm1(np.log(probability("reliability", reliability)) * stretch)
    too_few, enough = failures, MOST_UNITS
    if _at_most(failures, enough, p) > risk:
        raise ValueError(
            f"A test of {duration:g} missions cannot show a reliability of {reliability!r} with "
            f"{MOST_UNITS:.0e} units. Test for longer."
        )
    while enough - too_few > 1:
        n = (too_few + enough) // 2
        too_few, enough = (too_few, n) if _at_most(failures, n, p) <= risk * (1 + 1e-12) else (n, enough)
    return enough


def chance_of_passing(life: Distribution, n: int, time: ArrayLike, failures: int = 0) -> Any:
    """The chance that at most `failures` of n units with this life fail by `time`: BinomCDF(failures; n, F).

    `time` is in the distribution's own unit. Arrays of times or of parameters give an array.

    >>> import lifelab as ll
    >>> round(ll.chance_of_passing(ll.exponential(rate=0.01), n=22, time=1), 4)
    0.8025
    """
    n, failures = whole_number("n", n), whole_number("failures", failures, least=0)
    for each in np.ravel(time):
        positive_number("time", each)
    chance = _at_most(failures, n, require_distribution(life).cdf(time))
    return chance if np.ndim(chance) else float(chance)


def _at_most(failures: int, n: int, p: Any) -> Any:
    """BinomCDF(failures; n, p), in a form that holds for a huge n."""
    return special.betaincc(failures + 1, n - failures, p) if failures < n else 1 + 0 * p
