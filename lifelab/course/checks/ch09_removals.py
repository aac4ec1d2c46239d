"""Checks for chapter 09."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

SCHEMES = [np.array([2, 0, 1]), np.array([7, 5, 2, 2, 1, 2]), np.array([0, 3, 0, 0, 6])]
RELAY_TIMES = [11, 19, 26, 30, 41, 47, 58, 66]

NO_REMOVALS = (
    "These are the times of a test in which nobody leaves early. The removals must lower n_i. "
    "If you follow single units, withdraw them at random, and not the longest-lived."
)
AS_NEW = (
    "The first failure is right, but the later ones are not. Add up the waits on the scale of H, "
    "and only then go back to time. Check, too, that each failure lowers n_i by 1 + R_i."
)


def at_risk(removals):
    return np.cumsum(removals[::-1] + 1)[::-1]


def without_removals(removals):
    return at_risk(removals)[0] - np.arange(len(removals))


def sampler(running):
    def run(shape, scale, removals, rng):
        return scale * np.cumsum(rng.exponential(size=len(removals)) / running(removals)) ** (1 / shape)

    return run


def renewing_sampler(shape, scale, removals, rng):
    return np.cumsum(scale * (rng.exponential(size=len(removals)) / at_risk(removals)) ** (1 / shape))


def judge_sampler(run):
    rng, removals = np.random.default_rng(1), np.array([4, 0, 2, 1])
    times = np.array([run(2.0, 3.0, removals.copy(), rng) for _ in range(2000)], dtype=float)
    if times.shape != (2000, 4) or (np.diff(times) < 0).any():
        return "Return one failure time for each entry of `removals`, in rising order."
    # Each wait on the scale of H, times the number at risk, should have mean 1 and standard deviation 1.
    waits = np.diff((times / 3) ** 2, prepend=0)
    if np.allclose(waits.mean(axis=0) * without_removals(removals), 1, atol=0.12):
        return NO_REMOVALS
    scaled = waits * at_risk(removals)
    right = (abs(scaled.mean(axis=0) - 1) < 0.12) & (abs(scaled.std(axis=0) - 1) < 0.2)
    if not right[0]:
        return (
            "The first failure should be the shortest of n Weibull lives, where n = m + sum(removals). "
            "Check n, and the way back from H to time."
        )
    return None if right.all() else AS_NEW


def relay_life(removals, method="profile"):
    plan = ll.ProgressiveTypeII(8 + sum(removals), removals)
    fit, target = ll.mle(ll.weibull, plan.observed(RELAY_TIMES)), ll.life_quantile(0.1)
    return fit.estimate(target), fit.interval(target, method=method)


def most_to_give(running):
    schemes = [np.array([first, *[0] * 8, 20 - first]) for first in range(21)]
    return max(scheme[0] for scheme in schemes if 100 * np.sum(1 / running(scheme)) <= 80)


TRY_IT = [
    Exercise(
        "try_scheme_duration",
        100 * (1 / 6 + 1 / 3 + 1 / 2),
        rtol=0.01,
        slips=[
            (100 * (1 / 6 + 1 / 5 + 1 / 4), "Two units leave at the first failure, so fewer are at risk."),
            (100 * (1 / 6 + 1 / 4 + 1 / 4), "A unit that fails is no longer at risk either."),
            (1, "That is in mean lives. Give it in hours."),
        ],
        hint="List the number at risk before each of the three failures, and add up 100/n_i.",
    ),
    Exercise(
        "try_chance_to_leave",
        7 / 21,
        rtol=0.015,
        slips=[
            (10 / 24, "This counts the last removal, in which chance had no say."),
            (7 / 30, "A unit that has left has no more chances to leave."),
            (7 / 14, "Count the spare units just before each removal, and not after it."),
        ],
        hint="Over the first three failures, divide the withdrawals by the chances to withdraw.",
    ),
]

EXERCISES = [
    Exercise(
        "progressive_duration_sd",
        lambda rate, removals: np.sqrt(np.sum(1 / at_risk(removals) ** 2)) / rate,
        inputs=list(zip([0.5, 2.0, 0.1], SCHEMES, strict=True)),
        slips=[
            (
                lambda rate, removals: np.sum(1 / at_risk(removals)) / rate,
                "This adds the standard deviations of the waits. It is their variances that add.",
            ),
            (
                lambda rate, removals: np.sum(1 / at_risk(removals) ** 2) / rate**2,
                "This is the variance. One step remains.",
            ),
        ],
        hint="Wait i has mean 1/(n_i × rate), where n_i counts the units running just before failure i.",
    ),
    Exercise(
        "progressive_weibull_sampler",
        sampler(at_risk),
        judge=judge_sampler,
        slips=[(sampler(without_removals), NO_REMOVALS), (renewing_sampler, AS_NEW)],
    ),
    Exercise(
        "progressive_relay_life",
        lambda: relay_life([0, 4, 0, 0, 3, 0, 0, 5]),
        slips=[
            (lambda: relay_life([0] * 7 + [12]), "This keeps all twelve survivors on test until the end."),
            (lambda: relay_life([0] * 8), "This is what you get when the survivors are left out."),
            (
                lambda: relay_life([0, 4, 0, 0, 3, 0, 0, 5], "wald"),
                "The estimate is right, but that is the Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="Write one removal for each of the eight failures, so that all 20 relays are accounted for.",
        rtol=0.005,
    ),
    Exercise(
        "progressive_relay_decision",
        "test more",
        slips=[
            ("yes", "The estimate is above 15. Is the whole interval?"),
            ("no", "The data do not show that the life is below 15. Where is the estimate?"),
        ],
        hint='Compare 15 with both ends of your interval, and answer "yes", "no" or "test more".',
    ),
    Exercise(
        "binomial_removal_diagnosis",
        "a",
        slips=[
            ("b", "That is as it should be: chance has no say in the last removal."),
            ("c", "Six of the 25 must fail, so 19 are spare. What is the first entry of `spare`?"),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "binomial_removal_chance",
        lambda removals: removals[:-1].sum() / np.cumsum(removals[::-1])[1:].sum(),
        inputs=[(scheme,) for scheme in SCHEMES],
        slips=[
            (
                lambda removals: removals[:-1].sum() / np.cumsum(removals[::-1])[:-1].sum(),
                "This is the report's estimate. Did the units that left have a chance to leave?",
            ),
            (
                lambda removals: removals.sum() / np.cumsum(removals[::-1]).sum(),
                "This counts the last removal too, but chance had no say in that one.",
            ),
        ],
        hint="There are sum(removals) spare units at the start. Divide withdrawals by chances to withdraw.",
    ),
    Exercise(
        "progressive_most_to_give",
        lambda: most_to_give(at_risk),
        slips=[
            (lambda: most_to_give(at_risk) + 1, "That is one too many: work out its expected duration."),
            (20, "With no spare unit left, the last wait alone has a mean of 100 hours."),
        ],
        hint="For each first removal, list the ten numbers at risk, and add up 100/n_i.",
    ),
]
