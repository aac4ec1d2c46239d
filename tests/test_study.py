"""Studies against theory and reference values, with a learner's own methods, and their plots."""

import math
import pickle
import tracemalloc
from functools import partial

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelab as ll

LIFE, PLAN = ll.exponential(rate=2), ll.TypeII(20, 8)
WEIBULL = ll.weibull(shape=1.5, scale=3)
ERRORS = ["bias", "mse", "mab"]


def row(*args, **options):
    return ll.study(*args, **{"rng": 1} | options).table.iloc[0]


def exposure(sample):
    return (sample.time * sample.count).sum(axis=-1)


@pytest.mark.parametrize("case", range(5))
def test_the_reference_simulations_are_matched(reference, case):
    case = reference["monte_carlo_mle"][case]
    life = ll.inverted_topp_leone(beta=case["beta"])
    plan = ll.ProgressiveTypeI(case["n"], case["times"], case["removals"])
    ours = row(life, plan, ll.mle, replications=20_000)
    failures = ll.assess_plans(life, plan, fit=False, replications=20_000, rng=1).iloc[0]
    ours["failures"], ours["failures_se"] = failures.failures, failures.failures_se
    for name in ("bias", "mse", "wald_length", "wald_coverage", "failures"):
        (value, se), column = case[name], name.removeprefix("wald_")
        assert abs(ours[column] - value) < 3.5 * np.hypot(se, ours[f"{column}_se"])
        assert ours[f"{column}_se"] == pytest.approx(se * np.sqrt(2), rel=0.15)  # it has twice as many


def test_exact_theory_for_the_exponential_under_type_ii():
    size, m, z = 40_000, 8, stats.norm.ppf(0.95)
    ours = row(LIFE, PLAN, ll.mle, replications=size, level=0.9)
    estimate = stats.invgamma(m, scale=2 * m)
    exact = {
        "bias": 2 / (m - 1),
        "mse": 4 * (m + 2) / ((m - 1) * (m - 2)),
        "mab": estimate.expect(lambda x: abs(x - 2)),
        "length": 2 * z * estimate.mean() / m**0.5,
        "coverage": estimate.cdf(2 / (1 - z / m**0.5)) - estimate.cdf(2 / (1 + z / m**0.5)),
    }
    for name, value in (exact | {"rmse": exact["mse"] ** 0.5}).items():
        assert abs(ours[name] - value) < 3.5 * ours[f"{name}_se"], name
    assert ours.bias_se == pytest.approx(estimate.std() / size**0.5, rel=0.05)
    assert (ours.used, ours["mean"], ours.interval) == (size, 2 + ours.bias, "wald")


def test_monte_carlo_errors_are_the_spread_between_seeds():
    tables = pd.DataFrame([row(LIFE, ll.TypeII(20, 15), ll.mle, rng=seed) for seed in range(80)])
    for name in (*ERRORS, "rmse", "length", "coverage"):
        assert tables[name].std() == pytest.approx(tables[f"{name}_se"].mean(), rel=0.25), name


def test_the_table_follows_from_the_estimates_and_a_longer_study_extends_a_shorter():
    short, long = (ll.study(LIFE, PLAN, ll.mle, replications=size, rng=3) for size in (1234, 7000))
    squares = (short.estimates.estimate - 2) ** 2
    assert short.table[["mse", "mse_se"]].iloc[0].tolist() == pytest.approx([squares.mean(), squares.sem()])
    assert len(long.estimates) == 5000
    pd.testing.assert_frame_equal(long.estimates.head(1234), short.estimates)


def test_memory_does_not_grow_with_the_replications():
    def peak(replications):
        tracemalloc.start()
        ll.study(LIFE, PLAN, ll.mle, replications=replications, rng=1)
        return tracemalloc.get_traced_memory()[1], tracemalloc.stop()

    assert peak(100_000)[0] < 1.5 * peak(10_000)[0]


def test_each_cell_of_a_grid_is_the_study_of_that_cell():
    lives, plans = [LIFE, ll.exponential(rate=5)], {"small": PLAN, "large": ll.TypeII(2000, 30)}
    table = ll.study(lives, plans, {"MLE": ll.mle}, replications=600, rng=1).table
    assert table[["rate", "plan", "n"]].to_numpy().tolist() == [
        [rate, name, plan.n] for rate in (2, 5) for name, plan in plans.items()
    ]
    assert table.mse[3] == row(lives[1], plans["large"], ll.mle, replications=600).mse


def test_a_parameter_named_like_a_column_does_not_overwrite_it():
    family = ll.Family("by_mean", ["mean"], lambda x, mean: x / mean)
    table = ll.study([family(1), family(4)], PLAN, ll.mle, replications=20, rng=1).table
    assert table.true_mean.tolist() == [1, 4]


OWN = {
    "single number": lambda family, s: s.n_failed / math.fsum(s.time * s.count),
    "runs on a batch, wrongly": lambda family, s: s.n_failed / np.sum(s.time * s.count),
    "batch only": lambda family, s: s.n_failed / (s.time * s.count).sum(axis=1),
    "either": lambda family, s: s.n_failed / exposure(s),
    "dict": lambda family, s: {"rate": s.n_failed / exposure(s)},
    "distribution": lambda family, s: family(rate=s.n_failed / np.sum(exposure(s))),
    "fit": lambda family, s: ll.mle(family, ll.Sample(s.time.ravel(), s.failed.ravel(), s.count.ravel())),
    "random, and wrong on a batch": lambda family, s, rng: (
        s.n_failed / np.sum(exposure(s)) + rng.normal(0, 1e-12)
    ),
}


@pytest.mark.parametrize("name", OWN)
def test_a_learners_function_gives_what_mle_gives(name):
    targets = ["rate", ll.survival_at(0.5)]
    table = ll.study(
        LIFE, ll.TypeI(20, 0.6), [ll.mle, OWN[name]], targets=targets, replications=60, rng=1
    ).table
    np.testing.assert_allclose(table[ERRORS][2:], table[ERRORS][:2], rtol=1e-7)


def test_padding_and_pooling_never_reach_a_learners_function():
    methods = {
        "padded": lambda family, s: s.time.mean(axis=-1),
        "alone": lambda family, s: math.fsum(s.time) / len(s.time),
        "pooled": lambda family, s: np.minimum(s.n_failed, np.quantile(s.n_failed, 0.9)),
        "count": lambda family, s: int(s.n_failed),
    }
    mse = ll.study(LIFE, ll.TypeI(20, 0.6), methods, replications=100, rng=1).table.mse
    assert mse[[0, 2]].tolist() == pytest.approx(mse[[1, 3]].tolist())


def test_a_function_that_handles_batches_is_not_looped_and_is_shared():
    calls = []

    def bootstrapped(family, sample, rng):
        calls.append(sample.is_batch)
        return ll.bootstrap(ll.mle(family, sample), size=100, rng=rng)

    methods = {"p": bootstrapped, "t": ll.Method(bootstrapped, interval="t")}
    table = ll.study(LIFE, PLAN, methods, replications=200, rng=1).table
    assert table.interval.tolist() == ["percentile", "t"]
    assert sum(calls) == 1 and len(calls) < 20


def test_random_methods_are_reproducible_and_do_not_disturb_each_other():
    def noisy(family, sample, size, rng=None):
        return sample.n_failed / exposure(sample) + rng.normal(0, size, np.shape(sample.n))

    alone = row(LIFE, PLAN, partial(noisy, size=0.1))
    both = ll.study(LIFE, PLAN, [partial(noisy, size=0.5), partial(noisy, size=0.1)], rng=1).table
    assert both.mse[1] == alone.mse != both.mse[0]


def test_numbers_follow_the_targets():
    survivors = row(
        LIFE, ll.TypeI(20, 0.5), lambda f, s: 1 - s.n_failed / s.n, targets={"R": ll.survival_at(0.5)}
    )
    assert survivors.target == "R"
    assert abs(survivors.mse - np.exp(-1) * (1 - np.exp(-1)) / 20) < 3.5 * survivors.mse_se
    table = ll.study(WEIBULL, PLAN, lambda f, s: [1, 5], replications=2, rng=1).table
    assert table.bias.tolist() == [-0.5, 2]


def test_a_method_may_fit_another_family():
    methods = {"free": ll.mle, "known": ll.Method(ll.mle, family=ll.weibull.fix(shape=1.5))}
    table = ll.study(WEIBULL, PLAN, methods, replications=50, rng=1).table
    assert table.target.tolist() == ["shape", "scale", "scale"]
    wrong = ll.Method(ll.mle, family=ll.exponential)
    median = row(WEIBULL, ll.Complete(50), wrong, targets=ll.life_quantile(0.5))
    assert abs(median["mean"] - 3 * math.gamma(1 + 1 / 1.5) * np.log(2)) < 3.5 * median.bias_se


def test_replications_with_no_estimate_are_counted_and_warned_of_once():
    with pytest.warns(ll.ResamplingWarning, match="of 4,000 for mle") as caught:
        ours = row(LIFE, ll.TypeI(5, 0.1), ll.mle, replications=4000)
    assert len(caught) == 1 and np.isfinite(ours.mse)
    assert stats.binomtest(int(4000 - ours.used), 4000, np.exp(-1)).pvalue > 0.001
    with pytest.warns(ll.ResamplingWarning, match="10 of 10"):
        ours = row(LIFE, ll.TypeI(5, 1e-12), ll.mle, replications=10)
    assert ours.used == 0 and ours[[*ERRORS, "coverage"]].isna().all()


def resampled(family, sample, rng):
    return ll.bootstrap(ll.mle(family, sample), size=199, rng=rng)


def test_a_bootstrap_of_one_parameter_keeps_resamples_with_no_failure():
    with pytest.warns(ll.ResamplingWarning, match="no estimate") as caught:
        ours = row(ll.exponential(1), ll.TypeI(5, 0.2), resampled, replications=500)
    assert ours.dropped == 0 and "dropped" not in str(caught[0].message)
    assert ours.coverage > 0.9  # with those resamples left out, no interval would hold the truth


def test_the_table_says_how_many_resamples_were_dropped():
    with pytest.warns(ll.ResamplingWarning):
        boot = resampled(ll.weibull, ll.TypeI(5, 1.5).apply(ll.Sample([0.5, 1, 2, 3, 4])), rng=1)
    share = np.isnan(boot.params["shape"]).mean()
    with pytest.warns(ll.ResamplingWarning, match=rf"see `dropped`\): up to {share:.0%} for boot\."):
        result = ll.study(WEIBULL, PLAN, {"mle": ll.mle, "boot": lambda f, s: boot}, replications=5, rng=1)
    assert share > 0.05 and "dropped" in repr(result)
    assert result.table["dropped"].tolist() == pytest.approx([0, 0, share, share])


def test_estimates_that_chains_cannot_settle_are_counted():
    method = ll.Method(partial(ll.bayes, prior=ll.GammaPrior(0.2, 0), route="mcmc"), loss=ll.Quadratic())
    targets = ["rate", ll.survival_at(1e-4)]  # E[1/rate²] only just exists, with two failures
    with pytest.warns(ll.ResamplingWarning, match="5 of 5"):
        result = ll.study(LIFE, ll.TypeII(5, 2), method, targets=targets, replications=5, rng=1)
    assert result.table["unconverged"].tolist() == [5, 0]


def test_parameters_are_matched_by_their_family_and_not_by_its_name():
    for name in ("gamma_like", "gamma"):
        weibull = ll.Family(name, ll.gamma.params, lambda x, shape, rate: (x * rate) ** shape)
        with pytest.raises(ValueError, match="cannot estimate the true shape"):
            ll.study(ll.gamma(2, 1), PLAN, ll.Method(ll.mle, family=weibull))


def test_a_study_can_be_stored():
    methods = [ll.mle, partial(ll.bayes, prior=ll.GammaPrior(2, 1))]
    result = ll.study(LIFE, PLAN, methods, targets=[ll.survival_at(1), "rate"], replications=20, rng=1)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.table.equals(result.table) and copy.estimates.equals(result.estimates)


def test_a_study_of_a_lambda_can_be_stored():
    result = ll.study(LIFE, PLAN, lambda f, s: s.n_failed / exposure(s), targets=lambda d: d.hazard(1), rng=1)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


class Scripted:
    """A result whose interval is right, unbounded or missing, by the number of failures."""

    def __init__(self, family, sample):
        self.kind = sample.n_failed % 3
        self.converged = self.kind != 0

    def estimate(self, target):
        return self.kind

    def interval(self, target, level):
        return np.ones_like(self.kind), np.choose(self.kind, [4, np.inf, np.nan])


def test_unbounded_and_missing_intervals_and_unconverged_chains_are_counted():
    with pytest.warns(ll.ResamplingWarning, match="count as misses.*did not converge"):
        result = ll.study(LIFE, ll.TypeI(20, 0.5), Scripted, rng=1)
    ours, kinds = result.table.iloc[0], result.estimates.estimate.value_counts()
    assert (ours.unconverged, ours.unbounded, ours.no_interval) == (kinds[0], kinds[1], kinds[2])
    assert (ours.length, ours.coverage) == pytest.approx((3, 1 - kinds[2] / 1000))
    assert "unbounded" in repr(result)


def test_intervals_can_be_chosen_or_skipped():
    methods = {"a": ll.mle, "b": ll.Method(ll.mle, interval="wald"), "c": ll.Method(ll.mle, interval=None)}
    table = ll.study(LIFE, PLAN, methods, interval="log_wald", rng=1).table
    assert table.interval.tolist() == ["log_wald", "wald", ""]
    assert table.length[0] > table.length[1] and np.isnan(table.coverage[2])
    assert np.isnan(row(LIFE, PLAN, ll.mle, interval=None).length)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"life": ll.weibull}, "is a family"),
        ({"life": ll.exponential(rate=[1, 2])}, "list of distributions"),
        ({"plan": []}, "plan is empty"),
        ({"plan": 20}, "Expected a plan"),
        ({"methods": {"MLE": "mle"}}, "function of"),
        ({"methods": {"mine": lambda family, sample: 1 / 0}}, "'mine' failed with ZeroDivisionError"),
        ({"methods": lambda sample: 1}, r"method\(family, sample\)"),
        ({"methods": lambda family, sample: None}, "returned None"),
        ({"methods": lambda family, sample: 1.0}, "must estimate shape, scale"),
        ({"methods": lambda family, sample: {"shape": 1}}, "does not settle scale"),
        ({"methods": ll.Method(ll.mle, family=ll.gamma)}, "both families"),
        ({"methods": ll.Method(lambda f, s: [1, 2], interval="t")}, "bare estimate"),
        ({"methods": ll.Method(ll.mle, loss=ll.Linex(1))}, "only a posterior takes a loss"),
        ({"methods": ll.bayes}, r"partial\(ll.bayes, prior="),
        ({"methods": ll.bootstrap}, r"ll.bootstrap\(ll.mle"),
        ({"targets": "beta"}, "no parameter 'beta'"),
        ({"life": ll.inverted_topp_leone(0.5), "targets": lambda life: life.mean()}, "finite"),
        ({"interval": "Wald"}, "Choose from"),
        ({"interval": "t"}, "no method offers it"),
        ({"replications": 0}, "whole number"),
        ({"level": 95}, "fraction"),
        ({"jobs": 0}, "jobs is 0"),
        ({"scheduler": 3}, "Dask client"),
    ],
)
def test_bad_input_is_refused_with_the_cure(change, message):
    with pytest.raises(ValueError, match=message):
        ll.study(**{"life": WEIBULL, "plan": PLAN, "methods": ll.mle, "replications": 5, "rng": 1} | change)


@pytest.fixture(scope="module")
def by_n():
    plans = [plan for n in (10, 40) for plan in (ll.Complete(n), ll.TypeII(n, n // 2))]
    methods = {"MLE": ll.mle, "half": lambda family, s: s.n_failed / exposure(s) / 2}
    return ll.study(LIFE, plans, methods, targets=["rate", ll.survival_at(1)], replications=400, rng=1)


@pytest.fixture
def ax():
    return matplotlib.figure.Figure().subplots()


def test_the_plot_against_n_draws_the_table(by_n, ax):
    assert ll.plot.against_n(by_n, "mse", target="rate", method="MLE", ax=ax) is ax
    assert [line.get_label() for line in ax.lines] == ["MLE, Complete", "MLE, TypeII"]
    exact = [4 * (m + 2) / ((m - 1) * (m - 2)) for m in (10, 40)]
    assert pytest.approx(np.array([[10, 40], exact]), rel=0.25) == ax.lines[0].get_xydata().T


def test_the_sampling_distribution_is_a_density(by_n, ax):
    ll.plot.sampling_distribution(by_n, target=ll.survival_at(1), plan=ll.Complete(40), ax=ax)
    areas = [(data := patch.get_data()).values @ np.diff(data.edges) for patch in ax.patches]
    assert areas == pytest.approx([0.99, 0.99], abs=0.011)
    assert ax.lines[0].get_xdata()[0] == pytest.approx(np.exp(-2))


def test_the_ladder_marks_the_misses(by_n, ax):
    ll.plot.interval_ladder(by_n, 400, method="MLE", target="rate", plan=ll.Complete(10), ax=ax)
    hits, misses = (np.array(lines.get_segments())[:, :, 1] for lines in ax.collections)
    assert len(hits) == round(400 * by_n.table.coverage[0]) == 400 - len(misses)
    assert (np.prod(misses - 2, axis=1) > 0).all()


def test_plots_say_what_to_pick(by_n, ax):
    with pytest.raises(ValueError, match="as in target='rate'"):
        ll.plot.against_n(by_n, ax=ax)
    with pytest.raises(ValueError, match=r"Choose from \[10, 40\]"):
        ll.plot.sampling_distribution(by_n, n=20, ax=ax)
    with pytest.raises(ValueError, match="only one plan"):
        ll.plot.against_n(ll.study(LIFE, PLAN, ll.mle, rng=1), ax=ax)
