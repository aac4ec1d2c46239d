"""Each bundled data set, saved untidily, goes through `lifelab fit` to the right numbers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelab as ll
from lifelab.cli import main

HERE = Path(__file__).parent
MODELS = json.loads((HERE / "reference-models.json").read_text())
COMPLETE = json.loads((HERE / "reference.json").read_text())["complete_fits"]
HEADERS = {
    "count": "Qty",
    "time": "Time to failure",
    "lower": "Last seen OK",
    "upper": "Found failed",
    "failed": "Result",
    "entry": "Age at entry",
    "cause": "Failure mode",
    "celsius": "Temp. (°C)",
    "kilovolts": "Stress (kV)",
    "volts": "Voltage",
    "treatment": "Treatment",
    "sex": "Sex",
}
FLAGS = {
    "class_b_motors": ["--arrhenius", "Temp. (°C)=130C"],
    "fluid_voltages": ["--inverse-power", "Stress (kV)=20"],
    "glass_capacitors": ["--arrhenius", "Temp. (°C)=150 °C", "--inverse-power", "Voltage=150"],
    "remission": ["--by", "Treatment", "--baseline", "placebo"],
    "melanoma": ["--cause", "Failure mode", "--mission", "2000"],
}


def bundled(name):
    return pd.read_csv(HERE.parent / "data" / f"{name}.csv")


def save_untidily(name, path):
    """Shuffled, under a title, with words for flags, serial numbers, notes, and in CSV decimal commas."""
    table = bundled(name).sample(frac=1, random_state=1).replace(np.inf, np.nan)
    if "failed" in table:
        table["failed"] = table["failed"].map({1: "Failed", 0: " still running"})
    table = table[[column for column in HEADERS if column in table]].rename(columns=HEADERS)
    table.insert(0, "Serial no.", [f"SN-{1000 + i}" for i in range(len(table))])
    table["Notes"] = ["see the log book"] + [""] * (len(table) - 1)
    if path.suffix == ".csv":
        path.write_text("Life test\n\n" + table.to_csv(sep=";", decimal=",", index=False), encoding="cp1252")
        return
    with pd.ExcelWriter(path) as book:
        table.to_excel(book, sheet_name="Results", startrow=2, startcol=1, index=False)
        book.sheets["Results"]["A1"] = "Life test"


def scipy_weibull(table):
    units = table.loc[table.index.repeat(table.get("count", 1))]
    survived = units["failed"] == 0 if "failed" in units else np.zeros(len(units), bool)
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(units["time"], survived), floc=0
    )
    return {"shape": shape, "scale": scale}


def expected_weibull(name):
    entry = MODELS.get(name, {})
    if "weibull" in entry:
        return entry["weibull"]
    if name == "remission":
        shape, scale, ratio, loglik = entry["weibull_with_one_shape"].values()
        return {"shape": shape, "scale": scale, "Treatment_drug": 1 / ratio, "loglik": loglik}
    if name == "melanoma":
        fits = {cause: part["weibull"] for cause, part in entry.items()}
        params = {f"{cause}_{key}": fit[key] for cause, fit in fits.items() for key in ("shape", "scale")}
        return params | {"loglik": sum(fit["loglik"] for fit in fits.values())}
    if "weibull" in COMPLETE.get(name, {}):
        return COMPLETE[name]["weibull"]["params"] | {"loglik": COMPLETE[name]["weibull"]["loglik"]}
    return scipy_weibull(bundled(name))


@pytest.fixture(params=["csv", "xlsx"])
def analysed(request, tmp_path, capsys):
    def run(name, *flags):
        save_untidily(name, path := tmp_path / f"test.{request.param}")
        assert main(["fit", str(path), "--json", "--family", "weibull", *flags]) == 0
        result = json.loads(capsys.readouterr().out)
        assert "in doubt" not in result["headline"], result["warnings"]
        return result

    return run


@pytest.mark.parametrize("name", ll.datasets().index)
def test_the_fit_is_the_reference_one(analysed, name):
    result, sample = analysed(name, *FLAGS.get(name, [])), ll.load(name)
    [fit] = result["fits"]
    found = fit["params"] | {"loglik": fit["loglik"]}
    found |= {"life_10": fit["lives"]["b10"]["estimate"], "life_10_profile": fit["lives"]["b10"]["interval"]}
    assert (result["n"], result["n_failed"]) == (sample.n, sample.n_failed)
    for key, value in expected_weibull(name).items():
        column, _, coefficient = key.rpartition("_")
        own = f"{HEADERS[column]}_{coefficient}" if column in HEADERS else key
        np.testing.assert_allclose(found[own], value, rtol=2e-4, err_msg=key)

    if name == "remission":
        statistics = [MODELS[name]["log_rank"], MODELS[name]["likelihood_ratio_against_pooled"]]
        assert [test["statistic"] for test in result["tests"][:2]] == pytest.approx(statistics, rel=1e-5)
        ratio = MODELS[name]["weibull_with_one_shape"]["ratio_of_lives"]
        assert result["groups"][1]["ratio"]["estimate"] == pytest.approx(ratio, rel=1e-5)
    if name == "melanoma":
        found = {each["cause"]: each["observed_incidence"]["estimate"] for each in result["causes"]}
        assert found == pytest.approx(
            {cause: each["incidence"]["value"][1] for cause, each in MODELS[name].items()}
        )


def test_groups_with_late_entry(analysed):
    test = analysed("channing_house", "--by", "Sex")["tests"][0]
    assert test["statistic"] == pytest.approx(MODELS["channing_house"]["log_rank_by_sex"], rel=1e-6)
