import gc
import warnings
import weakref
from ast import literal_eval
from functools import partial

import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel
from matplotlib.backends.backend_agg import FigureCanvasAgg

import lifelab as ll
from lifelab.course.notebook import WIDGET_VIEW
from lifelab.display.panels.scene import Scene
from lifelab.errors import warn

t = np.linspace(0, 5, 50)


def decay(ax, rate):
    ax.plot(t, np.exp(-rate * t), label=f"rate {rate}")
    ax.fill_between(t, 0, np.exp(-rate * t), alpha=0.2)
    ax.set(xlabel="time", ylim=(0, 1), title=f"At {rate}")
    ax.legend(loc="upper right")
    return f"mean {1 / rate:.2f} <years>"


def move(panel, **names):
    for key, name in names.items():
        panel._inputs[key].value = name
    return bytes(panel._image.value)


def stops(*args, **kwargs):
    return list(ll.Slider(*args, **kwargs)._options.values())


def test_one_bundle_holds_the_widget_a_still_and_the_data():
    bundle = ll.Panel(decay, rate=ll.Slider(0.5, 4, value=2, label="λ"))._repr_mimebundle_()
    assert set(bundle) == {WIDGET_VIEW, "image/png", "text/plain"}
    assert bundle["text/plain"].startswith("Panel: λ = 2 (0.5 to 4)\nmean 0.50 <years>\nFigure\n")
    assert f"means {np.exp(-2 * t).mean():.3f}" in bundle["text/plain"]


def test_a_quick_redraw_gives_the_picture_that_matplotlib_would():
    scene = Scene(partial(decay, rate=1), 1, (5, 3))
    first = np.asarray(scene.picture(), dtype=int)
    scene.redraw(partial(decay, rate=3))
    quick = np.asarray(scene.picture(), dtype=int)
    scene.figure.canvas.draw()
    full = np.asarray(scene.figure.canvas.buffer_rgba(), dtype=int)[..., :3]
    # Only the spines differ, which lie under the data here and over it there.
    assert (np.abs(quick - full) > 40).mean() < 0.003 < 0.01 < (np.abs(first - full) > 40).mean()


def test_the_background_is_painted_again_only_when_it_changes(monkeypatch):
    paints, paint = [], FigureCanvasAgg.draw

    def draw(ax, rate, end):
        decay(ax, rate)
        ax.set(xlim=(0, end), xticks=[0, 1, 2])

    panel = ll.Panel(draw, rate=ll.Slider(1, 4, value=1), end=ll.Slider(2, 5, value=5))
    monkeypatch.setattr(FigureCanvasAgg, "draw", lambda canvas: paints.append(paint(canvas)))
    move(panel, rate="3")
    assert len(paints) == 0
    move(panel, end="2")
    assert len(paints) == 1


@pytest.mark.parametrize(
    "extra",
    [
        lambda ax: None,
        lambda ax: ax.invert_yaxis(),
        lambda ax: ax.set_xscale("log"),
        lambda ax: ax.twinx().plot(t, t),
        lambda ax: ax.figure.colorbar(ax.imshow(np.eye(3))),
        lambda ax: ax.contourf(t, t, np.outer(t, t)),
        lambda ax: ax.bar(["a", "b"], [1, 2]),
        lambda ax: ax.errorbar([1], [0.5], yerr=0.1, label="error"),
        lambda ax: ax.annotate("here", (1, 0.5), (2, 0.7), arrowprops={"arrowstyle": "->"}),
    ],
)
def test_the_picture_depends_on_the_position_and_not_on_the_way_there(extra):
    def draw(ax, rate):
        extra(ax)
        ax.plot(t[1:], rate * np.exp(-rate * t[1:]), label=f"rate {rate}")
        ax.legend()

    panel = ll.Panel(draw, rate=ll.Slider(1, 4, value=2))
    start = move(panel)
    assert move(panel, rate="1") != start
    move(panel, rate="4")
    assert move(panel, rate="2") == start


def test_sliders_keep_the_axes_and_each_choice_has_its_own():
    def draw(left, right, height, unit):
        left.plot([0, 1], [0, height * unit])
        right.plot([0, 1], [0, 1])

    panel = ll.Panel(draw, height=ll.Slider(1, 9, value=2), unit={"metres": 1, "centimetres": 100})
    move(panel, height="9")
    assert panel._scene.axes[0].get_ylim()[1] == pytest.approx(2.1)
    move(panel, unit="centimetres")
    assert panel._scene.axes[0].get_ylim()[1] == pytest.approx(210)
    assert panel._scene.axes[0].lines[0].get_ydata()[1] == 900


def test_a_drawing_function_can_ask_for_limits_that_follow_the_data():
    def draw(ax, height):
        ax.bar([0], [height])
        ax.autoscale()

    panel = ll.Panel(draw, height=ll.Slider(1, 9, value=2))
    move(panel, height="9")
    assert panel._scene.axes[0].get_ylim() == pytest.approx((0, 9.45))


def test_later_cells_cannot_change_a_panel():
    notebook = {"np": np}
    exec(
        "x, rng, scale = np.arange(5.0), np.random.default_rng(1), 2\n"
        "def curve(k): return k * scale * x\n"
        "curves = {'only': lambda k: curve(k)}\n"
        "def draw(ax, k): ax.plot(x, curves['only'](k) + rng.normal(size=5))",
        notebook,
    )
    panel = ll.Panel(notebook["draw"], k=ll.Slider(1, 3, value=2))
    start = move(panel)
    assert notebook["rng"].random() == np.random.default_rng(1).random()
    exec("x[:] = 0; curves.clear(); x = scale = curve = draw = None; del rng", notebook)
    assert move(panel, k="1") != start
    assert move(panel, k="2") == start


def test_faults_show_under_the_panel_and_the_test_hook_finds_them():
    def draw(ax, a, b):
        if a == 0:
            raise ZeroDivisionError("a is <0>")
        if a == 2:
            warnings.warn("shaky", ll.FitWarning, stacklevel=1)
        ax.plot([0, 1], [100 * b, 100 * b + 1], label="line")
        ax.legend()
        return "<b>fine</b>"

    panel = ll.Panel(draw, a=ll.Slider(0, 2, value=1), b=ll.Slider(0, 1, value=0))
    start = move(panel)
    move(panel, a="0")
    assert "ZeroDivisionError: a is &lt;0&gt;" in panel._note.value
    assert move(panel, a="1") == start
    assert "Error" not in panel._note.value and "&lt;b&gt;fine" in panel._note.value
    assert panel._drive()[0] == [
        "a = 0, b = 0: ZeroDivisionError: a is <0>",
        "a = 2, b = 0: FitWarning: shaky",
        "a = 1, b = 1: The picture is empty.",
    ]


@np.errstate(divide="warn")  # lifelines, which other tests use, leaves this off
def test_a_redraw_shows_its_warnings_and_leaves_the_filters_alone():
    state, seen = (list(warnings.filters), warnings.showwarning), set()

    def draw(ax, a):
        seen.add((warnings.filters, warnings.showwarning) == state)
        ax.plot([0, 1], np.log([a, 2]))
        if a == 2:
            warn("shaky", ll.FitWarning)

    panel = ll.Panel(draw, a=ll.Slider(0, 2, value=1))
    for stop, problems in [
        ("0", ["RuntimeWarning: divide by zero encountered in log"]),
        ("2", ["FitWarning: shaky"]),
        ("1", []),
    ] * 2:
        move(panel, a=stop)
        assert panel._problems == problems
    assert seen == {True}


def test_a_panel_holds_only_the_variables_that_it_reads():
    notebook = {"x": np.arange(3.0), "size": np.ones(9), "unused": np.ones(9)}
    exec("def draw(ax, k): ax.plot(x, x * k / x.size)", notebook)
    panel = ll.Panel(notebook["draw"], k=ll.Slider(1, 3, value=2))
    arrays = [weakref.ref(notebook.pop(name)) for name in ("x", "size", "unused")]
    gc.collect()
    assert [array() for array in arrays] == [None] * 3
    assert panel._drive()[0] == []


def test_a_panel_can_read_a_variable_that_only_a_string_names():
    notebook = {"table": pd.DataFrame({"time": [1, 2, 3]}), "limit": 1}
    exec("def draw(ax, k): return str(len(table.query('time > @limit')))", notebook)
    assert "\n2\n" in repr(ll.Panel(notebook["draw"], k=[1, 2]))


def test_running_a_cell_again_frees_its_panel_unless_another_cell_shows_it():
    manager, client = start_new_kernel()

    def run(cell, code):
        """Run a cell as JupyterLab does, and count the open widgets and the copies of the array."""
        count = "len(ipywidgets.widgets.widget._instances), tracemalloc.get_traced_memory()[0] // 40_000_000"
        content = {"code": code, "silent": False, "user_expressions": {"count": count}}
        client.shell_channel.send(client.session.msg("execute_request", content, metadata={"cellId": cell}))
        while (reply := client.get_shell_msg(timeout=120))["msg_type"] != "execute_reply":
            pass
        assert reply["content"]["status"] == "ok", reply["content"]
        return literal_eval(reply["content"]["user_expressions"]["count"]["data"]["text/plain"])

    make = "def draw(ax, k): ax.plot(big[:2] * [0, k])\npanel = ll.Panel(draw, k=[1, 2])\npanel"
    try:
        run("a", "import ipywidgets, tracemalloc, lifelab as ll, numpy as np; ll.Panel")
        assert run("b", "tracemalloc.start(); big = np.ones(5_000_000)") == (0, 1)
        widgets, copies = run("c", make)
        assert widgets > 0 and copies == 2
        assert run("c", make) == run("c", make) == (widgets, 2)
        run("d", "panel")
        assert run("d", "assert panel._drive()[0] == []; panel") == (widgets, 2)
        assert run("c", "pass") == (widgets, 2)
        assert run("d", "assert set(panel._repr_mimebundle_()) == {'image/png', 'text/plain'}") == (0, 1)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_slider_stops():
    assert stops(0, 1, step=0.1) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
    assert stops(2, 9, step=3) == [2, 5, 8, 9]
    assert {0.13, 2.08, 7.77} < set(stops(0.13, 7.77, value=2.08))
    assert all(type(stop) is int for stop in stops(5, 5000, log=True) + stops(1, 1000))
    assert all(type(stop) is float for stop in stops(1.0, 5))
    assert ll.Slider(0.01, 100, log=True)._start == "1"
    assert 50 < len(stops(1e-9, 3e-9)) < 160


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ll.Slider(3, 1), "smaller first"),
        (lambda: ll.Slider(3), "two finite numbers"),
        (lambda: ll.Slider(0, 1, value=2), "value is 2"),
        (lambda: ll.Slider(0, 1, step=0), "step is 0"),
        (lambda: ll.Slider(0, 1, log=True), "above 0"),
        (lambda: ll.Slider([]), "empty"),
        (lambda: ll.Slider(["a"], value="b"), "Choose from a"),
        (lambda: ll.Panel(decay, speed=[1, 2]), "no parameter 'speed'"),
        (lambda: ll.Panel(lambda rate: None, rate=[1, 2]), "axes first"),
        (lambda: ll.Panel(None), "without calling it"),
    ],
)
def test_bad_panels_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_title_is_shown_and_follows_its_slider():
    def draw(ax, number):
        ax.plot([0, 1])
        ax.set(title=f"Number {number}")

    panel = ll.Panel(draw, number=ll.Slider(1, 3, value=1))
    assert move(panel, number="2") != move(panel, number="3")
