"""The data that a Bayesian model expects: draw the parameters, and then run the test with them."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifelab.errors import whole_number
from lifelab.families.family import Family, require_family
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import GammaPrior, priors_by_name
from lifelab.inference.rerun import rerun
from lifelab.numerics.arrays import Array, Seed
from lifelab.plans.plan import Plan, require_plan
from lifelab.sample import PICK_ONE, Sample


def prior_predictive(
    family: Family, prior: Any, plan: Plan | Sample, size: int = 1000, rng: Seed = None
) -> Sample:
    """A batch of tests, each with its own parameters drawn from the prior. It shows what the prior expects.

    `prior` is as for `bayes`, and must be proper. `plan` may also be a sample, whose test is then repeated.

    >>> import lifelab as ll
    >>> tests = ll.prior_predictive(ll.exponential, ll.GammaPrior(2, 1000), ll.TypeI(20, 500), rng=1)
    >>> print(f"{tests.n_failed.mean():.0f}")
    11
    """
    size, rng = whole_number("size", size), np.random.default_rng(rng)
    priors = priors_by_name(prior, require_family(family), 1)
    values = [_drawn(name, each, name in family.real, size, rng) for name, each in priors.items()]
    return _tests(family, np.stack(values, axis=-1), plan, rng)


def posterior_predictive(
    post: Posterior, plan: Plan | None = None, size: int = 1000, rng: Seed = None
) -> Sample:
    """A batch of tests, each with its own parameters drawn from the posterior.

    By default they repeat the sample's own test, so the real data should look like one of them. A sample with
    no plan has its withdrawals drawn like its own. Give a `plan` to see what a further test would bring.

    >>> import lifelab as ll
    >>> post = ll.bayes(ll.exponential, ll.load("handbook_type_i"), ll.GammaPrior(2, 1000), rng=1)
    >>> print(f"{ll.posterior_predictive(post, rng=1).n_failed.mean():.0f}")
    10
    """
    if not isinstance(post, Posterior):
        raise ValueError(f"posterior_predictive got a {type(post).__name__}. Give the result of ll.bayes.")
    post.sample.require("posterior_predictive", batch=PICK_ONE)
    size, rng = whole_number("size", size), np.random.default_rng(rng)
    values = rng.choice(posterior_draws(post, size, rng)[0], size, replace=post.route == "mcmc")
    return _tests(post.family, values, post.sample if plan is None else plan, rng)


@np.errstate(all="ignore")
def posterior_draws(post: Posterior, size: int, rng: np.random.Generator) -> Array:
    """As (samples, draws, parameters): all that the chains drew, or else `size` new ones.

    `post.draws` would follow the seed of `bayes`, which nobody gives for a posterior that needs no chain.
    """
    parts = [part.density.values(part.draws((1, size), rng)) for part in post.parts]
    values = np.concatenate([part.reshape(-1, *part.shape[2:]).swapaxes(0, 1) for part in parts])
    values[~post.proper] = np.nan
    return values


def _drawn(name: str, prior: Any, is_real: bool, size: int, rng: np.random.Generator) -> Array:
    if not isinstance(prior, GammaPrior):
        # A prior that reaches below 0 is cut off there, as it is in the posterior.
        return prior.ppf(rng.uniform(0 if is_real else prior.cdf(0), 1, size))
    if not (prior.a > 0 and prior.b > 0):
        raise ValueError(f"The prior of {name} is {prior!r}, which is improper. Give a and b above 0.")
    return np.maximum(rng.gamma(prior.a, 1 / prior.b, size), 1e-300)


def _tests(family: Family, values: Array, plan: Plan | Sample, rng: np.random.Generator) -> Sample:
    if isinstance(plan, Sample):
        plan.require("Repeating a test", batch=PICK_ONE)
        return rerun(plan, family.at(values), len(values), rng)
    return require_plan(plan).run(family.at(values), rng)
