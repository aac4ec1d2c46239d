"""What is known before the test: gamma priors, and the hyperprior of E-Bayes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import one_of, positive_number
from lifelab.families.family import Family
from lifelab.inference.fit import Fit

# Each density of b/c on (0, 1) is a straight line: its height at 0, and its slope.
B_DENSITIES = {"rising": (0, 2), "uniform": (1, 0), "falling": (2, -2)}


@dataclass(frozen=True, repr=False)
class GammaPrior:
    """A gamma prior with shape `a` and rate `b`: its density is proportional to θ^(a−1) exp(−bθ).

    If either is 0 the prior is improper. `GammaPrior(0, 0)` is flat in log θ, and `GammaPrior(1, 0)`
    in θ. For a batch, `a` and `b` may hold one value a sample.

    >>> import lifelab as ll
    >>> ll.GammaPrior.from_moments(mean=2, variance=0.5)
    GammaPrior(a=8, b=4)
    """

    a: Any
    b: Any

    def __post_init__(self) -> None:
        for name, meaning in (("a", "shape"), ("b", "rate")):
            given = getattr(self, name)
            values = np.array(given)
            if values.dtype.kind in "iuf" and values.ndim == 0 and 0 <= values < np.inf:
                object.__setattr__(self, name, float(values))
            elif values.dtype.kind in "iuf" and values.ndim == 1 and not any((values < 0) | np.isinf(values)):
                values = values.astype(float)  # NaN may stand for a sample that had no fit
                values.flags.writeable = False
                object.__setattr__(self, name, values)
            else:
                raise ValueError(f"{name} is {given!r}. Give the {meaning} as a finite number, 0 or more.")

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> GammaPrior:
        """The gamma prior with this mean and variance: a = mean²/variance, and b = mean/variance."""
        mean, variance = positive_number("mean", mean), positive_number("variance", variance)
        return cls(mean**2 / variance, mean / variance)

    @classmethod
    def from_estimates(cls, estimates: ArrayLike) -> GammaPrior:
        """The gamma prior with the mean and the sample variance of estimates from past tests."""
        values = np.ravel(np.asarray(estimates, dtype=float))
        if (bad := values[~((values > 0) & (values < np.inf))]).size:
            raise ValueError(f"One estimate is {bad[0]:g}. Give only finite estimates above 0.")
        if len(np.unique(values)) < 2:
            raise ValueError(
                f"The estimates are {values}, which have no spread. Give two or more that differ."
            )
        return cls.from_moments(values.mean(), values.var(ddof=1))

    @classmethod
    def from_fit(cls, fit: Fit, parameter: str | None = None) -> Any:
        """The gamma prior whose mean is a fit's estimate, and whose variance is that of the estimate.

        If the fit has several parameters and none is named, this gives a dictionary with a prior for
        each. The fit should come from other data than those to be analysed, or they count twice.
        """
        if not isinstance(fit, Fit):
            raise ValueError(f"from_fit got a {type(fit).__name__}. Give the result of ll.mle or ll.mps.")
        if parameter is None and len(fit.family.params) > 1:
            return {name: cls.from_fit(fit, name) for name in fit.family.params}
        name = parameter or fit.family.params[0]
        fit.family.require_params([name])
        _require_positive(fit.family, name)
        if not fit.sample.is_batch and fit.status != "ok":
            raise ValueError(f"The fit has no estimate to make a prior from. {fit.message}")
        shape = (fit.params[name] / fit.se[name]) ** 2
        return cls(shape, shape / fit.params[name])

    def pdf(self, x: ArrayLike) -> Any:
        """The prior density. An improper prior has no scale, so it is given as θ^(a−1) exp(−bθ)."""
        x = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            constant = np.where(self.is_proper, self.a * np.log(self.b) - special.gammaln(self.a), 0)
            log_pdf = constant + special.xlogy(self.a - 1, x) - self.b * x
            return np.where((x < 0) | (x == np.inf), 0, np.exp(log_pdf))[()]

    @property
    def is_proper(self) -> Any:
        return (self.a > 0) & (self.b > 0)

    def __repr__(self) -> str:
        a, b = (f"<{np.size(v)} values>" if np.ndim(v) else f"{v:.5g}" for v in (self.a, self.b))
        return f"GammaPrior(a={a}, b={b})"


@dataclass(frozen=True, repr=False)
class Hyperprior:
    """Doubt about the shape a and the rate b of a gamma prior, for `ebayes`.

    Parameters
    ----------
    c
        b lies between 0 and c.
    b
        Its density there: "rising" is 2b/c², "uniform" is 1/c, and "falling" is 2(c − b)/c².
    a
        The two shapes of a beta distribution for a, which lies between 0 and 1.
    """

    c: float
    b: str = "uniform"
    a: tuple[float, float] = (1, 1)

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", positive_number("c", self.c))
        one_of("b", self.b, B_DENSITIES)
        if np.shape(self.a) != (2,):
            raise ValueError(f"a is {self.a!r}. Give the two shapes of a beta distribution, such as (1, 1).")
        object.__setattr__(self, "a", tuple(positive_number("A shape in a", shape) for shape in self.a))

    def __repr__(self) -> str:
        return f"Hyperprior(c={self.c:g}, b={self.b!r}, a=({self.a[0]:g}, {self.a[1]:g}))"


def priors_by_name(prior: Any, family: Family, size: int) -> dict[str, Any]:
    """Check what the caller gave, and put it in the order of the family's parameters."""
    example = "{" + ", ".join(f"{name!r}: ..." for name in family.params) + "}"
    if isinstance(prior, Hyperprior):
        raise ValueError(
            f"{prior!r} is for ll.ebayes. For ll.bayes, give a prior such as ll.GammaPrior(2, 1)."
        )
    if not isinstance(prior, Mapping):
        if len(family.params) > 1:
            raise ValueError(f"{family.name} has several parameters. Give each its prior: prior={example}.")
        prior = {family.params[0]: prior}
    family.require_params(prior)
    for name in family.params:
        if name not in prior:
            raise ValueError(f"{name} has no prior. Give one for each parameter: prior={example}.")
        _require_usable(prior[name], family, name, size)
    return {name: prior[name] for name in family.params}


def _require_usable(prior: Any, family: Family, name: str, size: int) -> None:
    if isinstance(prior, GammaPrior):
        _require_positive(family, name)
        if {np.size(prior.a), np.size(prior.b)} - {1, size}:
            raise ValueError(f"The prior of {name} is {prior!r}. Give one value, or one a sample ({size}).")
        return
    # A SciPy distribution that has not been given its values is still callable.
    if callable(prior) or not all(hasattr(prior, method) for method in ("logpdf", "median", "support")):
        raise ValueError(
            f"The prior of {name} is {prior!r}. Give ll.GammaPrior(a, b), or a continuous scipy.stats "
            "distribution with its values, such as scipy.stats.lognorm(0.5, scale=2)."
        )
    low, high = prior.support()
    if np.ndim(low) or not low < high:
        raise ValueError(f"The prior of {name} runs from {low} to {high}. Give it single, valid values.")
    if high <= 0 and name not in family.real:
        raise ValueError(f"The prior of {name} ends at {high:g}, but {name} is positive. Move it above 0.")


def _require_positive(family: Family, name: str) -> None:
    if name in family.real:
        raise ValueError(
            f"{name} may be negative, which a gamma prior rules out. "
            "Give it a prior such as scipy.stats.norm(0, 10)."
        )
