import numpy as np
import pytest
from matplotlib.figure import Figure

from lifelab.display.style import short_number
from lifelab.display.summary import summarise

x = np.linspace(0.5, 4, 29)
PLOTS = {
    "line": lambda ax, y: ax.plot(x, y),
    "line far from zero": lambda ax, y: ax.plot(x, y - 1000),
    "tail on a log axis": lambda ax, y: ax.semilogy(x, np.append(1e6, y[1:] * 1e-9)),
    "last of many lines": lambda ax, y: ax.plot(x, np.column_stack([np.zeros((29, 12)), y])),
    "bars": lambda ax, y: ax.bar(x, y),
    "stairs": lambda ax, y: ax.stairs(y),
    "scatter": lambda ax, y: ax.scatter(x, y),
    "band": lambda ax, y: ax.fill_between(x, 0, y),
    "vlines": lambda ax, y: ax.vlines(x, 0, y),
    "image": lambda ax, y: ax.imshow(np.outer(x, y)),
    "mesh": lambda ax, y: ax.pcolormesh(np.outer(x, y)),
    "contour": lambda ax, y: ax.contour(x, x, np.outer(x, y), levels=[0.33, 0.77]),
    "text": lambda ax, y: ax.text(0, 0, f"{y[0]:.3f}"),
}


def summary(kind, y):
    figure = Figure()
    PLOTS[kind](figure.add_subplot(), y)
    return summarise(figure)


@pytest.mark.parametrize("kind", PLOTS)
def test_a_summary_notices_a_wrong_formula_and_not_rounding_error(kind):
    y = np.exp(-x)
    noise = 1 + 1e-12 * np.random.default_rng(1).normal(size=y.size)
    assert summary(kind, y) == summary(kind, y * noise)
    assert summary(kind, y) != summary(kind, 1.03 * y)
    assert summary(kind, y) != summary(kind, y[::-1])


def test_round_numbers_do_not_turn_on_the_last_bit():
    for y in (np.linspace(0, 1, 29), np.full(29, 0.1235), np.linspace(0, 2.125, 29), np.zeros(29)):
        assert summary("line", y + 3e-16) == summary("line", y - 3e-16)
    assert short_number(0.12345 + 1e-16) == short_number(0.12345 - 1e-16)


def test_values_that_cannot_be_plotted_are_passed_over():
    assert summary("line", np.full(29, np.nan)).endswith("y none")
    assert summary("line", np.append(-np.inf, np.ones(28))).endswith("y 1")


def test_short_numbers():
    shown = [short_number(each) for each in (1.945925, 12345.6, 2e-7, -0.0, np.inf, np.nan)]
    assert shown == ["1.946", "12346", "2e-07", "0", "inf", "nan"]
