"""Competing causes: the model, its likelihood and its targets, against closed forms and SciPy."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import lifelab as ll

MODEL = ll.competing(wear=ll.weibull, shock=ll.exponential)
LIFE = MODEL(wear_shape=3, wear_scale=10, shock_rate=0.05)
TWO_RATES = ll.competing(a=ll.exponential, b=ll.exponential)
TWO_WEIBULLS = ll.competing(a=ll.weibull, b=ll.weibull)
SAMPLE = ll.TypeI(100, 12).run(LIFE, rng=1)
VOLTS = ll.InversePower(use=10)
SCHEME = [2, 0, 0, 0] * 10
PLANS = [
    ll.Complete(60),
    ll.TypeI(60, 9),
    ll.TypeII(60, 40),
    ll.HybridTypeI(60, 40, 9),
    ll.HybridTypeII(60, 40, 9),
    ll.ProgressiveTypeI(60, [3, 6, 12], [8, 8]),
    ll.ProgressiveTypeII(60, SCHEME),
    ll.BinomialRemovals(60, 40, 0.2),
    ll.ProgressiveHybrid(60, SCHEME, 10),
    ll.AdaptiveTypeI(60, SCHEME, 10),
    ll.AdaptiveTypeII(60, SCHEME, 5),
    ll.Inspections(60, [4, 8, 12], [5, 5]),
    ll.LateEntry(np.linspace(0, 8, 60), watch=6),
    ll.Groups("lot", {"one": ll.TypeI(30, 9), "two": ll.TypeII(30, 20)}),
]


def chance(own, other, lower, upper):
    """∫ f_own S_other, for two SciPy distributions."""
    return integrate.tanhsinh(
        lambda t: own.pdf(t) * other.sf(t), lower, upper, rtol=1e-11, minlevel=5
    ).integral


def plain_log_likelihood(sample, shape, scale, rate):
    wear, shock = stats.weibull_min(shape, scale=scale), stats.expon(scale=1 / rate)
    pairs, total = {"wear": (wear, shock), "shock": (shock, wear)}, 0
    columns = sample.lower, sample.upper, sample.entry, sample.cause, sample.count
    for lower, upper, entry, cause, count in zip(*columns, strict=True):
        possible = [pairs[cause]] if cause else pairs.values()
        if upper == np.inf:
            value = wear.sf(lower) * shock.sf(lower)
        elif lower == upper:
            value = sum(own.pdf(lower) * other.sf(lower) for own, other in possible)
        else:
            value = sum(chance(own, other, lower, upper) for own, other in possible)
        total += count * np.log(value / (wear.sf(entry) * shock.sf(entry)))
    return total


def assert_recovers(life, fit):
    """The truth lies in the 99.9% likelihood region."""
    gain = fit.loglik - ll.log_likelihood(life, fit.sample)
    assert fit.status == "ok"
    assert 0 < 2 * gain < stats.chi2.ppf(0.999, len(life.params))


def test_the_sum_of_hazards_is_the_first_of_independent_lives():
    t, wear, shock = np.array([0.1, 4, 15]), stats.weibull_min(3, scale=10), stats.expon(scale=20)
    np.testing.assert_allclose(LIFE.sf(t), wear.sf(t) * shock.sf(t))
    np.testing.assert_allclose(LIFE.pdf(t), wear.pdf(t) * shock.sf(t) + shock.pdf(t) * wear.sf(t))
    np.testing.assert_allclose(LIFE.ppf(LIFE.cdf(t)), t)
    np.testing.assert_allclose(ll.cause_alone("wear", LIFE).sf(t), wear.sf(t))
    assert ll.cause_alone("shock", lambda life: life.mean())(LIFE) == pytest.approx(20)


@pytest.mark.parametrize("shape", [0.4, 1, 3])
def test_every_kind_of_row_at_once(shape):
    rows = [  # lower, upper, count, entry, cause
        (2, 2, 1, 0, "wear"),
        (3, 3, 2, 1, "shock"),
        (5, 5, 1, 4, None),
        (0, 4, 3, 0, "wear"),
        (0, 4, 2, 0, "shock"),
        (4, 9, 2, 2, "wear"),
        (6, 14, 1, 6, "shock"),
        (4, 9, 1, 0, None),
        (12, np.inf, 5, 3, None),
    ]
    lower, upper, count, entry, cause = zip(*rows, strict=True)
    sample = ll.Sample.from_intervals(lower, upper, count, entry=entry, cause=cause)
    expected = plain_log_likelihood(sample, shape, 10, 0.05)
    assert ll.log_likelihood(MODEL(shape, 10, 0.05), sample) == pytest.approx(expected, abs=1e-7)


def test_causes_found_at_inspections_have_the_maximum_of_a_multinomial():
    # One look, and two constant hazards: the survivors give the total rate, and the counts share it out.
    sample = ll.Sample.from_intervals([0, 0, 5], [5, 5, np.inf], [6, 18, 16], cause=["a", "b", None])
    total = -np.log(16 / 40) / 5
    assert ll.mle(TWO_RATES, sample).params == pytest.approx({"a_rate": total / 4, "b_rate": 3 * total / 4})


def test_a_fit_to_inspections_is_the_peak_of_the_plain_likelihood():
    sample = ll.Inspections(200, [4, 8, 12]).run(LIFE, rng=2)
    fit = ll.mle(MODEL, sample)
    peak = np.log(list(fit.params.values()))
    slope = optimize.approx_fprime(peak, lambda z: plain_log_likelihood(sample, *np.exp(z)), 1e-7)
    assert np.abs(slope).max() < 1e-3
    assert fit.loglik == pytest.approx(plain_log_likelihood(sample, *np.exp(peak)))


def test_unknown_causes_are_shared_as_the_known_ones_are():
    # The total rate is 6 failures in an exposure of 30, less 2 before entry. One known cause in four is a.
    cause, failed = ["a", "b", None, "b", "b", None, None], [1, 1, 1, 1, 1, 1, 0]
    sample = ll.Sample([1, 2, 3, 4, 5, 6, 9], failed, cause=cause, entry=[0, 0, 0, 2, 0, 0, 0])
    assert ll.mle(TWO_RATES, sample).params == pytest.approx({"a_rate": 6 / 28 / 4, "b_rate": 18 / 28 / 4})


def test_each_cause_is_fitted_as_if_the_others_were_withdrawals():
    fit = ll.mle(MODEL, SAMPLE)
    alone = ll.mle(ll.weibull, ll.Sample(SAMPLE.time, SAMPLE.cause == "wear", SAMPLE.count))
    for target in ("shape", ll.life_quantile(0.1)):
        for method in ("profile", "log_wald"):
            found = fit.interval(ll.cause_alone("wear", target), method=method)
            assert found == pytest.approx(alone.interval(target, method=method), rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_any_unit_of_time(unit):
    seen = ll.Inspections(200, [4, 8, 12]).run(LIFE, rng=2)
    scaled = ll.Sample.from_intervals(unit * seen.lower, unit * seen.upper, seen.count, cause=seen.cause)
    expected = ll.mle(MODEL, seen).interval(ll.incidence_at(8, "wear"))
    assert ll.mle(MODEL, scaled).interval(ll.incidence_at(8 * unit, "wear")) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("estimator", [ll.mle, ll.mps])
def test_a_plain_family_fits_failure_from_any_cause(estimator):
    plain = ll.Sample(SAMPLE.time, SAMPLE.failed, SAMPLE.count)
    assert estimator(ll.weibull, SAMPLE).params == pytest.approx(estimator(ll.weibull, plain).params)


@pytest.mark.parametrize("family", [ll.exponential, ll.weibull, ll.lognormal])
@pytest.mark.parametrize("plan", [ll.TypeI(100, 12), ll.Inspections(100, [4, 8, 12])], ids=repr)
def test_a_cause_that_never_occurs_is_named(family, plan):
    with pytest.warns(ll.FitWarning, match="No unit failed of 'rust'"):
        fit = ll.mle(ll.competing(wear=ll.weibull, shock=ll.exponential, rust=family), plan.run(LIFE, rng=1))
    assert fit.status == "no_maximum"
    assert np.isnan(fit.estimate(ll.incidence_at(5, "wear")))


def test_only_the_samples_that_lack_a_cause_have_no_fit():
    batch = ll.TypeII(12, 8).run(TWO_RATES(1, 6), rng=1, size=60)
    with pytest.warns(ll.FitWarning, match="No unit failed of 'a'"):
        fit = ll.mle(TWO_RATES, batch)
    assert ((fit.status == "ok") == (batch.cause == "a").any(axis=1)).all()


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: ll.mle(ll.competing(wear=ll.weibull, rust=ll.weibull), SAMPLE), "failed of 'shock'"),
        (lambda: ll.mps(MODEL, SAMPLE), "Spacings are not defined"),
        (lambda: ll.competing(wear=ll.weibull), "two causes or more"),
        (lambda: ll.competing(wear=ll.weibull, shock=ll.exponential(1)), "Give the family itself"),
        (lambda: ll.incidence_at(5, "rust")(LIFE), "no cause 'rust'. It has 'wear' and 'shock'"),
        (lambda: ll.incidence_at(5, "wear")(ll.weibull(2, 1)), "ll.competing"),
        (lambda: ll.incidence_at(5, ["wear", "shock"]), "name of one cause"),
        (lambda: ll.incidence_at(-1, "wear"), "t is -1"),
        (lambda: ll.cause_alone(ll.survival_at(5), "wear"), "name of one cause"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_numbered_causes():
    sample = ll.Sample([1, 2, 3], cause=[1, 2, 2])
    fit = ll.mle(ll.competing(**{"1": ll.exponential, "2": ll.exponential}), sample)
    assert fit.estimate(ll.cause_alone(2, "rate")) == pytest.approx(2 / 6)
    assert ll.cumulative_incidence(sample).estimate(ll.incidence_at(3, 2)) == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    "values", [(3, 10, 0.5, 100), (20, 10, 0.3, 10), (200, 1, 1, 1), (1, 1e6, 5, 1), (8, 100, 2, 1)]
)
@pytest.mark.parametrize("t", [0.5, 12, 1e9])
def test_incidences_against_quadrature(values, t):
    # A steep or a rare cause, asked about long after the last unit has gone, is the hard case.
    life, a, b = (
        TWO_WEIBULLS(*values),
        *(stats.weibull_min(k, scale=s) for k, s in np.reshape(values, (2, 2))),
    )
    cuts = np.unique(np.minimum([0, *life.isf([0.99, 0.9, 0.5, 0.1, 1e-3, 1e-8, 1e-30])], t))
    expected = sum(chance(a, b, *ends) for ends in pairwise(cuts))
    assert ll.incidence_at(t, "a")(life) == pytest.approx(expected, rel=1e-7, abs=0)
    assert expected + ll.incidence_at(t, "b")(life) + life.sf(t) == pytest.approx(1, abs=1e-9)


STEPPED = ll.step_stress(ll.weibull, 5)
FASTER = ll.accelerated(ll.weibull, volts=VOLTS)
LEVELS = ll.Groups("volts", {10: ll.TypeI(1500, 12), 20: ll.TypeI(1500, 6)})
# Each has its plan, and for each cause the age of its Weibull at 20 volts, by hand.
NESTED = {
    "steps inside": (
        ll.competing(a=STEPPED, b=STEPPED)(2, 12, 6, 0.8, 15, 2),
        ll.TypeI(3000, 8),
        (lambda t: t + 5 * max(t - 5, 0), lambda t: t + max(t - 5, 0)),
    ),
    "step outside": (
        ll.step_stress(TWO_WEIBULLS, 5)(2, 12, 0.8, 15, 3),
        ll.TypeI(3000, 8),
        (lambda t: t + 2 * max(t - 5, 0),) * 2,
    ),
    "links inside": (
        ll.competing(a=FASTER, b=FASTER)(2, 12, 2, 0.8, 15, 1),
        LEVELS,
        (lambda t: 4 * t, lambda t: 2 * t),
    ),
    "link outside": (
        ll.accelerated(TWO_WEIBULLS, volts=VOLTS)(2, 12, 0.8, 15, 1),
        LEVELS,
        (lambda t: 2 * t,) * 2,
    ),
    "a step and a link, inspected": (
        ll.competing(a=STEPPED, b=FASTER)(2, 12, 6, 0.8, 15, 1),
        ll.Groups("volts", {volts: ll.Inspections(1500, [2, 4, 6, 8]) for volts in (10, 20)}),
        (lambda t: t + 5 * max(t - 5, 0), lambda t: 2 * t),
    ),
}


@pytest.mark.parametrize("name", NESTED)
def test_nested_models(name):
    life, plan, (age_a, age_b) = NESTED[name]
    a, b = stats.weibull_min(2, scale=12), stats.weibull_min(0.8, scale=15)
    tested = ll.at(life, volts=20) if "link" in name else life
    in_use = ll.normal_use(life) if "step" in name else life
    assert tested.sf(7) == pytest.approx(a.sf(age_a(7)) * b.sf(age_b(7)))
    assert ll.cause_alone("a", tested).sf(7) == pytest.approx(a.sf(age_a(7)))
    assert ll.incidence_at(7, "a")(in_use) == pytest.approx(chance(a, b, 0, 7))
    t = np.linspace(0, 7, 7001)
    halfway = b.sf([age_b(each) for each in (t[1:] + t[:-1]) / 2])
    expected = np.diff(a.cdf([age_a(each) for each in t])) @ halfway
    assert ll.incidence_at(7, "a")(tested) == pytest.approx(expected, rel=1e-5)
    assert expected + ll.incidence_at(7, "b")(tested) + tested.sf(7) == pytest.approx(1, abs=1e-5)

    assert_recovers(life, pickle.loads(pickle.dumps(ll.mle(life.family, plan.run(life, rng=1)))))


def test_normal_use_and_one_cause_in_either_order():
    for life, _, _ in (NESTED["steps inside"], NESTED["step outside"]):
        for target in (
            ll.normal_use(ll.cause_alone("a", ll.survival_at(12))),
            ll.cause_alone("a", ll.normal_use(ll.survival_at(12))),
        ):
            assert target(life) == pytest.approx(np.exp(-1))


def test_no_plan_is_left_out():
    public = (getattr(ll, name) for name in ll.__all__)
    kinds = {kind for kind in public if isinstance(kind, type) and issubclass(kind, ll.Plan)}
    assert {type(plan) for plan in PLANS} == kinds - {ll.Plan}


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: type(plan).__name__)
def test_every_plan_simulates_causes(plan):
    batch = plan.run(LIFE, rng=1, size=200)
    assert set(batch.cause[batch.failed]) == {"wear", "shock"}
    assert set(batch.cause[~batch.failed]) <= {None}
    # Withdrawals are independent, so the tests taken together must give back the truth.
    table = batch.to_frame()
    lower, upper = batch.lower[batch.count > 0], batch.upper[batch.count > 0]
    whole = ll.Sample.from_intervals(
        lower, upper, table["count"], entry=table.get("entry"), cause=table.cause
    )
    assert_recovers(LIFE, ll.mle(MODEL, whole))


def test_a_plan_keeps_each_cause_with_its_time():
    complete = ll.Complete(60).run(LIFE, rng=1)
    cause_at = dict(zip(complete.time, complete.cause, strict=True))
    seen = ll.ProgressiveTypeII(60, SCHEME).apply(complete, rng=2)
    assert seen.cause[seen.failed].tolist() == [cause_at[time] for time in seen.time[seen.failed]]


@pytest.mark.parametrize("has_plan", [True, False])
def test_the_bootstrap_spreads_as_a_binomial_share_does(has_plan):
    sample = ll.Complete(400).run(TWO_RATES(1, 3), rng=1)
    sample = sample if has_plan else ll.Sample(sample.time, cause=sample.cause)
    share = np.mean(sample.cause == "a")
    boot = ll.bootstrap(ll.mle(TWO_RATES, sample), size=400, rng=2)
    expected = stats.norm.interval(0.9, share, np.sqrt(share * (1 - share) / 400))
    for method in ("percentile", "t"):
        assert boot.interval(ll.incidence_at(100, "a"), 0.9, method) == pytest.approx(expected, abs=0.008)


def test_a_plan_is_assessed_by_each_causes_share_of_the_failures():
    # Of 80 failures, 20 and 60 are expected of the two causes. A rate's relative error is 1/√failures.
    table = ll.assess_plans(TWO_RATES(1, 3), ll.TypeII(100, 80), replications=400, rng=1)
    np.testing.assert_allclose(table.relative_error, [20**-0.5, 60**-0.5], rtol=0.03)
    np.testing.assert_allclose(table.rmse, table.error, rtol=0.15)


def test_intervals_cover():
    plan = ll.LateEntry(np.linspace(0, 8, 60), 6)
    methods = {
        "profile": ll.Method(ll.mle, interval="profile"),
        "log": ll.Method(ll.mle, interval="log_wald"),
    }
    targets = [ll.incidence_at(8, "wear"), ll.cause_alone("wear", ll.life_quantile(0.1)), "shock_rate"]
    table = ll.study(LIFE, plan, methods, targets=targets, replications=200, rng=1).table
    assert (table.used == 200).all()
    assert table.coverage.between(0.9, 0.995).all()  # three Monte Carlo errors


def test_pickling():
    targets = [ll.incidence_at(8, "wear"), ll.cause_alone("wear", ll.survival_at(8))]
    fit = ll.mle(MODEL.fix(wear_shape=3), SAMPLE)
    copy, copied_targets, alone = pickle.loads(pickle.dumps((fit, targets, ll.cause_alone("wear", LIFE))))
    np.testing.assert_array_equal(copy.interval(copied_targets), fit.interval(targets))
    assert alone.sf(10) == pytest.approx(np.exp(-1))
