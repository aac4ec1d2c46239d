"""Metropolis–Hastings for the inverted Topp–Leone, under progressive Type-I censoring."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from lifelab.families.inverted import inverted_topp_leone as family
from lifelab.inference.bayesian.estimators import bayes
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.estimators import mle
from lifelab.papers import topp_leone_data
from lifelab.papers.design import (
    DATA_RESAMPLES,
    SEED,
    Analysis,
    Cell,
    Comparison,
    Effort,
    Load,
    Note,
    Paper,
    bootstrap_methods,
    read_printed,
)
from lifelab.plans.progressive import ProgressiveTypeI
from lifelab.studies.methods import Method

# Table 3: the five stage times for each β, and which of them a test of m stages uses.
TIMES = {0.5: (0.77, 1.5, 2.5, 4.0, 11), 1: (0.46, 0.81, 1.2, 1.7, 3.4), 1.5: (0.35, 0.59, 0.85, 1.16, 2.08)}
STAGES = {3: (0, 3, 4), 4: (0, 1, 3, 4), 5: (0, 1, 2, 3, 4)}
# Table 4, by m and n: how many leave at every stage (scheme II), and at just one (III and IV).
REMOVALS = {
    3: {25: (2, 5), 50: (6, 12), 100: (10, 32)},
    4: {25: (2, 3), 50: (6, 12), 100: (10, 32)},
    5: {25: (2, 2), 50: (5, 12), 100: (10, 32)},
}
SCHEMES = ("I", "II", "III", "IV")
DATA = {"vinyl_chloride": (1.5, 25), "rainfall": (1, 50)}  # the β of the times, and the n of the removals


def plan_of(scheme: str, beta: float, m: int, n: int, column: int) -> ProgressiveTypeI:
    (every, one), rest = REMOVALS[m][column], [0] * (m - 2)
    removals = {"I": [0, *rest], "II": [every] * (m - 1), "III": [one, *rest], "IV": [*rest, one]}
    return ProgressiveTypeI(n, [TIMES[beta][i] for i in STAGES[m]], removals[scheme])


def methods(prior: GammaPrior, resamples: int, **lengths: Any) -> dict[str, Method]:
    priors = {"informative": prior, "flat": GammaPrior(0, 0)}
    return {
        "MLE": Method(mle, interval="profile"),
        "MLE Wald": Method(mle, interval="wald"),
        **bootstrap_methods(resamples),
        **{
            f"Bayes {name}": Method(partial(bayes, prior=each, route="mcmc", **lengths), interval="hpd")
            for name, each in priors.items()
        },
        **{
            f"Exact {name}": Method(partial(bayes, prior=each), interval="hpd")
            for name, each in priors.items()
        },
    }


def analyses(load: Load) -> Iterator[Analysis | Comparison]:
    yield from topp_leone_data.comparisons(load)
    for (name, (beta, column)), m, scheme in product(DATA.items(), STAGES, SCHEMES):
        whole = load(name)
        sample = plan_of(scheme, beta, m, whole.n, column).apply(whole, rng=SEED)
        prior = GammaPrior.from_fit(mle(family, sample))
        yield Analysis(f"{name} m={m} scheme={scheme}", family, sample, methods(prior, DATA_RESAMPLES))


def cells(effort: Effort) -> Iterator[Cell]:
    for row in read_printed("topp-leone-mcmc-priors").itertuples():
        plan = plan_of(row.scheme, row.beta, row.m, row.n, column=row.n)
        asked = methods(GammaPrior(row.a, row.b), effort.resamples, **effort.lengths)
        yield Cell(
            f"beta={row.beta:g} m={row.m} n={row.n} scheme={row.scheme}", family(beta=row.beta), plan, asked
        )


PAPER = Paper(
    "topp-leone-mcmc",
    "Muhammed and Muhammed (2024), on Metropolis–Hastings for the inverted Topp–Leone",
    analyses,
    cells,
    full=Effort(1000, resamples=119, chains=2, warmup=100, draws=400),
    quick=Effort(50, resamples=119, chains=2, warmup=100, draws=400),
    their_draws=800,
    choices=[
        "The blocks headed 3, 4 and 5 in Tables 12 to 20 are read as n = 25, 50 and 100.",
        "The printed approximate intervals are likelihood-ratio ones, so we compare our profile intervals.",
        "The simulation uses the priors of Tables 9 to 11, as printed.",
        "Each chain has the exact gamma posterior beside it, as the methods called Exact.",
    ],
    notes=[
        *topp_leone_data.NOTES,
        Note(
            "Chance decides which units are withdrawn, and the paper does not list its sample.",
            part="data",
            case=".* scheme=(II|III|IV)",
            comparable=False,
        ),
        Note(
            "The printed interval is far narrower than the exact gamma posterior allows.",
            method="Bayes.*",
            statistic="low|high|length",
        ),
        Note(
            "Table 5 and the printed interval imply 13 failures, but 23 readings lie below the last time.",
            case="vinyl_chloride m=.*",
        ),
        Note(
            "Table 9 gives this cell a prior with its mean near 1, although the true β is 0.5.",
            case="beta=0.5 m=3 n=(25|50) .*",
            method="Bayes informative",
        ),
        Note(
            "The paper's chains do not give the exact gamma posterior.", part="simulation", method="Bayes.*"
        ),
    ],
)
