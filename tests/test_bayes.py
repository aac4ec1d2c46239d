"""Posteriors of one parameter, priors and losses, against closed forms, integrals and the reference."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import integrate, optimize, special, stats

import lifelab as ll
from lifelab import GammaPrior
from lifelab.inference.bayesian import estimators

ITL = ll.inverted_topp_leone
VINYL = ll.TypeI(34, tau=2.08).apply(ll.load("vinyl_chloride"))
EXPOSURE = VINYL.count @ np.log((1 + VINYL.time) ** 2 / (1 + 2 * VINYL.time))
PRIOR, POSTERIOR = GammaPrior(2, 1), stats.gamma(23 + 2, scale=1 / (EXPOSURE + 1))
HOURS = ll.load("handbook_type_i")
NO_FAILURE = ll.Sample([500], failed=[False], count=[20])
LOSSES = [ll.SquaredError(), ll.AbsoluteError(), ll.DeGroot(), ll.Quadratic(), ll.Linex(2), ll.Linex(-2)]
ROUTES = ["exact", "quadrature", "mcmc"]


def unit_exposure(failures):
    """An exponential test with so many failures, in a total time of 1."""
    return ll.Sample([1 / 10] * 10, failed=np.arange(10) < failures)


def integral(function, low, high):
    return integrate.quad(function, low, high, epsabs=0, epsrel=1e-10, limit=200)[0]


def test_the_best_route_is_taken_and_named():
    posteriors = {
        "exact": [ll.bayes(ITL, VINYL, prior={"beta": PRIOR}, source="likelihood", rng=1)],
        "quadrature": [
            ll.bayes(ll.inverse_lindley, VINYL, PRIOR),
            ll.bayes(ITL, VINYL, stats.lognorm(1)),
            ll.bayes(ITL, VINYL, PRIOR, source="spacings"),
        ],
        "mcmc": [ll.bayes(ll.weibull, VINYL, {"scale": PRIOR, "shape": PRIOR}, rng=1)],
    }
    for route, found in posteriors.items():
        assert all(post.route == route and f"({route})" in repr(post) for post in found)


@pytest.fixture(scope="module", params=ROUTES)
def conjugate(request):
    """The same posterior by each route, and how near that route should come."""
    post = ll.bayes(ITL, VINYL, PRIOR, route=request.param, draws=5000, rng=1)
    return post, 0.02 if request.param == "mcmc" else 1e-5


@pytest.mark.parametrize("loss", LOSSES, ids=repr)
@pytest.mark.parametrize(
    ("target", "value"),
    [("beta", lambda beta: beta), (ll.survival_at(1), lambda beta: 0.75**beta)],
    ids=["beta", "survival"],
)
def test_each_estimate_has_the_least_expected_loss_and_that_is_its_risk(conjugate, target, value, loss):
    post, tolerance = conjugate
    beta = np.linspace(0.1, 9, 40_001)
    truths, masses = value(beta), POSTERIOR.pdf(beta) * (beta[1] - beta[0])
    best = optimize.minimize_scalar(
        lambda d: masses @ loss(d, truths), bounds=(0.1, 4), options={"xatol": 1e-8}
    )
    tolerance = max(tolerance, 1e-4)
    assert post.estimate(target, loss) == approx(best.x, rel=tolerance)
    assert post.risk(target, loss) == approx(best.fun, rel=max(5 * tolerance, 0.003 * (loss == LOSSES[1])))


def test_losses_are_those_of_their_definitions():
    costs = [loss(3, truth=2) for loss in LOSSES]
    assert costs == approx([1, 1, 1 / 9, 1 / 4, math.exp(2) - 3, math.exp(-2) + 1])


def test_equal_tails(conjugate):
    post, tolerance = conjugate
    ends = POSTERIOR.ppf([0.05, 0.95])
    assert post.interval("beta", 0.9, "equal_tail") == approx(ends, rel=tolerance)
    assert post.interval(ll.survival_at(1), 0.9, "equal_tail") == approx(0.75 ** ends[::-1], rel=tolerance)


def test_the_default_interval_has_equal_density_at_its_ends(conjugate):
    post, tolerance = conjugate

    def ends(below):
        return POSTERIOR.ppf([below, below + 0.95])

    below = optimize.brentq(lambda p: np.subtract(*POSTERIOR.pdf(ends(p))), 1e-4, 0.04)
    assert post.interval() == approx(ends(below), rel=3 * tolerance)


def test_density_draws_and_summary(conjugate):
    post, tolerance = conjugate
    assert post.pdf([-1, 1.8, 2.2]) == approx(POSTERIOR.pdf([-1, 1.8, 2.2]), rel=3 * tolerance)
    assert post.draws["beta"].shape == (4, 5000)
    assert stats.kstest(post.draws["beta"][:, ::10].ravel(), POSTERIOR.cdf).pvalue > 0.01
    expected = [POSTERIOR.mean(), POSTERIOR.std(), POSTERIOR.median()]
    assert list(post.summary().loc["beta", ["mean", "sd", "median"]]) == approx(expected, rel=tolerance)


def test_a_function_of_your_own_is_a_target(conjugate):
    post, tolerance = conjugate
    assert post.estimate(lambda life: life.params["beta"] > 2) == approx(
        POSTERIOR.sf(2), abs=0.001 + tolerance
    )
    assert post.estimate(lambda life: math.log(life.params["beta"])) == approx(
        POSTERIOR.expect(np.log), rel=tolerance
    )
    low, high = post.interval(lambda life: abs(life.params["beta"] - 2), 0.9)  # falls, then rises
    assert low == approx(0, abs=0.001)
    assert POSTERIOR.cdf(2 + high) - POSTERIOR.cdf(2 - high) == approx(0.9, abs=0.001 + tolerance)


@pytest.mark.parametrize("route", ROUTES[:2])
def test_the_shortest_interval_of_a_falling_density_starts_at_zero(route):
    low, high = ll.bayes(ll.exponential, NO_FAILURE, GammaPrior(1, 1000), route=route).interval()
    assert (low, high) == (0, approx(-math.log(0.05) / 11_000, rel=1e-4))


@pytest.mark.parametrize("route", ROUTES[:2])
def test_a_vague_prior_and_no_failure(route):
    post = ll.bayes(ll.exponential, NO_FAILURE, GammaPrior(0.001, 0.001), route=route)
    assert post.estimate() == approx(0.001 / 10_000.001, rel=1e-5, abs=0)
    assert post.estimate(ll.survival_at(500)) == approx((10_000.001 / 10_500.001) ** 0.001, rel=1e-7)


def test_a_very_narrow_posterior_keeps_its_variance():
    post = ll.bayes(ll.exponential, ll.Sample([1.0], count=[10**9]), GammaPrior(1, 1), route="quadrature")
    assert post.risk() == approx(1e-9, rel=1e-4, abs=0)


@pytest.mark.parametrize("unit", [1e-100, 1e-6, 3600, 1e100])
def test_a_family_of_your_own_in_any_unit(unit):
    own = ll.Family("own", ["rate"], lambda x, rate: rate * x)
    post = ll.bayes(own, ll.Sample(np.array([1, 2, 5]) * unit), GammaPrior(0, 0))
    assert post.estimate() * unit == approx(3 / 8)


@pytest.mark.parametrize("source", ["likelihood", "spacings"])
def test_inverse_lindley_matches_the_reference(reference, source):
    for case in reference["adaptive_type_i_inverse_lindley"].values():
        sample = ll.AdaptiveTypeI(case["n"], case["removals"], case["tau"]).observed(case["failures"])
        post = ll.bayes(ll.inverse_lindley, sample, GammaPrior(0, 0), source=source)
        assert post.estimate() == approx(case[source]["posterior_mean_a0_b0"], abs=1e-5)
        assert post.interval(method="equal_tail") == approx(case[source]["equal_tail_95"], abs=5e-4)


@pytest.mark.parametrize("ties", ["density", "drop"])
def test_spacings_with_a_tie(ties):
    def height(rate):
        life = stats.expon(scale=1 / rate)
        gaps = np.diff([0, *life.cdf([1, 2]), 1]).prod()
        return gaps * (life.pdf(2) if ties == "density" else 1) * life.sf(3) * rate * math.exp(-rate)

    sample = ll.Sample([1, 2, 2, 3], failed=[1, 1, 1, 0])
    post = ll.bayes(ll.exponential, sample, PRIOR, source="spacings", ties=ties)
    assert post.estimate() == approx(integral(lambda x: x * height(x), 0, 9) / integral(height, 0, 9))


@pytest.mark.parametrize(
    "prior",
    [
        stats.lognorm(0.3, scale=1.5),
        stats.halfcauchy(),
        stats.norm(-1, 1),
        stats.uniform(1, 1),
        stats.uniform(5, 1),
        stats.beta(0.5, 0.5, loc=1, scale=2),
        stats.triang(0.5, loc=1, scale=2),
    ],
    ids=lambda prior: prior.dist.name,
)
def test_scipy_priors(prior):
    def height(beta):
        return prior.pdf(beta) * beta**23 * math.exp(-EXPOSURE * beta)

    low, high = np.clip(prior.support(), 0, 12)
    post, total = ll.bayes(ITL, VINYL, prior), integral(height, low, high)
    assert post.estimate() == approx(integral(lambda x: x * height(x), low, high) / total, rel=1e-4)
    assert integral(height, *post.interval()) / total == approx(0.95, abs=2e-4)
    assert post.pdf(post.estimate()) == approx(height(post.estimate()) / total, rel=1e-4)


@pytest.mark.parametrize(("centre", "width"), [(2.5, 1e-3), (3, 1e-5)])
def test_a_sharp_prior_that_the_data_contradict_gives_two_peaks(centre, width):
    prior = stats.t(2, centre, width)
    rate = np.union1d(np.linspace(0, 9, 20_000), centre + np.linspace(-1000, 1000, 100_000) * width)
    height = prior.pdf(rate) * rate**20 * np.exp(-20 * rate)
    post = ll.bayes(ll.exponential, ll.Sample([1.0], count=[20]), prior)
    assert post.estimate() == approx(np.trapezoid(rate * height, rate) / np.trapezoid(height, rate), rel=1e-5)


def test_a_real_parameter_with_a_normal_prior():
    post = ll.bayes(ll.lognormal.fix(sigma=1), ll.Sample(np.exp([-1, -2, -5])), stats.norm(0, 1))
    assert (post.estimate(), post.risk()) == approx((-2, 1 / 4))
    assert post.interval() == approx(stats.norm(-2, 1 / 2).interval(0.95), rel=1e-5)
    with pytest.raises(ValueError, match="does not exist"):
        post.estimate(loss=ll.Quadratic())


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("prior", [GammaPrior(0, 0), GammaPrior(0, 1)], ids=repr)
def test_an_improper_posterior_is_an_error(route, prior):
    with pytest.raises(ValueError, match=r"improper \(0 of 20 units failed\).*Give proper priors"):
        ll.bayes(ll.exponential, NO_FAILURE, prior, route=route)


@pytest.mark.parametrize(
    ("family", "sample", "prior"),
    [
        (ll.inverse_lindley, NO_FAILURE, GammaPrior(1, 0)),
        (ll.weibull, unit_exposure(1), GammaPrior(0, 0)),
        (ll.weibull, HOURS, GammaPrior(1, 0)),  # the likelihood falls as scale^(−10 shape): slowly, near 0
        (ll.lomax, HOURS, GammaPrior(0, 0)),  # it levels out at the exponential's
        (ll.step_stress(ll.exponential, tau=600), HOURS, GammaPrior(0, 0)),  # no unit reaches the step
    ],
)
def test_less_obvious_improper_posteriors(family, sample, prior):
    with pytest.raises(ValueError, match="improper"):
        ll.bayes(family, sample, dict.fromkeys(family.params, prior))


@pytest.mark.parametrize("route", ROUTES)
def test_an_expectation_is_refused_just_where_it_ceases_to_exist(route):
    def estimate(shape, target, loss):  # the posterior is Gamma(shape, 2)
        post = ll.bayes(ll.exponential, unit_exposure(1), GammaPrior(shape - 1, 1), route=route, rng=1)
        return post.estimate(target, loss)

    median_life = ll.life_quantile(0.5)
    for beyond, within, value in [
        ((2, "rate", ll.Quadratic()), (2.1, "rate", ll.Quadratic()), 0.1 / 2),
        ((3, "rate", ll.Linex(-2.001)), (3, "rate", ll.Linex(-1.9)), -3 * math.log(0.05) / 1.9),
        ((1, median_life, None), (1.1, median_life, None), 2 * math.log(2) / 0.1),
        (
            (3, ll.survival_at(1.01), ll.Quadratic()),
            (3, ll.survival_at(0.9), ll.Quadratic()),
            (0.2 / 1.1) ** 3,
        ),
        ((3, median_life, ll.Linex(-0.1)), (3, median_life, None), math.log(2)),
    ]:
        with pytest.raises(ValueError, match="does not exist.*AbsoluteError"):
            estimate(*beyond)
        if route != "mcmc":
            assert estimate(*within) == approx(value, rel=1e-4)
        elif within[0] == 3 and within[2] is None:
            assert estimate(*within) == approx(value, rel=0.1)
        else:  # so near to the edge, the mean of the draws is far off
            with pytest.warns(ll.ConvergenceWarning, match="cannot be trusted"):
                assert estimate(*within) > 0


def test_a_heavy_tail_in_a_real_parameter():
    post = ll.bayes(ll.lognormal.fix(sigma=1), NO_FAILURE, stats.cauchy())
    with pytest.raises(ValueError, match="does not exist"):
        post.estimate()
    assert "no mean, median" in repr(post)
    assert np.isnan(post.summary().loc["mu", "mean"])


@pytest.mark.parametrize(
    ("family", "source"), [(ITL, "likelihood"), (ITL, "spacings"), (ll.inverse_lindley, "likelihood")]
)
def test_a_batch_equals_its_samples_alone(family, source, monkeypatch):
    monkeypatch.setattr(estimators, "PART", 4)
    batch = ll.TypeI(12, tau=1).run(family(1.0), rng=1, size=6)
    shapes, targets = np.arange(3.0, 9), [*family.params, ll.survival_at(0.3), ll.hazard_at(1)]

    def answers(sample, a):
        post = ll.bayes(family, sample, GammaPrior(a, 1), source=source)
        found = [post.estimate(targets, loss) for loss in LOSSES[:5]]
        return np.stack([*found, post.risk(targets), *post.interval(targets)], axis=-1)

    assert_allclose(answers(batch, shapes), [answers(batch[i], shapes[i]) for i in range(6)], rtol=1e-4)


@pytest.mark.filterwarnings("ignore:.*cannot be trusted for 1 of 20")
@pytest.mark.parametrize("route", ROUTES)
def test_a_batch_holds_nan_and_warns_once(route):
    batch = ll.TypeI(4, tau=0.5).run(ll.exponential(1), rng=1, size=20)
    none, few = batch.n_failed == 0, batch.n_failed <= 2
    with pytest.warns(ll.FitWarning, match=f"{none.sum()} of 20 .* improper") as caught:
        post = ll.bayes(ll.exponential, batch, GammaPrior(0, 0), route=route, rng=1)
    assert len(caught) == 1
    for missing in (~post.converged, np.isnan(post.interval()[1]), np.isnan(post.draws["rate"][:, 0, 0])):
        assert list(missing) == list(none)
    with pytest.warns(ll.FitWarning, match=f"does not exist for {few.sum() - none.sum()} of 20"):
        assert list(np.isnan(post.estimate(loss=ll.Quadratic()))) == list(few)


def test_a_study_with_a_loss_and_an_interval_for_each_method():
    flat = partial(ll.bayes, prior=GammaPrior(0, 0))
    methods = {
        "mean": ll.Method(flat, interval="equal_tail"),
        "quadratic": ll.Method(flat, loss=ll.Quadratic(), interval="hpd"),
        "e-bayes": ll.Method(partial(ll.ebayes, hyperprior=ll.Hyperprior(c=1e-6)), loss=ll.DeGroot()),
    }
    study = ll.study(ll.exponential(1), ll.TypeII(15, 10), methods, replications=2000, rng=1)
    table = study.table.set_index("method")
    # Each estimate is k/H, where H is Gamma(10, 1) and so E[1/H] = 1/9.
    assert (abs(table["mean"] - np.array([10, 8, 11.5]) / 9) < 3 * table["bias_se"]).all()
    assert abs(table.loc["mean", "coverage"] - 0.95) < 3 * table.loc["mean", "coverage_se"]
    assert table.loc["quadratic", "length"] < table.loc["mean", "length"]


def test_elicited_priors():
    past = GammaPrior.from_estimates([1, 2, 3])
    assert (past.a, past.b) == approx((4, 2))
    assert past.pdf([-1, 0, 1.5, np.inf]) == approx([0, 0, stats.gamma(4, scale=1 / 2).pdf(1.5), 0])
    fitted = GammaPrior.from_fit(ll.mle(ITL, VINYL))  # the estimate is r/H, and its variance r/H²
    assert (fitted.a, fitted.b) == approx((23, EXPOSURE))
    fit = ll.mle(ll.weibull, HOURS)
    priors = GammaPrior.from_fit(fit)
    assert {name: prior.a / prior.b for name, prior in priors.items()} == approx(dict(fit.params))
    assert {name: prior.a**0.5 / prior.b for name, prior in priors.items()} == approx(dict(fit.se))


@pytest.mark.parametrize(
    "make",
    [
        partial(ll.bayes, ITL, VINYL, PRIOR),
        partial(ll.bayes, ll.inverse_lindley, VINYL, stats.lognorm(1), source="spacings"),
        partial(ll.bayes, ll.weibull, VINYL, {"shape": PRIOR, "scale": PRIOR}),
        partial(ll.ebayes, ITL, VINYL, ll.Hyperprior(2)),
        partial(ll.ebayes, ll.inverse_lindley, VINYL, ll.Hyperprior(2)),
    ],
    ids=["exact", "quadrature", "mcmc", "exact E-Bayes", "E-Bayes"],
)
def test_a_posterior_is_seeded_read_only_and_can_be_stored(make):
    post, unused, target = make(rng=1), make(rng=1), ll.survival_at(1)
    name = post.family.params[0]
    answers = post.estimate(target), post.interval(target), post.draws[name].tolist(), repr(post)
    for copy in map(pickle.loads, map(pickle.dumps, (post, unused))):
        assert (
            copy.estimate(target),
            copy.interval(target),
            copy.draws[name].tolist(),
            repr(copy),
        ) == answers
    with pytest.raises(ValueError, match="read-only"):
        post.draws[name][0, 0] = 1


@pytest.mark.parametrize("route", ROUTES)
def test_a_one_sided_bound_leaves_all_the_rest_beyond_it(route):
    post, exact = (
        ll.bayes(ll.exponential, unit_exposure(9), GammaPrior(1, 1), route=route, rng=1),
        stats.gamma(10, scale=0.5),
    )
    close = partial(approx, rel=0.05 if route == "mcmc" else 1e-5)
    assert post.interval(level=0.9, side="lower") == close((exact.ppf(0.1), np.inf))
    assert post.interval(level=0.9, side="upper") == close((0, exact.ppf(0.9)))
    assert post.interval(ll.survival_at(0.1), side="lower") == close((np.exp(-0.1 * exact.ppf(0.95)), 1))


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("route", ["quadrature", "mcmc"])
def test_a_real_parameter_in_any_unit(route, unit):
    normal = ll.Family(
        "normal", ["mu"], lambda x, mu: -special.log_ndtr((mu - x) / (1000 * unit)), real=["mu"]
    )
    sample = ll.Sample(unit * np.array([3100, 4200, 4800, 5500, 6900]))
    post = ll.bayes(normal, sample, stats.norm(5000 * unit, 10000 * unit), route=route, rng=1)
    # The precisions add: 5/1000² + 1/10000².
    expected = approx([4900.2, 446.8], abs=40 if route == "mcmc" else 0.05)
    assert (post.summary().loc["mu", ["mean", "sd"]] / unit).tolist() == expected


EXACT = ll.bayes(ITL, VINYL, PRIOR)
BOTH = {"shape": PRIOR, "scale": PRIOR}
BAD_INPUT = {
    "scale has no prior": lambda: ll.bayes(ll.weibull, VINYL, {"shape": PRIOR}),
    "no parameter 'Beta'. Use beta": lambda: ll.bayes(ITL, VINYL, {"Beta": PRIOR}),
    "several parameters": lambda: ll.bayes(ll.weibull, VINYL, PRIOR),
    r"prior of beta is \(2, 1\)": lambda: ll.bayes(ITL, VINYL, (2, 1)),
    "with its values": lambda: ll.bayes(ITL, VINYL, stats.gamma),
    "a continuous scipy": lambda: ll.bayes(ITL, VINYL, stats.poisson(2)),
    r"beta is exponential\(rate=1\)": lambda: ll.bayes(ITL, VINYL, ll.exponential(1)),
    "valid values": lambda: ll.bayes(ITL, VINYL, stats.gamma(-1)),
    "ends at -1": lambda: ll.bayes(ITL, VINYL, stats.uniform(-2, 1)),
    "mu may be negative": lambda: ll.bayes(ll.lognormal, VINYL, {"mu": PRIOR, "sigma": PRIOR}),
    "is for ll.ebayes": lambda: ll.bayes(ITL, VINYL, ll.Hyperprior(2)),
    "one a sample": lambda: ll.bayes(ITL, VINYL, GammaPrior([1, 2], 1)),
    "Expected a Sample": lambda: ll.bayes(ITL, [1, 2], PRIOR),
    "Give the family itself": lambda: ll.bayes(ITL(2), VINYL, PRIOR),
    "source is 'spacing'": lambda: ll.bayes(ITL, VINYL, PRIOR, source="spacing"),
    "use route='quadrature'": lambda: ll.bayes(ll.inverse_lindley, VINYL, PRIOR, route="exact"),
    "needs one parameter": lambda: ll.bayes(ll.weibull, VINYL, BOTH, route="quadrature"),
    "for route='mcmc'": lambda: ll.bayes(ITL, VINYL, PRIOR, route="exact", step=1),
    "chains is 0": lambda: ll.bayes(ll.weibull, VINYL, BOTH, chains=0),
    "draws is 2": lambda: ll.bayes(ll.weibull, VINYL, BOTH, draws=2),
    "update is 'nuts'": lambda: ll.bayes(ll.weibull, VINYL, BOTH, update="nuts"),
    "step of scale is None": lambda: ll.bayes(ll.weibull, VINYL, BOTH, step={"shape": 1}),
    "a is -1": lambda: GammaPrior(-1, 1),
    "b is nan": lambda: GammaPrior(1, np.nan),
    "variance is 0": lambda: GammaPrior.from_moments(1, 0),
    "no spread": lambda: GammaPrior.from_estimates([2, 2]),
    "One estimate is -1": lambda: GammaPrior.from_estimates([2, -1]),
    "result of ll.mle": lambda: GammaPrior.from_fit(EXACT),
    "c is 0": lambda: ll.Linex(0),
    "with the brackets": lambda: EXACT.estimate(loss=ll.DeGroot),
    r"Write loss=ll.DeGroot\(\)": lambda: EXACT.estimate(ll.DeGroot()),
    "level is 95": lambda: EXACT.interval(level=95),
    "method is 'profile'": lambda: EXACT.interval(method="profile"),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_named(message):
    with pytest.raises(ValueError, match=message):
        BAD_INPUT[message]()
