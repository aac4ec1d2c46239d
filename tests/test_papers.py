"""The five papers' designs, the marks, and `lifelab reproduce`."""

import json
import re
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import lifelab as ll
from lifelab import papers
from lifelab.cli import main
from lifelab.papers import simulation
from lifelab.papers.design import KEY, Comparison, Effort, Note, Paper
from lifelab.papers.marks import mark_data, mark_simulation, rounding
from lifelab.papers.real_data import real_data
from lifelab.papers.simulation import run_cell
from lifelab.studies.design import named_targets

WHERE = {"case": "c", "method": "m", "target": "t"}


def excerpt(name, cases, **changes):
    """The same paper, cut down to some of its analyses and cells."""
    whole = papers.paper(name)

    class Excerpt(Paper):
        def printed(self, part):
            return whole.printed(part).query("case in @cases", local_dict={"cases": cases})

    parts = {
        "analyses": lambda load: (item for item in whole.analyses(load) if item.case in cases),
        "cells": lambda effort: (cell for cell in whole.cells(effort) if cell.case in cases),
    }
    return Excerpt(**vars(whole) | parts | changes)


def figures(name, *cases):
    return real_data(excerpt(name, cases), ll.load).set_index(KEY).sort_index()


def printing(statistic, printed, notes=()):
    """A paper of one figure, from 1,000 replications or 1,000 draws."""

    class OneFigure(Paper):
        def printed(self, part):
            return pd.DataFrame([{"table": "1", **WHERE, "statistic": statistic, "printed": printed}])

    return OneFigure("one", "", None, None, Effort(1000), Effort(10), 1000, [], notes)


def data_mark(printed, ours, notes=(), **changes):
    row = WHERE | {"statistic": "estimate", "ours": ours, "noise": 0.0, "draws": np.inf, "obstacle": ""}
    return mark_data(printing("estimate", printed, notes), pd.DataFrame([row | changes])).iloc[0]


def simulation_mark(statistic, printed, **changes):
    values = {"bias": -0.1, "mse": 1.0, "rmse": 1.0, "mab": 1.0, "length": 1.0, "coverage": 0.95}
    row = WHERE | values | {f"{name}_se": 0.01 for name in values}
    row |= {"mean": 0.9, "used": 1000, "replications": 1000, "interval": "wald", "ess_median": np.nan}
    return mark_simulation(printing(statistic, printed), pd.DataFrame([row | changes])).iloc[0]


# Marks


@pytest.mark.parametrize(
    ("printed", "half"),
    [("0.38", 0.005), ("0.380", 0.0005), ("-111.2", 0.05), ("95", 0.5), ("6.28e-7", 5e-10)],
)
def test_rounding_is_half_a_unit_in_the_last_place(printed, half):
    assert rounding(printed) == pytest.approx(half)


@pytest.mark.parametrize(
    ("printed", "ours", "mark"),
    [
        ("1.28", 1.2849, "agrees"),
        ("1.28", 1.275, "agrees"),
        ("1.28", 1.2851, "differs"),
        ("1.280", 1.2849, "differs"),
        ("-111.2", 111.2, "differs"),
        ("1.28", np.nan, "not comparable"),
    ],
)
def test_an_exact_figure_must_agree_to_its_rounding(printed, ours, mark):
    assert data_mark(printed, ours)["mark"] == mark


def test_a_figure_from_draws_is_allowed_both_sides_noise():
    mark = data_mark("1.00", 1.1, noise=1.0, draws=1000)
    assert mark["tolerance"] == pytest.approx(0.005 + 3 * (2 / 1000) ** 0.5)
    assert mark["mark"] == "agrees"


def test_a_note_explains_a_difference_but_cannot_make_or_hide_one():
    notes = [Note("Elsewhere.", case="other"), Note("First."), Note("Second.")]
    assert data_mark("1.0", 2.0, notes)[["mark", "reason"]].tolist() == ["differs", "First."]
    assert data_mark("1.0", 1.0, notes)[["mark", "reason"]].tolist() == ["agrees", ""]


def test_a_lucky_match_on_an_unknown_sample_is_not_agreement():
    mark = data_mark("1.0", 1.0, [Note("No sample.", comparable=False)])
    assert mark[["mark", "reason"]].tolist() == ["not comparable", "No sample."]


def test_a_printed_figure_that_we_do_not_compute_is_an_error():
    with pytest.raises(LookupError, match="computes nothing"):
        data_mark("1.0", 1.0, method="another")


@pytest.mark.parametrize(
    ("statistic", "printed", "changes", "mark"),
    [
        ("mean", "0.942", {}, "agrees"),  # the limit is 0.0005 + 3 · 0.01 · √2 = 0.0429
        ("mean", "0.943", {}, "differs"),
        ("mean", "0.932", {"used": 10, "replications": 10}, "differs"),  # the paper's error is now 0.001
        ("abs_bias", "0.100", {}, "agrees"),
        ("bias", "0.100", {}, "differs"),
        ("coverage_percent", "97.0", {}, "agrees"),
        ("coverage_percent", "98.0", {}, "differs"),
        ("coverage", "0.997", {"coverage": 1.0, "coverage_se": 0.0}, "agrees"),
        ("length", "1.080", {}, "differs"),
        ("length", "1.080", {"interval": "percentile"}, "agrees"),
        ("mean", "0.900", {"used": 990}, "agrees"),
        ("mean", "0.900", {"used": 989}, "not comparable"),
        ("mse", "2.000", {"mse_se": 0.6}, "not comparable"),
    ],
)
def test_a_simulated_figure_is_judged_by_monte_carlo_error(statistic, printed, changes, mark):
    assert simulation_mark(statistic, printed, **changes)["mark"] == mark


# Designs


@pytest.mark.parametrize(
    ("name", "cells", "replications", "methods"),
    [
        ("topp-leone-ebayes", 7 * 3 * 6, 5000, 1 + 4 * 3 + 2),
        ("topp-leone-mcmc", 3 * 3 * 3 * 4, 1000, 8),
        ("lindley-spacings", 2 * 2 * 6, 1000, 6),
        ("lomax-step-stress", 3 * 6 * 2, 1000, 2),
        ("truncated-topp-leone", 2 * 4 * 3, 2000, 1 + 2 * 4),
    ],
)
def test_a_design_is_whole_and_computes_every_printed_figure(name, cells, replications, methods):
    paper = papers.paper(name)
    design = list(paper.cells(paper.full))
    assert len(design) == len({cell.case for cell in design}) == cells
    assert paper.full.replications == replications
    assert all(len(cell.methods) == methods and f"n={cell.plan.n} " in cell.case for cell in design)

    computed = set()
    for item in [*design, *paper.analyses(ll.load)]:
        if isinstance(item, Comparison):
            for family in item.families:
                targets = [*named_targets(item.targets.get(family.name), family), "fit"]
                computed |= {(item.case, family.name, target) for target in targets}
        else:
            targets = named_targets(item.targets, getattr(item, "life", item).family)
            computed |= {(item.case, method, target) for method in item.methods for target in targets}
    printed = pd.concat([paper.printed(part).assign(part=part) for part in ("data", "simulation")])
    assert set(printed[KEY[:3]].itertuples(index=False, name=None)) <= computed
    assert not printed.duplicated(KEY).any()
    assert np.isfinite(printed["printed"].astype(float)).all()
    for note in paper.notes:
        matches = [printed[column].str.fullmatch(getattr(note, column)) for column in ("part", *KEY)]
        assert np.all(matches, axis=0).any(), note.reason


def test_the_lindley_schemes_account_for_every_unit():
    paper = papers.paper("lindley-spacings")
    for cell in paper.cells(paper.full):
        m = cell.plan.n // 2 if int(cell.case[-1]) <= 3 else 3 * cell.plan.n // 4
        assert (len(cell.plan.removals), sum(cell.plan.removals)) == (m, cell.plan.n - m)


@pytest.mark.parametrize(
    ("name", "index", "stated"),
    [
        ("lindley-spacings", 0, [0.9708, 1.2724]),
        ("truncated-topp-leone", 0, [0.8207, 0.3223]),
        ("truncated-topp-leone", -1, [0.8181, 0.5424]),
    ],
)
def test_the_true_survival_and_hazard_are_those_that_the_paper_states(name, index, stated):
    paper = papers.paper(name)
    cell = list(paper.cells(paper.full))[index]
    assert [target(cell.life) for target in cell.targets[-2:]] == pytest.approx(stated, abs=5e-5)


def test_a_simulated_cell_matches_the_reference(reference):
    paper, known = papers.paper("topp-leone-ebayes"), reference["monte_carlo_mle"][1]
    cell = next(cell for cell in paper.cells(paper.full) if cell.case == "beta=1 n=25 scheme=II")
    assert cell.plan.times == pytest.approx(known["times"])
    (row,) = run_cell(replace(cell, methods={"MLE": cell.methods["MLE"]}), 5000)
    for ours, theirs in [("bias", "bias"), ("mse", "mse"), ("length", "wald_length")]:
        value, error = known[theirs]
        assert row[ours] == pytest.approx(value, abs=4 * np.hypot(error, row[f"{ours}_se"]))


def test_chains_report_their_ess_and_match_the_exact_posterior():
    paper = papers.paper("topp-leone-mcmc")
    rows = {row["method"]: row for row in run_cell(next(paper.cells(paper.full)), 40)}
    chain, exact = rows["Bayes flat"], rows["Exact flat"]
    assert 100 < chain["ess_5_percent"] < chain["ess_median"] < 800
    assert np.isnan(exact["ess_median"])
    assert chain["mean"] == pytest.approx(exact["mean"], rel=0.01)
    assert chain["length"] == pytest.approx(exact["length"], rel=0.05)


@pytest.mark.parametrize("name", ["lomax-step-stress", "truncated-topp-leone"])
def test_samples_with_no_estimate_are_left_out_and_counted(name):
    paper = papers.paper(name)
    rows = run_cell(next(paper.cells(paper.quick)), 30)
    assert 0 < rows[0]["used"] < rows[0]["replications"] == 30
    assert np.isfinite([row["mean"] for row in rows]).all()


# Real data


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("topp-leone-ebayes", "vinyl_chloride"),
        ("topp-leone-mcmc", "rainfall"),
        ("lindley-spacings", "mechanical_equipment"),
    ],
)
def test_the_tables_of_fits_match_the_reference(name, data, reference):
    ours, known = figures(name, data).loc[data, "ours"], reference["complete_fits"][data]
    shared = set(known) & set(ours.index.get_level_values("method"))
    assert len(shared) >= 4
    for family in shared:
        fit = known[family]
        assert ours[family, "fit", "aic"] == pytest.approx(
            2 * len(fit["params"]) - 2 * fit["loglik"], abs=1e-3
        )
        assert ours[family, "fit", "ks"] == pytest.approx(fit["ks"], abs=1e-3)


@pytest.mark.parametrize(("data", "number"), [("mechanical_equipment", 1), ("transceiver_repairs", 3)])
def test_the_lindley_samples_match_the_reference(data, number, reference):
    case, known = f"{data} sample={number}", reference["adaptive_type_i_inverse_lindley"][f"{data}_{number}"]
    ours, posterior = figures("lindley-spacings", case).loc[case, "ours"], known["likelihood"]
    expected = {
        ("MLE", "estimate"): known["mle"],
        ("MLE", "se"): known["mle_se"],
        ("MPS", "estimate"): known["mps_ties_drop"],
        ("Bayes-LF", "estimate"): posterior["posterior_mean_a0_b0"],
        ("Bayes-LF", "low"): posterior["equal_tail_95"][0],
        ("E-Bayes-LF", "estimate"): posterior["ebayes_mean_c1_eps075"],
    }
    for (method, statistic), value in expected.items():
        assert ours[method, "theta", statistic] == pytest.approx(value, rel=3e-4)


def lindley_log_objective(sample, theta, source):
    """The log-likelihood, or the log product of spacings with ties dropped."""
    x, count, failed = sample.time[:, None], sample.count, sample.failed
    if source == "LF":
        terms = np.log(theta**2 / (1 + theta) * (1 + x[failed]) / x[failed] ** 3) - theta / x[failed]
        total = count[failed] @ terms
    else:
        times = np.unique(x[failed])[:, None]
        F = (1 + theta / (1 + theta) / times) * np.exp(-theta / times)
        total = np.log(np.diff(F, axis=0, prepend=0, append=1)).sum(axis=0)
    return total + count[~failed] @ np.log(lindley_sf(x[~failed], theta))


def lindley_sf(x, theta):
    return 1 - (1 + theta / (1 + theta) / x) * np.exp(-theta / x)


def test_each_lindley_bayes_figure_with_a_reason_is_confirmed_on_a_grid():
    paper, theta, expected = papers.paper("lindley-spacings"), np.linspace(0.2, 5, 3000), {}
    analyses = [item for item in paper.analyses(ll.load) if not isinstance(item, Comparison)]
    a, b = (stats.beta(0.75, 0.75).ppf(even := (np.arange(12) + 0.5) / 12), even)
    log_priors = (np.multiply.outer(a - 1, np.log(theta))[:, None] - np.outer(b, theta)).reshape(
        -1, len(theta)
    )
    for item, source in product(analyses, ("LF", "SF")):
        log_objective, t = (
            lindley_log_objective(item.sample, theta, source),
            0.5 if "mech" in item.case else 1,
        )
        density = theta**2 / (1 + theta) * (1 + t) / t**3 * np.exp(-theta / t)
        curves = {"theta": theta, f"S({t})": lindley_sf(t, theta), f"h({t})": density / lindley_sf(t, theta)}
        mass = special.softmax(log_objective - np.log(theta))
        mixture = special.softmax(log_objective + log_priors, axis=1).mean(axis=0)
        for name, g in curves.items():
            low, high = np.sort(np.interp([0.025, 0.975], np.cumsum(mass) - mass / 2, g))
            found = {
                "estimate": mass @ g,
                "se": (mass @ (g - mass @ g) ** 2) ** 0.5,
                "low": low,
                "high": high,
            }
            for statistic, value in (found | {"length": high - low}).items():
                expected[item.case, f"Bayes-{source}", name, statistic] = value
            expected[item.case, f"E-Bayes-{source}", name, "estimate"] = mixture @ g

    paper = excerpt(paper.name, [item.case for item in analyses])
    marks = mark_data(paper, real_data(paper, ll.load)).set_index(KEY)
    explained = marks.query("method.str.contains('Bayes') and reason.str.contains('printed')")["ours"]
    assert len(explained) > 100
    assert explained.tolist() == pytest.approx([expected[key] for key in explained.index], rel=2e-4)
    assert not any(
        note.part != "data" and re.fullmatch(note.method, "Bayes-LF")
        for note in paper.notes
        if note.comparable and note.case == ".*"
    )


def test_a_figure_of_ours_that_cannot_be_relied_on_is_not_shown():
    marked = data_mark("1.5", 1.5, notes=[Note("Our chains are too short.", reliable=False)])
    assert (marked.mark, marked.reason) == ("not comparable", "Our chains are too short.")
    assert np.isnan(marked.ours)


def test_a_test_with_no_early_withdrawal_is_the_reference_type_i_test(reference):
    case, known = "vinyl_chloride m=3 scheme=I", reference["type_i_inverted_topp_leone"]["vinyl_chloride"]
    ours = figures("topp-leone-mcmc", case).loc[case, "ours"]
    posterior = stats.gamma(known["failures"], scale=1 / known["exposure"])
    assert [ours["MLE", "beta", end] for end in ("low", "high")] == pytest.approx(
        known["profile_95"], rel=1e-5
    )
    assert ours["Exact flat", "beta", "se"] == pytest.approx(posterior.std(), rel=1e-4)
    assert ours["Bayes flat", "beta", "estimate"] == pytest.approx(posterior.mean(), abs=0.04)


def test_no_maximum_and_no_posterior_are_findings():
    paper = excerpt("truncated-topp-leone", ["electronic_devices m=10"])
    marks = mark_data(paper, real_data(paper, ll.load))
    assert set(marks["mark"]) == {"not comparable"}
    assert marks["ours"].isna().all()
    for method, reason in zip(marks["method"], marks["reason"], strict=True):
        assert ("no maximum" if method == "MLE" else "improper") in reason


# The command

CELLS = [
    "tau=0.5 n=40 test=1",
    "tau=0.5 n=40 test=2",
    "tau=0.5 n=40 test=3",
]  # the last has no printed figure


@pytest.fixture
def reproduce(monkeypatch):
    """Runs the command on a small part of a real paper."""
    whole = papers.paper("lindley-spacings")

    def cells(effort):
        for cell in islice(whole.cells(effort), len(CELLS)):
            yield replace(cell, methods={"MLE": cell.methods["MLE"]})

    small = excerpt(whole.name, ["mechanical_equipment sample=1", *CELLS], cells=cells, full=Effort(300))
    printed = type(small).printed
    monkeypatch.setattr(
        type(small), "printed", lambda self, part: printed(self, part).query("method == 'MLE'")
    )
    monkeypatch.setattr(papers, "paper", lambda name: small)
    return lambda folder, *options: main(["reproduce", whole.name, "--out", str(folder), *options])


def test_locked_tables_are_saved_under_other_names(reproduce, tmp_path, monkeypatch, capsys):
    def refuse(path, target):
        raise PermissionError(13, "Access is denied", str(target))

    monkeypatch.setattr(type(tmp_path), "replace", refuse)
    assert reproduce(tmp_path) == 0
    assert "lindley-spacings-marks-2.csv" in capsys.readouterr().out
    assert "agrees" in set(pd.read_csv(tmp_path / "lindley-spacings-marks-2.csv")["mark"])


def test_the_command_prints_and_writes_the_marks(reproduce, tmp_path, capsys):
    assert reproduce(tmp_path / "new" / "folder") == 0
    marks = pd.read_csv(tmp_path / "new/folder/lindley-spacings-marks.csv", dtype={"printed": str})
    found = marks.set_index(KEY).sort_index()
    estimate = found.loc["mechanical_equipment sample=1", "MLE", "theta", "estimate"]
    assert estimate[["table", "printed", "mark"]].tolist() == [14, "1.1756", "agrees"]
    assert found.loc[(CELLS[0], "MLE", "S(0.1)", "rmse"), "mark"] == "differs"
    assert (
        pd.read_csv(tmp_path / "new/folder/lindley-spacings-simulation.csv")["case"].unique().tolist()
        == CELLS
    )
    assert set(pd.read_csv(tmp_path / "new/folder/lindley-spacings-data.csv")["method"]) >= {
        "MLE",
        "E-Bayes-SF",
    }
    shown = capsys.readouterr().out
    assert "Table 14" in shown
    assert "3 of the design's 3 cells, each with 300 replications" in shown


def test_the_simulation_file_has_the_header_of_version_1(reproduce, tmp_path):
    assert reproduce(tmp_path) == 0
    assert (tmp_path / "lindley-spacings-simulation.csv").read_text("utf-8-sig").splitlines()[0] == (
        "case,method,target,truth,mean,bias,mse,rmse,mab,length,coverage,used,bias_se,mse_se,rmse_se,mab_se,"
        "length_se,coverage_se,interval,unbounded,no_interval,unconverged,replications,ess_median,ess_5_percent"
    )


def test_a_quick_run_takes_the_marked_cells_and_keeps_its_own_files(reproduce, tmp_path):
    assert reproduce(tmp_path, "--quick") == 0
    table = pd.read_csv(tmp_path / "lindley-spacings-quick-simulation.csv")
    assert table["case"].unique().tolist() == CELLS[:2]
    assert set(table["replications"]) == {200}
    assert all("-quick-" in path.name for path in tmp_path.iterdir())


def test_an_interrupted_run_resumes_to_the_same_result(reproduce, tmp_path, monkeypatch, capsys):
    assert reproduce(tmp_path / "straight") == 0
    started = []

    def interrupted_once(cell, replications):
        started.append(cell.case)
        if len(started) == 2:
            raise KeyboardInterrupt
        return run_cell(cell, replications)

    monkeypatch.setattr(simulation, "run_cell", interrupted_once)
    assert reproduce(tmp_path / "broken") == 130
    assert "1 of 3 cells are saved" in capsys.readouterr().err
    (checkpoint,) = (tmp_path / "broken").iterdir()
    with checkpoint.open("a") as file:
        file.write('\n[{"case": "tau=0.5 n=40 test=2", "meth')  # as a crash would leave it

    assert reproduce(tmp_path / "broken") == 0
    assert started == [CELLS[0], CELLS[1], CELLS[1], CELLS[2]]
    for path in (tmp_path / "straight").glob("*.csv"):
        assert (tmp_path / "broken" / path.name).read_bytes() == path.read_bytes()


def test_two_processes_give_the_same_result_as_one(reproduce, tmp_path):
    assert reproduce(tmp_path / "one") == reproduce(tmp_path / "two", "--jobs", "2") == 0
    name = "lindley-spacings-simulation.csv"
    assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "two" / name).read_bytes()


def test_other_settings_do_not_share_a_checkpoint(tmp_path):
    paper = papers.paper("lomax-step-stress")
    efforts = [paper.full, paper.full, replace(paper.full, draws=50), replace(paper.full, replications=7)]
    paths = [simulation.Checkpoint(tmp_path, "x", list(paper.cells(e)), e.replications).path for e in efforts]
    assert paths[0] == paths[1]
    assert len(set(paths)) == 3

    paths[0].write_text(json.dumps({"version": 2}))
    with pytest.raises(ValueError, match="not a checkpoint of this run"):
        simulation.Checkpoint(tmp_path, "x", list(paper.cells(paper.full)), 1000)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ([], "PAPER"),
        (["lindley"], "lindley-spacings"),
        (["lindley-spacings", "--jobs", "0"], "--jobs"),
        (["lindley-spacings", "--jobs", "many"], "many"),
        (["lindley-spacings", "--out", "taken"], "is a file"),
        (["lindley-spacings", "--out", "taken/below"], "taken"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, named, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    try:
        code = main(["reproduce", *arguments])
    except SystemExit as stop:
        code = stop.code
    (message,) = capsys.readouterr().err.splitlines()
    assert code == 2
    assert named in message
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
