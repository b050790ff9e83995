import json

import pytest

from planning.cli.commands.study import METHODS
from planning.cli.main import main
from planning.ingest import problem_files
from planning.study.methods import MOST_VARIABLES
from tests.study.problems import tiny_problem

ODD_NAME = r"<b>A|$\oops$"


@pytest.fixture
def folder(tmp_path):
    problem = tiny_problem(
        locations=[("Depot", "depot", 0, 39.9, 32.8), (ODD_NAME, "machine", 2, 40.0, 32.9)],
        trips=[("Depot", ODD_NAME, 1, 0, 5)],
        demand=[(ODD_NAME, "Cola", 1, 10, 6, 1)],
    )
    for name, data in problem_files(problem).items():
        (tmp_path / name).write_bytes(data)
    return tmp_path


def study_json(capsys, *arguments):
    assert main(["study", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_command_offers_every_method():
    assert set(METHODS) == set(MOST_VARIABLES)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"lp"}))
def test_json_has_the_profit_of_the_sales_that_it_lists(folder, capsys, method):
    found = study_json(capsys, folder, "--method", method, "--gap", 0)
    (sales,), (flows,) = found["sales"], found["flows"]
    assert sales["mean"] == flows["mean"] > 4
    assert found["profit"] == pytest.approx(sales["mean"] * (10 - 4 - 0.5) - 5)
    assert found["seconds"] > 0


def test_the_seed_decides_the_scenarios(folder, capsys):
    first, again, other = (
        study_json(capsys, folder, "--method", "lp", "--scenarios", 40, "--seed", seed)["profit"]
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_text_ends_with_the_profit(folder, capsys):
    assert main(["study", str(folder), "--method", "exact"]) == 0
    shown = capsys.readouterr().out
    assert ODD_NAME in shown
    assert shown.splitlines()[-1].startswith("exact: mean profit")


def test_too_large_is_bad_input_and_names_the_way_out(ankara, capsys):
    assert main(["study", str(ankara), "--method", "literal", "--scenarios", "10000000000"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "too large for literal" in printed.err and "--method exact" in printed.err


def test_experiments_write_a_page_and_its_pictures(folder, capsys):
    out = folder / "out"
    runs = study_json(capsys, folder, "--experiments", out, "--repeats", 2, "--scenarios", 5)
    exact = [run for run in runs if run["method"] == "exact"]
    assert sorted(run["scenarios"] for run in exact) == sorted([1, 5, 10, 50, 100] * 2)

    page = (out / "study.md").read_text()
    mean = sum(run["profit"] for run in exact if run["scenarios"] == 5) / 2
    assert f"| `exact` | {mean:.2f} ±" in page
    assert r"| \<b\>A\|\$\\oops\$ | Cola | 10 |" in page
    for picture in ("images/study-scenarios.png", "images/study-routes.png"):
        assert f"({picture})" in page
        assert (out / picture).read_bytes().startswith(b"\x89PNG")
