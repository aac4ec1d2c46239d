"""Accelerated models and many steps, against closed forms, a plain SciPy likelihood and lifelines."""

import pickle

import numpy as np
import pandas as pd
import pytest
from lifelines import WeibullAFTFitter
from scipy import optimize, stats

import lifelab as ll

MOTORS, REMISSION = ll.load("class_b_motors"), ll.load("remission")
CELSIUS = MOTORS.covariates["celsius"]
HEAT = ll.Arrhenius(130, "C")
MODEL = ll.accelerated(ll.weibull, celsius=HEAT)
LIFE_10 = ll.life_quantile(0.1)
FAMILIES = [each for name in ll.__all__ if isinstance(each := getattr(ll, name), ll.Family)]
SEVERAL = ll.accelerated(
    ll.weibull,
    celsius=ll.Arrhenius(40, "C"),
    volts=ll.InversePower(10),
    damp=ll.LogLinear(30),
    maker=ll.Levels(["a", "b", "c"]),
)


def gompertz_H(x, shape, rate):
    return shape * np.expm1(rate * x)


def motors_with(**covariates):
    return ll.Sample(MOTORS.time, MOTORS.failed, MOTORS.count, covariates=covariates)


def arrhenius(celsius, use):
    return (1 / (use + 273.15) - 1 / (celsius + 273.15)) / 8.617333262e-5


def regressors(table):
    return pd.DataFrame(
        {
            "heat": arrhenius(table["celsius"], 40),
            "volts": np.log(table["volts"] / 10),
            "damp": table["damp"] - 30,
            "b": 1.0 * (table["maker"] == "b"),
            "c": 1.0 * (table["maker"] == "c"),
        }
    )


def units(n, seed):
    """Conditions, and Weibull lives under them, made without lifelab."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "celsius": rng.choice([60, 80, 100], n),
            "volts": rng.choice([12, 18], n),
            "damp": rng.uniform(20, 90, n),
            "maker": rng.choice(["a", "b", "c"], n),
        }
    )
    factor = np.exp(regressors(table).to_numpy() @ [0.3, 1.5, 0.01, 0.4, -0.3])
    return table, 100 * rng.weibull(2, n) / factor, rng


def in_logs(fit):
    """The parameters of SEVERAL, with a logarithm for each positive one."""
    values = np.array(list(fit.params.values()))
    return np.concatenate([np.log(values[:2]), values[2:5], np.log(values[5:])])


def no_maximum(model, sample):
    with pytest.warns(ll.FitWarning):
        fit = ll.mle(model, sample)
    assert fit.status == "no_maximum"
    return fit.message


def test_the_acceleration_is_the_product_of_the_links():
    life = SEVERAL(2, 100, 0.3, 1.5, 0.01, 3, 0.5)
    factor = np.exp(0.3 * arrhenius(80, 40)) * 2**1.5 * np.exp(0.01 * 20) * 0.5
    there, expected = (
        ll.at(life, celsius=80, volts=20, damp=50, maker="c"),
        stats.weibull_min(2, 0, 100 / factor),
    )
    for method, x in (("sf", 9), ("pdf", 9), ("ppf", 0.1)):
        assert getattr(there, method)(x) == pytest.approx(getattr(expected, method)(x), rel=1e-6)
    assert there.mean() == pytest.approx(expected.mean(), rel=1e-6)
    assert life.sf(50) == pytest.approx(np.exp(-0.25))


@pytest.mark.parametrize("base", FAMILIES, ids=lambda family: family.name)
def test_any_family_runs_on_a_faster_clock(base):
    values, t = [1.3, 0.8, 1.1][: len(base.params)], np.array([0.2, 0.7])
    life = ll.accelerated(base, volts=ll.InversePower(10))(*values, 2)
    np.testing.assert_allclose(ll.at(life, volts=20).pdf(t), 4 * base(*values).pdf(4 * t))
    sample = ll.Groups("volts", {v: ll.TypeII(150, 130) for v in (10, 14, 20)}).run(life, rng=1)
    held = dict(zip(base.params[2:], values[2:], strict=True))  # three parameters often have no maximum
    fit = ll.mle(life.family.fix(**held), sample)
    assert fit.loglik >= ll.log_likelihood(life, sample)
    assert abs(fit.params["volts_power"] - 2) < 4 * fit.se["volts_power"] < 2


def test_a_family_of_your_own():
    model = ll.accelerated(ll.Family("gompertz", ["shape", "rate"], gompertz_H), celsius=HEAT)
    fit = ll.mle(model, MOTORS)

    def minus_loglik(p):
        shape, speed = np.exp(p[0]), np.exp(p[1] + p[2] * arrhenius(CELSIUS, 130))
        law = stats.gompertz(shape, scale=1 / speed)
        return -MOTORS.count @ np.where(MOTORS.failed, law.logpdf(MOTORS.time), law.logsf(MOTORS.time))

    best = optimize.minimize(minus_loglik, [-2, -10, 0.8], method="Nelder-Mead", options={"xatol": 1e-7})
    np.testing.assert_allclose(list(fit.params.values()), [*np.exp(best.x[:2]), best.x[2]], rtol=1e-4)
    assert pickle.loads(pickle.dumps(fit)).estimate(LIFE_10) == fit.estimate(LIFE_10)


def test_several_links_with_late_entry_match_lifelines():
    table, life, rng = units(400, 1)
    entry = rng.uniform(0, 6, 400)
    table, life, entry = table[life > entry], life[life > entry], entry[life > entry]
    time, failed = np.minimum(life, entry + 15), life < entry + 15
    fit = ll.mle(SEVERAL, ll.Sample(time, failed, entry=entry, covariates=table))
    frame = regressors(table).assign(time=time, failed=failed, entry=entry)
    peer = WeibullAFTFitter().fit(frame, "time", "failed", entry_col="entry")
    slopes, names = peer.params_["lambda_"], list(regressors(table))
    np.testing.assert_allclose(
        in_logs(fit), [peer.params_["rho_"].item(), slopes["Intercept"], *-slopes[names]], atol=1e-3
    )
    assert fit.loglik == pytest.approx(peer.log_likelihood_, abs=1e-4)
    assert fit.se["celsius_energy"] == pytest.approx(peer.standard_errors_["lambda_"]["heat"], rel=1e-3)


def test_every_kind_of_row_at_once_matches_a_plain_likelihood():
    table, life, rng = units(300, 2)
    entry = rng.choice([0, 2.0], 300)
    table, life, entry = table[life > entry], life[life > entry], entry[life > entry]
    looked = rng.random(len(life)) < 0.6
    lower = np.minimum(np.where(looked, np.maximum(life // 4 * 4, entry), life), 20)
    upper = np.where(life > 20, np.inf, np.where(looked, life // 4 * 4 + 4, life))
    fit = ll.mle(SEVERAL, ll.Sample.from_intervals(lower, upper, entry=entry, covariates=table))
    z = regressors(table).to_numpy()

    def minus_loglik(p):
        k, scale = np.exp(p[0]), np.exp(p[1] - z @ p[2:])
        S_entry, S_lower, S_upper = (np.exp(-((t / scale) ** k)) for t in (entry, lower, upper))
        chance = np.where(lower == upper, k / scale * (lower / scale) ** (k - 1) * S_lower, S_lower - S_upper)
        return -np.log(chance / S_entry).sum()

    best = optimize.minimize(
        minus_loglik,
        [0.7, 4.6, 0.3, 1.5, 0.01, 0.4, -0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-5, "fatol": 1e-9, "maxfev": 9000},
    )
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    np.testing.assert_allclose(in_logs(fit), best.x, atol=1e-3)


def test_exponential_groups_have_their_closed_form():
    fit = ll.mle(ll.accelerated(ll.exponential, treatment=ll.Levels(["placebo", "drug"])), REMISSION)
    factor = (9 / 359) / (21 / 182)  # failures over weeks on test
    assert fit.params == pytest.approx({"rate": 21 / 182, "treatment_drug": factor})
    assert fit.se["treatment_drug"] == pytest.approx(factor * np.sqrt(1 / 9 + 1 / 21), rel=1e-5)
    longer = ll.ratio(ll.at(LIFE_10, treatment="drug"), LIFE_10)
    np.testing.assert_allclose(fit.interval(longer), 1 / np.array(fit.interval("treatment_drug"))[::-1], 1e-5)


def test_a_known_energy_leaves_one_level_enough():
    hot = MOTORS.where(celsius=170)
    fit, plain = ll.mle(MODEL.fix(celsius_energy=0.8), hot), ll.mle(ll.weibull, hot)
    factor = np.exp(0.8 * arrhenius(170, 130))
    np.testing.assert_allclose(fit.interval(LIFE_10), factor * np.array(plain.interval(LIFE_10)), rtol=1e-5)


@pytest.mark.parametrize("stretch", [1e-9, 1e9])
@pytest.mark.parametrize(("link", "shift"), [(ll.LogLinear, 0), (ll.LogLinear, 1e5), (ll.InversePower, 0)])
def test_any_unit_of_a_covariate(link, shift, stretch):
    plain = ll.mle(ll.accelerated(ll.lognormal, x=link(130)), motors_with(x=CELSIUS))
    model = ll.accelerated(ll.lognormal, x=link((130 + shift) * stretch))
    fit = ll.mle(model, motors_with(x=(CELSIUS + shift) * stretch))
    np.testing.assert_allclose(fit.interval(LIFE_10), plain.interval(LIFE_10), rtol=1e-5)


def test_the_conditions_of_use_do_not_change_the_fit():
    cold = ll.mle(ll.accelerated(ll.weibull, celsius=ll.Arrhenius(-40, "C")), MOTORS)
    expected = ll.mle(MODEL, MOTORS).interval(LIFE_10)
    np.testing.assert_allclose(cold.interval(ll.at(LIFE_10, celsius=130)), expected, rtol=1e-5)


def test_a_batch_is_fitted_as_its_samples_are():
    batch = MOTORS.plan.run(MODEL(3, 47_000, 0.84), rng=1, size=4)
    found = np.transpose(ll.mle(MODEL, batch).interval(ll.at(LIFE_10, celsius=150)))
    expected = [ll.mle(MODEL, sample).interval(ll.at(LIFE_10, celsius=150)) for sample in batch]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_at_and_ratio_take_lists():
    life, levels = MODEL(3, 47_000, 0.84), np.array([150, 170])
    factors = ll.ratio(LIFE_10, ll.at(LIFE_10, celsius=levels))
    np.testing.assert_allclose([each(life) for each in factors], np.exp(0.84 * arrhenius(levels, 130)), 1e-6)
    lives = ll.life_quantile([0.1, 0.9])
    assert [each(life) for each in ll.ratio(lives, lives)] == [1, 1]


def test_many_steps_have_the_closed_form_of_a_piecewise_exponential():
    model = ll.step_stress(ll.exponential, tau=[4, 6, 7])
    sample = ll.TypeI(400, 7.5).run(model(0.05, 3, 8, 20), rng=1)
    stages = [(0, 4), (4, 6), (6, 7), (7, 7.5)]
    failures = np.array([(sample.failed & (sample.time > a) & (sample.time <= b)).sum() for a, b in stages])
    rates = failures / [sample.count @ (sample.time.clip(a, b) - a) for a, b in stages]
    np.testing.assert_allclose(list(ll.mle(model, sample).params.values()), [rates[0], *rates[1:] / rates[0]])
    assert (np.abs(np.log(rates / [0.05, 0.15, 0.4, 1])) < 4 / np.sqrt(failures)).all()


def test_many_steps_carry_age_over():
    life = ll.step_stress(ll.weibull, [5, 8])(2, 20, 3, 0.5)
    t, age = np.array([4, 5, 7, 8, 12]), np.array([4, 5, 11, 14, 16])
    np.testing.assert_allclose(life.cumulative_hazard(t), (age / 20) ** 2)
    np.testing.assert_allclose(life.hazard(t), age / 200 * [1, 1, 3, 3, 0.5])
    np.testing.assert_allclose(life.ppf(life.cdf(t)), t)
    assert ll.normal_use(life).sf(12) == pytest.approx(np.exp(-0.36))


def test_steps_and_links_nest():
    life = ll.step_stress(ll.accelerated(ll.weibull, volts=ll.InversePower(10)), 5)(2, 100, 2, 3)
    assert ll.at(life, volts=20).cumulative_hazard(7) == pytest.approx((4 * (5 + 3 * 2) / 100) ** 2)
    assert ll.normal_use(ll.at(life, volts=20)).cumulative_hazard(7) == pytest.approx(0.28**2)


def test_models_and_targets_survive_pickling():
    target = ll.ratio(ll.at(LIFE_10, maker="b", celsius=90), LIFE_10)
    life = ll.at(ll.step_stress(SEVERAL, [1, 2]).fix(shape=2)(100, 0.3, 1.5, 0.01, 3, 0.5, 2, 4), volts=15)
    copied_target, copied_life, plan = pickle.loads(pickle.dumps((target, life, MOTORS.plan)))
    assert copied_target(copied_life) == target(life)
    assert plan == MOTORS.plan


def test_lot_numbers_keep_their_digits():
    model = ll.accelerated(ll.weibull, lot=ll.Levels(np.array([20240101.0, 20240102.0])))
    assert model.params[-1] == "lot_20240102"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ll.mle(MODEL, MOTORS.pooled()), "no covariate 'celsius'. Add it"),
        (lambda: ll.mle(ll.accelerated(ll.weibull, celcius=HEAT), MOTORS), "'celcius'. It has celsius"),
        (lambda: ll.mle(MODEL, motors_with(celsius=CELSIUS - 500)), "is -3.*absolute zero, -273.15 C"),
        (lambda: ll.Arrhenius(-1, "K"), "use is -1.*absolute zero, 0 K"),
        (lambda: ll.Arrhenius(20, "celsius"), "Choose from 'K', 'C', 'F'"),
        (lambda: ll.InversePower(0), "above 0"),
        (lambda: ll.LogLinear("20"), "as a number"),
        (lambda: ll.Levels(["old"]), "two or more"),
        (lambda: ll.Levels({"old", "new"}), "in order"),
        (lambda: ll.Levels(["old", np.nan]), "names or numbers"),
        (lambda: ll.accelerated(ll.weibull), "Name a covariate"),
        (lambda: ll.accelerated(ll.weibull, celsius=130), "Give a link"),
        (lambda: ll.accelerated(MODEL, celsius=HEAT), "already has a parameter 'celsius_energy'"),
        (
            lambda: ll.accelerated(ll.weibull, a=ll.Levels(["x", "b_c"]), a_b=ll.Levels(["x", "c"])),
            "both add a parameter 'a_b_c'",
        ),
        (
            lambda: ll.mle(ll.accelerated(ll.weibull, treatment=ll.Levels(["placebo", "Drug"])), REMISSION),
            "level 'drug', but the model knows only 'placebo' and 'Drug'",
        ),
        (lambda: ll.mle(ll.accelerated(ll.weibull, treatment=HEAT), REMISSION), "use ll.Levels"),
        (lambda: ll.mps(MODEL, MOTORS), "Spacings are not defined"),
        (lambda: ll.at(MODEL(1, 1, 1), celcius=150), "'celcius'. It has celsius"),
        (lambda: ll.at(MODEL(1, 1, 1), celsius="hot"), "holds 'hot'"),
        (lambda: ll.at(MODEL, celsius=150), "at got a Family"),
        (lambda: ll.at(ll.mle(MODEL, MOTORS), celsius=150), "at got a Fit"),
        (lambda: ll.at("scale", celsius=150), "63.2% life"),
        (lambda: ll.ratio([LIFE_10] * 2, [LIFE_10] * 3), "lists of 2 and 3"),
        (lambda: ll.kaplan_meier(REMISSION).estimate(ll.at(LIFE_10, treatment="drug")), "sample.where"),
        (lambda: ll.kaplan_meier(REMISSION).interval(ll.ratio(LIFE_10, LIFE_10)), "needs a fitted family"),
        (lambda: ll.step_stress(ll.weibull, [5, 3]), "rising order"),
    ],
)
def test_bad_input_is_named_with_its_cure(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("use", [130, 170])
def test_a_single_level_is_a_ridge_and_not_a_slope(use):
    message = no_maximum(
        ll.accelerated(ll.weibull, celsius=ll.Arrhenius(use, "C")), MOTORS.where(celsius=170)
    )
    assert "a single level cannot tell celsius_energy" in message
    assert "keeps rising" not in message


@pytest.mark.parametrize("second", [CELSIUS, 2 * CELSIUS + 3, -CELSIUS])
def test_collinear_stresses(second):
    model = ll.accelerated(ll.weibull, a=ll.LogLinear(0), b=ll.LogLinear(0))
    message = no_maximum(model, motors_with(a=CELSIUS, b=second))
    assert "a_slope and b_slope change together" in message
    assert "keeps rising" not in message


@pytest.mark.parametrize("levels", [["other", "placebo", "drug"], ["placebo", "drug", "other"]])
def test_a_level_with_no_unit(levels):
    model = ll.accelerated(ll.weibull, treatment=ll.Levels(levels))
    assert "No unit has treatment = other" in no_maximum(model, REMISSION)


@pytest.mark.parametrize("link", [HEAT, ll.Levels([150, 170]), ll.Levels([170, 150])])
def test_a_group_with_no_failure(link):
    message = no_maximum(ll.accelerated(ll.weibull, celsius=link), MOTORS.where(celsius=[150, 170]))
    assert "No unit failed with celsius = 150" in message


def test_a_group_with_no_failure_is_not_blamed_for_the_family():
    assert "Use a simpler family" in no_maximum(ll.accelerated(ll.lomax, celsius=HEAT), MOTORS)


@pytest.mark.parametrize(("tau", "start"), [([5, 7], 7), ([5, 5.001], 5)])
def test_a_stage_with_no_failure(tau, start):
    message = no_maximum(ll.step_stress(ll.weibull, tau), ll.load("solar_devices"))
    assert f"No unit failed in the stage that begins at {start}." in message


@pytest.mark.parametrize("use", [ll.mle, ll.mps, lambda family, sample: ll.compare(sample, [family])])
def test_pooling_is_announced(use):
    with pytest.warns(ll.LifelabWarning, match=r"pools units that differ in celsius.*pooled\('celsius'\)"):
        use(ll.weibull, MOTORS)


def test_only_the_covariate_that_is_left_out_is_named():
    with pytest.warns(ll.LifelabWarning, match="differ in volts. "):
        ll.mle(MODEL, ll.load("glass_capacitors"))


def test_ordinary_cases_are_quiet(recwarn):
    ll.mle(ll.weibull, MOTORS.where(celsius=170))
    ll.bootstrap(ll.mle(ll.weibull, MOTORS.pooled()), 20, rng=1)
    ll.compare(MOTORS, [ll.weibull, MODEL])
    ll.mle(ll.weibull, ll.TypeII(10, 5).run(ll.at(MODEL(3, 47_000, 0.84), celsius=170), rng=1, size=3))
    assert not [each for each in recwarn if issubclass(each.category, ll.LifelabWarning)]


def test_a_step_is_not_moved_by_accelerating_it():
    with pytest.raises(ValueError, match="Put the step outside"):
        ll.accelerated(ll.step_stress(ll.weibull, 5), celsius=HEAT)
