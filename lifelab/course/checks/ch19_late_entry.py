"""Checks for chapter 19."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

IGNORED = "This ignores the entry ages, as if every unit had been watched from new."
RESTARTED = "This counts time from entry, as if each unit were new on that day."
LOGS = [
    (np.array([0.0, 1, 1, 3, 4, 6]), np.array([2.0, 4, 7, 4, 8, 9]), np.array([1, 1, 0, 1, 1, 0]) == 1),
    (np.array([2.0, 2, 3, 5, 5, 7]), np.array([3.0, 9, 5, 8, 11, 12]), np.array([1, 0, 1, 1, 1, 0]) == 1),
]
TRANSFORMERS = (
    np.array([12, 15, 18, 22, 25, 28, 31, 33, 36, 40]),
    np.array([18, 21, 24, 28, 29.5, 34, 33.5, 38.2, 37.1, 43]),
    np.array([0, 0, 0, 0, 1, 0, 1, 1, 1, 1]),
)
PUMP_AGES = [2, 2, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10, 11, 12, 13]
FAILED_AT = [None, None, None, 7.1, None, None, 8.4, None, 9.2, None]
FAILED_AT += [8.3, 10.6, 11.5, None, 10.1, 12.4, 11.2, 13.9, 12.8, 14.6]


def scale(shape, entry, time, failed):
    return (np.sum(time**shape - entry**shape) / failed.sum()) ** (1 / shape)


def surviving(given, t, entry, time, failed):
    ages = np.unique(time[failed & (time > given) & (time <= t)])[:, None]
    return np.prod(1 - (failed & (time == ages)).sum(axis=1) / ((entry < ages) & (ages <= time)).sum(axis=1))


def ignored(entry, time, failed):
    return 0 * entry, time, failed


def restarted(entry, time, failed):
    return 0 * entry, time - entry, failed


def quantile(q, entry, time, failed, **how):
    fit, target = ll.mle(ll.weibull, ll.Sample(time, failed, entry=entry)), ll.life_quantile(q)
    return fit.estimate(target), fit.interval(target, **how)


def pumps():
    sample = ll.LateEntry(PUMP_AGES, watch=4).observed(FAILED_AT)
    return sample.entry, sample.time, sample.failed


TRY_IT = [
    Exercise(
        "try_watched_rate",
        0.2,
        slips=[
            (2 / 23, IGNORED),
            (0.3, "Only two of the pumps failed."),
            (1 / 3, "The pump that still runs was watched too."),
            (5, "That is the mean life. The rate is one over it."),
        ],
        hint="Add up the three stretches from entry to exit, and divide the failures by that.",
    ),
    Exercise(
        "try_risk_set",
        2,
        rtol=0,
        slips=[
            (4, IGNORED),
            (3, "A unit that enters at 4 is at risk only after 4."),
            (1, "A unit that leaves at 4 is still at risk at 4."),
        ],
        hint="Count the units with entry < 4 ≤ time.",
    ),
]

EXERCISES = [
    Exercise(
        "late_entry_scale",
        scale,
        inputs=[(2.0, *LOGS[0]), (0.7, *LOGS[1])],
        slips=[
            (lambda shape, *log: scale(shape, *ignored(*log)), IGNORED),
            (lambda shape, *log: scale(shape, *restarted(*log)), RESTARTED),
            (lambda shape, *log: scale(shape, *log) ** shape, "This is the scale to the power of the shape."),
        ],
        hint="With β = scale^(-shape), the log-likelihood is r log β - βW. What is W?",
    ),
    Exercise(
        "late_entry_kaplan_meier",
        surviving,
        inputs=[(0, 5, *LOGS[0]), (2, 8, *LOGS[0]), (4, 10, *LOGS[1])],
        slips=[
            (lambda given, t, *log: surviving(given, t, *ignored(*log)), IGNORED),
            (lambda given, t, *log: surviving(0, t, *log), "Only failures after `given` give a factor."),
            (
                lambda given, t, entry, *rest: surviving(given, t, entry - 1e-9, *rest),
                "A unit that enters at the age of a failure is not yet at risk: use entry < age.",
            ),
        ],
        hint="Multiply 1 - d/n over the failure ages with given < age ≤ t. At risk means entry < age ≤ time.",
    ),
    Exercise(
        "late_entry_diagnosis",
        "c",
        slips=[
            ("a", "Survivors belong in the fit, and leaving them out would shorten the life still more."),
            ("b", "That would credit them with years in which no failure could have been logged."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "late_entry_transformer_median",
        lambda: quantile(0.5, *TRANSFORMERS)[0],
        slips=[
            (lambda: quantile(0.5, *ignored(*TRANSFORMERS))[0], IGNORED),
            (lambda: quantile(0.5, *restarted(*TRANSFORMERS))[0], RESTARTED),
        ],
        hint="Use the ages at exit as the times, and give the ages at entry as `entry=`.",
        rtol=0.003,
    ),
    Exercise(
        "late_entry_pump_life",
        lambda: quantile(0.1, *pumps()),
        slips=[
            (lambda: quantile(0.1, *ignored(*pumps())), IGNORED),
            (lambda: quantile(0.1, *restarted(*pumps())), RESTARTED),
            (
                lambda: quantile(0.1, *pumps(), method="wald"),
                "The estimate is right, but that is the Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="A pump that still runs is four years older than at entry. `ll.LateEntry` has `observed`.",
        rtol=0.005,
    ),
    Exercise(
        "late_entry_pump_decision",
        "not settled",
        slips=[
            ("shown", "The estimate is above 6. Is the whole interval, once entry is allowed for?"),
            ("refuted", "That would need the whole interval to lie below 6."),
        ],
        hint='Compare 6 with both ends of your interval, and answer "shown", "refuted" or "not settled".',
    ),
]
