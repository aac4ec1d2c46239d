import io
import json
import math
import sys
from html.parser import HTMLParser

import pytest
from scipy import stats

import lifelab as ll
from lifelab.cli import main
from lifelab.display import analysis
from lifelab.families import BY_NAME

ROWS = "12.5,1\n25,1\n31,1\n47.25,1\n58,1\n66,1\n" + "80,0\n" * 4
WEIBULL = {"shape": 1.520392, "scale": 82.39670}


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


def test_many_rows_with_few_failures_get_log_wald_intervals_and_a_warning(fit):
    result = strict(fit("5 7 " + "9+ " * 20_000, "--json", "--family", "exponential")[1])
    assert result["interval_method"] == "log_wald" and "so many rows" in " ".join(result["warnings"])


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
    assert depends == (name in analysis._WITHOUT_SCALE)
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
