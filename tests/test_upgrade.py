"""A folder made by edition 1 keeps its work and its marks under later editions."""

import csv
import hashlib
import json
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lifelab import cli
from lifelab.course import checks, editions, learner
from lifelab.io.datasets import workbook_root

CHAPTER, LATER_CHAPTER = "01_lifetimes", "02_censoring"
ANSWERS, FRESH = f"exercises/{CHAPTER}.ipynb", f"exercises/{CHAPTER}_new.ipynb"
CHANGED, UNTOUCHED = "notebooks/00_start.ipynb", f"notebooks/{CHAPTER}.ipynb"
SEAL = "def old_name(x, a, b): return np.exp(-(a * x + b * x**2 / 2))"
SAMPLER = "def weibull_lifetimes(shape, scale, n, rng): return scale * rng.weibull(shape, n)"
SECOND_HAND = "def mine(life, age, extra): return life.sf(age + extra) / life.sf(age)"


def test_every_exercise_of_an_earlier_edition_is_still_in_its_chapter():
    today = editions.exercises(editions.CURRENT)
    for then in editions.EARLIER.values():
        assert [name for chapter in then for name in then[chapter] if name not in today[chapter]] == []


def answered(name, code, variable):
    """An answer and its check, with the result as edition 1 stored it."""
    record = {"lifelab": {"version": 1, "exercise": name, "status": "passed"}}
    shown = new_output("display_data", {"text/plain": f"✓ {name}: Passed."}, metadata=record)
    return [new_code_cell(code), new_code_cell(f'll.check("{name}", {variable})', outputs=[shown])]


@pytest.fixture
def hers(tmp_path, monkeypatch):
    """Ann's folder. Edition 1 is cut down to two exercises, so every other one and chapter is an addition."""
    first = {"linear_hazard": "old_name", "weibull_sampler": "weibull_lifetimes"}
    monkeypatch.setattr(editions, "EARLIER", {"1": {CHAPTER: first}})
    monkeypatch.setattr(editions, "CURRENT", 2)
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "class/ann"
    old = nbformat.writes(new_notebook(cells=[new_markdown_cell("# The first edition")])).encode()
    for name in (CHANGED, UNTOUCHED, ANSWERS):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(old)
    hashes = dict.fromkeys((CHANGED, UNTOUCHED, ANSWERS), hashlib.sha256(old).hexdigest())
    (folder / ".lifelab-manifest.json").write_text(json.dumps({"version": 1, "files": hashes}))
    (folder / CHANGED).write_bytes(old.replace(b"edition", b"edition, with my notes"))
    cells = [
        new_code_cell("import numpy as np\nimport lifelab as ll"),
        *answered("linear_hazard", SEAL, "old_name"),
        *answered("weibull_sampler", SAMPLER, "weibull_lifetimes"),
    ]
    nbformat.write(new_notebook(cells=cells), folder / ANSWERS)
    return folder


@pytest.fixture
def run(capsys):
    def command(words):
        assert cli.main(words.split()) == 0
        return capsys.readouterr().out

    return command


def table(name):
    with open(name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def installed(name):
    return (workbook_root() / name).read_bytes()


def test_start_keeps_her_work_and_puts_the_added_exercises_beside_it(hers, run):
    before = {name: (hers / name).read_bytes() for name in (CHANGED, ANSWERS)}
    shown = run("progress class/ann")
    assert "You have passed 2 of" in shown and "missing  second_hand" in shown and "lifelab start" in shown

    shown = run("start class/ann --copy-only")
    assert f"any copy counts.\n  {FRESH}\n" in shown and shown.endswith(f"start again.\n  {CHANGED}\n")
    assert {name: (hers / name).read_bytes() for name in before} == before
    assert (hers / FRESH).read_bytes() == installed(ANSWERS)
    for name in (UNTOUCHED, f"exercises/{LATER_CHAPTER}.ipynb"):
        assert (hers / name).read_bytes() == installed(name)
    shown = run("progress class/ann")
    assert "You have passed 2 of" in shown and "to do    second_hand" in shown and "lack" not in shown
    shown = run("start class/ann --copy-only")
    assert "Files added: 0." in shown and "exercises/" not in shown


def test_a_file_of_hers_with_the_fresh_copys_name_is_kept_too(hers):
    shutil.copy(hers / ANSWERS, hers / FRESH)
    outcomes = learner.update_copy(workbook_root(), hers)
    assert outcomes[f"exercises/{CHAPTER}_new2.ipynb"] == learner.BESIDE
    assert (hers / FRESH).read_bytes() == (hers / ANSWERS).read_bytes()


def test_a_class_on_the_first_edition_is_marked_out_of_its_own_exercises(hers, run):
    notebook = nbformat.read(hers / ANSWERS, as_version=4)
    del notebook.cells[2]  # Without its check, the answer is found under the name that her edition gave it.
    nbformat.write(notebook, hers / ANSWERS)
    shown = run("grade class")
    assert table("grades_totals.csv") == [{"student": "ann", "total": "2", "out_of": "2", CHAPTER: "2"}]
    assert "are of edition 1" in shown and "Note" not in shown
    assert "edition" not in run(f"grade class --chapter {LATER_CHAPTER}")
    assert cli.main(["grade", "class", "--edition", "1", "--chapter", LATER_CHAPTER]) == 2


def test_in_a_mixed_class_old_and_new_passes_add_up_and_the_instructor_is_told(hers, run):
    bea = shutil.copytree(hers, hers.with_name("bea"))
    run("start class/bea --copy-only")
    notebook = nbformat.read(bea / FRESH, as_version=4)
    notebook.cells += answered("second_hand", SECOND_HAND, "mine")
    nbformat.write(notebook, bea / FRESH)
    assert "You have passed 3 of" in run("progress class/bea")

    shown, full = run("grade class --chapter 01"), len(checks.exercises_of(CHAPTER))
    assert f"ann: 2 of {full} (her edition lacks {full - 2})\nbea: 3 of {full}\n" in shown
    assert "ann, bea" in shown and "--edition 1" in shown
    lost = {(row["student"], row["message"]) for row in table("grades.csv") if row["passed"] == "0"}
    assert lost == {
        ("ann", "Not in her notebook: a later edition added this exercise."),
        ("bea", f"Not answered. (Of 2 copies, {FRESH} was marked.)"),
    }
    assert "ann: 2 of 2\nbea: 2 of 2\n" in run("grade class --edition 1")
