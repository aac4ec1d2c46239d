"""How often do 90% limits for the failures to come hold the true count, and how long does a forecast take?

400 units with Weibull lives of shape 2 run until time 1, and the forecast is for their survivors until time
2.
"""

from __future__ import annotations

import warnings

import numpy as np
from scipy import stats
from timing import best_time

import lifelab as ll

UNITS, TESTS, REFITS = 400, 1000, 500


def coverage(failures: int) -> None:
    life = ll.weibull(2, (-np.log1p(-failures / UNITS)) ** -0.5)
    batch = ll.TypeI(UNITS, 1).run(life, rng=failures, size=TESTS)
    fit = ll.mle(ll.weibull, batch)
    forecast, ok = ll.predict(fit, 1, size=REFITS, rng=1), fit.status == "ok"
    # Each test's own chance of being covered is known, which is less noisy than drawing its future.
    future = stats.binom(UNITS - batch.n_failed[ok], 1 - life.sf(2) / life.sf(1))
    print(f"{failures:3} failures expected, {(~ok).sum()} tests with no fit:", end="")
    for method in ("predictive", "plug_in"):
        low, high = (end[ok] for end in forecast.interval(0.9, method))
        held = future.cdf(high) - future.cdf(low - 1)
        print(f"  {method} {held.mean():.1%} ± {held.std() / np.sqrt(ok.sum()):.1%}", end="")
    print(flush=True)


def main() -> None:
    warnings.simplefilter("ignore", ll.FitWarning)
    fans = ll.mle(ll.weibull, ll.load("generator_fans"))
    fleets = {"its survivors": None, "a million fans": np.random.default_rng(1).uniform(0, 10_000, 10**6)}
    for name, fleet in fleets.items():
        seconds = best_time(lambda fleet=fleet: ll.predict(fans, 5000, fleet=fleet, rng=1).interval(), runs=3)
        print(f"generator_fans, {name}: {seconds:.2f} s")
    for failures in (5, 20, 50):
        coverage(failures)


if __name__ == "__main__":
    main()
