"""Time from a slider's move to the new picture, in real JupyterLab: each panel against plain `interact`.

    python benchmarks/sliders.py [NN ...]

Both sides get the same drawing function and the same controls, in the same kernel. The clock runs in the
browser, from the key press until the new picture has been decoded.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import nbformat

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from jupyterlab_driver import PATIENCE, browsing, find_chromium, started
from playwright.sync_api import expect

from lifelab.course.notebook import select_chapters
from lifelab.io.datasets import workbook_root

# One step up and back, to warm up, and then eight timed moves.
WARM_UP, MOVES = [1, -1], [1, 1, -1, -1, -1, -1, 1, 1]

# A last cell, which shows each of the chapter's panels again as it is usually written.
WITH_INTERACT = """\
import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from lifelab.display.panels.panel import _live

def _plain(panel):
    def redraw(**position):
        _, axes = plt.subplots(1, panel._columns, figsize=panel._size, squeeze=False)
        readout = panel._drawing(position)(*axes[0])
        plt.show()
        if isinstance(readout, str):
            print(readout)

    controls = {key: control._widget(panel._labels[key]) for key, control in panel._controls.items()}
    return ipywidgets.interactive(redraw, **controls).add_class("plain-interact")

for _panel in list(_live.values()):
    display(_plain(_panel))
"""


def median_move(lab, panel):
    """The median milliseconds over a panel's sliders, or over its menus if it has no slider."""
    lab.reveal(panel)
    panel.locator("img").wait_for()
    tags = panel.locator(".noUi-handle, select").evaluate_all("controls => controls.map(c => c.tagName)")
    times = []
    for index in [i for i, tag in enumerate(tags) if tag != "SELECT"] or range(len(tags)):
        for count, step in enumerate(WARM_UP + MOVES):
            took = lab.time_a_move(panel, index, step)
            lab.page.wait_for_timeout(60)
            lab.wait_until_idle()
            if took is not None and count >= len(WARM_UP):
                times.append(took)
    return statistics.median(times) if times else float("nan")


def measure(chapters):
    """For each panel: its chapter, its controls, our milliseconds and those of `interact`."""
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(temporary)
        with started(home) as address, browsing(address) as lab:
            for chapter in chapters:
                path = home / "workbook/notebooks" / f"{chapter}.ipynb"
                notebook = nbformat.read(path, as_version=4)
                if not any("Panel(" in cell.source for cell in notebook.cells if cell.cell_type == "code"):
                    continue
                notebook.cells.append(nbformat.v4.new_code_cell(WITH_INTERACT))
                nbformat.write(notebook, path)
                lab.open(f"notebooks/{path.name}")
                lab.run_all()
                ours, plain = lab.panels(), lab.panels(".plain-interact")
                expect(plain).to_have_count(ours.count(), timeout=PATIENCE)
                for i in range(ours.count()):
                    labels = ", ".join(filter(None, ours.nth(i).locator(".widget-label").all_text_contents()))
                    yield chapter, labels, median_move(lab, ours.nth(i)), median_move(lab, plain.nth(i))
                lab.stop_kernel()


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("chapters", nargs="*", metavar="NN", help="chapter numbers (default: all)")
    known = sorted(path.stem for path in (workbook_root() / "notebooks").glob("*.ipynb"))
    try:
        chapters = select_chapters(parser.parse_args(argv).chapters, known)
    except ValueError as error:
        parser.error(str(error))
    if find_chromium() is None:
        parser.error("There is no Chromium on the PATH.")

    print("| Chapter | Controls | Panel (ms) | `interact` (ms) | Ratio |\n|---|---|--:|--:|--:|")
    rows = []
    for chapter, labels, ours, plain in measure(chapters):
        print(f"| {chapter} | {labels} | {ours:.0f} | {plain:.0f} | {plain / ours:.1f} |", flush=True)
        rows.append((ours, plain / ours))
    if rows:
        times, ratios = zip(*rows, strict=True)
        print(
            f"\nThe median panel takes {statistics.median(times):.0f} ms, and the median ratio is "
            f"{statistics.median(ratios):.1f}. {sum(each < 100 for each in times)} of {len(times)} panels "
            f"take under 100 ms, and the slowest takes {max(times):.0f} ms."
        )


if __name__ == "__main__":
    main(sys.argv[1:])
