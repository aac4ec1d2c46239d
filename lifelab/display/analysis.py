"""What `lifelab fit` finds, as tables and sentences that the terminal, JSON and the report all share."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from lifelab.errors import collected_warnings
from lifelab.families.family import Family
from lifelab.inference.estimators import mle
from lifelab.inference.fit import Fit
from lifelab.inference.targets import life_quantile
from lifelab.io.options import listed
from lifelab.io.reader import ReadSample

# Each has a scale parameter, so that hours and days give the same ranking.
DEFAULT_FAMILIES = ("exponential", "weibull", "lognormal", "loglogistic", "gamma")
_WITHOUT_SCALE = ("inverted_topp_leone", "inverse_lindley", "inverted_chen", "burr_xii")
_LIVES = {"b10": ("10% life", 0.1), "median": ("median life", 0.5)}
_MANY_FAILURES = 2000  # from here on, log-Wald intervals are as good as profile ones, and far quicker
_MANY_ROWS = 20_000  # each end of a profile interval takes many passes over the rows
_FEW_FAILURES = 10

Cells = list[list[str]]  # a table, with its header first


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def __str__(self) -> str:
        # A narrow interval needs more digits, or its ends would look the same.
        narrowness = abs(self.value) / (self.high - self.low) if 0 < self.high - self.low < math.inf else 0
        digits = min(12, max(4, int(math.log10(narrowness + 1)) + 3))
        value, low, high = (_number(each, digits) for each in self)
        return f"{value} ({low} to {high})"


class Result(NamedTuple):
    name: str
    fit: Fit
    estimates: dict[str, Estimate]  # the parameters, then the lives; empty unless the fit is "ok"


@dataclass(frozen=True)
class Analysis:
    sample: ReadSample
    results: tuple[Result, ...]  # best first
    method: str
    warned: tuple[str, ...]

    @property
    def ranked(self) -> list[Result]:
        return [result for result in self.results if result.estimates]

    @property
    def headline(self) -> str:
        n, failed = self.sample.n, self.sample.n_failed
        return f"{n:,} {'unit' if n == 1 else 'units'}: {failed:,} failed, {n - failed:,} did not."

    def tables(self) -> list[tuple[str, Cells, str]]:
        """Each table's title, its cells, and how to read it."""
        if not self.ranked:
            return []
        gaps = [result.fit.aic - self.ranked[0].fit.aic for result in self.ranked]
        total = sum(math.exp(-gap / 2) for gap in gaps)
        ranking = [["Family", "AIC", "Weight", "10% life", "Median life"]]
        parameters = [["Family", "Parameter", "Estimate", "Standard error"]]
        for (name, fit, estimates), gap in zip(self.ranked, gaps, strict=True):
            weight = math.exp(-gap / 2) / total
            ranking.append(
                [name, f"{fit.aic:.2f}", f"{weight:.0%}", *(str(estimates[key]) for key in _LIVES)]
            )
            for i, param in enumerate(fit.params):
                parameters.append(["" if i else name, param, str(estimates[param]), _number(fit.se[param])])
        method = "profile-likelihood" if self.method == "profile" else "log-Wald"
        guide = (
            "A lower AIC is better, and the weight is a family's share of the evidence among these. By the "
            f"10% life, a tenth of the units have failed. Brackets hold 95% {method} intervals."
        )
        return [("Ranking", ranking, guide), ("Parameters", parameters, "")]

    def cautions(self) -> list[str]:
        sample, ranked = self.sample, self.ranked
        unfitted: dict[str, list[str]] = {}
        for name, fit, _ in self.results[len(ranked) :]:
            unfitted.setdefault(fit.message, []).append(name)
        found = [f"No estimate from {listed(names)}. {message}" for message, names in unfitted.items()]
        if not ranked:
            return found
        if sample.n_failed < _FEW_FAILURES:
            failures = "one failure" if sample.n_failed == 1 else f"{sample.n_failed} failures"
            found.append(f"With only {failures}, the ranking says little, and the intervals are approximate.")
        if self.method != "profile" and sample.n_failed < _MANY_FAILURES:
            found.append(
                "With so many rows, the intervals are log-Wald ones, to save time. Profile intervals are "
                "better when failures are few: get them in Python, with ll.mle(family, sample).interval."
            )
        if rivals := [result.name for result in ranked[1:] if result.fit.aic < ranked[0].fit.aic + 2]:
            found.append(
                f"The data hardly tell {ranked[0].name} from {listed(rivals)}: their AICs are within 2 of "
                "its own. Where their lives differ, allow for that too."
            )
        for key, (life, _) in _LIVES.items():
            if ranked[0].estimates[key].value > sample.duration:
                found.append(
                    f"The best family's {life} lies beyond the last time seen, {_number(sample.duration)}. "
                    "It rests on the shape of the family, which the data cannot check out there."
                )
        for name in (result.name for result in ranked if result.name in _WITHOUT_SCALE):
            found.append(f"{name} has no scale parameter, so its fit and its rank depend on the time unit.")
        return [*found, *self.warned]

    def to_text(self) -> str:
        parts = [f"{self.headline}\n{self.sample.reading!r}"]
        for title, cells, guide in self.tables():
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
            parts.append("\n".join([title, *lines]))
            parts += [textwrap.fill(guide, 100, initial_indent="  ", subsequent_indent="  ")] * bool(guide)
        if cautions := self.cautions():
            bullets = [
                textwrap.fill(c, 100, initial_indent="  - ", subsequent_indent="    ") for c in cautions
            ]
            parts.append("\n".join(["Warnings", *bullets]))
        return "\n\n".join(parts)

    def to_json(self) -> dict[str, Any]:
        return {
            "n": self.sample.n,
            "n_failed": self.sample.n_failed,
            "fits": [_fit_json(result) for result in self.results],
            "interval_method": self.method,
            "reading": asdict(self.sample.reading),
            "warnings": self.cautions(),
        }


def analyse(sample: ReadSample, families: Sequence[Family]) -> Analysis:
    method = "profile" if sample.n_failed < _MANY_FAILURES and len(sample.time) < _MANY_ROWS else "log_wald"
    results, warned = [], []
    for family in families:
        with collected_warnings() as caught:
            fit = mle(family, sample)
            targets: dict[str, Any] = {name: name for name in family.params}
            targets |= {key: life_quantile(fraction) for key, (_, fraction) in _LIVES.items()}
            estimates = {
                key: Estimate(fit.estimate(target), *fit.interval(target, method=method))
                for key, target in (targets if fit.status == "ok" else {}).items()
            }
        results.append(Result(family.name, fit, estimates))
        if estimates:  # otherwise the fit's own message says it all
            warned += [f"{family.name}: {warning}" for warning in caught]
    results.sort(key=lambda result: result.fit.aic if result.estimates else math.inf)
    return Analysis(sample, tuple(results), method, tuple(dict.fromkeys(warned)))


def _number(value: float, digits: int = 4) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinity" if value > 0 else "-infinity"
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def _finite(value: float) -> float | None:
    """JSON has no infinity and no NaN."""
    return float(value) if math.isfinite(value) else None


def _fit_json(result: Result) -> dict[str, Any]:
    name, fit, estimates = result
    # Where a search happened to stop is not an estimate.
    found = {key: estimates.get(key, [math.nan] * 3) for key in (*fit.params, *_LIVES)}
    values = {key: _finite(estimate[0]) for key, estimate in found.items()}
    limits = {key: [_finite(end) for end in estimate[1:]] for key, estimate in found.items()}
    return {
        "family": name,
        "status": fit.status,
        "message": fit.message,
        "params": {param: values[param] for param in fit.params},
        "se": {param: _finite(fit.se[param]) if estimates else None for param in fit.params},
        "loglik": _finite(fit.loglik),
        "aic": _finite(fit.aic),
        "intervals": {param: limits[param] for param in fit.params},
        "lives": {key: {"estimate": values[key], "interval": limits[key]} for key in _LIVES},
    }
