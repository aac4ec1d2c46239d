"""Checks for chapter 08."""

from functools import cache, partial

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise

SIZE = 20_000
NO_FACTOR = "Your draws follow the density divided by θ. This proposal needs the Hastings factor θ′/θ."
UPSIDE_DOWN = "Your draws follow the density divided by θ². The Hastings factor is upside down."
NO_REPEATS = "Record the position after every proposal, even a rejected one, so that some draws repeat."
EQUAL_TAILS = "That is the equal-tail interval. On a skewed posterior, another is shorter."


def sampler(log_density, start, step, size, rng, power=1, repeats=True):
    here, chain = start, []
    for _ in range(size):
        there = here * np.exp(step * rng.standard_normal())
        moved = np.log(rng.random()) < log_density(there) - log_density(here) + power * np.log(there / here)
        here = there if moved else here
        if moved or repeats:
            chain.append(here)
    return np.array(chain)


def judge_sampler(function):
    for shape, rate, step in [(4, 2.0, 1.2), (9, 300.0, 0.8)]:

        def log_density(theta, shape=shape, rate=rate):
            return (shape - 1) * np.log(theta) - rate * theta

        draws = np.asarray(function(log_density, shape / rate, step, SIZE, np.random.default_rng(1)), float)
        if draws.ndim == 1 and len(draws) > 100 and np.all(np.diff(draws) != 0):
            return NO_REPEATS
        if draws.shape not in [(SIZE,), (SIZE + 1,)]:
            return f"Return `size` draws in one array. For a size of {SIZE}, yours has shape {draws.shape}."
        # A right chain of this length is about 0.01 from its target, and a shape out by 1 is over 0.1.
        near = [stats.kstest(draws, stats.gamma(shape - i, scale=1 / rate).cdf)[0] < 0.05 for i in range(3)]
        if near[1] or near[2]:
            return NO_FACTOR if near[1] else UPSIDE_DOWN
        if not near[0]:
            return (
                f"On Gamma({shape}, {rate:g}), whose mean is {shape / rate:g}, your draws have mean "
                f"{draws.mean():.3g} and do not follow the density. Compare the log of a uniform number "
                "with the log of the ratio, and return θ, not its logarithm."
            )
    return None


def shortest_interval(draws, level):
    ordered, inside = np.sort(draws), round(level * len(draws))
    first = np.argmin(ordered[inside - 1 :] - ordered[: len(draws) - inside + 1])
    return ordered[first], ordered[first + inside - 1]


def equal_tails(draws, level):
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])


def judge_interval(function):
    """Windows that differ by one draw may lie well apart, so judge what it holds and how long it is."""
    rng = np.random.default_rng(1)
    for draws, level in [(rng.gamma(2, size=SIZE), 0.95), (rng.beta(6, 1.5, size=SIZE), 0.8)]:
        ends = np.asarray(function(draws.copy(), level), dtype=float).ravel()
        if ends.size != 2:
            return "Return two numbers: the lower end, and then the upper."
        held = np.mean((ends[0] <= draws) & (draws <= ends[1]))
        if abs(held - level) > 0.002:
            advice = "Sort them first, and let `level` set the width of the window."
            return f"At a level of {level}, your interval holds {held:.1%} of the draws. {advice}"
        if np.ptp(ends) > 1.01 * np.ptp(shortest_interval(draws, level)):
            if np.allclose(ends, equal_tails(draws, level), rtol=0.02):
                return EQUAL_TAILS
            return "Your interval holds the right share of the draws, but another is shorter."
    return None


def fluid_mean(shape):
    fluid = ll.load("insulating_fluid")
    return shape / (10 + np.sum(fluid.count * fluid.time))


@cache
def chance_of_wear():
    """From a grid, so that the answer has no Monte Carlo error of its own."""
    shape, scale = np.meshgrid(np.arange(0.01, 4, 0.02), np.geomspace(0.5, 300, 200))
    likelihood = np.exp(ll.log_likelihood(ll.weibull(shape=shape, scale=scale), ll.load("insulating_fluid")))
    prior = stats.gamma.pdf(shape, 2) * stats.gamma.pdf(scale, 2, scale=10)
    return np.average(shape > 1, weights=likelihood * prior * scale)


@cache
def motor_chances():
    """The believer's and the sceptic's probabilities that the 10% life exceeds 300 hours."""
    shape, scale = np.meshgrid(np.arange(0.02, 10, 0.04), np.geomspace(300, 50_000, 300))
    lives = ll.weibull(shape=shape, scale=scale)
    motors = ll.TypeI(n=10, tau=1680).observed([408, 408, 1344, 1344, 1440])
    weights = np.exp(ll.log_likelihood(lives, motors)) * stats.gamma.pdf(scale, 2, scale=1000) * scale
    priors = [stats.gamma.pdf(shape, a, scale=1 / b) for a, b in [(9, 3), (4, 4)]]
    return [np.average(lives.ppf(0.1) > 300, weights=weights * prior) for prior in priors]


TRY_IT = [
    Exercise(
        "try_chain_error",
        0.03,
        slips=[
            (0.006, "That treats the draws as independent. Use the ESS in place of their number."),
            (0.0015, "Divide by the square root of the ESS."),
        ],
        hint="The error is sd/√ESS.",
    ),
    Exercise(
        "try_hastings_move",
        0.4,
        slips=[
            (0.8, "That is the ratio of heights alone. Multiply it by the Hastings factor."),
            (1, "The factor is upside down. It is the proposed β over the present one."),
            (1.6, "The factor is upside down. It is the proposed β over the present one."),
        ],
        hint="Multiply the ratio of heights by β′/β.",
    ),
]

EXERCISES = [
    Exercise(
        "metropolis_sampler",
        sampler,
        judge=judge_sampler,
        slips=[
            (partial(sampler, power=0), NO_FACTOR),
            (partial(sampler, power=-1), UPSIDE_DOWN),
            (partial(sampler, repeats=False), NO_REPEATS),
        ],
    ),
    Exercise("hpd_from_draws", shortest_interval, judge=judge_interval, slips=[(equal_tails, EQUAL_TAILS)]),
    Exercise(
        "chain_length",
        4900 * 19,
        rtol=0.01,
        slips=[
            (4900, "That is the ESS that you need. Correlated draws are worth less than one each."),
            (4900 * 10, "The sum of the autocorrelations is doubled in the formula."),
            (4900 * 21, "The sum starts at lag 1, so its first term is 0.9."),
        ],
        hint="The error is sd/√ESS, and the ESS is N divided by 1 + 2(0.9 + 0.9² + …).",
    ),
    Exercise(
        "chain_diagnosis",
        "c",
        slips=[
            ("a", "She is right to record every position. Look at how she proposes."),
            ("b", "That goes the wrong way. The factor is the proposed rate over the present one."),
            ("d", "She starts on the hill, so a warm-up would change little. Look at how she proposes."),
        ],
        hint='Give one letter: "a", "b", "c" or "d".',
    ),
    Exercise(
        "missing_hastings_factor",
        lambda: (8, fluid_mean(9)),
        rtol=5e-3,
        slips=[
            (
                lambda: (9, fluid_mean(9)),
                "That is the shape of the true posterior. Is her proposal symmetric?",
            ),
            (
                lambda: (8, fluid_mean(8)),
                "The shape is right, but that mean is her chain's, not the true one.",
            ),
        ],
        hint="The posterior is Gamma(a + r, b + W). What does leaving out the Hastings factor do to it?",
    ),
    Exercise(
        "fluid_wears_out",
        chance_of_wear,
        rtol=0,
        atol=0.05,
        slips=[
            (lambda: 1 - chance_of_wear(), "That is the probability that the shape is below 1."),
            (
                stats.gamma.sf(1, 2),
                "That is the probability under the prior. Use the draws from the posterior.",
            ),
        ],
        hint='`ll.GammaPrior` takes a shape and a rate. Find the share of `post.draws["shape"]` above 1.',
    ),
    Exercise(
        "motor_promise",
        lambda: (*motor_chances(), 100),
        rtol=0,
        atol=0.05,  # four Monte Carlo errors at an ESS of 1,500
        slips=[
            (lambda: (*motor_chances(), 300), "The probabilities are right. Would the sceptic sign for 300?"),
            (
                lambda: (*(1 - chance for chance in motor_chances()), 100),
                "Those are the probabilities that the 10% life is below 300 hours.",
            ),
        ],
        hint="Find the 10% life of each draw, as the chapter did. Give two probabilities and a time.",
    ),
]
