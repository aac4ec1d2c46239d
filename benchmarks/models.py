"""Weibull fits with standard errors to inspections and to accelerated tests, against three peers.

R's survreg is timed inside R, and is skipped if `Rscript` or its package `survival` is missing.
"""

from __future__ import annotations

import shutil
import subprocess
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import lifelines
import numpy as np
import pandas as pd
import surpyval
from timing import best_time

import lifelab as ll

HEAT, VOLTS = ll.Arrhenius(130, "C"), ll.InversePower(150)
REGRESSORS = {"celsius": lambda c: 11604.518 / (c + 273.15) - 25, "volts": lambda v: np.log(v / 250)}
CELL = ll.Groups("volts", dict.fromkeys((200, 250, 300, 350), ll.TypeII(8, 4)))
CASES = {
    "inspections": (ll.weibull(1.5, 100), ll.Inspections(100, [20, 40, 60, 80, 100, 120])),
    "Arrhenius": (
        ll.accelerated(ll.weibull, celsius=HEAT)(3, 47000, 0.84),
        ll.Groups("celsius", {c: ll.TypeI(15, tau) for c, tau in ((170, 5400), (190, 1700), (220, 530))}),
    ),
    "two stresses": (
        ll.accelerated(ll.weibull, celsius=HEAT, volts=VOLTS)(2.8, 10000, 0.54, 1.6),
        ll.Groups("celsius", dict.fromkeys((170, 180), CELL)),
    ),
}
BATCH, SINGLES, ROUNDS = 2000, 8, 5
SURVREG = """
library(survival)
tests <- split(all <- read.csv(file("stdin")), all$test)
response <- if (any(all$lower < all$upper & is.finite(all$upper))) {
  "Surv(ifelse(lower > 0, lower, NA), ifelse(is.finite(upper), upper, NA), type = 'interval2')"
} else "Surv(lower, is.finite(upper))"
model <- as.formula(paste(response, "~", paste(c(1, names(all)[-(1:3)]), collapse = "+")))
one <- function(d) { f <- survreg(model, d); c(1, sqrt(tail(diag(vcov(f)), 1))) / f$scale }
seconds <- replicate(10, sum(system.time(for (i in 1:5) lapply(tests, one))[1:2]))
cat(min(seconds) / 5 / length(tests), sapply(tests, one))
"""


@dataclass
class Units:
    """Plain arrays with a row for each unit, from which everyone starts."""

    lower: np.ndarray
    upper: np.ndarray
    covariates: dict[str, np.ndarray]

    def __getitem__(self, i: int) -> Units:
        return Units(self.lower[i], self.upper[i], {name: each[i] for name, each in self.covariates.items()})

    def frame(self) -> pd.DataFrame:
        regressors = {name: REGRESSORS[name](values) for name, values in self.covariates.items()}
        return pd.DataFrame({"lower": self.lower, "upper": self.upper} | regressors)


def units_of(batch: ll.Sample) -> Units:
    def spread(column: np.ndarray) -> np.ndarray:
        return np.repeat(column, batch.count.ravel()).reshape(len(batch), -1)

    return Units(
        spread(batch.lower), spread(batch.upper), {k: spread(v) for k, v in batch.covariates.items()}
    )


# Each gives the shape and its standard error, which depend on all the rest of the fit.
def with_lifelab(family: ll.Family, units: Units) -> list:
    fit = ll.mle(family, ll.Sample.from_intervals(units.lower, units.upper, covariates=units.covariates))
    return [fit.params["shape"], fit.se["shape"]]


def with_surpyval(units: Units) -> list:
    running = np.isinf(units.upper)
    if not units.covariates:
        fit = surpyval.Weibull.fit(xl=units.lower, xr=units.upper)
        return [fit.params[1], np.sqrt(fit.hess_inv[1, 1])]
    regressors = np.column_stack([REGRESSORS[name](values) for name, values in units.covariates.items()])
    fit = surpyval.WeibullAFT.fit(x=units.lower, Z=regressors, c=running.astype(int))
    return [fit.params[1], fit.standard_errors()[1]]


def with_lifelines(units: Units) -> list:
    if not units.covariates:
        fit = lifelines.WeibullFitter().fit_interval_censoring(units.lower, units.upper)
        return [fit.rho_, np.sqrt(fit.variance_matrix_.iloc[1, 1])]
    frame = units.frame().assign(upper=np.isfinite(units.upper))
    fit = lifelines.WeibullAFTFitter().fit(frame, "lower", "upper")
    return np.exp(fit.params_.iloc[-1]) * np.array([1, fit.standard_errors_.iloc[-1]])


def with_survreg(singles: list[Units]) -> tuple[float, np.ndarray] | None:
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(survival)"]).returncode:
        return None
    table = pd.concat([each.frame() for each in singles], keys=range(len(singles)), names=["test"])
    text = table.droplevel(1).to_csv().replace("inf", "Inf")
    printed = subprocess.check_output(["Rscript", "-e", SURVREG], input=text, text=True)
    seconds, *answers = map(float, printed.split())
    return seconds, np.reshape(answers, (-1, 2))


def compare(life: ll.Distribution, plan: ll.Plan) -> None:
    units, ours = units_of(plan.run(life, rng=1, size=BATCH)), partial(with_lifelab, life.family)
    singles, expected = [units[i] for i in range(SINGLES)], np.array(ours(units)).T[:SINGLES]
    fits: dict[str, Callable] = {
        "SurPyval": with_surpyval,
        "lifelines": with_lifelines,
        "lifelab, one fit": ours,
    }
    for name, fit in fits.items():
        np.testing.assert_allclose([fit(single) for single in singles], expected, rtol=5e-3, err_msg=name)

    def one_round() -> dict[str, float]:
        times = {
            name: best_time(lambda f=fit: [*map(f, singles)], runs=1) / SINGLES for name, fit in fits.items()
        }
        return times | {f"lifelab, in a batch of {BATCH:,}": best_time(lambda: ours(units), runs=1) / BATCH}

    rounds = [one_round() for _ in range(ROUNDS)]
    best = {name: min(each[name] for each in rounds) for name in rounds[0]}
    to_beat = min(best["SurPyval"], best["lifelines"])
    if r := with_survreg(singles):
        np.testing.assert_allclose(r[1], expected, rtol=5e-3, err_msg="survreg")
        best = {"survreg": r[0]} | best
    for name, seconds in best.items():
        against_r = f"{r[0] / seconds:9.2f}× survreg" if r else ""
        print(
            f"  {name:30}{1e6 * seconds:10.1f} µs{to_beat / seconds:9.1f}× the fastest in Python{against_r}"
        )


def main() -> None:
    warnings.simplefilter("ignore")  # the peers warn of their own steps; their answers are checked
    for name, case in CASES.items():
        print(name, flush=True)
        compare(*case)
    print("All agree on the shape and its standard error.")


if __name__ == "__main__":
    main()
