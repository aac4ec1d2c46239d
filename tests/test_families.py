import math

import mpmath as mp
import numpy as np
import pytest
from printed_formulas import survival_functions
from scipy import integrate, special, stats

import lifelab as ll
from lifelab.families import BY_NAME

# With 400 digits, no care is needed in the tails.
SURVIVAL = survival_functions(mp.exp, mp.log, mp.ncdf, lambda a, x: mp.gammainc(a, x, regularized=True))
SURVIVAL["signed_truncated_topp_leone"] = SURVIVAL["truncated_topp_leone"]


def topp_leone_of(base):
    return lambda x, power, **params: 1 - (1 - base(x, **params) ** 2) ** power


def stepped(base, tau):
    return lambda x, acceleration, **params: base(x if x <= tau else tau + acceleration * (x - tau), **params)


GOMPERTZ = ll.Family("gompertz", ["shape", "rate"], lambda x, shape, rate: shape * np.expm1(rate * x))
BASES = ["lomax", "weibull", "generalised_exponential", "nadarajah_haghighi", "burr_xii"]
CASES = [
    *((family, SURVIVAL[name]) for name, family in BY_NAME.items()),
    *((ll.topp_leone(BY_NAME[name]), topp_leone_of(SURVIVAL[name])) for name in BASES),
    *(
        (ll.step_stress(BY_NAME[name], 0.8), stepped(SURVIVAL[name], mp.mpf(0.8)))
        for name in ["weibull", "inverted_exponentiated_lomax"]
    ),
    (ll.weibull.fix(shape=2), lambda x, scale: mp.exp(-((x / scale) ** 2))),
    (GOMPERTZ, lambda x, shape, rate: mp.exp(-shape * mp.expm1(rate * x))),
]
every_family = pytest.mark.parametrize(("family", "survival"), CASES, ids=[case[0].name for case in CASES])


def distributions(family, count=4):
    values = np.exp(np.random.default_rng(7).uniform(-1.2, 1.6, (count, len(family.params))))
    return [family(*np.where(np.isin(family.params, family.real), np.log(row) * 2, row)) for row in values]


@every_family
@pytest.mark.filterwarnings("error")
def test_properties_of_every_family(family, survival):
    wide, tails = np.geomspace(1e-12, 1e12, 97), np.array([1e-30, 1e-12, 1e-5, 0.1, 0.5])
    for life in distributions(family):
        knots = np.log(np.sort([0.8, *life.ppf([1e-12, 1e-3, 0.5]), *life.isf([1e-3, 1e-12])]))
        area = integrate.tanhsinh(lambda u, life=life: life.pdf(np.exp(u)) * np.exp(u), knots[:-1], knots[1:])
        assert area.integral.sum() == pytest.approx(1, abs=1e-7)
        early, late = life.ppf(tails), life.isf(tails)
        np.testing.assert_allclose(life.cdf(early)[early > 1e-290], tails[early > 1e-290], rtol=1e-9)
        np.testing.assert_allclose(life.sf(late), tails, rtol=1e-9)
        np.testing.assert_allclose(life.hazard(late), life.pdf(late) / life.sf(late), rtol=1e-9)
        assert stats.kstest(life.rvs(2000, rng=3), life.cdf).pvalue > 1e-3
        for method in (life.pdf, life.logpdf, life.cdf, life.sf, life.logsf, life.hazard):
            assert not np.isnan(method([-1, 0, *wide, np.inf])).any()
        assert (np.diff(life.sf(wide)) <= 0).all()
        assert (life.sf(0), life.sf(np.inf), life.ppf(0), life.ppf(1), life.pdf(-1)) == (1, 0, 0, np.inf, 0)


@every_family
def test_formulas_match_high_precision_in_both_tails(family, survival):
    with mp.workdps(120):
        for life in distributions(family, 2):
            params = {name: mp.mpf(value) for name, value in life.params.items()}
            for x in [*life.ppf([1e-25, 1e-4, 0.4]), *life.isf([1e-4, 1e-40])]:
                step = mp.mpf(x) / 10**25
                S, after = survival(mp.mpf(x), **params), survival(x + step, **params)
                assert life.logsf(x) == pytest.approx(float(mp.log(S)), rel=1e-10, abs=0)
                assert life.hazard(x) == pytest.approx(float((1 - after / S) / step), rel=1e-6, abs=0)
                assert life.logpdf(x) == pytest.approx(float(mp.log((S - after) / step)), abs=1e-6)


def test_curves_match_the_reference(reference):
    for case in reference["curves"]:
        life = getattr(ll, case["family"])(**case["params"])
        assert (life.sf(case["t"]), life.hazard(case["t"])) == pytest.approx(
            (case["sf"], case["hazard"]), rel=1e-6
        )


@pytest.mark.parametrize(
    ("life", "limit"),
    [(ll.gamma(3, 2), 2), (ll.generalised_exponential(3, 2), 2), (ll.truncated_topp_leone(2, 0.3, 5), 0.6)],
)
def test_hazard_keeps_its_limit_where_survival_underflows(life, limit):
    assert life.hazard(1e12) == pytest.approx(limit, rel=1e-9)
    assert life.logsf(1e12) == pytest.approx(-limit * 1e12, rel=1e-9)


@pytest.mark.parametrize("theta", [1e-6, 0.5, 3, 1e4])
def test_inverse_lindley_quantile_is_lamberts_formula(theta):
    with mp.workdps(60):
        for q in (1e-300, 1e-9, 0.3, 1 - 2**-40):
            t = 1 + mp.mpf(theta)
            expected = theta / (-t - mp.lambertw(-q * t * mp.exp(-t), -1).real)
            assert ll.inverse_lindley(theta).ppf(q) == pytest.approx(float(expected), rel=1e-11, abs=0)


def test_alpha_power_is_continuous_at_one():
    for alpha in (1 - 1e-12, 1, 1 + 1e-12):
        life = ll.alpha_power_inverse_exponential(alpha, 2)
        assert (life.cdf(3), life.ppf(np.exp(-2 / 3))) == pytest.approx((np.exp(-2 / 3), 3), rel=1e-10)


@pytest.mark.parametrize(
    ("life", "mean"),
    [
        (ll.weibull(0.5, 3), 6),
        (ll.weibull(40, 1e9), 1e9 * special.gamma(1.025)),
        (ll.lognormal(1, 2), np.exp(3)),
        (ll.lomax(1.01, 2), 200),
        (ll.inverted_topp_leone(2), 7 / 3),
        (ll.inverted_topp_leone(1), np.inf),
        (ll.inverted_topp_leone(0.4), np.inf),
        (ll.inverse_lindley(2), np.inf),
        (ll.step_stress(ll.exponential, 1)(1, 4), 1 - 0.75 / np.e),
    ],
)
def test_mean(life, mean):
    assert life.mean() == pytest.approx(mean, rel=1e-4)


def test_parameters_broadcast():
    life = ll.weibull(shape=[[1], [2]], scale=2)
    np.testing.assert_allclose(life.logsf([2, 4]), [[-1, -2], [-1, -4]])
    np.testing.assert_allclose(life.mean(), [[2], [np.sqrt(np.pi)]])


def test_a_formula_may_list_its_parameters_in_any_order_or_by_other_names():
    for formula in (lambda x, scale, shape: (x / scale) ** shape, lambda t, k, eta: (t / eta) ** k):
        assert ll.Family("mine", ["shape", "scale"], formula)(shape=2, scale=3).logsf(6) == pytest.approx(-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ll.weibull(shap=1, scale=1), "no parameter 'shap'. Use shape, scale"),
        (lambda: ll.weibull(shape=1), r"weibull\(shape=..., scale=...\)"),
        (lambda: ll.weibull(-1, 1), "shape is -1.*above 0"),
        (lambda: ll.lognormal(np.nan, 1), "mu is nan"),
        (lambda: ll.weibull.fix(rate=1), "no parameter 'rate'"),
        (lambda: ll.exponential.fix(rate=1), "fixes every parameter"),
        (lambda: ll.weibull(1, 1).ppf(10), "q is 10.*0.1 for 10%"),
        (lambda: ll.Family("mine", ["a"], lambda x, a: math.exp(a * x) - 1), "np.exp for math.exp"),
        (lambda: ll.Family("mine", ["a"], lambda x, a: np.exp(-a * x)), "must rise from 0"),
        (lambda: ll.Family("mine", ["a", "b"], lambda x, a: a * x), r"must take \(x, a, b\)"),
        (lambda: ll.step_stress(ll.weibull, tau=0), "tau is 0"),
        (lambda: ll.mle(ll.weibull(1, 1), ll.Sample([1])), "Give the family itself"),
        (lambda: ll.mle(ll.weibull, [1, 2]), "ll.Sample"),
        (lambda: ll.Complete(3).run(ll.weibull), "is a family"),
    ],
)
def test_bad_input_names_the_value_and_the_cure(call, message):
    with pytest.raises(ValueError, match=message):
        call()
