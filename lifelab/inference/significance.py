"""Tests of significance: do the groups differ, and does a larger model fit better than chance would allow?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lifelab.errors import DataError, listed
from lifelab.inference.fit import Fit
from lifelab.inference.likelihood import Likelihood
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows
from lifelab.sample import Sample, require_sample


class ChiSquareTest:
    """The result of `log_rank` or `likelihood_ratio`. On a batch, each number is an array."""

    def __init__(self, name: str, statistic: Any, df: Any, table: pd.DataFrame):
        self._name, self._statistic, self._df, self._table = name, statistic, df, table

    @property
    def statistic(self) -> Any:
        """It has about a χ² distribution if the simpler story is true."""
        return self._statistic

    @property
    def df(self) -> Any:
        """The degrees of freedom of that distribution."""
        return self._df

    @property
    def pvalue(self) -> Any:
        """The chance of a statistic at least this large, if the simpler story is true."""
        chance = special.chdtrc(self._df, self._statistic)
        return chance if np.ndim(chance) else float(chance)

    @property
    def table(self) -> pd.DataFrame:
        """Each group's `observed` and `expected` failures, or each model's `loglik`. For a batch, means."""
        return self._table.copy()

    def __repr__(self) -> str:
        if np.ndim(self._statistic):
            return f"{len(self._statistic)} {self._name.lower()}s"
        freedom = f"{self.df} degree{'s' * (self.df != 1)} of freedom"
        return f"{self._name}: χ² = {self.statistic:.4g} on {freedom}, p = {self.pvalue:.3g}"


def log_rank(sample: Sample, by: str) -> ChiSquareTest:
    """Test whether the groups of a covariate share one survival curve, without assuming a family.

    At each failure time, a group's expected failures are its share of the units at risk. The statistic is
    (O − E)ᵀ V⁻¹ (O − E). It has little power against curves that cross.

    >>> import lifelab as ll
    >>> ll.log_rank(ll.load("remission"), by="treatment")
    Log-rank test: χ² = 16.79 on 1 degree of freedom, p = 4.17e-05
    """
    require_sample(sample).require(
        "The log-rank test", intervals="Fit ll.accelerated with ll.Levels, and use ll.likelihood_ratio."
    )
    if not isinstance(by, str):
        raise ValueError(f"by is {by!r}. Give the name of one covariate, as in by='design'.")
    levels = sample.rows.levels(by)
    if len(levels) < 2:
        raise DataError(f"Every unit has {by} = {listed(levels)}. The test needs two groups or more.")
    parts = [_observed_and_expected(sample.rows.take([i]), by, levels) for i in range(len(sample.rows))]
    observed, expected, variance = map(np.array, zip(*parts, strict=True))
    df, gap = np.linalg.matrix_rank(variance, hermitian=True, rtol=1e-10), observed - expected
    if not sample.is_batch and df[0] == 0:
        raise DataError(
            f"No unit failed while two groups of {by} were at risk, so there is nothing to compare."
        )
    statistic = np.vecdot(gap, np.vecdot(np.linalg.pinv(variance, hermitian=True, rtol=1e-10), gap[:, None]))
    table = pd.DataFrame(
        {"observed": observed.mean(0), "expected": expected.mean(0)}, pd.Index(levels, name=by)
    )
    return ChiSquareTest(
        "Log-rank test", sample.shaped(np.where(df > 0, statistic, np.nan)), sample.shaped(df), table
    )


def _observed_and_expected(rows: Rows, by: str, levels: list[Any]) -> tuple[Array, Array, Array]:
    times = np.unique(rows.lower[rows.failed])
    entry = 0 * rows.lower if rows.entry is None else rows.entry

    def totals(ages: Array, keep: Array) -> Array:
        """How many of these units reach each failure time."""
        last = np.searchsorted(times, ages[keep], side="right")
        return np.bincount(last, rows.count[keep], len(times) + 1)[::-1].cumsum()[::-1][1:]

    groups = [(rows.covariate(by) == level) & (rows.count > 0) for level in levels]
    at_risk = np.array([totals(rows.lower, group) - totals(entry, group) for group in groups])
    failed = np.array([-np.diff(totals(rows.lower, group & rows.failed), append=0) for group in groups])
    n, d = at_risk.sum(axis=0), failed.sum(axis=0)
    share, spread = at_risk / n, d * (n - d) / np.maximum(n - 1, 1)  # the hypergeometric variance
    return failed.sum(axis=1), share @ d, np.diag(share @ spread) - (share * spread) @ share.T


def likelihood_ratio(small: Fit | Iterable[Fit], large: Fit | Iterable[Fit]) -> ChiSquareTest:
    """Test a model against a larger one, of which it must be a special case: χ² = 2 (ℓ_large − ℓ_small).

    Either may be a list of fits to the parts of the sample, as when each group has its own shape. The
    degrees of freedom are the extra parameters. For models that are not nested, use `compare`.
    Nesting is for you to judge: only a `large` that fits worse is refused.

    >>> import lifelab as ll
    >>> sample = ll.load("handbook_type_i")
    >>> ll.likelihood_ratio(ll.mle(ll.exponential, sample), ll.mle(ll.weibull, sample))
    Likelihood-ratio test: χ² = 2.842 on 1 degree of freedom, p = 0.0918
    """
    sides = [_fits("small", small), _fits("large", large)]
    if len(sizes := {len(fit.ok) for fits in sides for fit in fits}) > 1:
        raise DataError(
            f"The fits are to batches of {listed(sorted(sizes))} samples. Fit one batch throughout."
        )
    if not np.allclose(_fingerprint(sides[0]), _fingerprint(sides[1]), rtol=1e-9, atol=0):
        small_n, large_n = (sum(np.max(fit.sample.n) for fit in fits) for fits in sides)
        raise DataError(
            f"small and large were fitted to different data ({small_n} and {large_n} units). "
            "Fit both to the same sample, or to parts that make up all of it."
        )
    if len({bool(fit.family.causes) for fits in sides for fit in fits}) > 1:
        raise ValueError(
            "Only one of the models explains the causes, so use ll.competing for both or neither."
        )
    k = [sum(len(fit.family.params) for fit in fits) for fits in sides]
    if k[1] <= k[0]:
        raise ValueError(f"small has {k[0]} parameters, and large {k[1]}. Give the simpler model first.")
    loglik: Any = [sum(np.where(fit.ok, fit.optimum.value, np.nan) for fit in fits) for fits in sides]
    if np.any((statistic := 2 * (loglik[1] - loglik[0])) < -1e-3):
        raise ValueError("large fits worse than small, so small is no special case of it. Use ll.compare.")
    names = [" + ".join(fit.family.name for fit in fits) for fits in sides]
    means = pd.DataFrame(np.transpose(loglik)).dropna().mean().to_numpy()  # over samples with both fits
    table = pd.DataFrame({"family": names, "parameters": k, "loglik": means}, ["small", "large"])
    return ChiSquareTest(
        "Likelihood-ratio test", sides[0][0].sample.shaped(np.maximum(statistic, 0)), k[1] - k[0], table
    )


def _fits(name: str, given: Any) -> list[Fit]:
    several = given.values() if isinstance(given, Mapping) else given
    fits = list(several) if isinstance(several, Iterable) and not isinstance(several, str | Sample) else []
    for fit in (fits := fits or [given]):
        if not isinstance(fit, Fit) or not isinstance(fit.objective, Likelihood):
            raise ValueError(f"{name} must be a result of ll.mle, or a list of them, but holds {fit!r}.")
        if not fit.sample.is_batch and fit.status != "ok":
            raise ValueError(
                f"{name} holds a fit with no estimate, so χ² does not apply. If a level has no failure, "
                f"leave it out of both models with sample.where(...). {fit.message}"
            )
    return fits


def _fingerprint(fits: list[Fit]) -> Array:
    """Totals that agree if two lists of fits cover the same units."""
    totals = []
    for rows in (fit.sample.rows for fit in fits):
        entry = 0 * rows.lower if rows.entry is None else rows.entry
        columns = (1.0, rows.failed, rows.lower, np.where(rows.failed, rows.upper, 0), entry)
        totals.append([(rows.count * column).sum(axis=1) for column in columns])
    return np.sum(totals, axis=0)
