"""Checks for chapter 05."""

from functools import cache

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

# Long enough that dividing by N or by N − 1 makes no difference to the mark.
EXPOSURES = [np.random.default_rng(m).gamma(m, 1 / beta, 400) for m, beta in [(6, 2.0), (10, 0.5)]]
ONE_METHOD = [(6 / EXPOSURES[0], 2.0), (10 / EXPOSURES[1], 0.5)]
TWO_METHODS = [(6 / EXPOSURES[0], 5 / EXPOSURES[0], 2.0), (8 / EXPOSURES[1], 10 / EXPOSURES[1], 0.5)]


def error_of_mean(values):
    return values.std(ddof=1) / np.sqrt(len(values))


def mean_and_error(values):
    return values.mean(), error_of_mean(values)


def paired(first, second, truth):
    return np.divide(*mean_and_error((first - truth) ** 2 - (second - truth) ** 2))


def unpaired(first, second, truth):
    (one, one_error), (two, two_error) = (mean_and_error((x - truth) ** 2) for x in (first, second))
    return (one - two) / np.hypot(one_error, two_error)


def handbook_shape(figure):
    life = ll.mle(ll.weibull, ll.load("handbook_type_i")).distribution
    study = ll.study(life, ll.TypeI(20, 500), ll.mle, targets="shape", replications=10_000, rng=1)
    return study.table[figure].item()


def wald_share(counted):
    tests = ll.TypeI(n=10, tau=0.2).run(ll.exponential(rate=1), rng=1, size=10_000)
    low, high = ll.mle(ll.exponential, tests[tests.n_failed > 0]).interval("rate", method="wald")
    return counted(np.sum((low <= 1) & (high >= 1)), len(low))


@cache
def capacitor_coverage(interval):
    plan = ll.TypeII(n=8, m=4)
    life = ll.mle(ll.weibull, plan.observed([439, 904, 1092, 1105])).distribution
    fits = ll.mle(ll.weibull, plan.run(life, rng=2, size=10_000))
    low, high = fits.interval(ll.life_quantile(0.1), method=interval)
    return np.mean((low <= life.ppf(0.1)) & (life.ppf(0.1) <= high))


TRY_IT = [
    Exercise(
        "try_stubborn_mse",
        0.25,
        slips=[
            (0.5, "That is its bias, and its RMSE. Square it."),
            (0, "That is its variance. The MSE counts the bias too."),
        ],
        hint="The truth is 2, so it makes the same error in every test.",
    ),
    Exercise(
        "try_coverage_error",
        np.sqrt(0.95 * 0.05 / 1000),
        rtol=0.02,
        slips=[
            (0.95 * 0.05 / 1000, "That is the variance. Take its square root."),
            (np.sqrt(95 * 5 / 1000), "That is in percentage points. Give it as a fraction."),
        ],
        hint="Put a coverage of 0.95 and N = 1000 into the formula.",
    ),
]

EXERCISES = [
    Exercise(
        "mse_with_error",
        lambda x, truth: mean_and_error((x - truth) ** 2),
        inputs=ONE_METHOD,
        rtol=4e-3,
        slips=[
            (
                lambda x, truth: (np.mean((x - truth) ** 2), error_of_mean(x)),
                "That is the Monte Carlo error of the bias. For the MSE, we average the squared errors.",
            ),
            (
                lambda x, truth: (np.mean((x - truth) ** 2), np.std((x - truth) ** 2)),
                "That is the standard deviation of one squared error. Divide it by √N.",
            ),
            (
                lambda x, truth: mean_and_error((x - x.mean()) ** 2),
                "That is the variance. Measure each error from the truth.",
            ),
        ],
        hint="Square the errors. Return their mean, and their standard deviation over √N.",
    ),
    Exercise(
        "replications_for_coverage",
        0.9 * 0.1 / 0.002**2,
        slips=[
            (0.95 * 0.05 / 0.002**2, "That is for a coverage of 95%. This one is about 90%."),
            (0.9 * 0.1 / 0.001**2, "That makes two Monte Carlo errors 0.2 points. We asked for one."),
            (0.9 * 0.1 / 0.002, "The error has √N below the line, so 0.002 must be squared."),
            (0.9 * 0.1 / 0.02**2, "That gives an error of 2 percentage points. 0.2 points is 0.002."),
        ],
        hint="Set √(coverage × (1 − coverage) / N) equal to 0.002, and solve for N.",
    ),
    Exercise(
        "least_mse_numerator",
        lambda m: m - 2,
        inputs=[(5,), (10,), (23,)],
        slips=[
            (lambda m: m - 1, "That makes the bias 0. A little bias can buy a smaller variance."),
            (lambda m: m, "That is the MLE, which has neither the least bias nor the least MSE."),
        ],
        hint="Expand E[(a/W − β)²], and set its slope in a to 0.",
    ),
    Exercise(
        "weibull_shape_bias",
        lambda: handbook_shape("bias"),
        rtol=0,
        atol=0.05,  # over four Monte Carlo errors of the difference from a study of 4,000
        slips=[
            (lambda: handbook_shape("mean"), "That is the mean of the estimates. Take away the true shape."),
            (lambda: -handbook_shape("bias"), "The sign is wrong. An error is the estimate minus the truth."),
        ],
        hint='Give `ll.study` the plan `ll.TypeI(n=20, tau=500)` and `targets="shape"`, and read its table.',
    ),
    Exercise(
        "coverage_diagnosis",
        "a",
        slips=[
            ("b", "Both ends of its interval are NaN. What does `np.nan > 1` give?"),
            ("c", "`missed` has an entry for each of the 10,000 tests. What is it when both ends are NaN?"),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "coverage_without_estimates",
        lambda: wald_share(lambda hits, used: hits / 10_000),
        rtol=0,
        atol=5.1e-4,
        slips=[
            (0.87, "That is close. Keep at least three decimals."),
            (
                lambda: wald_share(lambda hits, used: used / 10_000),
                "That is the share that give an interval. A few of those intervals miss.",
            ),
            (
                lambda: wald_share(lambda hits, used: hits / used),
                "This still overlooks the tests that give no interval. They do not hold the truth.",
            ),
            (lambda: wald_share(lambda hits, used: 1 - used / 10_000), "That is the share with no interval."),
        ],
        hint="What are `low` and `high` in a test with no failure? Count the hits, and not the misses.",
    ),
    Exercise(
        "paired_mse_difference",
        paired,
        inputs=TWO_METHODS,
        rtol=4e-3,
        slips=[
            (unpaired, "This treats the two MSEs as independent. Subtract within each replication first."),
            (lambda *args: -paired(*args), "The sign is wrong. We want the first minus the second."),
            (
                lambda first, second, truth: np.divide(*mean_and_error(first - second)),
                "This compares the biases. Take the difference of the squared errors.",
            ),
        ],
        hint="Make one array of differences of squared errors. Divide its mean by its Monte Carlo error.",
    ),
    Exercise(
        "capacitor_coverage",
        lambda: (capacitor_coverage("profile"), 16),
        rtol=0,
        atol=0.025,  # four Monte Carlo errors of the difference from a study of 4,000
        slips=[
            (lambda: (capacitor_coverage("profile"), 8), "The coverage is right. Does it reach 90%?"),
            (
                lambda: (capacitor_coverage("profile"), 32),
                "That would do, but a smaller test meets the rule.",
            ),
            (
                lambda: (capacitor_coverage("wald"), 32),
                'That is for the Wald interval. Use `ll.Method(ll.mle, interval="profile")`.',
            ),
        ],
        hint="Study three Type-II plans with `targets=ll.life_quantile(0.1)`. Give a fraction and a size.",
    ),
]
