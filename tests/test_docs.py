"""The README and the manual say only what is so."""

import re
import runpy
import shlex
import shutil
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from planning.cli.main import build_parser
from tests.workspaces import vendplan

PROJECT = Path(__file__).parents[1]
MANUAL = sorted(PROJECT.glob("docs/**/*.md"))
PAGES = [PROJECT / "README.md", *MANUAL, *sorted(PROJECT.glob("examples/**/*.md"))]
TUTORIAL = PROJECT / "docs/tutorial.md"


@cache
def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def blocks(page, language):
    return "".join(token.content for token in tokens(page) if token.info == language)


def commands(page, language):
    """The words of each vendplan command in the page's blocks of this language."""
    lines = blocks(page, language).replace("\\\n", " ")
    found = re.findall(r"^(?:\$ )?vendplan (.*)", lines, re.MULTILINE)
    return [shlex.split(re.split(r" [|>] ", line)[0], comments=True) for line in found]


def links(page):
    """The file and the anchor of each link or picture that stays within the project."""
    spans = [span for token in tokens(page) for span in token.children or ()]
    urls = [urlsplit(url) for s in spans if (url := s.attrGet("href") or s.attrGet("src"))]
    return [
        ((page.parent / (unquote(url.path) or page.name)).resolve(), unquote(url.fragment))
        for url in urls
        if not url.scheme
    ]


def anchors(page):
    """The headings' anchors, as GitHub makes them."""
    titles = (text for mark, text in pairwise(tokens(page)) if mark.type == "heading_open")
    plain = ("".join(span.content for span in title.children) for title in titles)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in plain}


def pages(having=lambda page: True):
    chosen = [*filter(having, PAGES)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(PROJECT)))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages(having=lambda page: page != TUTORIAL and commands(page, "sh"))
def test_a_pages_commands_run(page, checkout):
    for words in commands(page, "sh"):
        assert vendplan(*words).out


def test_the_tutorial_prints_and_writes_what_it_says(checkout):
    printed = "".join(vendplan(*words).out for words in commands(TUTORIAL, "sh"))
    quoted = blocks(TUTORIAL, "text").splitlines()
    assert quoted
    assert [line for line in quoted if line not in printed] == []
    named = re.findall(r"`((?:fleet|plan)/[\w/]+\.\w+)`", TUTORIAL.read_text("utf-8"))
    assert "plan/driver.html" in named
    assert [path for path in named if not Path(path).exists()] == []


@pages(having=lambda page: commands(page, "console"))
def test_commands_about_the_readers_own_files_are_well_formed(page):
    for words in commands(page, "console"):
        assert callable(build_parser().parse_args(words).run)


@pages(having=links)
def test_links_lead_to_a_file_and_a_heading(page):
    assert [file for file, _ in links(page) if not file.exists()] == []
    assert [(file, at) for file, at in links(page) if at and at not in anchors(file)] == []


def test_pages_named_in_the_code_exist():
    folders = "planning", "dags", "plugins", "benchmarks"
    code = "".join(f.read_text("utf-8") for d in folders for f in PROJECT.glob(f"{d}/**/*.py"))
    named = set(re.findall(r"\bdocs/[\w/-]+\.md", code))
    assert named
    assert [name for name in named if not (PROJECT / name).exists()] == []


def test_the_contents_list_every_page():
    contents = PROJECT / "docs/README.md"
    assert set(MANUAL) - {file for file, _ in links(contents)} == {contents}


@pytest.mark.parametrize("name", ["files.md", "commands.md"])
def test_the_written_references_are_current(name):
    page = PROJECT / "docs/reference" / name
    text = runpy.run_path(str(PROJECT / "docs/write_reference.py"))["PAGES"][page]()
    assert page.read_text("utf-8") == text, "Run python docs/write_reference.py"
