"""Which family? Information criteria, and the Kolmogorov–Smirnov distance with two p-values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from lifelab.errors import ResamplingWarning, warn, whole_number
from lifelab.families.family import Family, require_family
from lifelab.inference.estimators import estimate, warn_if_pooled
from lifelab.inference.fit import Fit
from lifelab.inference.likelihood import Likelihood
from lifelab.inference.nonparametric.turnbull import without_a_family
from lifelab.inference.rerun import rerun
from lifelab.numerics.arrays import Array, Seed, chunks
from lifelab.sample import PICK_ONE, Sample, require_sample


def compare(sample: Sample, families: Iterable[Family], resamples: int = 0, rng: Seed = None) -> pd.DataFrame:
    """Fit each family by maximum likelihood, and rank them, with the lowest AIC first.

    Parameters
    ----------
    resamples
        How many times to rerun the test for `ks_p_bootstrap`. With 0, that column is left out.

    Returns
    -------
    DataFrame
        A row for each family. With k parameters, n units and log-likelihood ℓ, the columns are:

        - `family`, `status`, `parameters` (k) and `loglik` (ℓ).
        - `aic`, `aicc`, `bic` and `hqic`: −2ℓ plus 2k, 2kn/(n − k − 1), k log n and 2k log log n.
          Lower is better. The last two count survivors in n, as is usual.
        - `weight`: the Akaike weight, exp(−AIC/2) as a share of its total.
        - `ks`: the largest gap between the fitted survival curve and Kaplan–Meier, from time 0 to the
          end of the test. With no censoring, this is the usual Kolmogorov–Smirnov distance. With intervals it
          is the gap to Turnbull's curve, where that is determined; with covariates, that of the residuals.
        - `ks_p`: the p-value that papers print. It is right for n uncensored units and a distribution
          chosen before seeing them. Fitting makes it far too large, and so does stopping early; many
          withdrawals along the way can make it too small. Use it only to check a published figure.
          With intervals, late entry or covariates it is NaN.
        - `ks_p_bootstrap`: the p-value to use. The sample's plan is rerun on the fitted distribution,
          and each rerun is refitted. With no plan, withdrawal times are drawn from their own
          Kaplan–Meier estimate. Coarsely rounded times make it too small, since reruns have no ties.

        A family whose status is not "ok" comes last, with no weight and no distance. Its `loglik`
        and criteria are those of the highest value reached.

    Examples
    --------
    >>> import lifelab as ll
    >>> table = ll.compare(ll.load("rainfall"), [ll.inverted_topp_leone, ll.weibull])
    >>> table[["family", "aic", "weight", "ks"]].round(3)
                    family      aic  weight     ks
    0              weibull  170.457   0.979  0.087
    1  inverted_topp_leone  178.100   0.021  0.136
    """
    require_sample(sample).require("compare", batch=PICK_ONE)
    resamples, rng = whole_number("resamples", resamples, least=0), np.random.default_rng(rng)
    listed = list(families) if np.iterable(families) and not isinstance(families, str) else [families]
    if not listed:
        raise ValueError("families is empty. Give one or more, such as [ll.weibull, ll.lognormal].")
    if len({bool(require_family(family).causes) for family in listed}) > 1:
        raise ValueError(
            "A competing model explains the causes as well as the times, so its likelihood cannot be "
            "compared with that of a plain family. Compare the two kinds separately."
        )
    warn_if_pooled(max(listed, key=lambda family: len(family.covariates)), sample)
    fits = [estimate(Likelihood(family, sample.rows), sample) for family in listed]

    n, k = sample.n, np.array([len(fit.params) for fit in fits])
    loglik, ok = np.array([fit.loglik for fit in fits]), np.array([fit.status == "ok" for fit in fits])
    aic, ks = 2 * k - 2 * loglik, np.array([ks_distance(fit)[0] for fit in fits])
    support = np.exp((aic[ok].min(initial=np.inf) - np.where(ok, aic, np.nan)) / 2)
    table = pd.DataFrame(
        {
            "family": [fit.family.name for fit in fits],
            "status": [str(fit.status) for fit in fits],
            "parameters": k,
            "loglik": loglik,
            "aic": aic,
            "aicc": aic + 2 * k * (k + 1) / np.where(n > k + 1, n - k - 1, np.nan),
            "bic": k * np.log(n) - 2 * loglik,
            "hqic": 2 * k * (np.log(np.log(n)) if n > 2 else np.nan) - 2 * loglik,
            "weight": support / np.nansum(support),
            "ks": ks,
            "ks_p": np.where([bool(family.covariates) for family in listed], np.nan, _textbook_p(ks, sample)),
        }
    )
    if resamples:
        table["ks_p_bootstrap"] = [_bootstrap_p(fit, resamples, rng) for fit in fits]
    return table.iloc[np.lexsort((aic, ~ok))].reset_index(drop=True)


def residuals(fit: Fit) -> Sample:
    """The rows with the fitted H(t) for each age t. Under the model, these are unit exponentials."""
    rows = fit.sample.rows
    H = fit.estimates.life().for_rows(rows).cumulative_hazard
    lower, upper, entry = (
        None if ages is None else np.where(fit.ok[:, None], H(ages), ages)
        for ages in (rows.lower, rows.upper, rows.entry)
    )
    upper = np.where(rows.failed, np.minimum(upper, 1e300), np.inf)  # type: ignore[arg-type]
    return Sample.of(replace(rows, lower=lower, upper=upper, entry=entry), fit.sample.is_batch)  # type: ignore[arg-type]


def ks_distance(fit: Fit) -> Array:
    """For each sample, the largest gap between the fitted S and the data's own; NaN where there is no fit."""
    scaled = residuals(fit)
    steps, rows = without_a_family(scaled).steps, scaled.rows
    first = rows.first_entry[:, None]
    # One curve is flat between steps and the other falls, so the largest gap is at an end of a step.
    last = np.abs(np.exp(first - rows.last_time[:, None]) - steps.height[:, -1:])
    gaps = (
        np.exp(first - steps.start) - steps.height[:, :-1],
        np.exp(first - steps.end) - steps.height[:, 1:],
        last,
    )
    return np.where(fit.ok, np.abs(np.hstack(gaps)).max(axis=1), np.nan)


def _textbook_p(ks: Array, sample: Sample) -> Array:
    """As R's ks.test, which the papers use: exact below 100 units with no ties, and otherwise the limit."""
    from scipy import stats  # slow to load, so it waits until it is needed

    if sample.rows.in_interval.any() or sample.rows.entry is not None:
        return ks * np.nan
    tied = len(np.unique(sample.time[sample.failed])) < sample.n_failed
    if sample.n < 100 and not tied:
        return stats.kstwo.sf(ks, sample.n)
    return stats.kstwobign.sf(ks * np.sqrt(sample.n))


def _bootstrap_p(fit: Fit, size: int, rng: np.random.Generator) -> float:
    if fit.status != "ok":
        return np.nan
    # Resampled units would carry the data's misfit with them, and the test would never reject.
    batches = (
        rerun(fit.sample, fit.distribution, some.stop - some.start, rng)
        for some in chunks(size, fit.sample.n)
    )
    distances = np.concatenate(
        [ks_distance(estimate(Likelihood(fit.family, each.rows), each)) for each in batches]
    )
    used = np.isfinite(distances).sum()
    if used < size:
        warn(
            f"{fit.family.name}: {size - used} of {size} resamples had no fit, "
            "and the p-value uses only the rest.",
            ResamplingWarning,
        )
    # The sample counts as one of the reruns, so that the p-value is never 0.
    return (1 + np.sum(distances >= ks_distance(fit) - 1e-9)) / (1 + used) if used else np.nan
