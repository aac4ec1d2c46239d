"""The plots of groups and stresses: what is drawn, checked by hand."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import lifelab as ll

MOTORS = ll.load("class_b_motors")
MODEL = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(130, "C"))
# Rates of 2/4 and 1/8: the second design lasts four times as long.
SMALL = ll.Sample([1, 3, 2, 6], [1, 1, 1, 0], covariates={"design": ["a", "a", "b", "b"]})
TWO = ll.accelerated(ll.exponential, design=ll.Levels(["a", "b"]))
OF_A_FIT = [
    ll.plot.paper_by_group,
    ll.plot.life_stress,
    ll.plot.residuals,
    lambda fit, ax: ll.plot.residuals(fit, fit.family.covariates[0], ax=ax),
]


@pytest.fixture
def ax():
    return Figure(figsize=(5, 3), dpi=40).subplots()


def drawn(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def is_straight(ax, points):
    x, y = ax.transData.transform(np.transpose(points)).T
    return abs(np.corrcoef(x, y)[0, 1]) > 1 - 1e-10


def test_survival_by_group(ax):
    ll.plot.survival_by_group(SMALL, ax=ax)
    assert drawn(ax, "a").tolist() == [[0, 1, 3], [1, 0.5, 0]]
    assert drawn(ax, "b").tolist() == [[0, 2, 6], [1, 0.5, 0.5]]
    assert ax.get_legend().get_title().get_text() == "design"


def test_survival_by_group_starts_at_a_given_age(ax):
    ll.plot.survival_by_group(ll.load("channing_house"), "sex", given=816, ax=ax)
    assert [drawn(ax, sex)[:, 0].tolist() for sex in ("female", "male")] == [[816, 1]] * 2


def test_paper_has_points_and_a_line_for_each_level_and_one_for_use(ax):
    ll.plot.paper_by_group(ll.mle(MODEL, MOTORS), ax=ax)
    np.testing.assert_allclose(drawn(ax, "220"), [[408, 504], [0.1, 0.35]])
    assert drawn(ax, "150 (no failure)").size == 0
    lines = [line.get_xydata().T for line in ax.lines if line.get_linestyle() != "None"]
    assert len(lines) == 5
    assert all(is_straight(ax, line) for line in lines)
    t, F = drawn(ax, "130 (use)")
    assert np.interp(0.1, F, t) == pytest.approx(22797, rel=1e-3)


def test_paper_is_that_of_the_family(ax):
    ll.plot.paper_by_group(
        ll.mle(ll.accelerated(ll.lognormal, celsius=ll.Arrhenius(130, "C")), MOTORS), ax=ax
    )
    assert is_straight(ax, drawn(ax, "130 (use)"))


@pytest.mark.parametrize("link", [ll.Arrhenius(130, "C"), ll.InversePower(130), ll.LogLinear(130)])
def test_life_against_stress_is_straight_on_the_axes_of_its_link(ax, link):
    fit = ll.mle(ll.accelerated(ll.weibull, celsius=link), MOTORS)
    ll.plot.life_stress(fit, ax=ax)
    assert is_straight(ax, drawn(ax, "10% life"))
    assert drawn(ax, "50% life")[0, [0, -1]].tolist() == [130, 220]
    assert drawn(ax, "still running").T.tolist() == [[220, 528], [190, 1680], [170, 5448], [150, 8064]]
    assert {text.xy: text.get_text() for text in ax.texts}[150, 8064] == "10"
    x, y = ax.collections[0].get_paths()[0].vertices.T
    expected = fit.interval(ll.life_quantile(0.1), method="log_wald")
    np.testing.assert_allclose([y[x == 130].min(), y[x == 130].max()], expected, rtol=1e-6)


def test_data_are_moved_to_the_use_of_other_stresses(ax):
    sample = ll.load("glass_capacitors")
    model = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(150, "C"), volts=ll.InversePower(100))
    ll.plot.life_stress(ll.mle(model.fix(volts_power=2), sample), ax=ax)
    expected = (sample.time * (sample.covariates["volts"] / 100) ** 2)[sample.failed]
    np.testing.assert_allclose(drawn(ax, "failed")[1], np.sort(expected))
    assert ax.get_ylabel() == "life at volts = 100"


def test_life_of_named_levels(ax):
    ll.plot.life_stress(ll.mle(TWO, SMALL), q=0.5, ax=ax)
    np.testing.assert_allclose(drawn(ax, "50% life")[1], np.log(2) * np.array([2, 8]))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b"]


def test_residuals_are_the_hazard_gathered_since_entry(ax):
    late = ll.Sample(SMALL.time + 5, SMALL.failed, entry=5, covariates=SMALL.covariates)
    ll.plot.residuals(ll.mle(TWO, late), "design", ax=ax)
    np.testing.assert_allclose(drawn(ax, "failed"), [[1, 0, 0], [0.25, 0.5, 1.5]], rtol=1e-6)
    np.testing.assert_allclose(drawn(ax, "still running"), [[1], [0.75]], rtol=1e-6)


def test_residuals_on_paper(ax):
    ll.plot.residuals(ll.mle(TWO, SMALL), ax=ax)
    np.testing.assert_allclose(ax.lines[-1].get_xydata().T, [[0.25, 0.5, 1.5], [1 / 8, 3 / 8, 3 / 4]], 1e-6)


@pytest.mark.parametrize("plot", [*OF_A_FIT, lambda fit, ax: ll.plot.survival_by_group(fit.sample, ax=ax)])
def test_every_kind_of_row_is_drawn(ax, plot):
    plans = {
        170: ll.Inspections(30, [3000, 4000, 6000]),
        190: ll.LateEntry(np.linspace(300, 900, 20), 1500),
        220: ll.TypeII(10, 6),
    }
    plot(ll.mle(MODEL, ll.Groups("celsius", plans).run(MODEL(3, 47_000, 0.84), rng=1)), ax=ax)
    ax.figure.draw_without_rendering()
    assert sum(np.isfinite(line.get_xydata()).all(axis=1).sum() for line in ax.lines) > 20
    assert all(text.get_text().isdigit() for text in ax.texts)


@pytest.mark.parametrize("plot", OF_A_FIT)
@pytest.mark.parametrize("celsius", [150, 170])
def test_a_fit_with_no_maximum_says_so(ax, plot, celsius):
    with pytest.warns(ll.FitWarning):
        fit = ll.mle(MODEL, MOTORS.where(celsius=celsius))
    plot(fit, ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.texts[-1].get_text() in ("No maximum", "No unit failed")


def test_too_many_groups_get_a_note(ax):
    ll.plot.paper_by_group(ll.Sample(np.arange(1, 41), covariates={"x": np.arange(40)}), ax=ax)
    assert ax.texts[0].get_text() == "40 groups are too many to draw"


def test_the_names_of_levels_stay_text(ax):
    ll.plot.survival_by_group(ll.Sample([1, 2], covariates={"$x^$": ["_old", r"$\frac$"]}), ax=ax)
    ax.figure.draw_without_rendering()
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == [r"\$\frac\$", "_old"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda ax: ll.plot.survival_by_group(SMALL.pooled(), ax=ax), "no covariate to group by"),
        (lambda ax: ll.plot.survival_by_group(SMALL, "lot", ax=ax), "no covariate 'lot'. It has design"),
        (lambda ax: ll.plot.life_stress(ll.mle(ll.weibull, SMALL.pooled()), ax=ax), "ll.accelerated"),
        (lambda ax: ll.plot.life_stress(ll.mle(TWO, SMALL), "lot", ax=ax), "Choose from 'design'"),
        (lambda ax: ll.plot.residuals(SMALL, ax=ax), "Expected a fit"),
    ],
)
def test_bad_input_is_named_with_its_cure(ax, call, words):
    with pytest.raises(ValueError, match=words):
        call(ax)
