"""The README and the manual say only what is so."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from planning.cli.main import build_parser
from tests.workspaces import vendplan

PROJECT = Path(__file__).parents[1]
PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/**/*.md"))]


def commands(page, *languages):
    """The words of each vendplan command in the page's blocks of these languages."""
    blocks = re.findall(
        rf"```(?:{'|'.join(languages)})\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    )
    lines = "".join(blocks).replace("\\\n", " ")
    found = re.findall(r"^(?:\$ )?vendplan (.*)", lines, re.MULTILINE)
    return [shlex.split(re.split(r" [|>] ", line)[0], comments=True) for line in found]


def pages(having=lambda page: True):
    return pytest.mark.parametrize("page", [*filter(having, PAGES)], ids=lambda page: page.name)


@pages(having=lambda page: commands(page, "sh"))
def test_a_pages_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(PROJECT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for words in commands(page, "sh"):
        assert vendplan(*words).out


@pages(having=lambda page: commands(page, "console"))
def test_commands_about_the_readers_own_files_are_well_formed(page):
    for words in commands(page, "console"):
        assert callable(build_parser().parse_args(words).run)


@pages()
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"/{page.name})" not in readme] == []


def test_the_file_reference_matches_the_declarations():
    writer = runpy.run_path(str(PROJECT / "docs/write_reference.py"))
    assert writer["PAGE"].read_text("utf-8") == writer["reference"]()
