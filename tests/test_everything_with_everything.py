"""The promise of the design: any plan works with any estimator, the bootstrap and a study."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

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


OTHER_ROWS = [
    ll.Inspections(60, [0.5, 1, 2, 4], [0, 5, 5]),
    ll.LateEntry(np.linspace(0, 2, 60), 3),
    ll.Groups("bench", {"a": ll.TypeII(30, 20), "b": ll.Inspections(30, [1, 2, 3])}),
]


def test_no_plan_is_left_out():
    public = (getattr(ll, name) for name in ll.__all__)
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, ll.Plan)} - {ll.Plan}
    assert {type(plan) for plan in PLANS + OTHER_ROWS} == kinds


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


def stepped(shape, scale, acceleration):
    life = stats.weibull_min(shape, scale=scale)

    def age(x):
        return np.minimum(x, 1) + acceleration * np.maximum(x - 1, 0)

    return lambda x: life.sf(age(x)), lambda x: life.pdf(age(x)) * np.where(x > 1, acceleration, 1)


def curves_of(life):
    return life.sf, life.pdf


# Each life, with its S and f from SciPy.
LIVES = [
    (ll.gamma(2, 1), lambda shape, rate: curves_of(stats.gamma(shape, scale=1 / rate))),
    (ll.lognormal(0.4, 0.8), lambda mu, sigma: curves_of(stats.lognorm(sigma, scale=np.exp(mu)))),
    (ll.step_stress(ll.weibull, 1)(1.3, 4, 2), stepped),
]


def plain_loglik(curves, sample):
    S, f = curves
    chance = np.where(
        sample.lower == sample.upper, f(sample.lower + 1e-300), S(sample.lower) - S(sample.upper)
    )
    return sample.count @ np.log(chance / S(sample.entry))


@pytest.mark.filterwarnings("ignore::lifelab.FitWarning")
@pytest.mark.parametrize("plan", PLANS + OTHER_ROWS, ids=lambda plan: type(plan).__name__)
@pytest.mark.parametrize(
    "life, curves", LIVES, ids=lambda each: getattr(getattr(each, "family", 0), "name", "")
)
def test_every_plan_with_larger_families_against_a_plain_likelihood(plan, life, curves):
    batch = plan.run(life, rng=1, size=40).pooled()
    fits, sample = ll.mle(life.family, batch), batch[0]
    best, se = (np.array([values[0] for values in table.values()]) for table in (fits.params, fits.se))

    def loglik(values):
        return plain_loglik(curves(*values), sample)

    assert loglik(best) == pytest.approx(fits.loglik[0], abs=1e-7)
    assert np.abs(optimize.approx_fprime(best, loglik, 1e-6 * se) * se).max() < 1e-3
    # Twice the fall from the peak to the truth is about χ², whose mean is the number of parameters.
    falls = 2 * (fits.loglik - ll.log_likelihood(life, batch))
    assert falls.min() > 0 and falls.mean() == pytest.approx(len(best), abs=1.2)
