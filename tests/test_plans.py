import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lifelab as ll

LIFE, SCHEME = ll.weibull(1.5, 1), [2, 0, 3, 0, 1, 2]
PLANS = [
    ll.Complete(14),
    ll.TypeI(14, 0.8),
    ll.TypeII(14, 6),
    ll.HybridTypeI(14, 6, 0.65),
    ll.HybridTypeII(14, 6, 0.65),
    ll.ProgressiveTypeI(14, [0.3, 0.8, 1.4], [4, 5]),
    ll.ProgressiveTypeII(14, SCHEME),
    ll.BinomialRemovals(14, 6, 0.3),
    ll.ProgressiveHybrid(14, SCHEME, 0.8),
    ll.AdaptiveTypeI(14, SCHEME, 1.2),
    ll.AdaptiveTypeII(14, SCHEME, 0.4),
]
every_plan = pytest.mark.parametrize("plan", PLANS, ids=lambda plan: type(plan).__name__)


def unit_by_unit(plan, rng):
    """One test, event by event, as a technician would run it. Gives the failure and the withdrawal times."""
    kind, m, tau = type(plan).__name__, getattr(plan, "m", None), getattr(plan, "tau", None)
    alive, failures, left = sorted(rng.weibull(1.5, plan.n)), [], []
    stops = list(zip(plan.times, [*plan.removals, plan.n], strict=True)) if kind == "ProgressiveTypeI" else []

    def withdraw(count, time):
        for _ in range(min(count, len(alive))):
            alive.pop(rng.integers(len(alive)))
            left.append(time)

    while alive:
        if stops and stops[0][0] < alive[0]:
            time, count = stops.pop(0)
            withdraw(count, time)
            continue
        stops_at_tau = kind in ("TypeI", "HybridTypeI", "ProgressiveHybrid", "AdaptiveTypeI")
        if (stops_at_tau or (kind == "HybridTypeII" and len(failures) >= m)) and alive[0] > tau:
            withdraw(plan.n, tau)
            break
        failures.append(time := alive.pop(0))
        i = len(failures)
        if i == m and kind != "AdaptiveTypeI" and not (kind == "HybridTypeII" and time < tau):
            withdraw(plan.n, time)
        elif kind == "BinomialRemovals":
            withdraw(rng.binomial(plan.n - m - len(left), plan.p), time)
        elif hasattr(plan, "removals") and m and i < m and not (kind == "AdaptiveTypeII" and time >= tau):
            withdraw(plan.removals[i - 1], time)
    return failures, left


def features(batch):
    failed = batch.count * batch.failed
    return [
        batch.n_failed,
        batch.duration,
        (batch.time * failed).sum(1),
        (batch.time * (batch.count - failed)).sum(1),
    ]


@every_plan
def test_run_and_apply_agree_with_a_unit_by_unit_simulator(plan):
    rng = np.random.default_rng(1)
    logs = [unit_by_unit(plan, rng) for _ in range(3000)]
    expected = np.array([(len(f), max(f + w), sum(f), sum(w)) for f, w in logs]).T
    complete = ll.Sample(rng.weibull(1.5, (6000, plan.n)))
    for batch in (plan.run(LIFE, rng=2, size=6000), plan.apply(complete, rng=3)):
        for ours, theirs in zip(features(batch), expected, strict=True):
            assert stats.ks_2samp(ours.round(9), theirs.round(9), method="asymp").pvalue > 1e-4


def test_progressive_type_ii_has_its_exact_expected_order_statistics():
    batch = ll.ProgressiveTypeII(14, SCHEME).run(ll.exponential(2), rng=1, size=40_000)
    times = batch.time[batch.failed].reshape(-1, 6)
    expected = np.cumsum(1 / np.array([14, 11, 10, 6, 5, 3])) / 2
    assert (np.abs(times.mean(0) - expected) < 4 * stats.sem(times)).all()


@st.composite
def any_plan(draw):
    scheme = draw(st.lists(st.integers(0, 3), min_size=1, max_size=6))
    m, n = len(scheme), len(scheme) + sum(scheme)
    tau, p = draw(st.sampled_from([1e-9, 0.4, 1.0, 1e9])), draw(st.sampled_from([0, 0.5, 1]))
    return [
        ll.Complete(n),
        ll.TypeI(n, tau),
        ll.TypeII(n, m),
        ll.HybridTypeI(n, m, tau),
        ll.HybridTypeII(n, m, tau),
        ll.ProgressiveTypeI(n, tau * np.arange(1, m + 2), scheme),
        ll.ProgressiveTypeII(n, scheme),
        ll.BinomialRemovals(n, m, p),
        ll.ProgressiveHybrid(n, scheme, tau),
        ll.AdaptiveTypeI(n, scheme, tau),
        ll.AdaptiveTypeII(n, scheme, tau),
    ]


@given(any_plan(), st.integers(0, 99))
def test_every_unit_is_accounted_for_and_the_log_rebuilds_the_sample(plans, seed):
    for plan in plans:
        tied = np.random.default_rng(seed).integers(1, 7, (4, plan.n)) / 5
        for batch in (plan.run(LIFE, rng=seed, size=4), plan.apply(tied, rng=seed)):
            assert (batch.count.sum(axis=1) == plan.n).all()
            assert (np.diff(batch.time) >= 0).all()
            assert batch.plan is batch[0].plan is plan
            if not isinstance(plan, ll.BinomialRemovals):
                rebuilt = plan.observed([sample.time[sample.failed] for sample in batch])
                assert rebuilt.to_frame().equals(batch.to_frame())


@pytest.mark.parametrize(
    ("plan", "log", "left"),
    [
        (ll.TypeI(5, 3), [1, 3], [(3, 3)]),
        (ll.TypeI(5, 3), [], [(3, 5)]),
        (ll.HybridTypeI(5, 2, 3), [1, 2], [(2, 3)]),
        (ll.HybridTypeII(5, 2, 3), [1, 2, 2.5], [(3, 2)]),
        (ll.HybridTypeII(5, 2, 3), [1, 4], [(4, 3)]),
        (ll.ProgressiveTypeI(5, [2, 4], [3]), [1, 1.5, 2], [(2, 2)]),
        (ll.ProgressiveHybrid(7, [1, 1, 2], 3), [1, 2], [(1, 1), (2, 1), (3, 3)]),
        (ll.AdaptiveTypeI(7, [1, 1, 2], 9), [1, 2, 3, 4], [(1, 1), (2, 1), (9, 1)]),
        (ll.AdaptiveTypeII(7, [1, 1, 2], 1.5), [1, 2, 3], [(1, 1), (3, 3)]),
    ],
)
def test_withdrawals_worked_by_hand(plan, log, left):
    sample = plan.observed(log)
    assert list(zip(sample.time[~sample.failed], sample.count[~sample.failed], strict=True)) == left


def test_the_same_seed_gives_the_same_units_whatever_the_stopping_rule():
    whole = ll.Complete(20).run(LIFE, rng=5).time
    for plan in (ll.TypeI(20, 0.7), ll.TypeII(20, 8)):
        sample = plan.run(LIFE, rng=5)
        np.testing.assert_allclose(sample.time[sample.failed], whole[: sample.n_failed])


def test_removal_probability():
    plan = ll.BinomialRemovals(10, 3, 0.4)
    sample = plan.observed([1, 2, 3], removals=[2, 1, 4])
    assert plan.estimate_p(sample) == 3 / (7 + 5)
    assert plan.interval_p(sample) == pytest.approx(stats.binomtest(3, 12).proportion_ci(method="wilson"))
    plan = ll.BinomialRemovals(100, 30, 0.4)
    batch = plan.run(LIFE, rng=1, size=4000)
    low, high = plan.interval_p(batch)
    assert plan.estimate_p(batch).mean() == pytest.approx(0.4, abs=0.006)
    assert ((low < 0.4) & (high > 0.4)).mean() == pytest.approx(0.95, abs=0.015)


def test_schemes_print_in_short_form():
    assert "(5⁴, 0¹⁶)" in repr(ll.AdaptiveTypeI(40, [5] * 4 + [0] * 16, 4.8))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.TypeII(5, 6), "m is 6, but only n = 5"),
        (lambda: ll.TypeII(5.5, 2), "n is 5.5.*whole number"),
        (lambda: ll.TypeI(5, -1), "tau is -1"),
        (lambda: ll.BinomialRemovals(5, 2, 40), "p is 40"),
        (lambda: ll.ProgressiveTypeII(10, [1, 2]), "5 units, but n is 10"),
        (lambda: ll.ProgressiveTypeII(2, [1, -1]), r"removals\[1\] is -1"),
        (lambda: ll.ProgressiveTypeI(10, [1, 2], [1, 2]), "one removal fewer"),
        (lambda: ll.ProgressiveTypeI(10, [2, 1], [1]), "1 after 2"),
        (lambda: ll.ProgressiveTypeI(10, [1, 2], [11]), "add up to 11"),
        (lambda: ll.TypeI(5, 3).observed([1, 4]), "failure at 4, but this plan ends at time 3"),
        (lambda: ll.TypeII(5, 2).observed([1]), "has 1 failures, but this plan runs until failure 2"),
        (lambda: ll.TypeII(5, 2).observed([1, 2, 3]), "failure at 3.*ends at time 2 after 2 failures"),
        (lambda: ll.TypeI(2, 9).observed([1, 2, 3]), "no unit left"),
        (lambda: ll.HybridTypeII(5, 2, 3).observed([1, 2, 4]), "failure at 4"),
        (lambda: ll.TypeI(5, 3).observed([[1], [1, 4]]), "Log 1"),
        (lambda: ll.TypeI(5, 3).observed([np.nan]), "is nan"),
        (lambda: ll.BinomialRemovals(5, 2, 0.5).observed([1, 2]), "add removals="),
        (lambda: ll.BinomialRemovals(5, 2, 0).observed([1, 2], [1, 2]), "cannot happen with p = 0"),
        (lambda: ll.BinomialRemovals(5, 2, 0.5).observed([2, 1], [1, 2]), "out of order"),
        (lambda: ll.TypeII(5, 2).apply([1, 2, 3]), "3 units, but the plan has n = 5"),
        (lambda: ll.TypeII(20, 2).apply(ll.load("handbook_type_i")), "10 units are already censored"),
    ],
)
def test_bad_input_names_the_value_and_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
