"""Checks for chapter 06."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise


def unit_hazard(x):
    return np.log((1 + x) ** 2 / (1 + 2 * x))


def fluid_rate(a, b):
    return ll.bayes(ll.exponential, ll.load("insulating_fluid"), ll.GammaPrior(a, b)).estimate()


def rain():
    return ll.TypeI(n=37, tau=3.4).apply(ll.load("rainfall"))


def rain_interval(prior, method="hpd"):
    return ll.bayes(ll.inverted_topp_leone, rain(), prior).interval(method=method)


def units_needed(exposure_of_one):
    return int(np.ceil((stats.gamma.ppf(0.9, 9) / 1.5 - 6) / exposure_of_one))


EXERCISES = [
    Exercise(
        "gamma_update",
        lambda a, b, time, failed: (a + failed.sum(), b + time.sum()),
        inputs=[
            (2.0, 3.0, np.array([1.0, 2.0, 5.0]), np.array([True, True, False])),
            (0.5, 10.0, np.array([4.0, 0.3, 4.0, 4.0]), np.array([False, True, False, False])),
            (3.0, 1.0, np.array([2.0, 2.0]), np.array([False, False])),
        ],
        slips=[
            (
                lambda a, b, time, failed: (a + failed.sum(), b + time[failed].sum()),
                "The survivors were at risk too, so their time adds to the rate.",
            ),
            (
                lambda a, b, time, failed: (a + len(time), b + time.sum()),
                "This adds every unit to the shape. Only the failures belong there.",
            ),
            (
                lambda a, b, time, failed: (a + failed.sum(), 1 / (b + time.sum())),
                "The second number is SciPy's scale. Return the rate.",
            ),
        ],
        hint="The posterior is Gamma(a + r, b + W). What is the exposure W of an exponential sample?",
    ),
    Exercise(
        "elicited_fluid_rate",
        lambda: fluid_rate(4, 20),
        rtol=5e-3,
        slips=[
            (lambda: fluid_rate(0.4, 2), "This takes 0.1 for the variance. It is the standard deviation."),
            (lambda: fluid_rate(0, 0), "That is the maximum likelihood estimate, with no prior in it."),
            (lambda: fluid_rate(4, 0.05), "This uses the prior's scale for b, which should be its rate."),
        ],
        hint="Solve a/b = mean and a/b² = variance. In the exposure, each row counts `count` times.",
    ),
    Exercise(
        "posterior_survival",
        lambda shape, rate, t: (1 + unit_hazard(t) / rate) ** -shape,
        inputs=[(14.0, 7.5, 5.0), (2.0, 3.0, 1.0), (0.5, 0.2, 10.0)],
        slips=[
            (
                lambda shape, rate, t: np.exp(-shape / rate * unit_hazard(t)),
                "That is S(t) at the mean of β. We want the mean of S(t).",
            ),
            (
                lambda shape, rate, t: (1 + t / rate) ** -shape,
                "That would be right for exponential lifetimes. Here β multiplies H₀(t), not t.",
            ),
        ],
        hint="Multiplying the gamma density by exp(−βH₀) changes only its rate.",
    ),
    Exercise(
        "data_counted_twice",
        lambda: rain_interval(ll.GammaPrior(0, 0)),
        rtol=0.01,
        slips=[
            (
                lambda: rain_interval(ll.GammaPrior.from_fit(ll.mle(ll.inverted_topp_leone, rain()))),
                "That is his interval. His prior came from the very data that he then added to it.",
            ),
            (
                lambda: rain_interval(ll.GammaPrior(0, 0), "equal_tail"),
                "The prior is right, but that is the equal-tail interval. Give the HPD one.",
            ),
        ],
        hint="Call `ll.bayes` on `rain` with `ll.GammaPrior(0, 0)`, and ask for its interval.",
    ),
    Exercise(
        "units_to_be_sure",
        units_needed(unit_hazard(0.3)),
        rtol=0,
        slips=[
            (units_needed(0.3), "Each unit adds H₀(0.3) to the exposure, not 0.3."),
            (units_needed(unit_hazard(0.3)) - 1, "That many leave the probability just short of 0.9."),
        ],
        hint="With no failure the posterior is Gamma(9, 6 + W). SciPy's `scale` is one over the rate.",
    ),
]
