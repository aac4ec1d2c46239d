"""Planning against closed forms, mostly for the exponential."""

from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import lifelab as ll
from lifelab.planning import searches

LIFE, WEIBULL = ll.exponential(rate=0.5), ll.weibull(shape=2, scale=10)


def assess(life, plan, targets=None, **options):
    return ll.assess_plans(life, plan, targets, **{"rng": 1, "fit": False} | options).iloc[0]


def assert_near(row, **exact):
    for name, value in exact.items():
        assert abs(row[name] - value) <= 3.5 * row[f"{name}_se"] + 1e-7 * abs(value), name


def mean_duration(scheme, rate):
    return np.sum(1 / np.cumsum(np.array(scheme)[::-1] + 1)) / rate


def test_type_i():
    with pytest.warns(ll.ResamplingWarning, match="gave no estimate"):
        row = assess(LIFE, ll.TypeI(10, 0.5), min_failures=3, fit=True, replications=5000)
    p = -np.expm1(-0.25)
    assert_near(row, failures=10 * p, duration=0.5, duration_90=0.5, too_few=stats.binom.cdf(2, 10, p))
    assert_near(row, relative_error=(10 * p) ** -0.5, no_estimate=(1 - p) ** 10)
    # The error is 1/√(mean failures), so its own error follows from the binomial variance.
    assert row.relative_error_se == pytest.approx(np.sqrt((1 - p) / 5000) / (20 * p), rel=0.05)


def test_type_ii():
    row = assess(LIFE, ll.TypeII(30, 12), fit=True, replications=5000)
    assert_near(row, failures=12, duration=mean_duration([0] * 11 + [18], 0.5), too_few=0, no_estimate=0)
    assert_near(row, duration_90=LIFE.ppf(stats.beta.ppf(0.9, 12, 19)))
    assert_near(row, error=0.5 / 12**0.5, rmse=0.5 * np.sqrt(14 / (11 * 10)))
    assert_near(assess(LIFE, ll.TypeII(30, 12), ll.survival_at(3)), error=1.5 * np.exp(-1.5) / 12**0.5)


def test_the_weibull_matches_its_known_information():
    assert_near(assess(WEIBULL, ll.Complete(50), "shape"), relative_error=np.sqrt(6 / 50) / np.pi)
    factor = 1 + 6 * (1 - np.euler_gamma) ** 2 / np.pi**2
    assert_near(assess(WEIBULL, ll.Complete(50), "scale"), relative_error=np.sqrt(factor / 50) / 2)


@pytest.mark.parametrize(
    "plan", [ll.BinomialRemovals(400, 200, 0.01), ll.AdaptiveTypeII(400, [1] * 200, 6), ll.TypeI(400, 8)]
)
def test_the_error_is_what_large_tests_achieve(plan):
    row = assess(WEIBULL, plan, ll.life_quantile(0.1), fit=True, replications=1000)
    assert_near(row, rmse=row.error)


def test_what_cannot_be_learnt_or_awaited_is_infinite():
    assert assess(LIFE, ll.TypeI(5, 1e-12)).error == np.inf
    stepped = ll.step_stress(ll.exponential, tau=5)(rate=0.5, acceleration=3)
    assert assess(stepped, ll.TypeI(20, 4), "acceleration").error == np.inf
    plans = [ll.Complete(9), ll.TypeII(9, 8), ll.HybridTypeI(9, 9, 50), ll.HybridTypeII(9, 9, 50)]
    table = ll.assess_plans(ll.inverted_topp_leone(beta=1), plans, fit=False, rng=1)
    assert np.isinf(table.duration).tolist() == [True, False, False, True]


def test_the_smallest_n_and_how_it_moves_with_the_guess():
    assert ll.smallest_n(LIFE, lambda n: ll.TypeII(n, n // 3), relative_error=0.2, rng=1).n.item() == 75
    assert ll.smallest_n(LIFE, ll.Complete, ll.life_quantile(0.5), error=0.3, rng=1).n.item() == 22
    rates = np.array([0.1, 0.5, 2])
    table = ll.smallest_n(list(map(LIFE.family, rates)), lambda n: ll.TypeI(n, 1), relative_error=0.1, rng=1)
    assert table.rate.tolist() == rates.tolist()
    assert (abs(table.n - 100 / -np.expm1(-rates)) < 1 + 3.5 * table.n_se).all()


def test_the_best_exponential_scheme_is_the_cheapest_with_the_most_failures():
    ns, ms = range(6, 30, 2), range(4, 11)
    costs = {
        (n, m): n + 2 * m + 20 * mean_duration([0] * (m - 1) + [n - m], 0.5)
        for n, m in product(ns, ms)
        if m <= n
    }
    _, cost, n, m = min((-m, cost, n, m) for (n, m), cost in costs.items() if cost <= 58)
    row = ll.best_removals(LIFE, ns, ms, budget=58, unit_cost=1, failure_cost=2, time_cost=20, rng=1).iloc[0]
    assert row.plan == ll.ProgressiveTypeII(n, [0] * (m - 1) + [n - m]) and 4 < m < 10
    assert_near(row, cost=cost)


def exact_weibull_variance(scheme):
    """Of the log scale at shape 1, from the known densities of progressive order statistics."""
    at_risk, moments = np.cumsum(np.array(scheme)[::-1] + 1.0)[::-1], np.zeros(3)
    for i in range(1, len(scheme) + 1):
        for rate in at_risk[:i]:
            weight = np.prod([other / (other - rate) for other in at_risk[:i] if other != rate])
            score = 1 + special.digamma(1) - np.log(rate)
            moments += weight * np.array([1, score, score**2 + np.pi**2 / 6])
    return moments[2] / (moments[0] * moments[2] - moments[1] ** 2)


@pytest.mark.parametrize("every_scheme", [500, 0])
def test_the_best_weibull_scheme_under_a_time_budget(monkeypatch, every_scheme):
    monkeypatch.setattr(searches, "EVERY_SCHEME", every_scheme)
    schemes = [s for s in product(range(9), repeat=4) if sum(s) == 8 and mean_duration(s, 1) <= 0.9]
    row = ll.best_removals(ll.weibull(1, 1), 12, 4, "scale", budget=0.9, time_cost=1, rng=1).iloc[0]
    assert row.plan.removals in schemes
    assert exact_weibull_variance(row.plan.removals) < 1.01 * min(map(exact_weibull_variance, schemes))
    assert_near(row, error=exact_weibull_variance(row.plan.removals) ** 0.5)


def test_the_best_step_splits_complete_exponential_failures_evenly():
    row = ll.best_tau(LIFE, ll.Complete(40), "acceleration", acceleration=3, rng=1).iloc[0]
    assert row.tau == pytest.approx(np.log(2) / 0.5, rel=0.02) and not row.at_limit
    assert_near(row, relative_error=2 / 40**0.5)
    shares = 0.5 + np.array([-0.5, 0.5]) * np.sqrt(1 - 1 / 1.05**2)
    assert [row.tau_low, row.tau_high] == pytest.approx(LIFE.ppf(shares), rel=0.03)


def test_the_best_step_under_a_time_limit_for_each_guess():
    table = ll.best_tau(LIFE, ll.TypeI(100, 1), "acceleration", acceleration=[2, 10], replications=500, rng=1)
    tau = np.linspace(0.01, 0.99, 999)
    for row in table.itertuples():
        before, after = LIFE.cdf(tau), LIFE.sf(tau) * LIFE.cdf(row.acceleration * (1 - tau))
        assert row.tau == pytest.approx(tau[np.argmin(1 / before + 1 / after)], abs=0.015)


def test_a_step_that_cannot_help_is_put_off_to_the_limit():
    median, options = ll.life_quantile(0.5), {"acceleration": 3, "replications": 300, "rng": 1}
    bare, wrapped = (
        ll.best_tau(LIFE, ll.Complete(40), t, **options) for t in (median, ll.normal_use(median))
    )
    assert bare.equals(wrapped) and bare.at_limit.item()
    assert bare.failures_before.item() == pytest.approx(35, abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.assess_plans(ll.weibull, ll.Complete(5)), "is a family"),
        (lambda: ll.assess_plans(LIFE, ll.Complete(5), min_failures=-1), "min_failures is -1"),
        (lambda: ll.smallest_n(LIFE, ll.Complete(5), error=1), "function of n"),
        (lambda: ll.smallest_n(LIFE, ll.TypeI, relative_error=0.2), "function of n"),
        (lambda: ll.smallest_n(LIFE, lambda n: ll.TypeII(n, n / 4), relative_error=0.2), "n // 2"),
        (
            lambda: ll.smallest_n(LIFE, ll.Complete, relative_error=10),
            "relative_error is 10. Give a fraction",
        ),
        (lambda: ll.smallest_n(LIFE, ll.Complete), "relative_error="),
        (lambda: ll.smallest_n(WEIBULL, ll.Complete, error=1), "Say what to estimate"),
        (lambda: ll.smallest_n(LIFE, lambda n: ll.TypeI(n, -1), error=1), "tau is -1"),
        (lambda: ll.smallest_n(LIFE, lambda n: ll.TypeII(n, 4), relative_error=0.1), "error of 0.25"),
        (lambda: ll.smallest_n(ll.lognormal(0, 1), ll.Complete, "mu", relative_error=0.1), "Give error="),
        (lambda: ll.best_removals(LIFE, 5, 9), "no larger"),
        (lambda: ll.best_removals(LIFE, 9, 5, budget=3), "nothing costs"),
        (lambda: ll.best_removals(LIFE, 9, 5, budget=3, unit_cost=1), "costs 9 on average"),
        (lambda: ll.best_removals(LIFE, 9, 5, unit_cost=-1), "unit_cost is -1"),
        (lambda: ll.best_tau(LIFE, ll.Complete(8), "rate", acceleration=2), "on each side"),
        (lambda: ll.best_tau(LIFE, ll.Complete(20), "rate", acceleration=0), "acceleration is 0"),
    ],
)
def test_bad_input_is_refused_with_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
