import warnings

import lifelines
import numpy as np
import pytest
from scipy import optimize, stats

import lifelab as ll

OWN_WEIBULL = ll.Family("own", ["shape", "scale"], lambda x, shape, scale: (x / scale) ** shape)


def marked(text, unit=1.0):
    """A sample in the textbook's notation, where 80+ is a survivor."""
    items = text.split()
    return ll.Sample([float(item.rstrip("+")) * unit for item in items], [item[-1] != "+" for item in items])


def troubled(estimator, *arguments):
    with pytest.warns(ll.FitWarning) as caught:
        fit = estimator(*arguments)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    return fit


def assert_matches(fit, expected):
    assert fit.status == "ok"
    assert dict(fit.params) == pytest.approx(expected["params"], rel=2e-5)
    assert dict(fit.se) == pytest.approx(expected["se"], rel=2e-4)
    assert fit.loglik == pytest.approx(expected["loglik"], rel=1e-6)


def test_complete_fits(reference):
    for data, fits in reference["complete_fits"].items():
        for family, expected in fits.items():
            assert_matches(ll.mle(getattr(ll, family), ll.load(data)), expected)


def test_type_i_fits(reference):
    for data, expected in reference["type_i_inverted_topp_leone"].items():
        complete = ll.load(data)
        fit = ll.mle(ll.inverted_topp_leone, ll.TypeI(complete.n, expected["tau"]).apply(complete))
        assert_matches(fit, expected)
        assert fit.interval("beta") == pytest.approx(expected["profile_95"], rel=1e-6)


def test_adaptive_fits(reference):
    for case in reference["adaptive_type_i_inverse_lindley"].values():
        sample = ll.AdaptiveTypeI(case["n"], case["removals"], case["tau"]).observed(case["failures"])
        fit = ll.mle(ll.inverse_lindley, sample)
        assert (fit.estimate(), fit.se["theta"]) == pytest.approx((case["mle"], case["mle_se"]), rel=1e-5)
        for ties in ("density", "drop"):
            assert ll.mps(ll.inverse_lindley, sample, ties).estimate() == pytest.approx(
                case[f"mps_ties_{ties}"]
            )


@pytest.mark.parametrize(
    ("family", "data", "expected", "tolerance"),
    [
        (ll.weibull, "handbook_type_i", [1.7208, 606.528], 3e-5),
        (ll.weibull, "insulating_fluid", [0.974323, 9.225424], 1e-6),
        (ll.step_stress(ll.exponential, 5), "solar_devices", [0.118096, 15.49723], 3e-6),
        (ll.step_stress(ll.weibull, 5), "solar_devices", [1.181213, 7.592429, 11.42635], 2e-6),
        (ll.step_stress(OWN_WEIBULL, 5), "solar_devices", [1.181213, 7.592429, 11.42635], 2e-6),
    ],
)
def test_published_fits(family, data, expected, tolerance):
    assert list(ll.mle(family, ll.load(data)).params.values()) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("family", "peer", "order"),
    [
        (ll.weibull, lifelines.WeibullFitter, [1, 0]),
        (ll.lognormal, lifelines.LogNormalFitter, [0, 1]),
        (ll.loglogistic, lifelines.LogLogisticFitter, [1, 0]),
    ],
)
def test_agrees_with_lifelines_under_random_censoring(family, peer, order, seed):
    rng = np.random.default_rng(seed)
    lives, limits = 30 * rng.weibull(rng.uniform(0.6, 3), 60), rng.uniform(0, 70, 60)
    time, failed = np.minimum(lives, limits), lives <= limits
    ours, theirs = ll.mle(family, ll.Sample(time, failed)), peer().fit(time, failed)
    assert list(ours.params.values()) == pytest.approx(theirs.params_.to_numpy()[order], rel=2e-4)
    np.testing.assert_allclose(ours.cov, theirs.variance_matrix_.to_numpy()[np.ix_(order, order)], rtol=5e-3)
    assert ours.aic == pytest.approx(theirs.AIC_)


@pytest.mark.parametrize("family", [ll.weibull, OWN_WEIBULL], ids=["built in", "own"])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
class TestHardSamples:
    @pytest.mark.parametrize("extra", ["", " 0+"])
    @pytest.mark.parametrize(
        ("text", "shape", "scale"),
        [
            ("2 5 9" + " 10+" * 400, 1.248200, 505.4124),
            ("400 650+ 900+ 1200+", 1.273454, 2384.985),
            ("0.01 0.7 30 900 4e4 2e6", 0.1732323, 3833.491),
            ("1000.1 1000.2 1000.4 1000.5 1000.6+", 5083.806, 1000.47994),
            ("3 7 7 7 7 11 11 15 15+ 15+", 2.163476, 11.87065),
        ],
        ids=["rare failures", "one failure", "eight decades", "narrow", "ties"],
    )
    def test_true_maxima(self, family, unit, text, shape, scale, extra):
        fit = ll.mle(family, marked(text + extra, unit))
        assert (fit.params["shape"], fit.params["scale"] / unit) == pytest.approx((shape, scale), rel=3e-6)

    @pytest.mark.parametrize(
        ("text", "reason"),
        [("400+ 650+ 900+ 1200", "shape → ∞"), ("5 5 5", "shape → ∞"), ("400+ 650+", "No unit failed")],
    )
    def test_no_maximum(self, family, unit, text, reason):
        fit = troubled(ll.mle, family, marked(text, unit))
        assert fit.status == "no_maximum"
        assert reason in fit.message
        assert "cannot tell" not in fit.message
        assert np.isnan([*fit.params.values(), *fit.se.values(), *fit.interval("shape")]).all()
        assert np.isnan(fit.estimate(ll.survival_at(0)))

    def test_spacings_with_ties(self, family, unit):
        for sample in (
            marked("3 7 7 7 7 11 11 15 15+ 15+", unit),
            marked("3 7 7.0000000000001 7 7 11 11 15 15+ 15+", unit),
            ll.Sample(np.array([3, 7, 11, 15, 15]) * unit, [1, 1, 1, 1, 0], [1, 4, 2, 1, 2]),
        ):
            fit = ll.mps(family, sample)
            assert (fit.params["shape"], fit.params["scale"] / unit) == pytest.approx(
                (1.694505, 12.42138), rel=3e-6
            )


def test_a_maximum_beyond_floating_point_is_not_called_absent():
    sample = "1000.1 1000.2 1000.4 1000.5 1000.6+"
    fit = troubled(ll.mle, ll.inverse_weibull, marked(sample))
    assert (fit.status, "Change the time unit" in fit.message) == ("failed", True)
    assert ll.mle(ll.inverse_weibull, marked(sample, 1e-3)).status == "ok"


def test_suprema(reference):
    for case in reference["no_finite_maximum"]:
        complete = ll.load(case["data"])
        sample = ll.TypeII(complete.n, case["type_ii_m"] or complete.n).apply(complete)
        fit = troubled(ll.mle, getattr(ll, case["family"]), sample)
        assert (fit.status, fit.loglik) == ("no_maximum", pytest.approx(case["supremum_loglik"], abs=1e-4))


def test_the_limit_names_where_parameters_go():
    # As θ → 0 and λ → ∞ the truncated Topp–Leone becomes a Weibull of shape α.
    fit = troubled(ll.mle, ll.truncated_topp_leone, ll.load("electronic_devices"))
    assert dict(fit.limit) == pytest.approx({"alpha": 1.145844, "theta": 0, "lam": np.inf}, rel=1e-4)
    assert "theta → 0 and lam → ∞" in fit.message


def test_step_stress_on_the_lomax_model(reference):
    for case in reference["step_stress_inverted_exponentiated_lomax"]:
        with warnings.catch_warnings(action="ignore", category=ll.FitWarning):
            fit = ll.mle(ll.step_stress(ll.inverted_exponentiated_lomax, case["tau"]), ll.load(case["data"]))
        assert fit.status == ("ok" if case["finite_maximum"] else "no_maximum")
        assert fit.loglik == pytest.approx(case["highest_loglik"], abs=1e-4)
        assert fit.limit["acceleration"] == pytest.approx(case["acceleration"], abs=1e-3)


def test_a_parameter_that_the_data_cannot_tell():
    fit = troubled(ll.mle, ll.step_stress(ll.weibull, 900), ll.load("handbook_type_i"))
    assert "cannot tell the value of acceleration" in fit.message
    assert list(fit.limit.values()) == pytest.approx([1.7208, 606.528, np.nan], rel=3e-5, nan_ok=True)
    product = ll.Family("product", ["a", "b"], lambda x, a, b: a * b * x)
    assert "cannot tell the value of a and b" in troubled(ll.mle, product, ll.load("rainfall")).message


@pytest.mark.parametrize("family", [ll.inverted_topp_leone, ll.exponential, ll.lomax.fix(scale=2)], ids=repr)
def test_closed_forms_agree_with_the_general_search(family):
    general = ll.Family("general", ["power"], lambda x, power: power * family(1).cumulative_hazard(x))
    batch = ll.TypeI(30, 1.5).run(family(1.3), rng=1, size=50)
    exact, searched = ll.mle(family, batch), ll.mle(general, batch)
    np.testing.assert_allclose(exact.estimate(), searched.estimate(), rtol=1e-6)
    np.testing.assert_allclose(exact.cov, searched.cov, rtol=1e-4)
    np.testing.assert_allclose(exact.loglik, searched.loglik, rtol=1e-7)


@pytest.mark.parametrize("estimator", [ll.mle, ll.mps])
@pytest.mark.parametrize(
    "family", [ll.weibull, ll.exponential, ll.step_stress(ll.exponential, 0.3)], ids=repr
)
def test_a_batch_is_its_samples_one_by_one(estimator, family):
    batch = ll.ProgressiveTypeI(6, [0.2, 0.5], [1]).run(ll.weibull(1.5, 1), rng=1, size=25)
    assert (batch.n_failed == 0).any()
    together = troubled(estimator, family, batch)
    with warnings.catch_warnings(action="ignore", category=ll.FitWarning):
        singly = [estimator(family, sample) for sample in batch]
    assert together.status.tolist() == [fit.status for fit in singly]
    assert together.message.tolist() == [fit.message for fit in singly]
    for name in family.params:
        np.testing.assert_allclose(together.params[name], [fit.params[name] for fit in singly], rtol=1e-5)


@pytest.mark.filterwarnings("ignore::lifelab.FitWarning")
@pytest.mark.parametrize("data", ["vinyl_chloride", "ball_bearings", "handbook_type_i"])
def test_no_family_is_beaten_by_differential_evolution(data):
    sample = ll.load(data)
    for family in ll.families.BY_NAME.values():
        rival = optimize.differential_evolution(
            lambda free, family=family: np.minimum(-ll.log_likelihood(family(*np.exp(free)), sample), 1e9),
            [(-12, 14)] * len(family.params),
            vectorized=True,
            updating="deferred",
            polish=False,
            tol=1e-5,
            maxiter=100,
            rng=1,
        )
        assert ll.mle(family, sample).loglik > -rival.fun - 1e-3, family


def test_objectives_against_scipy():
    sample, peer = ll.Sample([1, 2, 4, 3], [1, 1, 1, 0], [1, 1, 1, 2]), stats.weibull_min(1.5, scale=3)
    censoring = 2 * peer.logsf(3)
    assert ll.log_likelihood(ll.weibull([1.5, 2], 3), sample)[0] == pytest.approx(
        peer.logpdf([1, 2, 4]).sum() + censoring
    )
    gaps = np.diff(peer.cdf([0, 1, 2, 4, np.inf]))
    assert ll.log_spacings(ll.weibull(1.5, 3), sample) == pytest.approx(np.log(gaps).sum() + censoring)


def test_kaplan_meier_agrees_with_lifelines():
    rng = np.random.default_rng(1)
    time, failed, count = rng.integers(1, 15, 40), rng.random(40) < 0.6, rng.integers(1, 4, 40)
    ours = ll.kaplan_meier(ll.Sample(time, failed, count))
    theirs, table = lifelines.KaplanMeierFitter().fit(time, failed, weights=count), ours.summary()
    np.testing.assert_allclose(table["survival"], theirs.survival_function_.loc[table["time"]].iloc[:, 0])
    np.testing.assert_allclose(table[["low", "high"]], theirs.confidence_interval_.loc[table["time"]])
    np.testing.assert_allclose(table["at_risk"], theirs.event_table.loc[table["time"], "at_risk"])
    assert ours.estimate(ll.life_quantile(0.5)) == theirs.median_survival_time_
    band = lifelines.utils.median_survival_times(theirs.confidence_interval_).to_numpy()[0]
    assert ours.interval(ll.life_quantile(0.5)) == tuple(band)


def test_kaplan_meier_says_nothing_beyond_the_test():
    curve = ll.kaplan_meier(ll.Sample([[1, 2, 3], [1, 2, 3]], [[1, 0, 0], [1, 1, 1]]))
    np.testing.assert_allclose(curve.sf([0.5, 1, 3, 4]), [[1, 2 / 3, 2 / 3, np.nan], [1, 2 / 3, 0, 0]])
    np.testing.assert_allclose(curve.estimate(ll.life_quantile(0.5)), [np.nan, 2])
    with pytest.raises(ValueError, match="fit a family"):
        curve.estimate(ll.hazard_at(1))


@pytest.mark.filterwarnings("ignore::lifelab.FitWarning")
def test_rounding_error_in_a_careless_formula_is_not_taken_for_a_maximum():
    careless = ll.Family(
        "careless",
        ["alpha", "theta", "lam"],
        lambda x, alpha, theta, lam: -np.log((1 - (1 + lam / x) ** -alpha) ** theta),
    )
    batch = ll.TypeII(60, 40).run(ll.inverted_exponentiated_lomax(2, 1.2, 0.7), rng=1, size=60)
    rough, smooth = ll.mle(careless, batch), ll.mle(ll.inverted_exponentiated_lomax, batch)
    assert (smooth.status == "no_maximum").sum() > 5
    assert not (rough.status == "ok")[smooth.status != "ok"].any()
    assert (rough.status == "ok")[smooth.status == "ok"].mean() > 0.9


OWN_LOGLOGISTIC = ll.Family("own", ["shape", "scale"], lambda x, shape, scale: np.log1p((x / scale) ** shape))


@pytest.mark.parametrize("log", ["5 5 5 5", "400+ 650+ 900+ 1200"])
def test_a_numerical_density_makes_no_false_peak(log):
    assert troubled(ll.mle, OWN_LOGLOGISTIC, ll.read(log)).status == "no_maximum"


def test_a_numerical_density_resolves_very_narrow_data():
    times = np.array([1000, 1000.01, 1000.02, 1000.04])
    spread = stats.logistic.fit(1e5 * np.log(times / 1000))[1] / 1e5
    assert ll.mle(OWN_LOGLOGISTIC, ll.Sample(times)).params["shape"] == pytest.approx(1 / spread, rel=1e-3)
