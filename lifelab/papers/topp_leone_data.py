"""The goodness-of-fit tables, which the two papers on the inverted Topp–Leone share."""

from __future__ import annotations

from collections.abc import Iterator

from lifelab.families import inverted
from lifelab.papers.design import Comparison, Load, Note

FAMILIES = [
    inverted.inverted_topp_leone,
    inverted.inverse_weibull,
    inverted.inverse_exponential,
    inverted.inverse_rayleigh,
    inverted.inverse_lindley,
]
# The tables give the inverse Weibull's scale, where we have theta = scale^shape.
WEIBULL_TARGETS = {"shape": "shape", "scale": lambda life: life.params["theta"] ** (1 / life.params["shape"])}

NOTES = [
    Note("The printed value is 2 log L: its sign is reversed.", statistic="minus_2_loglik"),
    Note(
        "The penalty was added to 2 log L, where it belongs on −2 log L.",
        case="vinyl_chloride",
        statistic="aic|aicc|bic|hqic",
    ),
    Note(
        "−2 log L was doubled before the penalty was added.", case="rainfall", statistic="aic|aicc|bic|hqic"
    ),
]


def comparisons(load: Load) -> Iterator[Comparison]:
    for name in ("vinyl_chloride", "rainfall"):
        yield Comparison(name, load(name), FAMILIES, {"inverse_weibull": WEIBULL_TARGETS})
