"""Coverage under inspections and late entry, and the speed of Turnbull's estimate."""

import time
import warnings

import numpy as np

import lifelab as ll

LIFE = ll.weibull(shape=2, scale=10)


def coverage(result, targets, truth):
    """The share of intervals that hold each truth. A test with no interval counts as a miss."""
    low, high = result.interval(targets)
    return ((low <= truth) & (truth <= high)).mean(axis=0).round(3)


def one_look_each(looks, rng):
    failed = LIFE.rvs(looks.shape, rng) <= looks
    return ll.Sample.from_intervals(looks * ~failed, np.where(failed, looks, np.inf))


def main():
    rng, ages = np.random.default_rng(1), [4, 8, 12]
    for n in (30, 100):
        for plan in (ll.Inspections(n, ages, [n // 10] * 2), ll.LateEntry(np.linspace(0, 10, n), 5)):
            fit = ll.mle(ll.weibull, plan.run(LIFE, rng, size=4000))
            covered = coverage(fit, ["shape", ll.life_quantile(0.1)], [2, LIFE.ppf(0.1)])
            print(f"profile, {plan}: {covered}; no maximum in {(fit.status != 'ok').mean():.1%}")

    late = ll.LateEntry(np.linspace(0, 10, 100), 5).run(LIFE, rng, size=1000)
    print("Kaplan–Meier, late entry:", coverage(ll.kaplan_meier(late), ll.survival_at(ages), LIFE.sf(ages)))
    for name, batch in {
        "common looks": ll.Inspections(100, ages, [10, 10]).run(LIFE, rng, size=1000),
        "one look, at one of 7 ages": one_look_each(np.tile(2.0 + 2 * (np.arange(100) % 7), (1000, 1)), rng),
        "one look, at any age": one_look_each(rng.uniform(0, 15, (1000, 100)), rng),
    }.items():
        print(f"Turnbull, {name}:", coverage(ll.turnbull(batch), ll.survival_at(ages), LIFE.sf(ages)))

    for n in (10_000, 100_000):
        lower = np.maximum(LIFE.rvs(n, rng) - rng.random(n), 0)
        for name, sample in {
            "one look each": one_look_each(rng.uniform(0, 15, n), rng),
            "short intervals": ll.Sample.from_intervals(lower, lower + 1),
        }.items():
            start = time.process_time()
            ll.turnbull(sample).summary()
            print(f"Turnbull, {n} units, {name}: {time.process_time() - start:.2f} s of CPU")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ll.LifelabWarning)
    main()
