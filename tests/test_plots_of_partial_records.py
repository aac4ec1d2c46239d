"""Plots of intervals, late entry and covariates: what is drawn, checked by hand."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import lifelab as ll

# S is 0.9 at 10 and 0.6 at 20.
LOOKS = ll.Inspections(10, [10, 20]).observed([1, 3])
# From the first entry at 2, S falls to 2/3 at 5 and to 4/9 at 7. There are 2 failures in 18 of time.
LATE = ll.Sample([5, 7, 8, 12], failed=[1, 1, 0, 0], entry=[2, 2, 4, 6])
# Each group has a rate of its own: 2/4 for a and 2/40 for b.
GROUPS = ll.Sample([1, 3, 5, 35], covariates={"design": ["a", "a", "b", "b"]})
BY_DESIGN = ll.accelerated(ll.exponential, design=ll.Levels(["a", "b"]))


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def band_at(ax, t, which=0):
    x, y = ax.collections[which].get_paths()[0].vertices.T
    return y[x == t].min(), y[x == t].max()


def test_timeline_draws_a_failure_between_looks_as_a_bar(ax):
    ll.plot.timeline(LOOKS, ax=ax)
    _, bars, looks = ax.collections
    assert [bar[:, 0].tolist() for bar in bars.get_segments()] == [[0, 10]] + 3 * [[10, 20]]
    assert (looks.get_label(), ax.get_title()) == ("looks", "Stopped at the last look, 20: 4 of 10 failed")


def test_timeline_starts_each_unit_at_its_entry(ax):
    ll.plot.timeline(ll.LateEntry([2, 5], watch=4).observed([None, 7]), ax=ax)
    assert [line[:, 0].tolist() for line in ax.collections[0].get_segments()] == [[2, 6], [5, 7]]
    assert ax.get_title() == "Ended at 7: 1 of 2 failed"


def test_turnbull_has_a_box_and_no_line_where_it_is_not_determined(ax):
    ll.plot.turnbull(ll.Sample.from_intervals([1, 5, 6, 9], [3, 5, 8, np.inf]), level=None, ax=ax)
    boxes = np.array([path.get_extents().extents for path in ax.collections[0].get_paths()])
    assert boxes == pytest.approx(np.array([[1, 0.75, 3, 1], [6, 0.25, 8, 0.5]]))
    t, survival = drawn(ax, "Turnbull")
    joined = np.isfinite(survival[1:] + survival[:-1]) & (np.diff(t) > 0)
    assert np.c_[t[:-1], t[1:]][joined].tolist() == [[0, 1], [3, 5], [5, 6], [8, 9]]
    assert survival[1:][joined] == pytest.approx([1, 0.75, 0.5, 0.25])


def test_turnbulls_band_allows_for_every_path_through_a_box(ax):
    estimate = ll.turnbull(LOOKS)
    ll.plot.turnbull(estimate, level=0.9, ax=ax)
    band = ax.collections[0].get_paths()[0]
    for t in (5, 15):
        low, high = estimate.interval(ll.survival_at(t), 0.9)
        inside = band.contains_points([(t, low - 1e-6), (t, low + 1e-6), (t, high - 1e-6), (t, high + 1e-6)])
        assert inside.tolist() == [False, True, True, False]


def test_kaplan_meier_starts_at_given_with_exact_limits(ax):
    ll.plot.kaplan_meier(ll.kaplan_meier(LATE, given=6), ax=ax)
    assert drawn(ax, "Kaplan–Meier") == pytest.approx(np.array([[6, 7, 8, 12], [1, 2 / 3, 2 / 3, 2 / 3]]))
    assert band_at(ax, 6) == pytest.approx((0.025 ** (1 / 3), 1))
    assert ax.get_ylabel() == "fraction surviving S(t)/S(6)"


@pytest.mark.parametrize(("given", "start"), [(None, 2), (6, 6)])
@pytest.mark.parametrize("method", ["log_wald", "profile"])
def test_a_fit_starts_where_the_datas_curve_does(ax, given, start, method):
    fit = ll.mle(ll.exponential, LATE)
    ll.plot.fit(fit, given=given, until=11, method=method, ax=ax)
    t, survival = drawn(ax, "exponential")
    assert survival == pytest.approx(np.exp(-(t - start) / 9))
    assert drawn(ax, "Kaplan–Meier")[:, 0].tolist() == [start, 1]
    # An exponential has no memory.
    assert band_at(ax, t[-1]) == pytest.approx(fit.interval(ll.survival_at(11 - start), method=method))


def test_fits_to_intervals_share_one_turnbull_curve(ax):
    for family in (ll.weibull, ll.exponential):
        ll.plot.fit(ll.mle(family, LOOKS), ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Turnbull", "weibull", "exponential"]


def test_a_fit_with_covariates_is_drawn_level_by_level(ax):
    ll.plot.fit(ll.mle(BY_DESIGN, GROUPS), ax=ax)
    for data, name, rate, times in ((ax.lines[0], "a", 0.5, [0, 1, 3]), (ax.lines[2], "b", 0.05, [0, 5, 35])):
        t, survival = drawn(ax, f"design = {name}")
        assert survival == pytest.approx(np.exp(-rate * t), rel=1e-5)
        assert data.get_xdata().tolist() == times


def test_points_for_intervals_stand_at_the_looks(ax):
    ll.plot.probability_paper(LOOKS, ax=ax)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[10, 0.1], [20, 0.4]]))


def test_points_under_late_entry_allow_for_failures_before_it(ax):
    observed, fitted = drawn(ll.plot.pp(ll.mle(ll.exponential, LATE), ax=ax), "exponential")
    assert observed == pytest.approx(1 - np.exp(-2 / 9) * np.array([5 / 6, 5 / 9]))
    assert fitted == pytest.approx(1 - np.exp(-np.array([5, 7]) / 9))


def test_points_with_covariates_are_moved_to_use(ax):
    fitted, observed = drawn(ll.plot.qq(ll.mle(BY_DESIGN, GROUPS), label="qq", ax=ax), "qq")
    assert observed == pytest.approx([0.5, 1, 3, 3.5], rel=1e-5)
    assert fitted == pytest.approx(-2 * np.log(1 - np.array([1, 3, 5, 7]) / 8), rel=1e-5)


def test_ttt_of_an_exponential_stays_on_the_diagonal_under_late_entry(ax):
    sample = ll.LateEntry(np.repeat([5, 5.5, 6], 5000), watch=1).run(ll.exponential(rate=1), rng=1)
    x, y = drawn(ll.plot.ttt(sample, label="ttt", ax=ax), "ttt")
    assert np.abs(x - y).max() < 0.03


@pytest.mark.filterwarnings("ignore::lifelab.FitWarning")
@pytest.mark.parametrize(
    "sample",
    [
        ll.Inspections(5, [1, 2]).observed([5, 0]),
        ll.Inspections(5, [1, 2]).observed([0, 0]),
        ll.LateEntry([3, 4], watch=2).observed([None, None]),
        ll.Sample.from_intervals([1, 2, 4, 5], [3, 2, np.inf, 8], entry=[1, 1, 1, 3]),
    ],
)
def test_every_plot_draws_a_hard_sample(sample):
    fit, figure = ll.mle(ll.weibull, sample), Figure(figsize=(12, 6), dpi=20)
    of_fits = (ll.plot.fit, ll.plot.pp, ll.plot.qq, ll.plot.probability_paper, ll.plot.contour)
    for plot, ax in zip((ll.plot.timeline, ll.plot.turnbull, *of_fits), figure.subplots(1, 7), strict=True):
        plot(fit if plot in of_fits else sample, ax=ax)
        assert ax.has_data() or ax.texts


def test_what_has_no_meaning_is_refused_by_name(ax):
    ages = ll.Sample(np.arange(1, 10) % 4 + 1, covariates={"x": np.arange(9)})
    many = ll.mle(ll.accelerated(ll.exponential, x=ll.LogLinear(use=0)), ages)
    for call, message in [
        (lambda: ll.plot.kaplan_meier(LOOKS, ax=ax), "ll.plot.turnbull"),
        (lambda: ll.plot.ttt(LOOKS, ax=ax), "Total time on test needs exact times"),
        (lambda: ll.plot.probability_paper(LATE, ax=ax), "No unit was watched before 2.*Give a fit"),
        (lambda: ll.plot.fit(ll.mle(ll.exponential, LATE), until=1, ax=ax), "starts at 2"),
        (lambda: ll.plot.fit(many, ax=ax), "9 levels of x"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
