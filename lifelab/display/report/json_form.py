"""An analysis as the JSON object that docs/commands.md describes. Its keys are a promise."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from lifelab.display.report.analysis import Analysis, Cause, Level
from lifelab.display.report.cautions import cautions
from lifelab.display.report.estimates import LIVES, RELIABILITY, Estimate, Range, Result
from lifelab.display.report.headline import counts, headline


def as_json(analysis: Analysis) -> dict[str, Any]:
    sample, ranking, by_cause = analysis.sample, analysis.ranking, analysis.cause_ranking
    found = {
        "n": sample.n,
        "n_failed": sample.n_failed,
        "fits": [_fit(result) for result in ranking.results],
        "interval_method": ranking.method,
        "reading": asdict(sample.reading),
        "warnings": cautions(analysis),
        "headline": " ".join([counts(sample), *headline(analysis)]),
        "answer": {"families": [result.name for result in ranking.close], **_ranges(analysis.lives)},
        "use": analysis.use,
        "mission": analysis.mission,
        "groups": [_level(level) for level in analysis.groups],
        "stresses": [_level(level) for level in analysis.stresses],
        "tests": [check._asdict() | {"pvalue": check.pvalue} for check in analysis.checks],
        "causes": [_cause(cause, analysis.incidence_time) for cause in analysis.causes],
        "cause_fit": _fit(by_cause.results[0]) if by_cause else None,
        "demonstrated": [
            {"conditions": conditions, "shape": shape, **lowest}
            for conditions, shape, lowest in analysis.bounds
        ],
    }
    return _strict(found)


def _fit(result: Result) -> dict[str, Any]:
    fit = result.fit
    return {
        "family": result.name,
        "status": fit.status,
        "message": fit.message,
        "params": {name: estimate.value for name, estimate in result.params.items()},
        "se": dict(fit.se),
        "loglik": fit.loglik,
        "aic": fit.aic,
        "intervals": {name: estimate[1:] for name, estimate in result.params.items()},
        "lives": {key: _estimate(result.lives[key]) for key in LIVES},
        RELIABILITY: _estimate(result.lives.get(RELIABILITY)),
    }


def _estimate(found: Estimate | None) -> dict[str, Any] | None:
    return found and {"estimate": found.value, "interval": found[1:]}


def _ranges(found: Mapping[str, Range]) -> dict[str, Any]:
    return {
        key: {"estimate": best.value, "interval": best[1:], "range": values, "widest_interval": limits}
        for key, (best, values, limits) in found.items()
    }


def _level(level: Level) -> dict[str, Any]:
    conditions, units, estimates = level
    return {"conditions": conditions, "n": units.n, "n_failed": units.n_failed, **_ranges(estimates)}


def _cause(cause: Cause, time: float) -> dict[str, Any]:
    name, failures, estimates, observed = cause
    known = {"cause": name, "n_failed": failures, "time": time, "observed_incidence": _estimate(observed)}
    return known | _ranges(estimates)


def _strict(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
