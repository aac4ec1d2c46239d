import sys
import warnings
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import lifelab as ll
from lifelab.course import Exercise, checks
from lifelab.errors import warn

MEDIAN = Exercise(
    "median",
    np.median,
    inputs=[np.array([3.0, 1.0, 8.0]), np.array([5.0, 1.0, 3.0])],
    slips=[(np.mean, "That is the mean.")],
    hint="Sort first.",
)


def sorts_in_place(x):
    x.sort()
    return x[1]


def half_done(x):
    ordered = ...
    return np.take(ordered, 1)


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        (sorts_in_place, "passed", ""),
        (lambda x: np.array([sorted(x)[1]]), "passed", ""),
        (lambda x: sum(x) / 3, "wrong", "That is the mean."),
        (
            lambda x: x[1],
            "wrong",
            "Given [3, 1, 8], your function returns 1, and should return 3. Sort first.",
        ),
        (lambda x: np.full(3, 3.0), "wrong", "returns [3, 3, 3]"),
        (lambda x: np.log(-x[0]), "wrong", "returns nan"),
        (lambda x: object(), "wrong", "should return 3"),
        (3.0, "wrong", "the function itself"),
        (lambda x: {}["key"], "crashed", "KeyError: 'key' (It was given [3, 1, 8].)"),
        (lambda x: sys.exit(), "crashed", "SystemExit"),
        (lambda x: None, "crashed", "return statement"),
        (lambda x: ..., "unanswered", ""),
        (half_done, "unanswered", ""),
        (..., "unanswered", ""),
    ],
)
def test_marking_a_function(answer, status, message):
    result = MEDIAN.mark(answer)
    assert result.status == status
    assert message in result.message


@pytest.mark.parametrize(
    ("right", "accepted", "refused"),
    [
        (
            lambda: 1.945925,
            [1.946, np.float32(1.946), pd.Series([1.946])],
            [1.94, np.nan, "two", [1.946] * 2, len],
        ),
        (0.0, [0, 1e-16], [1e-6]),
        ((1.0, 2.0), [[1, 2], np.array([1, 2])], [(2, 1), 1, (1, 2, 3), "12"]),
        ("no_maximum", ["No maximum "], ["ok", 3]),
        ({"a", "c"}, [["C", "a"]], [{"a"}, "ac", [["a"]]]),
        ({"shape": 2.0}, [pd.Series({"shape": 2})], [{"scale": 2}, 2]),
        (True, [True, np.True_], [False]),
    ],
)
def test_marking_a_value(right, accepted, refused):
    exercise = Exercise("value", right)
    assert [exercise.mark(each).status for each in accepted] == ["passed"] * len(accepted)
    assert [exercise.mark(each).status for each in refused] == ["wrong"] * len(refused)
    assert exercise.mark((..., 2)).status == "unanswered"


def test_tolerances_can_be_tightened_for_tails_and_counts():
    assert [Exercise("tail", 1e-20, atol=0).mark(each).status for each in (1e-20, 0)] == ["passed", "wrong"]
    assert [Exercise("count", 2000, rtol=0).mark(each).status for each in (2e3, 2001)] == ["passed", "wrong"]


def test_a_wrong_value_does_not_give_the_answer_away():
    assert Exercise("value", 1.945925).mark(2.5).message == "2.5 is not the answer."


def test_a_judge_decides_a_free_answer():
    exercise = Exercise("even", 2, judge=lambda n: "It is odd." if n % 2 else None)
    assert [exercise.mark(n).status for n in (8, 7, ...)] == ["passed", "wrong", "unanswered"]


def test_check_shows_the_result_and_knows_its_names(monkeypatch, capsys):
    with pytest.raises(ValueError, match="no exercise called 'no such thing'"):
        ll.check("no such thing", 1)
    monkeypatch.setattr(checks, "find", lambda name: MEDIAN)
    ll.check("median", np.mean)
    assert capsys.readouterr().out == "✗ median: Not yet. That is the mean.\n"


@pytest.mark.parametrize(
    ("right", "given", "message"),
    [
        (11 / 18, 0.6, "0.6 is close. If you rounded, keep more figures."),
        (11 / 18, 0.6172, "0.6172 is not the answer."),
        (11 / 18, 0.62, "0.62 is not the answer."),
        ((11 / 18, 1 / 3), (0.61, 1 / 3), "(0.61, 0.333333) is close. If you rounded, keep more figures."),
        ((11 / 18, 1 / 3), (0.61, 0.337), "(0.61, 0.337) is not the answer."),
        (11 / 18, 0.5, "0.5 is not the answer."),
        ((1.0, 2.0), np.array([3.0, 4.0]), "[3, 4] is not the answer."),
        ((1.0, 2.0), 3.0, "3 is not the answer. It should have 2 parts."),
        (1.5, MappingProxyType({"beta": 1.5}), "{'beta': 1.5} is not the answer. It should be one number."),
    ],
)
def test_a_wrong_value_is_told_only_what_is_true_of_it(right, given, message):
    result = Exercise("example", right).mark(given)
    assert (result.status, result.message) == ("wrong", message)


def test_another_methods_value_is_not_called_a_rounding():
    exercise = Exercise("rate", 2.2412, slips=[(2.2749, "That is the MLE.")])
    assert [exercise.mark(each).message for each in (2.2749, 2.27, 2.3)] == ["That is the MLE."] * 3
    assert "is close" in exercise.mark(2.2).message
    mle = 1000 * ll.mle(ll.exponential, ll.load("handbook_type_i")).estimate("rate")
    for given in (mle, round(mle, 3)):
        result = checks.find("e_bayes_bound_unit").mark(given)
        assert result.status == "wrong" and "rounded" not in result.message


def test_marking_holds_back_warnings_and_leaves_the_filters_alone():
    before, seen = list(warnings.filters), []

    def median(x):
        seen.append(list(warnings.filters))
        warn("No maximum.", ll.FitWarning)
        return np.median(x)

    assert MEDIAN.mark(median).status == "passed"
    assert seen == [before] * 2


@pytest.mark.parametrize("kind", [set, list, np.array, pd.Series, pd.Index])
def test_a_set_may_come_in_any_collection(kind):
    exercise = Exercise("example", {"gamma", "weibull"})
    assert exercise.mark(kind(["weibull", "gamma"])).status == "passed"
    assert exercise.mark(kind(["weibull"])).status == "wrong"
