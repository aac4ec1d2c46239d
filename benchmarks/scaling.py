"""Time and memory at the usual size and at ten times that."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable

import numpy as np
from timing import best_time

import lifelab as ll


def weibull_study(n: int, replications: int) -> Callable[[], object]:
    plan = ll.ProgressiveTypeII(n, [1, 0, 1, 0, 0, 1, 0] * (n // 10))
    return lambda: ll.study(
        ll.weibull(1.5, 100), plan, ll.mle, replications=replications, rng=1, progress=False
    )


def topp_leone_study(replications: int) -> Callable[[], object]:
    plan = ll.ProgressiveTypeI(100, [0.4624753, 1, 1.720759, 3.436492, 8.472136], [8] * 4)
    return lambda: ll.study(
        ll.inverted_topp_leone(1), plan, ll.mle, replications=replications, rng=1, progress=False
    )


def read_and_fit(rows: int) -> Callable[[], object]:
    lives = np.random.default_rng(1).weibull(1.5, rows) * 100
    text = "time,failed\n" + "\n".join(f"{min(life, 120):.6g},{int(life < 120)}" for life in lives)
    return lambda: ll.mle(ll.weibull, ll.read(text))


def regression(rows: int) -> Callable[[], object]:
    model = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(130, "C"), volts=ll.InversePower(150))
    rng = np.random.default_rng(1)
    stresses = {"celsius": rng.uniform(150, 200, rows), "volts": rng.uniform(200, 300, rows)}
    lives = ll.at(model(2, 5000, 0.5, 1.5), **stresses).rvs(rng=rng)
    return lambda: ll.mle(model, ll.Sample(np.minimum(lives, 800), lives < 800, covariates=stresses))


CASES = [
    ("Weibull study, n = 50, 5,000 replications", weibull_study(50, 5000)),
    ("  n = 500", weibull_study(500, 5000)),
    ("  50,000 replications", weibull_study(50, 50_000)),
    ("Inverted Topp–Leone study, n = 100, 5,000 replications", topp_leone_study(5000)),
    ("  50,000 replications", topp_leone_study(50_000)),
    ("  a million replications", topp_leone_study(1_000_000)),
    ("Read and fit 100,000 rows", read_and_fit(100_000)),
    ("  a million rows", read_and_fit(1_000_000)),
    ("Fit two stresses to 100,000 rows", regression(100_000)),
    ("  a million rows", regression(1_000_000)),
]


def main() -> None:
    for name, work in CASES:
        seconds = best_time(work, runs=2)
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{name:56}{seconds:8.2f} s{peak / 1e6:8.0f} MB")


if __name__ == "__main__":
    main()
