import os
import subprocess
import sys
import zipfile
from pathlib import Path

from lifelab.course.learner import FOLDERS

ROOT = Path(__file__).parents[1]

USE_IT = """
import sys
from pathlib import Path
import lifelab as ll
from lifelab import cli
from lifelab.course import server

assert Path(ll.__file__).is_relative_to(sys.argv[1]), ll.__file__
assert ll.load("vinyl_chloride").n == 34
server.serve, server.free_port = (lambda *args, **kwargs: None), (lambda wanted: 0)
assert cli.main(["start", "class/ann"]) == 0
Path("class/ann/solutions/03_likelihood.ipynb").replace("class/ann/exercises/03_likelihood.ipynb")
assert cli.main(["grade", "class", "--chapter", "03"]) == 0
"""


def test_a_wheel_carries_the_workbook_and_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for folder in FOLDERS:
        carried, own = (
            {p.name for p in (top / folder).glob("[!.]*")} for top in (site / "lifelab/workbook", ROOT)
        )
        assert own and carried == own

    env = os.environ | {"PYTHONPATH": str(site), "JUPYTER_DATA_DIR": str(tmp_path / "jupyter")}
    subprocess.run([sys.executable, "-c", USE_IT, site], cwd=tmp_path, env=env, check=True)
    assert (tmp_path / "class/ann/notebooks/00_start.ipynb").exists()
    _, total, out_of, _ = (tmp_path / "grades_totals.csv").read_text().splitlines()[1].split(",")
    assert total == out_of != "0"
