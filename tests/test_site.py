"""The web edition of a small workbook, opened from disk in Chromium."""

import io
import os
import shutil
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import nbformat
import pytest
from jupyterlab_driver import find_chromium
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from lifelab.course.build import run_notebook

if not (find_spec("myst_nb") and find_chromium()):
    WHY = "These need Chromium on the PATH, and `uv run --group site pytest`."
    if os.environ.get("LIFELAB_REQUIRE_BROWSER") == "1":
        pytest.fail(WHY)
    pytest.skip(WHY, allow_module_level=True)

sys.path.append(str(Path(__file__).parents[1] / "docs"))
from build_site import build

DESKTOP = {"viewport": {"width": 1300, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}
ALT = 'A "grey" field & <b>no</b> line.'

SET_UP = """\
import matplotlib.pyplot as plt
import pandas as pd
import lifelab as ll

ll.plot.use_style()"""
# The colour of the picture tells which frame it is.
COLOUR_PANEL = """\
def draw(ax, red, blue, green):
    ax.axhspan(0, 1, color=(red / 255, green / 255, blue / 255))
    return f"<i>{red}</i>, {green}, {blue}"

ll.Panel(
    draw,
    red=ll.Slider(0, 200, value=100, label="red <β>"),
    green=ll.Slider({"none": 0, "some": 100}, value="some"),
    blue=ll.Slider(0, 200, value=100),
    figsize=(8, 3),
)"""
FAULTY_PANEL = """\
def draw(ax, k):
    if k == 3:
        ll.errors.warn("No failures.", ll.FitWarning)
    ax.plot([0, 1], [0, 1 / (k - 1)])
    return f"k is {k}."

ll.Panel(draw, k=ll.Slider(1, 3))"""
LESSON = [
    new_markdown_cell("# 03 · Colours\n\n" + "Some text.\n\n" * 60),
    new_code_cell(SET_UP),
    new_markdown_cell("What happens at 38?"),
    new_code_cell(COLOUR_PANEL, metadata={"tags": ["hide-input"], "alt": ALT}),
    new_markdown_cell("More text.\n\n" * 60),
    new_code_cell(FAULTY_PANEL),
    new_code_cell("plt.plot([0, 1])", metadata={"alt": "A rising line."}),
    new_code_cell("plt.plot([1, 0])\nplt.gca().set(xlabel='hours', ylabel='survival')"),
    new_code_cell("pd.DataFrame({f'column {i}': [1.5] for i in range(20)})"),
    new_code_cell("print('A long message. ' * 20 + 'x' * 150)"),
    new_code_cell("for name in ('a', 'b'):\n    print(name, '   1.5' * 12)"),
]
TITLES = {
    "notebooks/14_choice": "14 · Choice",
    "notebooks/17_paper": "17 · Paper",
    "notebooks/24_last": "24 · Last",
    "notebooks/25_extra": "25 · Extra",
    "notebooks/my lab": "My lab",
    "exercises/03_colours": "Exercises 03",
    "solutions/03_colours": "Solutions 03",
    "exercises/quiz": "A quiz",
}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbook")
    for folder in ("notebooks", "exercises", "solutions", "docs", "data"):
        (root / folder).mkdir()
    (root / "README.md").write_text("# Front")
    (root / "docs/new.md").write_text("# A new page")
    for name, title in TITLES.items():
        nbformat.write(new_notebook(cells=[new_markdown_cell(f"# {title}")]), root / f"{name}.ipynb")
    lesson = new_notebook(cells=LESSON)
    run_notebook(lesson, root, timeout=600)
    nbformat.write(lesson, root / "notebooks/03_colours.ipynb")
    return root


@pytest.fixture(scope="module")
def site(root):
    assert build(root, root / "the site", most=32) == []
    return root / "the site"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium())


@contextmanager
def reading(browser, site, **device):
    """The lesson's page, and the addresses that it has asked for so far."""
    with browser.new_context(offline=True, reduced_motion="reduce", **device) as context:
        page, asked, errors = context.new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((site / "notebooks/03_colours.html").as_uri())
        yield page, asked
    assert not errors
    assert all(address.startswith("file:") for address in asked)


def expect_colour(panel, red, green, blue):
    expect(panel.get_by_role("status")).to_have_text(f"<i>{red}</i>, {green}, {blue}")
    picture = Image.open(io.BytesIO(panel.locator("img").screenshot())).convert("RGB")
    middle = picture.getpixel((picture.width // 2, picture.height // 2))
    assert middle == pytest.approx((red, green, blue), abs=4)


def test_a_panel_is_worked_by_keyboard_and_speaks_its_values(browser, site):
    with reading(browser, site, **DESKTOP) as (page, _):
        panel = page.locator(".panel").first
        red = panel.get_by_role("slider", name="red <β>")
        expect(panel.get_by_role("img", name=ALT, exact=True)).to_have_count(1)
        page.locator(".cell summary").evaluate("fold => fold.focus({preventScroll: true})")
        page.keyboard.press("Tab")
        expect(red).to_be_focused()
        expect_colour(panel, 100, 100, 100)

        page.keyboard.press("Home")
        page.keyboard.press("ArrowRight")
        expect_colour(panel, 38, 100, 100)  # the value that the prose names
        expect(red).to_have_attribute("aria-valuetext", "38")
        expect(panel.get_by_text("38", exact=True)).to_be_visible()

        page.keyboard.press("Tab")
        expect(panel.get_by_role("combobox", name="green")).to_be_focused()
        for key in ("ArrowUp", "Tab", "End"):
            page.keyboard.press(key)
        expect_colour(panel, 38, 0, 200)
        expect(panel.get_by_role("img", name="red <β> = 38, green = none, blue = 200")).to_have_count(1)


def test_a_panel_is_worked_by_touch(browser, site):
    with reading(browser, site, **PHONE) as (page, _):
        panel = page.locator(".panel").first
        panel.evaluate("panel => panel.scrollIntoView({block: 'center'})")
        box = panel.get_by_role("slider", name="blue").bounding_box()
        assert box["height"] >= 44 and box["width"] > 120
        touch, y = page.context.new_cdp_session(page), box["y"] + box["height"] / 2
        for kind, along in [
            ("touchStart", 2 / 3),
            ("touchMove", 0.4),
            ("touchMove", 0.02),
            ("touchEnd", None),
        ]:
            points = [] if along is None else [{"x": box["x"] + along * box["width"], "y": y}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        expect_colour(panel, 100, 100, 0)
        panel.get_by_role("slider", name="red").tap(position={"x": box["width"] - 3, "y": 22})
        expect_colour(panel, 200, 100, 0)


def test_frames_load_only_when_their_panel_is_reached(browser, site):
    with reading(browser, site, **DESKTOP) as (page, asked):

        def loaded():
            page.wait_for_timeout(300)
            paths = [Path(address) for address in set(asked) if "_frames" in address]
            return [sum(path.suffix == suffix for path in paths) for suffix in (".js", ".webp")]

        assert loaded() == [0, 0]
        panel = page.locator(".panel").first
        panel.scroll_into_view_if_needed()
        panel.locator("img[src$='.webp']").wait_for()
        assert loaded() == [1, 1]
        panel.get_by_role("slider").first.focus()
        assert loaded() == [1, 4]  # that slider's 4 stops, of the panel's 32 frames


def test_warnings_and_errors_show_as_in_the_notebook(browser, site):
    with reading(browser, site, **DESKTOP) as (page, _):
        panel = page.locator(".panel").last
        panel.get_by_role("slider").press("Home")
        expect(panel.get_by_role("status")).to_contain_text("ZeroDivisionError")
        expect(panel.locator("img")).to_be_hidden()
        panel.get_by_role("slider").press("End")
        expect(panel.get_by_role("status")).to_contain_text("k is 3.")
        expect(panel.locator(".panel-problems")).to_have_text("FitWarning: No failures.")
        expect(panel.locator("img")).to_be_visible()


@pytest.mark.parametrize("files", ["*.js", "*.webp"])
def test_a_frame_that_fails_to_load_says_so_and_is_tried_again(browser, site, files):
    with reading(browser, site, **DESKTOP) as (page, _):
        moved = [path.rename(f"{path}.away") for path in list((site / "_frames").rglob(files))]
        panel = page.locator(".panel").first
        panel.get_by_role("slider").first.press("Home")
        expect(panel.get_by_role("status")).to_contain_text("did not load")
        for path in moved:
            path.rename(path.with_suffix(""))
        panel.get_by_role("slider").first.press("End")
        expect_colour(panel, 200, 100, 100)


def test_without_javascript_the_stored_picture_stays(browser, site):
    with reading(browser, site, java_script_enabled=False, **DESKTOP) as (page, _):
        box = page.get_by_role("img", name=ALT).bounding_box()
        assert box["height"] / box["width"] > 3.3 / 8  # taller than a frame, by its caption
        expect(page.get_by_role("slider")).to_have_count(0)
        expect(page.locator(".panel-note").first).to_be_hidden()


def test_drawing_cells_are_folded_and_figures_are_described(browser, site):
    with reading(browser, site, **DESKTOP) as (page, _):
        code = page.locator(".cell_input", has_text="axhspan")
        expect(code).to_be_hidden()
        expect(page.locator(".cell_input", has_text="use_style")).to_be_visible()
        page.get_by_text("Show the code").click()
        expect(code).to_be_visible()
        assert page.locator(".cell_output img").evaluate_all("all => all.map(image => image.alt)") == [
            ALT,
            "A figure. y against x.",
            "A rising line.",
            "A figure. survival against hours.",
        ]


def test_nothing_is_wider_than_a_phone_but_a_table_that_scrolls(browser, site):
    with reading(browser, site, **PHONE) as (page, _):
        parts = page.locator(".panel img, .panel [data-stops], .panel span")
        parts = parts.or_(page.locator(".cell_output pre", has_text="A long message"))
        edges = parts.evaluate_all("all => all.map(e => e.getBoundingClientRect().left + e.scrollWidth)")
        assert max(edges) <= 360 == page.evaluate("document.documentElement.scrollWidth")
        last = page.get_by_role("columnheader", name="column 19")
        last.scroll_into_view_if_needed()
        expect(last).to_be_in_viewport(ratio=0.9)
        expect(page.get_by_role("rowheader", name="0")).to_be_in_viewport()
        expect(page.locator(".cell_output pre").last).to_have_css("white-space", "pre")


def test_the_sidebar_has_parts_and_loses_no_page(browser, site):
    with reading(browser, site, **DESKTOP) as (page, _):
        entries = page.locator(".bd-docs-nav").locator(".caption, .toctree-l1 > a, .toctree-l2 > a")
        expect(entries).to_have_text(
            [
                *("Foundations", "03 · Colours", "Exercises", "Solutions"),
                *("The five papers' methods", "17 · Paper"),
                *("Real tests and decisions", "14 · Choice", "24 · Last"),
                *("More chapters", "25 · Extra", "My lab", "A quiz"),
                *("Manual", "A new page"),
            ]
        )
        page.locator(".toctree-l1", has_text="Colours").get_by_role("link", name="Solutions").click()
        expect(page.locator("article h1")).to_contain_text("Solutions 03")


@pytest.mark.parametrize(("source", "message"), [("1 / 0", "ZeroDivisionError"), ("1", "now shows 0")])
def test_a_lesson_that_no_longer_gives_its_panel_fails_the_build(root, site, tmp_path, source, message):
    changed = shutil.copytree(root, tmp_path / "workbook")
    lesson = nbformat.read(changed / "notebooks/03_colours.ipynb", as_version=4)
    lesson.cells = [lesson.cells[0], nbformat.from_dict({**lesson.cells[3], "source": source})]
    nbformat.write(lesson, changed / "notebooks/03_colours.ipynb")
    [fault] = build(changed, changed / site.name, most=1)
    assert "notebooks/03_colours.ipynb" in fault and message in fault
    assert (changed / site.name / "index.html").exists()
