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
from lifelab.inference.bayesian.estimators import bayes, ebayes
from lifelab.inference.bayesian.losses import AbsoluteError, DeGroot, Linex, Quadratic, SquaredError
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bayesian.priors import GammaPrior, Hyperprior
from lifelab.inference.bootstrap import Bootstrap, bootstrap
from lifelab.inference.comparison import compare
from lifelab.inference.estimators import mle, mps
from lifelab.inference.fit import Fit
from lifelab.inference.likelihood import log_likelihood
from lifelab.inference.model_targets import at, cause_alone, incidence_at, normal_use, ratio
from lifelab.inference.nonparametric.incidence import CumulativeIncidence, cumulative_incidence
from lifelab.inference.nonparametric.kaplan_meier import KaplanMeier, kaplan_meier
from lifelab.inference.nonparametric.turnbull import Turnbull, turnbull
from lifelab.inference.significance import ChiSquareTest, likelihood_ratio, log_rank
from lifelab.inference.spacings import log_spacings
from lifelab.inference.targets import hazard_at, life_quantile, survival_at
from lifelab.io.datasets import datasets, load
from lifelab.io.reader import read
from lifelab.models.accelerated import accelerated
from lifelab.models.competing import competing
from lifelab.models.links import Arrhenius, InversePower, Levels, LogLinear
from lifelab.models.step_stress import step_stress
from lifelab.planning.assess import assess_plans
from lifelab.planning.demonstration import chance_of_passing, demonstrated, units_to_demonstrate
from lifelab.planning.optimal import best_removals, best_tau, smallest_n
from lifelab.plans.binomial import BinomialRemovals
from lifelab.plans.entry import LateEntry
from lifelab.plans.groups import Groups
from lifelab.plans.inspections import Inspections
from lifelab.plans.plan import Plan
from lifelab.plans.progressive import (
    AdaptiveTypeI,
    AdaptiveTypeII,
    ProgressiveHybrid,
    ProgressiveTypeI,
    ProgressiveTypeII,
)
from lifelab.plans.stopping import Complete, HybridTypeI, HybridTypeII, TypeI, TypeII
from lifelab.prediction.forecast import Forecast, predict
from lifelab.prediction.predictive import posterior_predictive, prior_predictive
from lifelab.sample import Sample
from lifelab.studies.methods import Method
from lifelab.studies.montecarlo import Study, study

__all__ = [
    "AbsoluteError",
    "AdaptiveTypeI",
    "AdaptiveTypeII",
    "Arrhenius",
    "BinomialRemovals",
    "Bootstrap",
    "ChiSquareTest",
    "Complete",
    "ConvergenceWarning",
    "CumulativeIncidence",
    "DataError",
    "DeGroot",
    "Distribution",
    "Family",
    "Fit",
    "FitWarning",
    "Forecast",
    "GammaPrior",
    "Groups",
    "HybridTypeI",
    "HybridTypeII",
    "Hyperprior",
    "Inspections",
    "InversePower",
    "KaplanMeier",
    "LateEntry",
    "Levels",
    "LifelabWarning",
    "Linex",
    "LogLinear",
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
    "Turnbull",
    "TypeI",
    "TypeII",
    "accelerated",
    "alpha_power_inverse_exponential",
    "assess_plans",
    "at",
    "bayes",
    "best_removals",
    "best_tau",
    "bootstrap",
    "burr_xii",
    "cause_alone",
    "chance_of_passing",
    "check",
    "compare",
    "competing",
    "cumulative_incidence",
    "datasets",
    "demonstrated",
    "ebayes",
    "exponential",
    "gamma",
    "generalised_exponential",
    "hazard_at",
    "incidence_at",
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
    "likelihood_ratio",
    "load",
    "log_likelihood",
    "log_rank",
    "log_spacings",
    "loglogistic",
    "lognormal",
    "lomax",
    "mle",
    "mps",
    "nadarajah_haghighi",
    "normal_use",
    "plot",
    "posterior_predictive",
    "predict",
    "prior_predictive",
    "ratio",
    "read",
    "smallest_n",
    "step_stress",
    "study",
    "survival_at",
    "topp_leone",
    "truncated_topp_leone",
    "turnbull",
    "units_to_demonstrate",
    "weibull",
]

# These need matplotlib or ipywidgets, which take a while to load, so they wait until first use.
_LAZY = {"Panel": "display.panels.panel", "Slider": "display.panels.panel", "check": "course.feedback"}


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
