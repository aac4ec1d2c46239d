"""The searches and profiles, on cases that each need one of their safeguards."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifelab as ll
from lifelab.families import BY_NAME

pytestmark = pytest.mark.filterwarnings("ignore::lifelab.FitWarning")


def small_sample(life, i):
    return ll.TypeII(15, 8).run(life, rng=1, size=20)[i]


def test_a_search_follows_a_curved_ridge_to_its_limit():
    # As power → ∞ and shape → 0, this family tends to the inverse Weibull.
    life = ll.topp_leone(ll.weibull)(1.5, 2, 0.8)
    sample = small_sample(life, 12)
    assert ll.mle(life.family, sample).loglik == pytest.approx(
        ll.mle(ll.inverse_weibull, sample).loglik, abs=0.02
    )


def test_a_profile_interval_follows_a_bent_ridge():
    sample = small_sample(ll.lomax(5, 3), 6)
    fit = ll.mle(ll.lomax, sample)
    low = fit.interval(ll.life_quantile(0.1))[0]
    shapes = np.geomspace(0.01, 1000, 5000)
    heights = ll.log_likelihood(ll.lomax(shapes, low / (0.9 ** (-1 / shapes) - 1)), sample)
    assert 2 * (fit.loglik - heights.max()) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.01)


def test_a_profile_curve_has_no_holes_where_a_search_went_astray():
    life = ll.inverted_exponentiated_lomax(2, 1.2, 0.7)
    sample, values = small_sample(life, 0), np.geomspace(0.01, 100, 15)
    curve = ll.mle(life.family, sample).profile("lam", values)

    def cost(logs):
        return -ll.log_likelihood(life.family(*np.exp(logs), values[-1]), sample)

    assert curve.loglik.iloc[-1] == pytest.approx(
        -optimize.minimize(cost, [0, 3], method="Nelder-Mead").fun, abs=1e-3
    )
    assert np.abs(np.diff(curve.loglik)).max() < 0.2


def test_an_interval_stops_where_a_bounded_target_does():
    fit = ll.mle(ll.lomax, small_sample(ll.lomax(5, 3), 6))
    low, high = fit.interval("shape")
    assert high == np.inf
    share = fit.interval(lambda life: 1 - 20 / (20 + life.params["shape"]))
    assert share == pytest.approx((low / (20 + low), 1), rel=1e-3)


def test_a_profile_that_stays_level_has_no_end():
    # As lam → ∞ this family tends to the Weibull, which these data do not reject.
    family, sample = BY_NAME["signed_truncated_topp_leone"], ll.load("rainfall")
    fit = ll.mle(family, sample)
    assert fit.loglik - ll.mle(ll.weibull, sample).loglik < 1.92
    assert fit.interval("lam")[1] == np.inf
