"""The Bayesian plots: what is drawn, checked against closed forms and SciPy."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, signal, stats

import lifelab as ll

# Two failures in 8 units of time: under Gamma(2, 2), the exponential rate is Gamma(4, 10).
SMALL = ll.Sample([1, 2, 5], failed=[1, 1, 0])
POST = ll.bayes(ll.exponential, SMALL, ll.GammaPrior(2, 2), rng=1)
EXACT = stats.gamma(4, scale=1 / 10)
AVERAGED = ll.ebayes(ll.exponential, SMALL, ll.Hyperprior(c=2))


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


@pytest.fixture(scope="module")
def two_parameters():
    prior = {"mu": stats.norm(0, 3), "sigma": ll.GammaPrior(2, 2)}
    return ll.bayes(ll.lognormal, ll.Sample([0.2, 0.3, 0.5, 0.7, 1.1, 2]), prior, rng=1)


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_posterior_draws_three_gamma_curves_and_the_interval(ax):
    assert ll.plot.posterior(POST, level=0.8, method="equal_tail", ax=ax) is ax
    x, height = drawn(ax, "posterior")
    assert height == pytest.approx(EXACT.pdf(x))
    assert drawn(ax, "prior")[1] == pytest.approx(stats.gamma(2, scale=1 / 2).pdf(x))
    assert drawn(ax, "likelihood")[1] == pytest.approx(stats.gamma(3, scale=1 / 8).pdf(x), rel=0.01)
    shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert [shaded.min(), shaded.max()] == pytest.approx(EXACT.ppf([0.1, 0.9]))


def test_posterior_marks_each_estimate(ax):
    ll.plot.posterior(POST, losses=[ll.SquaredError(), ll.DeGroot(), ll.Quadratic(), ll.Linex(2)], ax=ax)
    expected = {"squared error": 0.4, "DeGroot": 0.5, "quadratic": 0.2, "LINEX, c = 2": 2 * np.log(1.2)}
    for label, estimate in expected.items():
        assert drawn(ax, label).ravel() == pytest.approx([estimate, EXACT.pdf(estimate)])


def test_posterior_leaves_out_an_improper_prior_and_names_a_missing_estimate(ax):
    ll.plot.posterior(ll.bayes(ll.exponential, SMALL, ll.GammaPrior(0, 0)), losses=ll.Quadratic(), ax=ax)
    assert legend(ax) == ["likelihood", "posterior", "95% HPD", "quadratic: no estimate"]


def test_labelled_posteriors_share_fixed_axes(ax):
    ax.set_xlim(0, 3)
    ll.plot.posterior(POST, label="Bayes", ax=ax)
    ll.plot.posterior(AVERAGED, label="E-Bayes", ax=ax)
    assert legend(ax) == ["Bayes", "E-Bayes"]
    assert ax.get_xlim() == (0, 3) and drawn(ax, "E-Bayes")[0, -1] == 3


def test_posterior_on_spacings_draws_their_product(ax):
    ll.plot.posterior(ll.bayes(ll.exponential, SMALL, ll.GammaPrior(2, 2), source="spacings"), ax=ax)
    x, height = drawn(ax, "spacings")
    product = (1 - np.exp(-x)) * (np.exp(-x) - np.exp(-2 * x)) * np.exp(-2 * x) * np.exp(-5 * x)
    assert height / height.max() == pytest.approx(product / product.max())


def test_posterior_of_one_of_two_parameters_may_be_negative(ax, two_parameters):
    ll.plot.posterior(two_parameters, "mu", ax=ax)
    x, height = drawn(ax, "posterior")
    assert x[0] < -1 and np.trapezoid(height, x) == pytest.approx(1, abs=0.01)
    assert "likelihood" not in legend(ax)


def test_losses_follow_their_formulas(ax):
    ll.plot.losses(truth=2, ax=ax)
    d = drawn(ax, "DeGroot")[0]
    assert drawn(ax, "squared error")[1] == pytest.approx((d - 2) ** 2)
    assert drawn(ax, "DeGroot")[1] == pytest.approx((2 / d - 1) ** 2)
    assert drawn(ax, "quadratic")[1] == pytest.approx((d / 2 - 1) ** 2)
    assert drawn(ax, "LINEX, c = 1")[1] == pytest.approx(np.exp(d - 2) - d + 1)
    assert ax.get_ylim() == (0, 4)


@pytest.mark.parametrize(
    ("density", "shapes"), [("rising", (2, 1)), ("uniform", (1, 1)), ("falling", (1, 2))]
)
def test_against_c_averages_the_bayes_estimate(ax, density, shapes):
    ll.plot.against_c(AVERAGED, loss=ll.DeGroot(), values=[20, 0.5], ax=ax)
    for c, estimate in drawn(ax, density).T:
        b = stats.beta(*shapes, scale=c)
        assert estimate == pytest.approx(integrate.quad(lambda x, b=b: 3.5 / (8 + x) * b.pdf(x), 0, c)[0])


def test_trace_has_a_line_for_each_chain(ax, two_parameters):
    ll.plot.trace(two_parameters, "sigma", ax=ax)
    assert np.array_equal([line.get_ydata() for line in ax.lines], two_parameters.draws["sigma"])


def test_a_long_trace_is_thinned_and_a_wide_one_gets_a_log_axis(ax):
    ll.plot.trace(np.arange(1, 5001), "beta", ax=ax)
    number, value = ax.lines[0].get_xydata().T
    assert len(value) == 1000 and np.array_equal(number, value)
    assert (ax.get_yscale(), ax.get_ylabel()) == ("log", "beta")


def test_autocorrelation_of_an_autoregression_falls_geometrically(ax):
    chains = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).standard_normal((4, 20_000)))
    ll.plot.autocorrelation(1e200 * (chains + 50), lags=10, label="AR(1)", ax=ax)
    assert drawn(ax, "AR(1)")[1] == pytest.approx(0.8 ** np.arange(11), abs=0.02)


def test_a_chain_that_never_moved_has_no_autocorrelation(ax):
    ll.plot.autocorrelation(np.full(100, 0.1), ax=ax)
    assert ax.texts[0].get_text() == "No chain ever moved."


def test_pairs_keeps_each_draw_together(ax, two_parameters):
    ll.plot.pairs(two_parameters, y="mu", ax=ax)
    draws = two_parameters.draws
    assert np.array_equal(ax.lines[0].get_xydata().T, [draws["sigma"].ravel(), draws["mu"].ravel()])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("sigma", "mu")


BATCH = ll.bayes(
    ll.exponential, ll.Complete(5).run(ll.exponential(rate=1), rng=1, size=3), ll.GammaPrior(1, 1)
)


@pytest.mark.parametrize(
    ("plot", "arguments", "message"),
    [
        ("posterior", [SMALL], "Expected a posterior, but got a Sample"),
        ("posterior", [BATCH], "one posterior, not 3"),
        ("posterior", [POST, "beta"], "'beta'"),
        ("losses", [ll.DeGroot], "with the brackets"),
        ("against_c", [POST], "has no c"),
        ("trace", [ll.mle(ll.exponential, SMALL)], "Expected a posterior, but got a Fit"),
        ("trace", [{"a": [1, 2], "b": [1, 2]}], "Say which parameter"),
        ("trace", [BATCH.draws], r"shape \(3, 4, 1000\)"),
        ("autocorrelation", [[1, np.nan]], "is nan"),
        ("pairs", [POST], "only one parameter"),
        ("pairs", [{"a": [1, 2], "b": [1, 2, 3]}], "a has 2 draws and b has 3"),
    ],
)
def test_bad_input_is_named(ax, plot, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(ll.plot, plot)(*arguments, ax=ax)
