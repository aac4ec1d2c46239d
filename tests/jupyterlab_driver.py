"""Drives `lifelab start` in a real browser, for the browser test and the slider benchmark."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

PATIENCE = 180_000  # milliseconds, since a chapter may share two cores with other tests
expect.set_options(timeout=30_000)

# Moves a control by one step, and gives the milliseconds until a new picture is ready to paint.
TIME_A_MOVE = """async (panel, [index, step]) => {
    const source = () => panel.querySelector("img")?.src;
    const before = source(), began = performance.now();
    const control = panel.querySelectorAll(".noUi-handle, select")[index];
    const changed = new Promise((resolve) => {
        const watcher = new MutationObserver(() => {
            if (source() && source() !== before) { watcher.disconnect(); resolve(true); }
        });
        watcher.observe(panel, {subtree: true, childList: true, attributes: true});
        setTimeout(() => { watcher.disconnect(); resolve(false); }, 3000);
    });
    if (control.options) {
        control.selectedIndex = (control.selectedIndex + step + control.length) % control.length;
        control.dispatchEvent(new Event("change", {bubbles: true}));
    } else {
        const key = step > 0 ? "ArrowRight" : "ArrowLeft";
        control.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true, cancelable: true}));
    }
    if (!(await changed)) return null;
    await panel.querySelector("img").decode();
    return performance.now() - began;
}"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def started(home, *options):
    """Run `lifelab start` on `home/workbook`, with Jupyter's own files under `home`, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    env = os.environ | {name: str(home / name.lower()) for name in places}
    command = [
        sys.executable,
        "-m",
        "lifelab.cli",
        "start",
        home / "workbook",
        "--no-browser",
        f"--port={port}",
    ]
    log = Path(home) / "server.log"
    with log.open("w") as file:
        server = subprocess.Popen(
            [*command, *options], env=env, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (address := re.search(r"http://\S+token=\w+\n", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield address.group().strip()
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@contextmanager
def browsing(address):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        try:
            yield Lab(browser.new_page(viewport={"width": 1300, "height": 1000}), address)
        finally:
            browser.close()


class Lab:
    """JupyterLab in one browser tab, worked through its menus and keys as a learner would."""

    def __init__(self, page, address):
        self.page, self.base = page, address.split("/lab/")[0]
        self.requests = []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())
        page.set_default_timeout(PATIENCE)
        page.goto(address)
        self.notebook = page.locator(".jp-NotebookPanel:not(.lm-mod-hidden)")
        self.notebook.locator(".jp-Cell").first.wait_for()

    def open(self, path):
        """Load the page afresh, with only this notebook open."""
        self.page.goto(f"{self.base}/lab/tree/{path}?reset")
        expect(self.page).to_have_title(re.compile(re.escape(Path(path).stem[:10])), timeout=PATIENCE)
        self.notebook.locator(".jp-Cell").first.wait_for()
        self.wait_until_idle()

    def wait_until_idle(self):
        self.notebook.locator(".jp-Notebook-ExecutionIndicator[data-status='idle']").wait_for()

    def menu(self, title, command):
        self.page.locator(".lm-MenuBar-itemLabel", has_text=title).click()
        self.page.locator(f".lm-Menu-item[data-command='{command}']").click()

    def run_all(self):
        waiting = self.notebook.locator(".jp-InputPrompt", has_text="*")
        deadline = time.monotonic() + PATIENCE / 1000
        while not waiting.count():  # JupyterLab ignores the command until it has connected to the kernel.
            assert time.monotonic() < deadline, "The notebook did not start to run."
            self.wait_until_idle()
            self.menu("Run", "runmenu:run-all")
            self.page.wait_for_timeout(500)
        expect(waiting).to_have_count(0, timeout=PATIENCE)
        self.wait_until_idle()

    def save(self):
        with self.page.expect_response(lambda r: r.request.method == "PUT" and "/api/contents/" in r.url):
            self.menu("File", "docmanager:save")

    def stop_kernel(self):
        with self.page.expect_response(lambda r: r.request.method == "DELETE"):
            self.menu("Kernel", "kernelmenu:shutdown")

    def panels(self, selector=".lifelab-panel"):
        return self.notebook.locator(selector)

    def reveal(self, element):
        element.evaluate("element => element.scrollIntoView({block: 'center'})")
        element.wait_for()
        element.scroll_into_view_if_needed()

    def slider(self, label):
        """The first panel that has a slider with this label, and that slider."""
        named = self.page.locator(".widget-label", has_text=re.compile(rf"(^|\s){re.escape(label)}($|[\s,])"))
        slider = self.page.locator(".widget-slider", has=named)
        panel = self.panels().filter(has=slider).first
        self.reveal(panel)
        return panel, panel.locator(slider).first

    def drag(self, slider, to, steps=5):
        """Drag a slider's handle to a fraction of its length."""
        track = slider.locator(".noUi-base").bounding_box()
        slider.locator(".noUi-handle").hover()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + to * track["width"], track["y"] + track["height"] / 2, steps=steps)
        self.page.mouse.up()

    def picture(self, panel):
        """The pixels of a panel's picture, as a PNG in a data URL."""
        return panel.locator("img").evaluate(
            """async (image) => {
                await image.decode().catch(() => {});
                const canvas = Object.assign(document.createElement("canvas"), {
                    width: image.naturalWidth, height: image.naturalHeight});
                canvas.getContext("2d").drawImage(image, 0, 0);
                return canvas.toDataURL();
            }"""
        )

    def time_a_move(self, panel, index, step):
        """Milliseconds from one step of a panel's control to its new picture, or None if none came."""
        return panel.evaluate(TIME_A_MOVE, [index, step])
