"""Checks for chapter 12."""

import numpy as np
from scipy import stats

import lifelab as ll
from lifelab.course import Exercise

PARAMETERS = [(1.5, 0.3, 2.0), (0.7, 0.02, 0.5), (2.5, 1.2, 6.0)]
ALL_ACCEPTED = "Every proposal is accepted. Is the proposal a copy of the point, or the same array?"
TOGETHER = "The coordinates always move together. Each needs its own proposal and its own decision."
STALE = "Once a move is accepted, the next proposal must be compared with the new point's log density."
WRONG_TARGET = (
    "The chain does not settle on the target. Accept when log u is below the proposal's log density "
    "less that of the current point."
)


def quantile(q, alpha, theta, lam):
    return ll.truncated_topp_leone(alpha=alpha, theta=theta, lam=lam).ppf(q)


def drop_at_long_scale(refit):
    sample = ll.load("handbook_type_i")
    fit = ll.mle(ll.weibull, sample)
    shape = (ll.mle(ll.weibull.fix(scale=1000), sample) if refit else fit).params["shape"]
    return fit.loglik - ll.log_likelihood(ll.weibull(shape=shape, scale=1000), sample)


def printed_log_likelihood():
    printed = ll.truncated_topp_leone(alpha=0.5462, theta=0.0038, lam=2.9597)
    return ll.log_likelihood(printed, ll.load("electronic_devices"))


def sweep_with(accepts, together=False, stale=False):
    def sweep(point, log_density, steps, rng):
        start = point
        for moves in [steps] if together else np.diag(steps):
            proposal = point + moves * rng.normal(size=len(point))
            if accepts(rng.random(), log_density(proposal) - log_density(start if stale else point)):
                point = proposal
        return point

    return sweep


def metropolis(u, rise):
    return np.log(u) < rise


def tilted_normal(point):
    """Standard deviations 1 and 3, and correlation 0.6."""
    u, v = point[0], point[1] / 3
    return -(u * u - 1.2 * u * v + v * v) / 1.28


def steep_gully(point):
    """From (0, 0), the second coordinate seldom moves, unless credited with the first one's gain."""
    return 100 * point[0] - 30 * abs(point[1])


def judge_sweep(sweep):
    rng, chain = np.random.default_rng(1), [np.zeros(2)]
    for _ in range(8000):
        chain.append(np.array(sweep(chain[-1].copy(), tilted_normal, np.array([2.0, 6.0]), rng), dtype=float))
        if chain[-1].shape != (2,):
            return "Return the new point alone: an array as long as the one that you were given."
    draws = np.array(chain)
    moved = np.diff(draws, axis=0) != 0
    if moved.all():
        return ALL_ACCEPTED
    if moved.any() and (moved[:, 0] == moved[:, 1]).all():
        return TOGETHER
    if np.mean([sweep(np.zeros(2), steep_gully, np.ones(2), rng)[1] != 0 for _ in range(300)]) > 0.15:
        return STALE
    if not np.allclose(draws.std(axis=0), [1, 3], rtol=0.1) or abs(np.corrcoef(draws.T)[0, 1] - 0.6) > 0.08:
        return WRONG_TARGET
    if not np.allclose(moved.mean(axis=0), 0.43, atol=0.05):
        return "The target is right, but coordinate j should move by `steps[j]` times a standard normal."
    return None


def fall_at_low_rate(refit=True):
    family = ll.truncated_topp_leone
    sample = ll.TypeII(n=100, m=70).run(family(alpha=1.5, theta=0.3, lam=2), rng=5)
    fit = ll.mle(family, sample)
    there = ll.mle(family.fix(theta=0.03), sample).params if refit else fit.params
    return fit.loglik - ll.log_likelihood(family(alpha=there["alpha"], theta=0.03, lam=there["lam"]), sample)


def posterior_mean(function):
    """Of a function of S(100), from draws of the chapter's prior, weighted by their likelihood."""
    alpha, theta, lam = stats.gamma([2, 1, 2], scale=[1, 0.01, 1]).rvs((50_000, 3), random_state=1).T
    life = ll.truncated_topp_leone(alpha=alpha, theta=theta, lam=lam)
    heights = ll.log_likelihood(life, ll.load("electronic_devices"))
    return np.average(function(life.sf(100)), weights=np.exp(heights - heights.max()))


def gain_over(simpler=ll.generalised_exponential):
    bearings = ll.load("ball_bearings")
    return ll.mle(ll.truncated_topp_leone, bearings).loglik - ll.mle(simpler, bearings).loglik


TRY_IT = [
    Exercise(
        "try_profile_fall",
        fall_at_low_rate,
        rtol=0.01,
        slips=[
            (
                lambda: fall_at_low_rate(refit=False),
                "That is the slice. Fit the other two parameters afresh.",
            ),
            (lambda: -fall_at_low_rate(), "Give the fall as a positive number."),
        ],
        hint="Fit `family.fix(theta=0.03)` to `simulated`, and take its `loglik` from that of `fit`.",
    ),
    Exercise(
        "try_more_than_half",
        lambda: posterior_mean(lambda survival: survival > 0.5),
        atol=0.05,
        slips=[
            (
                lambda: posterior_mean(lambda survival: survival),
                "That is the mean of S(100). In what share of the draws is it above a half?",
            ),
            (
                lambda: posterior_mean(lambda survival: survival < 0.5),
                "That is the chance of less than half.",
            ),
        ],
        hint="Find `sf(100)` for every draw, and the share of those that are above 0.5.",
    ),
]

EXERCISES = [
    Exercise(
        "truncated_quantile",
        quantile,
        inputs=[(q, *each) for q, each in zip([0.5, 0.1, 0.9], PARAMETERS, strict=True)],
        slips=[
            (lambda *args: 2 * quantile(*args), "That is twice too long. The rate inside G is 2θ."),
            (lambda q, *rest: quantile(1 - q, *rest), "This solves S(x) = q. We want F(x) = q."),
        ],
        hint="First find the G at which F equals q, and then the x that gives this G.",
    ),
    Exercise(
        "ridge_weibull_scale",
        lambda alpha, theta, lam: 1 / (2 * theta * lam ** (1 / alpha)),
        inputs=[(1.5, 1e-4, 2000.0), (0.8, 1e-6, 500.0), (2.0, 0.003, 1e4)],
        slips=[
            (lambda alpha, theta, lam: 2 * theta * lam ** (1 / alpha), "That is 1/η. A scale is a time."),
            (
                lambda alpha, theta, lam: 1 / (2 * theta * lam),
                "λ stands outside the power α, so it needs a root.",
            ),
            (lambda alpha, theta, lam: 1 / (theta * lam ** (1 / alpha)), "The rate inside G is 2θ, not θ."),
        ],
        hint="Set λ(2θx)^α equal to (x/η)^α, and solve for η.",
    ),
    Exercise(
        "slice_diagnosis",
        "c",
        slips=[
            ("a", "He asks about one quantity, the scale, so 1.92 is the right cut."),
            ("b", "`handbook` holds the survivors, and `ll.log_likelihood` counts them."),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "slice_or_profile",
        lambda: drop_at_long_scale(refit=True),
        rtol=5e-3,
        slips=[
            (
                lambda: drop_at_long_scale(refit=False),
                "That is his answer. Is his shape the best one for a scale of 1,000?",
            ),
            (
                lambda: 2 * drop_at_long_scale(refit=True),
                "That is twice the fall. Compare the fall itself with 1.92.",
            ),
            (lambda: -drop_at_long_scale(refit=True), "Give the fall as a positive number."),
        ],
        hint="Hold the scale at 1,000 with `.fix`, fit again, and compare the two log-likelihoods.",
    ),
    Exercise(
        "gibbs_sweep",
        sweep_with(metropolis),
        judge=judge_sweep,
        slips=[
            (sweep_with(lambda u, rise: True), ALL_ACCEPTED),
            (sweep_with(metropolis, together=True), TOGETHER),
            (sweep_with(metropolis, stale=True), STALE),
            (sweep_with(lambda u, rise: u < rise), WRONG_TARGET),
        ],
    ),
    Exercise(
        "printed_estimate_aic",
        lambda: -2 * printed_log_likelihood() + 6,
        slips=[
            (lambda: -2 * printed_log_likelihood(), "That is −2ℓ. Add 2 for each parameter."),
            (
                226.778,
                "That is the printed AIC, or near it. Work out ℓ at the printed parameters, with no fitting.",
            ),
        ],
        hint="Make the distribution with the printed values, and give it to `ll.log_likelihood`.",
    ),
    Exercise(
        "bearing_claim",
        lambda: (gain_over(), 0.15),
        atol=0.005,
        slips=[
            (lambda: (gain_over(ll.weibull), 0.15), "That is the gain over the Weibull. Try the other end."),
            (lambda: (gain_over(), 0.2), "The gain is right. Do both ends put their limit above 0.20?"),
            (lambda: (gain_over(), 0.3), "The gain is right. A claim needs a lower limit, not an estimate."),
        ],
        hint="The ends are `ll.generalised_exponential` and `ll.weibull`. Use the low end of a 90% interval.",
    ),
]
