"""Intervals and late entry, alone and mixed, through plans and fits: against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifelab as ll

INF, LIFE, LIFE_10 = np.inf, ll.weibull(shape=2, scale=10), ll.life_quantile(0.1)
LOOKS, LATE = ll.Inspections(60, [4, 8, 12], [6, 4]), ll.LateEntry(np.linspace(0, 10, 60), watch=5)
SAMPLES = {
    "intervals": LOOKS.observed([9, 17, 14]),
    "one look each": ll.Sample.from_intervals([0, 5, 0, 10], [5, INF, 10, INF], [4, 16, 12, 8]),
    "late entry": LATE.run(LIFE, rng=2),
    "mixed": ll.Sample.from_intervals(
        [0, 2, 3, 5, 6, 7, 9, 4],
        [4, 2, 6, INF, 6, 11, INF, 8],
        [3, 4, 3, 9, 3, 3, 6, 3],
        entry=[0, 0, 1, 2, 3, 0, 5, 4],
    ),
}
each_sample = pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
each_plan = pytest.mark.parametrize("plan", [LOOKS, LATE], ids=["inspections", "late entry"])


def loglik(life, s):
    chance = np.where(
        s.lower == s.upper, life.pdf(s.upper.clip(max=1e3)), life.sf(s.lower) - life.sf(s.upper)
    )
    return s.count @ np.log(chance / life.sf(s.entry))


def weibull_loglik(log_shape, log_life_10, sample):
    shape = np.exp(log_shape)
    return loglik(stats.weibull_min(shape, scale=np.exp(log_life_10) / (-np.log(0.9)) ** (1 / shape)), sample)


@each_sample
def test_the_fit_and_its_three_intervals_match_a_plain_likelihood(sample):
    fit, step = ll.mle(ll.weibull, sample), 1e-3 * np.eye(2)
    top = np.log(fit.estimate(["shape", LIFE_10]))

    def at(x):
        return weibull_loglik(*x, sample)

    assert at(top) == pytest.approx(fit.loglik)
    assert [at(top + a) - at(top - a) for a in step] == pytest.approx([0, 0], abs=1e-6)
    curvature = [
        [at(top + a + b) - at(top + a - b) - at(top - a + b) + at(top - a - b) for a in step] for b in step
    ]
    reach = np.array([-1.959964, 1.959964]) * np.sqrt(np.linalg.inv(np.array(curvature) / -4e-6)[1, 1])
    assert fit.interval(LIFE_10, method="log_wald") == pytest.approx(np.exp(top[1] + reach), rel=1e-3)
    assert fit.interval(LIFE_10, method="wald") == pytest.approx(np.exp(top[1]) * (1 + reach), rel=1e-3)
    for end in np.log(fit.interval(LIFE_10)):
        best = optimize.minimize_scalar(lambda k, end=end: -at([k, end]), bounds=(-1.5, 1.4))
        assert 2 * (fit.loglik + best.fun) == pytest.approx(3.8415, abs=1e-3)


@each_sample
def test_the_inverted_topp_leone_matches_a_plain_search(sample):
    class Life:
        def __init__(self, beta):
            self.sf = lambda x: np.where(x < INF, (1 + 2 * (y := x.clip(max=1e3))) / (1 + y) ** 2, 0) ** beta
            self.pdf = lambda x: self.sf(x) * 2 * beta * x / ((1 + x) * (1 + 2 * x))

    best = optimize.minimize_scalar(lambda beta: -loglik(Life(beta), sample), bounds=(0.01, 9))
    fit = ll.mle(ll.inverted_topp_leone, sample)
    assert (fit.params["beta"], fit.loglik) == pytest.approx((best.x, -best.fun), rel=1e-4)


@each_sample
def test_the_bootstrap_agrees_with_the_standard_error(sample):
    fit = ll.mle(ll.exponential, sample)
    for method in ("percentile", "t"):
        low, high = ll.bootstrap(fit, 400, rng=1).interval(method=method)
        assert low < fit.estimate() < high
        assert (high - low) / 3.92 == pytest.approx(fit.standard_error(), rel=0.25)


@each_sample
def test_a_table_gives_the_sample_back(sample):
    table = sample.to_frame()
    make = ll.Sample if "time" in table else ll.Sample.from_intervals
    again = make(**(table if "time" in table else table.drop(columns="failed")))
    for column in ("lower", "upper", "count", "entry"):
        assert getattr(again, column).tolist() == getattr(sample, column).tolist()


def test_scipy_gets_intervals_and_gives_them_back():
    sample = ll.Sample.from_intervals([0, 2, 3, 5], [4, 2, 6, INF], [2, 1, 3, 2])
    shape, _, scale = stats.weibull_min.fit(sample.to_scipy(), floc=0)
    for each in (sample, ll.Sample.from_scipy(sample.to_scipy())):
        assert ll.mle(ll.weibull, each).estimate(["shape", "scale"]) == pytest.approx(
            [shape, scale], rel=1e-3
        )


def test_compare_measures_the_distance_where_the_curve_is_known():
    parts = ll.load("cracked_parts")
    looks, observed = np.array(parts.plan.times), parts.count[parts.failed].cumsum() / 167
    row = ll.compare(parts, [ll.exponential], resamples=39, rng=1).iloc[0]
    fitted = ll.mle(ll.exponential, parts).distribution.cdf(looks)
    assert row["ks"] == pytest.approx(np.abs(fitted - observed).max(), rel=1e-6)
    assert np.isnan(row["ks_p"]) and row["ks_p_bootstrap"] == 1 / 40


@pytest.mark.parametrize("plan", [None, ll.LateEntry([2, 2, 4, 6], watch=6)])
def test_compare_starts_both_curves_at_the_first_entry(plan):
    sample = ll.Sample([5, 7, 10, 12], [1, 1, 0, 0], entry=[2, 2, 4, 6])
    with pytest.warns(ll.ResamplingWarning):
        table = ll.compare(plan.observed([5, 7, None, None]) if plan else sample, [ll.exponential], 200, 1)
    # The rate is 2/20, and Kaplan–Meier is still 1 just before 5.
    assert table["ks"][0] == pytest.approx(1 - np.exp(-0.3))
    assert table["ks_p_bootstrap"][0] > 0.5


@each_plan
def test_profile_intervals_cover(plan):
    low, high = ll.mle(ll.weibull, plan.run(LIFE, rng=1, size=1000)).interval(["shape", LIFE_10])
    truth = np.array([2, LIFE.ppf(0.1)])
    assert ((low <= truth) & (truth <= high)).mean(axis=0) == pytest.approx(0.95, abs=0.021)


def information(plan, rate):
    """The expected information for an exponential rate."""
    if isinstance(plan, ll.LateEntry):
        return plan.n * -np.expm1(-rate * plan.watch) / rate**2
    gaps = np.diff(plan.times, prepend=0)
    total, running = 0, plan.n
    for gap, removed in zip(gaps, [*plan.removals, 0], strict=True):
        total += running * gap**2 / np.expm1(rate * gap)
        running = running * np.exp(-rate * gap) - removed
    return total


@each_plan
def test_assess_plans_and_study_match_the_expected_information(plan):
    life, error = ll.exponential(rate=0.08), information(plan, 0.08) ** -0.5
    assert ll.assess_plans(life, [plan], "rate", rng=1)["error"].item() == pytest.approx(error, rel=0.01)
    table = ll.study(life, plan, {"MLE": ll.mle}, rng=1, progress=False).table
    assert table["rmse"].item() == pytest.approx(error, rel=0.08)
    assert table["coverage"].item() == pytest.approx(0.95, abs=0.025)


def test_inspections_count_and_withdraw():
    plan = ll.Inspections(10, [2, 5], [3])
    expected = [[0, 2, 2], [2, 5, 1], [2, INF, 3], [5, INF, 4]]
    assert plan.observed([2, 1]).to_frame()[["lower", "upper", "count"]].to_numpy().tolist() == expected
    assert plan.observed([[2, 1], [9, 0], [0, 0]]).n_failed.tolist() == [3, 9, 0]
    # A failure at the moment of a look is found by it.
    applied = ll.Inspections(5, [2, 5]).apply([1, 2, 3, 5, 6])
    assert (applied.upper.tolist(), applied.count.tolist()) == ([2, 5, INF], [2, 2, 1])


def test_inspections_find_the_expected_numbers():
    batch, (S4, S8, S12) = LOOKS.run(LIFE, rng=1, size=4000), LIFE.sf([4, 8, 12])
    second = 60 * S4 - 6
    expected = [60 * (1 - S4), second * (1 - S8 / S4), (second * S8 / S4 - 4) * (1 - S12 / S8)]
    found = [(batch.count * (batch.upper == t)).sum(axis=1).mean() for t in LOOKS.times]
    assert found == pytest.approx(expected, rel=0.015) and (batch.n == 60).all()


def test_late_entry_draws_from_the_life_that_is_left():
    batch = ll.LateEntry([30], watch=2).run(LIFE, rng=1, size=4000)
    chance = -np.expm1(9 - (np.array([31, 32]) / 10) ** 2)
    assert [(batch.upper <= t).mean() for t in (31, 32)] == pytest.approx(chance, abs=0.025)
    assert (batch.entry == 30).all() and (batch.time[~batch.failed] == 32).all()


def test_late_entry_keeps_each_age_with_its_unit():
    plan = ll.LateEntry([9, 2, 5], watch=4)
    table = plan.observed([10, None, 6.5]).to_frame()[["entry", "time", "failed"]]
    assert table.to_numpy().tolist() == [[2, 6, False], [5, 6.5, True], [9, 10, True]]
    assert plan.observed([[10, None, 6.5], [None] * 3]).n_failed.tolist() == [2, 0]


@pytest.mark.parametrize("family", [ll.weibull, ll.lognormal, ll.loglogistic, ll.gamma])
@pytest.mark.parametrize(
    ("failures", "reason"),
    [
        ([30, 0, 0], "Look earlier"),
        ([0, 30, 0], "same moment"),
        ([0, 0, 5], "same moment"),
        ([0, 12, 18], "same moment"),
        ([5, 0, 0], "no maximum"),
    ],
)
def test_looks_that_give_no_maximum_say_so(family, failures, reason):
    with pytest.warns(ll.FitWarning, match=reason):
        fit = ll.mle(family, ll.Inspections(30, [4, 8, 12]).observed(failures))
    assert fit.status == "no_maximum"


def test_failures_at_the_last_look_alone_do_give_a_rate():
    fit = ll.mle(ll.exponential, ll.Inspections(30, [4, 8]).observed([0, 5]))
    assert fit.estimate() == pytest.approx(-np.log(55 / 60) / 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.Sample.from_intervals([1, 5], [2, 3]), r"upper\[1\] is 3.*lower = 5.*Swap"),
        (lambda: ll.Sample.from_intervals([1, np.nan], [2, 3]), r"lower\[1\] is nan.*Give 0"),
        (lambda: ll.Sample.from_intervals([1, 0], [2, 6], entry=[0, 4]), r"entry\[1\] is 4.*set lower to"),
        (lambda: ll.Sample([5, 3], entry=[1, 4]), r"entry\[1\] is 4.*left at 3.*add the entry"),
        (lambda: ll.Sample([5, 4], entry=[1, 4]), r"entry\[1\] is 4.*never watched"),
        (lambda: SAMPLES["mixed"].time, "sample.lower"),
        (lambda: ll.mps(ll.weibull, SAMPLES["intervals"]), "only to an interval.*ll.mle"),
        (lambda: ll.mps(ll.weibull, SAMPLES["late entry"]), "late entry.*ll.mle"),
        (lambda: SAMPLES["late entry"].to_scipy(), "late entry.*to_frame"),
        (lambda: ll.compare(SAMPLES["one look each"], [ll.weibull], resamples=9), "ll.Inspections"),
        (lambda: ll.Inspections(5, []), "times is empty"),
        (lambda: LOOKS.observed([1, 2]), "each of the 3 looks"),
        (lambda: LOOKS.observed([1, -2, 0]), r"failures\[1\] is -2"),
        (lambda: LOOKS.observed([30, 25, 0]), "no unit left"),
        (lambda: LOOKS.apply(SAMPLES["intervals"]), "complete data only"),
        (lambda: LATE.apply(np.arange(1, 61)), "entry="),
        (lambda: ll.LateEntry([1, -2], 3), r"ages\[1\] is -2"),
        (lambda: ll.LateEntry([1, 2], 3).observed([None, 1.5]), "Unit 1 failed at 1.5.*from 2 to 5"),
        (lambda: ll.LateEntry([1, 2], 3).observed([4.5, None]), "Unit 0 failed at 4.5.*from 1 to 4"),
        (lambda: ll.LateEntry([1, 2], 3).observed(["soon", None]), "Give an age, or None"),
    ],
)
def test_refusals_name_the_value_and_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
