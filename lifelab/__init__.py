"""Inference from censored life tests: any family, with any plan and any estimator."""

from lifelab.errors import ConvergenceWarning, DataError, FitWarning, LifelabWarning, ResamplingWarning
from lifelab.sample import Sample

__all__ = ["ConvergenceWarning", "DataError", "FitWarning", "LifelabWarning", "ResamplingWarning", "Sample"]
