"""Set each printed figure beside ours, and work out whether they agree."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from lifelab.papers.design import KEY, Note, Paper

AGREES, DIFFERS, NOT_COMPARABLE = MARKS = ("agrees", "differs", "not comparable")
ERRORS = 3  # a gap of this many standard errors, beyond rounding, is allowed
LEAST_USED = 0.99  # a mean over a smaller share of the replications is not the paper's mean
LARGEST_NOISE = 0.5  # a relative error that only a few wild replications can cause
STRETCH = 0.05  # how far a short bootstrap or chain may bias the mean length of its intervals
COLUMNS = ["part", "table", *KEY, "printed", "ours", "tolerance", "mark", "reason"]


def rounding(printed: str) -> float:
    """Half a unit in the last printed place.

    >>> rounding("0.380"), rounding("95"), rounding("3.05e-1")
    (0.0005, 0.5, 0.0005)
    """
    return float(Decimal(5).scaleb(int(Decimal(printed).as_tuple().exponent) - 1))


def mark_data(paper: Paper, ours: pd.DataFrame) -> pd.DataFrame:
    """Mark the real-data tables, given the result of `real_data`."""
    both = _beside(paper.printed("data"), ours)
    both["error"] = both["noise"] * np.sqrt(1 / both["draws"] + 1 / paper.their_draws)
    return _marked(both.assign(part="data", slack=0.0), paper.notes)


def mark_simulation(paper: Paper, table: pd.DataFrame) -> pd.DataFrame:
    """Mark the simulation tables, given the result of `simulate`."""
    both = _beside(paper.printed("simulation"), _one_figure_a_row(table))
    # The paper gives no errors. If it ran the same design, one replication of its varies as one of ours.
    theirs, used = paper.full.replications, both["used"].clip(lower=1)
    both["error"] = both["se"] * np.sqrt(1 + used / theirs)

    # A coverage of 100% has no spread of its own, so the two sides are pooled.
    whole = both["statistic"].map({"coverage": 1.0, "coverage_percent": 100.0})
    pooled = (both["ours"] * used + both["printed"].astype(float) * theirs) / (used + theirs)
    binomial = np.sqrt(pooled * (whole - pooled) * (1 / used + 1 / theirs))
    both["error"] = binomial.where(whole.notna(), both["error"])

    both["slack"] = (STRETCH * both["ours"]).where(both["drawn"] & (both["statistic"] == "length"), 0)

    wild = (
        "A few wild replications settle this figure, so that its Monte Carlo error is too large to judge by."
    )
    missing = 1 - both["used"] / both["replications"]
    lost = missing.map("{:.0%} of the samples have no estimate, and ours is a mean over the rest.".format)
    both["obstacle"] = np.select([missing > 1 - LEAST_USED + 1e-9, both["wild"]], [lost, wild], "")
    return _marked(both.assign(part="simulation"), paper.notes)


def _one_figure_a_row(table: pd.DataFrame) -> pd.DataFrame:
    wild_estimates = table["mse_se"] > LARGEST_NOISE * table["mse"]
    figures = {
        "mean": (table["mean"], table["bias_se"], wild_estimates),
        "abs_bias": (table["bias"].abs(), table["bias_se"], wild_estimates),
        **{
            name: (table[name], table[f"{name}_se"], wild_estimates)
            for name in ("bias", "mse", "rmse", "mab")
        },
        "length": (table["length"], table["length_se"], table["length_se"] > LARGEST_NOISE * table["length"]),
        "coverage": (table["coverage"], table["coverage_se"], False),
        "coverage_percent": (100 * table["coverage"], 100 * table["coverage_se"], False),
    }
    shared = table[[*KEY[:3], "used", "replications"]].assign(
        drawn=table["interval"].isin(["percentile", "t"]) | table["ess_median"].notna()
    )
    return pd.concat(
        shared.assign(statistic=name, ours=ours, se=se, wild=wild)
        for name, (ours, se, wild) in figures.items()
    )


def _beside(printed: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    both = printed.merge(ours, how="left", on=KEY, validate="one_to_one", indicator=True)
    if len(lost := both[both["_merge"] != "both"]):
        raise LookupError(f"The design computes nothing for the printed figure {tuple(lost[KEY].iloc[0])}.")
    return both


def _marked(both: pd.DataFrame, notes: Sequence[Note]) -> pd.DataFrame:
    tolerance = both["printed"].map(rounding) + ERRORS * both["error"] + both["slack"]
    gap = (both["ours"] - both["printed"].astype(float)).abs()
    obstacle, reason = both["obstacle"].astype(str), pd.Series("", both.index)
    for note in reversed(notes):  # so that the first note to match has the last word
        matches = np.all([both[name].str.fullmatch(getattr(note, name)) for name in ("part", *KEY)], axis=0)
        if not note.reliable:
            both = both.assign(ours=both["ours"].mask(matches))
        if note.comparable and note.reliable:
            reason = reason.mask(matches, note.reason)
        else:
            obstacle = obstacle.mask(matches, note.reason)
    obstacle = obstacle.mask((obstacle == "") & (gap + tolerance).isna(), "We have no such figure.")
    close = (both["error"] == 0) & (gap < 0.01 * both["ours"].abs())
    reason = reason.mask((reason == "") & close, "The gap is more than rounding, but under 1%.")

    mark = np.select([obstacle != "", gap <= tolerance * (1 + 1e-9)], [NOT_COMPARABLE, AGREES], DIFFERS)
    reason = np.select([mark == NOT_COMPARABLE, mark == DIFFERS], [obstacle, reason], "")
    return both.assign(tolerance=tolerance, mark=mark, reason=reason)[COLUMNS]
