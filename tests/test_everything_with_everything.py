"""The promise of the design: any plan works with any estimator, the bootstrap and a study."""

from functools import partial

import numpy as np
import pytest

import lifelab as ll

SCHEME = [2, 0, 0, 0] * 10
PLANS = [
    ll.Complete(60),
    ll.TypeI(60, 4),
    ll.TypeII(60, 40),
    ll.HybridTypeI(60, 40, 3),
    ll.HybridTypeII(60, 40, 3),
    ll.ProgressiveTypeI(60, [1, 2, 5], [8, 8]),
    ll.ProgressiveTypeII(60, SCHEME),
    ll.BinomialRemovals(60, 40, 0.2),
    ll.ProgressiveHybrid(60, SCHEME, 4),
    ll.AdaptiveTypeI(60, SCHEME, 4),
    ll.AdaptiveTypeII(60, SCHEME, 1.5),
]
ESTIMATORS = {
    "mle": ll.mle,
    "mps": ll.mps,
    "bayes": partial(ll.bayes, prior=ll.GammaPrior(1, 0.5)),
    "bayes on spacings": partial(ll.bayes, prior=ll.GammaPrior(1, 0.5), source="spacings"),
    "mcmc": partial(ll.bayes, prior=ll.GammaPrior(1, 0.5), route="mcmc", rng=1),
    "ebayes": partial(ll.ebayes, hyperprior=ll.Hyperprior(c=1)),
    "ebayes on spacings": partial(ll.ebayes, hyperprior=ll.Hyperprior(c=1), source="spacings"),
    "bootstrap of mle": lambda family, sample: ll.bootstrap(ll.mle(family, sample), size=99, rng=1),
    "bootstrap of mps": lambda family, sample: ll.bootstrap(ll.mps(family, sample), size=39, rng=1),
}


def test_no_plan_is_left_out():
    public = (getattr(ll, name) for name in ll.__all__)
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, ll.Plan)} - {ll.Plan}
    assert {type(plan) for plan in PLANS} | {ll.Inspections, ll.LateEntry, ll.Groups} == kinds


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: type(plan).__name__)
@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_plan_with_every_estimator(plan, name):
    life, target = ll.inverse_lindley(theta=2), ll.survival_at(1)
    result = ESTIMATORS[name](life.family, plan.run(life, rng=1))
    low, high = result.interval(target)
    assert 0 < low < result.estimate(target) < high < 1

    table = ll.study(
        life, plan, {name: ESTIMATORS[name]}, targets=["theta", target], replications=16, rng=2
    ).table
    assert (table["used"] == 16).all()
    assert (np.abs(table["bias"]) < 0.12 * table["truth"]).all()
    assert (table["coverage"] >= 0.75).all()
