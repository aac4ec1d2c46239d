"""Checks for chapter 10."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise

REPAIRS = [0.5, 0.6, 0.7, 0.8, 1.0, 1.0, 1.3, 1.5, 1.5, 2.0, 2.7, 3.0, 3.3, 4.0, 4.7]


def still_open(removals, method="profile"):
    plan = ll.AdaptiveTypeI(len(removals) + sum(removals), removals, tau=4.8)
    fit, target = ll.mle(ll.inverse_lindley, plan.observed(REPAIRS)), ll.survival_at(1)
    return fit.estimate(target), fit.interval(target, method=method)


def scaled_hazard(x, theta, scale):
    return ll.inverse_lindley(theta=theta).cumulative_hazard(x / scale)


def lower_end(family):
    repairs = ll.AdaptiveTypeI(40, [5] * 4 + [0] * 16, tau=4.8).observed(REPAIRS)
    return ll.mle(family, repairs).interval(ll.survival_at(1))[0]


TRY_IT = [
    Exercise(
        "try_hybrid_failures",
        lambda: np.sum(ll.load("mechanical_equipment").time <= 1),
        rtol=0,
        slips=[(15, "Failure 15 comes at 1.23. Is the test still running then?")],
        hint="Count the lives in `complete.time` that end by the deadline.",
    ),
    Exercise(
        "try_adaptive_exposure",
        3 * 5 + 3 * 10 + 20 + 30 + 2 * 40,
        slips=[
            (5 + 10 + 20 + 30, "This leaves out the six units that did not fail."),
            (3 * 5 + 3 * 10 + 4 * 20, "This ends the test at failure 3. The plan keeps its survivors on."),
            (3 * 5 + 3 * 10 + 20 + 30, "Two units are missing. When do they leave?"),
            (5 + 10 + 20 + 30 + 6 * 40, "Two units are withdrawn at each of the first two failures."),
        ],
        hint="Write down when each of the ten units leaves, and add up.",
    ),
]

EXERCISES = [
    Exercise(
        "hybrid_chance_late",
        lambda life, n, m, tau: stats.binom.cdf(m - 1, n, life.cdf(tau)),
        inputs=[
            (ll.inverse_lindley(theta=1.2), 30, 15, 1.1),
            (ll.exponential(rate=0.1), 10, 3, 4.0),
            (ll.weibull(shape=2, scale=100), 20, 12, 90.0),
        ],
        slips=[
            (
                lambda life, n, m, tau: stats.binom.cdf(m, n, life.cdf(tau)),
                "This counts a test with exactly m failures by τ as late, but that test is on time.",
            ),
            (
                lambda life, n, m, tau: stats.binom.sf(m - 1, n, life.cdf(tau)),
                "This is the chance of being on time.",
            ),
        ],
        hint="Each unit fails by τ with chance `life.cdf(tau)`. How few failures make the test late?",
    ),
    Exercise(
        "adaptive_left_at_deadline",
        lambda n, removals, r: n - r - removals[:-1][:r].sum(),
        inputs=[(14, np.array([1, 3, 2, 4]), r) for r in (2, 0, 3, 4, 6)],
        slips=[
            (
                lambda n, removals, r: n - r - removals[:r].sum(),
                "This withdraws units at failure m too. The adaptive Type-I plan keeps them on test.",
            ),
            (
                lambda n, removals, r: n - r - removals[:-1].sum(),
                "This makes removals at failures that never came. Think of a test with r below m − 1.",
            ),
        ],
        hint="Take from n the failures, and the removals that were really made.",
    ),
    Exercise(
        "adaptive_repairs",
        lambda: still_open([5] * 4 + [0] * 16),
        slips=[
            (lambda: still_open([0] * 40), "This keeps all 25 unfinished repairs under watch until τ."),
            (
                lambda: still_open([5] * 4 + [0] * 11),
                "This leaves out the repairs that were still open at τ.",
            ),
            (
                lambda: still_open([5] * 4 + [0] * 16, "wald"),
                "The estimate is right, but that is the Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="Build the plan, give the times to `plan.observed`, and ask the fit for `ll.survival_at(1)`.",
        rtol=0.007,
    ),
    Exercise(
        "adaptive_repair_promise",
        lambda: (lower_end(ll.weibull), "no"),
        rtol=0.007,
        slips=[
            (lambda: (lower_end(ll.weibull), "yes"), "S(1) is the share that is not finished by time 1."),
            (
                lambda: (lower_end(ll.weibull), "cannot tell"),
                "The promise needs S(1) to be 0.6 or less. Does either interval reach that low?",
            ),
            (lambda: (lower_end(ll.inverse_lindley), "no"), "That is the inverse Lindley's. Fit a Weibull."),
        ],
        hint="Fit `ll.weibull` to the same sample. What must S(1) be for the promise to hold?",
    ),
    Exercise(
        "adaptive_log_diagnosis",
        "c",
        slips=[
            ("a", "This plan runs on to failure 4, so all four failures were seen, and count."),
            ("b", "Exposure is divided by the failures. Twelve would count survivors as failures."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "adaptive_mean_life",
        (3 * 12 + 3 * 31 + 64 + 5 * 90) / 4,
        slips=[
            (3 * (12 + 31 + 64 + 90) / 4, "That is the analyst's value. Were all the planned removals made?"),
            (
                (3 * 12 + 3 * 31 + 64 + 3 * 90) / 4,
                "Two units are missing. When did those that stayed on leave?",
            ),
            (
                (3 * 12 + 3 * 31 + 64 + 90 + 4 * 50) / 4,
                "This withdraws the last four at τ. An adaptive Type-II test keeps them until failure m.",
            ),
            (4 / (3 * 12 + 3 * 31 + 64 + 5 * 90), "That is the rate. The mean life is its reciprocal."),
        ],
        hint="Write down when each of the twelve units left. After τ, none is withdrawn until the end.",
        rtol=0.005,
    ),
    Exercise(
        "scaled_inverse_lindley",
        scaled_hazard,
        inputs=[(np.array([0.5, 1.0, 4.0]), 1.2, 2.0), (np.array([20.0, 90.0]), 0.4, 60.0)],
        slips=[
            (
                lambda x, theta, scale: scaled_hazard(x, theta * scale, 1),
                "This only changes θ, so it is the old family again. Divide every x by the scale.",
            ),
            (
                lambda x, theta, scale: -np.log(-np.expm1(-scaled_hazard(x, theta, scale))),
                "This is −log F. The cumulative hazard is −log S.",
            ),
        ],
        hint="Work out F at x / scale, and return −log(1 − F).",
    ),
]
