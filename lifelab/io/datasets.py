"""The data sets that come with lifelab."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from lifelab.errors import one_of
from lifelab.plans.plan import Plan
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.plans.stopping import Complete, TypeI
from lifelab.sample import Sample


class _Entry(NamedTuple):
    time_unit: str
    description: str
    source: str


_CATALOGUE = {
    "ball_bearings": _Entry("10⁸ revolutions", "Endurance of ball bearings", "Lawless (1982)"),
    "covid_canada": _Entry("not stated", "Daily COVID-19 mortality rates in Canada", "Almetwally (2021)"),
    "electronic_devices": _Entry("not stated", "Failure times of electronic devices", "Wang (2000)"),
    "handbook_type_i": _Entry("hours", "A Type-I test, stopped at 500", "NIST/SEMATECH e-Handbook"),
    "insulating_fluid": _Entry("minutes", "Breakdown at 34 kV, progressive Type-II", "Nelson (1982)"),
    "mechanical_equipment": _Entry(
        "not stated", "Times between failures of equipment", "Murthy, Xie & Jiang (2004)"
    ),
    "rainfall": _Entry("inches", "January rainfall in Los Angeles", "Selim (2018)"),
    "solar_devices": _Entry("100 hours", "A step-stress test: hotter at 5, stopped at 6", "Han & Kundu"),
    "transceiver_repairs": _Entry("not stated", "Repair times of a transceiver", "Jørgensen (1982)"),
    "vinyl_chloride": _Entry("mg/L", "Vinyl chloride in monitoring wells", "Bhaumik, Kapur & Gibbons (2009)"),
}
_CENSORING: dict[str, Plan] = {
    "handbook_type_i": TypeI(20, 500),
    "insulating_fluid": ProgressiveTypeII(19, (0, 0, 3, 0, 3, 0, 0, 5)),
    "solar_devices": TypeI(35, 6),
}


def workbook_root() -> Path:
    """The directory that holds notebooks/, exercises/, solutions/ and data/."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "workbook"
    return in_wheel if in_wheel.is_dir() else package.parent


def load(name: str) -> Sample:
    """One of the bundled data sets, with the plan that made it.

    Parameters
    ----------
    name
        A name from `datasets`. For a file of your own, use `read`.

    Examples
    --------
    >>> import lifelab as ll
    >>> sample = ll.load("handbook_type_i")
    >>> sample.n, sample.n_failed
    (20, 10)
    """
    one_of("The data set's name", name, _CATALOGUE)
    table = pd.read_csv(workbook_root() / "data" / f"{name}.csv")
    if name not in _CENSORING:
        return Complete(len(table)).observed(table["time"])
    failures = table[table["failed"] == 1]
    return _CENSORING[name].observed(failures["time"].repeat(failures["count"]))


def datasets() -> pd.DataFrame:
    """A table of the bundled data sets, by name.

    Its columns are `n` (units on test), `n_failed`, `time_unit`, `description` and `source`.

    Examples
    --------
    >>> import lifelab as ll
    >>> ll.datasets().loc["insulating_fluid", "time_unit"]
    'minutes'
    """
    samples = {name: load(name) for name in _CATALOGUE}
    rows = {
        name: {"n": sample.n, "n_failed": sample.n_failed, **_CATALOGUE[name]._asdict()}
        for name, sample in samples.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")
