"""The result of maximising a likelihood or a product of spacings."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelab.errors import one_of, probability
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.inference import curves, intervals, verdict
from lifelab.inference.objective import Objective
from lifelab.inference.optimiser import Summit
from lifelab.inference.targets import TargetLike, Targets, accepts_lists, as_target
from lifelab.sample import Array, Sample


class Fit:
    """A fitted family, from `mle` or `mps`. On a batch, every number is an array with one entry a sample.

    Where `status` is not "ok" there is no estimate: parameters, errors and intervals are NaN, and
    `message` and `limit` say what happened.
    """

    def __init__(self, objective: Objective, summit: Summit, status: Array):
        self._objective, self._summit, self._status = objective, summit, status
        self._ok = status == "ok"
        self._free = np.where(self._ok[:, None], summit.free, np.nan)

    @property
    def family(self) -> Family:
        """The family that was fitted."""
        return self._objective.family

    @property
    def sample(self) -> Sample:
        """The data that it was fitted to."""
        return self._objective.sample

    @property
    def status(self) -> Any:
        """One of "ok", "no_maximum" and "failed"."""
        return self.sample._shaped(self._status)

    @property
    def message(self) -> Any:
        """Why the fit has its status, in plain words."""
        return self.sample._shaped(
            np.array([self._explain(i) for i in range(len(self._status))], dtype=object)
        )

    @property
    def params(self) -> Mapping[str, Any]:
        """The estimates, by name."""
        return self._by_name(self.family._from_free(self._free))

    @property
    def limit(self) -> Mapping[str, Any]:
        """Where each parameter goes if there is no maximum: 0, infinity, a value, or NaN if left open."""
        return self._by_name(self._limit)

    @property
    def se(self) -> Mapping[str, Any]:
        """The standard errors, by name, from the observed information."""
        return self._by_name(self._jacobian * np.linalg.norm(self._root_cov, axis=2))

    @property
    def cov(self) -> Array:
        """The covariance matrix of the estimates, in the order of `family.params`."""
        with np.errstate(over="ignore", invalid="ignore"):
            root = self._jacobian[:, :, None] * self._root_cov
            return self.sample._shaped(root @ root.mT)

    @property
    def distribution(self) -> Distribution:
        """The fitted life distribution."""
        return Distribution(self.family, self.params)

    @property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate, or the highest value reached if there is no maximum."""
        values = self._summit.value
        if self._objective.source != "likelihood":
            values = Objective(self.family, self.sample)(self._summit.free[None])[0]
        return self.sample._shaped(np.where(self._status == "failed", np.nan, values))

    @property
    def aic(self) -> Any:
        """Akaike's information criterion: lower is better."""
        return 2 * len(self.family.params) - 2 * self.loglik

    @accepts_lists
    def estimate(self, target: Targets = None) -> Any:
        """The estimate of a target, or of a list of them. With one parameter, the target may be left out."""
        values = as_target(target, self.family)(self._life(self._free))
        return self.sample._shaped(np.where(self._ok, values, np.nan))

    @accepts_lists
    def standard_error(self, target: Targets = None) -> Any:
        """The standard error of any target, by the delta method."""
        return self.sample._shaped(intervals.delta(self, as_target(target, self.family))[1])

    @accepts_lists
    def interval(self, target: Targets = None, level: float = 0.95, method: str = "profile") -> Any:
        """A confidence interval for a target, as (low, high).

        Parameters
        ----------
        method
            "profile" holds the values that a likelihood-ratio test would not reject. It stays in the
            target's range, and an end that does not exist is 0 or infinite.
            "wald" is the estimate ± z standard errors, and may leave the range.
            "log_wald" does the same on the log scale, or the logit scale for a probability.
        """
        z = special.ndtri((1 + probability("level", level)) / 2)
        ends = intervals.METHODS[one_of("method", method, intervals.METHODS)](
            self, as_target(target, self.family), z
        )
        return tuple(self.sample._shaped(np.where(self._ok, end, np.nan)) for end in ends)

    def profile(self, target: TargetLike | None = None, values: ArrayLike | None = None) -> pd.DataFrame:
        """The profile curve of a target: the best fit with the target held at each of `values`.

        The table has the target's `value`, the highest `loglik` there (for `mps`, the log product of
        spacings), and the parameters that reach it. By default the values span the 99.9% interval.
        A fit with no maximum has a profile too.
        """
        self.sample._require_single("A profile curve")
        return curves.profile_curve(self, as_target(target, self.family), values)

    def contour(self, **values: ArrayLike) -> pd.DataFrame:
        """The log-likelihood on a grid of two parameters, at the best values of any others.

        `fit.contour(shape=shapes, scale=scales)` has a column for each shape and a row for each scale.
        """
        self.sample._require_single("A contour")
        return curves.contour_grid(self, values)

    def summary(self, level: float = 0.95, method: str = "profile") -> pd.DataFrame:
        """A row for each parameter: `estimate`, `se`, and the interval from `low` to `high`."""
        names = list(self.family.params)
        low, high = self.interval(names, level, method)
        columns = {
            "estimate": self.estimate(names),
            "se": np.stack([*self.se.values()], -1),
            "low": low,
            "high": high,
        }
        index = pd.Index(names, name="parameter")
        if self.sample.is_batch:
            index = pd.MultiIndex.from_product(
                [range(len(self.sample)), names], names=["sample", "parameter"]
            )
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)

    def _life(self, free: Array) -> Distribution:
        return self.family._at(self.family._from_free(free))

    def _by_name(self, values: Array) -> Mapping[str, Any]:
        return MappingProxyType(
            {name: self.sample._shaped(values[:, i]) for i, name in enumerate(self.family.params)}
        )

    @cached_property
    def _root_cov(self) -> Array:
        """Columns of one standard error along each principal axis, in free coordinates."""
        return (
            self._summit.axes
            / np.sqrt(np.where(self._ok[:, None], self._summit.curvature, np.nan))[:, None, :]
        )

    @property
    def _jacobian(self) -> Array:
        return np.where(self.family._is_real, 1, self.family._from_free(self._free))

    @cached_property
    def _limit(self) -> Array:
        return self.family._from_free(verdict.limits(self._summit, self._status))

    def _explain(self, i: int) -> str:
        source, n_failed = self._objective.source, self.sample._failures.count[i].sum()
        return verdict.explain(
            self.family, self._summit[i], self._status[i], self._limit[i], source, n_failed
        )

    def __repr__(self) -> str:
        method = (
            "maximum likelihood" if self._objective.source == "likelihood" else "maximum product of spacings"
        )
        title, sample = f"{self.family.name} by {method}", self.sample
        if sample.is_batch:
            counts = zip(*np.unique(self._status, return_counts=True), strict=True)
            return f"{len(sample)} fits of {title}: " + ", ".join(
                f"{count} {status}" for status, count in counts
            )
        lines = [f"{title}: {sample.n} units, {sample.n_failed} failed"]
        if self.status != "ok":
            return "\n".join([*lines, f"  {self.status}: {self.message}"])
        width = max(map(len, self.params))
        lines += [
            f"  {name:{width}} = {value:.5g}  (se {self.se[name]:.3g})" for name, value in self.params.items()
        ]
        return "\n".join([*lines, f"  log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}"])
