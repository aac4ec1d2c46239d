"""Checks for chapter 11."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

EQUIPMENT = np.array([11, 30, 40, 45, 59, 63, 70, 71, 74, 77, 94, 106, 124, 146, 174, 186, 197]) / 100


def type_ii_spacings(life, x, n):
    return ll.log_spacings(life, ll.TypeII(n, len(x)).observed(x))


def fluid(estimator, q=0.9):
    return tuple(estimator(ll.weibull, ll.load("insulating_fluid")).estimate(["shape", ll.life_quantile(q)]))


def seals(estimator, **options):
    sample = ll.Sample([3, 7, 11, 15, 15], failed=[1, 1, 1, 1, 0], count=[1, 4, 2, 1, 2])
    return tuple(estimator(ll.weibull, sample, **options).params.values())


def equipment(source="spacings", method="equal_tail", plug_in=False, c=5):
    sample = ll.AdaptiveTypeI(30, [0] * 10 + [3] * 5, tau=2.1).observed(EQUIPMENT)
    post = ll.ebayes(ll.inverse_lindley, sample, ll.Hyperprior(c=c, a=(0.75, 0.75)), source=source)
    target = ll.survival_at(0.5)
    estimate = target(ll.inverse_lindley(theta=post.estimate())) if plug_in else post.estimate(target)
    return estimate, post.interval(target, method=method)


def median_lows(n=8, **options):
    sample, median = ll.TypeII(n, 4).observed([315, 315, 439, 628]), ll.life_quantile(0.5)
    fits = ll.mle(ll.weibull, sample), ll.mps(ll.weibull, sample, **options)
    return [fit.interval(median)[0] for fit in fits]


def chance_above(prior_power):
    """P(θ > 2.42) from the spacings of the chapter's repairs, under a prior of θ to this power."""
    times = [5, 6, 6, 7, 7, 7, 8, 8, 10, 10, 10, 10, 11, 13, 15, 15, 15, 20, 22, 27, 30, 33, 40, 45]
    sample = ll.AdaptiveTypeI(40, [0] * 16 + [5] * 4, tau=4.6).observed(np.array(times) / 10)
    thetas = np.arange(0.5005, 5, 0.001)
    weights = np.exp(ll.log_spacings(ll.inverse_lindley(theta=thetas), sample)) * thetas**prior_power
    return np.average(thetas > 2.42, weights=weights)


TRY_IT = [
    Exercise(
        "try_product_of_spacings",
        0.2 * 0.1 * 0.4 * 0.3,
        slips=[
            (0.2 * 0.1 * 0.4, "Three failures make four spacings. The last runs up to 1."),
            (0.1 * 0.4, "The first spacing starts at 0, and the last runs up to 1."),
            (0.2 * 0.3 * 0.7, "That multiplies the values of F. Multiply the gaps between them."),
        ],
        hint="Mark the three values on a line from 0 to 1, and multiply the lengths of the pieces.",
    ),
    Exercise(
        "try_spacings_tail",
        lambda: chance_above(-1),
        rtol=0.08,
        slips=[
            (lambda: chance_above(0), "This leaves out the prior, which is 1/θ."),
            (lambda: 1 - chance_above(-1), "That is the probability of being below 2.42."),
        ],
        hint="Average `thetas > 2.42`, with the weights that gave the posterior mean.",
    ),
]

EXERCISES = [
    Exercise(
        "spacings_type_ii",
        type_ii_spacings,
        inputs=[
            (ll.exponential(rate=0.5), np.array([0.4, 1.0, 2.5]), 5),
            (ll.inverse_lindley(theta=2), np.array([0.6, 0.9, 1.4, 3.0]), 4),
            (ll.weibull(shape=2, scale=10), np.array([2.0, 5.0, 6.0, 8.0]), 12),
        ],
        slips=[
            (
                lambda life, x, n: type_ii_spacings(life, x, n) - life.logsf(x[-1]),
                "One term is missing. The last spacing runs from F at the last failure up to 1.",
            ),
            (
                lambda life, x, n: type_ii_spacings(life, x, len(x)),
                "This is what you get when the survivors are left out.",
            ),
        ],
        hint="With m failures there are m + 1 spacings, from 0 to 1, and n − m survivors.",
    ),
    Exercise(
        "spacings_uniform",
        lambda x: x.max() * (len(x) + 1) / len(x),
        inputs=[(np.array([1.0, 2.5, 6.0]),), (np.array([0.5, 1.1, 0.2, 0.9, 0.3]),), (np.array([4.0]),)],
        slips=[
            (np.max, "That is the MLE. At this value the last spacing is 0."),
            (lambda x: x[-1] * (len(x) + 1) / len(x), "The last life in the array may not be the longest."),
            (lambda x: 2 * x.mean(), "That matches the mean. In the product, only the longest life matters."),
        ],
        hint="Take the logarithm of the product, keep the terms that hold θ, and set the derivative to 0.",
    ),
    Exercise(
        "spacings_fluid",
        lambda: fluid(ll.mps),
        slips=[
            (lambda: fluid(ll.mle), "These are the maximum-likelihood estimates."),
            (lambda: fluid(ll.mps, 0.1), "The 90% life is the time by which 90% have failed, not survived."),
        ],
        hint="`ll.mps` is called like `ll.mle`, and the target is `ll.life_quantile(0.9)`.",
        rtol=0.01,
    ),
    Exercise(
        "spacings_ties_diagnosis",
        "b",
        slips=[
            ("a", "They can, with the density in place of each zero. How many seals are in his sample?"),
            ("c", "His last row has `failed` 0 and `count` 2, which is right. Add up the other counts."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "spacings_tied_seals",
        lambda: seals(ll.mps),
        slips=[
            (lambda: seals(ll.mps, ties="drop"), "This drops the ties, as the analyst did. Count his seals."),
            (lambda: seals(ll.mle), "The sample is right, but this is the maximum-likelihood fit."),
        ],
        hint="The sample must hold all ten seals: eight failures and two survivors.",
        rtol=0.005,
    ),
    Exercise(
        "spacings_e_bayes",
        equipment,
        slips=[
            (lambda: equipment(source="likelihood"), "This uses the likelihood. See the argument `source`."),
            (lambda: equipment(c=1), "This has the chapter's bound, c = 1. Here b goes up to 5."),
            (lambda: equipment(method="hpd"), "The estimate is right, but that is the HPD interval."),
            (
                lambda: equipment(plug_in=True),
                "This is S(0.5) at the estimate of θ. Ask the posterior for the estimate of S(0.5) itself.",
            ),
        ],
        hint="Give `ll.ebayes` an `ll.Hyperprior`, and ask the result for `ll.survival_at(0.5)`.",
        rtol=0.002,
    ),
    Exercise(
        "spacings_capacitors",
        lambda: (median_lows(), "yes"),
        rtol=0.005,
        slips=[
            (
                lambda: (median_lows(), "test more"),
                "The intervals are wide, but does either reach down to 300?",
            ),
            (lambda: (median_lows(), "no"), "The limits are right. On which side of 300 are they?"),
            (lambda: (median_lows(ties="drop"), "yes"), "This drops one of the two failures at 315 hours."),
            (lambda: (median_lows(n=4), "test more"), "This leaves out the four survivors."),
        ],
        hint="The test is Type-II, with n = 8 and m = 4. The target is `ll.life_quantile(0.5)`.",
    ),
]
