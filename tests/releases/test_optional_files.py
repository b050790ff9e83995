"""A stored workspace of format 1 with the files that format-1/ lacks. Never rewrite it.

It has a van, four machines with simulated readings, a counted depot, a country and a `demand` rule.
For 26 November 2024 it has a review, and a plan with two trials, a jam and an order.
"""

import json
import shutil
from pathlib import Path

import duckdb
import pytest

import planning
from tests.workspaces import vendplan

DAY, NEXT_DAY = "2024-11-26", "2024-11-27"
MACHINES = {"Clinic", "Gym", "Library", "Station"}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1-optional-files", tmp_path / "fleet")


def copied(root, table, columns):
    query = f"SELECT DISTINCT plan_date::TEXT, {columns} FROM read_parquet(?) ORDER BY ALL"
    return duckdb.execute(query, [str(root / "tables" / table / "*/*.parquet")]).fetchall()


def test_the_plan_opens_whole(stored, tmp_path):
    for outlook in False, True:
        plan = planning.read_plan(stored, DAY, outlook=outlook)
        assert set(plan.routes["location"]) == set(plan.swaps["location"]) == MACHINES
        assert plan.fills["quantity"].sum() == plan.transfers["quantity"].sum() >= 140
        assert set(plan.pulls["item"]) == {"Gum"}
        assert list(plan.orders["item"]) == ["Cola"]
        assert list(plan.trials["kind"]) == ["price", "item"]
    shown = vendplan("show", stored, "--date", DAY).out
    assert "Slot A2 (Chips) has not sold" in shown and "Thanksgiving" in shown

    # An export reads every file of the manifest, and checks its hash.
    vendplan("export", stored, "--date", DAY, "--out", tmp_path / "out")
    assert (tmp_path / "out/driver-van.html").exists()
    assert copied(stored, "plans/alerts", "location, kind") == [(DAY, "Station", "jam")]


def test_the_next_night_carries_its_trials_on(stored):
    vendplan("run", stored, "--date", NEXT_DAY, "--jobs", 1)

    plan = planning.read_plan(stored, NEXT_DAY)
    assert plan.manifest.status == "planned"
    begun = plan.trials[plan.trials["first_date"].astype(str) == DAY]
    assert set(zip(begun["location"], begun["item"], begun["status"], strict=True)) == {
        ("Clinic", "Cola", "running"),
        ("Library", "Mango", "running"),
    }
    assert copied(stored, "plans/towers", "plan_version") == [(DAY, 1), (NEXT_DAY, 1)]
    found = json.loads(vendplan("review", stored, "--from", DAY, "--to", DAY, "--json").out)
    assert (found["units_sold"], found["visits_made"]) == (51, 4)
    assert {trial["item"] for trial in found["trials"]} == {"Cola", "Mango"}
