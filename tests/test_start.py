"""The learner's copy of the workbook, her progress, and the command line's errors."""

import json
import socket

import pytest

from lifelab import cli
from lifelab.course import checks, learner, server
from lifelab.io.datasets import workbook_root

LESSON, EXERCISE, SOLUTION = NAMES = ["notebooks/00.ipynb", "exercises/00.ipynb", "solutions/00.ipynb"]


def publish(source, text):
    for name in NAMES:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)


def texts(folder):
    return [(folder / name).read_text() for name in NAMES]


@pytest.fixture
def source(tmp_path):
    publish(tmp_path / "source", "first")
    return tmp_path / "source"


@pytest.fixture
def hers(source, tmp_path):
    """A copy in which she has answered the exercise, after which a second edition has come out."""
    folder = tmp_path / "my workbook"
    learner.update_copy(source, folder)
    (folder / EXERCISE).write_text("her answer")
    publish(source, "second")
    return folder


def test_missing_files_are_added_untouched_ones_refreshed_and_hers_kept(source, hers):
    (hers / SOLUTION).unlink()
    outcomes = learner.update_copy(source, hers)
    assert outcomes == {LESSON: "refreshed", EXERCISE: "hers and older", SOLUTION: "added"}
    publish(source, "third")
    learner.update_copy(source, hers)
    assert texts(hers) == ["third", "her answer", "third"]


@pytest.mark.parametrize(
    "damage", [None, b"", b'{"version": 1, "fi', b"[]", b'{"version": 1, "files": 3}', b"\xff"]
)
def test_without_a_sound_manifest_nothing_is_replaced(source, hers, damage):
    (hers / learner.MANIFEST).unlink()
    if damage is not None:
        (hers / learner.MANIFEST).write_bytes(damage)
    for _ in range(2):
        learner.update_copy(source, hers)
        assert texts(hers) == ["first", "her answer", "first"]


def test_a_later_releases_manifest_is_left_as_it_is(source, hers):
    later = json.dumps(json.loads((hers / learner.MANIFEST).read_text()) | {"version": 2})
    (hers / learner.MANIFEST).write_text(later)
    (hers / SOLUTION).unlink()
    learner.update_copy(source, hers)
    assert texts(hers) == ["first", "her answer", "second"]
    assert (hers / learner.MANIFEST).read_text() == later


def test_nothing_is_written_through_a_link(source, hers, tmp_path):
    (hers / "notebooks").rename(tmp_path / "elsewhere")
    (hers / "notebooks").symlink_to(tmp_path / "elsewhere")
    (hers / SOLUTION).unlink()
    (hers / SOLUTION).symlink_to(tmp_path / "nowhere")
    outcomes = learner.update_copy(source, hers)
    assert outcomes[LESSON] == outcomes[SOLUTION] == "blocked"
    assert (hers / LESSON).read_text() == "first" and not (tmp_path / "nowhere").exists()


def test_an_interrupted_copy_leaves_whole_files_and_is_finished_next_time(source, hers, monkeypatch):
    def half(path, content):
        path.write_text("sec")
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(type(hers), "write_bytes", half)
        learner.update_copy(source, hers)
    assert texts(hers) == ["first", "her answer", "first"] and not list(hers.rglob("*.part"))
    learner.update_copy(source, hers)
    assert texts(hers) == ["second", "her answer", "second"]


def test_the_checkout_is_used_as_it_stands(source):
    assert set(learner.update_copy(source, source).values()) == {"current"}
    assert not (source / learner.MANIFEST).exists()
    with pytest.raises(ValueError, match="another folder"):
        learner.update_copy(source, source / "notebooks/mine")


def test_start_without_solutions_and_then_progress(tmp_path, monkeypatch, capsys):
    for variable in ("HOME", "USERPROFILE", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setattr(server, "serve", lambda *args, **kwargs: None)
    monkeypatch.setattr(server, "free_port", lambda wanted: 0)
    assert cli.main(["start", "--no-solutions"]) == 0
    folder = tmp_path / "lifelab-workbook"
    assert {path.name for path in folder.iterdir()} == {"notebooks", "exercises", "data", learner.MANIFEST}

    first, second = checks.chapters()[:2]
    solved = (workbook_root() / f"solutions/{first}.ipynb").read_bytes()
    (folder / f"exercises/{first}.ipynb").write_bytes(solved)
    (folder / f"exercises/{second}.ipynb").write_text("[]")
    assert cli.main(["progress"]) == 0
    shown = capsys.readouterr().out
    assert f"You have passed {len(checks.exercises_of(first))} of" in shown
    assert f"passed   {checks.exercises_of(first)[0].name}" in shown and "cannot be read" in shown


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("start file --port {free}", "is a file"),
        ("start new --port {busy}", "is in use"),
        ("start new --port 70000", "70000"),
        ("start --port many", "invalid int"),
        ("progress class", "no workbook"),
        ("grade nowhere", "not a folder"),
        ("grade class/ann", "no sub-folders"),
        ("grade class --chapter 99", "no chapter '99'"),
        ("grade class --edition 0", "no edition 0"),
        ("grade class --timeout 0", "above 0"),
        ("grade class --out nowhere/grades.csv", "Cannot write"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_gets_one_plain_line(tmp_path, monkeypatch, capsys, command, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "class/ann").mkdir(parents=True)
    with socket.create_server(("127.0.0.1", 0)) as free, socket.create_server(("127.0.0.1", 0)) as busy:
        argv = command.format(free=free.getsockname()[1], busy=busy.getsockname()[1]).split()
        free.close()
        try:
            code = cli.main(argv)
        except SystemExit as stop:
            code = stop.code
    [line] = capsys.readouterr().err.splitlines()
    assert code == 2 and message in line
    assert not (tmp_path / "new").exists()


def test_copy_only_starts_no_server(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    monkeypatch.setattr(server, "serve", lambda *args, **options: pytest.fail("A server was started."))
    assert cli.main(["start", str(tmp_path / "hers"), "--copy-only"]) == 0
    assert (tmp_path / "hers/notebooks/00_start.ipynb").is_file()
