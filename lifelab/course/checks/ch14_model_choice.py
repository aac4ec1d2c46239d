"""Checks for chapter 14."""

import numpy as np
from scipy import special

import lifelab as ll
from lifelab.course import Exercise


def _gaps(failures, n, life):
    """How far the curve lies above the foot of each step, and below its top."""
    above = life.cdf(failures) - np.arange(len(failures)) / n
    return above, 1 / n - above


def _distance(failures, n, tau, life):
    return max(np.max(_gaps(failures, n, life)), life.cdf(tau) - len(failures) / n)


def _line(stretch):
    early, late = stretch(np.array([0.1, 0.6]))
    shape = (late - early) / np.log(900 / 200)
    return shape, 200 * np.exp(-early / shape)


def _lognormal_life(z):
    logs = np.log(ll.load("ball_bearings").time)
    return np.exp(logs.mean() + z * logs.std())


RIVALS = {"weibull", "lognormal"}

TRY_IT = [
    Exercise(
        "try_lognormal_tenth",
        lambda: _lognormal_life(-1.28),
        rtol=0.02,
        slips=[
            (lambda: np.log(_lognormal_life(-1.28)), "That is the logarithm of the life. One step remains."),
            (lambda: _lognormal_life(1.28), "That is the 90% life. Go below the mean."),
        ],
        hint="Find the point on the scale of logarithms, from `mu` and `sigma`, and then go back to time.",
    ),
    Exercise(
        "try_aic_third_parameter",
        2 * 6.9 + 2 * 3,
        slips=[
            (2 * 6.9 + 3, "The charge is 2 for each parameter."),
            (-2 * 6.9 + 2 * 3, "The log-likelihood is negative, so −2 times it is positive."),
        ],
        hint="AIC is −2 times the log-likelihood, plus 2 for each parameter.",
    ),
]

EXERCISES = [
    Exercise(
        "akaike_weights",
        lambda loglik, parameters: special.softmax(loglik - parameters),
        inputs=[
            (np.array([-55.6, -55.4, -58.6]), np.array([1, 2, 2])),
            (np.array([-7.8, -7.1]), np.array([2, 3])),
            (np.array([-5003.0, -5001.5, -5001.0]), np.array([1, 2, 3])),
        ],
        slips=[
            (lambda loglik, parameters: special.softmax(loglik), "This makes no charge for the parameters."),
            (
                lambda loglik, parameters: special.softmax(2 * (loglik - parameters)),
                "These weights are too uneven. Look again at the exponent: the difference in AIC is halved.",
            ),
            (
                lambda loglik, parameters: special.softmax(parameters - loglik),
                "This favours the highest AIC. A lower AIC is better.",
            ),
        ],
        hint="Work with each AIC's difference from the lowest, or the exponentials will round to 0.",
    ),
    Exercise(
        "loglogistic_paper",
        _line(special.logit),
        rtol=0.005,
        slips=[
            (
                _line(lambda F: np.log(-np.log1p(-F))),
                "That is the line on Weibull paper. Solve this S for (x/η)^k.",
            ),
            (_line(lambda F: -special.logit(F)), "The shape is positive. Have you exchanged F and S?"),
        ],
        hint="Write (x/η)^k in terms of F, and take logarithms.",
    ),
    Exercise(
        "type_i_ks_distance",
        _distance,
        inputs=lambda: [
            (np.array([0.2, 0.3, 0.5, 0.9]), 10, 1.0, ll.exponential(rate=0.3)),
            (np.array([1.1, 1.3, 1.4]), 8, 1.5, ll.weibull(shape=2, scale=1.8)),
            (np.array([5.0, 12.0]), 12, 100.0, ll.exponential(rate=0.01)),
        ],
        slips=[
            (
                lambda failures, n, tau, life: np.max(_gaps(failures, n, life)),
                "This looks only at the failures. What does the curve do between the last of them and `tau`?",
            ),
            (
                lambda failures, n, tau, life: max(
                    np.abs(_gaps(failures, n, life)[1]).max(), life.cdf(tau) - len(failures) / n
                ),
                "This looks only at the top of each step. The gap may be widest just before a failure.",
            ),
            (
                lambda failures, n, tau, life: np.max(_gaps(failures, len(failures), life)),
                "This leaves the survivors out. Each step is 1/n high, where n counts all the units.",
            ),
        ],
        hint="Compare the curve with both ends of each step, and with the last step at `tau`.",
    ),
    Exercise(
        "rainfall_rejected_families",
        {"inverse_weibull", "inverse_exponential"},
        slips=[
            ({"inverse_exponential"}, "That is what the textbook p-value says. It ignores the fitting."),
            ({"weibull", "lognormal"}, "Those are the families that pass. A small p-value rejects."),
        ],
        hint="Give `ll.compare` a number of `resamples`, and read the column that this adds.",
    ),
    Exercise(
        "aic_win_diagnosis",
        "a",
        slips=[
            ("b", "It can: a density may exceed 1. Look at the sample that each family was given."),
            ("c", "It can compare any families, as the chapter did, if they are fitted to the same numbers."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "aic_in_another_unit",
        lambda aic, sample, factor: aic + 2 * sample.n_failed * np.log(factor),
        inputs=lambda: [
            (55.3, ll.load("insulating_fluid"), 60.0),
            (154.3, ll.load("handbook_type_i"), 1 / 24),
            (19.5, ll.load("ball_bearings"), 100.0),
        ],
        slips=[
            (
                lambda aic, sample, factor: aic + 2 * sample.n * np.log(factor),
                "This changes the survivors' terms too. Does a probability depend on the time unit?",
            ),
            (
                lambda aic, sample, factor: aic - 2 * sample.n_failed * np.log(factor),
                "Check the sign. When the times are spread more widely, is the density higher or lower?",
            ),
            (
                lambda aic, sample, factor: aic + sample.n_failed * np.log(factor),
                "That is the size of the change in the log-likelihood. The AIC changes by more.",
            ),
        ],
        hint="A failure contributes a density, which is a probability per unit of time.",
    ),
    Exercise(
        "motor_guarantee",
        (RIVALS, 150),
        slips=[
            ((RIVALS, 500), "The lognormal supports 500 hours. Does its close rival?"),
            (
                (RIVALS, 1000),
                "The estimates are above 1,000 hours. Look at the lower ends of their intervals.",
            ),
            (({"lognormal"}, 500), "The lognormal has the best AIC, but how far behind is the next?"),
        ],
        hint="Keep the three survivors in the sample, and find each close rival's interval for the 1% life.",
    ),
]
