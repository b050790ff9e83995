import json
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import planning
from planning.publish import IssuedPlans, open_published, plan_copies, publish
from planning.storage import open_store
from tests.publish.releases import DAY, PLAN, make_release, release_of_plan


@pytest.mark.parametrize("day", [DAY, "2024-03-04", pd.Timestamp(DAY)])
def test_read_plan_gives_the_current_tables(store, day):
    publish(store, release_of_plan("first"))
    publish(store, release_of_plan("second", status="partial"))
    plan = planning.read_plan(store.url(), day)
    assert (plan.manifest.status, plan.swaps) == ("partial", None)
    [row] = plan.transfers.to_dict("records")
    assert (row["quantity"], row["fill_to"], row["plan_version"]) == (12, 20, 2)
    outlook = planning.read_plan(store.url(), day, outlook=True)
    assert outlook.transfers["fill_to"].tolist() == [20, pd.NA]


def test_read_plan_refuses_a_changed_or_missing_table(store):
    manifest = publish(store, release_of_plan())
    key = f"plans/date={DAY}/{manifest.files_by_name['prices.parquet'].path}"
    store.write(key, store.read(key.replace("prices", "outlook/prices")))
    with pytest.raises(planning.DamagedPlan, match=r"prices\.parquet does not match its hash"):
        planning.read_plan(store.url(), DAY)
    store.delete(key)
    with pytest.raises(planning.DamagedPlan, match=r"prices\.parquet is missing"):
        planning.read_plan(store.url(), DAY)


def test_a_date_without_a_plan_names_the_latest(tmp_path):
    publish(open_store(tmp_path), make_release())
    with pytest.raises(planning.NoPlan, match=r"for 2024-03-05\. The latest is for 2024-03-04"):
        planning.read_plan(tmp_path, "2024-03-05")


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"{", "not a valid manifest"),
        (b"[]", "not a valid manifest"),
        (b'{"format_version": 1}', "not a valid manifest"),
        (b'{"format_version": 2}', "newer vendplan"),
    ],
)
def test_a_manifest_that_cannot_be_read_is_not_overwritten(tmp_path, contents, message):
    store, key = open_store(tmp_path), f"plans/date={DAY}/manifest.json"
    store.write(key, contents)
    with pytest.raises(planning.VendplanError, match=message):
        publish(store, make_release())
    assert store.read(key) == contents


def test_a_manifest_whose_version_was_edited_is_damaged(tmp_path):
    store = open_store(tmp_path)
    edited = json.loads(publish(store, make_release()).to_bytes()) | {"version": 2}
    store.write(f"plans/date={DAY}/manifest.json", json.dumps(edited).encode())
    with pytest.raises(planning.DamagedPlan):
        planning.read_plan(tmp_path, DAY)


def test_only_files_that_the_manifest_names_are_seen(store):
    manifest = publish(store, make_release())
    store.write(f"plans/date={DAY}/{manifest.folder}/outlook/stray.txt", b"")
    published = open_published(store, DAY)
    assert [entry.key for entry in published.store("outlook").entries()] == ["b.txt"]
    for name in ("outlook/stray.txt", "../manifest.json"):
        with pytest.raises(FileNotFoundError):
            published.read(name)
    with pytest.raises(planning.StorageError, match="cannot be changed"):
        published.store().write("a.txt", b"")


def test_issued_plans_are_read_only_when_asked_for(store):
    publish(store, release_of_plan())
    publish(store, make_release(day=date(2024, 3, 5)))  # it has no tables to read
    publish(store, release_of_plan(day=date(2024, 3, 6)), backfill=True)
    issued = IssuedPlans(store)
    assert list(issued) == [DAY, date(2024, 3, 5)]
    assert date(2024, 3, 5) in issued
    assert issued.get(date(2024, 3, 6)) is None
    assert_frame_equal(issued[DAY].transfers, PLAN.until(1).transfers)


def test_importing_the_package_loads_nothing_heavy():
    code = "import planning, sys; print({'pandas', 'pydantic', 'boto3'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_manuals_examples_read_only_the_current_version(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in ("first", "second"):
        publish(open_store("demo"), release_of_plan(text))
        plan_copies(open_store("demo")).refresh()
    manual = (Path(__file__).parents[2] / "docs/reference/plans.md").read_text("utf-8")
    manual = manual.replace("2025-06-02", str(DAY))
    [python] = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    by_folder, by_manifest = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    exec(python, names := {})
    assert names["loads"].to_dict() == {("Lobby", "Cola"): 12}
    offline = duckdb.connect(config={"autoinstall_known_extensions": False})
    for sql in by_folder, by_manifest:
        assert offline.execute(sql).fetchall() == [(DAY, "Cola", 12)]
