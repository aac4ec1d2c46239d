"""Maximum likelihood, and maximum product of spacings."""

from __future__ import annotations

import numpy as np

from lifelab.errors import FitWarning, LifelabWarning, listed, warn
from lifelab.families.family import Family, require_family
from lifelab.inference.fit import Fit
from lifelab.inference.likelihood import Likelihood
from lifelab.inference.objective import Objective
from lifelab.inference.spacings import Spacings
from lifelab.numerics.newton import Optimum
from lifelab.sample import Sample, require_sample


def mle(family: Family, sample: Sample) -> Fit:
    """Fit a family to a sample, or to each sample of a batch, by maximum likelihood.

    The estimate is the θ at which the log-likelihood ℓ(θ) is highest. No starting values are needed.
    If there is no maximum, the fit says so, with a `FitWarning`.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.mle(ll.weibull, ll.load("handbook_type_i"))
    weibull by maximum likelihood: 20 units, 10 failed
      shape = 1.7208  (se 0.502)
      scale = 606.53  (se 125)
      log-likelihood -75.135, AIC 154.27
    """
    likelihood = Likelihood(require_family(family), require_sample(sample).rows)
    return _announced(estimate(likelihood, sample))


def mps(family: Family, sample: Sample, ties: str = "density") -> Fit:
    """Fit a family by maximum product of spacings: make the gaps in F between failures as even as can be.

    It needs exact failure times, of units that share one distribution and were watched from new.

    Parameters
    ----------
    ties
        Tied failures leave a gap of 0. "density" puts the density in its place. "drop" leaves it
        out, which loses failures and so biases the fit; it is here to check published results.
    """
    return _announced(estimate(Spacings(require_family(family), require_sample(sample).rows, ties), sample))


def estimate(objective: Objective, sample: Sample) -> Fit:
    """The fit, with no warning: r/W where that formula holds, and otherwise a search for the peak."""
    return Fit(
        objective, sample, objective.maximize() if objective.conjugate is None else _closed_form(objective)
    )


def _closed_form(objective: Objective) -> Optimum:
    """ℓ = r log β − βW peaks at β = r/W, where its curvature in log β is r."""
    assert objective.conjugate is not None
    r, W = objective.conjugate
    with np.errstate(all="ignore"):
        log_beta = np.log(np.maximum(r, 1e-9) / W)[:, None]
    return Optimum.known(log_beta, objective(log_beta[None])[0], curvature=r[:, None])


def warn_if_pooled(family: Family, sample: Sample) -> None:
    """Say so if the sample has covariates that vary, and that the family takes no account of."""
    ignored = [
        name for name in sample.rows.covariates if name not in family.covariates and sample.rows.varies(name)
    ]
    if ignored:
        warn(
            f"{family.name} pools units that differ in {listed(ignored)}. Model that with ll.accelerated, "
            f"fit one group with sample.where(...), or pool on purpose with sample.pooled({ignored[0]!r}).",
            LifelabWarning,
        )


def _announced(fit: Fit) -> Fit:
    """The same fit, after a warning if it has no estimate or pools unlike units."""
    warn_if_pooled(fit.family, fit.sample)
    troubled = np.flatnonzero(~fit.ok)
    if troubled.size and fit.sample.is_batch:
        warn(
            f"{troubled.size} of {len(fit.sample)} {fit.family.name} fits have no estimate, and hold NaN. "
            f"See fit.status. The first is sample {troubled[0]}: {fit.explain(troubled[0])}",
            FitWarning,
        )
    elif troubled.size:
        warn(f"{fit.family.name}: {fit.message}", FitWarning)
    return fit
