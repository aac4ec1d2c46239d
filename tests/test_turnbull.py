"""Turnbull's estimate, and Kaplan–Meier with late entry: against plain EM, closed forms and lifelines."""

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy import optimize, stats

import lifelab as ll

LIFE = ll.weibull(shape=2, scale=10)


def self_consistent(sample, grid, rounds=8000):
    """Turnbull's own EM, with a mass at each point of a grid, and unseen units beside the late ones."""
    lower, upper, entry = (column[:, None] for column in (sample.lower, sample.upper, sample.entry))
    holds, seen = ((grid > lower) & (grid <= upper)) | ((grid == lower) & (grid == upper)), grid > entry
    holds, seen, mass = 1.0 * holds, 1.0 * seen, np.full(len(grid), 1 / len(grid))
    for _ in range(rounds):
        mass *= (sample.count / (holds @ mass)) @ holds + (sample.count / (seen @ mass)) @ (1 - seen)
        mass /= mass.sum()
    return mass


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_mixed_rows_match_plain_em(seed, late):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 10, 60)
    upper = lower + rng.choice([0, 1, 2, 4, np.inf], 60) + (lower == 0)
    entry = late * rng.integers(0, np.maximum(lower, 1)) * rng.integers(0, 2, 60)
    sample, grid = ll.Sample.from_intervals(lower, upper, entry=entry), np.arange(0.5, 15, 0.5)
    mass, t = self_consistent(sample, grid), np.arange(10)
    found = ll.turnbull(sample).sf(t)
    known = ~np.isnan(found)
    assert known.sum() >= 8
    assert found[known] == pytest.approx([mass[grid > each].sum() for each in t[known]], abs=2e-3)


@pytest.mark.filterwarnings("error")
def test_one_look_at_each_of_many_units_is_isotonic_regression():
    rng = np.random.default_rng(1)
    look = np.sort(rng.uniform(0, 15, 20_000))
    failed = LIFE.rvs(len(look), rng) <= look
    estimate = ll.turnbull(ll.Sample.from_intervals(look * ~failed, np.where(failed, look, np.inf)))
    assert 1 - estimate.sf(look) == pytest.approx(optimize.isotonic_regression(1.0 * failed).x, abs=1e-6)


@pytest.mark.parametrize("given", [None, 816])
def test_exact_times_with_late_entry_match_lifelines(given):
    sample, t = ll.load("channing_house").where(sex="female"), np.arange(840, 1200, 20)
    table = sample.to_frame().query(f"time > {given or 0}")
    entry = table["entry"].clip(lower=given)
    # lifelines counts a unit as at risk at its entry, so the entries are put just after the deaths.
    peer = KaplanMeierFitter().fit(table["time"], table["failed"], entry=entry + 0.1, weights=table["count"])
    limits = peer.confidence_interval_.reindex(t, method="ffill").to_numpy().T
    for estimate in (ll.kaplan_meier(sample, given=given), ll.turnbull(sample, given=given)):
        assert estimate.sf(t) == pytest.approx(peer.predict(t).to_numpy(), rel=1e-6)
    assert np.array(ll.kaplan_meier(sample, given=given).interval(ll.survival_at(t))) == pytest.approx(limits)


def test_common_looks_give_the_life_table_and_greenwoods_limits():
    estimate = ll.turnbull(ll.Inspections(40, [1, 2, 3], [5, 10]).observed([4, 6, 3]))
    n, d = np.array([40, 31, 15]), np.array([4, 6, 3])
    S = np.cumprod(1 - d / n)
    spread = 1.959964 * np.sqrt(np.cumsum(d / (n * (n - d)))) / np.log(S)
    expected = [[0, 1, 2], [1, 2, 3], -np.diff(S, prepend=1), S, S ** np.exp(-spread), S ** np.exp(spread)]
    assert pytest.approx(np.array(expected), rel=1e-6) == estimate.summary().to_numpy().T
    assert np.isnan(estimate.estimate([ll.survival_at(1.5), ll.life_quantile(0.2), ll.survival_at(4)])).all()
    assert estimate.interval(ll.survival_at(1.5)) == pytest.approx((expected[4][1], expected[5][0]), rel=1e-6)


def test_limits_at_one_and_zero_count_only_the_units_that_tell():
    # One look each: 0 of 8 had failed at 1, 10 of 20 at 2, and 5 of 5 at 3.
    once = ll.Sample.from_intervals([1, 0, 2, 0], [np.inf, 2, np.inf, 3], [8, 10, 10, 5])
    low, high = ll.turnbull(once).interval(ll.survival_at([1, 3]))
    exact = [stats.binomtest(k, n).proportion_ci() for k, n in ((8, 8), (0, 5))]
    assert np.c_[low, high] == pytest.approx(np.array(exact), rel=1e-6)


def test_a_batch_is_its_samples_one_by_one():
    batch, targets = (
        ll.Inspections(6, [3, 8, 20], [1, 1]).run(LIFE, rng=1, size=12),
        ll.survival_at([3, 9, 20]),
    )
    together = np.array(ll.turnbull(batch).interval(targets))
    np.testing.assert_allclose(together.swapaxes(0, 1), [ll.turnbull(s).interval(targets) for s in batch])


def test_intervals_cover_at_common_looks():
    batch = ll.Inspections(200, [4, 8, 12], [25, 25]).run(LIFE, rng=1, size=300)
    low, high = ll.turnbull(batch).interval(ll.survival_at([4, 8, 12]))
    truth = LIFE.sf([4, 8, 12])
    assert ((low <= truth) & (truth <= high)).mean(axis=0) == pytest.approx(0.95, abs=0.038)


@pytest.mark.parametrize("estimator", [ll.kaplan_meier, ll.turnbull])
def test_a_risk_set_that_empties_is_reported_with_its_cure(estimator, recwarn):
    men = ll.load("channing_house").where(sex="male")
    with pytest.warns(ll.LifelabWarning, match=r"empties (at|by) 781.*given=78[12]"):
        assert estimator(men).sf(900) == 0
    assert 0.7 < estimator(men, given=782).sf(900) < 0.9
    assert not recwarn


@pytest.mark.parametrize("estimator", [ll.kaplan_meier, ll.turnbull])
def test_a_gap_with_no_failure_in_it_does_not_end_the_curve(estimator):
    with pytest.warns(ll.LifelabWarning, match="given=5"):
        assert estimator(ll.Sample([2, 8, 9], [0, 1, 0], entry=[0, 5, 5])).sf(8) == pytest.approx(0.5)


@pytest.mark.parametrize("estimator", [ll.kaplan_meier, ll.turnbull])
def test_there_is_no_certainty_at_either_end(estimator):
    estimate = estimator(ll.Sample(np.arange(1, 11)))
    assert estimate.interval(ll.life_quantile(0.9))[1] == np.inf
    assert estimate.interval(ll.survival_at(10)) == pytest.approx(stats.binomtest(0, 10).proportion_ci())
    assert estimate.interval(ll.survival_at(0.5)) == pytest.approx(stats.binomtest(10, 10).proportion_ci())


def test_units_that_enter_later_do_not_vouch_for_earlier_ages():
    estimate = ll.kaplan_meier(ll.Sample([9, 9], [0, 0], [2, 100], entry=[0, 8]))
    assert estimate.interval(ll.survival_at(5)) == pytest.approx(stats.binomtest(2, 2).proportion_ci())


def test_refusals_name_the_cure():
    parts = ll.load("cracked_parts")
    for call, message in [
        (lambda: ll.kaplan_meier(parts), "ll.turnbull"),
        (lambda: ll.turnbull(parts, given=200), "between 186 and 606"),
        (lambda: ll.turnbull(parts, given=2000), "no unit was watched beyond"),
        (lambda: ll.turnbull(parts, given=-1), "given is -1"),
        (lambda: ll.turnbull(parts).estimate(ll.hazard_at(300)), "no density"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
