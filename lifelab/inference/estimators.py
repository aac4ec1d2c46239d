"""Maximum likelihood, and maximum product of spacings."""

from __future__ import annotations

import numpy as np

from lifelab.errors import FitWarning, warn
from lifelab.families.family import Family, require_family
from lifelab.inference.fit import Fit
from lifelab.inference.objective import Objective, exposure
from lifelab.inference.optimiser import Summit
from lifelab.inference.search import search
from lifelab.inference.verdict import statuses
from lifelab.sample import Array, Sample, require_sample


def mle(family: Family, sample: Sample) -> Fit:
    """Fit a family to a sample, or to each sample of a batch, by maximum likelihood.

    No starting values are needed. If there is no maximum, the fit says so, with a `FitWarning`.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.mle(ll.weibull, ll.load("handbook_type_i"))
    weibull by maximum likelihood: 20 units, 10 failed
      shape = 1.7208  (se 0.502)
      scale = 606.53  (se 125)
      log-likelihood -75.135, AIC 154.27
    """
    return _announced(maximise(Objective(require_family(family), require_sample(sample))))


def mps(family: Family, sample: Sample, ties: str = "density") -> Fit:
    """Fit a family by maximum product of spacings: make the gaps in F between failures as even as can be.

    Parameters
    ----------
    ties
        Tied failures leave a gap of 0. "density" puts the density in its place. "drop" leaves it
        out, which loses failures and so biases the fit; it is here to check published results.
    """
    return _announced(maximise(Objective(require_family(family), require_sample(sample), "spacings", ties)))


def maximise(objective: Objective) -> Fit:
    """The fit, with no warning."""
    n_failed = objective.sample._failures.count.sum(axis=1)
    if objective.family._is_conjugate and objective.source == "likelihood":
        summit = _exact(objective, n_failed)
        start = summit.free
    else:
        summit, start = search(objective)
    summit.value[n_failed == 0] = 0.0  # survival of all units can be made as likely as we please
    return Fit(objective, summit, statuses(summit, start, objective.sample))


def _exact(objective: Objective, n_failed: Array) -> Summit:
    """With S = S₀^β the likelihood is β^r exp(−βW): it peaks at r/W, with curvature r in log β."""
    with np.errstate(all="ignore"):
        free = np.log(np.maximum(n_failed, 1e-9) / exposure(objective.family, objective.sample))[:, None]
    value, one = objective(free[None])[0], np.ones_like(free)
    return Summit(
        free, value, 0 * one, n_failed[:, None] * one, one[..., None], np.isfinite(value), drift=-one
    )


def _announced(fit: Fit) -> Fit:
    troubled = np.flatnonzero(~fit._ok)
    if troubled.size and fit.sample.is_batch:
        warn(
            f"{troubled.size} of {len(fit.sample)} {fit.family.name} fits have no estimate, and hold NaN. "
            f"See fit.status. The first is sample {troubled[0]}: {fit._explain(troubled[0])}",
            FitWarning,
        )
    elif troubled.size:
        warn(f"{fit.family.name}: {fit.message}", FitWarning)
    return fit
