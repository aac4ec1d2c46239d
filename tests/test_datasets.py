import numpy as np
import pandas as pd
import pytest

import lifelab as ll
from lifelab.io.datasets import workbook_root

DATA = workbook_root() / "data"
FILES = sorted(DATA.glob("*.csv"))


def test_every_file_is_listed_and_described():
    table, readme = ll.datasets(), (DATA / "README.md").read_text(encoding="utf-8")
    assert list(table.index) == [path.stem for path in FILES]
    for name, row in table.iterrows():
        line = next(line for line in readme.splitlines() if line.startswith(f"| `{name}` |"))
        assert f"| {row.n} | {row.n_failed} |" in line or (
            row.n == row.n_failed and f"| {row.n} |" in line
        ), name


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_sample_holds_the_rows_of_its_file(path):
    rows = pd.read_csv(path).fillna({"upper": np.inf})
    loaded = ll.load(path.stem).to_frame()[list(rows)]
    in_order = (table.sort_values(list(rows)).reset_index(drop=True) for table in (loaded, rows))
    pd.testing.assert_frame_equal(*in_order, check_dtype=False)


def log_of(sample, plan):
    if isinstance(plan, ll.Groups):
        return {key: log_of(sample.where(**{plan.covariate: key}), each) for key, each in plan.plans.items()}
    if isinstance(plan, ll.Inspections):
        return sample.count[sample.failed]
    return np.repeat(sample.time, sample.count * sample.failed)


@pytest.mark.parametrize("name", [path.stem for path in FILES if ll.load(path.stem).plan])
def test_the_plan_could_have_made_the_sample(name):
    sample = ll.load(name)
    rebuilt = sample.plan.observed(log_of(sample, sample.plan))
    for column in ("lower", "upper"):
        np.testing.assert_array_equal(
            *(np.repeat(getattr(each, column), each.count) for each in (sample, rebuilt))
        )


def test_an_unknown_name_gets_the_list():
    with pytest.raises(ValueError, match="'vinyl'.*'vinyl_chloride'"):
        ll.load("vinyl")
