"""Checks for chapter 03."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

THREE = np.array([0.5, 1.2, 2.0])
TESTS = [
    (np.array([1.0, 2.0, 5.0]), np.array([True, True, False])),
    (np.array([0.3, 4.0, 4.0, 4.0]), np.array([True, False, False, False])),
    (np.array([2.5, 0.7, 1.1, 3.0]), np.array([False, True, True, True])),
]
SHAPES = [2.0, 0.7, 1.5]


def unit_hazard(x):
    return np.log((1 + x) ** 2 / (1 + 2 * x))


def weibull_log_likelihood(shape, scale, time, failed):
    return ll.log_likelihood(ll.weibull(shape=shape, scale=scale), ll.Sample(time, failed))


def without_failures_dose(shape, scale, time, failed):
    return weibull_log_likelihood(shape, scale, time, failed) + np.sum((time[failed] / scale) ** shape)


def rainfall_beta(sample_from):
    rain = ll.TypeI(n=37, tau=3.4).apply(ll.load("rainfall"))
    return ll.mle(ll.inverted_topp_leone, sample_from(rain)).params["beta"]


def wells(tau):
    return ll.TypeI(n=34, tau=tau).apply(ll.load("vinyl_chloride"))


def three_units_score(beta, survivor="sf"):
    life = ll.inverted_topp_leone(beta=beta)
    return life.pdf(0.5) * life.pdf(1.2) * getattr(life, survivor)(2)


def solar_life(n=35):
    times = ll.load("solar_devices").time
    failures = times[times <= 5]
    return ll.mle(ll.weibull, ll.TypeI(n=n or len(failures), tau=5).observed(failures)).distribution


def missions(life):
    return life.sf(2), life.sf(3) / life.sf(1)


TRY_IT = [
    Exercise(
        "try_another_candidate",
        lambda: three_units_score(3),
        rtol=0.015,
        slips=[
            (lambda: three_units_score(3, "pdf"), "The third unit did not fail, so it scores S(2)."),
            (lambda: three_units_score(3, "cdf"), "The survivor scores S(2), and this uses F(2)."),
        ],
        hint="Multiply f(0.5), f(1.2) and S(2), each for β = 3.",
    ),
    Exercise(
        "try_pump_rate",
        2 / 4000,
        slips=[
            (2 / 1000, "The three survivors add to the exposure too."),
            (5 / 4000, "This counts the survivors as failures."),
            (2 / 5000, "A pump stops adding to the exposure when it fails."),
            (2000, "That is the mean life. The rate is one over it."),
        ],
        hint="Divide the number of failures by the hours that all five pumps ran.",
    ),
]

EXERCISES = [
    Exercise(
        "three_units",
        2 / unit_hazard(THREE).sum(),
        rtol=3e-3,
        slips=[
            (2 / unit_hazard(THREE[:2]).sum(), "The survivor was at risk too, so it adds to the exposure."),
            (3 / unit_hazard(THREE).sum(), "This counts the survivor as a failure."),
            (2 * np.log(10) / unit_hazard(THREE).sum(), "Use natural logarithms, and not those to base 10."),
            (2 / THREE.sum(), "That is the exponential rate. Here the exposure adds up H₀(time), not time."),
        ],
        hint="Add up H₀ at all three times, and divide the number of failures by that total.",
    ),
    Exercise(
        "weibull_log_likelihood",
        weibull_log_likelihood,
        inputs=[(k, scale, *test) for k, scale, test in zip(SHAPES, [3.0, 6.0, 1.8], TESTS, strict=True)],
        slips=[
            (
                lambda k, scale, time, failed: weibull_log_likelihood(k, scale, time[failed], True),
                "This is what you get when the survivors are left out. Each of them gives log S.",
            ),
            (
                lambda k, scale, time, failed: weibull_log_likelihood(k, scale, time, True),
                "This gives every unit the density. A survivor has no log h term.",
            ),
            (without_failures_dose, "A failure gives log f, which is log h − H. Its −H is missing."),
            (
                lambda *args: -weibull_log_likelihood(*args),
                "The sign is wrong. Only an optimiser wants minus the log-likelihood.",
            ),
        ],
        hint="Every unit gives −H, and each failure gives log h as well.",
    ),
    Exercise(
        "scale_given_shape",
        lambda k, time, failed: (np.sum(time**k) / failed.sum()) ** (1 / k),
        inputs=[(k, *test) for k, test in zip(SHAPES, TESTS, strict=True)],
        slips=[
            (
                lambda k, time, failed: failed.sum() / np.sum(time**k),
                "That is the estimate of θ. Now turn it into the scale η.",
            ),
            (
                lambda k, time, failed: np.mean(time[failed] ** k) ** (1 / k),
                "The survivors are missing from the exposure.",
            ),
            (
                lambda k, time, failed: np.mean(time**k) ** (1 / k),
                "This divides by the number of units. How many of them failed?",
            ),
        ],
        hint="The estimate of θ is failures over exposure, with H₀(x) = x to the power k.",
    ),
    Exercise(
        "rainfall_diagnosis",
        "b",
        slips=[
            ("a", "He divides `n_failed` by the exposure, and the overflows are not among those."),
            ("c", "`rain.time` ends in 3.4, so that row is in his sum. How many years does it stand for?"),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "rainfall_exposure",
        lambda: rainfall_beta(lambda rain: rain),
        rtol=4e-3,
        slips=[
            (
                lambda: rainfall_beta(lambda rain: ll.Sample(rain.time, rain.failed)),
                "That is his answer. How many years does the last row of the sample stand for?",
            ),
            (
                lambda: rainfall_beta(lambda rain: ll.Sample(rain.time, count=rain.count)),
                "The exposure is now right, but the overflows are being counted as failures.",
            ),
        ],
        hint="Each of the 37 years must add its own term to the exposure.",
    ),
    Exercise(
        "no_failure_limit",
        -np.log(0.05) / (20 * unit_hazard(0.3)),
        rtol=0.015,
        slips=[
            (-np.log(0.05) / unit_hazard(0.3), "That is for one unit. All 20 have to survive."),
            (
                -np.log(0.95) / (20 * unit_hazard(0.3)),
                "At this β, all 20 survive with chance 0.95. We want the chance to be 0.05.",
            ),
        ],
        hint="One unit survives with chance S(0.3), and the units are independent.",
    ),
    Exercise(
        "weibull_tail",
        lambda: ll.mle(ll.weibull, wells(2.08)).distribution.sf(5),
        rtol=5e-3,
        slips=[
            (0.05, "That is close. Keep three significant figures."),
            (
                lambda: ll.mle(ll.weibull, wells(2.08)).distribution.cdf(5),
                "That is the chance of less than 5 mg/L.",
            ),
            (
                lambda: ll.mle(ll.weibull, ll.load("vinyl_chloride")).distribution.sf(5),
                "That comes from the complete data. Fit the censored `sample`.",
            ),
        ],
        hint="Fit with `ll.mle`, and ask the fit for its `estimate` of `ll.survival_at(5)`.",
    ),
    Exercise(
        "solar_burn_in",
        lambda: (*missions(solar_life()), "no"),
        rtol=7e-3,
        slips=[
            (
                lambda: (*missions(solar_life()), "yes"),
                "The chances are right. Which device would you rather have?",
            ),
            (
                lambda: (solar_life().sf(2), solar_life().sf(3), "no"),
                "A device that is shipped has already survived to time 1. Divide by the chance of that.",
            ),
            (lambda: (*missions(solar_life(n=None)), "no"), "This leaves out the devices that survived."),
        ],
        hint='Rebuild the sample with `ll.TypeI(n=35, tau=5).observed`. Give two chances, and "yes" or "no".',
    ),
]
