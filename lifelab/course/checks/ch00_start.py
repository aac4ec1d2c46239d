"""Checks for chapter 00."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise


def fitted_life():
    sample = ll.TypeI(n=18, tau=200).apply(ll.load("electronic_devices"))
    return ll.mle(ll.weibull, sample).distribution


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
]
