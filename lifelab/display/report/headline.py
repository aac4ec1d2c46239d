"""The answer, in a few sentences."""

from __future__ import annotations

from collections.abc import Iterator

from lifelab.display.report.analysis import Analysis
from lifelab.display.report.estimates import RELIABILITY
from lifelab.display.report.wording import counted, number, p_value, percent, shown
from lifelab.errors import listed
from lifelab.sample import Sample

MOST_QUOTED = 3  # the tables have the rest


def counts(sample: Sample) -> str:
    rows = sample.rows
    between = f" ({rows.count[rows.in_interval].sum():,} between two looks)" * bool(rows.in_interval.any())
    late = "" if rows.entry is None else f" {rows.count[rows.entry > 0].sum():,} entered late."
    survivors = sample.n - sample.n_failed
    return f"{counted(sample.n, 'unit')}: {sample.n_failed:,} failed{between}, {survivors:,} did not.{late}"


def headline(analysis: Analysis) -> list[str]:
    """Its paragraphs."""
    parts = (_lives, _groups, _causes, _bounds, _reservations)
    return [text for part in parts if (text := " ".join(part(analysis)))]


def _lives(analysis: Analysis) -> Iterator[str]:
    ranking, lives = analysis.ranking, analysis.lives
    if not ranking.ok:
        yield (
            "No family could be fitted."
            if analysis.sample.n_failed
            else "No unit failed, so no life can be estimated."
        )
        return
    names = [result.name for result in ranking.close]
    if len(names) > 1:
        yield f"The {listed(names)} families fit about equally, so each figure is a range over them."
    else:
        yield f"The {names[0]} family {'fits best' if len(ranking.ok) > 1 else 'was fitted'}."
    where = analysis.asked.in_words(analysis.use)
    if len(analysis.causes) > 1:
        yield "These lives end at a failure of any cause."
    opening = f"In use ({where}), the" if analysis.asked.stresses else f"For {where}, the" if where else "The"
    yield (
        f"{opening} 10% life is {shown(lives['b10'])} and the median life is {shown(lives['median'])}, in the"
        " time unit of the file."
    )
    if analysis.mission:
        yield (
            f"The chance of lasting {number(analysis.mission, 12)} is"
            f" {shown(lives[RELIABILITY], RELIABILITY)}."
        )
    yield f"Brackets hold 95% limits{', the widest among these families' * (len(names) > 1)}."


def _groups(analysis: Analysis) -> Iterator[str]:
    for name in analysis.asked.groups:
        tests = [
            each for each in analysis.checks if (each.kind, each.columns) == ("groups", [name]) and each.df
        ]
        if verdicts := {test.rejects for test in tests}:
            finding = "Life differs" if True in verdicts else "The data do not show that life differs"
            finding = "It is borderline whether life differs" if len(verdicts) > 1 else finding
            yield (
                f"{finding} by {name}"
                f" ({'; '.join(f'{each.method}, {p_value(each.pvalue)}' for each in tests)})."
            )
        others = [each for each in analysis.groups if name in each.conditions and "ratio" in each.estimates]
        for group in others if len(others) <= MOST_QUOTED else ():
            yield (
                f"With {analysis.asked.in_words(group.conditions)}, the 10% life is "
                f"{shown(group.estimates['ratio'])} times that with "
                f"{analysis.asked.in_words({name: analysis.use[name]})}."
            )


def _causes(analysis: Analysis) -> Iterator[str]:
    if len(analysis.causes) < 2:
        return
    first = analysis.causes[0]
    on_test = " on test" * bool(analysis.asked.stresses)
    tied = [cause.name for cause in analysis.causes if cause.n_failed == first.n_failed]
    commonest = f"cause is {first.name}, with" if len(tied) == 1 else f"causes are {listed(tied)}, each with"
    yield (
        f"The commonest {commonest} {first.n_failed:,} of the {analysis.sample.n_failed:,} failures{on_test}."
    )
    if first.estimates:
        best = max(analysis.causes, key=lambda cause: cause.estimates["b10_without"].best.value)
        yield (
            f"By the estimates, the 10% life gains most from curing {best.name}: it would be "
            f"{shown(best.estimates['b10_without'])}, if the causes are independent."
        )


def _bounds(analysis: Analysis) -> Iterator[str]:
    bounds = [bound for bound in analysis.bounds if bound.shape == 1]
    for bound in bounds if len(bounds) <= MOST_QUOTED else ():
        where = analysis.asked.in_words(bound.conditions)
        lasting = ""
        if analysis.mission:
            chance = percent(bound.lowest[RELIABILITY], down=True)
            lasting = f", and the chance of lasting {number(analysis.mission, 12)} is at least {chance}"
        opening = f"With {where}, where nothing failed, the" if where else "The"
        yield f"{opening} 10% life is at least {number(bound.lowest['b10'])}{lasting}."
    if 0 < len(bounds) <= MOST_QUOTED:
        yield (
            "That has 95% confidence if the hazard is constant (a Weibull shape of 1). The shape is assumed, "
            "not measured, and the table gives others."
        )
        constant = {(*bound.conditions.values(),): bound.lowest for bound in bounds}
        quoted = ["b10", *([RELIABILITY] if analysis.mission else [])]
        for conditions, _, lowest in analysis.bounds:
            if any(lowest[key] < constant[*conditions.values()][key] for key in quoted):
                yield "If units wear out, less has been shown, since this reaches beyond the ages tested."
                break
    elif bounds:
        yield "Where nothing failed, the table gives lower bounds for several assumed Weibull shapes."


def _reservations(analysis: Analysis) -> Iterator[str]:
    reasons = ["the reading of the file is in doubt"] * bool(analysis.doubts)
    reasons += [f"these figures pool units that differ in {listed(analysis.pooled)}"] * bool(analysis.pooled)
    if analysis.asked.stresses and len(analysis.causes) > 1 and not analysis.model.causes:
        reasons.append("all the causes are given one acceleration")
    if any(check.rejects for check in analysis.checks if check.kind in ("shape", "link")):
        reasons.append("a test speaks against the model")
    if reasons:
        yield f"Read the warnings before you use this: {'; '.join(reasons)}."
