"""The workbook in real JupyterLab, started as a learner starts it."""

import os
import time
import urllib.error
import urllib.request

import pytest
from jupyterlab_driver import PATIENCE, browsing, find_chromium, started
from playwright.sync_api import expect

from lifelab.course.notebook import WIDGET_VIEW


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("learner")


@pytest.fixture(scope="module")
def lab(home):
    if find_chromium() is None:
        stop = pytest.fail if os.environ.get("LIFELAB_REQUIRE_BROWSER") == "1" else pytest.skip
        stop("There is no Chromium on the PATH.")
    # Settings of hers that would otherwise open the server to all, or give the notebooks the wrong Python.
    (home / "jupyter_config_dir").mkdir()
    (home / "jupyter_config_dir/jupyter_server_config.json").write_text('{"IdentityProvider": {"token": ""}}')
    kernel = home / "jupyter_data_dir/kernels/python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text('{"argv": ["false"], "display_name": "Other", "language": "python"}')
    with started(home) as address, browsing(address) as lab:
        yield lab


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "The picture did not change as it should."
        time.sleep(0.05)


def assert_slider_moves_picture(lab, label):
    panel, slider = lab.slider(label)
    wait_for(lambda: len(lab.picture(panel)) > 1000)
    first = lab.picture(panel)
    lab.drag(slider, to=0.9)
    lab.drag(slider, to=0.17)
    wait_for(lambda: lab.picture(panel) != first)
    expect(panel.locator(".widget-html span")).to_have_count(0)  # where an error or a warning would show


def test_it_opens_on_the_first_chapter_offline_and_needs_its_token(lab):
    expect(lab.page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")).to_have_text(
        "00_start.ipynb"
    )
    lab.wait_until_idle()
    expect(lab.page.get_by_text("Jupyter news")).to_have_count(0)
    assert [url for url in lab.requests if url.startswith("http") and not url.startswith(lab.base)] == []
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(f"{lab.base}/api/contents")


def test_chapter_03_runs_slides_saves_and_reopens(lab, home):
    lab.open("notebooks/03_likelihood.ipynb")
    pictures = lab.notebook.locator(".jp-RenderedImage img")
    expect(lab.page.locator("[title^='Notebook trusted']")).to_have_count(1)
    lab.run_all()
    expect(lab.notebook.locator("[data-mime-type='application/vnd.jupyter.error']")).to_have_count(0)
    assert_slider_moves_picture(lab, "β")
    assert_slider_moves_picture(lab, "τ")
    shown = pictures.count() + lab.panels().count()

    lab.save()
    assert WIDGET_VIEW not in (home / "workbook/notebooks/03_likelihood.ipynb").read_text(encoding="utf-8")
    lab.stop_kernel()
    lab.open("notebooks/03_likelihood.ipynb")
    expect(pictures).to_have_count(shown, timeout=PATIENCE)
    expect(lab.notebook.locator(".jupyter-widgets")).to_have_count(0)
    expect(lab.notebook.get_by_text("model not found")).to_have_count(0)


@pytest.mark.parametrize(("chapter", "label"), [("07_e_bayes", "c"), ("09_removals", "p")])
def test_a_slider_moves_its_picture(lab, chapter, label):
    lab.open(f"notebooks/{chapter}.ipynb")
    lab.run_all()
    assert_slider_moves_picture(lab, label)
