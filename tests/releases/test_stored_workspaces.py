"""Workspaces as earlier releases wrote them. Never rewrite one: add a folder for a new format.

Each format-N has two machines, a network drafted by `init`, and for 2 December 2024 a plan in
two versions, a backfill and an evaluation.
"""

import json
import shutil
from pathlib import Path

import duckdb
import pytest

import planning
from tests.workspaces import vendplan

DAY = "2024-12-02"


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("format-[0-9]")), ids=lambda path: path.name
)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "fleet")


def copied(root, table):
    files = str(root / "tables" / table / "*/*.parquet")
    query = "SELECT DISTINCT plan_date::TEXT, plan_version FROM read_parquet(?) ORDER BY ALL"
    return duckdb.execute(query, [files]).fetchall()


def test_every_plan_opens_whole(stored, tmp_path):
    for backfill in False, True:
        plan = planning.read_plan(stored, DAY, outlook=True, backfill=backfill)
        assert set(plan.towers["location"]) == {"Clinic", "Station"}
        assert plan.transfers["quantity"].sum() > 0
    assert "Clinic" in vendplan("show", stored, "--date", DAY).out
    vendplan("plans", stored, "--date", DAY, "--make-current", 1)
    vendplan("export", stored, "--date", DAY, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/manifest.json").read_text())["version"] == 1
    assert copied(stored, "plans/towers") == [(DAY, 1)]


def test_later_nights_build_on_it(stored):
    vendplan("run", stored, "--date", "2024-12-03", "--jobs", 1)
    assert planning.read_plan(stored, "2024-12-03").manifest.status == "planned"
    assert copied(stored, "plans/towers") == [(DAY, 2), ("2024-12-03", 1)]
    assert copied(stored, "backfills/towers") == [(DAY, 1)]
    vendplan("review", stored, "--from", "2024-12-03", "--to", "2024-12-03")
    assert copied(stored, "evaluations/items") == [(DAY, 2), ("2024-12-03", 1)]

    shutil.rmtree(stored / "backfills")
    vendplan("run", stored, "--date", DAY, "--backfill", "--jobs", 1)
    warnings = planning.read_plan(stored, DAY, backfill=True).manifest.warnings
    assert any("that its night had" in text for text in warnings)
