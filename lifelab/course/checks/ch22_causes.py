"""Checks for chapter 22."""

import numpy as np

import lifelab as ll
from lifelab.course import Exercise

TEN_YEARS = 3652
SEALS = [1.3, 2.0, 3.3, 3.9, 3.9, 4.4, 5.2, 5.4, 6.7, 8.3, 9.9, 10.2, 13.3, 15.1, 17.4, 28.8, 30.4]
BEARINGS = [5.3, 18.0, 18.1, 18.6, 19.2, 21.3, 21.3, 21.4, 22.3, 22.6, 23.3, 24.3, 24.4]
BEARINGS += [26.0, 26.0, 27.8, 28.5, 29.3, 30.8, 31.2, 32.1, 33.4, 33.7, 34.1, 34.4]
STAYS = "The name in `ll.cause_alone` is the cause that stays."


def solar_median(stays, change=ll.normal_use):
    stepped = ll.step_stress(ll.exponential, tau=5)
    fit = ll.mle(ll.competing(mode_1=stepped, mode_2=stepped), ll.load("solar_causes"))
    return fit.estimate(change(ll.cause_alone(stays, ll.life_quantile(0.5))))


def pump(shape, scale, rate):
    return ll.competing(wear=ll.weibull, shock=ll.exponential)(shape, scale, rate)


def incidence(cause):
    return ll.cumulative_incidence(ll.load("melanoma")).estimate(ll.incidence_at(TEN_YEARS, cause))


def spared(*causes):
    """Kaplan–Meier at ten years, with deaths of any other cause as withdrawals."""
    patients = ll.load("melanoma")
    sample = ll.Sample(patients.time, np.isin(patients.cause, causes), patients.count)
    return ll.kaplan_meier(sample).sf(TEN_YEARS)


def counted(cause):
    patients = ll.load("melanoma")
    return patients.count[(patients.cause == cause) & (patients.time <= TEN_YEARS)].sum() / patients.n


def gearbox_life(survivors=8):
    cause = ["seal"] * len(SEALS) + ["bearing"] * len(BEARINGS) + [None] * survivors
    sample = ll.Sample(SEALS + BEARINGS + [36] * survivors, [each is not None for each in cause], cause=cause)
    return ll.mle(ll.competing(seal=ll.weibull, bearing=ll.weibull), sample).distribution


def claims(life):
    return np.array([ll.cause_alone(stays, life).cdf(12) for stays in ("bearing", "seal")])


TRY_IT = [
    Exercise(
        "try_constant_incidence",
        0.25 * -np.expm1(-0.8),
        rtol=0.02,
        slips=[
            (-np.expm1(-0.2), "That is with no second cause. Some units fail of the second one first."),
            (0.25, "That is its share of the failures. Not every unit has failed by two years."),
            (-np.expm1(-0.8), "That is the fraction that has failed of either cause."),
        ],
        hint="Integrate 0.1 × S(u) from 0 to 2, where S has the hazard of both causes together.",
    ),
    Exercise(
        "try_median_after_fix",
        lambda: solar_median("mode_1"),
        rtol=0.015,
        slips=[
            (lambda: solar_median("mode_2"), STAYS),
            (
                lambda: solar_median("mode_1", change=lambda target: target),
                "That is with the oven. Use `ll.normal_use` too.",
            ),
        ],
        hint="Ask `fit` for `ll.life_quantile(0.5)`, of mode 1 alone, in normal use.",
    ),
]

EXERCISES = [
    Exercise(
        "shock_incidence",
        lambda t, *values: ll.incidence_at(t, "shock")(pump(*values)),
        inputs=[(10.0, 3.0, 10.0, 0.05), (4.0, 1.5, 2.0, 0.3), (30.0, 2.0, 50.0, 0.01)],
        rtol=0.01,
        slips=[
            (
                lambda t, shape, scale, rate: -np.expm1(-rate * t),
                "That is with no wear. A shock can strike only a unit that has escaped both causes.",
            ),
            (
                lambda t, *values: ll.incidence_at(t, "wear")(pump(*values)),
                "That is the incidence of wear. Use the hazard of a shock.",
            ),
            (
                lambda t, shape, scale, rate: -np.expm1(-rate * t) * np.exp(-((t / scale) ** shape)),
                "A unit need escape wear only until its shock, and not until t. Put S inside the integral.",
            ),
        ],
        hint="Integrate rate × S(u) from 0 to t, where S is the product of the two survival functions.",
    ),
    Exercise(
        "undiagnosed_motor_rate",
        20 / 50 * 9 / 12,
        slips=[
            (9 / 50, "This treats the eight unopened fans as if they had not failed."),
            (13 / 50, "This shares the eight equally. What do the twelve that were opened say?"),
            (17 / 50, "This blames the motor for all eight."),
            (20 / 50_000 * 9 / 12, "That is per hour. Give it per 1,000 hours."),
        ],
        hint="Estimate the total rate, and the motor's share of it.",
    ),
    Exercise(
        "other_deaths_diagnosis",
        "b",
        slips=[
            ("a", "They were at risk for as long as they were seen, and Kaplan–Meier handles them rightly."),
            ("c", "They were at risk of other causes until they died, and they are among the 205."),
        ],
        hint='Give one letter, in quotes: "a", "b" or "c".',
    ),
    Exercise(
        "other_deaths_incidence",
        lambda: incidence("other"),
        rtol=0.005,
        slips=[
            (lambda: 1 - spared("other"), "That is the report's figure: one minus Kaplan–Meier."),
            (lambda: counted("other"), "This just counts, but many patients were seen for under ten years."),
            (lambda: incidence("melanoma"), "That is the incidence of melanoma."),
        ],
        hint="Use the Aalen–Johansen estimate at 3652 days, and give a fraction between 0 and 1.",
    ),
    Exercise(
        "cured_survival_bounds",
        lambda: (spared("melanoma", "other"), 1 - incidence("other")),
        rtol=0.01,
        slips=[
            (
                lambda: (spared("melanoma", "other"), spared("other")),
                "The worst case is right, but the other figure assumes independence. At best, all the "
                "patients who are saved last ten years.",
            ),
            (
                lambda: (spared("melanoma", "other"), 1 - incidence("melanoma")),
                "That removes the other causes. It is the deaths from melanoma that are prevented.",
            ),
        ],
        hint="At worst, nobody who is saved lives any longer. At best, they all last the ten years.",
    ),
    Exercise(
        "gearbox_warranty_claims",
        lambda: tuple(claims(gearbox_life())),
        rtol=0.005,
        atol=0.0005,
        slips=[
            (lambda: tuple(claims(gearbox_life())[::-1]), f"These are the wrong way round. {STAYS}"),
            (lambda: tuple(1 - claims(gearbox_life())), "Those are the fractions that survive."),
            (lambda: tuple(claims(gearbox_life(0))), "This leaves out the eight that were still running."),
            (
                lambda: tuple(ll.incidence_at(12, cause)(gearbox_life()) for cause in ("bearing", "seal")),
                "Those are today's incidences. With one cause removed, the other has more units to strike.",
            ),
        ],
        hint="Give the survivors `cause=None`, fit `ll.competing`, and ask about each cause alone at 12.",
    ),
    Exercise(
        "gearbox_redesign",
        "seal",
        slips=[("bearing", "Bearings cause more failures in all. How many of them come under warranty?")],
        hint='Answer "seal" or "bearing": the part to redesign.',
    ),
]
