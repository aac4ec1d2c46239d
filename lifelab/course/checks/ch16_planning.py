"""Checks for chapter 16."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise

CHANCE = 1 - np.exp(-(0.4**2))
SIZES = np.arange(20, 300)


def units_for(chance, relative_error):
    return np.ceil(1 / (relative_error**2 * chance))


def order_for(failures):
    return SIZES[stats.binom.cdf(failures - 1, SIZES, CHANCE) <= 0.05][0]


def cheapest(duration):
    return min(SIZES, key=lambda n: 30 * n + 4 * duration(n))


def outlook(life, error="relative_error"):
    plan = ll.HybridTypeI(n=100, m=20, tau=500)
    table = ll.assess_plans(life, plan, ll.life_quantile(0.1), fit=False, rng=1)
    return table[error].item(), table["duration"].item()


def with_shape(shape):
    return ll.weibull(shape=shape, scale=164 / (-np.log(0.9)) ** (1 / shape))


def fan_errors(stretch, error="relative_error"):
    shape, scale = ll.mle(ll.weibull, ll.load("generator_fans")).params.values()
    offers = [ll.TypeI(120, 4000), ll.TypeI(100, 8000), ll.TypeI(150, 6000)]
    life = ll.weibull(shape, stretch * scale)
    return ll.assess_plans(life, offers, ll.life_quantile(0.1), fit=False, rng=1)[error].tolist()


def units_for_quantile(q, tau):
    guess = ll.mle(ll.weibull, ll.load("handbook_type_i")).distribution
    ages = guess.ppf((np.arange(5000) + 0.5) / 5000 * guess.cdf(tau))
    k = guess.params["shape"]
    slope = 1 + k * np.log(ages / guess.ppf(q))
    return np.ceil(np.mean(slope**2) / (slope.var() * k**2 * guess.cdf(tau) * 0.1**2))


TRY_IT = [
    Exercise(
        "try_expected_error",
        (50 * (1 - np.exp(-0.5))) ** -0.5,
        rtol=0.005,
        slips=[
            (50**-0.5, "That is for 50 failures. Only a fraction F(τ) of the units will fail."),
            ((50 * np.exp(-0.5)) ** -0.5, "This counts the survivors. The information comes from failures."),
            (25**-0.5, "Half of the mean life does not bring half of the failures. Work out F(300)."),
        ],
        hint="Find the expected number of failures, n F(τ), and take one over its square root.",
    ),
    Exercise(
        "try_units_for_median",
        lambda: units_for_quantile(0.5, 300),
        rtol=0.025,  # `smallest_n` is a right method too, and has Monte Carlo error
        slips=[
            (lambda: units_for_quantile(0.1, 300), "That is for the 10% life. The median has q = 0.5."),
            (lambda: units_for_quantile(0.5, 500), "That is for 500 hours. This test stops at 300."),
        ],
        hint="Divide the error of one unit by the error that you want, and square the result.",
    ),
]

EXERCISES = [
    Exercise(
        "planning_units_needed",
        lambda rate, tau, error: units_for(1 - np.exp(-rate * tau), error),
        inputs=[(0.002, 300.0, 0.2), (0.5, 1.0, 0.1), (0.01, 20.0, 0.3)],
        rtol=0,
        slips=[
            (
                lambda rate, tau, error: units_for(1, error),
                "That is the number of failures. Only a fraction F(τ) of the units will fail.",
            ),
            (
                lambda rate, tau, error: units_for(np.exp(-rate * tau), error),
                "This uses the chance of surviving to τ. Precision comes from the units that fail.",
            ),
            (
                lambda rate, tau, error: units_for(1 - np.exp(-rate * tau), error) - 1,
                "One unit short. Round up, or the error is a little larger than was asked for.",
            ),
        ],
        hint="Solve 1 / √(n F(τ)) = relative_error for n, and round up.",
    ),
    Exercise(
        "planning_enough_failures_diagnosis",
        "b",
        slips=[
            ("a", "He wants failures, so the chance of failing is the right one. Will every test give 10?"),
            ("c", "Each unit fails by 400 hours with the same chance, whatever the family."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "planning_enough_failures",
        order_for(10),
        rtol=0,
        slips=[
            (np.ceil(10 / CHANCE), "That is his answer. It gives 10 failures only on average."),
            (order_for(11), "That makes sure of 11 failures. Too few means 9 or fewer."),
        ],
        hint="Find the first n at which the binomial chance of 9 failures or fewer is 0.05 or less.",
    ),
    Exercise(
        "planning_cheapest_n",
        cheapest(lambda n: 1000 * np.sum(1 / (n - np.arange(20)))),
        rtol=0,
        atol=1,  # its neighbours cost the same to within 1 in 3,000
        slips=[
            (20, "That is the fewest units, but then the hours cost a great deal."),
            (
                cheapest(lambda n: 1000 * 20 / n),
                "This keeps all n units at risk throughout. Each failure leaves one fewer.",
            ),
        ],
        hint="Work out 30 n + 4 × the mean duration for each n from 20 to 200, and take the lowest.",
    ),
    Exercise(
        "planning_best_step",
        lambda rate: np.log(2) / rate,
        inputs=[(0.1,), (2.5,)],
        slips=[
            (lambda rate: 1 / rate, "That is the mean life. More than half of the units fail before it."),
            (lambda rate: 0.5 / rate, "That is half of the mean life. We want half of the failures."),
        ],
        hint="The failures should be split evenly. By what time have half of the units failed?",
    ),
    Exercise(
        "planning_wrong_shape",
        lambda: outlook(with_shape(1)),
        rtol=0.04,
        slips=[
            (lambda: outlook(with_shape(1.72)), "That is for the guessed shape, 1.72. Make the shape 1."),
            (lambda: outlook(with_shape(1), "error"), "That is the error in hours. Divide it by the truth."),
            (
                lambda: outlook(ll.exponential(rate=-np.log(0.9) / 164)),
                "That takes the shape as known. Use `ll.weibull`, so that it is estimated too.",
            ),
            (
                lambda: outlook(ll.weibull(shape=1, scale=606.5)),
                "This keeps the old scale, so the 10% life is no longer 164 hours.",
            ),
        ],
        hint="Choose the scale so that S(164) = 0.9, and assess `ll.HybridTypeI(n=100, m=20, tau=500)`. "
        "Read the columns `relative_error` and `duration`.",
    ),
    Exercise(
        "planning_fan_errors",
        lambda: fan_errors(2),
        rtol=0.05,
        slips=[
            (lambda: fan_errors(1), "Those are for a fan that is no better. Try twice the scale too."),
            (lambda: fan_errors(2, "error"), "Those are errors in hours. Divide each by the true 10% life."),
        ],
        hint="Assess each offer on the fitted Weibull, and on one with twice its scale. Keep the larger.",
    ),
    Exercise(
        "planning_fan_decision",
        "b",
        slips=[
            ("a", "That is the cheapest. Is it precise enough if the fan lasts twice as long?"),
            ("c", "That is precise enough in both cases, but so is a cheaper offer."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
]
