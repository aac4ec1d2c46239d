"""The manual's examples run, and its API page is the public surface."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import lifelab as ll

ROOT = Path(__file__).parents[1]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```pycon" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = "\n".join(re.findall(r"```pycon\n(.*?)```", page.read_text("utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(blocks, {}, page.name, str(page), 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(examples)
    assert result.attempted > 0
    assert result.failed == 0


def test_the_api_page_lists_exactly_the_public_names():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = set(re.findall(r"^(?:\.\. auto\w+:: lifelab\.|\| `ll\.)([\w.]+)", page, re.MULTILINE))
    assert listed == set(ll.__all__) - {"plot"} | {f"plot.{name}" for name in ll.plot.__all__}


def test_every_name_that_a_message_or_a_page_mentions_exists():
    patterns = [
        "README.md",
        "docs/*.md",
        "data/*.md",
        "lifelab/**/*.py",
        "notebooks/*.ipynb",
        "solutions/*.ipynb",
    ]
    for path in (path for pattern in patterns for path in ROOT.glob(pattern)):
        for in_plot, name in re.findall(r"(?<![\w./])ll\.(plot\.)?([A-Za-z]\w+)", path.read_text("utf-8")):
            assert name in (ll.plot if in_plot else ll).__all__, f"{path.name} mentions ll.{in_plot}{name}"


def test_no_paragraph_of_a_docstring_is_taken_for_a_parameter():
    public = [getattr(module, name) for module in (ll, ll.plot) for name in module.__all__]
    members = [each for kind in public if inspect.isclass(kind) for each in vars(kind).values()]
    strays = []
    for each in public + list(filter(inspect.isfunction, members)):
        section = re.search(
            r"Parameters\n-+\n(.*?)(\n\w[\w ]+\n-{3,}|\Z)", inspect.getdoc(each) or "", re.DOTALL
        )
        heads = re.findall(r"^\S.*", section[1], re.MULTILINE) if section else []
        strays += [(each.__qualname__, head) for head in heads if not re.fullmatch(r"\**\w+(, \w+)*", head)]
    assert not strays
