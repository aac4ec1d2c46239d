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


# The fans had 12 failures in 344,440 hours.
OURS, HIS = stats.gamma.cdf(344_440 / 40_000, 12), stats.gamma.cdf(1_344_440 / 40_000, 22)
WRONG_SHARE = "Check `as_many`. Simulate from his prior, Gamma(10, 1,000,000), and count 12 failures or more."
KEPT_THE_CLAIM = "That probability uses his prior. Did it pass the check?"
OTHER_TAIL = "That is the probability of a shorter mean life. A long life is a low rate."


def judge_claim(answer):
    share, probability = answer
    if not 0 <= share < 0.012:
        return WRONG_SHARE
    for value, hint in [(OURS, None), (HIS, KEPT_THE_CLAIM), (1 - OURS, OTHER_TAIL)]:
        if abs(probability - value) < 0.02:
            return hint
    return "Check `good_enough`. It is the share of the gamma posterior that lies below a rate of 1/40,000."


TRY_IT = [
    Exercise(
        "try_elicit_gamma",
        (16, 8),
        slips=[
            ((8, 4), "This takes 0.5 for the variance. It is the standard deviation."),
            ((8, 16), "These are the right numbers the wrong way round: the mean is a/b."),
        ],
        hint="First b = mean/variance, and then a = b × mean.",
    ),
    Exercise(
        "try_no_failure_mean",
        3 / 6.1,
        rtol=0.005,
        slips=[
            (3 / 5, "That is the prior mean. Time without a failure is evidence too."),
            (3 / 5.1, "Each of the eleven specimens adds 0.1 hours to the exposure."),
        ],
        hint="The mean is (a + r)/(b + W), with the r and the W of this shorter test.",
    ),
]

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
        "short_interval_diagnosis",
        "c",
        slips=[
            ("a", "With a prior that says little, the two are about as long. How much does his prior say?"),
            ("b", "`ll.bayes` counts the censored years in the exposure. Where did his prior come from?"),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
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
        "supplier_prior_check",
        (0.0035, OURS),
        judge=judge_claim,
        slips=[
            ((0.9965, OURS), WRONG_SHARE),
            ((0.0035, HIS), KEPT_THE_CLAIM),
            ((0.0035, 1 - OURS), OTHER_TAIL),
        ],
    ),
    Exercise(
        "supplier_prior_decision",
        "change the plan",
        slips=[("keep the plan", "Only his prior makes you that sure, and the fans' record contradicts it.")],
        hint='Compare your probability with 0.9, and answer "keep the plan" or "change the plan".',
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
