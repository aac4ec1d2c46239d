"""Bayes and E-Bayes on intervals, late entry, stress and causes, against closed forms and plain grids."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import lifelab as ll
from lifelab import GammaPrior

ITL = ll.inverted_topp_leone
PLANS = {
    "inspections": ll.Inspections(25, [0.5, 1, 2, 4], removals=[2, 0, 3]),
    "late entry": ll.LateEntry(np.linspace(0, 3, 25), watch=2),
}


def log_likelihood(sample, log_sf, log_pdf):
    total = 0
    entries = 0 * sample.lower if sample.entry is None else sample.entry
    for lower, upper, entry, count in zip(sample.lower, sample.upper, entries, sample.count, strict=True):
        if lower == upper:
            term = log_pdf(lower)
        else:
            term = log_sf(lower) + (np.log(-np.expm1(log_sf(upper) - log_sf(lower))) if upper < np.inf else 0)
        total = total + count * (term - log_sf(entry))
    return total


BETA = np.linspace(0, 12, 4001)[1:]


def topp_leone_posterior(sample, a, b):
    """Masses at BETA, for S = ((1 + 2x)/(1 + x)²)^β. The priors may lie along earlier axes."""

    def log_sf(x):
        return BETA * np.log((1 + 2 * x) / (1 + x) ** 2)

    def log_pdf(x):
        return log_sf(x) + np.log(2 * BETA * x / (1 + x) / (1 + 2 * x))

    return special.softmax(
        log_likelihood(sample, log_sf, log_pdf) + (a - 1) * np.log(BETA) - b * BETA, axis=-1
    )


@pytest.mark.parametrize(("plan", "route"), [("inspections", "quadrature"), ("late entry", "exact")])
@pytest.mark.parametrize("estimator", ["bayes", "ebayes"])
def test_the_inverted_topp_leone_against_a_grid(plan, route, estimator):
    batch = PLANS[plan].run(ITL(1.5), rng=1, size=3)
    if estimator == "bayes":
        fit, (a, b, shares) = partial(ll.bayes, ITL, prior=GammaPrior(2, 1)), np.array([[2], [1], [1]])
    else:
        fit, (x, w) = partial(ll.ebayes, ITL, hyperprior=ll.Hyperprior(3)), special.roots_sh_legendre(8)
        a, b, shares = np.repeat(x, 8), np.tile(3 * x, 8), np.outer(w, w).ravel()

    def answers(post):
        estimates = [post.estimate(), post.estimate(loss=ll.DeGroot()), post.estimate(ll.survival_at(1))]
        return np.array([*estimates, post.interval(side="lower")[0]])

    together = fit(batch)
    assert together.route == route
    for sample, found in zip(batch, answers(together).T, strict=True):
        mass = topp_leone_posterior(sample, a[:, None], b[:, None])
        estimates = np.array([mass @ BETA, mass @ BETA**2 / (mass @ BETA), mass @ 0.75**BETA]) @ shares
        bound = np.interp(0.05, np.cumsum(shares @ mass), BETA + BETA[0] / 2)
        assert_allclose([found, answers(fit(sample))], [[*estimates, bound]] * 2, rtol=2e-5)


def assert_means(family, batch, priors, means):
    """The posterior means of a batch, and of its first sample alone, are right to within their errors."""
    for sample, expected in ((batch, np.ravel(means)), (batch[0], means[0])):
        post = ll.bayes(family, sample, priors, rng=1)
        found = np.ravel(post.estimate(list(family.params)))
        assert (abs(found - expected) < 4 * post.diagnostics()["mcse"]).all()
        assert_allclose(found, expected, rtol=0.05)


@pytest.mark.parametrize("plan", PLANS)
def test_the_weibull_against_a_grid(plan):
    batch = PLANS[plan].run(ll.weibull(1.5, 2), rng=1, size=2)
    grid = np.array(np.meshgrid(np.linspace(0.1, 5, 100), np.linspace(0.03, 10, 200))).reshape(2, -1)
    life, log_prior = stats.weibull_min(grid[0], scale=grid[1]), stats.gamma(3, scale=0.5).logpdf(grid).sum(0)
    means = [grid @ special.softmax(log_likelihood(s, life.logsf, life.logpdf) + log_prior) for s in batch]
    assert_means(ll.weibull, batch, dict.fromkeys(["shape", "scale"], GammaPrior(3, 2)), means)


def test_competing_exponentials_have_a_gamma_posterior_each():
    family = ll.competing(wear=ll.exponential, shock=ll.exponential)
    batch = PLANS["late entry"].run(family(wear_rate=0.5, shock_rate=0.2), rng=1, size=2)
    means = [
        [
            (s.count @ (s.cause == name) + 2) / (s.count @ (s.lower - s.entry) + 1)
            for name in ("wear", "shock")
        ]
        for s in batch
    ]
    assert_means(family, batch, dict.fromkeys(family.params, GammaPrior(2, 1)), means)
    one_unknown = ll.ebayes(family.fix(shock_rate=0.2), batch, ll.Hyperprior(2))
    r, W = np.transpose([(s.count @ (s.cause == "wear"), s.count @ (s.lower - s.entry)) for s in batch])
    assert_allclose(one_unknown.estimate(), (r + 0.5) * np.log1p(2 / W) / 2, rtol=1e-5)


def test_an_accelerated_test_against_a_grid():
    family = ll.accelerated(ll.exponential, volts=ll.InversePower(use=100))
    plan = ll.Groups("volts", {150: ll.TypeI(15, 1), 300: ll.TypeII(10, 8)})
    batch = plan.run(family(rate=0.3, volts_power=2), rng=1, size=2)
    rate, power = grid = np.array(np.meshgrid(np.linspace(0.005, 3, 300), np.linspace(-2, 7, 100))).reshape(
        2, -1
    )
    means, exposures = [], []
    for s in batch:
        stress = np.asarray(s.covariates["volts"], float)[:, None] / 100
        hazard = rate * stress**power
        log_mass = s.count @ (s.failed[:, None] * np.log(hazard) - s.time[:, None] * hazard)
        means.append(grid @ special.softmax(log_mass + np.log(rate) - 3 * rate - (power - 1) ** 2 / 8))
        exposures.append(s.count @ (s.time * stress[:, 0] ** 2))
    assert_means(family, batch, {"rate": GammaPrior(2, 3), "volts_power": stats.norm(1, 2)}, means)

    known, r, W = family.fix(volts_power=2), batch.n_failed, np.array(exposures)
    assert_allclose(ll.bayes(known, batch, GammaPrior(2, 3)).estimate(), (r + 2) / (W + 3), rtol=1e-5)
    post, expected = ll.ebayes(known, batch, ll.Hyperprior(2)), (r + 0.5) * np.log1p(2 / W) / 2
    assert_allclose(post.estimate(), expected, rtol=1e-5)
    assert_allclose(post.estimate(ll.at(ll.hazard_at(1), volts=200)), 4 * expected, rtol=1e-5)


@pytest.mark.parametrize("plan", PLANS)
def test_spacings_refuse_what_they_cannot_take(plan):
    with pytest.raises(ValueError, match="(?i)spacings"):
        ll.ebayes(ITL, PLANS[plan].run(ITL(1.5), rng=1), ll.Hyperprior(2), source="spacings")
