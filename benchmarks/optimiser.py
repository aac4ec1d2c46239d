"""How often does a slow many-start SciPy search find a higher likelihood than `ll.mle`?

Run with `python benchmarks/optimiser.py`. Each model gets 200 seeded samples.
"""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import optimize

import lifelab as ll
from lifelab.inference.likelihood import Likelihood

MODELS = [
    ll.inverted_exponentiated_lomax(2, 1.2, 0.7),
    ll.truncated_topp_leone(1.5, 0.3, 0.8),
    ll.topp_leone(ll.lomax)(2, 1.5, 2),
    ll.topp_leone(ll.weibull)(1.5, 2, 0.8),
    ll.topp_leone(ll.generalised_exponential)(1.5, 0.5, 2),
    ll.topp_leone(ll.nadarajah_haghighi)(0.8, 1, 1.5),
    ll.topp_leone(ll.burr_xii)(2, 0.7, 1.5),
    ll.step_stress(ll.weibull, tau=0.7)(1.5, 1.2, 3),
    ll.step_stress(ll.inverted_exponentiated_lomax, tau=0.8)(2, 1.2, 0.7, 2),
]
PLANS = [ll.Complete(25), ll.Complete(100), ll.TypeII(50, 35), ll.BinomialRemovals(60, 40, 0.4)]
CELL = ll.Groups("volts", dict.fromkeys((200, 250, 300, 350), ll.TypeII(5, 2)))
HEAT = ll.Groups("celsius", {150: ll.TypeI(10, 8000), 170: ll.TypeI(10, 5000), 190: ll.TypeI(10, 1700)})
LINKS = {"celsius": ll.Arrhenius(130, "C"), "volts": ll.InversePower(150)}
# These models need a plan of their own.
OWN_PLANS = {
    ll.weibull(1.5, 100): ll.Inspections(25, [20, 50, 100]),
    ll.accelerated(ll.weibull, celsius=LINKS["celsius"])(3, 47000, 0.84): HEAT,
    ll.accelerated(ll.lognormal, celsius=LINKS["celsius"])(10.7, 0.6, 0.85): HEAT,
    ll.accelerated(ll.weibull, **LINKS)(2.8, 5000, 0.54, 1.6): ll.Groups("celsius", {170: CELL, 180: CELL}),
}
MODELS += OWN_PLANS
STARTS, BOUND = 20, 30


def samples_of(life: ll.Distribution) -> list[ll.Sample]:
    plans = [OWN_PLANS[life]] * 4 if life in OWN_PLANS else PLANS
    return [plan.run(life, rng=seed, size=50) for seed, plan in enumerate(plans, start=100)]


def scipy_best(life: ll.Distribution, sample: ll.Sample, seed: int) -> float:
    """L-BFGS-B from the truth and from 19 random starts, then Nelder–Mead from the best."""
    family, likelihood = life.family, Likelihood(life.family, sample.rows)
    real, values = np.isin(family.params, family.real), np.array(list(life.params.values()))
    truth = np.where(real, values, np.log(values))

    def cost(point: np.ndarray) -> float:
        return min(-likelihood.at(np.where(real, point, np.exp(point))[None, None])[0, 0], 1e10)

    starts = [truth, *truth + np.random.default_rng(seed).normal(0, 2, (STARTS - 1, len(truth)))]
    bounds = [(-BOUND, BOUND)] * len(truth)
    with np.errstate(all="ignore"):
        runs = [optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds) for start in starts]
        best = min(runs, key=lambda run: run.fun)
        return -optimize.minimize(cost, best.x, method="Nelder-Mead", bounds=bounds).fun


def scipy_all(life: ll.Distribution) -> np.ndarray:
    samples = [sample for batch in samples_of(life) for sample in batch]
    return np.array([scipy_best(life, sample, seed) for seed, sample in enumerate(samples)])


def score(life: ll.Distribution, rival: np.ndarray) -> dict[str, object]:
    with warnings.catch_warnings(action="ignore", category=ll.FitWarning):
        fits = [ll.mle(life.family, batch) for batch in samples_of(life)]
    ours, status = (np.concatenate([getattr(fit, name) for fit in fits]) for name in ("loglik", "status"))
    return {
        "model": life.family.name,
        "SciPy higher": int((~(rival <= ours + 0.01)).sum()),
        "lifelab higher": int((ours > rival + 0.01).sum()),
        "no maximum": int((status == "no_maximum").sum()),
        "failed": int((status == "failed").sum()),
    }


def main() -> None:
    rivals = Parallel(n_jobs=-1)(delayed(scipy_all)(life) for life in MODELS)
    print("Of 200 samples, by more than 0.01 in log-likelihood:")
    print(pd.DataFrame(map(score, MODELS, rivals)).to_string(index=False))


if __name__ == "__main__":
    main()
