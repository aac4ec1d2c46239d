"""The result of maximising a likelihood or a product of spacings."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import one_of
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference import intervals, status
from lifelab.inference.curves import Curves
from lifelab.inference.likelihood import Likelihood
from lifelab.inference.objective import Objective
from lifelab.inference.results import accepts_lists, by_parameter, sided, two_sided_level
from lifelab.inference.targets import TargetLike, Targets, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.newton import Optimum
from lifelab.sample import PICK_ONE, Sample


class Fit:
    """A fitted family, from `mle` or `mps`. On a batch, every number is an array with one entry a sample.

    Where `status` is not "ok" there is no estimate: parameters, errors and intervals are NaN, and
    `message` and `limit` say what happened.
    """

    def __init__(self, objective: Objective, sample: Sample, optimum: Optimum):
        self.objective, self.optimum, self._sample = objective, optimum, sample
        self._status = status.statuses(objective, optimum)
        self.ok = self._status == "ok"
        optimum.value[objective.events == 0] = (
            0.0  # that all units survive can be made as likely as we please
        )
        # Along each principal axis of the peak, one standard error is 1/√curvature.
        self.estimates = intervals.Estimates(
            objective.family,
            objective.coordinates,
            np.where(self.ok[:, None], optimum.free, np.nan),
            optimum.axes / np.sqrt(np.where(self.ok[:, None], optimum.curvature, np.nan))[:, None, :],
        )

    @property
    def family(self) -> Family:
        """The family that was fitted."""
        return self.objective.family

    @property
    def sample(self) -> Sample:
        """The data that it was fitted to."""
        return self._sample

    @property
    def status(self) -> Any:
        """One of "ok", "no_maximum" and "failed"."""
        return self.sample.shaped(self._status)

    @property
    def message(self) -> Any:
        """Why the fit has its status, in plain words."""
        return self.sample.shaped(np.array([self.explain(i) for i in range(len(self.ok))], dtype=object))

    @property
    def params(self) -> Mapping[str, Any]:
        """The estimates, by name."""
        return self._by_name(self.objective.coordinates.values(self.estimates.free))

    @property
    def limit(self) -> Mapping[str, Any]:
        """Where each parameter goes if there is no maximum: 0, infinity, a value, or NaN if left open."""
        return self._by_name(self._limit)

    @property
    def se(self) -> Mapping[str, Any]:
        """The standard errors, by name, from the observed information."""
        return self._by_name(self._jacobian * np.linalg.norm(self.estimates.root, axis=2))

    @property
    def cov(self) -> Array:
        """The covariance matrix of the estimates, in the order of `family.params`."""
        with np.errstate(over="ignore", invalid="ignore"):
            root = self._jacobian[:, :, None] * self.estimates.root
            return self.sample.shaped(root @ root.mT)

    @property
    def distribution(self) -> Distribution:
        """The fitted life distribution."""
        return Distribution(self.family, self.params)

    @property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate, or the highest value reached if there is no maximum."""
        values = self.optimum.value
        if not isinstance(self.objective, Likelihood):
            reached = self.objective.coordinates.values(self.optimum.free[None])
            values = Likelihood(self.family, self.sample.rows).at(reached)[0]
        return self.sample.shaped(np.where(self._status == "failed", np.nan, values))

    @property
    def aic(self) -> Any:
        """Akaike's information criterion, 2 × parameters − 2 × log-likelihood: lower is better."""
        return 2 * len(self.family.params) - 2 * self.loglik

    @accepts_lists
    def estimate(self, target: Targets = None) -> Any:
        """The estimate of a target, or of a list of them. With one parameter, the target may be left out."""
        return self.sample.shaped(
            np.where(self.ok, as_target(target, self.family)(self.estimates.life()), np.nan)
        )

    @accepts_lists
    def standard_error(self, target: Targets = None) -> Any:
        """The standard error of any target, by the delta method."""
        return self.sample.shaped(intervals.delta(self.estimates, as_target(target, self.family))[1])

    @accepts_lists
    def interval(
        self, target: Targets = None, level: float = 0.95, method: str = "profile", *, side: str = "both"
    ) -> Any:
        """A confidence interval for a target, as (low, high).

        Parameters
        ----------
        method
            "profile" holds the values that a likelihood-ratio test would not reject. It stays in the
            target's range, and an end that does not exist is 0 or infinite.
            "wald" is the estimate ± z standard errors, and may leave the range.
            "log_wald" does the same on the log scale, or the logit scale for a probability.
        side
            "lower" gives a lower bound with all the confidence, and the top of the target's range
            as `high`. "upper" is the reverse.
        """
        z, aim = special.ndtri((1 + two_sided_level(level, side)) / 2), as_target(target, self.family)
        ends = intervals.interval(
            self.estimates, aim, z, one_of("method", method, intervals.METHODS), self.objective
        )
        return sided(np.where(self.ok, ends, np.nan), side, aim, self.sample)

    def profile(self, target: TargetLike | None = None, values: ArrayLike | None = None) -> pd.DataFrame:
        """The profile curve of a target: the best fit with the target held at each of `values`.

        The table has the target's `value`, the highest `loglik` there (for `mps`, the log product of
        spacings), and the parameters that reach it. By default the values span the 99.9% interval.
        A fit with no maximum has a profile too.
        """
        curves = self.curves("A profile curve")
        if self.status == "failed":
            raise ValueError(f"This fit has no profile. {self.message}")
        return curves.profile(as_target(target, self.family), values)

    def contour(self, /, **values: ArrayLike) -> pd.DataFrame:
        """The log-likelihood on a grid of two parameters, at the best values of any others.

        `fit.contour(shape=shapes, scale=scales)` has a column for each shape and a row for each scale.
        """
        return self.curves("A contour").contour(values)

    def summary(self, level: float = 0.95, method: str = "profile") -> pd.DataFrame:
        """A row for each parameter: `estimate`, `se`, and the interval from `low` to `high`."""
        names, se = self.family.params, np.stack([*self.se.values()], -1)
        low, high = self.interval(names, level, method)
        return by_parameter(names, self.sample, estimate=self.estimate(names), se=se, low=low, high=high)

    def curves(self, what: str = "A plot") -> Curves:
        self.sample.require(what, batch=PICK_ONE)
        return Curves(self.objective, self.estimates, self.optimum.free)

    def explain(self, i: int) -> str:
        return status.explain(self.objective, i, self.optimum[i], self._status[i], self._limit[i])

    def _by_name(self, values: Array) -> Mapping[str, Any]:
        return {name: self.sample.shaped(values[:, i]) for i, name in enumerate(self.family.params)}

    @property
    def _jacobian(self) -> Array:
        return np.exp(self.objective.coordinates.log_jacobian(self.estimates.free))

    @cached_property
    def free_limit(self) -> Array:
        return status.limits(self.optimum, self._status)

    @cached_property
    def _limit(self) -> Array:
        return self.objective.coordinates.values(self.free_limit)

    def __repr__(self) -> str:
        method = self.objective.name.replace("spacings", "product of spacings")
        title, sample = f"{self.family.name} by maximum {method}", self.sample
        if sample.is_batch:
            counts = zip(*np.unique(self._status, return_counts=True), strict=True)
            return f"{len(sample)} fits of {title}: " + ", ".join(f"{count} {name}" for name, count in counts)
        lines = [f"{title}: {sample.n} units, {sample.n_failed} failed"]
        if self.status != "ok":
            return "\n".join([*lines, f"  {self.status}: {self.message}"])
        width = max(map(len, self.params))
        lines += [
            f"  {name:{width}} = {value:.5g}  (se {self.se[name]:.3g})" for name, value in self.params.items()
        ]
        return "\n".join([*lines, f"  log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}"])
