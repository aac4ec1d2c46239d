"""Checks for chapter 20."""

import numpy as np
from scipy import special

import lifelab as ll
from lifelab.course import Exercise

PLAIN = [152, 231, 268, 327, 361, 402, 455, 489, 540, 603, 671, 748, 866]
COATED = [254, 398, 472, 577, 655, 731, 802, 880]
RECORDS = [
    ([1.0, 2, 2, 3, 5, 8], [1, 1, 0, 1, 0, 1], [0, 0, 1, 1, 0, 1]),
    ([4.0, 1, 4, 6, 2, 9, 4, 7, 3], [1, 1, 1, 0, 0, 1, 0, 1, 1], [0, 1, 2, 2, 0, 2, 1, 2, 1]),
]


def sharing(at_risk, times=np.sort):
    def expected(time, failed, group):
        counts = [
            np.bincount(group[at_risk(time, failed, t)], minlength=group.max() + 1)
            for t in times(time[failed])
        ]
        return sum(count / count.sum() for count in counts)

    return expected


def ratio_interval(error, power=1):
    def interval(r_old, W_old, r_new, W_new):
        ratio, factor = (W_new / r_new * r_old / W_old) ** power, np.exp(1.96 * error(r_old, r_new))
        return ratio / factor, ratio * factor

    return interval


def error_of_ratio(r_old, r_new):
    return np.sqrt(1 / r_old + 1 / r_new)


def coating(levels=("coated", "plain"), survivors=True, method="profile"):
    logs = {"plain": PLAIN, "coated": COATED}
    plan = ll.Groups(
        "bit", {name: ll.TypeI(15 if survivors else len(log), 900) for name, log in logs.items()}
    )
    fit = ll.mle(ll.accelerated(ll.weibull, bit=ll.Levels(levels)), plan.observed(logs))
    return fit.estimate(f"bit_{levels[1]}"), fit.interval(f"bit_{levels[1]}", method=method)


TRY_IT = [
    Exercise(
        "try_share_of_failures",
        1.2,
        slips=[
            (0.6, "That is the new pumps' share of one failure. There were two."),
            (0.8, "That is the number for the old pumps."),
            (1, "The groups are not of equal size. Share the failures by the numbers running."),
        ],
        hint="Multiply the failures by the new pumps' share of those at risk.",
    ),
    Exercise(
        "try_life_of_new_design",
        750,
        slips=[(480, "An acceleration below 1 is a slower clock, so life is longer.")],
        hint="The new design reaches the old one's age of 600 hours when 0.8 × t = 600.",
    ),
    Exercise(
        "try_three_suppliers",
        special.chdtrc(2, 7),
        rtol=0.02,
        slips=[
            (special.chdtrc(1, 7), "The larger model has two extra parameters."),
            (special.chdtrc(3, 7), "There are three suppliers, but only two extra parameters."),
            (special.chdtrc(2, 3.5), "Double the gain in log-likelihood."),
            (7, "That is the statistic. Turn it into a p-value with `stats.chi2.sf`."),
        ],
        hint="Use `stats.chi2.sf(statistic, df)`, with a degree of freedom for each extra parameter.",
    ),
]

EXERCISES = [
    Exercise(
        "log_rank_expected",
        sharing(lambda time, failed, t: time >= t),
        inputs=[(np.array(time), np.array(failed, bool), np.array(group)) for time, failed, group in RECORDS],
        slips=[
            (
                sharing(lambda time, failed, t: time >= 0),
                "This shares the failures by the groups' sizes at the start. Use those still at risk.",
            ),
            (
                sharing(lambda time, failed, t: (time >= t) & failed),
                "This leaves the survivors out. They are at risk until they are withdrawn.",
            ),
            (
                sharing(lambda time, failed, t: (time > t) | ((time == t) & failed)),
                "A unit that is withdrawn at the time of a failure is still at risk for it.",
            ),
            (
                sharing(lambda time, failed, t: time >= t, np.unique),
                "This counts tied failures as one. Share out each of them.",
            ),
        ],
        hint="For each failure at t, give each group its share of the units with `time >= t`.",
    ),
    Exercise(
        "ratio_of_mean_lives",
        ratio_interval(error_of_ratio),
        inputs=[(21, 182.0, 9, 359.0), (4, 1000.0, 16, 2500.0), (30, 60.0, 30, 90.0)],
        slips=[
            (
                ratio_interval(lambda r_old, r_new: r_old**-0.5 + r_new**-0.5),
                "This adds the standard errors, as looking for an overlap does. Add the variances.",
            ),
            (
                ratio_interval(lambda r_old, r_new: (r_old + r_new) ** -0.5),
                "This pools the failures. Each group's estimate has an error of its own.",
            ),
            (ratio_interval(error_of_ratio, -1), "This is old over new, which is the ratio of the rates."),
        ],
        hint="Go 1.96 standard errors each way from the log of the ratio, and then take exponentials.",
    ),
    Exercise(
        "coating_ratio",
        coating,
        slips=[
            (lambda: coating(survivors=False), "This leaves out the bits that reached 900 holes."),
            (lambda: coating(("plain", "coated")), "That is the acceleration. Lives go as one over it."),
            (
                lambda: coating(method="log_wald"),
                "The estimate is right, but that is the log-Wald interval. Ask for the profile interval.",
            ),
        ],
        hint="Each group is a Type-I test of 15 bits. Use `ll.accelerated`, `ll.Levels` and `ll.ratio`.",
        rtol=0.006,
    ),
    Exercise(
        "coating_decision",
        "test more",
        slips=[
            ("yes", "The coated bits do last longer. But is the whole interval above 1.4?"),
            ("no", "The data do not show that the ratio is below 1.4. Where is the estimate?"),
        ],
        hint='Compare 1.4 with both ends of your interval, and answer "yes", "no" or "test more".',
    ),
    Exercise(
        "lots_diagnosis",
        "c",
        slips=[
            ("a", "It is twice the gain that has a χ² distribution."),
            ("b", "The test holds for any model that is a special case of another."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "lots_p_value",
        special.chdtrc(3, 9),
        rtol=0.02,
        slips=[
            (special.chdtrc(5, 9), "That is the report's. How many parameters are extra?"),
            (special.chdtrc(4, 9), "The first lot has no acceleration of its own."),
            (special.chdtrc(1, 9), "Each lot after the first adds a parameter."),
        ],
        hint="Count each model's parameters, and take the difference.",
    ),
    Exercise(
        "failures_for_power",
        136,
        rtol=0,
        slips=[
            (135, "That falls just short of 90%. Round up."),
            (68, "Both groups' estimates have an error: the variance is 2/r over k²."),
            (50, "That makes the true gap just 1.96 standard errors, which gives a power of a half."),
            (102, "That gives a power of 80%."),
        ],
        hint="The true log ratio must be 1.96 + 1.28 standard errors.",
    ),
]
