import numpy as np
import pandas as pd
import pytest

import lifelab as ll
from lifelab.io.datasets import workbook_root

DATA = workbook_root() / "data"
FILES = sorted(DATA.glob("*.csv"))
PLANS = {
    "handbook_type_i": ll.TypeI(20, 500),
    "insulating_fluid": ll.ProgressiveTypeII(19, [0, 0, 3, 0, 3, 0, 0, 5]),
    "solar_devices": ll.TypeI(35, 6),
}


def test_every_file_is_listed_and_described():
    table, readme = ll.datasets(), (DATA / "README.md").read_text(encoding="utf-8")
    assert list(table.index) == [path.stem for path in FILES]
    assert table["n"].tolist() == [23, 36, 18, 20, 19, 30, 37, 35, 40, 34]
    assert table.loc[list(PLANS), "n_failed"].tolist() == [10, 8, 31]
    assert [name for name in table.index if f"| `{name}` |" not in readme] == []


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_plan_rebuilds_the_rows_of_the_file(path):
    rows = pd.read_csv(path).sort_values("time", kind="stable")
    for sample in (ll.load(path.stem), ll.read(path)):
        np.testing.assert_array_equal(sample.time, rows["time"])
        assert (sample.failed == rows.get("failed", 1)).all() and (sample.count == rows.get("count", 1)).all()
    assert ll.load(path.stem).plan == PLANS.get(path.stem, ll.Complete(len(rows)))


def test_an_unknown_name_gets_the_list():
    with pytest.raises(ValueError, match="'vinyl'.*'vinyl_chloride'"):
        ll.load("vinyl")
