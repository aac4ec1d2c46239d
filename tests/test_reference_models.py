"""Published data sets, against the values of a separate, plain SciPy likelihood."""

import json
from pathlib import Path

import numpy as np
import pytest

import lifelab as ll

REFERENCE = json.loads((Path(__file__).parent / "reference-models.json").read_text())
LIFE_10 = ll.life_quantile(0.1)
LINKS = {
    "celsius": lambda use: ll.Arrhenius(use, "C"),
    "kilovolts": ll.InversePower,
    "volts": ll.InversePower,
}
FITS = [
    (name, base) for name, entry in REFERENCE.items() for base in ("weibull", "lognormal") if base in entry
]


def assert_matches(fit, expected):
    found = fit.params | {"loglik": fit.loglik}
    if "life_10" in expected:
        found |= {"life_10": fit.estimate(LIFE_10), "life_10_profile": fit.interval(LIFE_10)}
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        np.testing.assert_allclose(found[key], value, rtol=1e-4, err_msg=key)


@pytest.mark.parametrize("name, base", FITS)
def test_fits_and_profile_intervals(name, base):
    family, sample, use = getattr(ll, base), ll.load(name), REFERENCE[name].get("use")
    if use:
        fit = ll.mle(ll.accelerated(family, **{key: LINKS[key](use[key]) for key in use}), sample)
    else:
        fit = ll.mle(family, sample.pooled())
    assert_matches(fit, REFERENCE[name][base])


@pytest.mark.parametrize("unit, convert", [("K", lambda c: c + 273.15), ("F", lambda c: 1.8 * c + 32)])
@pytest.mark.parametrize("base", ["weibull", "lognormal"])
def test_any_unit_of_temperature(base, unit, convert):
    s = ll.load("class_b_motors")
    sample = ll.Sample(s.time, s.failed, s.count, covariates={"celsius": convert(s.covariates["celsius"])})
    model = ll.accelerated(getattr(ll, base), celsius=ll.Arrhenius(convert(130), unit))
    assert_matches(ll.mle(model, sample), REFERENCE["class_b_motors"][base])


@pytest.mark.parametrize("name", ["turbine_wheels", "cracked_parts"])
def test_turnbull(name):
    expected = REFERENCE[name]["turnbull"]
    survival = ll.turnbull(ll.load(name)).estimate(ll.survival_at(expected["at"]))
    np.testing.assert_allclose(1 - survival, expected["cdf"], rtol=1e-6)


def test_late_entry():
    sample, expected = ll.load("channing_house"), REFERENCE["channing_house"]
    ignored = ll.mle(ll.weibull, ll.Sample(sample.time, sample.failed, sample.count))
    assert_matches(ignored, expected["weibull_with_entry_ignored"])
    assert ll.log_rank(sample, by="sex").statistic == pytest.approx(expected["log_rank_by_sex"], rel=1e-6)
    women, curve = sample.where(sex="female"), expected["kaplan_meier_of_women_given_816"]
    found = ll.kaplan_meier(women, given=816).estimate(ll.survival_at(curve["at"]))
    np.testing.assert_allclose(found, curve["sf"], rtol=1e-6)


def test_two_groups():
    sample, expected = ll.load("remission"), REFERENCE["remission"]
    fit = ll.mle(ll.accelerated(ll.weibull, treatment=ll.Levels(["placebo", "drug"])), sample)
    ratio = fit.estimate(ll.ratio(ll.at(LIFE_10, treatment="drug"), LIFE_10))
    found = [fit.params["shape"], fit.params["scale"], ratio, fit.loglik]
    np.testing.assert_allclose(found, list(expected["weibull_with_one_shape"].values()), rtol=1e-5)
    test = ll.likelihood_ratio(ll.mle(ll.weibull, sample.pooled()), fit)
    assert (test.statistic, test.df) == (pytest.approx(expected["likelihood_ratio_against_pooled"]), 1)
    assert ll.log_rank(sample, by="treatment").statistic == pytest.approx(expected["log_rank"])


@pytest.mark.parametrize(
    "name, family, key",
    [
        ("melanoma", ll.weibull, "weibull"),
        ("solar_causes", ll.step_stress(ll.weibull, 5), "weibull_step_stress_at_5"),
    ],
)
def test_competing_causes(name, family, key):
    parts = {cause: entry[key] for cause, entry in REFERENCE[name].items()}
    expected = {f"{cause}_{param}": part[param] for cause, part in parts.items() for param in family.params}
    fit = ll.mle(ll.competing(**dict.fromkeys(parts, family)), ll.load(name))
    assert_matches(fit, expected | {"loglik": sum(part["loglik"] for part in parts.values())})


@pytest.mark.parametrize("cause", REFERENCE["melanoma"])
def test_cumulative_incidence(cause):
    expected = REFERENCE["melanoma"][cause]["incidence"]
    found = ll.cumulative_incidence(ll.load("melanoma")).estimate(ll.incidence_at(expected["at"], cause))
    np.testing.assert_allclose(found, expected["value"], rtol=1e-6)


@pytest.mark.parametrize("case", REFERENCE["demonstration"])
def test_units_to_demonstrate(case):
    keys = ("reliability", "confidence", "failures", "weibull_shape", "duration_over_mission")
    assert ll.units_to_demonstrate(*(case[key] for key in keys)) == case["units"]
