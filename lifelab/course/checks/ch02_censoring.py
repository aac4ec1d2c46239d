"""Checks for chapter 02."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

LIVES = np.array([7.0, 2.0, 9.0, 4.0, 5.5])
TIME = np.array([6.0, 2.0, 3.0, 8.0, 3.0, 5.0, 1.0, 5.0, 9.0])
FAILED = np.array([False, True, True, True, False, True, False, True, False])
ONE_SURVIVES = np.exp(-((250 / 1000) ** 2))


def stop_at(lives, end):
    return np.minimum(lives, end), lives <= end


def product_limit(time, failed, t, at_risk=np.greater_equal, reached=np.less_equal):
    steps = np.unique(time[failed & reached(time, t)])
    return np.prod([1 - np.sum(failed & (time == x)) / np.sum(at_risk(time, x)) for x in steps])


def fluid():
    return ll.load("insulating_fluid")


def repeated_factors(time, failed, t):
    steps = time[failed & (time <= t)]
    return np.prod([1 - np.sum(failed & (time == x)) / np.sum(time >= x) for x in steps])


def fans_at_4000():
    """The estimate, and the two ends of its interval."""
    curve = ll.kaplan_meier(ll.load("generator_fans"))
    return curve.sf(4000), *curve.interval(ll.survival_at(4000))


TRY_IT = [
    Exercise(
        "try_hours_run",
        1630,
        rtol=0,
        slips=[
            (280, "That is for the three that failed. The other nine ran too."),
            (1800, "Two of the twelve stopped running before the test ended."),
        ],
        hint="The test ends at the third failure, and the survivors run until then.",
    ),
    Exercise(
        "try_two_steps",
        4 / 5 * 2 / 3,
        rtol=0.01,
        slips=[
            (3 / 5, "This keeps the unit that left at time 3 at risk. How many are there just before 5?"),
            (2 / 5, "This calls the withdrawal at time 3 a failure."),
            (2 / 4, "This drops the unit that left at time 3. It was at risk at the first failure."),
        ],
        hint="Multiply the fractions that come through the two failure times.",
    ),
]

EXERCISES = [
    Exercise(
        "type_ii_by_hand",
        lambda lives, m: stop_at(lives, np.sort(lives)[m - 1]),
        inputs=[(LIVES, 2), (LIVES, 4), (np.array([3.0, 1.0, 2.0]), 1)],
        slips=[
            (
                lambda lives, m: stop_at(lives, np.sort(lives)[m]),
                "This waits for one failure too many. Python counts from 0.",
            ),
            (
                lambda lives, m: stop_at(lives, lives[m - 1]),
                "The lifetimes are not in order, so failure m need not be unit m.",
            ),
            (
                lambda lives, m: (np.minimum(lives, np.sort(lives)[m - 1]), lives < np.sort(lives)[m - 1]),
                "The unit that stops the test is a failure too.",
            ),
            (
                lambda lives, m: stop_at(np.sort(lives), np.sort(lives)[m - 1]),
                "The censoring is right. Now keep the units in the order in which they were given.",
            ),
        ],
        hint="Find when the test ends, and return the pair `time, failed`.",
    ),
    Exercise(
        "chance_of_no_failure",
        ONE_SURVIVES**8,
        rtol=0.01,
        slips=[
            (ONE_SURVIVES, "That is the chance for one unit. All eight have to survive."),
            (1 - ONE_SURVIVES**8, "That is the chance of at least one failure."),
        ],
        hint="Find S(250), and remember that the units are independent.",
    ),
    Exercise(
        "kaplan_meier_by_hand",
        product_limit,
        inputs=[(TIME, FAILED, t) for t in (2.5, 4.0, 5.0, 8.5, 1.5)],
        slips=[
            (
                lambda time, failed, t: np.mean(time[failed] > t),
                "This is what you get when the survivors are dropped.",
            ),
            (lambda time, failed, t: np.mean(time > t), "This calls the survivors failures."),
            (repeated_factors, "When failures share a time, this takes their factor more than once."),
            (
                lambda time, failed, t: product_limit(time, failed, t, at_risk=np.greater),
                "A unit that fails, or is withdrawn, at x was still at risk at x.",
            ),
            (
                lambda time, failed, t: product_limit(time, failed, t, reached=np.less),
                "S(t) is the chance of lasting beyond t, so a failure at exactly t has its factor too.",
            ),
        ],
        hint="Take one factor for each distinct failure time up to t, and mind the ties.",
    ),
    Exercise(
        "pump_log",
        28 / 30 * 20 / 23 * 11 / 15,
        rtol=0.01,
        slips=[
            (1 - 28 / 30 * 20 / 23 * 11 / 15, "That is the chance of failing by 600 hours."),
            (21 / 30, "This keeps the ten pumps that were taken off at risk until the end."),
            (2 / 11, "This uses the failures alone. `plan.observed` adds the survivors."),
            (11 / 30, "This counts the pumps that were taken off as failures."),
        ],
        hint="The plan has three stage times and two removals. Give the failure times to its `observed`.",
    ),
    Exercise(
        "fluid_survivors_diagnosis",
        "a",
        slips=[
            ("b", "A specimen that broke down after 7 minutes did last 7 minutes, and he counts it so."),
            ("c", "That would drop the survivors. Look at the rows that are not failures."),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "fluid_survivors",
        lambda: ll.kaplan_meier(fluid()).sf(7),
        rtol=0.0085,
        slips=[
            (12 / 19, "That is his answer. Do we know that the other 12 all lasted 7 minutes?"),
            (
                6 / 13,
                "This drops the specimens that left early. They count for as long as they were watched.",
            ),
            (
                lambda: product_limit(fluid().time, fluid().failed, 7),
                "This takes each row for one specimen. Some rows stand for several: see `count`.",
            ),
            (lambda: ll.mle(ll.weibull, fluid()).distribution.sf(7), "That assumes a family, the Weibull."),
            (6 / 19, "This calls the specimens that left early failures."),
        ],
        hint="Some specimens left before 7 minutes. Which estimate allows for that?",
    ),
    Exercise(
        "fan_warranty_length",
        lambda: (fans_at_4000()[1], 2000),
        rtol=0.007,
        slips=[
            (lambda: (fans_at_4000()[0], 4000), "That is the estimate. How low do the data allow S to be?"),
            (lambda: (fans_at_4000()[2], 4000), "That is the upper end of the interval. Take the lower."),
            (lambda: (fans_at_4000()[1], 4000), "The limit is right. Is it above 0.8?"),
            (lambda: (fans_at_4000()[1], 1000), "The limit is right. A longer warranty is supported too."),
        ],
        hint="Ask `ll.kaplan_meier(fans)` for the interval of `ll.survival_at(hours)`, for each length.",
    ),
]
