"""Checks for chapter 23."""

import numpy as np
from scipy import stats

from lifelab.course import Exercise


def wearing_out(age):
    return np.exp(-((age / 10) ** 3))


def settling_down(age):
    return np.exp(-np.sqrt(age / 20))


def chances(a, b):
    return stats.beta.ppf(np.linspace(0.0005, 0.9995, 1000), a, b)


# Answers from random refits differ a little, so these judges allow several times their spread.
PLUG_IN_BOUND = "That is the report's bound, which leaves out the error of the fit."
TWO_SIDED = "That looks like the top of a two-sided 95% interval. Ask for `side='upper'`."
OWN_SURVIVORS = "That is a forecast for the test's ten survivors. Give the 5,000 new units as `fleet`."


def judge_bound(bound):
    if bound <= 10:
        return OWN_SURVIVORS
    if abs(bound - 729) < 10:
        return PLUG_IN_BOUND
    if 1345 < bound < 1550:
        return TWO_SIDED
    if not 1120 <= bound <= 1345:
        return "Predict 200 hours ahead for a fleet of 5,000 units of age 0, and take the upper 95% bound."
    return None


PLUG_IN_CHANCE = "These are the plug-in chances. Allow for the error of the fit."
ONE_SHORT = "These are the chances of at most 18 cracks. The spares are also enough for 19."
RUNNING_OUT = "These are the chances that the spares run out."


def judge_spares(answer):
    weibull, lognormal = answer
    known = [
        (0.79, 0.987, None),
        (0.851, 0.996, PLUG_IN_CHANCE),
        (0.725, 0.977, ONE_SHORT),
        (0.21, 0.013, RUNNING_OUT),
    ]
    for first, second, hint in known:
        if abs(weibull - first) < 0.035 and abs(lognormal - second) < 0.02:
            return hint
    return "For each family, the Weibull first, predict 365 days ahead and ask the forecast for `cdf(19)`."


def judge_too_few(chance):
    for value, within, hint in [
        (0.13, 0.03, None),  # The lesson's weights give about 0.125, and those of `predict` 0.143.
        (0.185, 0.025, "That counts 15 failures too, for which 15 spares are just enough."),
        (0.03, 0.002, "That is the plug-in chance. Use the predictive distribution."),
        (0.87, 0.03, "That is the chance that they are enough."),
    ]:
        if abs(chance - value) < within:
            return hint
    return "Add up the chances of 16 failures or more."


TRY_IT = [
    Exercise(
        "try_conditional_chance",
        0.25,
        slips=[
            (0.2, "That is the share of new pumps that fail in their fourth year. Ours has reached three."),
            (0.75, "That is the chance that it survives the year."),
            (0.4, "That is the chance that a new pump fails within four years."),
        ],
        hint="Use 1 − S(a + u)/S(a), with a = 3 and u = 1.",
    ),
    Exercise(
        "try_spares_run_out",
        0.124,
        judge=judge_too_few,
        slips=[
            (0.164, "That counts 15 failures too, for which 15 spares are just enough."),
            (0.0298, "That is the plug-in chance. Use the predictive distribution."),
            (0.876, "That is the chance that they are enough."),
        ],
    ),
]

EXERCISES = [
    Exercise(
        "forecast_later_period",
        lambda S, ages, start, end: np.sum(S(ages + start) / S(ages) * (1 - S(ages + end) / S(ages + start))),
        inputs=[
            (wearing_out, np.array([0.0, 4.0, 9.0]), 1.0, 2.0),
            (settling_down, np.array([1.0, 1.0, 30.0, 6.0]), 5.0, 20.0),
            (wearing_out, np.array([7.0, 12.0]), 0.0, 3.0),
        ],
        slips=[
            (
                lambda S, ages, start, end: np.sum(1 - S(ages + end) / S(ages + start)),
                "This assumes that every unit is still running at `start`. Some will have failed by then.",
            ),
            (
                lambda S, ages, start, end: np.sum(S(ages + start) - S(ages + end)),
                "This is right for units not yet made. Ours are known to have reached their ages.",
            ),
            (
                lambda S, ages, start, end: np.sum(1 - S(ages + end) / S(ages)),
                "This counts from today. Leave out the failures before `start`.",
            ),
        ],
        hint="Take the chance of failing by `end`, less the chance of failing by `start`, and add them up.",
    ),
    Exercise(
        "forecast_count_sd",
        lambda n, p: np.sqrt(n * p.mean() * (1 - p.mean()) + n * (n - 1) * p.var()),
        inputs=[(10, chances(2, 3)), (400, chances(10, 90)), (1, chances(1, 1))],
        rtol=0.002,
        slips=[
            (
                lambda n, p: np.sqrt(n * np.mean(p * (1 - p))),
                "This is luck alone. Add the variance of the mean, n × p.",
            ),
            (
                lambda n, p: np.sqrt(n * np.mean(p * (1 - p)) + n * p.var()),
                "All the units share one p, so the variance of n × p has n² in it.",
            ),
            (
                lambda n, p: n * np.mean(p * (1 - p)) + n**2 * p.var(),
                "This is the variance. One step remains.",
            ),
        ],
        hint="Average n × p × (1 − p) over the refits, add the variance of n × p, and take the square root.",
    ),
    Exercise(
        "warranty_reserve_diagnosis",
        "b",
        slips=[
            ("a", "The units to be sold are new, so there is no age to condition on."),
            ("c", "The units are all of one age, and with equal chances the count is binomial."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "warranty_reserve_bound",
        1255,
        judge=judge_bound,
        slips=[(729, PLUG_IN_BOUND), (1415, TWO_SIDED), (7, OWN_SURVIVORS)],
    ),
    Exercise(
        "cracked_spares_chances",
        (0.794, 0.988),
        judge=judge_spares,
        slips=[((0.851, 0.996), PLUG_IN_CHANCE), ((0.725, 0.977), ONE_SHORT), ((0.206, 0.012), RUNNING_OUT)],
    ),
    Exercise(
        "cracked_spares_decision",
        "order more",
        slips=[("enough", "Only one of the families says so. Is it the one that fits better?")],
        hint='Compare both chances with 0.95, and answer "enough" or "order more".',
    ),
]
