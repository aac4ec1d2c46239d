"""Recompute a paper's real-data tables, as one row for each figure."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import ConvergenceWarning, collected_warnings
from lifelab.inference.bayesian.losses import SquaredError
from lifelab.inference.bayesian.posterior import Posterior
from lifelab.inference.bootstrap import Bootstrap
from lifelab.inference.comparison import compare
from lifelab.inference.estimators import mle
from lifelab.inference.fit import Fit
from lifelab.inference.targets import as_target
from lifelab.papers.design import KEY, SEED, Analysis, Comparison, Load, Paper
from lifelab.studies.design import named_targets
from lifelab.studies.methods import Method
from lifelab.studies.workers import quietly

# The Monte Carlo error of each summary of a normal sample, in units of sd/√draws. The ends are 2.5% points.
NOISE = {"estimate": 1.0, "se": 0.71, "low": 2.67, "high": 2.67, "length": 3.73}
CRITERIA = {"aic": "aic", "aicc": "aicc", "bic": "bic", "hqic": "hqic", "ks": "ks", "p_value": "ks_p"}
Row = dict[str, Any]


def real_data(paper: Paper, load: Load) -> pd.DataFrame:
    """`ours` is each figure, and `obstacle` says why there is none.

    `noise` is its Monte Carlo error from a single draw, and `draws` how many independent draws ours
    is worth: infinitely many if it is exact.
    """
    rows: list[Row] = []
    with quietly():
        for item in paper.analyses(load):
            found = _compared(item) if isinstance(item, Comparison) else _analysed(item)
            rows += [
                {"case": item.case, "noise": 0.0, "draws": np.inf, "obstacle": ""} | row for row in found
            ]
    return pd.DataFrame(rows, columns=[*KEY, "ours", "noise", "draws", "obstacle"])


def _compared(item: Comparison) -> Iterator[Row]:
    table = compare(item.sample, item.families).set_index("family")
    for family in item.families:
        fit, row = mle(family, item.sample), table.loc[family.name]
        for name, target in named_targets(item.targets.get(family.name), family).items():
            for figure in _figures(fit, Method(mle, interval=None), target):
                yield {"method": family.name, "target": name} | figure
        figures = {name: row[column] for name, column in CRITERIA.items()} | {
            "minus_2_loglik": -2 * row.loglik
        }
        for statistic, value in figures.items():
            where = {"method": family.name, "target": "fit", "statistic": statistic}
            yield where | {"ours": value, "obstacle": _obstacle(fit) if np.isnan(value) else ""}


def _analysed(item: Analysis) -> Iterator[Row]:
    results: dict[Any, Any] = {}
    for method_name, method in item.methods.items():
        estimator = method.estimator
        if estimator not in results:
            seeded = {"rng": SEED} if "rng" in inspect.signature(estimator).parameters else {}
            results[estimator] = _or_refusal(partial(estimator, item.family, item.sample, **seeded))
        for name, target in named_targets(item.targets, item.family).items():
            for figure in _figures(results[estimator], method, target):
                yield {"method": method_name, "target": name} | figure


def _or_refusal(compute: Any) -> Any:
    """An improper posterior, or a mean that does not exist or cannot be trusted, is a finding here."""
    try:
        with collected_warnings() as caught:
            result = compute()
        doubts = [ValueError(each) for each in caught if isinstance(each, ConvergenceWarning)]
        return doubts[0] if doubts else result
    except ValueError as error:
        if "is improper" not in str(error) and "does not exist" not in str(error):
            raise
        return error


def _figures(result: Any, method: Method, target: Any) -> Iterator[Row]:
    loss = {} if method.loss is None else {"loss": method.loss}
    estimate = (
        result if isinstance(result, ValueError) else _or_refusal(partial(result.estimate, target, **loss))
    )
    if isinstance(estimate, ValueError) or np.isnan(estimate):
        obstacle = _obstacle(estimate if isinstance(estimate, ValueError) else result)
        yield from ({"statistic": name, "ours": np.nan, "obstacle": obstacle} for name in NOISE)
        return

    se, draws = _spread(result, target)
    doubt = _obstacle(se) if isinstance(se, ValueError) else ""
    if doubt:  # the draws' own spread still sets the tolerance of the other figures
        se = result.decide(as_target(target, result.family), SquaredError(), risk=True)[0][0] ** 0.5
    figures = {"estimate": estimate, "se": se}
    if method.interval is not None:
        low, high = result.interval(target, method=method.interval)
        figures |= {"low": low, "high": high, "length": high - low}
    for name, value in figures.items():
        is_random = isinstance(result, Posterior) or (isinstance(result, Bootstrap) and name != "estimate")
        row = {"statistic": name, "ours": value}
        if is_random:
            row |= {"noise": NOISE[name] * se, "draws": draws}
        yield row | ({"ours": np.nan, "obstacle": doubt} if doubt and name == "se" else {})


def _spread(result: Any, target: Any) -> tuple[Any, float]:
    """The standard error or the posterior sd of a target, and the number of independent draws behind it."""
    if isinstance(result, Fit):
        return result.standard_error(target), np.inf
    if isinstance(result, Bootstrap):
        return float(np.nanstd(result.replicates(target))), result.used
    variance = _or_refusal(partial(result.risk, target))
    draws = result.diagnostics()["ess"].min() if result.route == "mcmc" else np.inf
    return variance if isinstance(variance, ValueError) else variance**0.5, draws


def _obstacle(result: Any) -> str:
    """The first sentence of the package's own explanation."""
    return str(result if isinstance(result, ValueError) else result.message).split(". ")[0].rstrip(".") + "."
