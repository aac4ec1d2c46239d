"""Checks for chapter 04."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise


def times_and_over(estimate, margin):
    return estimate * np.exp(-margin), estimate * np.exp(margin)


def z_for(level):
    return stats.norm.ppf((1 + level) / 2)


def tail_interval(target=None, **options):
    wells = ll.TypeI(n=34, tau=2.08).apply(ll.load("vinyl_chloride"))
    return ll.mle(ll.inverted_topp_leone, wells).interval(target or ll.survival_at(5), **options)


def resampled_fits():
    """So many resamples that every rule for a sample quantile gives the same interval."""
    for estimate, r in [(2.0, 6), (0.5, 12)]:
        starred = estimate * r / np.random.default_rng(r).gamma(r, size=50_000)
        yield estimate, estimate / np.sqrt(r), starred, starred / np.sqrt(r)


def t_points(estimate, starred, errors):
    return np.quantile((starred - estimate) / errors, [0.025, 0.975])


def boot_t(estimate, se, starred, errors):
    return tuple(estimate - se * t_points(estimate, starred, errors)[::-1])


def mirrored_boot_t(estimate, se, starred, errors):
    return tuple(estimate + se * t_points(estimate, starred, errors))


def wald_coverage(t=None):
    """The coverage for S(t), or for β, with no simulation: βW has the Gamma(6, 1) distribution."""
    estimate = 1.5 * 6 / stats.gamma.ppf((np.arange(20_000) + 0.5) / 20_000, 6)
    margin = z_for(0.95) * estimate / np.sqrt(6)
    if t is None:
        return np.mean(np.abs(estimate - 1.5) <= margin)
    H0 = np.log((1 + t) ** 2 / (1 + 2 * t))
    survival = np.exp(-estimate * H0)
    return np.mean(np.abs(survival - np.exp(-1.5 * H0)) <= H0 * survival * margin)


def median_limit(level=0.9, method="profile"):
    fluid = ll.Sample([7.74, 17.05, 20.46, 21.02, 22.66, 43.4, 47.3, 139.07, 144.12, 175.88, 194.9])
    return ll.mle(ll.weibull, fluid).interval(ll.life_quantile(0.5), level=level, method=method)[0]


TRY_IT = [
    Exercise(
        "try_failures_needed",
        25,
        slips=[(5, "That is √r. Square it.")],
        hint="Solve 1/√r = 0.2 for r.",
    ),
    Exercise(
        "try_lowest_survival",
        0.75**3.88,
        rtol=0.01,
        slips=[(0.75**0.761, "That is the upper limit. A low β means long lives.")],
        hint="Work out S(1) at both ends of the interval for β, and take the lower.",
    ),
]

EXERCISES = [
    Exercise(
        "log_wald_by_hand",
        lambda estimate, se, level: times_and_over(estimate, z_for(level) * se / estimate),
        inputs=[(2.0, 0.8, 0.95), (150.0, 60.0, 0.9), (0.3, 0.2, 0.99)],
        slips=[
            (
                lambda estimate, se, level: times_and_over(estimate, z_for(level) * se),
                "`se` belongs to the estimate. What is the standard error of its logarithm?",
            ),
            (
                lambda estimate, se, level: times_and_over(estimate, stats.norm.ppf(level) * se / estimate),
                "This z leaves all of 1 − level in one tail. Share it between the two.",
            ),
            (
                lambda estimate, se, level: times_and_over(estimate, 1.96 * se / estimate),
                "1.96 is right for the level 0.95 only. Work z out from `level`.",
            ),
        ],
        hint="Make a Wald interval for the logarithm, and take exp of both ends.",
    ),
    Exercise(
        "delta_median",
        lambda r, W: np.log(2) * W / r**1.5,
        inputs=[(2, 39.0), (10, 7771.0), (25, 4.0)],
        slips=[
            (
                lambda r, W: -np.log(2) * W / r**1.5,
                "A standard error is positive. Use the size of the slope.",
            ),
            (
                lambda r, W: np.sqrt(r) / W,
                "That is the standard error of the rate. Multiply it by the slope.",
            ),
            (
                lambda r, W: np.log(2) * W / np.sqrt(r),
                "This puts the standard error into g. The delta method multiplies it by the slope of g.",
            ),
        ],
        hint="Differentiate log(2)/λ, and put in λ = r/W.",
    ),
    Exercise(
        "wells_tail_interval",
        lambda: tail_interval(level=0.9),
        atol=1.5e-3,
        slips=[
            (lambda: tail_interval(level=0.95), "That is the 95% interval. Set `level`."),
            (lambda: tail_interval(level=0.9, method="wald"), "That is the Wald interval. Use the profile."),
            (lambda: tail_interval(level=0.9, method="log_wald"), "That is log-Wald. Use the profile."),
            (lambda: tail_interval("beta", level=0.9), "That is the interval for β. Now find that for S(5)."),
            (lambda: tail_interval(level=0.9)[::-1], "These are the right ends, with the high one first."),
        ],
        hint="Ask the fit for the interval of the target `ll.survival_at(5)`.",
    ),
    Exercise(
        "boot_t_diagnosis",
        "b",
        slips=[
            ("a", "Each resample is divided by its own standard error, and that is right."),
            ("c", "2.5% in each tail is right for 95%. Look at what she does with those points."),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "boot_t_ends",
        boot_t,
        inputs=lambda: list(resampled_fits()),
        rtol=5e-3,
        slips=[
            (
                mirrored_boot_t,
                "That is her interval. Write down T, and solve it for the true value.",
            ),
            (lambda *args: boot_t(*args)[::-1], "These are the right ends, with the high one first."),
            (
                lambda estimate, se, starred, errors: boot_t(estimate, se, starred, se),
                "Each resample must be divided by its own standard error. She had that part right.",
            ),
        ],
        hint="If T = (estimate − truth)/se is large, where is the truth?",
    ),
    Exercise(
        "exact_gamma_interval",
        lambda m, W: tuple(stats.gamma.ppf([0.025, 0.975], m) / W),
        inputs=[(6, 3.1), (2, 0.8), (30, 55.0)],
        slips=[
            (
                lambda m, W: tuple(stats.gamma.ppf([0.05, 0.95], m) / W),
                "This leaves 5% in each tail, which makes a 90% interval.",
            ),
            (
                lambda m, W: tuple(stats.gamma.ppf([0.025, 0.975], m)),
                "Those are the limits for βW. One more step gives the limits for β.",
            ),
        ],
        hint="Put βW between two quantiles, and solve for β.",
    ),
    Exercise(
        "wald_survival_coverage",
        lambda: wald_coverage(t=5),
        rtol=0.01,
        atol=0.012,  # together, five standard errors of 10,000 tests
        slips=[
            (wald_coverage, "That is about the coverage for β, or of the profile. Use Wald, for S(5)."),
            (lambda: 1 - wald_coverage(t=5), "That is the fraction that miss."),
            (lambda: 100 * wald_coverage(t=5), "Give a fraction, and not a percentage."),
        ],
        hint='Fit a batch, and compare `interval(ll.survival_at(5), method="wald")` with `truth.sf(5)`.',
    ),
    Exercise(
        "fluid_median_promise",
        lambda: (median_limit(), 15),
        rtol=4e-3,
        slips=[
            (lambda: (median_limit(), 30), "The limit is right. The promise must not be above it."),
            (
                lambda: (median_limit(level=0.95), 15),
                "That leaves 2.5% below. A one-sided 95% limit is the end of a 90% interval.",
            ),
            (lambda: (median_limit(method="log_wald"), 30), "That is the log-Wald limit. Use the profile."),
        ],
        hint="Ask the fit for an interval of `ll.life_quantile(0.5)`. Give its lower end, and the promise.",
    ),
]
