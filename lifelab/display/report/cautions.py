"""What the reader of a report should beware of, the gravest first."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from lifelab.display.report.analysis import MOST_CAUSES, Analysis
from lifelab.display.report.estimates import CLOSE, MANY_FAILURES
from lifelab.display.report.model import FEWEST_FOR_SHAPE, MOST_LEVELS, Model, failures_by_cause
from lifelab.display.report.wording import NAMES, counted, number, p_value
from lifelab.errors import listed

WITHOUT_SCALE = ("inverted_topp_leone", "inverse_lindley", "inverted_chen", "burr_xii")
FEW_FAILURES = 10


def cautions(analysis: Analysis) -> list[str]:
    parts = (_pooling, _no_estimate, _assumptions, _stresses, _causes, _families, _reach)
    return [*analysis.doubts, *(text for part in parts for text in part(analysis)), *analysis.warned]


def _pooling(analysis: Analysis) -> Iterator[str]:
    for name, tests in analysis.pooled.items():
        ways = []
        if len(analysis.sample.rows.levels(name)) <= MOST_LEVELS:
            ways.append(f"To compare its groups, give --by {shlex.quote(name)}.")
        if analysis.sample.covariates[name].dtype.kind == "f":
            ways.append(
                f"If it is a stress, give its value in use: --arrhenius {shlex.quote(f'{name}=VALUE')} for a"
                " temperature, with C, K or F after the value, or --inverse-power"
                f" {shlex.quote(f'{name}=VALUE')}."
            )
        evidence = "".join(f" (log-rank test of no difference: {p_value(test.pvalue)})" for test in tests)
        yield " ".join(
            [
                f"Units that differ in {name} are pooled{evidence}.",
                *ways,
                "To pool on purpose, give --by none.",
            ]
        )


def _no_estimate(analysis: Analysis) -> Iterator[str]:
    if not analysis.sample.n_failed:
        if analysis.asked.stresses:
            yield "With no failure, the acceleration is not known, so nothing is said of life in use."
        if not analysis.bounds:
            yield (
                "No bound is given, since too few units share their conditions. Drop the flags that name"
                " them."
            )
        return
    unfitted: dict[str, list[str]] = {}
    for result in analysis.ranking.results[len(analysis.ranking.ok) :]:
        unfitted.setdefault(result.fit.message, []).append(result.name)
    if not analysis.ranking.ok and analysis.model.stresses:  # the design is at fault, so one reason will do
        message, names = next(iter(unfitted.items()))
        yield (
            f"No family gives a life in use. To see each level by itself, use --by. Under {names[0]}:"
            f" {message}"
        )
        return
    yield from (f"No estimate from {listed(names)}. {message}" for message, names in unfitted.items())
    if quiet := [group.conditions for group in analysis.groups if not group.units.n_failed]:
        yield (
            f"No unit failed with {listed(map(analysis.asked.in_words, quiet))}, so life there has only a "
            "lower bound. Those units count in the tests, but not in the fits, which they would not change."
        )


def _assumptions(analysis: Analysis) -> Iterator[str]:
    for check in (check for check in analysis.checks if check.rejects):
        columns, p = listed(check.columns), p_value(check.pvalue)
        of = "" if check.cause is None else f" of {check.cause}"
        if check.kind == "shape":
            yield (
                f"The shape{of} changes with {columns} ({p}), but the model has one shape. No single ratio of"
                " lives holds at all ages, and units may fail in different ways. Fit each level's rows"
                " alone."
            )
        if check.kind == "link":
            yield (
                f"Life{of} does not follow the link with {columns} ({p}), so do not trust the life in use."
                " Try another link, or leave out a level at which units fail in another way."
            )


def _stresses(analysis: Analysis) -> Iterator[str]:
    rows, nearest = analysis.sample.rows, {}
    for name, link in analysis.model.stresses.items() if analysis.ranking.ok else ():
        best, failing = analysis.ranking.ok[0], rows.select(rows.failed).levels(name)
        if not failing[0] <= link.use <= failing[-1]:
            nearest[name] = failing[0] if link.use < failing[0] else failing[-1]
        if link.use > failing[-1]:
            yield f"{name} is higher in use than at any failure. Check the value in use, and its unit."
        slopes = [
            best.fit.params[param]
            for param in best.fit.params
            if param.endswith(tuple(link.regressors(name)))
        ]
        if min(slopes) < 0:
            whose = "For some cause, the" if analysis.model.causes else "The"
            yield f"{whose} fitted life grows with {name}, where a stress should shorten it."
    if nearest:
        yield (
            "Life in use is an extrapolation: failures come no nearer than"
            f" {analysis.model.in_words(nearest)}. The intervals take the link for granted, and that units"
            " fail in the same way in use."
        )


def _causes(analysis: Analysis) -> Iterator[str]:
    ranking, rows, counts = analysis.cause_ranking, analysis.sample.rows, failures_by_cause(analysis.sample)
    if len(counts) > MOST_CAUSES:
        yield (
            f"The {len(counts)} causes are too many to fit, so they are pooled. Merge them into {MOST_CAUSES}"
            " or fewer."
        )
    elif len(counts) > 1 and ranking is None:
        yield "The causes are pooled. To compare the groups cause by cause, name their column with --cause."
    if ranking is None:
        return
    if not ranking.ok:
        yield f"The causes cannot be fitted one by one, so they are pooled. {ranking.results[0].fit.message}"
        return
    if rare := Model(causes=counts).rare_causes:
        yield (
            f"With fewer than {FEWEST_FOR_SHAPE} failures, the hazard of {listed(rare)} is taken to be"
            " constant."
        )
    if unknown := int(rows.count[rows.failed & rows.of_cause(None)].sum()):
        yield (
            f"The cause of {counted(unknown, 'failure')} is not known. The fits share such failures out among"
            " the causes, but the counts, and an incidence from the data alone, leave them out."
        )


def _families(analysis: Analysis) -> Iterator[str]:
    ranking, failures = analysis.ranking, analysis.sample.n_failed
    if ranking.ok and failures < FEW_FAILURES:
        few = "one failure" if failures == 1 else f"{failures} failures"
        yield f"With only {few}, the ranking says little, and the intervals are approximate."
    methods = {each.method for each in (ranking, analysis.cause_ranking) if each and each.ok}
    if "log_wald" in methods and failures < MANY_FAILURES:
        whose = "the" if ranking.method == "log_wald" else "the causes'"
        yield (
            f"With so many parameters, {whose} intervals are log-Wald ones, to save time. Profile intervals"
            " are better when failures are few: get them in Python, from the interval method of ll.mle's"
            " fit."
        )
    if rivals := [result.name for result in ranking.close[1:]]:
        yield (
            f"The data hardly tell {ranking.ok[0].name} from {listed(rivals)}: their AICs are within {CLOSE}"
            " of its own. Quote the range over them."
        )
    for name in (result.name for result in ranking.ok if result.name in WITHOUT_SCALE):
        yield f"{name} has no scale parameter, so its fit and its rank depend on the time unit."


def _reach(analysis: Analysis) -> Iterator[str]:
    """Ages that the data did not see. Under stress, the test's ages are not those of use."""
    if not analysis.ranking.ok:
        return
    sample, shaky = analysis.sample, "on the shape of the family, which the data cannot check"
    if (first := sample.entry.min()) > 0:
        yield (
            f"No unit was watched before {number(first)}. Lives are counted from 0, so they rest {shaky} so"
            " early."
        )
    ages = {f"the best family's {name}": analysis.lives[key].best.value for key, name in NAMES.items()}
    ages |= {"the mission": analysis.mission or 0}
    if not analysis.model.stresses and (
        beyond := [name for name, age in ages.items() if age > sample.duration]
    ):
        yield (
            f"The last time seen is {number(sample.duration)}, short of {listed(beyond)}. What is said of"
            f" later ages rests {shaky} out there."
        )
