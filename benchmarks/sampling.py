"""Effective draws for a second of CPU time, over 500 Weibull posteriors, against emcee.

Warm-up counts on both sides. lifelab's time also includes its own R-hat and ESS.
"""

from __future__ import annotations

import warnings
from time import process_time

import emcee
import numpy as np

import lifelab as ll

with warnings.catch_warnings(action="ignore", category=FutureWarning):
    import arviz

BATCH = ll.TypeII(50, 35).run(ll.weibull(1.5, 100), rng=1, size=500)
PRIOR = {"shape": ll.GammaPrior(2, 1), "scale": ll.GammaPrior(2, 0.02)}
WALKERS, STEPS, WARM_UP = 32, 1500, 200
EMCEE_POSTERIORS = 20  # emcee takes one after another, so its rate is the same for 20 as for 500
TURNS = 5  # the two take turns, so that other work on the machine slows both alike


def with_emcee(sample: ll.Sample, seed: int) -> np.ndarray:
    """Draws as (parameter, walker, step). It starts at the maximum-likelihood fit, which flatters it."""
    log_time, count, failed = np.log(sample.time), sample.count, sample.failed
    a, b = (np.array([getattr(prior, name) for prior in PRIOR.values()]) for name in "ab")

    def log_posterior(free: np.ndarray) -> np.ndarray:
        u = np.exp(free[:, :1]) * (log_time - free[:, 1:])
        return (u + free[:, :1]) @ failed - np.exp(u) @ count + free @ a - np.exp(free) @ b

    centre = np.log(list(ll.mle(ll.weibull, sample).params.values()))
    start = centre + np.random.default_rng(seed).normal(0, 0.1, (WALKERS, 2))
    sampler = emcee.EnsembleSampler(WALKERS, 2, log_posterior, vectorize=True)
    sampler.run_mcmc(emcee.State(start, random_state=np.random.RandomState(seed).get_state()), STEPS)
    return np.exp(sampler.get_chain(discard=WARM_UP).T)


def effective(draws: np.ndarray) -> float:
    """ArviZ's bulk ESS of the worse parameter: the same judge for both."""
    return min(arviz.ess(parameter) for parameter in draws)


def main() -> None:
    our_time, their_time, runs = 0.0, 0.0, []
    for _ in range(TURNS):
        began = process_time()
        post = ll.bayes(ll.weibull, BATCH, PRIOR, rng=1)
        ours = np.stack(list(post.draws.values()), axis=1)
        our_time, began = our_time + (process_time() - began) / TURNS, process_time()
        runs += [with_emcee(BATCH[i], i) for i in range(len(runs), len(runs) + EMCEE_POSTERIORS // TURNS)]
        their_time += process_time() - began
    theirs = np.array(runs)

    assert post.converged.all()
    spread = theirs.std(axis=(2, 3))
    assert (np.abs(ours[: len(theirs)].mean(axis=(2, 3)) - theirs.mean(axis=(2, 3))) < 0.15 * spread).all()
    np.testing.assert_allclose(ours[: len(theirs)].std(axis=(2, 3)), spread, rtol=0.15)
    print("Both agree on the posterior means and standard deviations.")

    our_rate, their_rate = sum(map(effective, ours)) / our_time, sum(map(effective, theirs)) / their_time
    print(f"emcee   {their_rate:10,.0f} effective draws a second")
    print(f"lifelab {our_rate:10,.0f} effective draws a second: {our_rate / their_rate:.0f}×")


if __name__ == "__main__":
    main()
