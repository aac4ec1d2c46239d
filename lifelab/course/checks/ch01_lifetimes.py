"""Checks for chapter 01."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

WRONG_POWER = "The power is upside down. To undo a power of k, raise to the power 1/k."
SCALE_INSIDE = "The scale has been raised to a power too. Take the root, and then multiply by the scale."


def follows(draws, life):
    """Whether the draws have this distribution, with room for far more than sampling error."""
    shares = np.linspace(0.05, 0.95, 19)
    return np.abs(np.mean(draws[:, None] <= life.ppf(shares), axis=0) - shares).max() < 0.025


def judge_sampler(sampler):
    for shape, scale in [(2.0, 5.0), (0.7, 30.0)]:
        draws = np.asarray(sampler(shape, scale, 20_000, np.random.default_rng(1)), dtype=float)
        if draws.shape != (20_000,):
            return "Return an array of `n` lifetimes, one for each uniform number."
        if not np.all(draws >= 0):
            return "Some lifetimes are negative or NaN. As log U is negative, take the power of (−log U)."
        if follows(draws, ll.weibull(shape=1 / shape, scale=scale)):
            return WRONG_POWER
        if follows(draws, ll.weibull(shape=shape, scale=scale ** (1 / shape))):
            return SCALE_INSIDE
        if not follows(draws, ll.weibull(shape=shape, scale=scale)):
            wanted = f"Weibull with shape {shape:g} and scale {scale:g}"
            return f"The draws are not {wanted}. Solve S(x) = U for x, with natural logarithms."
    return None


PUMP, REPAIR = ll.weibull(shape=1.8, scale=12), ll.inverted_topp_leone(beta=1.2)
OVERRUN = ll.lognormal(mu=0.74, sigma=1).sf(10)

TRY_IT = [
    Exercise(
        "try_lamp_dose",
        np.exp(-1.4),
        rtol=0.015,
        slips=[
            (1.4, "That is H(8). One more step gives S(8)."),
            (np.exp(-2.4), "The hazard was 0.3 for only the last three years."),
            (1 - np.exp(-1.4), "That is the chance that it fails within eight years."),
        ],
        hint="Add up the hazard over each stretch to get H(8), and use S = exp(−H).",
    ),
    Exercise(
        "try_one_draw",
        -np.log(0.25) / 0.2,
        rtol=0.006,
        slips=[
            (-np.log(0.75) / 0.2, "That solves F(x) = U, which also makes a sampler. Here, solve S(x) = U."),
            (-np.log(0.25) * 0.2, "A higher rate should give a shorter life, so divide by the rate."),
        ],
        hint="Solve exp(−0.2 x) = 0.25 for x.",
    ),
]

EXERCISES = [
    Exercise(
        "second_hand",
        lambda life, age, extra: life.sf(age + extra) / life.sf(age),
        inputs=[(ll.weibull(shape=2, scale=10), 8.0, 3.0), (REPAIR, 4.0, 1.0), (PUMP, 0.0, 5.0)],
        slips=[
            (
                lambda life, age, extra: life.sf(age + extra),
                "That is the chance for a new unit. This one has already reached `age`.",
            ),
            (
                lambda life, age, extra: life.sf(extra) / life.sf(age),
                "`extra` is a further time. How old is the unit at the end of it?",
            ),
            (lambda life, age, extra: life.sf(extra), "This treats the unit as new, whatever its age."),
            (
                lambda life, age, extra: 1 - life.sf(age + extra) / life.sf(age),
                "That is the chance that it fails in the extra time.",
            ),
        ],
        hint="Of the units that reach `age`, what fraction also reach `age + extra`?",
    ),
    Exercise(
        "linear_hazard",
        lambda x, a, b: np.exp(-a * x - b * x**2 / 2),
        inputs=[(4.0, 0.1, 0.05), (0.5, 1.0, 3.0), (3.0, 0.2, 0.0)],
        slips=[
            (lambda x, a, b: np.exp(-a - b * x), "That is exp(−h). Integrate the hazard first, to get H."),
            (
                lambda x, a, b: np.exp(-a * x - b * x**2),
                "This takes H to be h(x) times x, which holds only for a constant hazard. Integrate.",
            ),
            (lambda x, a, b: a * x + b * x**2 / 2, "That is H. One more step gives S."),
        ],
        hint="Integrate h from 0 to x to get H, and then use S = exp(−H).",
    ),
    Exercise(
        "weibull_sampler",
        lambda shape, scale, n, rng: scale * rng.weibull(shape, n),
        judge=judge_sampler,
        slips=[
            (lambda shape, scale, n, rng: scale * (-np.log(rng.random(n))) ** shape, WRONG_POWER),
            (lambda shape, scale, n, rng: (-scale * np.log(rng.random(n))) ** (1 / shape), SCALE_INSIDE),
        ],
    ),
    Exercise(
        "warranty_length",
        PUMP.ppf(0.02),
        rtol=0.02,
        slips=[
            (PUMP.ppf(0.98), "By this age 98% have failed. We want 98% to be still working."),
            (PUMP.ppf(0.2), "That is the 20% life. As a fraction, 2% is 0.02."),
        ],
        hint="Find the age at which F reaches 0.02.",
    ),
    Exercise(
        "change_of_unit_diagnosis",
        "c",
        slips=[
            ("a", "Try it: does β = 72, in minutes, give the same chances as β = 1.2 in hours?"),
            ("b", "She wants the chance of more than 90 minutes, and that is `sf`."),
        ],
        hint='Give one letter: "a", "b" or "c".',
    ),
    Exercise(
        "change_of_unit",
        REPAIR.sf(1.5),
        rtol=0.01,
        slips=[
            (
                ll.inverted_topp_leone(beta=0.02).sf(90),
                "That is her answer. Can any β turn this family from hours into minutes?",
            ),
            (REPAIR.sf(90), "That is the chance of more than 90 hours."),
            (REPAIR.cdf(1.5), "That is the chance that the repair is finished within 90 minutes."),
        ],
        hint="The model is in hours, so put the question in hours.",
    ),
    Exercise(
        "repair_promise",
        ("lognormal", OVERRUN, "no"),
        rtol=0.01,
        slips=[
            (("lognormal", OVERRUN, "yes"), "The model and number are right. The promise allows only 5%."),
            (
                ("exponential", np.exp(-3.3), "yes"),
                "How many of 40 repairs does that model expect beyond time 20? How many were there?",
            ),
            (
                ("Weibull", ll.weibull(shape=1.5, scale=2.7).sf(10), "yes"),
                "That model expects almost no repair to go beyond time 10. Count them in the data.",
            ),
            (("lognormal", 3 / 40, "no"), "That is the fraction in the data. Give the model's S(10)."),
        ],
        hint='Compare each `sf` with the fraction in the data. Give a name, a chance, and "yes" or "no".',
    ),
]
