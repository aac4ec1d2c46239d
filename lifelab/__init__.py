"""Inference from censored life tests: any family, with any plan and any estimator."""

from importlib import import_module
from typing import Any

from lifelab.errors import ConvergenceWarning, DataError, FitWarning, LifelabWarning, ResamplingWarning
from lifelab.families.classical import (
    burr_xii,
    exponential,
    gamma,
    loglogistic,
    lognormal,
    lomax,
    nadarajah_haghighi,
    weibull,
)
from lifelab.families.distribution import Distribution
from lifelab.families.family import Family
from lifelab.families.inverted import (
    inverse_exponential,
    inverse_lindley,
    inverse_lomax,
    inverse_rayleigh,
    inverse_weibull,
    inverted_chen,
    inverted_exponentiated_lomax,
    inverted_exponentiated_rayleigh,
    inverted_nadarajah_haghighi,
    inverted_topp_leone,
)
from lifelab.families.powers import (
    alpha_power_inverse_exponential,
    generalised_exponential,
    topp_leone,
    truncated_topp_leone,
)
from lifelab.families.stress import step_stress
from lifelab.inference.bayesian.estimators import bayes, ebayes
from lifelab.inference.bayesian.losses import AbsoluteError, DeGroot, Linex, Quadratic, SquaredError
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import GammaPrior, Hyperprior
from lifelab.inference.comparison import compare
from lifelab.inference.estimators import mle, mps
from lifelab.inference.fit import Fit
from lifelab.inference.nonparametric import KaplanMeier, kaplan_meier
from lifelab.inference.objective import log_likelihood, log_spacings
from lifelab.inference.resampling import Bootstrap, bootstrap
from lifelab.inference.targets import hazard_at, life_quantile, normal_use, survival_at
from lifelab.io.datasets import datasets, load
from lifelab.io.reader import read
from lifelab.planning.assess import assess_plans
from lifelab.planning.optimal import best_removals, best_tau, smallest_n
from lifelab.plans.binomial import BinomialRemovals
from lifelab.plans.plan import Plan
from lifelab.plans.progressive import (
    AdaptiveTypeI,
    AdaptiveTypeII,
    ProgressiveHybrid,
    ProgressiveTypeI,
    ProgressiveTypeII,
)
from lifelab.plans.stopping import Complete, HybridTypeI, HybridTypeII, TypeI, TypeII
from lifelab.sample import Sample
from lifelab.studies.methods import Method
from lifelab.studies.montecarlo import Study, study

__all__ = [
    "AbsoluteError",
    "AdaptiveTypeI",
    "AdaptiveTypeII",
    "BinomialRemovals",
    "Bootstrap",
    "Complete",
    "ConvergenceWarning",
    "DataError",
    "DeGroot",
    "Distribution",
    "Family",
    "Fit",
    "FitWarning",
    "GammaPrior",
    "HybridTypeI",
    "HybridTypeII",
    "Hyperprior",
    "KaplanMeier",
    "LifelabWarning",
    "Linex",
    "Method",
    "Panel",
    "Plan",
    "Posterior",
    "ProgressiveHybrid",
    "ProgressiveTypeI",
    "ProgressiveTypeII",
    "Quadratic",
    "ResamplingWarning",
    "Sample",
    "Slider",
    "SquaredError",
    "Study",
    "TypeI",
    "TypeII",
    "alpha_power_inverse_exponential",
    "assess_plans",
    "bayes",
    "best_removals",
    "best_tau",
    "bootstrap",
    "burr_xii",
    "check",
    "compare",
    "datasets",
    "ebayes",
    "exponential",
    "gamma",
    "generalised_exponential",
    "hazard_at",
    "inverse_exponential",
    "inverse_lindley",
    "inverse_lomax",
    "inverse_rayleigh",
    "inverse_weibull",
    "inverted_chen",
    "inverted_exponentiated_lomax",
    "inverted_exponentiated_rayleigh",
    "inverted_nadarajah_haghighi",
    "inverted_topp_leone",
    "kaplan_meier",
    "life_quantile",
    "load",
    "log_likelihood",
    "log_spacings",
    "loglogistic",
    "lognormal",
    "lomax",
    "mle",
    "mps",
    "nadarajah_haghighi",
    "normal_use",
    "plot",
    "read",
    "smallest_n",
    "step_stress",
    "study",
    "survival_at",
    "topp_leone",
    "truncated_topp_leone",
    "weibull",
]

# These need matplotlib or ipywidgets, which take a while to load, so they wait until first use.
_LAZY = {"Panel": "display.panel", "Slider": "display.panel", "check": "course.feedback"}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lifelab")
    if name == "plot":
        return import_module("lifelab.display.plot")
    if name in _LAZY:
        return getattr(import_module(f"lifelab.{_LAZY[name]}"), name)
    raise AttributeError(f"lifelab has no {name!r}. See lifelab.__all__ for what it has.")


def __dir__() -> list[str]:
    return __all__
