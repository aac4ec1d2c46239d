import io
import json
import math
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from scipy import stats

import lifelab as ll
from lifelab.cli import main
from lifelab.display.report import analysis, binning, cautions, wording
from lifelab.families import BY_NAME

ROWS = "12.5,1\n25,1\n31,1\n47.25,1\n58,1\n66,1\n" + "80,0\n" * 4
WEIBULL = {"shape": 1.520392, "scale": 82.39670}
WEIBULL_ONLY = ("--family", "weibull")


@pytest.fixture
def fit(tmp_path, capsys, monkeypatch):
    """Run `lifelab fit` on a file with this content, and give its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(content, *arguments):
        (tmp_path / "data.csv").write_text(content, encoding="utf-8")
        return main(["fit", "data.csv", *arguments]), *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def test_json_ranks_the_families_and_has_the_known_fits(fit):
    code, out, err = fit("time,event\n" + ROWS, "--json")
    result = strict(out)
    assert (code, err, result["n"], result["n_failed"]) == (0, "", 10, 6)
    assert [each["aic"] for each in result["fits"]] == sorted(each["aic"] for each in result["fits"])
    fits = {each["family"]: each for each in result["fits"]}
    assert fits["weibull"]["params"] == pytest.approx(WEIBULL, rel=1e-6)
    assert fits["weibull"]["aic"] == pytest.approx(4 + 2 * 32.653764)
    b10 = stats.weibull_min(WEIBULL["shape"], scale=WEIBULL["scale"]).ppf(0.1)
    assert fits["weibull"]["lives"]["b10"]["estimate"] == pytest.approx(b10, rel=1e-5)
    assert fits["exponential"]["se"]["rate"] == pytest.approx(math.sqrt(6) / 559.75, rel=1e-5)
    assert "1 means a failure" in result["reading"]["status"]


def test_intervals_are_profile_ones(fit):
    _, out, _ = fit("time,failed,n\n2,1,1\n5,1,1\n9,1,1\n10,0,400", "--json", "--family", "weibull")
    assert strict(out)["fits"][0]["intervals"]["shape"] == pytest.approx([0.31081, 3.23375], rel=1e-4)


def test_many_failures_get_log_wald_intervals(fit):
    result = strict(fit("time,count\n1,5000\n3,5000", "--json", "--family", "exponential")[1])
    factor = math.exp(stats.norm.ppf(0.975) / 100)
    assert result["interval_method"] == "log_wald"
    assert result["fits"][0]["intervals"]["rate"] == pytest.approx([0.5 / factor, 0.5 * factor], rel=1e-6)


def test_many_rows_with_few_failures_get_profile_intervals(fit):
    result = strict(fit("5 7 " + "9+ " * 20_000, "--json", "--family", "exponential")[1])
    assert result["interval_method"] == "profile"
    for rate in result["fits"][0]["intervals"]["rate"]:
        expected = rate * (12 + 9 * 20_000)
        assert 2 * (2 * math.log(2 / expected) - 2 + expected) == pytest.approx(stats.chi2.ppf(0.95, 1), 1e-4)


def test_binning_many_survivors_leaves_the_profile_intervals_as_they_are():
    rng, n = np.random.default_rng(1), 8000
    sample = ll.Sample(rng.lognormal(5, 1, n), np.arange(n) < 6, covariates={"lot": ["a", "b"] * (n // 2)})
    exact = ll.mle(ll.accelerated(ll.weibull, lot=ll.Levels(["a", "b"])), sample)
    binned = binning.binned_fit(exact)
    assert len(binned.sample.count) < n / 2 and binned.sample.n == n
    for target in ("lot_b", ll.life_quantile(0.1)):
        assert binned.interval(target) == pytest.approx(exact.interval(target), rel=1e-4)


def test_by_none_settles_the_other_columns_beside_a_stress(fit):
    content = "hours,failed,volts,lot\n9,1,10,a\n7,1,10,b\n3,1,20,a\n2,1,20,b"
    flags = ("--json", "--family", "exponential", "--inverse-power", "volts=5")
    assert "--by none" in strict(fit(content, *flags)[1])["warnings"][0]
    assert "lot" not in " ".join(strict(fit(content, *flags, "--by", "none")[1])["warnings"])


def test_the_headline_ranges_over_the_families_that_fit_about_equally(fit):
    result = strict(fit("time,event\n" + ROWS, "--json")[1])
    lives, answer = [each["lives"]["b10"] for each in result["fits"]], result["answer"]
    assert len(answer["families"]) == 5 and "10% life is 9.83 to 19.7 (2.98 to 39.6)" in result["headline"]
    assert answer["b10"]["range"][0] == pytest.approx(-math.log(0.9) * 559.75 / 6)
    assert answer["b10"]["range"][1] == max(life["estimate"] for life in lives)
    ends = [end for life in lives for end in life["interval"]]
    assert answer["b10"]["widest_interval"] == [min(ends), max(ends)]


def test_a_family_far_behind_stays_out_of_the_headline(fit):
    result = strict(fit("95 98 99 100 101 103", "--json", *WEIBULL_ONLY, "--family", "exponential")[1])
    assert result["answer"]["families"] == ["weibull"] and "weibull family fits best" in result["headline"]


def test_the_mission_gets_a_one_sided_bound(fit):
    out = fit("time,event\n" + ROWS, "--json", "--family", "exponential", "--mission", "20")[1]
    found = strict(out)["fits"][0]["reliability"]
    low, high = found["interval"]
    expected = -math.log(low) / 20 * 559.75
    assert (found["estimate"], high) == (pytest.approx(math.exp(-20 * 6 / 559.75)), 1)
    assert expected > 6
    assert 2 * (6 * math.log(6 / expected) - 6 + expected) == pytest.approx(stats.norm.ppf(0.95) ** 2, 1e-4)


def test_with_no_failure_there_are_bounds_for_stated_shapes(fit):
    result = strict(fit("hours,state,count\n1000,running,22", "--json", "--mission", "500")[1])
    assert [bound["shape"] for bound in result["demonstrated"]] == [1, 2, 4]
    for bound in result["demonstrated"]:
        shape = bound["shape"]
        assert bound["reliability"] == pytest.approx(0.05 ** (0.5**shape / 22))
        assert bound["b10"] == pytest.approx(1000 * (22 * math.log(0.9) / math.log(0.05)) ** (1 / shape))
    assert "at least 93.4%" in result["headline"] and "Weibull shape of 1" in result["headline"]


@pytest.mark.parametrize(("mission", "warned"), [("500", False), ("2000", True)])
def test_a_bound_beyond_the_test_says_that_wear_out_would_lower_it(fit, mission, warned):
    out = fit("hours,state,count\n1000,running,22", "--json", *WEIBULL_ONLY, "--mission", mission)[1]
    assert ("If units wear out" in strict(out)["headline"]) == warned


def test_with_no_failure_under_stress_nothing_is_said_of_use(fit):
    content = "hours,failed,count,volts\n100,0,5,10\n50,0,8,20"
    result = strict(fit(content, "--json", *WEIBULL_ONLY, "--inverse-power", "volts=5")[1])
    found = {
        each["conditions"]["volts"]: each["b10"] for each in result["demonstrated"] if each["shape"] == 1
    }
    assert found == pytest.approx({10: 500 * math.log(0.9, 0.05), 20: 400 * math.log(0.9, 0.05)})
    assert "nothing is said of life in use" in result["warnings"][0]


def test_a_group_with_no_failure_gets_a_bound_and_counts_in_the_tests(fit):
    content = "time,event,design\n" + ROWS.replace("\n", ",old\n") + "90,0,new\n" * 6
    result = strict(fit(content, "--json", "--by", "design", *WEIBULL_ONLY)[1])
    assert result["fits"][0]["params"] == pytest.approx(WEIBULL, rel=1e-6)
    assert result["use"] == {"design": "old"} and [group["n"] for group in result["groups"]] == [6, 10]
    assert result["demonstrated"][0]["b10"] == pytest.approx(540 * math.log(0.9, 0.05))
    pooled = stats.CensoredData([12.5, 25, 31, 47.25, 58, 66], right=[80] * 4 + [90] * 6)
    life = stats.weibull_min(*stats.weibull_min.fit(pooled, floc=0))
    loglik = life.logpdf([12.5, 25, 31, 47.25, 58, 66]).sum() + 4 * life.logsf(80) + 6 * life.logsf(90)
    assert result["tests"][1]["statistic"] == pytest.approx(2 * (-32.653764 - loglik), rel=1e-4)


def stress_test(shapes, scales):
    """Thirty ideal Weibull lives at each of 10, 20 and 40 volts."""
    lives = [
        stats.weibull_min(k, scale=s).ppf(np.arange(0.5, 30) / 30)
        for k, s in zip(shapes, scales, strict=True)
    ]
    rows = [f"{t:.9g},1,{volts}" for volts, times in zip((10, 20, 40), lives, strict=True) for t in times]
    return "\n".join(["hours,failed,volts", *rows])


@pytest.mark.parametrize(
    ("shapes", "scales", "rejected"),
    [
        ((2, 2, 2), (400, 100, 25), []),
        ((1, 2, 5), (400, 100, 25), ["shape"]),
        ((2, 2, 2), (400, 300, 25), ["link"]),
    ],
)
def test_the_tests_of_shape_and_link_find_what_is_wrong_and_only_that(fit, shapes, scales, rejected):
    result = strict(fit(stress_test(shapes, scales), "--json", *WEIBULL_ONLY, "--inverse-power", "3=5")[1])
    tests = {test["kind"]: test for test in result["tests"]}
    assert [kind for kind in ("shape", "link") if tests[kind]["pvalue"] < 0.05] == rejected
    assert (tests["shape"]["df"], tests["link"]["df"]) == (2, 1)
    assert ("speaks against the model" in result["headline"]) == bool(rejected)
    if not rejected:
        assert [each["acceleration"]["estimate"] for each in result["stresses"]] == pytest.approx(
            [4, 16, 64], 1e-5
        )


def test_a_stress_that_lengthens_life_is_pointed_out(fit):
    out = fit(stress_test((2, 2, 2), (25, 100, 400)), *WEIBULL_ONLY, "--inverse-power", "volts=50")[1]
    assert "life grows with volts" in out and "higher in use" in out


def test_groups_are_pooled_only_with_a_warning_whose_flag_works(fit):
    content, flags = stress_test((2, 2, 2), (400, 100, 25)), ("--json", "--family", "exponential")
    result = strict(fit(content, *flags)[1])
    assert (
        list(result["fits"][0]["params"]) == ["rate"]
        and "pool units that differ in volts" in result["headline"]
    )
    assert "--by volts" in result["warnings"][0] and "p < 0.0001" in result["warnings"][0]
    assert strict(fit(content, *flags, "--by", "none")[1])["warnings"] == []
    groups = strict(fit(content, *flags, "--by", "volts", "--baseline", "20")[1])["groups"]
    assert [group["ratio"]["estimate"] for group in groups[1:]] == pytest.approx([4, 0.25], rel=1e-5)


CAUSES = (
    "hours,failed,mode\n"
    + "".join(f"{10 * i},1,{cause}\n" for i, cause in enumerate("aabacab", 1))
    + "120,0,"
)


def test_causes_keep_the_pooled_fits_unless_they_are_named(fit):
    flags = ("--json", "--family", "exponential", "--mission", "50")
    found, named = (strict(fit(CAUSES, *flags, *more)[1]) for more in ((), ("--cause", "mode")))
    rates = {"a_rate": 4 / 400, "b_rate": 2 / 400, "c_rate": 1 / 400}
    assert found["fits"][0]["params"] == pytest.approx({"rate": 7 / 400})
    assert named["fits"][0]["params"] == found["cause_fit"]["params"] == pytest.approx(rates, rel=1e-5)
    first = found["causes"][0]
    assert first["b10_without"]["estimate"] == pytest.approx(-math.log(0.9) * 400 / 3, rel=1e-5)
    assert first["incidence"]["estimate"] == pytest.approx(4 / 7 * (1 - math.exp(-50 * 7 / 400)), rel=1e-5)
    assert first["observed_incidence"]["estimate"] == pytest.approx(3 / 8)


def test_under_stress_each_cause_has_its_own_acceleration(fit):
    rows = [(10, 10, "a"), (30, 10, "b"), (60, 10, "b"), (2, 20, "a"), (3, 20, "a"), (5, 20, "b")]
    content = "hours,volts,cause,failed\n" + "".join("{},{},{},1\n".format(*row) for row in rows)
    result = strict(fit(content, "--json", "--family", "exponential", "--inverse-power", "volts=10")[1])
    expected = {"a_rate": 0.01, "a_volts_power": math.log2(20), "b_rate": 0.02, "b_volts_power": math.log2(5)}
    assert result["fits"][0]["params"] == pytest.approx(expected, rel=1e-5)


def test_many_parameters_get_log_wald_intervals_and_a_warning(fit):
    content = "hours,lot\n" + "".join(f"{t * (1 + i / 9)},L{i}\n" for i in range(9) for t in (1, 2))
    result = strict(fit(content, "--json", "--by", "lot", "--family", "exponential")[1])
    assert result["interval_method"] == "log_wald" and "so many parameters" in result["warnings"][0]


def test_dates_are_read_through_their_flags(fit):
    content = "a,b\n01/02/24,11/02/24\n01/03/24,\n"
    flags = "--start a --end b --until 2024-03-31 --date-order dmy --json --family exponential"
    assert strict(fit(content, *flags.split())[1])["fits"][0]["params"] == pytest.approx({"rate": 1 / 40})


@pytest.mark.parametrize(
    ("value", "down", "text"),
    [(0.8999, True, "89.9%"), (0.999876, False, "99.988%"), (1.0, True, "99.999999%"), (1e-40, False, "0%")],
)
def test_a_chance_is_never_rounded_to_certainty_nor_a_bound_up(value, down, text):
    assert wording.percent(value, down) == text


def test_a_fit_with_no_maximum_comes_last_with_no_numbers(fit):
    code, out, err = fit("400+ 650+ 900+ 1200", "--json", "--family", "Weibull", "--family", "exponential")
    best, last = strict(out)["fits"]
    assert (code, err, best["family"], last["status"]) == (0, "", "exponential", "no_maximum")
    assert last["params"] == last["se"] == {"shape": None, "scale": None}


def test_an_infinite_limit_is_null_in_json_and_a_word_in_text(fit):
    arguments = ("1 2 3 5 8 20 45", "--family", "lomax")
    [result] = strict(fit(*arguments, "--json")[1])["fits"]
    assert result["status"] == "ok" and None in [high for _, high in result["intervals"].values()]
    assert "to infinity)" in fit(*arguments)[1]


def test_the_text_shows_the_reading_the_ranking_and_the_warnings(fit):
    code, out, err = fit("time,event\n" + ROWS, "--family", "weibull", "--family", "inverse-lindley")
    assert (code, err) == (0, "")
    for part in ("10 units: 6 failed", "1 means a failure", "69.31", "18.75 (", "64.75 (", "82.4 ("):
        assert part in out
    assert "only 6 failures" in out and "inverse_lindley has no scale parameter" in out


@pytest.mark.parametrize("name", sorted(name for name, family in BY_NAME.items() if len(family.params) < 3))
def test_the_families_said_to_depend_on_the_time_unit_are_those_that_do(name):
    times = ll.load("vinyl_chloride").time
    first, second = (ll.mle(BY_NAME[name], ll.Sample(times * unit)).loglik for unit in (1, 2))
    depends = abs(first - second - len(times) * math.log(2)) > 1e-3
    assert depends == (name in cautions.WITHOUT_SCALE)
    assert not (depends and name in analysis.DEFAULT_FAMILIES)


def test_a_refusal_names_the_flag_that_then_settles_it(fit):
    code, out, err = fit("time,cens\n" + ROWS, "--json")
    assert (code, out, err.count("\n")) == (2, "", 1) and "--censored cens" in err
    for flags, n_failed in (("--censored cens", 4), ("--failed 2", 6), ("--failure-code 0", 4)):
        out = fit("time,cens\n" + ROWS, "--json", "--family", "exponential", *flags.split())[1]
        assert strict(out)["n_failed"] == n_failed


def test_standard_input(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"5 7 9+")))
    assert main(["fit", "-", "--json", "--family", "exponential"]) == 0
    assert strict(capsys.readouterr().out)["fits"][0]["params"] == pytest.approx({"rate": 2 / 21})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--family wiebull", "not a family. Choose from"),
        ("--report data.csv", "is the data file"),
        ("--report link.html", "is the data file"),
        ("--report thesis.html", "is not a lifelab report"),
        ("--report nowhere/out.html", "no folder"),
    ],
)
def test_bad_arguments_lose_nothing(fit, tmp_path, arguments, message):
    (tmp_path / "data.csv").touch()
    (tmp_path / "link.html").hardlink_to(tmp_path / "data.csv")
    (tmp_path / "thesis.html").write_text("mine")
    code, out, err = fit("5 7 9+", *arguments.split())
    assert (code, out) == (2, "") and message in err
    assert [(tmp_path / name).read_text() for name in ("data.csv", "thesis.html")] == ["5 7 9+", "mine"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--arrhenius celsius", "as in --arrhenius celsius=130C"),
        ("--arrhenius celsius=130", "with its unit"),
        ("--arrhenius celsius=-300C", "absolute zero"),
        ("--arrhenius celsius=400K", "the header says C"),
        ("--arrhenius heat=130C", "--arrhenius heat=130C is not a column. The columns are"),
        ("--arrhenius design=130C", "--by design"),
        ("--inverse-power celsius=0", "a plain number above 0"),
        ("--inverse-power bias=5", "value -1, which is not above 0"),
        ("--by rig", "every unit has 'R1'. Drop the flag"),
        ("--by celsius --arrhenius celsius=20C", "the same column. Drop one"),
        ("--by design --baseline mid", "from 'new' and 'old'"),
        ("--baseline old", "Name its column with --by"),
        ("--mission 5years", "in the time unit of the file"),
        ("--mission nan", "above 0"),
    ],
)
def test_a_bad_flag_names_the_cure(fit, arguments, message):
    content = "hours,failed,celsius,design,bias,rig\n5,1,150,old,-1,R1\n7,1,170,new,2,R1\n"
    code, out, err = fit(content, *arguments.split())
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_keeps_the_files_words_as_text(fit, tmp_path):
    title, header = "<script>alert(1)</script>", r"time <i>$\frac$</i> & 時間"
    code, out, err = fit(f"{title}\n{header},event\n{ROWS}", "--report", "out.html", "--json")
    page = Page(tmp_path / "out.html")
    assert (code, err, strict(out)["n"]) == (0, "", 10)
    assert title in page.text and "<i>$" in page.text and "18.75 (" in page.text
    assert not {"script", "i"} & set(page.tags)
    assert len(page.links) == 3 and all(link.startswith("data:image/png;base64,") for link in page.links)


def test_mathtext_in_a_header_is_not_run(fit):
    assert fit("time $\\nosuch{$,event\n" + ROWS, "--report", "out.html", "--family", "exponential")[::2] == (
        0,
        "",
    )


def test_a_report_replaces_an_earlier_one_and_needs_no_failure(fit, tmp_path):
    for times in ("5+ 6+", "5+ 6+ 7+"):
        assert fit(times, "--report", "out.html", "--family", "weibull")[::2] == (0, "")
    text = Page(tmp_path / "out.html").text
    assert "3 units: 0 failed" in text and "No unit failed" in text


def test_the_readers_warnings_reach_the_terminal_the_json_and_the_page(fit, tmp_path):
    content, flags = "hours,rep\n75,130\n125,260\n200,40", ("--family", "exponential")
    code, out, err = fit(content, *flags, "--report", "out.html")
    result = strict(fit(content, *flags, "--json")[1])
    assert (code, err) == (0, "") and "in doubt" in result["headline"]
    for text in (" ".join(out.split()), result["warnings"][0], Page(tmp_path / "out.html").text):
        assert "(--count rep)" in text


def test_names_of_groups_and_causes_stay_text(fit, tmp_path):
    groups, causes = ["<b>東京</b>", "_a$\\nosuch{$"], ["<i>$\\frac$", "\x1b[2J'\u202e"]
    rows = [f"{i + 1},1,{groups[i % 2]},{causes[i // 2 % 2]}" for i in range(12)]
    flags = ("--by", "<u>$", "--cause", "mode", "--family", "exponential", "--report", "out.html")
    code, out, err = fit("\n".join(["hours,failed,<u>$,mode", *rows]), *flags)
    page = Page(tmp_path / "out.html")
    assert (code, err) == (0, "") and not {"b", "i", "u"} & set(page.tags)
    for text in (out, page.text):
        assert all(name in text for name in (*groups, causes[0])) and not {"\x1b", "\u202e"} & set(text)
    assert "[1] is <u>$ = <b>東京</b>." in page.text  # the pictures' font has no such letters


@pytest.mark.parametrize(
    ("name", "flags", "captions"),
    [
        ("cracked_parts", "", ["Turnbull's estimate", "Weibull paper"]),
        ("channing_house", "--by sex", ["of the units that lasted until", "residuals"]),
        ("class_b_motors", "--arrhenius celsius=130C", ["at each level", "Life against celsius"]),
        ("solar_causes", "", ["of each cause, stacked", "Each cause by itself"]),
    ],
)
def test_each_kind_of_data_gets_its_pictures(fit, tmp_path, name, flags, captions):
    content = ll.load(name).to_frame().to_csv(index=False)
    assert fit(content, *flags.split(), *WEIBULL_ONLY, "--report", "out.html")[::2] == (0, "")
    assert all(caption in Page(tmp_path / "out.html").text for caption in captions)
