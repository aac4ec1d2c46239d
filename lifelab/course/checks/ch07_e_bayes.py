"""Checks for chapter 07."""

import numpy as np
from scipy import integrate, optimize

import lifelab as ll
from lifelab.course import Exercise


def linex_under(density):
    """The E-Bayes estimate under LINEX, for a density of b/c on (0, 1)."""

    def estimate(r, W, c, tilt):
        average = integrate.quad(lambda x: np.log1p(tilt / (W + c * x)) * density(x), 0, 1)[0]
        return (r + 0.5) / tilt * average

    return estimate


def rain_result(density):
    rain = ll.TypeI(n=37, tau=3.4).apply(ll.load("rainfall"))
    return ll.ebayes(ll.inverted_topp_leone, rain, ll.Hyperprior(c=2, b=density))


def rate_per_hour(c, density="uniform"):
    return ll.ebayes(ll.exponential, ll.load("handbook_type_i"), ll.Hyperprior(c=c, b=density)).estimate()


def largest_u():
    return optimize.brentq(lambda u: np.log1p(u) / u - 0.9, 0.001, 10)


def motor_limit(c, below=0.95):
    motors = ll.Sample([8.064], failed=[False], count=[10])
    result = ll.ebayes(ll.exponential, motors, ll.Hyperprior(c=c))
    return result.interval(level=2 * below - 1, method="equal_tail")[1]


# The three specimens at 26 kV, in hours, and the uniform E-Bayes estimate for c = 12.
EXPOSURE = (5.79 + 1579.52 + 2323.7) / 60
RATE = 3.5 * np.log1p(12 / EXPOSURE) / 12


def lasts_the_shift():
    """Each posterior's mean of exp(−8λ), averaged over the rectangle."""
    return integrate.dblquad(lambda b, a: (1 + 8 / (EXPOSURE + b)) ** -(3 + a), 0, 1, 0, 12)[0] / 12


TRY_IT = [
    Exercise(
        "try_highest_estimate",
        4 / EXPOSURE,
        rtol=0.01,
        slips=[
            (4 / (EXPOSURE + 12), "A larger b lowers the estimate. Which b gives the highest?"),
            (3 / (EXPOSURE + 12), "That is the lowest. Try the opposite corner."),
            (3.9 / (EXPOSURE + 1), "That is the wary engineer's. A prior can go further than hers."),
        ],
        hint="Make the top of (r + a)/(W + b) as large as it may be, and the bottom as small.",
    ),
    Exercise(
        "try_crowd_shift",
        lasts_the_shift,
        rtol=0.006,
        slips=[
            (
                np.exp(-8 * RATE),
                "That is the chance at the average rate. Find each chance, and then average.",
            ),
            (lambda: 1 - lasts_the_shift(), "That is the chance of failing during the shift."),
        ],
        hint="Work out the chance for every one of `rates`, and take the mean.",
    ),
    Exercise(
        "try_uniform_formula",
        RATE,
        rtol=0.007,
        slips=[
            (RATE * 3 / 3.5, "The half failure is missing."),
            (RATE * EXPOSURE / 3.5, "That is the shrinkage factor. Multiply it by (r + ½)/W."),
        ],
        hint="Find u = c/W first. The logarithm is the natural one, `np.log`.",
    ),
]

EXERCISES = [
    Exercise(
        "e_bayes_beta_shape",
        lambda r, W, c, first, second: (r + first / (first + second) + 1) * np.log1p(c / W) / c,
        inputs=[(2, 8.0, 3.0, 2.0, 6.0), (10, 4.0, 2.0, 3.0, 1.0), (1, 1.5, 5.0, 1.0, 1.0)],
        slips=[
            (
                lambda r, W, c, first, second: (r + first / (first + second)) * np.log1p(c / W) / c,
                "That is the estimate under squared error. DeGroot's loss adds 1 to the shape.",
            ),
            (
                lambda r, W, c, first, second: (r + 1.5) * np.log1p(c / W) / c,
                "The mean of a is one half only when its two shapes are equal.",
            ),
            (
                lambda r, W, c, first, second: (r + first / (first + second) + 1) / (W + c / 2),
                "This puts the mean of b into the estimate. Average 1/(W + b) instead.",
            ),
        ],
        hint="The estimate is r + a + 1 times 1/(W + b). Average each of those two factors.",
    ),
    Exercise(
        "e_bayes_linex",
        linex_under(lambda x: 2 * (1 - x)),
        inputs=[(10, 6.0, 2.0, 1.0), (3, 2.0, 3.0, -0.5), (23, 12.0, 5.0, 4.0)],
        rtol=5e-3,
        slips=[
            (linex_under(lambda x: 1), "This gives every b the same weight. Use the falling density."),
            (linex_under(lambda x: 2 * x), "That is the rising density. The falling one is 2(c − b)/c²."),
        ],
        hint="Put ½ for a, multiply by 2(c − b)/c², and integrate over b from 0 to c.",
    ),
    Exercise(
        "e_bayes_wet_january",
        lambda: rain_result("rising").estimate(ll.survival_at(8)),
        rtol=6e-3,
        slips=[
            (
                lambda: ll.inverted_topp_leone(beta=rain_result("rising").estimate()).sf(8),
                "That is S(8) at the estimate of β. Ask for the target `ll.survival_at(8)` itself.",
            ),
            (
                lambda: rain_result("uniform").estimate(ll.survival_at(8)),
                'That is the uniform density. Give the hyperprior `b="rising"`.',
            ),
        ],
        hint="Call `ll.ebayes` with an `ll.Hyperprior`, and ask for the target `ll.survival_at(8)`.",
    ),
    Exercise(
        "e_bayes_largest_c",
        lambda: 12 * largest_u(),
        rtol=0.015,
        slips=[
            (largest_u, "That is u. The bound is c = uW."),
            (2.4, "That comes from the approximation 1 − u/2. Solve the exact equation."),
        ],
        hint="Find the u at which log(1 + u)/u = 0.9, and remember that u = c/W.",
    ),
    Exercise(
        "e_bayes_bound_diagnosis",
        "b",
        slips=[
            ("a", "Rising favours a large b, so it is always the lowest. His order is right."),
            ("c", "He kept the flags and the counts, so the survivors are there. What did he change?"),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "e_bayes_bound_unit",
        lambda: 1000 * rate_per_hour(500),
        rtol=4e-3,
        slips=[
            (lambda: 1000 * rate_per_hour(500_000), "That is his answer. In what unit is his c?"),
            (lambda: rate_per_hour(500), "That is the right rate per hour. Give it per thousand hours."),
            (
                lambda: 1000 * ll.mle(ll.exponential, ll.load("handbook_type_i")).estimate(),
                "That is the maximum likelihood estimate. Give the E-Bayes one, with the bound put right.",
            ),
            (lambda: 1000 * rate_per_hour(500, "rising"), "The bound is right. Now use the uniform density."),
            (
                lambda: 1000 * rate_per_hour(500, "falling"),
                "That is the falling density. Use the uniform one.",
            ),
        ],
        hint="The bound is an exposure, so it must be in the same unit as the times.",
    ),
    Exercise(
        "e_bayes_no_failures",
        lambda: (motor_limit(12), "test longer"),
        rtol=0.09,  # Any bound up to about a third of the exposure will do.
        slips=[
            (lambda: (motor_limit(12), "accept"), "The limit is right. Is it below the buyer's 0.02?"),
            (lambda: (motor_limit(200), "accept"), "That is the seller's analysis. What is his c/W?"),
            (
                lambda: (motor_limit(12, below=0.975), "test longer"),
                "That has 97.5% below it. The upper end of a 90% equal-tail interval has 95%.",
            ),
            ((0.0059, "accept"), "That is the estimate. The buyer wants an upper limit."),
        ],
        hint="Work in thousands of hours, count all ten specimens, and keep c small beside the exposure.",
    ),
]
