"""Nothing that is wrong with earlier plans, or with one file, costs tonight's plan."""

import json
import os
import shutil
import time
from datetime import timedelta
from functools import partial

import pandas as pd
import pytest

import planning
from planning import pipeline
from planning.domain.errors import VendplanError
from planning.publish import IssuedPlans, open_published
from planning.storage import open_store
from planning.storage.folder import FolderStore
from tests.workspaces import DAY, MACHINES, make_workspace, vendplan, write_files

TONIGHT = DAY + timedelta(1)
SALES = "telemetry/vends/sales.csv"


def run(root, *flags, day=TONIGHT, status=0):
    return vendplan("run", root, "--date", day, "--jobs", 1, *flags, status=status)


@pytest.fixture(scope="module")
def planned_once(tmp_path_factory):
    """Sales alone, so that stock depends on the plan that was issued."""
    root = tmp_path_factory.mktemp("fleet")
    make_workspace(root, rules=[("must_visit", "Gym"), ("keep_layout",)])
    shutil.rmtree(root / "telemetry")
    days = pd.date_range(end=DAY, periods=20)
    sales = [f"{day:%F} 12:00,{name},Cola,3" for day in days for name in MACHINES]
    write_files(root, {SALES: "\n".join(["timestamp,location,item,quantity", *sales]).encode()})
    run(root, day=DAY)
    return root


@pytest.fixture
def root(planned_once, tmp_path):
    return shutil.copytree(planned_once, tmp_path / "fleet")


def remove(pattern, root):
    [path] = root.glob(f"plans/date={DAY}/{pattern}")
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def empty(pattern, root):
    [path] = root.glob(f"plans/date={DAY}/{pattern}")
    path.write_bytes(b"")


def warnings_of(root, day=TONIGHT, status="planned"):
    manifest = planning.read_plan(root, day).manifest
    assert manifest.status == status
    return " ".join(manifest.warnings)


@pytest.mark.parametrize(
    "damage",
    [
        partial(remove, "v1-*"),
        partial(empty, "manifest.json"),
        partial(remove, "v1-*/outlook/towers.parquet"),
        partial(remove, "v1-*/problem/items.csv"),
    ],
)
def test_a_damaged_plan_gives_a_warning_and_running_its_day_again_mends_it(root, damage):
    damage(root)
    run(root)
    assert f"The plan for {DAY} is damaged" in warnings_of(root)
    assert str(TONIGHT) in vendplan("plans", root).out
    run(root, day=DAY)
    assert open_published(open_store(root), DAY).is_whole()


@pytest.mark.parametrize("file", ["manifest.json", "v1-*/transfers.parquet"])
def test_what_was_issued_is_recovered_from_its_other_copy(root, file):
    whole = open_published(open_store(root), DAY).plan()
    empty(file, root)
    issued = IssuedPlans(open_store(root))
    for table, rows in whole.tables():
        pd.testing.assert_frame_equal(getattr(issued[DAY], table.name), rows)
    assert len(whole.transfers)
    assert not issued.damage[DAY].is_lost


def test_a_damaged_plan_of_last_year_leaves_the_stock_as_it_was(root):
    def fitted_stock():
        return pipeline.fit_night(pipeline.open_night(str(root), TONIGHT))[0].stock

    before, long_ago = fitted_stock(), TONIGHT - timedelta(355)
    write_files(root, {f"plans/date={long_ago}/manifest.json": b"{"})
    pd.testing.assert_frame_equal(fitted_stock(), before)
    run(root)
    assert f"The plan for {long_ago} is damaged" in warnings_of(root)


def test_a_backfill_does_without_its_nights_record(root):
    remove("v1-*/run/network/rules.csv", root)
    run(root, "--backfill", day=DAY)
    warnings = planning.read_plan(root, DAY, backfill=True).manifest.warnings
    assert any("record cannot be read" in text for text in warnings)


def test_a_file_that_cannot_be_opened_is_named_and_read_once_it_can(root, monkeypatch):
    def read(self, key, read=FolderStore.read):
        if key.endswith("locked.csv"):
            raise PermissionError(13, "Permission denied")
        return read(self, key)

    row = f"timestamp,location,item\n{DAY} 13:00,Gym,Chips\n"
    write_files(root, {"telemetry/vends/locked.csv": row.encode()})
    (root / "telemetry/vends/loop.csv").symlink_to("loop.csv")
    with monkeypatch.context() as patch:
        patch.setattr(FolderStore, "read", read)
        run(root)
    assert "locked.csv cannot be opened (Permission denied)" in warnings_of(root)
    assert "loop.csv cannot be opened" in warnings_of(root)
    run(root)
    assert "locked.csv" not in warnings_of(root)


def test_a_broken_network_falls_back_only_when_asked(root):
    (root / "network/items.csv").write_text("item,colour\nCola,red\n")
    assert "--fallback" in run(root, status=2).err
    assert not (root / f"plans/date={TONIGHT}").exists()
    run(root, "--fallback", status=1)
    warnings = warnings_of(root, status="fallback")
    assert "from the last outlook" in warnings
    assert "network/items.csv" in warnings
    assert b"Gym" in open_published(open_store(root), TONIGHT).read("picks.csv")


def test_a_failed_critical_check_gives_the_command_and_the_dag_the_same_fallback(root, tmp_path):
    check = {"type": "expect_table_row_count_to_equal", "kwargs": {"value": 99}}
    suite = {"name": "network_items", "expectations": [check | {"severity": "critical"}]}
    write_files(root, {"expectations/network_items.json": json.dumps(suite).encode()})
    night = pipeline.open_night(str(shutil.copytree(root, tmp_path / "dag")), TONIGHT)
    pipeline.ingest(night)
    with pytest.raises(VendplanError, match="critical check") as failure:
        pipeline.validate(night)
    by_dag = pipeline.publish_fallback(night, str(failure.value))
    run(root, status=1)
    by_command = planning.read_plan(root, TONIGHT).manifest
    assert (by_command.status, by_command.warnings) == ("fallback", by_dag.warnings)
    tables = [m.files_by_name["outlook/transfers.parquet"].sha256 for m in (by_command, by_dag)]
    assert tables[0] == tables[1]


def test_the_cache_keeps_only_what_recent_nights_read(root):
    stale = ["cache/runs/2024-01-01-abc/done", "cache/history/other/batches/a.json"]
    under_way = "cache/runs/2024-01-02-abc/inputs.json"
    write_files(root, dict.fromkeys([*stale, under_way], b""))
    for key in stale:
        os.utime(root / key, (0, time.time() - 8 * 86_400))
    for hour in 13, 14:
        with (root / SALES).open("a") as growing:
            growing.write(f"\n{DAY} {hour}:00,Gym,Cola,1")
        run(root)
    assert [(root / key).exists() for key in (*stale, under_way)] == [False, False, True]
    batches = [json.loads(path.read_text()) for path in root.glob("cache/history/*/batches/*")]
    assert len({batch["files"][0]["source"]["sha256"] for batch in batches}) == len(batches) == 2
