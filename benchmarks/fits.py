"""A censored Weibull fit with standard errors, against SciPy, SurPyval, reliability and lifelines."""

from __future__ import annotations

from collections.abc import Callable

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P
from scipy import stats
from timing import best_time

import lifelab as ll

OWN_WEIBULL = ll.Family("own", ["shape", "scale"], lambda x, shape, scale: (x / scale) ** shape)
BATCH = ll.TypeII(50, 35).run(ll.weibull(1.5, 100), rng=1, size=5000)
ROUNDS = 10


def with_lifelab(time: np.ndarray, failed: np.ndarray, family: ll.Family = ll.weibull) -> list:
    fit = ll.mle(family, ll.Sample(time, failed))
    return [*fit.params.values(), *fit.se.values()]


def with_scipy(time: np.ndarray, failed: np.ndarray) -> list:
    # SciPy gives no standard errors, so it is timed without them.
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, ~failed), floc=0)
    return [shape, scale]


def with_surpyval(time: np.ndarray, failed: np.ndarray) -> list:
    fit = surpyval.Weibull.fit(time, c=(~failed).astype(int))
    return [*fit.params[::-1], *np.sqrt(np.diag(fit.hess_inv))[::-1]]


def with_reliability(time: np.ndarray, failed: np.ndarray) -> list:
    fit = Fit_Weibull_2P(time[failed], time[~failed], show_probability_plot=False, print_results=False)
    return [fit.beta, fit.alpha, fit.beta_SE, fit.alpha_SE]


def with_lifelines(time: np.ndarray, failed: np.ndarray) -> list:
    fit = lifelines.WeibullFitter().fit(time, failed)
    return [fit.rho_, fit.lambda_, *np.sqrt(np.diag(fit.variance_matrix_))[::-1]]


PEERS = {
    "SciPy": with_scipy,
    "SurPyval": with_surpyval,
    "reliability": with_reliability,
    "lifelines": with_lifelines,
}


def main() -> None:
    # Everyone starts from the same plain arrays, with a row for each unit.
    time, failed = (
        np.repeat(column, BATCH.count.ravel()).reshape(len(BATCH), -1)
        for column in (BATCH.time, BATCH.failed)
    )
    singles = list(zip(time[:20], failed[:20], strict=True))

    ours = np.array(with_lifelab(time, failed)).T
    np.testing.assert_allclose(np.array(with_lifelab(time, failed, OWN_WEIBULL)).T, ours, rtol=1e-3)
    for name, fit in {"lifelab": with_lifelab, **PEERS}.items():
        answers = np.array([fit(*single) for single in singles])
        np.testing.assert_allclose(answers, ours[: len(singles), : answers.shape[1]], rtol=2e-3, err_msg=name)
    print("All agree on the estimates and their standard errors.")

    def one_by_one(fit: Callable) -> float:
        return best_time(lambda: [fit(*single) for single in singles], runs=1) / len(singles)

    def together(family: ll.Family) -> float:
        return best_time(lambda: with_lifelab(time, failed, family), runs=1) / len(time)

    def one_round() -> dict[str, float]:
        return {name: one_by_one(fit) for name, fit in PEERS.items()} | {
            "lifelab, one fit": one_by_one(with_lifelab),
            "lifelab, in a batch of 5,000": together(ll.weibull),
            "lifelab, own Family, in that batch": together(OWN_WEIBULL),
        }

    # They take turns, so that a slow spell of the machine falls on all alike.
    rounds = [one_round() for _ in range(ROUNDS)]
    best = {name: min(each[name] for each in rounds) for name in rounds[0]}
    to_beat = min(best[name] for name in PEERS)
    for name, seconds in best.items():
        print(f"{name:36}{1e6 * seconds:10.1f} µs a fit{to_beat / seconds:9.1f}× the fastest peer")


if __name__ == "__main__":
    main()
