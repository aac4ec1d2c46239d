"""Checks for chapter 13."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

TIMES = np.array([0.5, 1.8, 2.2, 3.0])
DRIVER_HOURS = [115, 248, 492, 732, 764, 788, 804, 805, 816, 817, 822, 858, 861]
DRIVER_HOURS += [873, 878, 899, 908, 923, 926, 928, 928, 943, 956, 974, 985, 997]


def density(x, shape, scale, tau, beta):
    return ll.step_stress(ll.weibull, tau)(shape=shape, scale=scale, acceleration=beta).pdf(x)


def solar_fit(base, **held):
    model = ll.step_stress(base, tau=5)
    return ll.mle(model.fix(**held) if held else model, ll.load("solar_devices"))


def bearing_interval(method, base=ll.weibull):
    fit = ll.mle(ll.step_stress(base, tau=0.5), ll.load("ball_bearings"))
    return fit.interval("acceleration", method=method)


def driver_median(n=30, change=ll.normal_use, method="profile"):
    fit = ll.mle(ll.step_stress(ll.weibull, tau=800), ll.TypeI(n, 1000).observed(DRIVER_HOURS))
    target = change(ll.life_quantile(0.5))
    return fit.estimate(target), fit.interval(target, method=method)


def theta_conditional(sample, alpha, lam, beta):
    life = ll.step_stress(ll.inverted_exponentiated_lomax, 0.3)(alpha, 1, lam, beta)
    return 2 + sample.n_failed, 1 + sample.count @ life.cumulative_hazard(sample.time)


def only_failures(sample):
    return ll.Sample(sample.time[sample.failed], count=sample.count[sample.failed])


TRY_IT = [
    Exercise(
        "try_equivalent_age",
        200 + 8 * 50,
        slips=[
            (8 * 250, "The first 200 hours were at the normal stress, and count once."),
            (8 * 50, "That is the life used up after the step. Add the time before it."),
            (200 + 50 / 8, "That goes the other way. An hour after the step uses up 8 of normal life."),
        ],
        hint="Find the equivalent age at 250 hours.",
    ),
    Exercise(
        "try_normal_use",
        lambda: ll.normal_use(solar_fit(ll.exponential).distribution).sf(10),
        rtol=0.015,
        slips=[
            (
                lambda: solar_fit(ll.exponential).distribution.sf(10),
                "That is with 500 hours in the oven. Use `ll.normal_use`.",
            ),
            (0, "The times are in hundreds of hours, so 1,000 hours is 10."),
        ],
        hint="Ask `fit` for the survival at 10, in normal use.",
    ),
]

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
        "solar_warranty_diagnosis",
        "b",
        slips=[
            ("a", "The hot failures stand for later ages, which is the point of the test."),
            ("c", "The stress really was raised, so the fit needs the step. What about the question?"),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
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
    Exercise(
        "stepped_driver_median",
        driver_median,
        rtol=0.005,
        slips=[
            (
                lambda: driver_median(change=lambda target: target),
                "That is the median on test, with the higher voltage. Go back to normal use.",
            ),
            (lambda: driver_median(n=26), "This leaves out the four that were still running."),
            (
                lambda: driver_median(method="wald"),
                "The estimate is right, but that is the Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="The plan's `tau` is the end of the test, 1000. The model's `tau` is the step, 800.",
    ),
    Exercise(
        "stepped_driver_decision",
        "yes",
        slips=[
            ("no", "Most of those failures came at the higher voltage. What is the life in normal use?"),
            ("test more", "The interval is wide, but does it reach down to 900?"),
        ],
        hint='Compare 900 with both ends of your interval, and answer "yes", "no" or "test more".',
    ),
    Exercise(
        "stepped_theta_conditional",
        theta_conditional,
        inputs=[
            (ll.Sample([0.1, 0.2, 0.4, 0.5], [1, 0, 1, 0], [1, 2, 1, 3]), 1.5, 0.5, 3.0),
            (ll.Sample([0.25, 0.35, 0.6, 0.6], [1, 1, 1, 0], [1, 1, 1, 5]), 0.8, 1.2, 6.0),
        ],
        slips=[
            (
                lambda sample, *values: theta_conditional(only_failures(sample), *values),
                "The withdrawn units add to the exposure too.",
            ),
            (
                lambda sample, alpha, lam, beta: theta_conditional(sample, alpha, lam, 1),
                "This leaves the step out. After 0.3, units age β times as fast.",
            ),
            (
                lambda *given: tuple(np.subtract(theta_conditional(*given), (2, 1))),
                "That is the likelihood alone. Add the prior's shape and rate.",
            ),
        ],
        hint="Return (2 + failures, 1 + W), where W adds up count × H at θ = 1 over every row.",
    ),
]
