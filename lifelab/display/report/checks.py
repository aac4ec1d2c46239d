"""The tests that go with a model: do the groups differ, do the levels share a shape, does the link hold?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from lifelab.display.report.estimates import Ranking, quiet_fit
from lifelab.display.report.model import Model, cells, with_failures
from lifelab.errors import DataError
from lifelab.families.family import Family
from lifelab.inference.significance import log_rank
from lifelab.models.links import Levels
from lifelab.sample import Sample

SIGNIFICANT = 0.05


class Check(NamedTuple):
    """`statistic` is NaN if the test could not be made, and `method` then says why."""

    kind: str  # "groups", "stress", "shape" or "link"
    columns: list[str]
    method: str
    statistic: float = np.nan
    df: int = 0
    family: str | None = None
    cause: str | None = None

    @property
    def pvalue(self) -> float:
        return float(special.chdtrc(self.df, self.statistic)) if self.df else np.nan

    @property
    def rejects(self) -> bool:
        return self.pvalue < SIGNIFICANT


def checks(sample: Sample, model: Model, ranking: Ranking) -> list[Check]:
    if not (model.links and sample.n_failed):
        return []
    # With other covariates about, the log-rank test would credit their effects to the groups.
    found = rank_test(sample, *model.groups) if len(model.groups) == len(model.links) == 1 else []
    if not ranking.ok:
        return found
    # The exponential has no shape to compare, and would pass its own misfit off as an effect.
    base = next((each.base for each in ranking.ok if len(each.base.params) > 1), ranking.ok[0].base)
    for name in model.links:
        kind = "groups" if name in model.groups else "stress"
        found.append(
            _ratio(kind, [name], base, _best(base, model.without(name), sample), _best(base, model, sample))
        )
    if not model.causes:
        return [*found, *_assumptions(sample, model, base)]
    rows = sample.rows
    if rows.in_interval.any() or (rows.failed & rows.of_cause(None)).any():
        why = "it needs the time and the cause of every failure"
        return [*found, *(Check(kind, list(model.links), why) for kind in ("shape", "link"))]
    for cause in (name for name in model.causes if name not in model.rare_causes):
        alone = Sample.of(replace(rows, upper=np.where(rows.of_cause(cause), rows.upper, np.inf)), False)
        found += [check._replace(cause=cause) for check in _assumptions(alone, Model(model.links), base)]
    return found


def rank_test(sample: Sample, covariate: str) -> list[Check]:
    """The log-rank test, where it applies."""
    try:
        test = log_rank(sample, by=covariate)
    except DataError:
        return []
    return [Check("groups", [covariate], "log-rank", test.statistic, int(test.df))]


def _assumptions(sample: Sample, model: Model, base: Family) -> Iterator[Check]:
    """Three nested models: the links; a life for each cell, with one shape; and a fit of each cell alone."""
    names = list(model.links)
    parts = [part for _, part in cells(sample, names)]
    if not parts:
        yield from (Check(kind, names, "too few units share their conditions") for kind in ("shape", "link"))
        return
    numbered = replace(sample.rows, covariates={"cell": sample.rows.groups(names).astype(float)})
    by_cell = Sample.of(numbered, False)

    def one_shape(numbers: list[float]) -> tuple[float, int]:
        return _best(base, Model({"cell": Levels(numbers)}), by_cell.where(cell=numbers))

    if len(base.params) > 1:
        fits = {
            float(i): fit for i, part in enumerate(parts) if (fit := quiet_fit(base, part)).status == "ok"
        }
        if len(fits) < 2:
            yield Check("shape", names, "fewer than two levels can be fitted alone")
        else:
            apart = sum(fit.loglik for fit in fits.values()), len(fits) * len(base.params)
            check = _ratio("shape", names, base, one_shape(list(fits)), apart)
            among = f", on {len(fits)} of the levels" * (len(fits) < len(parts))
            yield check._replace(method=check.method + among)
    if model.stresses or len(names) > 1:
        linked, free = _best(base, model, sample), one_shape([float(i) for i in range(len(parts))])
        if free[1] <= linked[1]:
            yield Check("link", names, "any link passes through so few levels")
        else:
            yield _ratio("link", names, base, linked, free)


def _best(base: Family, model: Model, sample: Sample) -> tuple[float, int]:
    """The highest log-likelihood, and the number of parameters. A group with no failure adds 0 and one."""
    kept, smaller = with_failures(sample, model)
    fit = quiet_fit(smaller.family(base), kept)
    return fit.loglik if fit.status == "ok" else np.nan, len(model.family(base).params)


def _ratio(
    kind: str, columns: list[str], base: Family, small: tuple[float, int], large: tuple[float, int]
) -> Check:
    """χ² = 2 (ℓ_large − ℓ_small)."""
    if np.isnan(statistic := 2 * (large[0] - small[0])):
        return Check(kind, columns, "one of its two fits has no maximum")
    return Check(kind, columns, "likelihood ratio", max(statistic, 0.0), large[1] - small[1], base.name)
