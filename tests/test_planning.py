"""Planning against closed forms, mostly for the exponential."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import special, stats

import lifelab as ll
from lifelab.planning import removals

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


@pytest.mark.parametrize(
    "given", [{"n": range(6, 30, 3), "m": range(4, 11)}, {"n": [15]}, {"m": [5]}, {}], ids=str
)
def test_the_best_exponential_scheme_is_the_cheapest_with_the_most_failures(given):
    ns, ms = given.get("n", range(1, 59)), given.get("m", range(1, 20))
    costs = {
        (n, m): n + 2 * m + 20 * mean_duration([0] * (m - 1) + [n - m], 0.5)
        for n, m in product(ns, ms)
        if m <= n
    }
    _, cost, n, m = min((-m, cost, n, m) for (n, m), cost in costs.items() if cost <= 58)
    row = ll.best_removals(LIFE, **given, budget=58, unit_cost=1, failure_cost=2, time_cost=20, rng=1).iloc[0]
    assert row.plan == ll.ProgressiveTypeII(n, [0] * (m - 1) + [n - m]) and 4 < m < 10
    assert_near(row, cost=cost)


def exact_weibull_variance(scheme, q=1 - 1 / np.e):
    """Of the log q-quantile at shape 1, from the known densities of progressive order statistics."""
    at_risk, moments = np.cumsum(np.array(scheme)[::-1] + 1.0)[::-1], np.zeros(3)
    for i in range(1, len(scheme) + 1):
        for rate in at_risk[:i]:
            weight = np.prod([other / (other - rate) for other in at_risk[:i] if other != rate])
            score = 1 + special.digamma(1) - np.log(-rate * np.log1p(-q))
            moments += weight * np.array([1, score, score**2 + np.pi**2 / 6])
    return moments[2] / (moments[0] * moments[2] - moments[1] ** 2)


@pytest.mark.parametrize("every_scheme", [500, 0])
def test_the_best_weibull_scheme_under_a_time_budget(monkeypatch, every_scheme):
    monkeypatch.setattr(removals, "EVERY_SCHEME", every_scheme)
    schemes = [s for s in product(range(9), repeat=4) if sum(s) == 8 and mean_duration(s, 1) <= 0.9]
    row = ll.best_removals(ll.weibull(1, 1), 12, 4, "scale", budget=0.9, time_cost=1, rng=1).iloc[0]
    assert row.plan.removals in schemes
    assert row.plan.removals == min(schemes, key=exact_weibull_variance)
    assert_near(row, error=exact_weibull_variance(row.plan.removals) ** 0.5)


@pytest.mark.parametrize(("q", "time_cost"), [(0.1, 2), (0.5, 3), (0.9, 1), (0.9, 4)])
def test_the_open_search_finds_the_best_of_every_plan(q, time_cost):
    def affordable():
        for m in range(1, 6):
            for spare in range(23 - 4 * m):
                for places in combinations_with_replacement(range(m), spare):
                    scheme = tuple(places.count(i) for i in range(m))
                    if 4 * m + spare + time_cost * mean_duration(scheme, 1) <= 22:
                        yield scheme

    prices = {"budget": 22, "unit_cost": 1, "failure_cost": 3, "time_cost": time_cost}
    found = ll.best_removals(ll.weibull(1, 1), target=ll.life_quantile(q), **prices, replications=50, rng=1)
    assert found.plan.item().removals == min(affordable(), key=lambda s: exact_weibull_variance(s, q))


def test_a_complete_test_wins_where_no_list_of_sizes_hides_it():
    life, target = ll.weibull(1.72, 606.5), ll.life_quantile(0.9)
    prices = {"budget": 5000, "unit_cost": 10, "failure_cost": 150, "time_cost": 1, "rng": 1}
    listed, free = (ll.best_removals(life, *sizes, target, **prices) for sizes in [(30, 20), (None, None)])
    assert free.plan.item().removals == (0,) * 23 and free.error.item() < 0.95 * listed.error.item()


def test_schemes_count_what_the_causes_tell():
    life, scheme = ll.competing(a=ll.exponential, b=ll.exponential)(1, 3), (2, 0, 0, 5, 1)
    variance, duration = removals.Schemes(life, "a_rate")([scheme])
    assert [*variance, *duration] == pytest.approx([1 / (5 / 4), mean_duration(scheme, 4)])


def test_a_scheme_that_waits_for_a_heavy_tail_is_never_within_budget():
    row = ll.best_removals(ll.inverted_topp_leone(beta=0.8), 8, budget=1e9, time_cost=1, rng=1).iloc[0]
    assert row.plan.removals == (0,) * 6 + (1,)


def test_inspections_have_the_multinomial_information():
    looks = np.array([0, 1, 3, np.inf])
    chances, slopes = -np.diff(LIFE.sf(looks)), np.diff(np.append(looks[:3] * LIFE.sf(looks[:3]), 0))
    assert_near(assess(LIFE, ll.Inspections(40, [1, 3])), error=(40 * np.sum(slopes**2 / chances)) ** -0.5)


def test_a_study_with_late_entry_lasts_as_long_as_it_watches():
    row = assess(LIFE, ll.LateEntry(np.arange(60), watch=1))
    assert_near(row, duration=1, duration_90=1, relative_error=(60 * LIFE.cdf(1)) ** -0.5)


@pytest.mark.parametrize(("slope", "level"), [(0, 1), (1e-9, 1), (0, 1e7), (1e-7, 1e7), (8000, 1e-4)])
def test_groups_give_a_slope_of_any_size_its_known_error(slope, level):
    life = ll.accelerated(ll.exponential, x=ll.LogLinear(use=0))(rate=1, x_slope=slope)
    plan = ll.Groups("x", {0: ll.TypeII(20, 10), level: ll.Complete(40)})
    row = assess(life, plan, "x_slope", replications=20)
    assert row.error == pytest.approx(np.sqrt(1 / 10 + 1 / 40) / level, rel=1e-6)


@pytest.mark.parametrize(("mu", "sigma"), [(0, 1), (1e-12, 1), (300, 1e-3)])
def test_a_location_far_from_zero_or_near_it_has_its_known_error(mu, sigma):
    assert_near(assess(ll.lognormal(mu, sigma), ll.Complete(25), "mu"), error=sigma / 5)


def test_a_test_at_one_high_level_is_judged_by_life_in_use():
    model, median = ll.accelerated(ll.exponential, volts=ll.InversePower(use=1)), ll.life_quantile(0.5)
    assert assess(ll.at(model(1, 2), volts=3), ll.Complete(25), median).error == np.inf
    with pytest.raises(ValueError, match=r"ll\.Groups"):
        ll.best_removals(ll.at(model(1, 2), volts=3), 9, 5, median)
    known = ll.at(model.fix(volts_power=2)(rate=1), volts=3)
    row = assess(known, ll.Complete(25), median, fit=True)
    assert_near(row, error=np.log(2) / 5, rmse=np.log(2) / 5)
    assert row.truth == pytest.approx(np.log(2))
    step = ll.best_tau(known, ll.Complete(40), "acceleration", acceleration=3, replications=200, rng=1)
    assert step.tau.item() == pytest.approx(np.log(2) / 9, rel=0.05)


def test_the_smallest_n_counts_the_units_of_every_group():
    life = ll.accelerated(ll.exponential, design=ll.Levels(["old", "new"]))(rate=1, design_new=0.5)

    def plan(each):
        return ll.Groups("design", {"old": ll.Complete(each), "new": ll.Complete(each)})

    assert ll.smallest_n(life, plan, "design_new", relative_error=0.2, replications=20, rng=1).n.item() == 100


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
        (lambda: ll.best_removals(LIFE, budget=9, time_cost=1), "more than 1,000 units"),
        (lambda: ll.best_removals(LIFE, budget=1, unit_cost=2), "costs 2 on average"),
        (lambda: ll.best_tau(LIFE, ll.Inspections(30, [1, 2]), "rate", acceleration=2), "exact times"),
        (lambda: ll.best_tau(LIFE, ll.LateEntry([1, 2], 3), "rate", acceleration=2), "late entry"),
        (lambda: ll.best_tau(LIFE, ll.Complete(8), "rate", acceleration=2), "on each side"),
        (lambda: ll.best_tau(LIFE, ll.Complete(20), "rate", acceleration=0), "acceleration is 0"),
    ],
)
def test_bad_input_is_refused_with_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
