"""Every number of a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lifelab.display.report.checks import Check, checks, rank_test
from lifelab.display.report.estimates import LIVES, Estimate, Range, Ranking, Result, standard_targets
from lifelab.display.report.model import Conditions, Model, cells, failures_by_cause, with_failures
from lifelab.errors import collected_warnings
from lifelab.families.classical import weibull
from lifelab.families.family import Family
from lifelab.inference.model_targets import at, cause_alone, incidence_at, ratio
from lifelab.inference.nonparametric.incidence import cumulative_incidence
from lifelab.inference.targets import Target
from lifelab.io.reader import ReadSample
from lifelab.planning.demonstration import demonstrated
from lifelab.sample import Sample

# Each has a scale parameter, so that hours and days give the same ranking.
DEFAULT_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")
ASSUMED_SHAPES = (1.0, 2.0, 4.0)
MOST_CAUSES = 12


class Level(NamedTuple):
    """A group, or a condition of the test. It has no estimates if the model has none for it."""

    conditions: Conditions
    units: Sample
    estimates: dict[str, Range]


class Cause(NamedTuple):
    name: str
    n_failed: int
    estimates: dict[str, Range]
    observed: Estimate | None  # its incidence, with no family


class Bound(NamedTuple):
    """What some units have shown by not failing: 95% lower bounds, for a Weibull of this shape."""

    conditions: Conditions
    shape: float
    lowest: dict[str, float]


@dataclass(frozen=True)
class Analysis:
    sample: ReadSample
    mission: float | None
    asked: Model
    model: Model  # the part of it that the data can bear
    ranking: Ranking
    lives: dict[str, Range]  # in use
    groups: list[Level]
    stresses: list[Level]
    checks: list[Check]
    pooled: dict[str, list[Check]]  # the covariates that the model leaves out
    cause_ranking: Ranking | None
    causes: list[Cause]
    bounds: list[Bound]
    doubts: Sequence[str]  # the reader's
    warned: Sequence[str] = ()

    @property
    def use(self) -> Conditions:
        """Where `lives` hold. A baseline with no failure gives way to the next group."""
        fitted = self.ranking.results[0].fit.sample.rows
        return {name: self.model.use.get(name, fitted.levels(name)[0]) for name in self.asked.links}

    @property
    def incidence_time(self) -> float:
        return self.mission or self.sample.duration


def analyse(
    sample: ReadSample,
    bases: Sequence[Family],
    asked: Model,
    mission: float | None = None,
    doubts: Sequence[str] = (),
) -> Analysis:
    targets = standard_targets(mission)
    kept, model = with_failures(sample, asked)
    with collected_warnings() as caught:
        counts, by_cause = failures_by_cause(sample), None
        if 1 < len(counts) <= MOST_CAUSES and (asked.causes or not asked.links):
            by_cause = Ranking(kept, bases, replace(model, causes=counts).family, targets)
        if model.causes and by_cause and by_cause.ok:
            ranking = by_cause
        else:
            model = replace(model, causes={})
            ranking = Ranking(kept, bases, model.family, targets)
        # Intervals are found on first use, and their warnings belong in the report.
        for result in (*ranking.ok, *(by_cause.ok[:1] if by_cause else ())):
            _ = result.params, result.lives
        groups = [level for name in asked.groups for level in _groups(sample, name, asked, model, ranking)]
        ignored = [name for name in sample.covariates if name not in asked.links and sample.rows.varies(name)]
        analysis = Analysis(
            sample=sample,
            mission=mission,
            asked=asked,
            model=model,
            ranking=ranking,
            lives=ranking.lives(),
            groups=groups,
            stresses=_stresses(kept, model, ranking),
            checks=checks(sample, replace(asked, causes=model.causes), ranking),
            pooled={name: rank_test(sample, name) if cells(sample, [name]) else [] for name in ignored},
            cause_ranking=by_cause,
            causes=[],
            bounds=_bounds(sample, asked, groups, targets),
            doubts=doubts,
        )
        causes = [_cause(analysis, name, failures) for name, failures in counts.items()]
    return replace(analysis, causes=causes, warned=list(dict.fromkeys(map(str, caught))))


def _groups(sample: Sample, name: str, asked: Model, model: Model, ranking: Ranking) -> list[Level]:
    """Each group's lives, with the other covariates as in use, and its 10% life over the baseline's."""
    found = []
    for level in asked.groups[name].levels:
        units, estimates = sample.where(**{name: level}), {}
        if units.n_failed and ranking.ok and level == model.use.get(name, level):
            estimates = ranking.lives()
        elif units.n_failed and ranking.ok:
            targets = {key: at(each, **{name: level}) for key, each in ranking.ok[0].targets.items()}
            targets["ratio"] = ratio(targets["b10"], LIVES["b10"])
            estimates = {key: ranking.range(target, key) for key, target in targets.items()}
        found.append(Level({name: level}, units, estimates))
    return found


def _stresses(sample: Sample, model: Model, ranking: Ranking) -> list[Level]:
    """The 10% life at each condition of the test, and how many times longer it is in use."""
    found = []
    for conditions, units in cells(sample, list(model.links)) if model.stresses else ():
        life = at(LIVES["b10"], **conditions)
        in_use = at(LIVES["b10"], **conditions | {name: model.use[name] for name in model.stresses})
        targets = {"b10": life, "acceleration": ratio(in_use, life)} if ranking.ok else {}
        found.append(Level(conditions, units, {key: ranking.range(each) for key, each in targets.items()}))
    return found


def _cause(analysis: Analysis, name: str, failures: int) -> Cause:
    sample, ranking, t = analysis.sample, analysis.cause_ranking, analysis.incidence_time
    estimates, observed = {}, None
    if ranking and ranking.ok:
        estimates = {
            "incidence": ranking.range(incidence_at(t, name)),
            "b10_alone": ranking.range(cause_alone(name, LIVES["b10"])),
            "b10_without": Range.over(
                [each.estimate(_without(name, each, analysis.model, sample)) for each in ranking.close]
            ),
        }
    is_plain = not (analysis.asked.links or sample.rows.in_interval.any() or sample.entry.min() > 0)
    if is_plain and t <= sample.duration:
        with collected_warnings():  # the report has its own words for unknown causes
            curve, target = cumulative_incidence(sample), incidence_at(t, name)
            observed = Estimate(curve.estimate(target), *curve.interval(target))
    return Cause(name, failures, estimates, observed)


def _without(cause: str, result: Result, model: Model, sample: Sample) -> Target:
    """The 10% life if one cause were cured, and the others stayed as they are."""
    others = {name: failures for name, failures in failures_by_cause(sample).items() if name != cause}
    if len(others) == 1:
        return cause_alone(next(iter(others)), LIVES["b10"])
    rest = replace(model, causes=others).family(result.base)
    return Target(f"10% life without {cause}", lambda life: LIVES["b10"](life.part(rest)), "positive")


def _bounds(sample: Sample, asked: Model, groups: list[Level], targets: dict[str, Target]) -> list[Bound]:
    """With no failure, nothing carries a result from one condition to another, so each stands alone."""
    parts = [group.units for group in groups if not group.units.n_failed] if sample.n_failed else [sample]
    found = {}
    for part in parts:
        for conditions, units in cells(part, list(asked.links)):
            for shape in ASSUMED_SHAPES if (units.lower > units.entry).any() else ():
                lowest = demonstrated(weibull.fix(shape=shape), units.pooled(), list(targets.values()))
                found[*conditions.values(), shape] = Bound(
                    conditions, shape, dict(zip(targets, lowest.tolist(), strict=True))
                )
    return list(found.values())
