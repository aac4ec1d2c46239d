import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import lifelab as ll

CUT = stats.chi2.ppf(0.95, 1) / 2
RARE = ll.Sample([2, 5, 9, 10], [1, 1, 1, 0], [1, 1, 1, 400])
# Each target, with the log of the Weibull scale at which it equals a value, for a given shape.
TARGETS = [
    ("scale", lambda value, shape: np.log(value)),
    (ll.life_quantile(0.1), lambda value, shape: np.log(value) - np.log(-np.log(0.9)) / shape),
    (ll.survival_at(4), lambda value, shape: np.log(4) - np.log(-np.log(value)) / shape),
    (ll.hazard_at(4), lambda value, shape: np.log(4) - np.log(4 * value / shape) / shape),
    (lambda life: life.mean(), lambda value, shape: np.log(value) - special.gammaln(1 + 1 / shape)),
]


def weibull_profile(sample, log_scale, value):
    """The profile log-likelihood by substitution, with none of the package's machinery."""

    def cost(log_shape):
        shape = np.exp(log_shape)
        u = shape * (np.log(sample.time) - log_scale(value, shape))
        return -sample.count @ (sample.failed * (np.log(shape / sample.time) + u) - np.exp(np.minimum(u, 50)))

    return -optimize.minimize_scalar(cost, bounds=(-3, 3), options={"xatol": 1e-10}).fun


@pytest.mark.parametrize(("target", "log_scale"), TARGETS, ids=["scale", "quantile", "S", "h", "mean"])
@pytest.mark.parametrize("sample", [ll.load("insulating_fluid"), RARE], ids=["fluid", "rare failures"])
def test_profile_ends_are_where_the_likelihood_has_fallen_by_the_cut(sample, target, log_scale):
    fit = ll.mle(ll.weibull, sample)
    low, high = fit.interval(target)
    assert low < fit.estimate(target) < high
    for end in (low, high):
        assert fit.loglik - weibull_profile(sample, log_scale, end) == pytest.approx(CUT, abs=1e-4)


@pytest.mark.parametrize(("target", "log_scale"), TARGETS[:4], ids=["scale", "quantile", "S", "h"])
def test_profile_curve(target, log_scale):
    fit = ll.mle(ll.weibull, sample := ll.load("insulating_fluid"))
    curve = fit.profile(target).iloc[5:-5:5]
    expected = [weibull_profile(sample, log_scale, value) for value in curve["value"]]
    np.testing.assert_allclose(curve["loglik"], expected, atol=1e-4)


def test_profile_of_the_hard_sample():
    fit = ll.mle(ll.weibull, RARE)
    assert fit.interval("shape") == pytest.approx((0.31081, 3.23375), abs=1e-5)
    low, high = fit.interval(ll.survival_at([0, 0.01, 10, 1e3, 1e6]))
    assert ((low >= 0) & (low <= high) & (high <= 1)).all()
    assert fit.interval(ll.survival_at(1e3), method="wald")[0] < 0


def test_an_end_that_does_not_exist():
    # Both limits of this model on these data lie within the cut: see the profile's flat ends.
    fit = ll.mle(ll.inverted_exponentiated_lomax, ll.load("ball_bearings"))
    assert (fit.loglik - fit.profile("lam", [1e-8, 1e8])["loglik"] < CUT).all()
    assert fit.interval("lam") == (0, np.inf)


def test_profile_of_targets_with_a_bounded_or_signed_range():
    fit = ll.mle(ll.weibull, ll.load("insulating_fluid"))
    low, high = fit.interval("shape")
    assert fit.interval(lambda life: math.log(life.params["shape"])) == pytest.approx(
        np.log([low, high]), abs=1e-5
    )
    assert fit.interval(lambda life: 3.0) == (3, 3)


def test_one_parameter_target_that_is_not_monotone():
    fit = ll.mle(ll.exponential, ll.Sample([1, 2, 3]))
    assert fit.interval(lambda life: life.pdf(3))[1] == pytest.approx(1 / (3 * np.e), rel=1e-3)


def test_wald_and_log_wald_for_the_exponential():
    fit, z = ll.mle(ll.exponential, ll.Sample([1, 2, 3, 4], [1, 1, 1, 0])), np.array([-1, 1]) * 1.6448536
    rate, se, S = 0.3, 0.3 / np.sqrt(3), np.exp(-0.6)
    assert fit.interval("rate", 0.9, "wald") == pytest.approx(rate + z * se)
    assert fit.interval("rate", 0.9, "log_wald") == pytest.approx(rate * np.exp(z / np.sqrt(3)))
    assert fit.standard_error(ll.survival_at(2)) == pytest.approx(2 * S * se)
    expected = special.expit(special.logit(S) + z * 2 * se / (1 - S))
    assert fit.interval(ll.survival_at(2), 0.9, "log_wald") == pytest.approx(expected)


@pytest.mark.parametrize("estimator", [ll.mle, ll.mps])
@pytest.mark.parametrize("method", ["wald", "log_wald", "profile"])
def test_batch_intervals_cover_and_match_single_ones(estimator, method):
    life, target = ll.weibull(1.5, 2), ll.life_quantile(0.3)
    batch = ll.TypeII(80, 60).run(life, rng=1, size=600)
    low, high = estimator(ll.weibull, batch).interval(target, method=method)
    assert ((low < target(life)) & (target(life) < high)).mean() == pytest.approx(0.95, abs=0.03)
    assert estimator(ll.weibull, batch[7]).interval(target, method=method) == pytest.approx((low[7], high[7]))


def test_normal_use_has_its_own_interval():
    # Before the step, the exponential rate has its own factor in the likelihood.
    sample = ll.load("solar_devices")
    before = ll.Sample(np.minimum(sample.time, 5), sample.failed & (sample.time <= 5), sample.count)
    fit, target = ll.mle(ll.step_stress(ll.exponential, 5), sample), ll.survival_at(20)
    assert fit.interval(ll.normal_use(target)) == pytest.approx(
        ll.mle(ll.exponential, before).interval(target), rel=1e-4
    )


def test_contour_holds_two_parameters_and_frees_the_rest():
    family, sample = ll.step_stress(ll.weibull, 5), ll.load("solar_devices")
    grid = ll.mle(family, sample).contour(shape=[0.8, 1.5, 2], acceleration=[5, 20])
    assert grid.loc[20, 1.5] == pytest.approx(ll.mle(family.fix(shape=1.5, acceleration=20), sample).loglik)


def test_boot_t_is_the_chi_square_interval_for_the_exponential():
    sample = ll.TypeII(20, 8).run(ll.exponential(2), rng=1)
    fit, exposure = ll.mle(ll.exponential, sample), sample.time @ sample.count
    exact = stats.chi2.ppf([0.025, 0.975], 16) / (2 * exposure)
    boot = ll.bootstrap(fit, size=40_000, rng=2)
    assert boot.interval("rate", method="t") == pytest.approx(exact, rel=0.02)
    percentile = fit.estimate() * 16 / stats.chi2.ppf([0.975, 0.025], 16)
    assert boot.interval("rate") == pytest.approx(percentile, rel=0.02)


def test_bootstrap_counts_resamples_with_no_fit():
    fit = ll.mle(ll.weibull, ll.TypeI(10, 1).observed([0.3, 0.6]))
    with pytest.warns(ll.ResamplingWarning, match="of 2000 resamples had no fit"):
        boot = ll.bootstrap(fit, size=2000, rng=1)
    assert boot.used / 2000 == pytest.approx(1 - fit.distribution.sf(1) ** 10, abs=0.03)
    assert np.isnan(boot.params["shape"]).sum() == 2000 - boot.used


def test_a_resample_with_no_failure_is_a_rate_of_zero():
    fit = ll.mle(ll.exponential, ll.TypeI(10, 1).observed([0.5]))
    boot = ll.bootstrap(fit, size=4000, rng=1)
    assert boot.used == 4000 and boot.interval()[0] == 0
    assert np.mean(boot.params["rate"] == 0) == pytest.approx(np.exp(-10 * fit.estimate()), abs=0.03)


def test_bootstrap_without_a_plan_resamples_units_and_says_so():
    times = np.random.default_rng(1).uniform(1, 2, 50)
    boot = ll.bootstrap(ll.mle(ll.exponential, ll.Sample(times)), size=4000, rng=1)
    assert "resamples of the units" in repr(boot)
    assert np.std(1 / boot.replicates("rate")) == pytest.approx(times.std() / np.sqrt(50), rel=0.05)


def test_bootstrap_of_a_batch_gives_each_sample_its_own_resamples():
    fit = ll.mle(ll.exponential, ll.TypeII(10, 8).run(ll.exponential([0.01, 1, 100]), rng=1))
    low, _ = ll.bootstrap(fit, size=5000, rng=1).interval(method="t")
    np.testing.assert_allclose(low / fit.estimate(), stats.chi2.ppf(0.025, 16) / 16, rtol=0.06)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.interval("shap"), "no parameter 'shap'"),
        (lambda fit: fit.interval("shape", level=95), "level is 95.*0.95"),
        (lambda fit: fit.interval("shape", method="hpd"), "'profile', 'wald', 'log_wald'"),
        (lambda fit: fit.estimate(), "'shape', 'scale'"),
        (lambda fit: fit.estimate(ll.survival_at), "needs its argument"),
        (lambda fit: fit.estimate(ll.survival_at(-1)), "t is -1"),
        (lambda fit: fit.estimate(ll.life_quantile(10)), "q is 10"),
        (lambda fit: fit.estimate(ll.normal_use(ll.survival_at(1))), "has no step"),
        (lambda fit: fit.interval(lambda life: life.logsf(5), method="log_wald"), "no logarithm"),
    ],
)
def test_bad_input_names_the_value_and_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call(ll.mle(ll.weibull, RARE))


def test_a_profile_that_levels_off_has_no_end_even_where_the_formula_gives_out():
    # The median of this family is its scale, whose profile levels off above the cut as shape²/scale settles.
    fatigue = ll.Family(
        "fatigue",
        ["shape", "scale"],
        lambda x, shape, scale: -stats.norm.logsf((np.sqrt(x / scale) - np.sqrt(scale / x)) / shape),
    )
    fit = ll.mle(fatigue, ll.load("insulating_fluid"))
    assert fit.interval(ll.life_quantile(0.5)) == pytest.approx((fit.interval("scale")[0], np.inf))


def test_a_bootstrap_keeps_the_levels_that_its_plan_does_not_set():
    model, target = (
        ll.accelerated(ll.weibull, celsius=ll.Arrhenius(130, "C")).fix(celsius_energy=0.84),
        "scale",
    )
    fit = ll.mle(model, ll.TypeI(200, 4500).run(ll.at(model(3, 47000), celsius=170), rng=1))
    np.testing.assert_allclose(
        ll.bootstrap(fit, 300, rng=1).interval(target), fit.interval(target), rtol=0.03
    )
    mixed = ll.Sample([5, 7, 9, 60, 70, 90], covariates={"celsius": [170] * 3 + [130] * 3})
    boot = ll.bootstrap(ll.mle(model.fix(shape=3), ll.Complete(6).apply(mixed)), 20, rng=1)
    assert "resamples of the units" in repr(boot)
