"""What holds for every command: a quick start, and no result lost to a locked file."""

import os
import pkgutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from lifelab import cli, commands
from lifelab.io.writing import save_result


@pytest.fixture
def lock(monkeypatch, tmp_path):
    """Work in an empty folder, and refuse to rename onto the given names, as Windows does for open files."""
    locked, replace = set(), Path.replace

    def refusing(self, target):
        if Path(target).name in locked:
            raise PermissionError(13, "Access is denied", str(target))
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.chdir(tmp_path)
    return locked


def test_help_lists_every_command_and_imports_none():
    code = (
        "import sys, lifelab; before = set(sys.modules); from lifelab import cli; cli.main([])\n"
        "new = sorted(set(sys.modules) - before)\n"
        "print(*(name for name in new if name.split('.')[0] not in sys.stdlib_module_names))"
    )
    *shown, imported = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert imported == "lifelab.cli lifelab.commands"
    names = [each.name for each in pkgutil.iter_modules(commands.__path__) if each.name[0] != "_"]
    assert names == sorted(commands.HELP) and all(f"    {name}" in "".join(shown) for name in names)


def test_fit_reads_an_unstyled_workbook_quietly_and_leaves_the_warning_filters_alone(tmp_path):
    pd.DataFrame({"hours": [3, 5, 9, 14]}).to_excel(tmp_path / "styled.xlsx", index=False)
    with (
        zipfile.ZipFile(tmp_path / "styled.xlsx") as old,
        zipfile.ZipFile(tmp_path / "bare.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, "<styleSheet/>" if name == "xl/styles.xml" else old.read(name))
    code = """
import sys, warnings
from lifelab import cli
def enter(self, enter=warnings.catch_warnings.__enter__):
    assert not sys._getframe(1).f_globals["__name__"].startswith("lifelab")
    return enter(self)
warnings.catch_warnings.__enter__ = enter
sys.exit(cli.main(["fit", "bare.xlsx"]))"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("command", "name", "other", "content"),
    [
        ("grade class --chapter 00", "grades.csv", "grades-2.csv", "ann"),
        ("grade class --chapter 00", "grades_totals.csv", "grades_totals-2.csv", "out_of"),
        ("fit lives.csv --family exponential --report r.html", "r.html", "r-2.html", "</html>"),
    ],
)
def test_a_locked_result_is_saved_under_another_name(lock, capsys, command, name, other, content):
    Path("class/ann").mkdir(parents=True)
    Path("lives.csv").write_text("hours\n3\n5\n9\n14\n")
    Path(name).touch()
    lock.add(name)
    assert cli.main(command.split()) == 0
    shown = capsys.readouterr()
    assert f"{name} could not be replaced" in shown.err and other in shown.err and other in shown.out
    assert content in Path(other).read_text("utf-8") and Path(name).read_bytes() == b""
    assert not list(Path().glob(".*.part"))


def test_the_other_name_is_a_free_one(lock):
    lock.add("a.csv")
    assert [save_result(Path("a.csv"), content).name for content in (b"1", b"2")] == ["a-2.csv", "a-3.csv"]
    assert Path("a-2.csv").read_bytes() == b"1"


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_a_result_goes_through_a_link_or_a_pipe(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "file")
    save_result(tmp_path / "link", b"result")
    assert (tmp_path / "file").read_bytes() == b"result"
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        save_result(tmp_path / "pipe", b"result")
        assert reader.read() == b"result"


def test_start_goes_on_past_a_locked_file_and_adds_it_next_time(lock, monkeypatch, capsys):
    monkeypatch.setenv("JUPYTER_DATA_DIR", "jupyter")
    lock.update(["00_start.ipynb", ".lifelab-manifest.json"])
    assert cli.main(["start", "hers", "--copy-only"]) == 0
    assert "notebooks/00_start.ipynb could not be written" in capsys.readouterr().out
    assert Path("hers/notebooks/01_lifetimes.ipynb").exists()
    lock.clear()
    assert cli.main(["start", "hers", "--copy-only"]) == 0
    assert "Files added: 3." in capsys.readouterr().out
    assert "01_lifetimes" in Path("hers/.lifelab-manifest.json").read_text()
