"""Checks for chapter 18."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

LIFE_10 = ll.life_quantile(0.1)
FOUND = "This takes the look that found a failure for the time of the failure."
MIDDLE = "This takes the middle of each interval for an exact time. Fit the intervals themselves."
ROWS = [
    (0.2, np.array([0.0, 2.0, 3.0, 6.0]), np.array([2.0, 6.0, 3.0, np.inf]), np.array([2, 3, 1, 4])),
    (0.01, np.array([40.0, 50.0, 90.0]), np.array([40.0, 90.0, np.inf]), np.array([2, 1, 7])),
]
CELLS = [
    (np.array([0.2, 0.3, 0.5]), np.array([[1, 1, 0], [0, 1, 1], [0, 0, 1]]), np.array([4, 2, 1])),
    (
        np.array([0.1, 0.4, 0.3, 0.2]),
        np.array([[1, 0, 0, 0], [1, 1, 1, 0], [0, 0, 1, 1]]),
        np.array([1, 5, 3]),
    ),
]


def loglik(rate, lower, upper, count):
    width = np.where(lower == upper, np.inf, upper - lower)
    return count @ (np.log(-np.expm1(-rate * width)) + np.log(rate) * (lower == upper) - rate * lower)


def loglik_as_found(rate, lower, upper, count):
    return count @ np.where(upper < np.inf, np.log(rate) - rate * upper, -rate * lower)


def one_round(p, holds, count):
    return p * ((count / (holds @ p)) @ holds) / count.sum()


def as_exact(sample, share):
    """Each failure put at this share of the way through its interval."""
    width = np.where(sample.failed, sample.upper - sample.lower, 0)
    return ll.Sample(sample.lower + share * width, sample.failed, sample.count)


def seals():
    return ll.Inspections(40, [6, 12, 18, 24]).observed([4, 7, 9, 8])


def valves(removals=(0, 10, 0, 10)):
    return ll.Inspections(60, [2, 4, 6, 9, 12], removals).observed([1, 3, 5, 8, 7])


def life_10(sample, method="profile"):
    fit = ll.mle(ll.weibull, sample)
    return fit.estimate(LIFE_10), fit.interval(LIFE_10, method=method)


TRY_IT = [
    Exercise(
        "try_interval_chance",
        np.exp(-0.2) - np.exp(-0.5),
        rtol=0.01,
        slips=[
            (1 - np.exp(-0.5), "That is the chance of failing by 500. It was also sound at 200."),
            (1 - np.exp(-0.3), "That is for a unit known to be sound at 200. Count from new."),
        ],
        hint="Take S at the second look from S at the first, where S(t) = exp(-t/1000).",
    ),
    Exercise(
        "try_share_out",
        6,
        slips=[
            (4, "That shares them equally. Share them in proportion to p."),
            (2.4, "All eight must go to the first two cells, so divide by the chance of those two."),
        ],
        hint="The second cell has 0.3 of the 0.4 that the two cells have together.",
    ),
]

EXERCISES = [
    Exercise(
        "inspection_loglik",
        loglik,
        inputs=ROWS,
        slips=[
            (lambda *row: -np.inf, "An exact failure has S(lower) - S(upper) = 0. Give it the density."),
            (loglik_as_found, FOUND),
            (
                lambda rate, lower, upper, count: loglik(rate, lower, upper, np.ones(len(count))),
                "This counts each row once. Multiply by `count`.",
            ),
        ],
        hint="Add count × log(S(lower) - S(upper)), with the density in place of that for an exact failure.",
    ),
    Exercise(
        "inspection_one_look",
        lambda n, d, t: -np.log1p(-d / n) / t,
        inputs=[(50, 20, 100.0), (10, 9, 2.0), (200, 30, 0.5)],
        slips=[
            (lambda n, d, t: d / (n * t), FOUND),
            (lambda n, d, t: d / ((n - d / 2) * t), MIDDLE),
            (lambda n, d, t: -np.log(d / n) / t, "exp(-rate × t) is the share that survive, not that fail."),
        ],
        hint="The likelihood is highest when the chance of failing by t equals d/n.",
    ),
    Exercise(
        "inspection_one_round",
        one_round,
        inputs=CELLS,
        slips=[
            (
                lambda p, holds, count: one_round(np.ones(len(p)), holds, count),
                "This spreads each unit equally over its cells. Spread it in proportion to `p`.",
            ),
            (
                lambda p, holds, count: one_round(p, holds, count) * count.sum(),
                "These are numbers of units. Step 2 turns them into shares.",
            ),
            (
                lambda p, holds, count: one_round(p, holds, np.ones(len(count))),
                "This counts each row once. Row i has `count[i]` units to spread.",
            ),
        ],
        hint="Row i gives cell j count[i] × p[j] × holds[i, j], divided by the chance of all its cells.",
    ),
    Exercise(
        "inspection_seal_diagnosis",
        "b",
        slips=[
            ("a", "That would say that they leaked at exactly 24 months."),
            ("c", "Each seal belongs in one row, and these counts do add up to 40."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "inspection_seal_life",
        lambda: life_10(seals())[0],
        slips=[
            (lambda: life_10(as_exact(seals(), 1))[0], FOUND),
            (lambda: life_10(as_exact(seals(), 0.5))[0], MIDDLE),
        ],
        hint="Each leak came after one check and by the next. The 12 sound seals stay as they are.",
        rtol=0.003,
    ),
    Exercise(
        "inspection_valve_life",
        lambda: life_10(valves()),
        slips=[
            (
                lambda: life_10(valves(None)),
                "This keeps the twenty valves that were taken out until the end.",
            ),
            (lambda: life_10(as_exact(valves(), 1)), FOUND),
            (lambda: life_10(as_exact(valves(), 0.5)), MIDDLE),
            (
                lambda: life_10(valves(), "wald"),
                "The estimate is right, but that is the Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="`ll.Inspections` takes a removal for each look but the last, and `observed` the new failures.",
        rtol=0.005,
    ),
    Exercise(
        "inspection_valve_decision",
        3,
        rtol=0,
        slips=[
            (4, "The estimate is above 4. Is the whole interval, when the failures are fitted as intervals?"),
            (6, "That uses the upper end. The rule asks for what the data have shown."),
        ],
        hint="The whole interval must lie above the time between overhauls.",
    ),
]
