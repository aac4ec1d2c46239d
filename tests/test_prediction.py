import json
import pickle
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import lifelab as ll
from lifelab.numerics.poisson_binomial import PoissonBinomial
from lifelab.prediction import fleet

FANS = ll.mle(ll.weibull, ll.load("generator_fans"))
MOTORS = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(130, "C"))


def test_the_reference_forecast():
    reference = json.loads((Path(__file__).parent / "reference-models.json").read_text())
    expected, forecast = reference["generator_fans"]["next_5000_hours"], ll.predict(FANS, 5000, rng=1)
    assert (forecast.n, forecast.expected) == (58, pytest.approx(expected["expected"], rel=1e-5))
    assert list(forecast.interval(0.9, method="plug_in")) == expected["plug_in_90"]
    low, high = forecast.interval(0.9)
    assert low < 5 and high > 15
    assert forecast.interval(0.95, side="upper") == (0, high)
    assert forecast.interval(0.95, side="lower") == (low, 58)
    assert forecast.cdf(high - 1) < 0.95 <= forecast.cdf(high)
    assert repr(pickle.loads(pickle.dumps(forecast))) == repr(forecast)


@pytest.mark.parametrize(
    "trials, chances, error",
    [
        ([3, 1, 40], [0.5, 1, 0.01], 1e-7),
        ([500, 100], [0.999, 0.3], 1e-7),
        ([2000], [0.0149], 1e-6),
        ([2000], [0.0155], 1e-3),
        ([400, 900], [0.9, 0.2], 1e-3),
    ],
)
def test_the_count_is_a_sum_of_binomials(trials, chances, error):
    pmf = reduce(
        np.convolve, [stats.binom.pmf(range(n + 1), n, p) for n, p in zip(trials, chances, strict=True)]
    )
    found = PoissonBinomial(np.array(trials), [np.array([chances])]).cdf(np.arange(len(pmf)))
    np.testing.assert_allclose(found, pmf.cumsum(), atol=error, rtol=0)


def test_a_gamma_posterior_gives_a_negative_binomial_count_in_a_huge_fleet():
    post = ll.bayes(ll.exponential, ll.Sample([10, 90], [1, 0], [5, 1]), ll.GammaPrior(3, 60), rng=1)
    forecast = ll.predict(post, 1e-5, fleet={"age": 0, "count": 10**9}, size=4000, rng=1)
    exact = stats.nbinom(8, 200 / (200 + 1e4))
    assert forecast.expected == pytest.approx(exact.mean(), rel=0.02)
    np.testing.assert_allclose(forecast.interval(0.9), exact.ppf([0.05, 0.95]), rtol=0.04)


def test_limits_cover_where_plug_in_limits_do_not():
    life, rng = ll.weibull(2, 4), np.random.default_rng(1)
    batch = ll.TypeI(400, 1).run(life, rng, size=150)
    later = rng.binomial(400 - batch.n_failed, 1 - life.sf(2) / life.sf(1))
    forecast = ll.predict(ll.mle(ll.weibull, batch), 1, size=200, rng=rng)
    covered = {}
    for method in ("predictive", "plug_in"):
        low, high = forecast.interval(0.9, method)
        covered[method] = np.mean((low <= later) & (later <= high))
    assert covered["predictive"] == pytest.approx(0.9, abs=0.06) and covered["plug_in"] < 0.6


def test_each_unit_keeps_its_own_age_and_conditions():
    fit = ll.mle(MOTORS, ll.load("class_b_motors"))

    def chance(age, celsius):
        life = ll.at(fit.distribution, celsius=celsius)
        return 1 - life.sf(age + 500) / life.sf(age)

    own = 10 * chance(8064, 150) + 3 * chance(5448, 170) + 5 * chance(1680, 190) + 5 * chance(528, 220)
    assert ll.predict(fit, 500, size=20, rng=1).expected == pytest.approx(own)
    given = pd.DataFrame({"age": [0, 900], "count": [7, 2], "celsius": [200, 180]})
    expected = 7 * chance(0, 200) + 2 * chance(900, 180)
    assert ll.predict(fit, 500, fleet=given, size=20, rng=1).expected == pytest.approx(expected)
    assert ll.predict(fit, 500, fleet=[9000], size=20, rng=1).expected == pytest.approx(chance(9000, 130))


@pytest.mark.parametrize(
    "name, family",
    [
        ("turbine_wheels", ll.lognormal),
        ("channing_house", ll.weibull),
        ("melanoma", ll.competing(melanoma=ll.weibull, other=ll.exponential)),
        ("solar_devices", ll.step_stress(ll.weibull, 5)),
    ],
)
def test_refits_spread_as_the_standard_error_says_for_every_kind_of_row(name, family):
    sample = ll.load(name).pooled()
    fit = ll.mle(family, sample)
    horizon, n = fit.estimate(ll.life_quantile(0.3)), 10**8
    low, high = ll.predict(fit, horizon, fleet={"age": 0, "count": n}, size=300, rng=1).interval(0.683)
    assert (high - low) / (2 * n) == pytest.approx(fit.standard_error(ll.survival_at(horizon)), rel=0.25)


def test_six_failures_in_1700_units():
    sample = ll.Sample([230, 334, 423, 990, 1009, 1510, 600, 1600], np.arange(8) < 6, [1] * 6 + [1600, 94])
    forecast = ll.predict(ll.mle(ll.weibull, sample), 300, rng=1)
    (low, high), (inner_low, inner_high) = forecast.interval(), forecast.interval(method="plug_in")
    assert low <= inner_low < forecast.expected < inner_high < high


def test_grouping_a_large_fleet_changes_nothing_that_shows(monkeypatch):
    rng = np.random.default_rng(1)
    units = {"age": rng.uniform(0, 9000, 3000), "celsius": rng.uniform(130, 160, 3000), "count": 1000}
    boot = ll.bootstrap(ll.mle(MOTORS, ll.load("class_b_motors")), size=30, rng=1)
    quick = ll.predict(boot, 500, fleet=units).interval()
    monkeypatch.setattr(fleet, "FEW_ROWS", 10**6)
    np.testing.assert_allclose(quick, ll.predict(boot, 500, fleet=units).interval(), rtol=2e-3)


def test_periods_add_up_and_the_plot_shows_them():
    forecast = ll.predict(FANS, 5000, size=200, rng=1)
    table = forecast.table([1000, 2500, 5000])
    np.testing.assert_allclose(table.expected.cumsum(), table.total)
    assert table.total.iloc[-1] == pytest.approx(forecast.expected)
    assert (table.total_low.iloc[-1], table.total_high.iloc[-1]) == forecast.interval()
    ax = ll.plot.forecast(forecast, plug_in=True, ax=Figure().subplots())
    ends = [line.get_ydata()[-1] for line in ax.lines]
    assert ends == [pytest.approx(forecast.expected), *forecast.interval(method="plug_in")]


def test_a_batch_has_nan_for_no_fit_and_nought_for_no_survivor():
    with pytest.warns(ll.FitWarning):
        fit = ll.mle(ll.exponential, ll.TypeI(2, 5).observed([[], [1, 2], [1]]))
    np.testing.assert_allclose(ll.predict(fit, 6, size=20, rng=1).expected, [np.nan, 0, 1 - np.exp(-1)])


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"horizon": 0}, "horizon is 0"),
        ({"horizon": np.inf}, "horizon is inf"),
        ({"result": ll.mle(ll.weibull, ll.load("rainfall"))}, "no survivors.*fleet="),
        ({"result": FANS.distribution}, "ll.mle or ll.bayes"),
        ({"result": ll.mps(ll.weibull, FANS.sample)}, "ll.bootstrap"),
        ({"fleet": [5, -1]}, r"age\[1\] is -1"),
        ({"fleet": {"age": 0, "units": 50}}, "'units'.*age and count"),
        ({"fleet": {"count": 50}}, "no 'age'"),
        ({"fleet": 500}, "a count or an age.*'count': 500"),
        ({"fleet": [1e300]}, "rules out"),
    ],
)
def test_bad_requests_name_the_cure(arguments, message):
    with pytest.raises(ValueError, match=message):
        ll.predict(**{"result": FANS, "horizon": 10, "size": 5} | arguments)


def test_slips_with_a_forecast_or_a_check_name_the_cure():
    forecast = ll.predict(FANS, 10, fleet=[0], size=5, rng=1)
    assert "for 1 unit over" in repr(forecast)
    with pytest.raises(ValueError, match="number of failures"):
        forecast.cdf([])
    for wrong in (FANS, FANS.sample):
        with pytest.raises(ValueError, match="Give a batch.*posterior_predictive"):
            ll.plot.predictive_check(wrong)


@pytest.mark.parametrize("prior", [ll.GammaPrior(2, 1000), stats.lognorm(1, scale=0.002)])
def test_one_seed_is_enough_for_a_posterior_that_needs_no_chain(prior):
    def results():
        post = ll.bayes(ll.exponential, ll.load("handbook_type_i"), prior)
        return ll.predict(post, 100, size=50, rng=1).expected, ll.posterior_predictive(post, rng=1).time.sum()

    assert results() == results()


def test_a_batch_of_posteriors_has_nan_for_an_improper_one():
    with pytest.warns(ll.FitWarning):
        post = ll.bayes(ll.exponential, ll.TypeI(2, 5).observed([[], [1]]), ll.GammaPrior(0, 0))
    np.testing.assert_allclose(ll.predict(post, 6, rng=1).expected, [np.nan, 1 - 6 / 12], atol=0.03)


def test_predictive_samples_have_the_closed_form_mean():
    plan, prior = ll.TypeI(20, 500), ll.GammaPrior(2, 1000)
    before = ll.prior_predictive(ll.exponential, prior, plan, size=4000, rng=1)
    assert before.n_failed.mean() == pytest.approx(20 * (1 - (1000 / 1500) ** 2), rel=0.02)
    sample = ll.load("handbook_type_i")
    rate = 1000 + sample.time @ sample.count
    for data in (sample, ll.Sample(sample.time, sample.failed, sample.count)):
        after = ll.posterior_predictive(ll.bayes(ll.exponential, data, prior, rng=1), size=4000, rng=1)
        assert after.n_failed.mean() == pytest.approx(20 * (1 - (rate / (rate + 500)) ** 12), rel=0.02)
    ax = ll.plot.predictive_check(after, sample, most=7, ax=Figure().subplots())
    assert len(ax.collections[0].get_segments()) == 7
    np.testing.assert_allclose(ax.lines[-1].get_xydata()[-1], [500, 0.5])
    with pytest.raises(ValueError, match="improper"):
        ll.prior_predictive(ll.exponential, ll.GammaPrior(0, 0), plan)


def test_a_prior_is_cut_off_at_nought_as_in_the_posterior():
    tests = ll.prior_predictive(ll.exponential, stats.uniform(-1, 2), ll.TypeI(10, 1), size=4000, rng=1)
    assert tests.n_failed.mean() == pytest.approx(10 / np.e, rel=0.03)


@pytest.mark.parametrize("rate", [0.2, 3])
def test_a_check_shades_the_binomial_limits_and_keeps_its_legend_off_them(rate):
    tests = ll.TypeI(20, 1).run(ll.exponential(rate), rng=1, size=2000)
    ax = ll.plot.predictive_check(tests, ll.Sample([1], [0]), level=0.9, ax=Figure().subplots())
    band = ax.collections[1].get_paths()[0]
    at_end = band.vertices[band.vertices[:, 0] == 1, 1]
    limits = stats.binom.ppf([0.05, 0.95], 20, np.exp(-rate)) / 20
    np.testing.assert_allclose([at_end.min(), at_end.max()], limits)
    ax.figure.draw_without_rendering()
    assert not band.transformed(ax.transData).intersects_bbox(ax.get_legend().get_window_extent())
