"""E-Bayes, against the reference, closed forms in high precision, and plain double integrals."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

import lifelab as ll

DENSITIES = {"rising": lambda u: 2 * u, "uniform": lambda u: 1, "falling": lambda u: 2 * (1 - u)}
LOSSES = {"squared_error": ll.SquaredError(), "degroot": ll.DeGroot(), "quadratic": ll.Quadratic()}
SHIFTS = {ll.SquaredError(): 0, ll.DeGroot(): 1, ll.Quadratic(): -2}
# The exponential again, but with no word that it is conjugate.
UNDECLARED = ll.Family("undeclared", ["rate"], lambda x, rate: rate * x)
FAMILIES = pytest.mark.parametrize("family", [ll.exponential, UNDECLARED], ids=lambda family: family.name)


def sample_of(failures, exposure):
    return ll.Sample([exposure / (failures + 1)] * (failures + 1), failed=[True] * failures + [False])


def test_closed_forms_match_the_reference(reference):
    for name, case in reference["type_i_inverted_topp_leone"].items():
        sample = ll.TypeI(ll.load(name).n, case["tau"]).apply(ll.load(name))
        for loss, by_density in case["ebayes_c_2"].items():
            for b, expected in by_density.items():
                post = ll.ebayes(ll.inverted_topp_leone, sample, ll.Hyperprior(c=2, b=b, a=(1, 1)))
                assert post.route == "exact"
                assert post.estimate("beta", LOSSES[loss]) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("source", ["likelihood", "spacings"])
def test_inverse_lindley_matches_the_reference(reference, source):
    for case in reference["adaptive_type_i_inverse_lindley"].values():
        sample = ll.AdaptiveTypeI(case["n"], case["removals"], case["tau"]).observed(case["failures"])
        post = ll.ebayes(ll.inverse_lindley, sample, ll.Hyperprior(c=1, a=(0.75, 0.75)), source=source)
        assert post.route == "quadrature"
        assert post.estimate() == approx(case[source]["ebayes_mean_c1_eps075"], abs=1e-5)


@FAMILIES
@pytest.mark.parametrize("c", [1e-100, 1e-12, 1e-5, 0.49, 0.51, 30, 1e6, 1e12])
def test_tiny_and_huge_c_against_high_precision(family, c):
    with mpmath.workdps(400):
        x, H = mpmath.mpf(c), 5
        L = mpmath.log(1 + x / H)
        factors = {
            "rising": 2 * (x - H * L) / x**2,
            "uniform": L / x,
            "falling": 2 * ((H + x) * L - x) / x**2,
        }
    for b, factor in factors.items():
        post = ll.ebayes(family, sample_of(7, H), ll.Hyperprior(c, b, a=(2, 6)))
        for loss, shift in SHIFTS.items():
            expected = float((7.25 + shift) * factor)
            assert post.estimate(loss=loss) == approx(
                expected, rel=1e-13 if post.route == "exact" else 1e-6, abs=0
            )


@given(st.integers(3, 200), st.floats(-6, 6), st.floats(-6, 6), st.sampled_from(list(SHIFTS)))
def test_order_and_common_limit(failures, log_exposure, log_ratio, loss):
    exposure, ratio = 10**log_exposure, 10**log_ratio
    sample = sample_of(failures, exposure)
    rising, uniform, falling = (
        ll.ebayes(ll.exponential, sample, ll.Hyperprior(ratio * exposure, b)).estimate(loss=loss)
        for b in DENSITIES
    )
    limit = (failures + 0.5 + SHIFTS[loss]) / exposure
    assert limit / (1 + ratio) < rising < uniform < falling < limit  # squeezed together as c/H goes to 0


@FAMILIES
@pytest.mark.parametrize(
    ("failures", "b", "a"), [(1, "rising", (1, 1)), (4, "uniform", (0.5, 3)), (40, "falling", (20, 0.7))]
)
def test_other_losses_targets_and_intervals_against_a_double_integral(family, failures, b, a):
    x, x_weights = special.roots_jacobi(30, a[1] - 1, a[0] - 1)
    u, u_weights = special.roots_sh_legendre(60)
    weights = np.outer(x_weights / x_weights.sum(), u_weights * DENSITIES[b](u))
    shape, rate = failures + (x[:, None] + 1) / 2, 3 + 10 * u
    gammas = stats.gamma(shape, scale=1 / rate)

    def average(values):
        return approx((weights * values).sum(), rel=1e-5)

    post = ll.ebayes(family, sample_of(failures, 3), ll.Hyperprior(10, b, a), rng=1)
    assert post.estimate(loss=ll.Linex(2)) == average(shape * np.log1p(2 / rate) / 2)
    assert post.estimate(loss=ll.AbsoluteError()) == average(gammas.median())
    assert post.estimate(ll.survival_at(0.2)) == average((rate / (rate + 0.2)) ** shape)
    assert post.estimate(ll.survival_at(0.2), ll.DeGroot()) == average(((rate + 0.2) / (rate + 0.4)) ** shape)
    assert post.risk() == average(shape / rate**2)

    def cdf(rate):
        return (weights * gammas.cdf(rate)).sum()

    assert [cdf(end) for end in post.interval(method="equal_tail")] == approx([0.025, 0.975], abs=1e-5)
    low, high = post.interval()
    assert cdf(high) - cdf(low) == approx(0.95, abs=1e-5)
    assert post.pdf(high) == average(gammas.pdf(high))
    assert high - low < np.ptp(post.interval(method="equal_tail"))
    assert stats.kstest([cdf(draw) for draw in post.draws["rate"][0, :300]], "uniform").pvalue > 0.01


@FAMILIES
def test_an_estimate_must_exist_under_every_prior(family):
    def estimate(failures, loss):
        return ll.ebayes(family, sample_of(failures, 3), ll.Hyperprior(1)).estimate(loss=loss)

    assert estimate(0, None) == approx(0.5 * np.log(4 / 3), rel=1e-4)
    assert estimate(2, ll.Quadratic()) == approx(0.5 * np.log(4 / 3), rel=1e-4)
    for failures, loss in [(1, ll.Quadratic()), (5, ll.Linex(-3.001))]:
        with pytest.raises(ValueError, match="not finite under some of the priors"):
            estimate(failures, loss)


@pytest.mark.parametrize("family", [ll.exponential, ll.inverse_lindley], ids=lambda family: family.name)
def test_a_batch_equals_its_samples_alone(family):
    batch = ll.TypeI(15, tau=1).run(family(1.0), rng=1, size=4)

    def answers(sample):
        post, targets = ll.ebayes(family, sample, ll.Hyperprior(2)), [*family.params, ll.survival_at(1)]
        return np.stack(
            [post.estimate(targets), post.estimate(targets, ll.Linex(1)), *post.interval(targets)], -1
        )

    assert_allclose(answers(batch), [answers(batch[i]) for i in range(4)], rtol=1e-4)


BAD_INPUT = {
    "c is 0": lambda: ll.Hyperprior(0),
    "b is 'flat'": lambda: ll.Hyperprior(1, b="flat"),
    "a is 2": lambda: ll.Hyperprior(1, a=2),
    "shape in a is 0": lambda: ll.Hyperprior(1, a=(0, 1)),
    "weibull has shape, scale": lambda: ll.ebayes(ll.weibull, sample_of(3, 1), ll.Hyperprior(1)),
    "or use ll.bayes": lambda: ll.ebayes(ll.exponential, sample_of(3, 1), ll.GammaPrior(1, 1)),
}


@pytest.mark.parametrize("message", BAD_INPUT)
def test_bad_input_is_named(message):
    with pytest.raises(ValueError, match=message):
        BAD_INPUT[message]()
