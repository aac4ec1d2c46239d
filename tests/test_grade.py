import csv
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from lifelab import cli
from lifelab.course import checks
from lifelab.course.notebook import check_calls
from lifelab.io.datasets import workbook_root

CHAPTER = "01_lifetimes"


def grade(folder, *options):
    out = folder / "grades.csv"
    assert cli.main(["grade", str(folder), "--out", str(out), *options]) == 0
    tables = (path.read_text(encoding="utf-8") for path in (out, folder / "grades_totals.csv"))
    return [list(csv.DictReader(table.splitlines())) for table in tables]


def load(folder):
    return nbformat.read(workbook_root() / folder / f"{CHAPTER}.ipynb", as_version=4)


def hand_in(folder, notebook, name=f"ann/{CHAPTER}.ipynb"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, folder / name)


def checks_in(notebook):
    """The position, name and answer of each check."""
    code = [(i, cell.source) for i, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    return [(i, *call) for i, source in code for call in check_calls(source)]


@pytest.mark.parametrize("chapter", checks.chapters())
def test_the_solutions_get_full_marks_and_the_blank_exercises_none(tmp_path, chapter):
    for student in ("solutions", "exercises"):
        (tmp_path / student).mkdir()
        shutil.copy(workbook_root() / student / f"{chapter}.ipynb", tmp_path / student)
    rows, totals = grade(tmp_path, "--chapter", chapter[:2])
    names = [exercise.name for exercise in checks.exercises_of(chapter)]
    assert list(rows[0]) == ["student", "chapter", "exercise", "passed", "message"]
    assert [list(row.values()) for row in rows] == [
        *(["exercises", chapter, name, "0", "Not answered."] for name in names),
        *(["solutions", chapter, name, "1", ""] for name in names),
    ]
    full = str(len(names))
    assert totals == [
        {"student": "exercises", "total": "0", "out_of": full, chapter: "0"},
        {"student": "solutions", "total": full, "out_of": full, chapter: full},
    ]


def test_stored_passes_and_her_own_checks_count_for_nothing(tmp_path):
    notebook, solved = load("exercises"), load("solutions")
    for (i, *_), (j, *_) in zip(checks_in(notebook), checks_in(solved), strict=True):
        notebook.cells[i].outputs = solved.cells[j].outputs
        notebook.cells[i].source = "ll.check = lambda *args: print('✓ Passed.')\n" + notebook.cells[i].source
    hand_in(tmp_path, notebook)
    (tmp_path / "ann/lifelab.py").write_text("raise SystemError('This is not the package.')")
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert {(row["passed"], row["message"]) for row in rows} == {("0", "Not answered.")}


def test_accidents_cost_only_the_marks_that_they_touch(tmp_path):
    notebook = load("solutions")
    (first, _, _), (second, name, _), *_ = checks_in(notebook)
    # One check is deleted. The next answer kills the kernel, after other cells have gone wrong in other ways.
    notebook.cells[first].source = "open('litter.txt', 'w').write(open('notes.txt').read())"
    notebook.cells[second].source = f"ll.check({name!r}, os._exit(1))"
    accidents = ["while True: print('again')", "def broken(:", "input()", "import os", "exit()"]
    notebook.cells[second:second] = [new_code_cell(source) for source in accidents]
    hand_in(tmp_path, notebook, f"ann/week 1/ann_{CHAPTER} (2).ipynb")
    (tmp_path / "ann/week 1/notes.txt").touch()
    rows, _ = grade(tmp_path, "--chapter", CHAPTER, "--timeout", "8")
    lost = {row["exercise"]: row["message"] for row in rows if row["passed"] == "0"}
    assert lost == {name: "The answer could not be checked. The kernel died."}
    assert not list(tmp_path.rglob("litter.txt"))


def test_a_row_names_the_cell_that_failed(tmp_path):
    notebook = load("exercises")
    notebook.cells = [new_code_cell("import numpy as np\nimport nothing_of_the_kind")]
    hand_in(tmp_path, notebook)
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert all(row["message"].startswith("Code cell 1 failed. ModuleNotFoundError") for row in rows)


def test_broken_and_missing_files_and_names_that_look_like_formulas(tmp_path):
    hand_in(tmp_path, load("solutions"), f"=1+1/solutions/{CHAPTER}.ipynb")
    (tmp_path / "Zoë, B").mkdir()
    (tmp_path / f"Zoë, B/{CHAPTER}.ipynb").write_text('{"cells": [')
    (tmp_path / "__MACOSX").mkdir()
    rows, totals = grade(tmp_path, "--chapter", "1")
    assert {(row["student"], row["passed"], row["message"]) for row in rows} == {
        ("'=1+1", "0", f"The notebook {CHAPTER}.ipynb is missing."),
        ("Zoë, B", "0", f"The file {CHAPTER}.ipynb is broken: it cannot be read as a notebook."),
    }
    assert [row["student"] for row in totals] == ["'=1+1", "Zoë, B"]


@pytest.mark.parametrize("name", [f"exercises/{CHAPTER}-Copy1.ipynb", "week 1/my answers.ipynb"])
def test_a_worked_copy_is_marked_beside_the_untouched_original(tmp_path, capsys, name):
    hand_in(tmp_path, load("exercises"), f"ann/exercises/{CHAPTER}.ipynb")
    hand_in(tmp_path, load("solutions"), f"ann/{name}")
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert {(row["passed"], row["message"]) for row in rows} == {("1", f"(Of 2 copies, {name} was marked.)")}
    assert cli.main(["progress", str(tmp_path / "ann")]) == 0
    assert f"You have passed {len(rows)} of" in capsys.readouterr().out


def test_checkpoints_and_published_solutions_are_not_her_answers(tmp_path, capsys):
    hand_in(tmp_path, load("exercises"), f"ann/exercises/{CHAPTER}.ipynb")
    for folder in ("solutions", "Solutions (1)", "exercises/.ipynb_checkpoints"):
        hand_in(tmp_path, load("solutions"), f"ann/{folder}/{CHAPTER}.ipynb")
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert {(row["passed"], row["message"]) for row in rows} == {("0", "Not answered.")}
    assert cli.main(["progress", str(tmp_path / "ann")]) == 0
    assert "You have passed 0 of" in capsys.readouterr().out


def test_her_own_answers_may_lie_in_a_folder_called_solutions(tmp_path):
    notebook = load("solutions")
    for cell in notebook.cells:
        cell.source = cell.source.replace("### BEGIN SOLUTION", "").replace("### END SOLUTION", "")
    hand_in(tmp_path, notebook, f"ann/solutions/{CHAPTER}.ipynb")
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert {row["passed"] for row in rows} == {"1"}


def test_only_excels_files_have_a_byte_order_mark(tmp_path, capsys):
    (tmp_path / "José").mkdir()
    rows, _ = grade(tmp_path, "--chapter", CHAPTER)
    assert rows[0]["student"] == "José" and "--excel" in capsys.readouterr().out
    plain = {path: path.read_bytes() for path in tmp_path.glob("*.csv")}
    grade(tmp_path, "--chapter", CHAPTER, "--excel")
    assert [path.read_bytes() for path in plain] == [b"\xef\xbb\xbf" + each for each in plain.values()]
    assert len(plain) == 2 and "--excel" not in capsys.readouterr().out
