"""Bayes and E-Bayes for the inverted Topp–Leone, under progressive Type-I censoring."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product

from lifelab.families.distribution import Distribution
from lifelab.families.inverted import inverted_topp_leone as family
from lifelab.inference.bayesian.estimators import bayes, ebayes
from lifelab.inference.bayesian.losses import DeGroot, Quadratic, SquaredError
from lifelab.inference.bayesian.priors import GammaPrior, Hyperprior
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
)
from lifelab.plans.progressive import ProgressiveTypeI
from lifelab.studies.methods import Method
from lifelab.studies.workers import quietly

BETAS = (0.1, 0.3, 0.5, 1, 1.5, 3, 5)
LOSSES = {"SEL": SquaredError(), "DL": DeGroot(), "QL": Quadratic()}
PAST_TESTS = 1000
# Table 1: the quantiles at which the stages end, and how many leave at each but the last, by n.
THREE, FOUR, FIVE = (0.1, 0.4, 0.6), (0.1, 0.3, 0.5, 0.8), (0.1, 0.25, 0.4, 0.6, 0.8)
NONE, SOME = {25: 0, 50: 0, 100: 0}, {25: 2, 50: 6, 100: 10}
SCHEMES = {
    "I": (THREE, NONE),
    "II": (THREE, SOME),
    "III": (FOUR, NONE),
    "IV": (FOUR, SOME),
    "V": (FIVE, NONE),
    "VI": (FIVE, SOME | {100: 8}),
}


def plan_of(scheme: str, life: Distribution, n: int, column: int) -> ProgressiveTypeI:
    quantiles, removals = SCHEMES[scheme]
    return ProgressiveTypeI(n, life.ppf(quantiles), [removals[column]] * (len(quantiles) - 1))


def methods(prior: GammaPrior, resamples: int) -> dict[str, Method]:
    posteriors = {"Bayes": partial(bayes, prior=prior)} | {
        f"E-Bayes {b}": partial(ebayes, hyperprior=Hyperprior(c=2, b=b))
        for b in ("rising", "uniform", "falling")
    }
    estimates = {
        f"{name} {short}": Method(
            posterior, loss=loss, interval="hpd" if (name, short) == ("Bayes", "SEL") else None
        )
        for (short, loss), (name, posterior) in product(LOSSES.items(), posteriors.items())
    }
    return {"MLE": Method(mle, interval="wald")} | estimates | bootstrap_methods(resamples)


def analyses(load: Load) -> Iterator[Analysis | Comparison]:
    yield from topp_leone_data.comparisons(load)
    for name, scheme in product(("vinyl_chloride", "rainfall"), SCHEMES):
        whole = load(name)
        sample = plan_of(scheme, mle(family, whole).distribution, whole.n, column=25).apply(whole, rng=SEED)
        prior = GammaPrior.from_fit(mle(family, sample))
        yield Analysis(f"{name} scheme={scheme}", family, sample, methods(prior, DATA_RESAMPLES))


def cells(effort: Effort) -> Iterator[Cell]:
    for beta, n, scheme in product(BETAS, NONE, SCHEMES):
        life = family(beta=beta)
        plan = plan_of(scheme, life, n, column=n)
        with quietly():
            past = mle(family, plan.run(life, rng=SEED, size=PAST_TESTS))
        prior = GammaPrior.from_estimates(past.params["beta"][past.status == "ok"])
        yield Cell(f"beta={beta} n={n} scheme={scheme}", life, plan, methods(prior, effort.resamples))


PAPER = Paper(
    "topp-leone-ebayes",
    "Muhammed and Muhammed (2024), on Bayes and E-Bayes for the inverted Topp–Leone",
    analyses,
    cells,
    full=Effort(5000, resamples=79),
    quick=Effort(500, resamples=79),
    their_draws=1000,
    choices=[
        "The text lists β = 0.3 where the tables have 0.1, so we run both.",
        f"The prior is matched to the MLEs of {PAST_TESTS:,} past tests, under the same plan and true β.",
        "No printed bias has a sign, so we compare its size.",
        "On real data, the stages end at quantiles of the fit to the complete sample.",
    ],
    notes=[
        *topp_leone_data.NOTES,
        Note(
            "The paper does not give its stage times, or the censored sample that it analysed.",
            part="data",
            case=".* scheme=.*",
            comparable=False,
        ),
        Note(
            "The stated plan does not give the printed MLE's bias, which the other estimators inherit.",
            statistic="mse|abs_bias",
        ),
    ],
)
