"""What must hold for every family, unit and result."""

import pickle

import numpy as np
import pandas as pd
import pytest

import lifelab as ll

HANDBOOK = ll.load("handbook_type_i")
# The families that have a scale, with their shapes.
SHAPES = {
    ll.weibull: ["shape"],
    ll.lognormal: ["sigma"],
    ll.loglogistic: ["shape"],
    ll.gamma: ["shape"],
    ll.lomax: ["shape"],
    ll.nadarajah_haghighi: ["shape"],
    ll.generalised_exponential: ["shape"],
    ll.inverse_weibull: ["shape"],
    ll.inverse_lomax: ["shape"],
    ll.inverted_exponentiated_rayleigh: ["shape"],
    ll.inverted_nadarajah_haghighi: ["shape"],
    ll.alpha_power_inverse_exponential: ["alpha"],
    ll.inverted_exponentiated_lomax: ["alpha", "theta"],
    ll.truncated_topp_leone: ["alpha", "lam"],
}


@pytest.mark.filterwarnings("ignore::lifelab.FitWarning")
@pytest.mark.parametrize(
    "plan", [ll.TypeII(25, 15), ll.Inspections(60, [0.3, 0.6, 1, 2, 4])], ids=["exact", "looks"]
)
@pytest.mark.parametrize("family", SHAPES, ids=lambda family: family.name)
def test_a_change_of_time_unit_changes_no_shape_and_no_status(family, plan):
    s = plan.run(family(*[1.6, 0.8, 2][: len(family.params)]), rng=2, size=6)
    first, *others = (
        ll.mle(family, ll.Sample.from_intervals(s.lower * unit, s.upper * unit, s.count))
        for unit in (1, 1e-9, 1e9)
    )
    for other in others:
        assert other.status.tolist() == first.status.tolist()
        for shape in SHAPES[family]:
            np.testing.assert_allclose(other.params[shape], first.params[shape], rtol=5e-3)


def gompertz_hazard(x, shape, rate):
    return shape * np.expm1(rate * x)


RESULTS = {
    "own family": lambda: ll.mle(ll.Family("gompertz", ["shape", "rate"], gompertz_hazard), HANDBOOK),
    "fixed": lambda: ll.mle(ll.topp_leone(ll.weibull).fix(power=2), HANDBOOK),
    "closed form": lambda: ll.mle(ll.exponential, HANDBOOK),
    "spacings": lambda: ll.mps(ll.lognormal, HANDBOOK),
    "model": lambda: ll.mle(
        ll.competing(mode_1=ll.step_stress(ll.weibull, 5), mode_2=ll.exponential), ll.load("solar_causes")
    ),
    "bootstrap": lambda: ll.bootstrap(ll.mle(ll.lognormal, HANDBOOK), size=20, rng=1),
    "exact": lambda: ll.bayes(ll.exponential, HANDBOOK, ll.GammaPrior(1, 100)),
    "quadrature": lambda: ll.bayes(ll.inverse_lindley, HANDBOOK, ll.GammaPrior(1, 0.01)),
    "mcmc": lambda: ll.bayes(ll.exponential, HANDBOOK, ll.GammaPrior(1, 100), route="mcmc", rng=1),
    "e-bayes": lambda: ll.ebayes(ll.exponential, HANDBOOK, ll.Hyperprior(100)),
    "kaplan-meier": lambda: ll.kaplan_meier(HANDBOOK),
    "turnbull": lambda: ll.turnbull(ll.load("cracked_parts")),
    "incidence": lambda: ll.cumulative_incidence(ll.load("melanoma")),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_survives_pickling_after_use(name):
    result, target = RESULTS[name](), ll.survival_at(5 if name == "model" else 186)
    answers = result.estimate(target), result.interval(target)
    copy, target = pickle.loads(pickle.dumps((result, target)))
    assert (copy.estimate(target), copy.interval(target)) == answers and repr(copy) == repr(result)


def test_parameters_and_studies_survive_pickling():
    params = ll.mle(ll.weibull, HANDBOOK).params
    study = ll.study(
        ll.weibull(2, 1), ll.Complete(9), ll.mle, targets=ll.survival_at(1), replications=9, rng=1
    )
    assert pickle.loads(pickle.dumps(params)) == params
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(study)).table, study.table)


@pytest.mark.parametrize("method", ["profile", "wald", "log_wald"])
def test_the_hazard_at_nought_is_open_while_the_shape_may_be_one(method):
    assert ll.mle(ll.weibull, HANDBOOK).interval(ll.hazard_at(0), method=method) == (0, np.inf)
    assert ll.mle(ll.weibull, ll.load("covid_canada")).interval(ll.hazard_at(0), method=method) == (0, 0)


def test_pandas_columns_are_not_mixed_up():
    table = pd.DataFrame({"t": [9.0, 2, 5], "d": [0, 1, 1]})
    for others in ({"failed": table.d}, {"count": table.d}, {"entry": table.d}, {"covariates": table[["d"]]}):
        with pytest.raises(ll.DataError, match="indexes of time and .* differ"):
            ll.Sample(table.t.sort_values(), **others)
    in_order = table.sort_values("t")
    sample = ll.Sample(in_order[["t"]], in_order.d)
    assert not sample.is_batch and sample.failed.tolist() == [True, True, False]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_dates_are_refused(zone):
    dates = pd.Series(pd.date_range("2020-01-01", periods=3, tz=zone))
    for values in (dates, dates.to_frame(), list(dates), dates - dates[0]):
        with pytest.raises(ll.DataError, match="ll.read"):
            ll.Sample(values)
