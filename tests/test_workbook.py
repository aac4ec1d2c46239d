"""What must hold for every chapter and exercise. A new chapter is found, and needs no test of its own."""

import ast
from collections import Counter
from pathlib import Path

import nbformat
import pytest

from lifelab.course import checks
from lifelab.course.blanks import make_exercises
from lifelab.course.build import unstable_outputs
from lifelab.course.feedback import stored_results
from lifelab.course.notebook import WIDGET_VIEW, check_calls, normalise, parse

ROOT = Path(__file__).parents[1]
FOLDERS = ("notebooks", "solutions", "exercises")
NOTEBOOKS = [
    f"{folder}/{path.name}" for folder in FOLDERS for path in sorted((ROOT / folder).glob("*.ipynb"))
]
each_chapter = pytest.mark.parametrize("chapter", checks.chapters())


def read(name):
    return nbformat.read(ROOT / name, as_version=4)


def code_of(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def all_checks(chapter):
    return checks.exercises_of(chapter) + checks.stops_of(chapter)


def test_every_chapter_has_a_lesson_exercises_solutions_and_checks():
    for folder in FOLDERS:
        assert sorted(path.stem for path in (ROOT / folder).glob("*.ipynb")) == checks.chapters(), folder


def test_no_two_exercises_share_a_name():
    names = Counter(each.name for chapter in checks.chapters() for each in all_checks(chapter))
    assert [name for name, count in names.items() if count > 1] == []


@each_chapter
def test_the_reference_answer_passes_and_a_blank_is_unanswered(chapter):
    for exercise in all_checks(chapter):
        reference = exercise.example(exercise.answer)
        result = exercise.mark(reference)
        assert result.status == "passed", result
        blank = (lambda *args, **kwargs: ...) if callable(reference) else ...
        assert exercise.mark(blank).status == "unanswered", exercise.name


@each_chapter
def test_each_slip_fails_with_its_own_hint(chapter):
    for exercise in all_checks(chapter):
        assert exercise.slips, f"{exercise.name} knows no slip, so nothing shows that its check can fail."
        for slip, hint in exercise.slips:
            result = exercise.mark(exercise.example(slip))
            assert (result.status, result.message) == ("wrong", hint), exercise.name


@each_chapter
@pytest.mark.parametrize(("folder", "status"), [("solutions", "passed"), ("exercises", "unanswered")])
def test_each_exercise_is_checked_once(chapter, folder, status):
    notebook = read(f"{folder}/{chapter}.ipynb")
    names = [exercise.name for exercise in checks.exercises_of(chapter)]
    assert [name for source in code_of(notebook) for name, _ in check_calls(source)] == names
    assert stored_results(notebook) == [(name, status) for name in names]


@each_chapter
def test_answers_are_still_there_at_the_end_for_the_grader(chapter):
    checked = set()
    for source in code_of(read(f"exercises/{chapter}.ipynb")):
        for statement in parse(source).body:
            targets = statement.targets if isinstance(statement, ast.Assign) else []
            bound = {n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)}
            again = checked & (bound | {getattr(statement, "name", None)})
            assert not again, f"{again} is an earlier exercise's answer. Use another name."
        for _, answer in check_calls(source):
            checked |= {node.id for node in ast.walk(parse(answer)) if isinstance(node, ast.Name)}


@each_chapter
def test_exercises_are_not_stale(chapter):
    fresh, stored = make_exercises(read(f"solutions/{chapter}.ipynb")), read(f"exercises/{chapter}.ipynb")
    assert [cell.source for cell in stored.cells] == [cell.source for cell in fresh.cells], (
        f"Run: python -m lifelab.course.build {chapter[:2]}"
    )


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_stored_as_the_build_leaves_it(name):
    notebook, tidy = read(name), read(name)
    nbformat.validate(notebook)
    normalise(tidy)
    assert notebook == tidy, "Run python -m lifelab.course.build, which sets the ids and metadata."
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert WIDGET_VIEW not in (ROOT / name).read_text(encoding="utf-8")
    assert unstable_outputs(notebook) == []


@each_chapter
def test_a_folded_answer_ends_its_cell(chapter):
    # JupyterLab leaves no gap under a fold, so the next paragraph would look like the answer.
    after_folds = [
        cell.source.partition("</details>")[2] for cell in read(f"notebooks/{chapter}.ipynb").cells
    ]
    assert [text for text in after_folds if text.strip()] == []
