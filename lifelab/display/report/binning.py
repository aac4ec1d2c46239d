"""A stand-in for a fit to very many survivors, on which profile intervals are quick to find."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lifelab.errors import collected_warnings
from lifelab.inference.estimators import mle
from lifelab.inference.fit import Fit
from lifelab.sample import Sample

BINS = 1000
SAME_LOGLIK = 1e-4


def binned_fit(fit: Fit) -> Fit:
    """The fit with survivors of nearly one age moved to their mean age, if that changes nothing of note.

    Σ H(t) over a bin then errs only by H's curvature within it. Failures stay as they are.
    """
    covariates = {name: fit.sample.rows.covariates[name] for name in fit.family.covariates}
    rows = replace(fit.sample.rows, covariates=covariates)
    binned = (rows.survived & (rows.lower > 0))[0]
    time, count = rows.lower[0, binned], rows.count[0, binned]
    if rows.entry is not None or len(time) < 5 * BINS or time[0] == time[-1]:
        return fit
    # Times are in order, so a bin is narrow both in rank and in log time.
    by_value = (BINS * np.log(time / time[0]) / np.log(time[-1] / time[0])).astype(int)
    key = by_value + BINS * np.arange(len(time)) // len(time)
    key += (2 * BINS + 1) * rows.groups(list(covariates))[0, binned]
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    kept = np.r_[np.flatnonzero(binned)[first], np.flatnonzero(~binned)]
    fewer, units = rows.map(lambda column: column[:, kept]), np.bincount(which, count)
    fewer.lower[0, : len(first)], fewer.count[0, : len(first)] = (
        np.bincount(which, count * time) / units,
        units,
    )
    with collected_warnings():
        other = mle(fit.family, Sample.of(fewer, False))
    return other if other.status == "ok" and abs(other.loglik - fit.loglik) < SAME_LOGLIK else fit
