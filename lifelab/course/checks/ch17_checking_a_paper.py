"""Checks for chapter 17."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

SPREAD = np.sqrt(0.95 * 0.05)
STEPS = np.array([-1.96, 1.96]) / np.sqrt(17)
PRINTED_FITS = [(4.9921, 15.0241, 0.5501, 0.9130), (5.7638, 15.1050, 0.6706, 0.9849)]


def half_unit(printed):
    return 0.5 * 10.0 ** -len(printed.partition(".")[2])


def likelihood_ratio_interval(r, estimate):
    # Any exponential sample with this r and exposure has the same likelihood.
    return ll.mle(ll.exponential, ll.Sample([1 / estimate], count=[r])).interval(method="profile")


def drops(factor=1):
    bearings, family = ll.load("ball_bearings"), ll.step_stress(ll.inverted_exponentiated_lomax, tau=0.5)
    best = ll.mle(family, bearings).loglik
    lives = [family(**dict(zip(family.params, values, strict=True))) for values in PRINTED_FITS]
    return tuple(factor * (best - ll.log_likelihood(life, bearings)) for life in lives)


def survival_rmse():
    truth, plan = ll.inverse_lindley(theta=0.5), ll.AdaptiveTypeI(40, [5] * 4 + [0] * 16, tau=0.5)
    estimates = ll.mle(ll.inverse_lindley, plan.run(truth, rng=17, size=5000)).estimate(ll.survival_at(0.1))
    return np.sqrt(np.mean((estimates - truth.sf(0.1)) ** 2))


def second_sample():
    times = np.array([5, 6, 6, 7, 7, 7, 8, 8, 10, 10, 13, 15, 15, 20, 25, 27, 33]) / 10
    return ll.AdaptiveTypeI(40, [0] * 8 + [5] * 4 + [0] * 8, tau=3.4).observed(times)


def credible(method="equal_tail", source="likelihood"):
    post = ll.bayes(ll.inverse_lindley, second_sample(), ll.GammaPrior(0, 0), source=source)
    return post.interval(method=method)


TRY_IT = [
    Exercise(
        "try_printed_credible_interval",
        credible,
        rtol=0.004,
        slips=[
            ((1.76, 2.49), "That is the printed interval. What does `ll.bayes` give?"),
            (lambda: credible(method="hpd"), 'That is the HPD interval. Ask for `method="equal_tail"`.'),
            (lambda: credible(source="spacings"), "That is from the spacings. Use the likelihood."),
        ],
        hint="Give `ll.bayes` the family, the sample and `ll.GammaPrior(0, 0)`.",
    ),
    Exercise(
        "try_lemma_order",
        "falling",
        slips=[
            ("rising", "That is what the lemma says. Compute the three estimates, and see."),
            ("uniform", "The uniform density's estimate lies between the other two."),
        ],
        hint="Give the name of one density, in quotes.",
    ),
]

EXERCISES = [
    Exercise(
        "rounding_tolerance",
        half_unit,
        inputs=[("1.1756",), ("0.380",), ("-111.2",), ("95",)],
        slips=[
            (
                lambda printed: 2 * half_unit(printed),
                "That is a whole unit. Rounding moves a figure by half.",
            ),
            (
                lambda printed: half_unit(f"{float(printed):g}"),
                "A zero at the end is a printed digit too. Count the digits in the text.",
            ),
        ],
        hint="Count the text's digits after the point, zeros included. A figure with no point has none.",
    ),
    Exercise(
        "coverage_gap",
        0.019 / (SPREAD * np.sqrt(1 / 1000 + 1 / 2000)),
        rtol=0.025,
        slips=[
            (0.019 / (SPREAD / np.sqrt(2000)), "That allows only for your error. The paper has one too."),
            (0.019 / (SPREAD / np.sqrt(1000)), "That allows only for the paper's error. You have one too."),
            (0.019 / (SPREAD * (1000**-0.5 + 2000**-0.5)), "Add the two variances, and not the two errors."),
        ],
        hint="Write both coverages as fractions, and take yours from the printed one.",
    ),
    Exercise(
        "unnamed_interval",
        lambda: likelihood_ratio_interval(17, 0.8870),
        rtol=2e-3,
        slips=[
            (
                tuple(0.8870 * (1 + STEPS)),
                "That is the Wald interval, which is symmetric about the estimate.",
            ),
            (
                tuple(0.8870 * np.exp(STEPS)),
                "That is the log-Wald interval. Does it give the first row's ends?",
            ),
            ((0.6458, 1.4678), "That is the first row. Now use the same method on the held-out one."),
        ],
        hint="One candidate has its ends where the log-likelihood is 1.92 below its maximum.",
    ),
    Exercise(
        "printed_likelihoods",
        drops,
        rtol=0.01,
        atol=0.005,
        slips=[
            (lambda: drops(-1), "Take each log-likelihood from the maximum, so that the drop is positive."),
            (lambda: drops(2), "That is twice the drop. Give the drop itself."),
        ],
        hint="Compare `ll.log_likelihood(printed_mle, bearings)` with `best.loglik`.",
    ),
    Exercise(
        "fewest_replications",
        300,
        rtol=0,
        slips=[
            (1000, "That gives them exactly, but the figures are rounded, and a smaller number will do."),
            (100, "With 100 replications, every coverage is a whole percentage."),
        ],
        hint="For each N, find the nearest whole number of hits, and see if it rounds to the printed figure.",
    ),
    Exercise(
        "survival_rmse",
        survival_rmse,
        rtol=0.2,
        slips=[
            (0.2409, "That is the printed figure. What does your own simulation give?"),
            (lambda: survival_rmse() ** 2, "That is the MSE. Take its square root."),
            (0.066, "That looks like the RMSE of θ. The target is `ll.survival_at(0.1)`."),
        ],
        hint="Give `ll.study` the argument `targets=[ll.survival_at(0.1)]`, and read the column `rmse`.",
    ),
    Exercise(
        "citable_results",
        "theta",
        slips=[
            ("both", "The means of S(0.1) look close, but how small is the error of their gap?"),
            ("neither", "Allow for the paper's Monte Carlo error as well as yours. Is |z| above 3 for θ?"),
            ("survival", "Take s from your own simulation, and not from the printed RMSE."),
        ],
        hint="Use the chapter's z, with your own standard deviation of each estimate as s.",
    ),
]
