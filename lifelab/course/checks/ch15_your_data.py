"""Checks for chapter 15."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

RELAY_HOURS = [611, 655, 517, 310, 619, 100, 900, 900, 306, 900]
RELAY_FAILED = np.array([1, 1, 1, 0, 1, 1, 0, 0, 1, 0], dtype=bool)
SEAL_DAYS = np.array([[70, 89, 93, 101, 103, 122, 139, 183], [174, 187, 198, 205, 245, 266, 300, 300]])
REPAIR_DAYS = [195, 206, 217, 253, 282, 316, 343]
AGES = np.array([0.5, 2.0, 7.0])


def relay_scale(failed):
    return ll.mle(ll.weibull, ll.Sample(RELAY_HOURS, failed)).params["scale"]


def weibull_life(sample, fraction):
    return ll.mle(ll.weibull, sample).estimate(ll.life_quantile(fraction))


def seal_medians(groups, end=300):
    return tuple(weibull_life(ll.Sample(days, days < end), 0.5) for days in groups)


def pump_tenth(n):
    return weibull_life(ll.TypeI(n=n, tau=365).observed(REPAIR_DAYS), 0.1)


def lower_end(**how):
    return ll.mle(ll.weibull, ll.load("handbook_type_i")).interval(ll.survival_at(200), **how)[0]


def valve_bound(family, **how):
    looks = [0, 1000, 2000, 3000, 4000, np.inf]
    valves = ll.Sample.from_intervals(looks[:-1], looks[1:], [1, 5, 9, 7, 18])
    return ll.mle(family, valves).interval(ll.survival_at(1000), **how)[0]


TRY_IT = [
    Exercise(
        "try_heed_the_reader",
        2 / 1500,
        rtol=0.03,
        slips=[
            (2 / 2200, "This counts the hours before we bought each machine. The warning names the option."),
            (3 / 1500, "One of the three machines has not failed."),
        ],
        hint="Give `ll.read` the option for late entry, and fit `ll.exponential`.",
    ),
    Exercise(
        "try_widest_limits",
        (24, 139),
        slips=[
            ((33, 88), "Those are the leader's alone. Which other family is within 2 of its AIC?"),
            ((18, 139), "The lognormal is more than 2 behind the leader."),
            ((52, 75), "That is the range of the estimates. We want the limits."),
        ],
        hint="Among the close families, take the lowest of the low ends and the highest of the high ends.",
    ),
]

EXERCISES = [
    Exercise(
        "relay_flag",
        lambda: relay_scale(RELAY_FAILED),
        rtol=2e-3,
        slips=[
            (
                lambda: relay_scale(~RELAY_FAILED),
                "This has three relays failing just as the test was stopped.",
            ),
            (lambda: relay_scale(True), "This counts every relay as a failure."),
        ],
        hint="Look at the flags of the relays whose time is 900. Then give `failed=` or `censored=`.",
    ),
    Exercise(
        "two_suppliers",
        lambda: seal_medians(SEAL_DAYS),
        rtol=5e-3,
        slips=[
            (
                lambda: seal_medians([SEAL_DAYS.ravel()] * 2),
                "That is the pooled median. Pick each supplier with `where`.",
            ),
            (lambda: seal_medians(SEAL_DAYS, end=np.inf), "This counts the running seals as failures."),
            (lambda: seal_medians(SEAL_DAYS[::-1]), "The two suppliers have changed places."),
            (tuple(np.median(SEAL_DAYS, axis=1)), "Those are the medians of the times. Fit the Weibull."),
        ],
        hint="Pick each supplier's units, fit the Weibull, and ask for `ll.life_quantile(0.5)`.",
    ),
    Exercise(
        "repair_shop_diagnosis",
        "b",
        slips=[
            (
                "a",
                "Few failures make an estimate uncertain, but this one is biased. How many pumps were there?",
            ),
            ("c", "Each age is rightly counted from the day on which the pump was installed."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "repair_shop",
        lambda: pump_tenth(60),
        rtol=4e-3,
        slips=[
            (
                lambda: pump_tenth(len(REPAIR_DAYS)),
                "That is his answer. Where are the pumps that did not fail?",
            ),
            (lambda: pump_tenth(60 + len(REPAIR_DAYS)), "The 60 pumps include those that failed."),
            (lambda: pump_tenth(len(REPAIR_DAYS) + 1), "This adds one survivor. Give that row its count."),
        ],
        hint="Every pump that is not on the list is a survivor at 365 days.",
    ),
    Exercise(
        "accident_or_wear",
        lambda x, rate, k, scale: rate * x + (x / scale) ** k,
        inputs=[(AGES, 0.1, 3.0, 5.0), (AGES, 0.4, 1.5, 2.0)],
        slips=[
            (
                lambda x, rate, k, scale: rate + k / scale * (x / scale) ** (k - 1),
                "That is the hazard. `ll.Family` needs its integral, the cumulative hazard.",
            ),
            (lambda x, rate, k, scale: rate + (x / scale) ** k, "The constant has to be integrated too."),
            (
                lambda x, rate, k, scale: np.exp(-rate * x - (x / scale) ** k),
                "That is the survival function. `ll.Family` needs H = −log S.",
            ),
        ],
        hint="Integrate each term of the hazard from 0 to x.",
    ),
    Exercise(
        "customer_bound",
        lambda: lower_end(level=0.9),
        rtol=0,
        atol=0.005,
        slips=[
            (lambda: lower_end(level=0.95), "That is from the two-sided 95% interval. Give `level=0.9`."),
            (lambda: lower_end(level=0.9, method="wald"), "That is the Wald limit. We want the profile one."),
            (lambda: lower_end(level=0.9, method="log_wald"), "That is log-Wald. We want the profile limit."),
        ],
        hint="Ask the fit for the interval of `ll.survival_at(200)`, and take its first end.",
    ),
    Exercise(
        "valve_promise",
        lambda: (valve_bound(ll.weibull, side="lower"), "no"),
        rtol=0,
        atol=0.0045,
        slips=[
            (
                lambda: (valve_bound(ll.loglogistic, side="lower"), "yes"),
                "That is the leader's bound. What do the families within 2 of its AIC say?",
            ),
            (
                lambda: (valve_bound(ll.exponential, side="lower"), "no"),
                "That is the exponential's bound, but its AIC is far behind the leader's.",
            ),
            (
                lambda: (valve_bound(ll.weibull), "no"),
                'That is the end of a two-sided interval. Give `side="lower"`.',
            ),
            (
                lambda: (valve_bound(ll.weibull, side="lower"), "yes"),
                "The bound is right. Does it reach 92%?",
            ),
        ],
        hint=(
            "Read the log with its counts, and take the lowest bound among the families within 2 of the best"
            " AIC."
        ),
    ),
]
