"""The plots of samples, fits and diagnostics: what is drawn, checked by hand or against lifelines."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from lifelines import KaplanMeierFitter, WeibullFitter
from matplotlib.figure import Figure
from scipy import stats

import lifelab as ll

# Failures at 1, 3, 3 and 6, and survivors at 2 and 7. Kaplan–Meier steps to 5/6, 5/12 and 5/24.
SMALL = ll.Sample([1, 2, 3, 6, 7], failed=[1, 0, 1, 1, 0], count=[1, 1, 2, 1, 1])
TIMES, POSITIONS, RATE = np.array([1, 3, 6]), np.array([1 / 12, 3 / 8, 11 / 16]), 4 / 22


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def quiet_fit(family, sample):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ll.FitWarning)
        return ll.mle(family, sample)


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def band_at(ax, t):
    x, y = ax.collections[0].get_paths()[0].vertices.T
    return y[x == t].min(), y[x == t].max()


def random_sample(n):
    rng = np.random.default_rng(1)
    life, leaves = rng.weibull(1.5, n), rng.exponential(2, n)
    return ll.Sample(np.minimum(life, leaves), failed=life < leaves)


def test_timeline_has_a_line_and_a_mark_for_each_unit(ax):
    ll.plot.timeline(SMALL, ax=ax)
    assert [segment[1, 0] for segment in ax.collections[0].get_segments()] == [1, 2, 3, 3, 6, 7]
    assert drawn(ax, "failed").tolist() == [[1, 3, 3, 6], [1, 3, 4, 5]]
    assert drawn(ax, "withdrawn").tolist() == [[2, 7], [2, 6]]
    assert ax.get_title() == "Ended at 7: 4 of 6 failed"


@pytest.mark.parametrize(
    ("plan", "log", "ending"),
    [
        (ll.Complete(2), [1, 2], "Ran to the last failure"),
        (ll.TypeI(2, 5), [1, 2], "Ran to the last failure"),
        (ll.TypeI(5, 5), [], "Stopped at τ = 5"),
        (ll.TypeII(5, 2), [1, 2], "Stopped at failure 2"),
        (ll.HybridTypeI(5, 2, 5), [1, 2], "Stopped at failure 2, before τ"),
        (ll.HybridTypeI(5, 2, 5), [1], "Stopped at τ = 5, before failure 2"),
        (ll.HybridTypeII(5, 2, 5), [1, 7], "Stopped at failure 2, after τ"),
        (ll.HybridTypeII(5, 2, 5), [1, 2], "Stopped at τ = 5, after failure 2"),
        (ll.ProgressiveTypeI(5, [2, 4], [1]), [1], "Stopped at the last stage, 4"),
        (ll.ProgressiveTypeI(5, [2, 4], [4]), [1], "No unit was left at 2"),
        (ll.ProgressiveTypeII(5, [3, 0]), [1, 2], "Stopped at failure 2"),
        (ll.BinomialRemovals(5, 2, 1), [1, 2], "Stopped at failure 2"),
        (ll.ProgressiveHybrid(5, [1, 2], 5), [1], "Stopped at τ = 5, before failure 2"),
        (ll.AdaptiveTypeI(5, [1, 2], 5), [1, 2], "Stopped at τ = 5"),
        (ll.AdaptiveTypeI(5, [3, 0], 5), [1, 2], "No unit was left at 2"),
        (ll.AdaptiveTypeII(5, [1, 2], 5), [1, 7], "Stopped at failure 2, after τ"),
    ],
)
def test_timeline_says_why_the_test_ended_and_marks_the_planned_times(ax, plan, log, ending):
    ll.plot.timeline(plan.observed(log), ax=ax)
    assert ax.get_title() == f"{ending}: {len(log)} of {plan.n} failed"
    marked = [segment[0, 0] for lines in ax.collections[1:] for segment in lines.get_segments()]
    assert marked == ([5] if hasattr(plan, "tau") else list(getattr(plan, "times", [])))


def test_timeline_keeps_a_few_failures_among_a_billion_survivors(ax):
    ll.plot.timeline(ll.Sample([2, 5, 9, 10], [1, 1, 1, 0], [1, 1, 1, 10**9]), ax=ax)
    assert drawn(ax, "failed").tolist() == [[2, 5, 9], [1, 2, 3]]
    assert drawn(ax, "withdrawn")[:, [0, -1]].tolist() == [[10, 10], [4, 10**9 + 3]]


@pytest.mark.parametrize("kind", ["pdf", "cdf", "sf", "hazard", "cumulative_hazard"])
def test_curves_match_scipy(ax, kind):
    ll.plot.curves(ll.weibull(shape=[2, 3], scale=4), kind, until=9, ax=ax)
    for line, shape in zip(ax.lines, [2, 3], strict=True):
        (t, y), peer = line.get_data(), stats.weibull_min(shape, scale=4)
        extra = {"hazard": peer.pdf(t) / peer.sf(t), "cumulative_hazard": -peer.logsf(t)}
        assert y == pytest.approx(extra[kind] if kind in extra else getattr(peer, kind)(t))
        assert t[-1] == 9


def test_an_infinite_hazard_or_a_long_tail_does_not_flatten_the_curve(ax):
    life = ll.weibull(shape=0.3, scale=1)
    ll.plot.curves(life, "hazard", ax=ax)
    assert ax.get_xlim()[1] < life.ppf(0.9)
    assert ax.get_ylim()[1] < 2 * life.hazard(ax.get_xlim()[1] / 100)


def test_fixed_limits_are_kept_and_filled(ax):
    ax.set(xlim=(0, 50), ylim=(0.2, 0.8))
    ll.plot.fit(ll.mle(ll.exponential, SMALL), ax=ax)
    assert (ax.get_xlim(), ax.get_ylim(), drawn(ax, "exponential")[0, -1]) == ((0, 50), (0.2, 0.8), 50)


def test_kaplan_meier_and_its_band_match_lifelines(ax):
    sample = random_sample(40)
    peer = KaplanMeierFitter().fit(sample.time, sample.failed, alpha=0.1)
    ll.plot.kaplan_meier(ll.kaplan_meier(sample), level=0.9, ax=ax)
    t, survival = drawn(ax, "Kaplan–Meier")
    assert survival == pytest.approx(peer.predict(t).to_numpy())
    assert ax.lines[0].get_drawstyle() == "steps-post"
    assert ax.lines[1].get_xdata().tolist() == sample.time[~sample.failed].tolist()
    limits = peer.confidence_interval_.to_numpy()
    assert band_at(ax, t[20]) == pytest.approx((limits[20, 0], limits[19, 1]))


def test_the_band_of_a_fit_matches_the_delta_method_by_hand(ax):
    ll.plot.fit(ll.mle(ll.exponential, SMALL), until=5, ax=ax)
    t, survival = drawn(ax, "exponential")
    assert survival == pytest.approx(np.exp(-RATE * t))
    S = np.exp(-RATE * 5)
    se_logit = RATE * 5 / (1 - S) / np.sqrt(4)
    odds = S / (1 - S) * np.exp(np.array([-1, 1]) * 1.959964 * se_logit)
    assert band_at(ax, 5) == pytest.approx(odds / (1 + odds), rel=1e-5)


@pytest.mark.parametrize("method", ["profile", "wald", "log_wald"])
def test_the_band_of_a_fit_is_its_interval(ax, method):
    fit = ll.mle(ll.weibull, SMALL)
    ll.plot.fit(fit, level=0.8, method=method, until=5, ax=ax)
    assert band_at(ax, 5) == pytest.approx(fit.interval(ll.survival_at(5), 0.8, method))


def test_fits_to_one_sample_share_one_kaplan_meier_curve(ax):
    for family in (ll.weibull, ll.exponential, ll.lomax):
        ll.plot.fit(quiet_fit(family, SMALL), unit="days", ax=ax)
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["Kaplan–Meier", "weibull", "exponential", "lomax: no maximum"]
    assert drawn(ax, "lomax: no maximum").size == 0


def test_likelihood_marks_the_estimate_and_the_interval(ax):
    fit = ll.mle(ll.exponential, SMALL)
    ll.plot.likelihood(fit, ax=ax)
    rate, height = ax.lines[0].get_data()
    peak = 4 * np.log(RATE) - 4
    assert height == pytest.approx(4 * np.log(rate) - 22 * rate)
    assert drawn(ax, "estimate").ravel() == pytest.approx([RATE, peak])
    assert drawn(ax, "95% cut-off")[1] == pytest.approx(peak - 3.841459 / 2)
    shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == pytest.approx(fit.interval(), rel=0.005)


def test_likelihood_of_one_parameter_among_two_is_the_profile(ax):
    ll.plot.likelihood(ll.mle(ll.weibull, SMALL), "shape", values=[0.5, 1, 3], ax=ax)
    k = np.array([0.5, 1, 3])
    exposure = SMALL.count @ SMALL.time[:, None] ** k
    by_hand = 4 * np.log(4 * k / exposure) + (k - 1) * np.log(1 * 3 * 3 * 6) - 4
    assert ax.lines[0].get_ydata() == pytest.approx(by_hand)
    assert ax.get_ylabel() == "profile log-likelihood"


def test_likelihood_marks_no_estimate_where_there_is_no_maximum(ax):
    fit = quiet_fit(ll.inverse_lomax, ll.load("transceiver_repairs"))
    ll.plot.likelihood(fit, "shape", ax=ax)
    assert drawn(ax, "highest value reached: no maximum")[1] == pytest.approx(-90.4865, abs=1e-3)
    assert len(ax.lines) == 2


def test_contours_lie_at_the_chi_square_levels(ax):
    sample = random_sample(40)
    peak = WeibullFitter().fit(sample.time, sample.failed).log_likelihood_
    ll.plot.contour(ll.mle(ll.weibull, sample), "scale", levels=[0.95, 0.5], ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("scale", "shape")
    for path, level in zip(ax.collections[0].get_paths(), [0.5, 0.95], strict=True):
        peer, time = stats.weibull_min(path.vertices[:, 1], scale=path.vertices[:, 0]), sample.time[:, None]
        height = np.where(sample.failed[:, None], peer.logpdf(time), peer.logsf(time)).sum(axis=0)
        assert 2 * (peak - height) == pytest.approx(stats.chi2.ppf(level, 2), abs=0.02)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["50%", "95%", "estimate"]


def test_pp_and_qq_by_hand(ax):
    fit = ll.mle(ll.exponential, SMALL)
    points = drawn(ll.plot.pp(fit, ax=ax), "exponential")
    assert points == pytest.approx(np.array([POSITIONS, 1 - np.exp(-RATE * TIMES)]))
    points = drawn(ll.plot.qq(fit, label="qq", ax=ax), "qq")
    assert points == pytest.approx(np.array([-np.log(1 - POSITIONS) / RATE, TIMES]))


@pytest.mark.parametrize(
    ("family", "stretch"),
    [
        (ll.weibull, lambda F: np.log(-np.log(1 - F))),
        (ll.lognormal, stats.norm.ppf),
        (ll.loglogistic, lambda F: np.log(F / (1 - F))),
    ],
)
def test_each_family_is_straight_on_its_own_paper(ax, family, stretch):
    ll.plot.probability_paper(ll.mle(family, SMALL), family.name, ax=ax)
    points, curve = (ax.transScale.transform(line.get_xydata()).T for line in ax.lines)
    assert points == pytest.approx(np.array([np.log10(TIMES), stretch(POSITIONS)]))
    assert np.corrcoef(curve)[0, 1] == pytest.approx(1, abs=1e-12)
    assert 0 < ax.get_ylim()[0] < POSITIONS[0] < POSITIONS[-1] < ax.get_ylim()[1] < 1


@pytest.mark.parametrize("m", [4, 6])
def test_ttt_is_the_classical_one_for_complete_and_type_ii_samples(ax, m):
    x = np.array([1, 2, 4, 7, 11, 16])[:m]
    total = np.cumsum(x) + (5 - np.arange(m)) * x
    points = drawn(ll.plot.ttt(ll.TypeII(6, m).observed(x), label="ttt", ax=ax), "ttt")
    assert points == pytest.approx(np.array([np.arange(m + 1) / m, np.append(0, total / total[-1])]))


def test_ttt_of_an_exponential_stays_on_the_diagonal_under_heavy_withdrawals(ax):
    sample = ll.ProgressiveTypeI(40_000, [0.3, 1.5], [22_000]).run(ll.exponential(rate=1), rng=1)
    x, y = drawn(ll.plot.ttt(sample, label="ttt", ax=ax), "ttt")
    assert np.abs(x - y).max() < 0.015


PLOTS = {
    "timeline": lambda fit, **options: ll.plot.timeline(fit.sample, **options),
    "curves": lambda fit, **options: ll.plot.curves(fit.distribution, "hazard", **options),
    "kaplan_meier": lambda fit, **options: ll.plot.kaplan_meier(fit.sample, **options),
    "fit": ll.plot.fit,
    "likelihood": lambda fit, **options: ll.plot.likelihood(fit, fit.family.params[-1], **options),
    "qq": ll.plot.qq,
    "probability_paper": ll.plot.probability_paper,
    "pp": lambda fit, unit, ax: ll.plot.pp(fit, ax=ax),
    "ttt": lambda fit, unit, ax: ll.plot.ttt(fit.sample, ax=ax),
    "contour": lambda fit, unit, ax: ll.plot.contour(fit, ax=ax),
}
HARD = {
    "no failure": ll.TypeI(5, 2).observed([]),
    "one unit": ll.Sample([3]),
    "last fails": ll.Sample([400, 650, 900, 1200], [0, 0, 0, 1]),
    "few of many": ll.Sample([0, 2, 5, 9, 10], [0, 1, 1, 1, 0], [1, 1, 1, 1, 400]),
    "very wide": ll.Sample(1e-9 * np.array([0.01, 0.7, 30, 900, 4e4, 2e6])),
    "very close": ll.Sample([1000.1, 1000.2, 1000.4, 1000.5, 1000.6], [1, 1, 1, 1, 0]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", HARD)
def test_every_plot_draws_a_hard_sample_and_keeps_text_as_text(case):
    bad_maths = r"$\oops{$"
    family = ll.Family(bad_maths, ["shape", "scale"], lambda x, shape, scale: (x / scale) ** shape)
    fit, figure = quiet_fit(family, HARD[case]), Figure(figsize=(20, 8), dpi=30)
    for plot, ax in zip(PLOTS.values(), figure.subplots(2, 5).flat, strict=True):
        assert plot(fit, unit=bad_maths, ax=ax) is ax
        assert ax.get_xlabel() and ax.get_ylabel() and (ax.has_data() or ax.texts)
    figure.draw_without_rendering()  # Matplotlib would refuse the maths here.


def test_a_large_sample_is_thinned_without_changing_the_picture():
    fit = ll.mle(ll.weibull, random_sample(100_000))
    axes = {name: PLOTS[name](fit, unit=None, ax=Figure().subplots()) for name in PLOTS.keys() - {"contour"}}
    for ax in axes.values():
        assert len(ax.lines) + len(ax.collections) <= 4
        assert max(len(line.get_xydata()) for line in ax.lines) <= 1001
    t, survival = drawn(axes["kaplan_meier"], "Kaplan–Meier")
    assert survival == pytest.approx(np.exp(-(t**1.5)), abs=0.01)
    assert np.diff(survival).min() > -0.006
    failures = fit.sample.time[fit.sample.failed]
    assert drawn(axes["qq"], "weibull")[1, [0, 1, -2, -1]].tolist() == failures[[0, 1, -2, -1]].tolist()


def test_without_axes_each_plot_has_a_figure_of_its_own():
    first, second = ll.plot.ttt(SMALL), ll.plot.timeline(SMALL, unit="hours")
    assert first.figure is not second.figure and second.get_xlabel() == "time (hours)"
    plt.close("all")


def test_bad_arguments_name_the_cure(ax):
    fit, batch = ll.mle(ll.weibull, SMALL), ll.Complete(5).run(ll.exponential(rate=1), rng=1, size=3)
    for call, message in [
        (lambda: ll.plot.timeline(batch), r"batch\[0\]"),
        (lambda: ll.plot.qq(ll.mle(ll.exponential, batch)), r"batch\[0\]"),
        (lambda: ll.plot.ttt([1, 2]), "ll.Sample"),
        (lambda: ll.plot.fit(SMALL), "ll.mle"),
        (lambda: ll.plot.curves(ll.weibull), "is a family"),
        (lambda: ll.plot.curves(fit.distribution, "survival"), "'sf'"),
        (lambda: ll.plot.fit(fit, until=-1, ax=ax), "until is -1"),
        (lambda: ll.plot.kaplan_meier(SMALL, level=95), "level is 95"),
        (lambda: ll.plot.likelihood(fit), "'shape', 'scale'"),
        (lambda: ll.plot.contour(fit, "shape", "shape"), "Choose from 'scale'"),
        (lambda: ll.plot.contour(ll.mle(ll.exponential, SMALL)), "ll.plot.likelihood"),
        (lambda: ll.plot.probability_paper(SMALL, "gamma"), "'lognormal'"),
        (lambda: ll.plot.pp(fit, ax=np.array([ax, ax])), "one Axes"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
