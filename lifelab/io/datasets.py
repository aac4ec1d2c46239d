"""The data sets that come with lifelab."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from lifelab.errors import one_of
from lifelab.plans.groups import Groups
from lifelab.plans.inspections import Inspections
from lifelab.plans.plan import Plan
from lifelab.plans.progressive import ProgressiveTypeII
from lifelab.plans.stopping import Complete, TypeI, TypeII
from lifelab.sample import Sample


class _Entry(NamedTuple):
    time_unit: str
    description: str
    source: str


_CATALOGUE = {
    "ball_bearings": _Entry("10⁸ revolutions", "Endurance of ball bearings", "Lawless (1982)"),
    "channing_house": _Entry("months of age", "Residents of a retirement home, from entry", "Hyde (1980)"),
    "class_b_motors": _Entry("hours", "Motor insulation at four temperatures", "Nelson & Hahn (1972)"),
    "covid_canada": _Entry("not stated", "Daily COVID-19 mortality rates in Canada", "Almetwally (2021)"),
    "cracked_parts": _Entry("days", "Parts inspected eight times for cracks", "Nelson (1982)"),
    "electronic_devices": _Entry("not stated", "Failure times of electronic devices", "Wang (2000)"),
    "fluid_voltages": _Entry("minutes", "Breakdown of a fluid at four voltages", "Nelson (1990)"),
    "generator_fans": _Entry("hours", "Fans of diesel generators in service", "Nelson (1982)"),
    "glass_capacitors": _Entry("hours", "Capacitors by temperature and voltage", "Zelen (1959)"),
    "handbook_type_i": _Entry("hours", "A Type-I test, stopped at 500", "NIST/SEMATECH e-Handbook"),
    "insulating_fluid": _Entry("minutes", "Breakdown at 34 kV, progressive Type-II", "Nelson (1982)"),
    "mechanical_equipment": _Entry(
        "not stated", "Times between failures of equipment", "Murthy, Xie & Jiang (2004)"
    ),
    "melanoma": _Entry("days", "Patients after surgery, with two causes", "Andersen et al. (1993)"),
    "rainfall": _Entry("inches", "January rainfall in Los Angeles", "Selim (2018)"),
    "remission": _Entry("weeks", "Leukaemia remission, drug or placebo", "Freireich et al. (1963)"),
    "solar_causes": _Entry("100 hours", "solar_devices, with two failure modes", "Han & Kundu"),
    "solar_devices": _Entry("100 hours", "A step-stress test: hotter at 5, stopped at 6", "Han & Kundu"),
    "transceiver_repairs": _Entry("not stated", "Repair times of a transceiver", "Jørgensen (1982)"),
    "turbine_wheels": _Entry("100 hours", "Wheels inspected once for cracks", "Nelson (1982)"),
    "vinyl_chloride": _Entry("mg/L", "Vinyl chloride in monitoring wells", "Bhaumik, Kapur & Gibbons (2009)"),
}
_PLANS: dict[str, Plan] = {
    "class_b_motors": Groups(
        "celsius", {c: TypeI(10, tau) for c, tau in ((150, 8064), (170, 5448), (190, 1680), (220, 528))}
    ),
    "cracked_parts": Inspections(167, (186, 606, 902, 1077, 1209, 1377, 1592, 1932)),
    "fluid_voltages": Groups(
        "kilovolts", {v: Complete(n) for v, n in ((26, 3), (30, 11), (34, 19), (38, 8))}
    ),
    "glass_capacitors": Groups(
        "celsius",
        dict.fromkeys((170, 180), Groups("volts", dict.fromkeys((200, 250, 300, 350), TypeII(8, 4)))),
    ),
    "handbook_type_i": TypeI(20, 500),
    "insulating_fluid": ProgressiveTypeII(19, (0, 0, 3, 0, 3, 0, 0, 5)),
    "solar_causes": TypeI(35, 6),
    "solar_devices": TypeI(35, 6),
}


def workbook_root() -> Path:
    """The directory that holds notebooks/, exercises/, solutions/ and data/."""
    package = Path(__file__).resolve().parents[1]
    in_wheel = package / "workbook"
    return in_wheel if in_wheel.is_dir() else package.parent


def load(name: str) -> Sample:
    """One of the bundled data sets, with the plan that made it, if there was one.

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
    if list(table) == ["time"]:
        return Complete(len(table)).observed(table["time"])
    make = Sample.from_intervals if "lower" in table else Sample
    columns = {
        key: table.pop(key)
        for key in ("time", "failed", "lower", "upper", "count", "entry", "cause")
        if key in table
    }
    return Sample.of(make(**columns, covariates=table).rows, False, _PLANS.get(name))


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
