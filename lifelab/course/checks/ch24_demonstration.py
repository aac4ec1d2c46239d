"""Checks for chapter 24."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise


def lowest_shape(level):
    return ll.mle(ll.weibull, ll.load("ball_bearings")).interval("shape", level=level)[0]


def worth(n, reliability, confidence):
    return np.log(1 - confidence) / (n * np.log(reliability))


def fan_lives(confidence=0.9, failures=1, level=0.9):
    fit = ll.mle(ll.weibull, ll.load("generator_fans"))
    low, high = fit.interval("shape", level=level)
    shapes = np.array([low, fit.params["shape"], high])
    exposure = 5200**shapes + 5 * 6000**shapes + 14 * 9000**shapes
    return list((-np.log(0.9) * 2 * exposure / stats.chi2.ppf(confidence, 2 * failures + 2)) ** (1 / shapes))


TRY_IT = [
    Exercise(
        "try_lowest_shape",
        lambda: lowest_shape(0.9),
        rtol=0.004,
        slips=[
            (lambda: lowest_shape(0.95), 'That is the end of a two-sided 95% interval. Add `side="lower"`.'),
            (lambda: lowest_shape(0.8), "That is the 90% bound. Ask for `level=0.95`."),
        ],
        hint="`fit.interval` gives a pair, and the bound is its first number.",
    ),
    Exercise(
        "try_success_run",
        58,
        rtol=0,
        slips=[
            (57, "Round up, or the confidence falls a little short."),
            (100, "That is for a shape of 1. Each unit is worth 3 to the power 1.5."),
            (299, "That is for one mission. Each unit runs for three."),
        ],
        hint="Put C = 0.95, R = 0.99, d = 3 and k = 1.5 into the formula, and round up to a whole number.",
    ),
    Exercise(
        "try_chance_of_passing",
        0.97**22,
        rtol=0.005,
        slips=[
            (1 - 0.97**22, "That is the producer's risk, the chance of failing the test."),
            (0.9**22, "That is for a product on the limit. This one has a reliability of 0.97."),
        ],
        hint="All 22 must survive. Give the chance as a fraction.",
    ),
]

EXERCISES = [
    Exercise(
        "demonstration_missions",
        lambda n, R, C, shape: worth(n, R, C) ** (1 / shape),
        inputs=[(5, 0.95, 0.9, 2.0), (12, 0.99, 0.8, 1.5), (100, 0.9, 0.95, 3.0)],
        slips=[
            (lambda n, R, C, shape: worth(n, R, C), "That is d to the power k. Take its kth root."),
            (
                lambda n, R, C, shape: worth(n, R, C) / shape,
                "The shape is a power of d, and not a factor. Take the kth root.",
            ),
            (
                lambda n, R, C, shape: worth(n, R, 1 - C) ** (1 / shape),
                "A product on the limit should pass with chance 1 − C, and not C.",
            ),
        ],
        hint="Solve n = log(1 − C) / (d^k log R) for d.",
    ),
    Exercise(
        "demonstration_mean_life",
        lambda time, r, C: 2 * time / stats.chi2.ppf(C, 2 * r + 2),
        inputs=[(10_000.0, 2, 0.9), (500.0, 0, 0.95), (72.0, 5, 0.6)],
        slips=[
            (
                lambda time, r, C: stats.chi2.ppf(C, 2 * r + 2) / (2 * time),
                "That is the upper bound on the rate. The mean life is one over the rate.",
            ),
            (
                lambda time, r, C: 2 * time / stats.chi2.ppf(C, 2 * r),
                "2r degrees of freedom are for a test that stops at a failure. This one needs 2r + 2.",
            ),
            (
                lambda time, r, C: 2 * time / stats.chi2.ppf(1 - C, 2 * r + 2),
                "That is the hopeful end. A short life goes with a high quantile of the chi-square.",
            ),
            (
                lambda time, r, C: time / stats.chi2.ppf(C, 2 * r + 2),
                "A factor of 2 is missing: the bound on the Poisson mean is half of the chi-square.",
            ),
        ],
        hint="The total time is the exposure W. Bound the rate from above, and take one over it.",
    ),
    Exercise(
        "demonstration_second_chance_diagnosis",
        "c",
        slips=[
            (
                "a",
                "Try `ll.units_to_demonstrate(0.9, 0.9, failures=1)`. Was that the test he set out to run?",
            ),
            ("b", "Every unit ran for exactly one mission, so the shape does not come into it."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "demonstration_second_chance_risk",
        0.9**22 + 22 * 0.1 * 0.9**37,
        rtol=0.005,
        slips=[
            (stats.binom.cdf(1, 38, 0.1), "That is for 38 units, planned from the start. He may stop at 22."),
            (0.9**22, "That is the first way to pass. Add the second."),
            (22 * 0.1 * 0.9**37, "That is the second way to pass. Add the first."),
            (
                0.9**22 + stats.binom.cdf(1, 38, 0.1),
                "This counts some records twice. He goes on only after exactly one failure in the first 22.",
            ),
        ],
        hint="He passes with no failure in 22, or with exactly one in 22 and then none in 16.",
    ),
    Exercise(
        "demonstration_fair_test",
        (105, 2),
        rtol=0,
        slips=[
            ((45, 0), "That satisfies the customer. How likely is your product to pass it?"),
            ((77, 1), "Your chance of passing that test is still below 90%."),
            ((132, 3), "That is fair to both, but so is a smaller test."),
        ],
        hint="For 0, 1, 2, … failures allowed, find the units that the customer needs, and then your chance.",
    ),
    Exercise(
        "demonstration_fan_lives",
        fan_lives,
        rtol=0.01,
        slips=[
            (lambda: fan_lives(confidence=0.95), "Those have 95% confidence. Give `confidence=0.9`."),
            (lambda: fan_lives(failures=0), "This counts the fan that failed as a survivor."),
            (lambda: fan_lives(level=0.95), "Those use the 95% interval for the shape. Take the 90% one."),
        ],
        hint="Give `ll.demonstrated` the family `ll.weibull.fix(shape=k)` and the record of the new fans.",
    ),
    Exercise(
        "demonstration_fan_decision",
        "test more",
        slips=[
            ("release", "The bound passes at the estimated shape. Does it at the lowest believable one?"),
            ("redesign", "A low bound shows that the proof is missing, and not that the fan is poor."),
        ],
        hint='Give "release", "redesign" or "test more", in quotes.',
    ),
]
