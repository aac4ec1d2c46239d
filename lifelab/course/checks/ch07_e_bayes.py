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


def rate_per_hour(c):
    return ll.ebayes(ll.exponential, ll.load("handbook_type_i"), ll.Hyperprior(c=c)).estimate()


def largest_u():
    return optimize.brentq(lambda u: np.log1p(u) / u - 0.9, 0.001, 10)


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
        hint="Average (r + a + 1)/(W + b). The top depends only on a, and the bottom only on b.",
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
        "e_bayes_bound_unit",
        lambda: 1000 * rate_per_hour(500),
        rtol=4e-3,
        slips=[
            (lambda: 1000 * rate_per_hour(500_000), "That is his answer. In what unit is his c?"),
            (lambda: rate_per_hour(500), "That is the right rate per hour. Give it per thousand hours."),
        ],
        hint="The bound is an exposure, so it must be in the same unit as the times.",
    ),
]
