import numpy as np
import pytest
from scipy import optimize, stats

import lifelab as ll


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("failures", [0, 2])
def test_the_bound_is_the_chi_square_formula(failures, unit):
    time, count = unit * np.array([300, 700, 1000]), np.array([1, 1, 20])
    sample = ll.Sample(time, np.arange(3) < failures, count)
    half = stats.chi2.ppf(0.9, 2 * failures + 2) / 2
    assert ll.demonstrated(ll.exponential, sample, confidence=0.9) == pytest.approx(
        half / (count @ time), rel=1e-9
    )
    scale = np.sqrt(count @ time**2 / half)
    found = ll.demonstrated(ll.weibull.fix(shape=2), sample, ["scale", ll.survival_at(500 * unit)], 0.9)
    np.testing.assert_allclose(found, [scale, np.exp(-((500 * unit / scale) ** 2))])


@pytest.mark.parametrize("family", [ll.lognormal.fix(sigma=0.3), ll.inverse_lindley, ll.gamma.fix(shape=3)])
def test_with_no_failure_every_family_gives_the_success_run_bound(family):
    shown = ll.demonstrated(family, ll.Sample([40], False, 22), ll.survival_at(40), 0.9)
    assert shown == pytest.approx(0.1 ** (1 / 22))


def test_late_entry_and_a_known_acceleration_change_the_exposure():
    model = ll.accelerated(ll.exponential, volts=ll.InversePower(10)).fix(volts_power=2)
    sample = ll.Sample([50], False, 10, entry=20, covariates={"volts": 30})
    assert ll.demonstrated(model, sample, "rate") == pytest.approx(-np.log(0.05) / (10 * 30 * 9))


@pytest.mark.parametrize("scale", [1, 3, 10])
def test_the_bound_holds_at_least_as_often_as_promised(scale):
    batch = ll.TypeI(20, 1).run(ll.weibull(2, scale), rng=1, size=2000)
    assert np.mean(ll.demonstrated(ll.weibull.fix(shape=2), batch, "scale", 0.9) <= scale) > 0.89


def test_a_product_that_is_only_just_good_enough_rarely_passes():
    n = ll.units_to_demonstrate(0.95, 0.9, failures=3, shape=2, duration=1.5)
    marginal = ll.weibull(2, (-np.log(0.95)) ** -0.5)
    chances = [ll.chance_of_passing(marginal, units, 1.5, failures=3) for units in (n - 1, n)]
    np.testing.assert_allclose(chances, stats.binom.cdf(3, [n - 1, n], 1 - 0.95**2.25))
    assert chances[0] > 0.1 >= chances[1]
    assert ll.units_to_demonstrate(1 - 1e-10, 0.9) == pytest.approx(np.log(10) * 1e10, rel=1e-6)


def test_a_fit_with_no_failure_points_to_a_demonstration():
    with pytest.warns(ll.FitWarning, match="ll.demonstrated.*ll.units_to_demonstrate"):
        ll.mle(ll.weibull, ll.Sample([40], False, 22))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda s: ll.demonstrated(ll.weibull, s, "scale"), r"fix\(shape=2\)"),
        (lambda s: ll.demonstrated(ll.weibull.fix(scale=30), s), "some lives longer"),
        (lambda s: ll.demonstrated(ll.exponential, s, confidence=95), "confidence is 95"),
        (lambda s: ll.demonstrated(ll.exponential, ll.load("cracked_parts")), "exact times"),
        (lambda s: ll.units_to_demonstrate(reliability=1), "reliability is 1"),
        (lambda s: ll.units_to_demonstrate(duration=0), "duration is 0"),
        (lambda s: ll.units_to_demonstrate(duration=1e-9, shape=3), "Test for longer"),
        (lambda s: ll.units_to_demonstrate(failures=-1), "failures is -1"),
        (lambda s: ll.chance_of_passing(ll.weibull(1, 1), 5, -2), "time is"),
    ],
)
def test_bad_requests_name_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call(ll.Sample([40], False, 22))


def log_log_bound(p, se, z):
    return p ** np.exp(z * se / (p * -np.log(p)))


def one_sided_cases():
    """Each result with a target, the options, its 90% lower and upper bounds, and the top of the range."""
    z, plan = stats.norm.ppf(0.9), ll.TypeII(20, 12)
    sample = plan.observed(np.arange(1, 13))
    fit, exposure = ll.mle(ll.exponential, sample), 78 + 8 * 12
    rate, at_five = 12 / exposure, ll.survival_at(5.5)

    def fall(ratio):
        return 12 * (ratio - 1 - np.log(ratio)) - z**2 / 2

    profile = [rate * optimize.brentq(fall, *ends) for ends in [(0.1, 1), (1, 9)]]
    yield fit, "rate", {}, profile, np.inf
    yield fit, at_five, {}, np.exp(-5.5 * np.array(profile[::-1])), 1
    yield fit, "rate", {"method": "wald"}, rate * (1 + np.array([-z, z]) / 12**0.5), np.inf
    # The exposure of a Type-II test is gamma, so boot-t is exact but for its Monte Carlo error.
    boot = ll.bootstrap(fit, size=20_000, rng=1)
    yield boot, "rate", {"method": "t"}, stats.gamma.ppf([0.1, 0.9], 12) / exposure, np.inf
    posterior = ll.bayes(ll.exponential, sample, prior={"rate": ll.GammaPrior(2, 30)})
    yield posterior, "rate", {}, stats.gamma.ppf([0.1, 0.9], 14) / (exposure + 30), np.inf
    # Five of twenty fail before any is withdrawn, so each curve has the binomial variance there.
    se = np.sqrt(0.25 * 0.75 / 20)
    survival = [log_log_bound(0.75, se, each) for each in (z, -z)]
    yield ll.kaplan_meier(sample), at_five, {}, survival, 1
    yield ll.turnbull(ll.Inspections(20, [5.5, 9]).observed([5, 4])), at_five, {}, survival, 1
    causes = ll.Sample(np.arange(1, 21), cause=["wear", "shock"] * 10)
    incidence = [log_log_bound(0.25, se, each) for each in (z, -z)]
    yield ll.cumulative_incidence(causes), ll.incidence_at(10.5, "wear"), {}, incidence, 1
    none_failed = ll.kaplan_meier(ll.Sample([9], False, 22))
    yield none_failed, at_five, {}, [0.1 ** (1 / 22), 1], 1


def test_every_result_gives_one_sided_bounds():
    for result, target, options, (low, high), top in one_sided_cases():
        found = [result.interval(target, level=0.9, side=side, **options) for side in ("lower", "upper")]
        rtol = 0.02 if options == {"method": "t"} else 1e-5
        np.testing.assert_allclose(found, [(low, top), (0, high)], rtol=rtol, err_msg=repr(result))
        with pytest.raises(ValueError, match="side is 'left'"):
            result.interval(target, side="left")
