"""Checks for chapter 00."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise


def fitted_life():
    sample = ll.TypeI(n=18, tau=200).apply(ll.load("electronic_devices"))
    return ll.mle(ll.weibull, sample).distribution


def motor_fit():
    return ll.mle(ll.weibull, ll.TypeI(n=10, tau=5448).observed([1764, 2772, 3444, 3542, 3780, 4860, 5196]))


MEDIAN = ll.life_quantile(0.5)

TRY_IT = [
    Exercise(
        "try_working_at_130",
        10 / 18,
        rtol=0.01,
        slips=[
            (8 / 18, "That is the fraction that had failed by time 130. How many were left?"),
            (3 / 11, "This leaves out the seven survivors, which were working at time 130 too."),
            (10, "That is the number of devices. Now make it a fraction of all of them."),
        ],
        hint="Count the lines that reach time 130, and divide by 18.",
    ),
    Exercise(
        "try_first_tenth",
        lambda: fitted_life().ppf(0.1),
        rtol=0.006,
        slips=[
            (lambda: fitted_life().ppf(0.9), "By then nine tenths have failed. Give the fraction that fail."),
            (lambda: fitted_life().ppf(0.5), "That is the median. Put 0.1 in place of 0.5."),
        ],
        hint="Give `fit.estimate` another `ll.life_quantile`.",
    ),
]

EXERCISES = [
    Exercise(
        "still_working",
        11 / 18,
        rtol=0.01,
        slips=[
            (7 / 18, "That is the fraction that had failed by time 100. How many were left?"),
            (4 / 11, "This leaves out the seven survivors, which were working at time 100 too."),
            (1100 / 18, "That is the percentage. Give it as a fraction, between 0 and 1."),
            (11, "That is the number of devices. Now make it a fraction of all of them."),
        ],
        hint="Count the failures before time 100. All the other devices were still working.",
    ),
    Exercise(
        "mission_chance",
        lambda: fitted_life().sf(50),
        rtol=0.006,
        slips=[
            (lambda: fitted_life().cdf(50), "That is the chance of failing before time 50."),
            (
                13 / 18,
                "That is the fraction seen in the test, a fair estimate too. Now ask the fitted model.",
            ),
        ],
        hint="Make a fit with `ll.mle(ll.weibull, sample)`, and call its `estimate`.",
    ),
    Exercise(
        "total_time_on_test",
        lambda times, n, tau: times.sum() + (n - len(times)) * tau,
        inputs=[
            (np.array([4.0]), 3, 10.0),
            (np.array([1.0, 2.5, 6.0]), 8, 7.0),
            (np.array([2.0, 3.0]), 2, 5.0),
        ],
        slips=[
            (lambda times, n, tau: times.sum(), "This leaves out the survivors, which each ran until `tau`."),
            (
                lambda times, n, tau: times.sum() + n * tau,
                "Only the units that did not fail ran until `tau`.",
            ),
        ],
        hint="Add up the failure times, and add `tau` for each survivor.",
    ),
    Exercise(
        "motor_median_claim",
        lambda: (motor_fit().interval(MEDIAN)[0], "no"),
        rtol=0.006,
        slips=[
            (
                lambda: (motor_fit().interval(MEDIAN)[0], "yes"),
                "The number is right. Do the data rule out a median below 4,000 hours?",
            ),
            (
                lambda: (motor_fit().estimate(MEDIAN), "yes"),
                "That is the estimate. Ask for its `interval`, to see how low the median might be.",
            ),
        ],
        hint='Make a plan and a sample, as the chapter did, and fit it. Decide with "yes" or "no".',
    ),
]
