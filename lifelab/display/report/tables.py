"""The tables that the terminal and the page share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lifelab.display.report.analysis import Analysis, Level
from lifelab.display.report.checks import Check
from lifelab.display.report.estimates import RELIABILITY, Range, Ranking, Result
from lifelab.display.report.wording import NAMES, number, p_value, percent, shown
from lifelab.errors import listed


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    guide: str = ""


def tables(analysis: Analysis) -> list[Table]:
    parts = (_bounds, _groups, _stresses, _causes, _checks, _ranking, _parameters)
    return [table for part in parts for table in part(analysis) if table.rows]


def _life_columns(analysis: Analysis) -> dict[str, str]:
    mission = {RELIABILITY: f"Lasting {number(analysis.mission, 12)}"} if analysis.mission else {}
    return {key: name.capitalize() for key, name in NAMES.items()} | mission


def _cells(estimates: Mapping[str, Range], columns: Mapping[str, str]) -> list[str]:
    return [shown(estimates[key], key) if key in estimates else "–" for key in columns]


def _under(ranking: Ranking | None) -> str:
    names = [result.name for result in ranking.close] if ranking else []
    return "" if not names else f" Figures are {'ranges over' if names[1:] else 'under'} {listed(names)}."


def _levels(analysis: Analysis, levels: list[Level], columns: dict[str, str]) -> Iterator[list[str]]:
    for conditions, units, estimates in levels:
        failed = f"{units.n_failed:,} of {units.n:,}"
        yield [analysis.asked.in_words(conditions), failed, *_cells(estimates, columns)]


def _bounds(analysis: Analysis) -> Iterator[Table]:
    rows = [
        [
            analysis.asked.in_words(conditions) or "all",
            number(shape),
            *(percent(low, down=True) if key == RELIABILITY else number(low) for key, low in lowest.items()),
        ]
        for conditions, shape, lowest in analysis.bounds
    ]
    guide = (
        "Each is a 95% lower bound, if lives are Weibull with that shape. A shape of 1 is a constant hazard, "
        "and 2 and 4 are mild and sharp wear-out. With no failure the data cannot tell which holds: take it "
        "from earlier products, or quote the lowest bound."
    )
    yield Table(
        "Lower bounds where nothing failed",
        ["Units", "Assumed shape", *_life_columns(analysis).values()],
        rows,
        guide,
    )


def _groups(analysis: Analysis) -> Iterator[Table]:
    columns = _life_columns(analysis) | {"ratio": "Ratio of lives"}
    rows = list(_levels(analysis, analysis.groups if analysis.ranking.ok else [], columns))
    others = " Other columns are as in use." * (len(analysis.asked.links) > 1)
    guide = (
        "The groups share one shape. The ratio is a group's 10% life over the baseline's, and --baseline "
        f"chooses that group.{others}{_under(analysis.ranking)}"
    )
    yield Table("Groups", ["Group", "Failed", *columns.values()], rows, guide)


def _stresses(analysis: Analysis) -> Iterator[Table]:
    columns = {"b10": "10% life", "acceleration": "Acceleration"}
    rows = list(_levels(analysis, analysis.stresses, columns))
    guide = f"The acceleration is the 10% life in use over that on test.{_under(analysis.ranking)}"
    yield Table("Conditions of the test", ["Condition", "Failed", *columns.values()], rows, guide)


def _causes(analysis: Analysis) -> Iterator[Table]:
    causes = analysis.causes if len(analysis.causes) > 1 else []
    lives, rows = {"b10_alone": "10% life, it alone", "b10_without": "10% life, it cured"}, []
    for name, failures, estimates, observed in causes:
        incidence = estimates | ({"incidence": Range.over([observed])} if observed else {})
        rows.append([name, f"{failures:,}", *_cells(incidence, {"incidence": ""} | lives)])
    by = number(analysis.incidence_time, 12 if analysis.mission else 6)
    source = "from the data alone (Aalen–Johansen)" if causes and causes[0].observed else "as fitted"
    guide = (
        f"The incidence is the fraction of all units that fail of the cause by {by}, {source}. The lives are"
        " those with only this cause, and with all but it. They rest on the causes being independent, which"
        " the data cannot"
        f" test.{' All are in use.' * bool(analysis.model.links)}{_under(analysis.cause_ranking)}"
    )
    yield Table("Causes", ["Cause", "Failures", f"Incidence by {by}", *lives.values()], rows, guide)


def question(check: Check) -> str:
    columns = listed(check.columns)
    words = {
        "groups": f"Life is the same for every {columns}",
        "stress": f"Life does not depend on {columns}",
        "shape": f"One shape serves every {columns}",
        "link": f"Life follows the link with {columns}",
    }[check.kind]
    return words if check.cause is None else f"{words}, for {check.cause}"


def _checks(analysis: Analysis) -> Iterator[Table]:
    rows = [
        (
            [question(check), f"{check.statistic:.2f}", str(check.df), p_value(check.pvalue), check.method]
            if check.df
            else [question(check), "–", "–", "not tested", check.method]
        )
        for check in analysis.checks
    ]
    family = next(
        (f" Likelihood ratios are under {each.family}." for each in analysis.checks if each.family), ""
    )
    guide = f"A small p, below 0.05 or so, speaks against the claim. A large one does not prove it.{family}"
    yield Table("Tests", ["Claim", "χ²", "df", "Result", "Test"], rows, guide)


def _ranking(analysis: Analysis) -> Iterator[Table]:
    ranking, columns = analysis.ranking, _life_columns(analysis)
    rows = [
        [each.name, f"{each.fit.aic:.2f}", f"{weight:.0%}", *(shown(each.lives[key], key) for key in columns)]
        for each, weight in zip(ranking.ok, ranking.weights(), strict=True)
    ]
    method = "profile-likelihood" if ranking.method == "profile" else "log-Wald"
    guide = (
        "A lower AIC is better, and the weight is a family's share of the evidence among these. By the "
        f"10% life, a tenth of the units have failed. Brackets hold 95% {method} intervals"
        f"{', or a one-sided 95% bound' * bool(analysis.mission)}."
    )
    guide += f" Lives are for {analysis.asked.in_words(analysis.use)}." * bool(analysis.use)
    guide += " Each cause has its own member of the family." * bool(analysis.model.causes)
    yield Table("Ranking", ["Family", "AIC", "Weight", *columns.values()], rows, guide)


def _parameters(analysis: Analysis) -> Iterator[Table]:
    meanings = {
        "Arrhenius": "An energy is in eV.",
        "InversePower": "Life goes as 1 over the stress to the power.",
        "Levels": "A group's parameter is how many times faster it ages than the baseline.",
    }
    guide = " ".join(dict.fromkeys(meanings[type(link).__name__] for link in analysis.model.links.values()))
    yield _parameter_table("Parameters", analysis.ranking.ok, guide)
    if analysis.cause_ranking and analysis.cause_ranking is not analysis.ranking:
        yield _parameter_table("Parameters of each cause", analysis.cause_ranking.ok[:1], "")


def _parameter_table(title: str, results: list[Result], guide: str) -> Table:
    rows = [
        ["" if i else result.name, name, shown(estimate), number(result.fit.se[name])]
        for result in results
        for i, (name, estimate) in enumerate(result.params.items())
    ]
    return Table(title, ["Family", "Parameter", "Estimate", "Standard error"], rows, guide)
