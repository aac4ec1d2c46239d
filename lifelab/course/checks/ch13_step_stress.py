"""Checks for chapter 13."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

TIMES = np.array([0.5, 1.8, 2.2, 3.0])


def density(x, shape, scale, tau, beta):
    return ll.step_stress(ll.weibull, tau)(shape=shape, scale=scale, acceleration=beta).pdf(x)


def solar_fit(base, **held):
    model = ll.step_stress(base, tau=5)
    return ll.mle(model.fix(**held) if held else model, ll.load("solar_devices"))


def bearing_interval(method, base=ll.weibull):
    fit = ll.mle(ll.step_stress(base, tau=0.5), ll.load("ball_bearings"))
    return fit.interval("acceleration", method=method)


EXERCISES = [
    Exercise(
        "six_stepped_units",
        (3 / 50) / (2 / 530),
        rtol=3e-3,
        slips=[
            ((3 / 50) / (2 / 130), "The four units that reached the step were at risk before it too."),
            ((3 / 30) / (2 / 430), "The survivor adds to the time on test in both stages."),
            ((4 / 50) / (2 / 530), "The survivor adds time on test, but it is not a failure."),
            ((3 / 450) / (2 / 530), "In the second stage, count only the time since the step."),
            ((2 / 530) / (3 / 50), "That is 1/β. The acceleration is the later rate over the earlier one."),
        ],
        hint="Find failures over time on test for each stage, and take the ratio.",
    ),
    Exercise(
        "stepped_density",
        density,
        inputs=[(TIMES, 1.5, 4.0, 2.0, 3.0), (TIMES, 0.8, 10.0, 1.0, 5.0)],
        slips=[
            (
                lambda x, k, scale, tau, beta: density(x, k, scale, tau, beta) / np.where(x > tau, beta, 1),
                "The ages are right, but after the step the chain rule gives a factor β.",
            ),
            (
                lambda x, k, scale, tau, beta: density(x, k, scale, tau, beta) * np.where(x > tau, 1, beta),
                "The factor β belongs only to the times after the step.",
            ),
            (
                lambda x, k, scale, tau, beta: density(x, k, scale, tau, 1 / beta),
                "This slows the clock down. The equivalent age grows β times as fast.",
            ),
        ],
        hint="Take the normal density at the equivalent age, times the slope of that age.",
    ),
    Exercise(
        "solar_warranty",
        lambda: ll.normal_use(solar_fit(ll.weibull).distribution).sf(8),
        rtol=3e-3,
        slips=[
            (
                lambda: solar_fit(ll.weibull).distribution.sf(8),
                "That is her answer. At what temperature do those devices spend their last 300 hours?",
            ),
            (
                lambda: ll.mle(ll.weibull, ll.load("solar_devices")).distribution.sf(8),
                "This fits the data as if there had been no step. Keep her fit, and change the question.",
            ),
        ],
        hint="The warranty is for normal use, and 800 hours is a time of 8.",
    ),
    Exercise(
        "known_acceleration",
        lambda: solar_fit(ll.exponential, acceleration=15).params["rate"],
        rtol=2e-3,
        slips=[
            (
                lambda: solar_fit(ll.exponential).params["rate"],
                "That uses the first stage alone. With β known, the hot failures count too.",
            ),
            (
                lambda: solar_fit(ll.exponential, acceleration=1).params["rate"],
                "Each hour after the step counts as 15 hours of exposure.",
            ),
        ],
        hint="Divide all the failures by the total equivalent age. Four units share the last row.",
    ),
    Exercise(
        "imagined_step",
        lambda: bearing_interval("profile"),
        rtol=0.01,
        atol=0.005,
        slips=[
            (lambda: bearing_interval("wald"), "That is the Wald interval. We want the profile one."),
            (lambda: bearing_interval("log_wald"), "That is the log-Wald interval. We want the profile one."),
            (lambda: bearing_interval("profile", ll.exponential), "That is for an exponential base."),
        ],
        hint="Fit `ll.step_stress(ll.weibull, tau=0.5)`, and ask for the interval of its acceleration.",
    ),
]
