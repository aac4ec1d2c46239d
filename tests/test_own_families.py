"""A learner's own family gives the right answer, or says why not."""

import numpy as np
import pytest
from printed_formulas import survival_functions
from scipy import special, stats

import lifelab as ll

PRINTED = survival_functions(np.exp, np.log, special.ndtr, special.gammaincc)
NORMAL = ll.Family("normal", ["mu", "sd"], lambda x, mu, sd: -special.log_ndtr((mu - x) / sd), real=["mu"])
HANDBOOK = ll.load("handbook_type_i")
quietly = pytest.mark.filterwarnings("ignore::lifelab.FitWarning")


def naive(name):
    family = getattr(ll, name)
    return ll.Family(name, family.params, lambda x, **p: -np.log(PRINTED[name](x, **p)), real=family.real)


@quietly
@pytest.mark.parametrize("name", PRINTED)
def test_a_naive_copy_gives_the_same_fit_or_says_why_not(name):
    family = getattr(ll, name)
    batch = ll.TypeII(30, 20).run(family(*[1.6, 0.8, 2][: len(family.params)]), rng=1, size=20)
    careful, careless = ll.mle(family, batch), ll.mle(naive(name), batch)
    ok = careless.status == "ok"
    assert (careful.status[ok] == "ok").all()
    assert ok[careful.status == "ok"].mean() >= 0.8
    np.testing.assert_allclose(careless.loglik[ok], careful.loglik[ok], atol=1e-4)
    for param in family.params:
        np.testing.assert_allclose(careless.se[param][ok], careful.se[param][ok], rtol=0.1)


@quietly
def test_rounding_noise_does_not_pass_for_a_peak():
    own = naive("inverse_rayleigh")
    fit = ll.mle(own, ll.Sample([17, 29, 43, 53, 82, 97, 123, 137]))
    assert (fit.estimate(), fit.se["sigma"]) == pytest.approx((36.759, 36.759 / np.sqrt(32)), rel=1e-3)
    times = np.random.default_rng(1).weibull(1.5, (470, 8)) * 80
    fits = ll.mle(own, ll.Sample(times))
    ok = fits.status == "ok"
    np.testing.assert_allclose(fits.estimate()[ok], np.mean(times**-2, axis=1)[ok] ** -0.5, rtol=1e-3)
    assert ok.mean() > 0.9


@quietly
def test_a_family_with_no_guess_finds_the_higher_of_two_peaks():
    family = ll.alpha_power_inverse_exponential
    own = ll.Family("own", family.params, log_cumulative_hazard=family.formulas.log_cumulative_hazard)
    batch = ll.Complete(30).run(family(np.repeat([0.2, 3, 30], 20), 1), rng=1)
    assert (ll.mle(own, batch).loglik > ll.mle(family, batch).loglik - 1e-3).all()


@pytest.mark.parametrize("unit", [1e-9, 1e-2, 1, 1e9])
@pytest.mark.parametrize("times", [[310, 420, 480, 550, 690], [750, 800, 820, 850, 900]])
def test_a_real_parameter_in_any_unit(times, unit):
    x = unit * np.array(times)
    fit = ll.mle(NORMAL, ll.Sample(x))
    assert list(fit.params.values()) == pytest.approx([x.mean(), x.std()], rel=1e-5, abs=0)
    half = x.std() * np.sqrt(np.expm1(stats.chi2.ppf(0.95, 1) / 5))
    assert fit.interval("mu") == pytest.approx((x.mean() - half, x.mean() + half), rel=1e-4, abs=0)


def test_each_sample_of_a_batch_has_its_own_unit():
    times = np.outer([1e-6, 1, 1e6], [310, 420, 480, 550, 690])
    low, high = ll.mle(NORMAL, ll.Sample(times)).interval("mu")
    np.testing.assert_allclose([low, high], np.outer([353.1, 626.9], [1e-6, 1, 1e6]), rtol=2e-4)


def test_the_distribution_function_is_not_taken_for_the_cumulative_hazard():
    with pytest.warns(ll.FitWarning, match="stays below 1.*distribution function F"):
        ll.Family("slip", ["k", "s"], lambda x, k, s: 1 - np.exp(-((x / s) ** k)))


def test_a_cure_model_fits_quietly():
    cure = ll.Family("cure", ["theta", "rate"], lambda x, theta, rate: -theta * np.expm1(-rate * x))
    fit = ll.mle(cure, ll.TypeI(4000, 10).run(cure(0.7, 1), rng=1))
    assert list(fit.params.values()) == pytest.approx([0.7, 1], rel=0.08)


@pytest.mark.parametrize(
    "extra, culprit",
    [
        ({"exponent": "s"}, "exponent='s'"),
        ({"inverse": lambda H, s: s * H}, "The inverse"),
        ({"log_hazard": lambda x, s: np.log(x / s**2)}, "The log_hazard"),
        ({"log_density": lambda x, s: np.log(2 * x / s**2)}, "The log_density"),
        ({"log_cumulative_hazard": lambda x, s: np.log(x / s)}, "The log_cumulative_hazard"),
    ],
)
def test_formulas_that_disagree_are_named(extra, culprit):
    with pytest.raises(ValueError, match=culprit):
        ll.Family("slip", ["s"], lambda x, s: (x / s) ** 2, **extra)


def test_formulas_that_agree_are_quiet_even_at_a_corner():
    ll.Family(
        "two rates",
        ["a", "b"],
        lambda x, a, b: a * np.minimum(x, 1) + b * np.maximum(x - 1, 0),
        log_hazard=lambda x, a, b: np.log(np.where(x <= 1, a, b)),
    )
    right = {"inverse": lambda H, s: s * H**0.5, "log_hazard": lambda x, s: np.log(2 * x / s**2)}
    fit = ll.mle(ll.Family("rayleigh", ["s"], lambda x, s: (x / s) ** 2, **right), HANDBOOK)
    assert fit.estimate() == pytest.approx(np.sqrt(HANDBOOK.count @ HANDBOOK.time**2 / 10))


def test_a_target_function_is_not_matched_by_its_name():
    def scale(life):
        return life.ppf(0.1)

    fit, values = ll.mle(ll.weibull, HANDBOOK), [100, 200]
    np.testing.assert_allclose(
        fit.profile(scale, values), fit.profile(ll.life_quantile(0.1), values), rtol=1e-3
    )
