"""The shape of the project: its layers, its public names and its lists of dependencies."""

import ast
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import yaml

import lifelab as ll

ROOT = Path(__file__).parents[1]
LAYERS = [
    "errors",
    "numerics",
    "rows",
    "columns",
    "sample",
    "families",
    "models",
    "plans",
    "inference",
    "prediction",
    "studies",
    "planning",
    "io",
    "display",
    "papers",
    "course",
    "commands",
    "cli",
]


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_up_the_list_of_layers():
    for path in (ROOT / "lifelab").rglob("*.py"):
        layer = path.relative_to(ROOT / "lifelab").parts[0].removesuffix(".py")
        if layer.startswith("__"):
            continue
        for module in imported_modules(path):
            if module.split(".")[0] == "lifelab":
                # The package as a whole gathers every layer up to the plots.
                used = next((name for name in module.split(".")[1:2] if name in LAYERS), "display")
                assert LAYERS.index(used) <= LAYERS.index(layer), f"{path} imports {module}"


def test_no_files_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("lifelab/**/*.py")
    }
    graph = {
        name: {
            used
            for module in imported_modules(path)
            for used in (module, module.rpartition(".")[0])
            if used in paths
        }
        for name, path in paths.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(paths)  # a circle raises CycleError


def test_importing_lifelab_loads_no_graphics():
    code = (
        "import sys, lifelab; print([name for name in ('matplotlib', 'ipywidgets') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_public_name_exists_and_is_documented():
    for module in (ll, ll.plot):
        for name in set(module.__all__) - {"COLOURS"}:
            assert getattr(module, name).__doc__, name


def test_conda_gets_the_same_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *packages, pip, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert [name.replace("_", "-") for name in packages] == [
        f"python{project['requires-python']}",
        *project["dependencies"],
    ]
    assert (pip, from_pip) == ("pip", {"pip": ["."]})


def test_the_version_is_that_of_the_project():
    assert ll.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
