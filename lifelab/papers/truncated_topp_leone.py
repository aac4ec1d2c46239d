"""The truncated exponential Topp–Leone exponential, under Type-II censoring."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from lifelab.families.classical import burr_xii, lomax, nadarajah_haghighi, weibull
from lifelab.families.powers import generalised_exponential, signed_truncated_topp_leone, topp_leone
from lifelab.families.powers import truncated_topp_leone as family
from lifelab.inference.bayesian.estimators import bayes
from lifelab.inference.bayesian.losses import Linex
from lifelab.inference.bayesian.priors import GammaPrior
from lifelab.inference.estimators import mle
from lifelab.inference.targets import hazard_at, survival_at
from lifelab.papers.design import Analysis, Cell, Comparison, Effort, Load, Note, Paper
from lifelab.plans.stopping import TypeII
from lifelab.studies.methods import Method

SETS = {1: (0.8, 0.1, 0.4), 2: (1.5, 0.3, 0.8)}  # α, θ, λ
RIVALS = [
    topp_leone(base) for base in (lomax, weibull, generalised_exponential, nadarajah_haghighi, burr_xii)
]
# Table 3 gives the Weibull rival as exp(−rate·x^shape).
WEIBULL_TARGETS = {
    "power": "power",
    "shape": "shape",
    "rate": lambda life: life.params["scale"] ** -life.params["shape"],
}
# Example 1 and Table 2: the first 30 failures of 40, simulated from these parameters.
EXAMPLE_TRUTH = (0.7, 0.2, 0.5)
EXAMPLE = [
    0.00099, 0.00441, 0.03066, 0.04715, 0.05282, 0.06014, 0.07332, 0.15447, 0.17034, 0.21821,
    0.22433, 0.25342, 0.25455, 0.31528, 0.37252, 0.43877, 0.46927, 0.59769, 0.60526, 0.62401,
    0.71540, 0.73065, 0.75778, 0.79123, 0.82152, 0.85569, 0.99451, 1.02664, 1.19687, 1.37432,
]  # fmt: skip


def methods(
    means: Sequence[float], rates: Mapping[str, float], tilts: Sequence[float], **lengths: Any
) -> dict[str, Method]:
    """Every prior in the paper is centred on the true values, so its rate b settles it. b = 0 is flat."""
    found = {"MLE": Method(mle, interval="wald")}
    for name, b in rates.items():
        prior = {param: GammaPrior(mean * b, b) for param, mean in zip(family.params, means, strict=True)}
        posterior = partial(bayes, prior=prior, **lengths)
        found[f"Bayes {name}"] = Method(posterior, interval="equal_tail")
        found |= {f"Bayes {name} LINEX {c}": Method(posterior, loss=Linex(c), interval=None) for c in tilts}
    return found


def targets_at(t: float) -> list[Any]:
    return [*family.params, survival_at(t), hazard_at(t)]


def analyses(load: Load) -> Iterator[Analysis | Comparison]:
    devices, families = load("electronic_devices"), [family, signed_truncated_topp_leone, *RIVALS]
    yield Comparison("electronic_devices", devices, families, {"topp_leone(weibull)": WEIBULL_TARGETS})
    for m in (10, 12, 15):
        sample, asked = TypeII(18, m).apply(devices), methods((1, 1, 1), {"flat": 0}, (-5, 5))
        yield Analysis(f"electronic_devices m={m}", family, sample, asked, targets_at(0.5))
    for m in (10, 20, 30):
        asked = methods(EXAMPLE_TRUTH, {"flat": 0, "II": 2, "III": 5}, (-5, 5))
        yield Analysis(f"example m={m}", family, TypeII(40, m).observed(EXAMPLE[:m]), asked, targets_at(1))


def cells(effort: Effort) -> Iterator[Cell]:
    for (number, truth), n, percent in product(SETS.items(), (50, 100, 150, 200), (30, 70, 100)):
        life, m = family(**dict(zip(family.params, truth, strict=True))), n * percent // 100
        asked = methods(truth, {"I": 5, "II": 10}, (-3, -0.03, 3), **effort.lengths)
        yield Cell(f"set={number} n={n} m={m}", life, TypeII(n, m), asked, targets_at(0.5))


PAPER = Paper(
    "truncated-topp-leone",
    "Salem, Abo-Kasem and Agwa (2023), on the truncated exponential Topp–Leone exponential",
    analyses,
    cells,
    full=Effort(2000, chains=2, warmup=100, draws=200),
    quick=Effort(40, chains=2, warmup=100, draws=200),
    their_draws=2500,
    choices=[
        "The true sets are read as (α, θ, λ), with t = 0.5, which gives the stated S(t) and h(t).",
        "The middle LINEX constant is −0.03, as in the tables, and not 0.03, as in the text.",
        "MAB is the mean absolute error, with no square. Credible intervals have equal tails.",
    ],
    notes=[
        Note(
            "The printed value belongs to λ = −2.9597. Ours is the best that any λ > 0 approaches.",
            part="data",
            method="truncated_topp_leone",
        ),
        Note("The printed fit is not the best: we find a higher likelihood.", method=r"topp_leone\(.*"),
        Note(
            "The printed intervals for α and λ are several times narrower than the stated posteriors allow.",
            method="Bayes I+",
            target="alpha|lam",
            statistic="length",
        ),
    ],
)
