"""Checks for chapter 21."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

LIFE_10 = ll.life_quantile(0.1)
KELVIN_PER_EV = 11604.518


def acceleration(energy, use, oven, zero=273.15):
    return np.exp(energy * KELVIN_PER_EV * (1 / (use + zero) - 1 / (oven + zero)))


def motor_life(family, q, celsius, levels=(150, 170, 190, 220), unit="C"):
    model = ll.accelerated(family, celsius=ll.Arrhenius(130, unit))
    fit = ll.mle(model, ll.load("class_b_motors").where(celsius=levels))
    return fit.estimate(ll.at(ll.life_quantile(q), celsius=celsius))


def capacitor_life(method="profile", unit="C", covariates=("celsius", "volts")):
    links = {"celsius": ll.Arrhenius(150, unit), "volts": ll.InversePower(150)}
    sample = ll.load("glass_capacitors")
    for name in links.keys() - covariates:
        sample = sample.pooled(name)
    fit = ll.mle(ll.accelerated(ll.weibull, **{name: links[name] for name in covariates}), sample)
    return fit.estimate(LIFE_10), fit.interval(LIFE_10, method=method)


def cool_share(x, power=1):
    c = (x[0] - x[1]) / (x[1] - x[2])
    return (1 + c) ** power / ((1 + c) ** power + c**power)


CELSIUS = np.array([130, 160, 220])
SOLAR = KELVIN_PER_EV * (1 / 293 - 1 / 353)

TRY_IT = [
    Exercise(
        "try_energy_from_two_levels",
        np.log(15.5) / SOLAR,
        rtol=0.01,
        slips=[
            (np.log(15.5) / np.log(acceleration(1, 293, 353)), "These temperatures are in kelvin already."),
            (np.log10(15.5) / SOLAR, "Use the natural logarithm, `np.log`."),
            (-np.log(15.5) / SOLAR, "The sign is wrong: 293 K is the temperature of use."),
        ],
        hint="Take the logarithm of Arrhenius's law, and solve it for E.",
    ),
    Exercise(
        "try_life_at_140",
        lambda: motor_life(ll.weibull, 0.1, 140),
        rtol=0.005,
        slips=[
            (lambda: motor_life(ll.weibull, 0.1, 130), "That is the life in use, at 130 °C."),
            (lambda: motor_life(ll.weibull, 0.5, 140), "That is the median. Ask for the 10% life."),
        ],
        hint="Give `fit.estimate` the target `ll.at(life_10, celsius=140)`.",
    ),
]

EXERCISES = [
    Exercise(
        "arrhenius_oven_hours",
        lambda use_hours, energy, use, oven: use_hours / acceleration(energy, use, oven),
        inputs=[(87_600.0, 0.7, 55.0, 125.0), (20_000.0, 0.84, 130.0, 190.0), (5000.0, 0.3, 25.0, 85.0)],
        rtol=0.006,  # admits 273 for 273.15
        slips=[
            (
                lambda use_hours, energy, use, oven: use_hours * acceleration(energy, use, oven),
                "The oven ages a unit faster, so it needs fewer hours.",
            ),
            (
                lambda use_hours, energy, use, oven: use_hours / acceleration(energy, use, oven, zero=0),
                "Arrhenius's law needs kelvin. Add 273.15 to both temperatures.",
            ),
        ],
        hint="Work out the acceleration from use to the oven, and divide the hours by it.",
    ),
    Exercise(
        "inverse_power_two_levels",
        lambda v_1, life_1, v_2, life_2, v_use: (
            life_1 * (life_2 / life_1) ** (np.log(v_use / v_1) / np.log(v_2 / v_1))
        ),
        inputs=[(20.0, 800.0, 40.0, 100.0, 10.0), (38.0, 0.7, 30.0, 45.0, 25.0), (2.0, 90.0, 3.0, 50.0, 1.5)],
        slips=[
            (
                lambda v_1, life_1, v_2, life_2, v_use: (
                    life_1 * (life_2 / life_1) ** ((v_use - v_1) / (v_2 - v_1))
                ),
                "This is the log-linear link. An inverse power is straight in the logarithm of the stress.",
            ),
            (
                lambda v_1, life_1, v_2, life_2, v_use: (
                    life_1 * (life_1 / life_2) ** (np.log(v_use / v_1) / np.log(v_2 / v_1))
                ),
                "Check the sign of the power: a lower stress should give a longer life.",
            ),
        ],
        hint="Draw a straight line through the two points (log stress, log life).",
    ),
    Exercise(
        "capacitor_life_in_use",
        capacitor_life,
        rtol=0.005,
        slips=[
            (lambda: capacitor_life(covariates=["volts"]), "This pools the two temperatures."),
            (lambda: capacitor_life(covariates=["celsius"]), "This pools the four voltages."),
            (lambda: capacitor_life(unit="K"), "The temperatures are in °C. Say so with `unit`."),
            (
                lambda: capacitor_life("log_wald"),
                "The estimate is right, but that is the log-Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="Give `ll.accelerated` both `celsius=` and `volts=`, each with its value in use.",
    ),
    Exercise(
        "capacitor_decision",
        "yes",
        slips=[
            ("test more", "The intervals are wide. But does any of the four reach down to 600 hours?"),
            ("no", "Compare 600 hours with the lower limits, which are for the 10% life in use."),
        ],
        hint='Compare 600 with the lower limit under each model, and answer "yes", "no" or "test more".',
    ),
    Exercise(
        "motor_forecast_diagnosis",
        "b",
        slips=[
            ("a", "`ll.at` moves the target to 140 °C, so `use=140` would give the same number."),
            ("c", "`unit` says what the data are in, and the link turns them into kelvin."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "motor_forecast_median",
        lambda: motor_life(ll.lognormal, 0.5, 140),
        rtol=0.005,
        slips=[
            (
                lambda: motor_life(ll.lognormal, 0.5, 140, levels=(170, 190, 220)),
                "That is the report's figure. How many motors were tested, and how many does it use?",
            ),
            (lambda: motor_life(ll.lognormal, 0.5, 130), "That is the median at 130 °C."),
            (lambda: motor_life(ll.weibull, 0.5, 140), "That is the Weibull's. Keep the lognormal."),
        ],
        hint="Keep the report's model and target, and mend its sample.",
    ),
    Exercise(
        "share_at_the_low_level",
        cool_share(1 / (CELSIUS + 273.15)),
        rtol=0.008,
        slips=[
            (1 - cool_share(1 / (CELSIUS + 273.15)), "That is the share at 220 °C."),
            (
                cool_share(1 / (CELSIUS + 273.15), 2),
                "The shares go as the weights, and not as their squares.",
            ),
            (cool_share(1 / CELSIUS), "Turn the temperatures into kelvin first."),
            (cool_share(CELSIUS), "The line is straight in 1/T, and not in T."),
        ],
        hint="With a share p at the low level, the variance goes as (1 + c)²/p + c²/(1 − p).",
    ),
]
