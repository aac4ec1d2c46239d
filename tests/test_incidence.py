"""The Aalen–Johansen estimate, by hand and against lifelines."""

import pickle

import numpy as np
import pytest
from lifelines import AalenJohansenFitter
from scipy import stats

import lifelab as ll

LIFE = ll.competing(wear=ll.weibull, shock=ll.exponential)(3, 10, 0.05)
PLAN = ll.ProgressiveTypeI(80, [4, 7, 12], [10, 10])
TIMES = [3, 6, 9]


def standard_error(estimate, target):
    """Undoes the log(−log F) scale of the 95% interval."""
    F, (low, _) = estimate.estimate(target), estimate.interval(target)
    return -np.log(np.log(low) / np.log(F)) * F * np.log(F) / stats.norm.ppf(0.975)


def test_by_hand_with_ties_and_late_entry():
    # At 1, four are at risk. At 3, the late unit has joined and one has left: two of three fail.
    cause, entry = ["a", None, "a", "b", None], [0, 0, 0, 0, 2.5]
    sample = ll.Sample([1, 2, 3, 3, 4], [1, 0, 1, 1, 0], cause=cause, entry=entry)
    estimate = ll.cumulative_incidence(sample)
    np.testing.assert_allclose(
        estimate.estimate(ll.incidence_at([0, 1, 3, 5], "a")), [0, 1 / 4, 1 / 2, np.nan]
    )
    assert estimate.summary().iloc[:, :3].to_numpy().tolist() == [
        ["a", 1, 0.25],
        ["a", 3, 0.5],
        ["b", 3, 0.25],
    ]
    assert ll.cumulative_incidence(sample, given=2).estimate(ll.incidence_at(3, "b")) == pytest.approx(1 / 3)


@pytest.mark.parametrize("cause", ["wear", "shock"])
def test_estimates_and_errors_match_lifelines(cause):
    sample = PLAN.run(LIFE, rng=1)
    codes = np.where(sample.cause == cause, 1, 2 * sample.failed)
    peer = AalenJohansenFitter().fit(*(np.repeat(each, sample.count) for each in (sample.time, codes)), 1)
    estimate, targets = ll.cumulative_incidence(sample), ll.incidence_at(TIMES, cause)
    np.testing.assert_allclose(estimate.estimate(targets), peer.cumulative_density_.asof(TIMES).iloc[:, 0])
    np.testing.assert_allclose(standard_error(estimate, targets) ** 2, peer.variance_.asof(TIMES))


def test_with_no_withdrawals_an_incidence_is_a_binomial_share():
    sample = ll.Sample([1, 1, 2, 2, 3], count=[3, 2, 4, 1, 10], cause=["a", "b", "b", "a", "b"])
    estimate, target = ll.cumulative_incidence(sample), ll.incidence_at([2, 3, 99], "a")
    np.testing.assert_allclose(estimate.estimate(target), 0.2)
    np.testing.assert_allclose(standard_error(estimate, target), np.sqrt(0.2 * 0.8 / 20))
    exact = stats.binomtest(0, 20).proportion_ci()
    assert estimate.interval(ll.incidence_at(0.5, "a")) == pytest.approx(tuple(exact))


@pytest.mark.parametrize("plan", [PLAN, ll.LateEntry(np.linspace(-4, 6, 80).clip(0), 10)], ids=repr)
def test_a_batch_sums_to_one_and_covers(plan):
    batch = plan.run(LIFE, rng=1, size=1000)
    estimate = ll.cumulative_incidence(batch)
    total = estimate.estimate(ll.survival_at(6))
    for cause in ("wear", "shock"):
        target = ll.incidence_at(6, cause)
        total, (low, high) = total + estimate.estimate(target), estimate.interval(target)
        assert 0.93 < np.mean((low < target(LIFE)) & (target(LIFE) < high)) < 0.975
        assert ll.cumulative_incidence(batch[7]).interval(target) == pytest.approx((low[7], high[7]))
    np.testing.assert_allclose(total, 1)


def test_unknown_causes_are_kept_apart():
    with pytest.warns(ll.LifelabWarning, match="2 failures have no cause"):
        estimate = ll.cumulative_incidence(ll.Sample([1, 2, 3, 4], cause=["a", None, None, "b"]))
    shares = [estimate.estimate(ll.incidence_at(4, cause)) for cause in ("a", "unknown", "b")]
    assert shares == pytest.approx([0.25, 0.5, 0.25])


def test_refusals():
    with pytest.raises(ll.DataError, match="No failure has a cause"):
        ll.cumulative_incidence(ll.Sample([1, 2]))
    with pytest.raises(ll.DataError, match="needs exact times.*ll.competing"):
        ll.cumulative_incidence(ll.Inspections(50, [4, 8]).run(LIFE, rng=1))
    estimate = ll.cumulative_incidence(PLAN.run(LIFE, rng=1))
    with pytest.raises(ValueError, match="No unit failed of 'rust'"):
        estimate.estimate(ll.incidence_at(3, "rust"))
    with pytest.raises(ValueError, match="fit a family"):
        estimate.estimate(ll.cause_alone("wear", ll.survival_at(3)))


def test_pickling():
    estimate = ll.cumulative_incidence(PLAN.run(LIFE, rng=1))
    assert pickle.loads(pickle.dumps(estimate)).summary().equals(estimate.summary())
