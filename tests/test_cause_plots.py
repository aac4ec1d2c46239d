"""The plots of competing causes: what is drawn, checked by hand."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import lifelab as ll

# Incidences: a is 1/5 from time 1 and 7/15 from 4, and b is 4/15 from 3. Each rate is its failures over 15.
SMALL = ll.Sample([1, 2, 3, 4, 5], [1, 0, 1, 1, 0], cause=["a", None, "b", "a", None])
TWO_RATES = ll.competing(a=ll.exponential, b=ll.exponential)
FASTER = ll.accelerated(ll.exponential, volts=ll.InversePower(use=10))
BY_VOLTS = ll.competing(a=FASTER, b=FASTER)(0.1, 2, 0.2, -1)
LEVELS = ll.Groups("volts", {10: ll.TypeI(300, 4), 20: ll.TypeI(300, 2)})


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=50).subplots()


def tops(ax, t):
    heights = np.arange(0.0005, 1, 0.001)
    points = np.column_stack([np.full(heights.size, t), heights])
    return [heights[band.get_paths()[0].contains_points(points)].max() for band in ax.collections]


def curves(ax):
    return [line.get_xydata().T for line in ax.lines if len(line.get_xdata()) and line.get_marker() == "None"]


def points(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_the_stack_and_its_fit(ax):
    ll.plot.incidence(ll.mle(TWO_RATES, SMALL), ax=ax)
    assert tops(ax, 3.5) == pytest.approx([1 / 5, 7 / 15], abs=0.001)
    assert tops(ax, 4.5) == pytest.approx([7 / 15, 11 / 15], abs=0.001)
    for (t, top), share in zip(curves(ax), [2 / 3, 1], strict=True):
        np.testing.assert_allclose(top, share * -np.expm1(-t / 5), rtol=1e-6)
    assert legend(ax) == ["fitted", "b", "a"]


def test_late_entry_starts_both_at_the_first_entry(ax):
    late = ll.Sample(SMALL.time + 10, SMALL.failed, cause=SMALL.cause, entry=10)
    ll.plot.incidence(ll.mle(TWO_RATES, late), until=20, ax=ax)
    assert tops(ax, 14.5) == pytest.approx([7 / 15, 11 / 15], abs=0.001)
    t, top = curves(ax)[1]
    np.testing.assert_allclose(top, -np.expm1(-(t - 10) / 5), rtol=1e-6)
    assert (t[0], t[-1], ax.get_ylabel()) == (10, 20, "fraction failed, of those running at 10")


def test_an_estimate_keeps_its_given_age(ax):
    ll.plot.incidence(ll.cumulative_incidence(SMALL, given=2), ax=ax)
    assert tops(ax, 4.5) == pytest.approx([1 / 3, 2 / 3], abs=0.001)


def test_a_model_with_covariates_is_drawn_at_one_level(ax):
    fit = ll.mle(BY_VOLTS.family, LEVELS.run(BY_VOLTS, rng=1))
    with pytest.raises(ll.DataError, match=r"where=\{'volts': 10"):
        ll.plot.incidence(fit, ax=ax)
    ll.plot.incidence(fit, where={"volts": 20}, ax=ax)
    expected = np.array([0.8, 1]) * -np.expm1(-0.5 * 1.9)  # the rates there are 0.4 and 0.1
    assert tops(ax, 1.9) == pytest.approx(expected, abs=0.07)
    assert [np.interp(1.9, *curve) for curve in curves(ax)] == pytest.approx(expected, abs=0.07)


def test_each_cause_stands_on_paper_as_if_the_others_were_withdrawals(ax):
    ll.plot.cause_paper(ll.mle(TWO_RATES, SMALL), ax=ax)
    np.testing.assert_allclose(points(ax, "a"), [[1, 4], [1 / 10, 2 / 5]])
    np.testing.assert_allclose(points(ax, "b"), [[3], [1 / 6]])
    for (t, F), rate in zip(curves(ax), [2 / 15, 1 / 15], strict=True):
        np.testing.assert_allclose(F, -np.expm1(-rate * t), rtol=1e-6)


def test_each_cause_is_taken_back_to_use_by_its_own_link(ax):
    ll.plot.cause_paper(ll.mle(BY_VOLTS.family, LEVELS.run(BY_VOLTS, rng=1)), ax=ax)
    for cause, rate in (("a", 0.1), ("b", 0.2)):
        t, F = points(ax, cause)
        np.testing.assert_allclose(F, -np.expm1(-rate * t), atol=0.08)
    assert points(ax, "a")[0].max() > 6


def test_causes_found_at_an_inspection(ax):
    sample = ll.Sample.from_intervals([0, 0, 5], [5, 5, np.inf], [6, 18, 16], cause=["a", "b", None])
    ll.plot.cause_paper(sample, ax=ax)
    np.testing.assert_allclose(points(ax, "a"), [[5], [6 / (40 - 18 / 2)]], rtol=1e-6)
    with pytest.raises(ll.DataError, match="ll.competing"):
        ll.plot.incidence(sample, ax=ax)
    ax = ll.plot.incidence(ll.mle(TWO_RATES, sample), until=5, ax=Figure().subplots())
    assert [top[-1] for _, top in curves(ax)] == pytest.approx([6 / 40, 24 / 40])
    assert "no exact time" in ax.texts[0].get_text()


def test_unknown_causes_are_shown(ax):
    sample = ll.Sample([1, 2, 3, 4], cause=["$a$", None, "_z", "$a$"])
    with pytest.warns(ll.LifelabWarning, match="no cause"):
        assert legend(ll.plot.incidence(sample, ax=ax)) == ["unknown", " _z", r"\$a\$"]
    assert "Unknown causes (1)" in ll.plot.cause_paper(sample, ax=Figure().subplots()).texts[0].get_text()


@pytest.mark.parametrize("plot", [ll.plot.incidence, ll.plot.cause_paper])
def test_what_cannot_be_drawn_is_said(plot, ax):
    with pytest.warns(ll.FitWarning):
        fit = ll.mle(ll.competing(a=ll.exponential, b=ll.exponential, c=ll.exponential), SMALL)
    assert "no maximum" in plot(fit, ax=ax).texts[0].get_text()
    assert not curves(ax)
    ax.figure.draw_without_rendering()
    with pytest.raises(ValueError, match="weibull has no causes"):
        plot(ll.mle(ll.weibull, SMALL), ax=ax)
    with pytest.raises(ll.DataError, match="No failure has a cause"):
        plot(ll.Sample([1, 2]), ax=ax)
