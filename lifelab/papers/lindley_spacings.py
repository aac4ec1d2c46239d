"""Likelihood against spacings for the inverse Lindley, under adaptive Type-I censoring."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

from lifelab.families import inverted
from lifelab.families.inverted import inverse_lindley as family
from lifelab.families.powers import alpha_power_inverse_exponential
from lifelab.inference.bayesian.estimators import bayes, ebayes
from lifelab.inference.bayesian.priors import GammaPrior, Hyperprior
from lifelab.inference.estimators import mle, mps
from lifelab.inference.targets import hazard_at, survival_at
from lifelab.papers.design import Analysis, Cell, Comparison, Effort, Load, Note, Paper
from lifelab.plans.progressive import AdaptiveTypeI
from lifelab.studies.methods import Method

FAMILIES = [
    family,
    inverted.inverse_weibull,
    inverted.inverse_lomax,
    inverted.inverted_chen,
    inverted.inverted_exponentiated_rayleigh,
    inverted.inverted_nadarajah_haghighi,
    alpha_power_inverse_exponential,
]
# Tables 13 and 17. Each data set has its mission time, m and removals, and three samples: (τ, failures).
# fmt: off
SAMPLES: dict[str, Any] = {
    "mechanical_equipment": (0.5, 15, [3] * 5, [
        (1.5, [0.11, 0.30, 0.45, 0.59, 0.74, 0.77, 1.06, 1.17, 1.23, 1.46]),
        (1.8, [0.11, 0.30, 0.40, 0.45, 0.59, 0.63, 0.71, 0.74, 0.94, 1.17, 1.49, 1.74]),
        (2.1, [0.11, 0.30, 0.40, 0.45, 0.59, 0.63, 0.70, 0.71, 0.74, 0.77, 0.94, 1.06, 1.24, 1.46, 1.74,
               1.86, 1.97]),
    ]),
    "transceiver_repairs": (1, 20, [5] * 4, [
        (4.8, [0.5, 0.6, 0.7, 0.8, 1.0, 1.0, 1.3, 1.5, 1.5, 2.0, 2.7, 3.0, 3.3, 4.0, 4.7]),
        (3.4, [0.5, 0.6, 0.6, 0.7, 0.7, 0.7, 0.8, 0.8, 1.0, 1.0, 1.3, 1.5, 1.5, 2.0, 2.5, 2.7, 3.3]),
        (4.6, [0.5, 0.6, 0.6, 0.7, 0.7, 0.7, 0.8, 0.8, 1.0, 1.0, 1.0, 1.0, 1.1, 1.3, 1.5, 1.5, 1.5, 2.0,
               2.2, 2.7, 3.0, 3.3, 4.0, 4.5]),
    ]),
}
# fmt: on
# The simulation's priors and hyperpriors, for the likelihood and for spacings.
PRIORS = GammaPrior(93.15613, 184.0805), GammaPrior(93.47667, 189.0999)
HYPERPRIORS = Hyperprior(0.5, a=(99.30387, 196.191)), Hyperprior(0.5, a=(99.67437, 201.6223))


def schemes(m: int, removals: list[int]) -> list[list[int]]:
    """The removals at the first failures, at the middle ones, and at the last."""
    spare = m - len(removals)
    return [[0] * before + removals + [0] * (spare - before) for before in (0, spare // 2, spare)]


def methods(priors: Sequence[GammaPrior], hyperpriors: Sequence[Hyperprior]) -> dict[str, Method]:
    found = {"MLE": Method(mle, interval="wald"), "MPS": Method(partial(mps, ties="drop"), interval="wald")}
    for i, (short, source) in enumerate((("LF", "likelihood"), ("SF", "spacings"))):
        for name, estimator in (
            ("Bayes", partial(bayes, prior=priors[i], source=source, ties="drop")),
            ("E-Bayes", partial(ebayes, hyperprior=hyperpriors[i], source=source, ties="drop")),
        ):
            found[f"{name}-{short}"] = Method(estimator, interval="equal_tail")
    return found


def analyses(load: Load) -> Iterator[Analysis | Comparison]:
    asked = methods([GammaPrior(0, 0)] * 2, [Hyperprior(1, a=(0.75, 0.75))] * 2)
    for name, (t, m, removals, logs) in SAMPLES.items():
        whole = load(name)
        yield Comparison(name, whole, FAMILIES)
        for i, (scheme, (tau, failures)) in enumerate(zip(schemes(m, removals), logs, strict=True), 1):
            sample = AdaptiveTypeI(whole.n, scheme, tau).observed(failures)
            yield Analysis(
                f"{name} sample={i}", family, sample, asked, ["theta", survival_at(t), hazard_at(t)]
            )


def cells(effort: Effort) -> Iterator[Cell]:
    asked, targets = methods(PRIORS, HYPERPRIORS), ["theta", survival_at(0.1), hazard_at(0.1)]
    for tau, n in product((0.5, 1.5), (40, 80)):
        tests = schemes(n // 2, [n // 8] * 4) + schemes(3 * n // 4, [n // 8] * 2)  # Table 1
        for i, scheme in enumerate(tests, 1):
            yield Cell(
                f"tau={tau} n={n} test={i}", family(theta=0.5), AdaptiveTypeI(n, scheme, tau), asked, targets
            )


PAPER = Paper(
    "lindley-spacings",
    "Nassar, Alotaibi and Elshahhat (2024), on E-Bayes from spacings for the inverse Lindley",
    analyses,
    cells,
    full=Effort(1000),
    quick=Effort(200),
    their_draws=2500,
    choices=[
        "Ties are dropped from the spacings, which is the rule that gives the printed MPS estimates.",
        "At n = 80, tests 2, 3, 5 and 6 withdraw 10 at a time: the 5 in Table 1 does not add up to n.",
        "Posteriors come from quadrature, so ours have no Monte Carlo error.",
    ],
    notes=[
        Note(
            "The printed scheme does not account for all 80 units.",
            case=".* n=80 test=[2356]",
            comparable=False,
        ),
        Note(
            "The printed fit is not the best: we find a higher likelihood.",
            case="mechanical_equipment",
            method="alpha_power.*",
        ),
        Note(
            "The likelihood has no maximum, and ours is the best value that it approaches.",
            case="transceiver_repairs",
            method="inverse_lomax",
        ),
        Note(
            "The printed error is many times what the same paper's interval lengths allow.",
            method="MLE|MPS",
            target=r"S\(.*",
            statistic="rmse|mab",
        ),
        Note(
            "The stated posterior does not give the printed figure. A plain sum over a grid confirms ours.",
            part="data",
            method="Bayes-.*",
        ),
        Note(
            "The stated priors do not give the printed figure. A plain sum over a grid confirms ours.",
            part="data",
            method="E-Bayes-.*",
            statistic="estimate",
        ),
    ],
)
