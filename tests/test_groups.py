"""Tests between groups, the plan `Groups`, and accelerated models under resampling and simulation."""

import numpy as np
import pytest
from lifelines.statistics import multivariate_logrank_test
from scipy import stats

import lifelab as ll

MOTORS, REMISSION, FLUID = map(ll.load, ("class_b_motors", "remission", "fluid_voltages"))
MODEL = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(130, "C"))
LIFE, LIFE_10 = MODEL(3, 47_000, 0.84), ll.life_quantile(0.1)
PLAN = ll.Groups("celsius", {170: ll.TypeI(10, 5000), 220: ll.TypeII(8, 5)})
TWO = ll.accelerated(ll.exponential, design=ll.Levels(["old", "new"]))
PAIR = ll.Groups("design", {"old": ll.TypeII(40, 25), "new": ll.TypeII(30, 16)})


def three_groups():
    """Whole times, so that there are ties among failures, withdrawals and entries."""
    i = np.arange(60)
    entry = (i % 4) * (i % 5)
    return entry + 1 + (7 * i) % 11 + 2 * (i % 3), i % 7 > 1, entry, np.array(["a", "b", "c"])[i % 3]


def test_log_rank_of_three_groups_matches_lifelines():
    time, failed, _, group = three_groups()
    count = 1 + np.arange(60) % 2
    test = ll.log_rank(ll.Sample(time, failed, count, covariates={"g": group}), by="g")
    peer = multivariate_logrank_test(*(np.repeat(column, count) for column in (time, group, failed)))
    assert (test.statistic, test.df, test.pvalue) == pytest.approx((peer.test_statistic, 2, peer.p_value))
    assert test.table["expected"].sum() == pytest.approx(count @ failed)


def test_log_rank_with_entry_matches_r():
    # The score test of R's coxph(Surv(entry, time, failed) ~ group, ties = "exact").
    time, failed, entry, group = three_groups()
    test = ll.log_rank(ll.Sample(time, failed, entry=entry, covariates={"g": group}), by="g")
    assert test.statistic == pytest.approx(3.89646651814, rel=1e-6)


def test_a_group_that_is_never_at_risk_costs_a_degree_of_freedom():
    sample = ll.Sample([1, 2, 3, 4, 5], [0, 1, 1, 1, 1], covariates={"g": list("cabab")})
    test = ll.log_rank(sample, "g")
    # By hand: a has 2 failures, expects 1/2 + 1/3 + 1/2, with a variance of 1/4 + 2/9 + 1/4.
    assert (test.statistic, test.df) == (pytest.approx((2 / 3) ** 2 / (13 / 18)), 1)


def test_both_tests_hold_their_level_on_a_batch():
    batch = PAIR.run(TWO(0.1, 1), rng=1, size=1000)
    ratio = ll.likelihood_ratio(ll.mle(ll.exponential, batch.pooled()), ll.mle(TWO, batch))
    for test in (ll.log_rank(batch, "design"), ratio):
        assert 0.03 < np.mean(test.pvalue < 0.05) < 0.075
    assert ll.log_rank(batch[:3], "design").statistic[2] == ll.log_rank(batch[2], "design").statistic


def test_a_shared_shape_and_the_link_match_r():
    # Log-likelihoods of R's survreg: on log(kilovolts), on factor(kilovolts), and on each level alone.
    levels = [26, 30, 34, 38]
    link, shared = (
        ll.mle(ll.accelerated(ll.weibull, kilovolts=each), FLUID)
        for each in (ll.InversePower(20), ll.Levels(levels))
    )
    apart = {level: ll.mle(ll.weibull, FLUID.where(kilovolts=level)) for level in levels}
    test = ll.likelihood_ratio(link, shared)
    assert (test.statistic, test.df) == (pytest.approx(2 * (-159.511451076 + 160.820196862), abs=1e-5), 2)
    for large in (apart, list(apart.values()), iter(apart.values())):
        test = ll.likelihood_ratio(shared, large)
        assert (test.statistic, test.df) == (pytest.approx(2 * (-157.446797116 + 159.511451076), abs=1e-5), 3)
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.statistic, 3))


def test_a_sample_with_no_estimate_does_not_spoil_its_batch():
    batch = PLAN.observed({170: [[100, 200], []], 220: [[1, 2, 3, 4, 5]] * 2})
    with pytest.warns(ll.FitWarning):
        test = ll.likelihood_ratio(ll.mle(ll.weibull, batch.pooled()), ll.mle(MODEL, batch))
    assert np.isnan(test.pvalue).tolist() == [False, True]
    assert 2 * np.diff(test.table["loglik"]) == pytest.approx(test.statistic[0])


def test_a_level_with_no_failure_is_refused_with_the_cure():
    with pytest.warns(ll.FitWarning):
        shared = ll.mle(ll.accelerated(ll.weibull, celsius=ll.Levels([170, 150, 190, 220])), MOTORS)
    with pytest.raises(ValueError, match=r"leave it out of both models.*celsius = 150"):
        ll.likelihood_ratio(ll.mle(MODEL, MOTORS), shared)


def pooled_fit(sample, family=ll.weibull):
    return ll.mle(family, sample.pooled())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ll.log_rank(REMISSION, "arm"), "no covariate 'arm'. It has treatment"),
        (lambda: ll.log_rank(REMISSION, ["treatment"]), "one covariate"),
        (lambda: ll.log_rank(REMISSION.where(treatment="drug"), "treatment"), "two groups or more"),
        (lambda: ll.log_rank(ll.Sample([1, 2], [0, 1], covariates={"g": [1, 2]}), "g"), "nothing to compare"),
        (lambda: ll.log_rank(ll.load("cracked_parts"), "g"), "ll.likelihood_ratio"),
        (lambda: ll.likelihood_ratio(ll.mle(MODEL, MOTORS), pooled_fit(MOTORS)), "simpler model first"),
        (
            lambda: ll.likelihood_ratio(pooled_fit(FLUID), ll.mle(MODEL, MOTORS)),
            r"different data \(41 and 40",
        ),
        (lambda: ll.likelihood_ratio(pooled_fit(FLUID), []), "result of ll.mle"),
        (lambda: ll.likelihood_ratio(ll.mps(ll.exponential, FLUID.pooled()), pooled_fit(FLUID)), "ll.mle"),
        (
            lambda: ll.likelihood_ratio(*(pooled_fit(PLAN.run(LIFE, 1, size)) for size in (2, 3))),
            "batches of 2 and 3",
        ),
        (lambda: ll.Groups("celsius", [ll.Complete(3)]), "a plan for each level"),
        (lambda: ll.Groups("celsius", {170: 20}), "Expected a plan"),
        (
            lambda: ll.Groups("g", {1: ll.Complete(3), "a": ll.Complete(3)}),
            "all finite numbers, or all names",
        ),
        (lambda: ll.Groups("g", {np.nan: ll.Complete(3)}), "finite"),
        (lambda: ll.Groups("time", {1: ll.Complete(3)}), "Rename it"),
        (lambda: ll.Groups("g", {1: PLAN, 2: ll.Complete(3)}), "same other covariates"),
        (lambda: ll.Groups("celcius", PLAN.plans).run(LIFE), "sets 'celcius', but the model has 'celsius'"),
        (lambda: PLAN.observed({170: [100]}), "has 170 for celsius, but the plan has 170 and 220"),
        (lambda: PLAN.observed({170: [100], 220: [1, 2]}), "At celsius = 220: The log has 2 failures"),
        (lambda: PLAN.observed({170: [[100], [200]], 220: [1, 2, 3, 4, 5]}), "1 and 2 logs"),
        (lambda: PLAN.apply(MOTORS), "Give each level of the plan, and no other"),
    ],
)
def test_bad_input_is_named_with_its_cure(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_each_level_runs_its_own_plan_on_its_own_life():
    batch = PAIR.run(TWO(0.1, 4), rng=1, size=2000)
    for design, n, m, rate in (("old", 40, 25, 0.1), ("new", 30, 16, 0.4)):
        part = batch.where(design=design)
        assert (set(part.n), set(part.n_failed)) == ({n}, {m})
        assert part.duration.mean() == pytest.approx(np.sum(1 / (n - np.arange(m))) / rate, rel=0.02)


def test_nested_groups_may_mix_kinds_of_plan():
    model = ll.accelerated(ll.exponential, volts=ll.InversePower(1), design=ll.Levels(["old", "new"]))
    inner = ll.Groups("volts", {1: ll.Inspections(20, [1, 2]), 2: ll.LateEntry([3] * 10, 1)})
    batch = ll.Groups("design", {"old": inner, "new": inner}).run(model(0.1, 2, 3), rng=1, size=2000)
    for design, volts, n, H in (
        ("old", 1, 20, 0.2),
        ("new", 1, 20, 0.6),
        ("old", 2, 10, 0.4),
        ("new", 2, 10, 1.2),
    ):
        failures = batch.where(design=design, volts=volts).n_failed.mean()
        assert failures == pytest.approx(-n * np.expm1(-H), rel=0.04)


def test_observed_rebuilds_the_published_capacitors():
    sample = ll.load("glass_capacitors")
    failures = sample.to_frame().query("failed")
    logs = {
        celsius: {volts: np.repeat(cell["time"], cell["count"]) for volts, cell in rows.groupby("volts")}
        for celsius, rows in failures.groupby("celsius")
    }
    found, expected = (
        each.to_frame().groupby(["celsius", "volts", "time", "failed"])["count"].sum()
        for each in (sample.plan.observed(logs), sample)
    )
    assert found.equals(expected)


def test_observed_makes_a_batch_from_lists_of_logs():
    batch = PLAN.observed({170: [[100, 200], []], 220: [[1, 2, 3, 4, 5]] * 2})
    assert (batch.n_failed.tolist(), batch.n.tolist()) == ([7, 5], [18, 18])


def test_apply_censors_each_level():
    plan = ll.Groups(
        "kilovolts", {26: ll.TypeI(3, 100), 30: ll.TypeII(11, 5), 34: ll.TypeII(19, 8), 38: ll.Complete(8)}
    )
    sample = plan.apply(FLUID)
    assert [sample.where(kilovolts=v).n_failed for v in plan.plans] == [1, 5, 8, 8]
    assert sample.where(kilovolts=34).duration == FLUID.where(kilovolts=34).time[7]
    assert (sample.n, sample.plan) == (41, plan)


def test_bootstrap_with_a_plan_has_the_exact_law_of_a_ratio_of_rates():
    fit = ll.mle(TWO, PAIR.run(TWO(0.1, 4), rng=1))
    expected = fit.params["design_new"] * np.array(stats.f(2 * 25, 2 * 16).interval(0.9))
    np.testing.assert_allclose(
        ll.bootstrap(fit, 2000, rng=2).interval("design_new", 0.9), expected, rtol=0.05
    )


def test_bootstrap_with_no_plan_resamples_within_each_level():
    # Lives are nearly alike within a level, so the ratio of the rates can hardly move.
    sample = ll.Sample(
        [1, 1.01, 4, 4.01], count=[3, 3, 3, 3], covariates={"design": ["new"] * 2 + ["old"] * 2}
    )
    result = ll.bootstrap(ll.mle(TWO, sample), 200, rng=1)
    assert "within each level of design" in repr(result)
    assert result.used == 200
    assert np.ptp(result.replicates("design_new")) > 0
    np.testing.assert_allclose(result.replicates("design_new"), 4, rtol=0.011)


def test_compare_ranks_links_and_rejects_a_wrong_one():
    truth = ll.accelerated(ll.weibull, volts=ll.InversePower(1))
    sample = ll.Groups("volts", {v: ll.Complete(60) for v in (1, 4, 16)}).run(truth(4, 100, 2), rng=1)
    table = ll.compare(sample, [ll.accelerated(ll.lognormal, volts=ll.LogLinear(1)), truth], 99, rng=1)
    assert table["family"][0] == truth.name
    assert table["ks_p_bootstrap"][0] > 0.05 > table["ks_p_bootstrap"][1]


def test_assess_plans_has_the_closed_form_error():
    table = ll.assess_plans(TWO(0.1, 4), PAIR, "design_new", replications=500, rng=1)
    assert table["relative_error"][0] == pytest.approx(np.sqrt(1 / 25 + 1 / 16), rel=0.03)
    assert table["failures"][0] == 41


@pytest.mark.parametrize(
    "plan_until", [ll.TypeI, lambda n, tau: ll.Inspections(n, tau * np.array([0.4, 0.6, 0.8, 1]))]
)
def test_profile_intervals_for_life_in_use_cover(plan_until):
    plan = ll.Groups("celsius", {c: plan_until(30, each.tau) for c, each in MOTORS.plan.plans.items()})
    study = ll.study(
        LIFE, plan, ll.mle, replications=400, targets=LIFE_10, interval="profile", rng=1, progress=False
    )
    assert study.table["used"][0] == 400
    assert 0.915 < study.table["coverage"][0] < 0.98
