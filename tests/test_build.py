"""Generating exercises, storing a chapter, and what nbval then notices."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lifelab.course import build
from lifelab.course.blanks import BEGIN, END, make_exercises
from lifelab.course.notebook import WIDGET_VIEW

ROOT = Path(__file__).parents[1]


def blanked(*sources):
    cells = [new_code_cell(source.replace("<<", BEGIN).replace(">>", END)) for source in sources]
    return make_exercises(new_notebook(cells=cells)).cells[0].source.replace("# Your code here", "#")


def test_placeholders():
    assert blanked("def f(x):\n    <<\n    y = x\n    return y\n    >>") == "def f(x):\n    #\n    return ..."
    assert (
        blanked("def f(x):\n  <<\n  y = z = x\n  >>\n  return y") == "def f(x):\n  #\n  y = ...\n  return y"
    )
    assert blanked("for i in x:\n    <<\n    print(i)\n    >>") == "for i in x:\n    #\n    ..."
    assert blanked("<<\nt = 1\na, b = t, t\n>>", "ll.check('x', (a, b))", "t") == "#\na = ...\nb = ..."
    assert blanked("<<\ndef f(): return 1\n>>", "ll.check('x', f)") == "#\nf = ..."


@pytest.mark.parametrize("source", ["<<\nx = 1", ">>\n<<", "## BEGIN SOLUTION\nx = 1\n## END SOLUTION"])
def test_a_mistyped_marker_does_not_leak_the_answer(source):
    with pytest.raises(ValueError, match="needs its"):
        blanked(source)


def test_explanations_are_left_out():
    cells = [
        new_markdown_cell("# Solutions 3"),
        new_markdown_cell("**Solution.** It is 2."),
        new_code_cell("print(2)", metadata={"tags": ["solution"]}),
    ]
    assert [cell.source for cell in make_exercises(new_notebook(cells=cells)).cells] == ["# Exercises 3"]


CHAPTER = [
    "import matplotlib.pyplot as plt\nimport numpy as np\n\nimport lifelab as ll\n\nll.plot.use_style()",
    "np.float64(1.945925), [(0.0, 1.0)], np.arange(2) / 3",
    "ll.errors.warn('No failures.', ll.FitWarning)",
    "_, ax = plt.subplots()\nax.plot([0, 1, 2], [0, 1, 4])\nax.set(xlim=(0, 2))",
    "plt.hist([1, 2])",
    "ll.Panel(lambda ax, k: ax.plot([0, 1], [0, 6 / k]), k=ll.Slider(1, 3))",
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("workbook")
    (root / "notebooks").mkdir()
    for name in ("pyproject.toml", "conftest.py"):
        shutil.copy(ROOT / name, root)
    with (root / "pyproject.toml").open("a") as file:
        file.write('\n[tool.ruff.lint.isort]\nknown-first-party = ["lifelab"]\n')
    path = root / "notebooks/01_trial.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in CHAPTER]), path)
    assert build.main(["1", "--root", str(root)]) == 0
    return path


def test_stored_outputs_are_tidy(built):
    cells = nbformat.read(built, as_version=4).cells
    assert cells[1].outputs[0].data["text/plain"] == "(1.946, [(0.0, 1.0)], array([0, 0.3333]))"
    assert cells[2].outputs[0].text == "FitWarning: No failures.\n"
    for cell, start in zip(cells[3:], ["Figure\n", "Figure\n", "Panel: k = 2"], strict=True):
        [output] = cell.outputs
        assert output.data["text/plain"].startswith(start)
        assert len(output.data["image/png"]) < 15_000 and WIDGET_VIEW not in output.data


def test_nbval_notices_a_wrong_figure_and_a_slider_that_fails_at_its_end(built):
    changed = built.with_name("02_changed.ipynb")
    text = built.read_text().replace("[0, 1, 4]", "[0, 1.05, 4]").replace("6 / k", "3 / (3 - k)")
    changed.write_text(text)
    command = [sys.executable, "-m", "pytest", "-n0", "-q", "-rf", "--tb=no", "notebooks/02_changed.ipynb"]
    report = subprocess.run(command, cwd=built.parents[1], capture_output=True, text=True).stdout
    assert "2 failed, 5 passed" in report, report
    assert "::Cell 3" in report and "::Sliders" in report
