"""A step-stress test of the inverted exponentiated Lomax, with binomial removals."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from lifelab.families.family import Family
from lifelab.families.inverted import inverted_exponentiated_lomax as base
from lifelab.inference.bayesian.estimators import bayes
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.estimators import mle
from lifelab.inference.targets import hazard_at, survival_at
from lifelab.models.step_stress import step_stress
from lifelab.numerics.arrays import Seed
from lifelab.papers.design import Analysis, Cell, Comparison, Effort, Load, Note, Paper, read_printed
from lifelab.plans.binomial import BinomialRemovals
from lifelab.sample import Sample
from lifelab.studies.methods import Method

# τ, and then α, θ, λ and the acceleration.
CASES = {"I": (0.15, 0.5, 1.2, 0.7, 2), "II": (0.5, 2, 1.2, 0.7, 2), "III": (0.5, 1.5, 2.5, 0.5, 3)}
SIZES = ((50, 35), (50, 45), (100, 60), (100, 80), (200, 150), (200, 180))
STEPS = {"ball_bearings": (0.5, 0.7), "covid_canada": (2, 2.5)}


def bayes_after_mle(family: Family, sample: Sample, rng: Seed, **lengths: Any) -> Posterior:
    """The posterior under gamma priors that are matched to the same sample's MLE and its variance."""
    return bayes(family, sample, GammaPrior.from_fit(mle(family, sample)), rng=rng, **lengths)


def analyses(load: Load) -> Iterator[Analysis | Comparison]:
    printed = read_printed("lomax-step-stress-data").dropna(subset="se")
    for name, steps in STEPS.items():
        yield Comparison(name, load(name), [base])
        for tau in steps:
            case, family = f"{name} tau={tau}", step_stress(base, tau)
            rows = printed[(printed["case"] == case) & (printed["method"] == "MLE")]
            prior = {
                row.target: GammaPrior.from_moments(row.estimate, row.se**2) for row in rows.itertuples()
            }
            methods = {
                "MLE": Method(mle, interval="wald"),
                "Bayes": Method(partial(bayes, prior=prior), interval="hpd"),
            }
            at_step = {"S(tau)": survival_at(tau), "h(tau+)": hazard_at(np.nextafter(tau, np.inf))}
            yield Analysis(
                case, family, load(name), methods, {name: name for name in family.params} | at_step
            )


def cells(effort: Effort) -> Iterator[Cell]:
    methods = {
        "MLE": Method(mle, interval="wald"),
        "Bayes": Method(partial(bayes_after_mle, **effort.lengths), interval="hpd"),
    }
    for (case, (tau, *truth)), (n, m), p in product(CASES.items(), SIZES, (0.4, 0.7)):
        family = step_stress(base, tau)
        life = family(**dict(zip(family.params, truth, strict=True)))
        yield Cell(f"case={case} n={n} m={m} p={p}", life, BinomialRemovals(n, m, p), methods)


PAPER = Paper(
    "lomax-step-stress",
    "Assar and Almetwally (2023), on step-stress tests of the inverted exponentiated Lomax",
    analyses,
    cells,
    full=Effort(1000, chains=2, warmup=200, draws=400),
    quick=Effort(30, chains=2, warmup=200, draws=400),
    their_draws=1000,
    choices=[
        "A simulated sample's priors are matched to its own MLE and variance: with no MLE it has none.",
        "On real data, the priors are matched to the printed MLEs and standard errors.",
        "The rows S and H of Tables 4 and 5 are read as the survival at τ and the hazard just after it.",
        "Chains update all parameters at once. They have the same posterior as Metropolis within Gibbs.",
    ],
    notes=[
        Note(
            "A few samples have enormous estimates of this parameter, which our short chains do not settle.",
            part="simulation",
            method="Bayes",
            target="alpha|theta|lam",
            statistic="bias|mse|length",
            reliable=False,
        ),
        Note(
            "The printed estimate is close to ours in likelihood, but lies elsewhere on a long, flat ridge.",
            part="data",
            method="MLE|inverted_exponentiated_lomax",
        ),
        Note(
            "The printed value is the curve at the printed parameter means, and not its own posterior mean.",
            part="data",
            method="Bayes",
            target=r"[Sh]\(.*",
        ),
        Note(
            "The paper does not print its priors, and on so flat a likelihood they decide the posterior.",
            method="Bayes",
        ),
    ],
)
