"""The flags of `lifelab fit` that name a model: --by, --baseline, --arrhenius and --inverse-power."""

from __future__ import annotations

import argparse
import math
import re
import shlex
from typing import NamedTuple

from lifelab.display.report.model import MOST_LEVELS, Model, failures_by_cause
from lifelab.errors import DataError, listed
from lifelab.models.links import KELVIN, Arrhenius, InversePower, Levels, Link, level_name
from lifelab.sample import Sample

_UNITS_IN_HEADERS = {
    "C": r"celsius|centigrade|℃|(°|deg\w*)[ _]?c\b|[(\[_ ]c[)\]]?$",
    "F": r"fahrenheit|℉|(°|deg\w*)[ _]?f\b|[(\[_ ]f[)\]]?$",
    "K": r"kelvin|[(\[_ ]k[)\]]?$",
}


class Covariate(NamedTuple):
    typed: str  # the flag and its value
    column: str
    link: Link | None  # that of a group waits for the file's levels


def covariates(args: argparse.Namespace) -> list[Covariate]:
    groups = [] if args.by == ["none"] else args.by
    found = [Covariate(f"--by {shlex.quote(column)}", column, None) for column in dict.fromkeys(groups)]
    found += map(_arrhenius, args.arrhenius)
    found += map(_inverse_power, args.inverse_power)
    columns = [each.column for each in found]
    if twice := [each.typed for each in found if columns.count(each.column) > 1]:
        raise ValueError(f"{twice[0]} and {twice[1]} name the same column. Drop one.")
    return found


def _arrhenius(text: str) -> Covariate:
    typed, (column, _, value) = f"--arrhenius {shlex.quote(text)}", text.rpartition("=")
    parts = re.fullmatch(r"(.*?)\s*°?\s*([CKF])", value.strip().upper())
    if not column.strip() or not parts or math.isnan(use := _number(parts[1])):
        raise ValueError(
            f"{typed} needs a column, and the temperature in use with its unit, C, K or F, as in "
            "--arrhenius celsius=130C. The column must be in that unit too."
        )
    if use + KELVIN[parts[2]][1] <= 0:
        raise ValueError(f"{typed} is not above absolute zero. Check the value and its unit.")
    return Covariate(typed, column.strip(), Arrhenius(use, parts[2]))


def _inverse_power(text: str) -> Covariate:
    typed, (column, _, value) = f"--inverse-power {shlex.quote(text)}", text.rpartition("=")
    if not column.strip() or not (use := _number(value)) > 0:
        raise ValueError(
            f"{typed} needs a column, and the stress in use as a plain number above 0 in the column's unit, "
            "as in --inverse-power kilovolts=20."
        )
    return Covariate(typed, column.strip(), InversePower(use))


def mission(text: str | None) -> float | None:
    if text is not None and not _number(text) > 0:
        raise ValueError(
            f"--mission {shlex.quote(text)} is not a time. Give a plain number above 0, in the time unit of "
            "the file, as in --mission 5000. Times from dates are in days."
        )
    return None if text is None else _number(text)


def _number(text: str) -> float:
    try:
        return value if math.isfinite(value := float(text)) else math.nan
    except ValueError:
        return math.nan


def model(args: argparse.Namespace, named: list[Covariate], sample: Sample) -> Model:
    """The sample has the named covariates in their order, under the names that the reader gave them."""
    links = {
        name: _link(each, name, sample, args.baseline)
        for each, name in zip(named, sample.covariates if named else (), strict=True)
    }
    groups = Model(links).groups.values()
    if unused := [text for text in args.baseline if text not in (level_name(link.use) for link in groups)]:
        levels = listed([repr(level_name(level)) for link in groups for level in link.levels])
        cure = f"Choose one for each --by, from {levels}" if groups else "Name its column with --by"
        raise ValueError(f"--baseline {shlex.quote(unused[0])} is not a group to compare with. {cure}.")
    # Causes seldom share an acceleration, and pooling them can put the life in use out tenfold.
    by_cause = args.cause or len(groups) < len(links)
    return Model(links, failures_by_cause(sample) if by_cause else {})


def _link(covariate: Covariate, name: str, sample: Sample, baselines: list[str]) -> Link:
    typed, link, levels = covariate.typed, covariate.link, sample.rows.levels(name)
    if len(levels) == 1:
        raise DataError(
            f"{typed} needs two levels or more, but every unit has {level_name(levels[0])!r}. Drop the flag,"
            " for the life at that level."
        )
    if link is None:
        if len(levels) > MOST_LEVELS:
            raise DataError(
                f"{typed} makes {len(levels):,} groups, and the most is {MOST_LEVELS}. Merge some, or for a "
                "stress use --arrhenius or --inverse-power."
            )
        return Levels(sorted(levels, key=lambda level: level_name(level) not in baselines))
    if isinstance(levels[0], str):
        word = next((level for level in levels if math.isnan(_number(level))), levels[0])
        raise DataError(
            f"{typed} needs numbers, but the column holds {word!r}. Write plain numbers, or compare named "
            f"groups with --by {shlex.quote(covariate.column)}."
        )
    if isinstance(link, Arrhenius):
        said = [unit for unit, sign in _UNITS_IN_HEADERS.items() if re.search(sign, name.casefold())]
        if said and link.unit not in said:
            raise DataError(
                f"{typed} is in {link.unit}, but the header says {said[0]}. Give the temperature in use in"
                " the column's unit, or correct the header."
            )
    if levels[0] <= (-KELVIN[link.unit][1] if isinstance(link, Arrhenius) else 0):
        raise DataError(
            f"{typed} cannot take the column's value {levels[0]:g}, which is not above "
            f"{'absolute zero' if isinstance(link, Arrhenius) else 0}. Check its unit, or compare the levels "
            f"with --by {shlex.quote(covariate.column)}."
        )
    return link
