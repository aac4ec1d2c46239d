"""`compare`: the criteria, the distance, and whether its p-values mean what they say."""

import json
from pathlib import Path

import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

import lifelab as ll
from lifelab.inference.comparison import ks_distance

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())["complete_fits"]


def row(sample, family, **options):
    return ll.compare(sample, [family], **options).iloc[0]


@pytest.mark.parametrize("data", REFERENCE)
def test_likelihoods_and_distances_match_the_reference(data):
    table = ll.compare(ll.load(data), [getattr(ll, name) for name in REFERENCE[data]])
    assert table["aic"].is_monotonic_increasing and table["weight"].sum() == pytest.approx(1)
    for found in table.itertuples():
        expected = REFERENCE[data][found.family]
        assert (found.status, found.parameters) == ("ok", len(expected["params"]))
        assert (found.loglik, found.ks) == pytest.approx((expected["loglik"], expected["ks"]), abs=5e-5)


def test_criteria_match_a_published_table():
    # Nassar, Alotaibi and Elshahhat (2024), on the transceiver's repair times.
    table = ll.compare(ll.load("transceiver_repairs"), [ll.inverse_weibull, ll.inverse_lindley])
    assert " ".join(table) == "family status parameters loglik aic aicc bic hqic weight ks ks_p"
    printed = [[182.108, 183.796, 182.213, 182.718, 0.931], [182.898, 186.276, 183.222, 184.119, 0.861]]
    assert table[["aic", "bic", "aicc", "hqic", "ks_p"]].to_numpy() == pytest.approx(
        np.array(printed), abs=1e-3
    )
    assert table["weight"][0] == pytest.approx(1 / (1 + np.exp((182.108 - 182.898) / 2)), abs=1e-3)


def test_a_small_sample_without_ties_gets_the_exact_textbook_p_value():
    sample = ll.load("electronic_devices")
    peer = stats.kstest(sample.time, stats.expon(scale=sample.time.mean()).cdf, method="exact")
    assert row(sample, ll.exponential)[["ks", "ks_p"]].tolist() == pytest.approx(
        [peer.statistic, peer.pvalue]
    )


def test_the_distance_runs_to_the_end_of_the_test():
    # Two failures, and then a long quiet spell in which the fitted curve goes on falling.
    sample = ll.Sample([1, 1, 2, 2, 40], failed=[1, 0, 1, 0, 0], count=[1, 50, 1, 46, 2])
    steps, rate = 99 / 100 * 48 / 49, 2 / (51 + 94 + 80)
    assert row(sample, ll.exponential)["ks"] == pytest.approx(steps - np.exp(-40 * rate))


def test_censored_distances_match_lifelines_across_a_ragged_batch():
    batch = ll.ProgressiveTypeI(15, [0.5, 1.2], [5]).run(ll.weibull(shape=2, scale=1), rng=1, size=8)
    for sample, found in zip(batch, ks_distance(ll.mle(ll.exponential, batch)), strict=True):
        t = np.concatenate([sample.time, sample.time - 1e-12])
        steps = KaplanMeierFitter().fit(sample.time, sample.failed, weights=sample.count).predict(t)
        rate = sample.n_failed / (sample.time @ sample.count)
        assert found == pytest.approx(np.abs(steps - np.exp(-rate * t)).max())


def test_the_bootstrap_p_value_matches_scipy():
    sample = ll.load("mechanical_equipment")
    peer = stats.goodness_of_fit(
        stats.expon, sample.time, known_params={"loc": 0}, statistic="ks", n_mc_samples=3000, rng=1
    )
    for same in (sample, ll.Sample(sample.time, count=sample.count)):  # with its plan, and without
        found = row(same, ll.exponential, resamples=5000, rng=1)["ks_p_bootstrap"]
        assert found == pytest.approx(peer.pvalue, abs=4 * np.sqrt(peer.pvalue / 2000))


def randomly_censored(life, rng):
    lives, leaves = life.rvs(60, rng), rng.uniform(0, 2.5, 60)
    return ll.Sample(np.minimum(lives, leaves), failed=lives < leaves)


@pytest.mark.parametrize(
    "run", [ll.TypeI(60, 1.2).run, ll.ProgressiveTypeII(60, [30] + [0] * 29).run, randomly_censored]
)
def test_the_bootstrap_p_value_is_uniform_for_the_true_family_and_small_for_a_false_one(run):
    rng = np.random.default_rng(1)

    def p_values(life, size):
        rows = [row(run(life, rng), ll.exponential, resamples=99, rng=rng) for _ in range(size)]
        return np.array([each["ks_p_bootstrap"] for each in rows])

    assert stats.kstest(p_values(ll.exponential(rate=1), 150), "uniform").pvalue > 0.01
    assert (p_values(ll.weibull(shape=3, scale=1), 10) <= 0.05).all()


def test_a_seed_repeats_the_table():
    tables = [ll.compare(ll.load("insulating_fluid"), ll.weibull, 200, rng=seed) for seed in (1, 1, 2)]
    assert tables[0].equals(tables[1]) and not tables[0].equals(tables[2])


def test_a_family_with_no_maximum_is_marked_and_comes_last():
    table = ll.compare(ll.load("transceiver_repairs"), [ll.inverse_lomax, ll.weibull], resamples=20, rng=1)
    assert table["status"].tolist() == ["ok", "no_maximum"] and table["weight"][0] == 1
    assert table["loglik"][1] == pytest.approx(-90.4865, abs=1e-3)
    assert table.loc[1, ["weight", "ks", "ks_p", "ks_p_bootstrap"]].isna().all()


def test_no_failure_and_one_unit_still_give_a_table():
    table = ll.compare(ll.TypeI(5, 2).observed([]), [ll.weibull, ll.exponential], resamples=10)
    assert (table["status"] == "no_maximum").all() and table["weight"].isna().all()
    alone = row(ll.Sample([3]), ll.exponential)
    assert alone["ks"] == pytest.approx(1 - np.exp(-1)) and alone[["aicc", "hqic"]].isna().all()


def test_resamples_with_no_fit_are_reported():
    with pytest.warns(ll.ResamplingWarning, match=r"exponential: \d+ of 200 resamples had no fit"):
        row(ll.TypeI(20, 1).observed([0.5]), ll.exponential, resamples=200, rng=1)


def test_bad_arguments_name_the_cure():
    sample = ll.load("rainfall")
    for arguments, message in [
        ((sample, []), "families is empty"),
        ((sample, ["weibull"]), "ll.weibull"),
        ((sample, [ll.weibull], -1), "resamples is -1"),
        (([1, 2], [ll.weibull]), "ll.Sample"),
        ((ll.Complete(3).run(ll.exponential(rate=1), size=2), [ll.weibull]), r"batch\[0\]"),
    ]:
        with pytest.raises(ValueError, match=message):
            ll.compare(*arguments)
