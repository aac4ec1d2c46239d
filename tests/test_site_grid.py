"""The positions at which the web edition draws a panel."""

import math
import sys
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

sys.path.append(str(Path(__file__).parents[1] / "docs"))
from web.grid import Control, coarsen, numbers_in


def slider(stops, start):
    return Control("x", [f"{stop:g}" for stop in stops], f"{start:g}", is_menu=False)


def test_numbers_are_read_as_the_prose_writes_them():
    prose = r"At $c = -2$ or −0.5, with 1,000 or $2{,}500$ draws, 95% or $7\%$ of B10 lives pass 0.19."
    assert numbers_in(prose) == {-2, -0.5, 1000, 2500, 95, 0.95, 7, 0.07, 0.19}


def test_one_slider_keeps_every_stop():
    control = slider(range(151), 7)
    assert coarsen([control], set(), 400) == [control]


def test_gaps_are_filled_with_round_values():
    [control] = coarsen([slider(range(4, 201), 12)], set(), 6)
    assert control.stops == ["4", "12", "50", "100", "150", "200"]


def test_named_values_come_before_round_ones():
    controls = [slider(range(101), 50), slider([i / 100 for i in range(101)], 0.5)]
    first, second = coarsen(controls, {0.19, 0.21, 0.83}, 18)
    assert first.stops == ["0", "50", "100"]
    assert second.stops == ["0", "0.19", "0.21", "0.5", "0.83", "1"]


@given(st.lists(st.tuples(st.integers(1, 60), st.integers(0, 59)), max_size=4), st.integers(1, 400))
def test_the_ends_the_start_and_each_choice_stay_and_the_rest_fit(shapes, most):
    menu = Control("family", list("abcde"), "b", is_menu=True)
    sliders = [slider(range(count), start % count) for count, start in shapes]
    kept_menu, *kept = coarsen([menu, *sliders], {3, 17}, most)
    needed = [{each.stops[0], each.start, each.stops[-1]} for each in sliders]
    assert kept_menu == menu
    for before, after, stops in zip(sliders, kept, needed, strict=True):
        assert stops <= set(after.stops)
        assert after.stops == [stop for stop in before.stops if stop in after.stops]
    assert 5 * math.prod(len(each.stops) for each in kept) <= max(most, 5 * math.prod(map(len, needed)))
