"""Bayes and E-Bayes: check the request, choose the route, and say when the result cannot be trusted."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from lifelab.errors import ConvergenceWarning, FitWarning, one_of, positive_number, warn, whole_number
from lifelab.families.family import Family, require_family
from lifelab.inference.bayesian.density import LogPosterior
from lifelab.inference.bayesian.mixture import GammaMixture, Mixture
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import GammaPrior, Hyperprior, priors_by_name
from lifelab.inference.bayesian.routes import MCMC, Exact, Quadrature, Route
from lifelab.inference.estimators import warn_if_pooled
from lifelab.inference.spacings import objective_for
from lifelab.numerics.arrays import Seed
from lifelab.numerics.diagnostics import LARGEST_R_HAT, LEAST_ESS
from lifelab.numerics.metropolis import UPDATES, Settings
from lifelab.sample import Sample, require_sample

ROUTES = ("exact", "quadrature", "mcmc")
CHAINS, DRAWS = 4, 1000
# The most samples, and the most numbers in their chains, that are worked on at once.
PART, PART_NUMBERS = 500, 8_000_000


def bayes(
    family: Family,
    sample: Sample,
    prior: Any,
    *,
    source: str = "likelihood",
    ties: str = "density",
    route: str | None = None,
    rng: Seed = None,
    chains: int = CHAINS,
    draws: int | None = None,
    warmup: int = 400,
    update: str | None = None,
    step: float | Mapping[str, float] | None = None,
) -> Posterior:
    """The posterior of a family's parameters, for a sample or for each sample of a batch.

    By Bayes' rule it is π(θ | data) = L(θ) π(θ) / ∫ L(θ) π(θ) dθ, for the likelihood L and the prior π.
    If that integral is infinite, the posterior is improper, which is a `ValueError`. On a batch those
    samples hold NaN, with one warning.

    Parameters
    ----------
    prior
        A dictionary with a `GammaPrior`, or a frozen `scipy.stats` distribution, for each parameter.
        With one parameter, the prior alone will do.
    source, ties
        "spacings" puts the product of spacings in place of the likelihood, with ties as in `mps`.
    route
        By default the best there is: "exact" for a conjugate gamma prior, "quadrature" for any other
        posterior of one parameter, and otherwise "mcmc".
    chains, draws, warmup
        The number of chains, the draws kept from each, and the steps before the first is kept. By
        default 1,000 are kept, and chains that have not converged are run again, up to 32 times as
        long, and thinned. Give `draws` for one run of just that length.
    update
        "joint" is a random walk in all the log parameters at once, and "gibbs" in one at a time.
        "mixed", the default, alternates joint steps with independent proposals, and is the fastest.
    step
        The standard deviation of the walk's steps in the log parameters: one number, or one for each
        name. It turns tuning off, and makes "joint" the default update.

    Examples
    --------
    >>> import lifelab as ll
    >>> post = ll.bayes(ll.exponential, ll.Sample([1, 2, 5], failed=[1, 1, 0]), ll.GammaPrior(2, 2))
    >>> post.route, round(post.estimate(), 4), round(post.estimate(loss=ll.DeGroot()), 4)
    ('exact', 0.4, 0.5)
    """
    priors = priors_by_name(prior, require_family(family), len(require_sample(sample).rows))
    density = LogPosterior.of(objective_for(source, family, sample.rows, ties), priors)
    settings, generator = _settings(family, chains, draws, warmup, update, step), np.random.default_rng(rng)
    parts: list[Route]
    with np.errstate(all="ignore"):
        route = _choose(route, density, wants_chains=update is not None or step is not None)
        if route == "exact":
            parts = [Exact(part) for part in density.parts(PART)]
        elif route == "quadrature":
            parts = [Quadrature.around_peak(part) for part in density.parts(PART)]
        else:
            room = max(PART_NUMBERS // (settings.chains * settings.draws * len(priors)), 1)
            parts = [MCMC(part, settings, generator) for part in density.parts(min(PART, room))]
    shape, seed = (settings.chains, settings.draws), int(generator.integers(2**63))
    return _announced(Posterior(parts, route, sample, priors, source, ties, shape, seed))


def ebayes(
    family: Family,
    sample: Sample,
    hyperprior: Hyperprior,
    *,
    source: str = "likelihood",
    ties: str = "density",
    rng: Seed = None,
) -> Posterior:
    """E-Bayes: the Bayes estimate under a gamma prior, averaged over a hyperprior for its a and b.

    That is ∬ estimate(a, b) π(a) π(b) da db.

    The family has one positive parameter. Intervals, densities and draws come from the same average
    of the posteriors. `source` and `ties` are as in `bayes`, and `rng` serves only for `draws`.

    Examples
    --------
    >>> import lifelab as ll
    >>> sample = ll.TypeI(34, tau=2.08).apply(ll.load("vinyl_chloride"))
    >>> round(ll.ebayes(ll.inverted_topp_leone, sample, ll.Hyperprior(c=2)).estimate(), 4)
    1.8369
    """
    if len(require_family(family).params) > 1 or family.real:
        raise ValueError(
            f"E-Bayes needs a family with one parameter, which is positive, but {family.name} has "
            f"{', '.join(family.params)}. Hold the others at known values with .fix(...), or use ll.bayes."
        )
    if not isinstance(hyperprior, Hyperprior):
        raise ValueError(
            f"hyperprior is {hyperprior!r}. Give one such as ll.Hyperprior(c=2), or use ll.bayes."
        )
    objective = objective_for(source, family, require_sample(sample).rows, ties)
    density = LogPosterior.of(objective, {family.params[0]: GammaPrior(0, 0)})
    with np.errstate(all="ignore"):
        route = "quadrature" if density.gamma is None else "exact"
        average = GammaMixture if route == "exact" else Mixture.between_peaks
        parts = [average(part, hyperprior) for part in density.parts(PART)]
    seed = int(np.random.default_rng(rng).integers(2**63))
    return _announced(Posterior(parts, route, sample, hyperprior, source, ties, (CHAINS, DRAWS), seed))


def _choose(route: str | None, density: LogPosterior, wants_chains: bool) -> str:
    several = len(density.priors) > 1
    possible = ROUTES[2:] if several else ROUTES[1:] if density.gamma is None else ROUTES
    if route is None:
        return "mcmc" if wants_chains else possible[0]
    if one_of("route", route, ROUTES) not in possible:
        needs = (
            "one parameter"
            if several
            else "the likelihood of exact times, a GammaPrior and a conjugate family"
        )
        raise ValueError(f"route={route!r} needs {needs}. Here, use route={possible[0]!r}, or leave it out.")
    if wants_chains and route != "mcmc":
        raise ValueError(f"step and update are for route='mcmc', but route is {route!r}. Leave them out.")
    return route


def _settings(
    family: Family, chains: int, draws: int | None, warmup: int, update: str | None, step: Any
) -> Settings:
    update = one_of("update", update or ("mixed" if step is None else "joint"), UPDATES)
    if step is not None:
        if update == "mixed":
            raise ValueError("step sets a plain random walk. Use it with update='joint' or 'gibbs'.")
        steps = step if isinstance(step, Mapping) else dict.fromkeys(family.params, step)
        family.require_params(steps)
        step = np.array([positive_number(f"The step of {name}", steps.get(name)) for name in family.params])
    return Settings(
        whole_number("chains", chains),
        DRAWS if draws is None else whole_number("draws", draws, least=4),
        whole_number("warmup", warmup, least=0),
        update,
        step,
        thinning=(1, 4, 32) if draws is None and step is None else (1,),
    )


def _announced(post: Posterior) -> Posterior:
    name, missing, size = post.family.name, ~post.proper, len(post.sample.rows)
    warn_if_pooled(post.family, post.sample)
    cure = (
        "The data do not hold every parameter away from 0 and infinity, and the prior does not either. "
        "Give proper priors, such as ll.GammaPrior(a, b) with a and b above 0, that suit the unit of time."
    )
    if missing.any() and not post.sample.is_batch:
        failures = f"{post.sample.n_failed} of {post.sample.n} units failed"
        raise ValueError(f"The posterior of {name} is improper ({failures}): it has no finite total. {cure}")
    if missing.any():
        warn(f"{missing.sum()} of {size} {name} posteriors are improper, and hold NaN. {cure}", FitWarning)

    astray, part = post.proper & ~np.asarray(post.converged), post.parts[0]
    if astray.any() and isinstance(part, MCMC):
        how = f"R-hat is {part.r_hat.max():.3f} and ESS {part.ess.min():.0f}"
        if post.sample.is_batch:
            how = f"{astray.sum()} of {size} samples fall short (see post.converged)"
        elif not np.isnan(part.second).all():
            how += ", and the posterior has a second peak"
        warn(
            f"The {name} chains have not converged: {how}. R-hat should be below {LARGEST_R_HAT}, and ESS "
            f"{LEAST_ESS} or more. Look at post.diagnostics(), and try more draws or firmer priors.",
            ConvergenceWarning,
        )
    return post
