"""The sampler, against plain grids and simulation-based calibration; its diagnostics, against ArviZ."""

import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import signal, stats

import lifelab as ll
from lifelab import GammaPrior
from lifelab.numerics import diagnostics
from lifelab.numerics.coordinates import Coordinates
from lifelab.numerics.metropolis import Chains, Settings

with warnings.catch_warnings(action="ignore", category=FutureWarning):
    import arviz

HOURS = ll.load("handbook_type_i")
PRIORS = {"shape": GammaPrior(2, 1), "scale": GammaPrior(2, 0.002)}
VAGUE = dict.fromkeys(PRIORS, GammaPrior(0.001, 0.001))
OWN_WEIBULL = ll.Family("own", ["shape", "scale"], lambda x, shape, scale: (x / scale) ** shape)
short_chains = pytest.mark.filterwarnings("ignore::lifelab.ConvergenceWarning")


def weibull_on_a_grid(sample, priors):
    """The posterior mean and standard deviation of each parameter."""
    grid = np.meshgrid(np.geomspace(0.05, 30, 200), np.geomspace(100, 3e4, 300))
    life, log_mass = stats.weibull_min(grid[0], scale=grid[1]), np.log(grid).sum(axis=0)
    for time, failed, count in zip(sample.time, sample.failed, sample.count, strict=True):
        log_mass += count * (life.logpdf(time) if failed else life.logsf(time))
    mass = np.exp(log_mass) * priors["shape"].pdf(grid[0]) * priors["scale"].pdf(grid[1])
    mean, square = (np.array([np.average(x**power, weights=mass) for x in grid]) for power in (1, 2))
    return mean, np.sqrt(square - mean**2)


@pytest.mark.parametrize(
    ("family", "sample", "priors", "options"),
    [
        (ll.weibull, HOURS, VAGUE, {}),
        (ll.weibull, HOURS, PRIORS, {"update": "joint", "draws": 3000}),
        (ll.weibull, HOURS, PRIORS, {"update": "gibbs", "draws": 3000}),
        (ll.weibull, HOURS, PRIORS, {"step": {"shape": 0.5, "scale": 0.3}, "draws": 3000}),
        (ll.weibull, HOURS, {"shape": stats.uniform(1, 1), "scale": stats.lognorm(1, scale=500)}, {}),
        (ll.weibull, ll.Sample([500], failed=[False], count=[20]), PRIORS, {}),
        (OWN_WEIBULL, HOURS, PRIORS, {}),
    ],
    ids=["vague", "joint", "gibbs", "fixed step", "scipy priors", "no failure", "own family"],
)
def test_weibull_in_hours_against_a_grid(family, sample, priors, options):
    post = ll.bayes(family, sample, priors, rng=1, **options)
    mean, sd = weibull_on_a_grid(sample, priors)
    assert post.converged
    assert (abs(post.estimate(["shape", "scale"]) - mean) < 4 * post.diagnostics()["mcse"]).all()
    assert_allclose(post.summary()["sd"], sd, rtol=0.15)


def calibration(update):
    """If the truth is drawn from the prior, its rank among the posterior's draws is uniform."""
    rng, size = np.random.default_rng(1), 500
    truth = {"shape": rng.gamma(4, 1 / 2, size), "scale": rng.gamma(3, 1, size)}
    batch = ll.TypeII(8, 5).run(ll.weibull(**truth), rng=rng, size=size)
    priors = {"shape": GammaPrior(4, 2), "scale": GammaPrior(3, 1)}
    post = ll.bayes(ll.weibull, batch, priors, update=update, chains=2, draws=300, warmup=200, rng=rng)
    ranks = [(post.draws[name][..., ::15] < truth[name][:, None, None]).sum(axis=(1, 2)) for name in truth]
    return [stats.kstest((rank + rng.random(size)) / 41, "uniform").pvalue for rank in ranks]


@short_chains
@pytest.mark.parametrize("update", ["mixed", "joint", "gibbs"])
def test_simulation_based_calibration(update):
    assert min(calibration(update)) > 0.01


@short_chains
def test_calibration_fails_without_the_jacobian(monkeypatch):
    monkeypatch.setattr(Coordinates, "log_jacobian", lambda self, free, which: 0 * free)
    assert max(calibration("mixed")) < 1e-4


def autoregression(correlation, shape):
    return signal.lfilter([1], [1, -correlation], np.random.default_rng(1).normal(size=shape))


CHAINS = {
    "independent": autoregression(0, (4, 500)),
    "sticky": autoregression(0.95, (4, 1000)),
    "alternating": autoregression(-0.5, (2, 400)),
    "odd length": autoregression(0.6, (3, 333)),
    "skewed": np.exp(3 * autoregression(0.6, (4, 500))),
    "ties": autoregression(0.6, (4, 500)).round(),
    "apart": autoregression(0.6, (4, 500)) + np.arange(4)[:, None],
    "unequal spread": autoregression(0.6, (4, 500)) * np.array([[1], [1], [1], [4]]),
    "drifting": autoregression(0.6, (4, 500)) + np.linspace(0, 4, 500),
}


@pytest.mark.parametrize("name", CHAINS)
def test_diagnostics_agree_with_arviz(name):
    draws = CHAINS[name]
    assert diagnostics.r_hat_and_ess(draws) == approx((arviz.rhat(draws), arviz.ess(draws)))
    assert diagnostics.tail_ess(draws) == approx(arviz.ess(draws, method="tail"))
    assert diagnostics.monte_carlo_error(draws) == approx(arviz.mcse(draws))


def test_draws_go_into_arviz_as_they_are():
    post = ll.bayes(ll.weibull, HOURS, PRIORS, rng=1)
    theirs = arviz.summary(arviz.from_dict(post.draws), hdi_prob=0.95, round_to="none")
    ours = post.diagnostics()[["r_hat", "ess", "ess_tail", "mcse"]]
    assert_allclose(ours, theirs[["r_hat", "ess_bulk", "ess_tail", "mcse_mean"]], rtol=1e-6)
    assert_allclose(post.summary()[["mean", "low", "high"]], theirs[["mean", "hdi_2.5%", "hdi_97.5%"]])


@pytest.mark.parametrize("step", [1e-4, 1e4])
def test_chains_that_do_not_mix_warn_once(step):
    with pytest.warns(ll.ConvergenceWarning, match="have not converged: R-hat is") as caught:
        post = ll.bayes(ll.weibull, HOURS, PRIORS, step=step, draws=200, rng=1)
    assert len(caught) == 1
    assert not post.converged
    assert "NOT CONVERGED" in repr(post)


def test_a_batch_warns_once_with_the_count():
    batch = ll.TypeII(20, 10).run(ll.weibull(2, 600), rng=1, size=3)
    with pytest.warns(ll.ConvergenceWarning, match="3 of 3 samples") as caught:
        post = ll.bayes(ll.weibull, batch, PRIORS, draws=20, rng=1)
    assert len(caught) == 1
    assert post.draws["shape"].shape == (3, 4, 20)


def test_chains_run_again_until_they_converge_unless_their_length_is_given():
    with pytest.warns(ll.ConvergenceWarning):
        ll.bayes(ll.weibull, HOURS, PRIORS, update="joint", chains=2, draws=1000, rng=1)
    post = ll.bayes(ll.weibull, HOURS, PRIORS, update="joint", chains=2, rng=1)
    assert post.draws["shape"].shape == (2, 1000)
    assert arviz.ess(post.draws["shape"]) > 400


@pytest.mark.parametrize(("update", "best"), [("joint", 0.34), ("gibbs", 0.44)])
def test_proposals_tune_themselves_in_warm_up_and_never_later(update, best):
    def normal(points, which):
        return -((points / [0.2, 5]) ** 2).sum(axis=-1) / 2

    settings, rng = Settings(8, 500, 1000, update, None, (1,)), np.random.default_rng(1)
    chains = Chains(normal, np.arange(1), np.zeros((1, 2)), np.eye(2)[None], settings, rng)
    chains.warm_up(1000)
    scale, root = chains.scale.copy(), chains.root.copy()
    points, acceptance = chains.run(500)
    assert_allclose(acceptance, best, atol=0.06)
    assert_allclose(points.std(axis=(0, 1, 2)), [0.2, 5], rtol=0.1)
    assert (chains.scale == scale).all() and (chains.root == root).all()


def test_each_sample_of_a_batch_gets_its_own_posterior():
    batch = ll.TypeI(20, tau=500).run(ll.weibull(2, 600), rng=1, size=3)
    post, again = (ll.bayes(ll.weibull, batch, PRIORS, rng=1) for _ in range(2))
    assert (post.draws["scale"] == again.draws["scale"]).all()
    means = np.array([weibull_on_a_grid(batch[i], PRIORS)[0] for i in range(3)])
    assert (abs(post.summary()["mean"] - means.ravel()) < 4 * post.diagnostics()["mcse"]).all()


def test_life_in_normal_use_from_a_step_stress_posterior():
    sample, tau = ll.load("solar_devices"), 5
    family = ll.step_stress(ll.exponential, tau)
    post = ll.bayes(family, sample, dict.fromkeys(family.params, GammaPrior(0, 0)), draws=4000, rng=1)
    # With priors flat in the logs, only the time before the step speaks of the rate in normal use.
    failures = sample.count[sample.failed & (sample.time <= tau)].sum()
    exposure = sample.count @ np.minimum(sample.time, tau)
    median_life = ll.normal_use(ll.life_quantile(0.5))
    expected = stats.invgamma(failures, scale=np.log(2) * exposure)
    assert post.estimate(median_life) == approx(expected.mean(), rel=0.015)
    assert post.interval(median_life, method="equal_tail") == approx(expected.interval(0.95), rel=0.04)
    assert post.estimate(ll.normal_use(ll.survival_at(8))) == approx(
        (1 + 8 / exposure) ** -failures, rel=0.015
    )


def test_means_that_the_draws_would_give_but_that_do_not_exist():
    post = ll.bayes(ll.weibull, HOURS, dict.fromkeys(PRIORS, GammaPrior(0, 0)), rng=1)
    for target in ("scale", ll.life_quantile(0.9)):  # both grow too fast as the shape nears 0
        with pytest.raises(ValueError, match="does not exist"):
            post.estimate(target)
    assert post.estimate("scale", ll.AbsoluteError()) == np.median(post.draws["scale"])


def test_a_wide_normal_prior_leaves_the_median_life_its_mean():
    post = ll.bayes(ll.lognormal, HOURS, {"mu": stats.norm(0, 10), "sigma": GammaPrior(2, 1)}, rng=1)
    assert post.estimate(ll.life_quantile(0.5)) == approx(np.exp(post.draws["mu"]).mean())


def test_chains_inside_a_study_agree_with_the_exact_route():
    exact = partial(ll.bayes, prior=GammaPrior(2, 1))
    methods = {"exact": exact, "mcmc": partial(exact, route="mcmc")}
    table = ll.study(ll.exponential(1), ll.TypeII(15, 10), methods, replications=50, rng=1).table
    assert_allclose(*table[["mean", "rmse", "length", "used"]].to_numpy(float), rtol=0.02)


def test_a_second_peak_shows_in_r_hat():
    # With no cause on record, the two causes can change places, so there are two peaks of equal height.
    family = ll.competing(a=ll.weibull, b=ll.weibull)
    lives = ll.Complete(100).run(family(a_shape=0.6, a_scale=300, b_shape=6, b_scale=100), rng=1).time
    priors = {name: GammaPrior(1, 0.3 if "shape" in name else 0.005) for name in family.params}
    with pytest.warns(ll.ConvergenceWarning, match="second peak"):
        post = ll.bayes(family, ll.Sample(lives), priors, warmup=100, draws=250, rng=1)
    assert 0.2 < np.mean(post.draws["a_shape"] > post.draws["b_shape"]) < 0.8


def test_means_that_are_infinite_along_a_ridge():
    # exp(σ²/2) outruns the prior's exp(−σ), and exp(2 (1000/scale)^shape) outruns any likelihood.
    post = ll.bayes(ll.lognormal, HOURS, {"mu": stats.norm(0, 10), "sigma": GammaPrior(1, 1)}, rng=1)
    with pytest.raises(ValueError, match="does not exist"):
        post.estimate(lambda life: np.exp(life.params["mu"] + life.params["sigma"] ** 2 / 2))
    with pytest.warns(ll.ConvergenceWarning, match="90% life .* cannot be trusted"):
        post.estimate(ll.life_quantile(0.9))
    post = ll.bayes(ll.weibull, HOURS, PRIORS | {"scale": GammaPrior(2, 0.004)}, rng=1)
    with pytest.raises(ValueError, match="does not exist"):
        post.estimate(ll.survival_at(1000), ll.Quadratic())


def test_converged_chains_that_miss_a_long_tail_say_so():
    # On a grid the shape's mean is 2.22, and most runs give under 2.
    family = ll.inverted_nadarajah_haghighi
    batch = ll.Sample(*(np.tile(column, (5, 1)) for column in (HOURS.time, HOURS.failed, HOURS.count)))
    post = ll.bayes(family, batch, dict.fromkeys(family.params, GammaPrior(0.01, 0.01)), draws=4000, rng=1)
    assert post.converged.all()
    with pytest.warns(ll.ConvergenceWarning, match="cannot be trusted for 5 of 5 samples"):
        post.estimate("shape")
    with pytest.warns(ll.ConvergenceWarning, match="mean and sd of shape cannot be trusted"):
        post.summary()
    post.estimate("theta"), post.estimate("shape", ll.AbsoluteError()), post.interval("shape")


def test_ordinary_posteriors_stay_quiet():
    batch = ll.TypeII(10, 5).run(ll.weibull(1.5, 600), rng=1, size=40)
    post = ll.bayes(ll.weibull, batch, PRIORS, rng=1)
    targets = ["shape", "scale", ll.survival_at(300), ll.hazard_at(300), *ll.life_quantile([0.1, 0.5])]
    with warnings.catch_warnings(action="error"):
        assert np.isfinite([post.estimate(targets), post.risk(targets)]).all()
        assert np.isfinite(post.estimate(lambda life: life.params["shape"] > 5)).all()
        assert np.isfinite(post.estimate(ll.survival_at(1e6))).all()


@pytest.mark.parametrize("k", [0.3, 1.0])
def test_the_tail_index_of_a_pareto_distribution(k):
    draws = stats.pareto(1 / k).rvs((4000, 50), random_state=1)
    assert diagnostics.tail_index(np.log(draws)).mean() == approx(k, rel=0.05)
