"""Whole nights, through the command line."""

import json
import shutil
from datetime import timedelta

import pandas as pd
import pytest

import planning
from planning import inventory, pipeline, review
from planning.publish import IssuedPlans
from planning.storage import open_store
from tests.storage.s3_server import archive, s3_error, s3_root, s3_server  # noqa: F401
from tests.workspaces import (
    DAY,
    MACHINES,
    make_workspace,
    midnight,
    vendplan,
    write_files,
    write_levels,
)

TABLES = ("towers", "prices", "transfers")


def run(root, *flags, day=DAY, status=0):
    return vendplan("run", root, "--date", day, "--jobs", 1, *flags, status=status)


def assert_same_tables(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(
            *(getattr(plan, name).drop(columns="plan_version") for plan in (one, other))
        )


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_a_night_publishes_a_plan_with_its_report_and_record(tmp_path):
    root, out = tmp_path / "fleet", tmp_path / "out"
    make_workspace(root)
    telemetry = files(root / "telemetry")
    assert "report.html" in run(root).out
    vendplan("export", root, "--date", DAY, "--out", out)

    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["status"], manifest["version"]) == ("planned", 1)
    assert set(pd.read_parquet(out / "towers.parquet")["location"]) == set(MACHINES)
    for name in "picks.csv", "problem/demand.csv", "quality/index.html", "run/network/items.csv":
        assert (out / name).stat().st_size > 0
    assert json.loads((out / "quality/telemetry_machines.json").read_text())["success"]
    assert files(root / "telemetry") == telemetry
    assert not list(root.glob("cache/runs/*"))


def test_s3_and_a_folder_get_the_same_tables(tmp_path, s3_root):  # noqa: F811
    for root in tmp_path, s3_root:
        make_workspace(root)
        run(root)
    assert_same_tables(*(planning.read_plan(r, DAY, outlook=True) for r in (tmp_path, s3_root)))


def test_archived_objects_and_refused_tidying_cost_no_plan(s3_server, s3_root):  # noqa: F811
    def refuse_deletes_and_tables(request, serve):
        refused = request.method in ("POST", "DELETE") or "/tables/" in request.path
        return s3_error(403, "AccessDenied") if refused else serve()

    levels = make_workspace(s3_root)
    write_levels(s3_root, levels[:1], "old.csv")
    write_files(s3_root, {"network/before-vans/trips.csv": b""})
    for key in "telemetry/levels/old.csv", "network/before-vans/trips.csv":
        archive(open_store(s3_root), key)
    s3_server.intercept = refuse_deletes_and_tables
    said = run(s3_root).err
    assert "Working files are left in" in said
    assert "tables/plans is out of date" in said
    manifest = planning.read_plan(s3_root, DAY).manifest
    assert manifest.status == "planned"
    assert "archived: telemetry/levels/old.csv" in manifest.warnings[0]


def test_a_rerun_changes_nothing_until_an_input_does(tmp_path):
    levels = make_workspace(tmp_path, later_days=2)
    write_levels(tmp_path, levels[levels["timestamp"] <= midnight()])
    run(tmp_path)
    published = files(tmp_path / "plans")

    write_levels(tmp_path, levels[levels["timestamp"] > midnight()], "later.csv")
    shutil.rmtree(tmp_path / "cache")
    shutil.rmtree(tmp_path / "tables")
    run(tmp_path)
    assert files(tmp_path / "plans") == published
    assert pd.read_parquet(tmp_path / "tables/plans/days")["plan_date"].tolist() == [DAY]

    (tmp_path / "network/rules.csv").write_text("rule,location\nno_visit,Gym\n")
    run(tmp_path)
    plan = planning.read_plan(tmp_path, DAY, outlook=True)
    assert plan.manifest.version == 2
    assert set(plan.transfers["destination"]) == {"Library", "Lobby"}
    assert review.read_report_data(str(tmp_path), DAY).previous.changed_rules == (
        "Added: no_visit at Gym",
    )


def test_a_stale_machine_keeps_its_layout_and_the_night_is_partial(tmp_path):
    levels = make_workspace(tmp_path)
    lost = (levels["location"] == "Gym") & (levels["timestamp"] > midnight(-5))
    write_levels(tmp_path, levels[~lost])
    run(tmp_path)
    plan = planning.read_plan(tmp_path, DAY, outlook=True)
    assert plan.manifest.status == "partial"
    fault, *_, stale = plan.manifest.warnings
    assert "Gym: Has neither sold nor reported since Wed 27 Mar" in fault
    assert "Gym: Its data is stale: the last reading is 120 hours" in stale
    spans = plan.towers.groupby("location")["first_period"].max()
    assert spans["Gym"] == 1 < spans["Lobby"]


def test_contradicting_rules_are_named_and_the_other_machines_planned(tmp_path):
    make_workspace(tmp_path, rules=[("must_visit", "Gym"), ("no_visit", "Gym")])
    run(tmp_path)
    plan = planning.read_plan(tmp_path, DAY, outlook=True)
    assert plan.manifest.status == "partial"
    assert any("must_visit" in text and "no_visit" in text for text in plan.manifest.warnings)
    assert set(plan.transfers["destination"]) == {"Library", "Lobby"}


def test_retired_machines_and_items_leave_the_plan(tmp_path):
    make_workspace(tmp_path)
    for name, key, retired in ("locations", "location", "Gym"), ("items", "item", "Nuts"):
        table = pd.read_csv(path := tmp_path / f"network/{name}.csv")
        table.assign(retired=table[key].map({retired: "2024-03-30"})).to_csv(path, index=False)
    run(tmp_path)
    plan = planning.read_plan(tmp_path, DAY, outlook=True)
    assert plan.manifest.status == "planned"
    assert set(plan.towers["location"]) == {"Library", "Lobby"}
    assert set(plan.prices["item"]) == {"Cola", "Chips"}


def test_a_price_that_is_not_allowed_is_never_published(tmp_path):
    make_workspace(tmp_path)
    (tmp_path / "network/prices.csv").write_text("item,price\nCola,2.75\nChips,1.5\nNuts,2\n")
    run(tmp_path)
    plan = planning.read_plan(tmp_path, DAY)
    assert set(plan.prices.query("item == 'Cola'")["price"]) == {2.75}
    assert any("Cola sells at 2.5 and is planned at 2.75" in w for w in plan.manifest.warnings)


def test_a_backfill_uses_its_nights_network_and_files(tmp_path):
    levels = make_workspace(tmp_path)
    late = levels["timestamp"] == midnight()
    write_levels(tmp_path, levels[~late])
    run(tmp_path)
    issued = files(tmp_path / "plans")
    write_levels(tmp_path, levels[late].assign(quantity=0), "late.csv")
    (tmp_path / "network/rules.csv").write_text("rule\nno_visit\n")

    run(tmp_path, "--backfill")
    run(tmp_path, "--backfill", day=DAY - timedelta(1))

    assert files(tmp_path / "plans") == issued
    assert_same_tables(
        *(planning.read_plan(tmp_path, DAY, outlook=True, backfill=b) for b in (False, True))
    )
    never_ran = planning.read_plan(tmp_path, DAY - timedelta(1), outlook=True, backfill=True)
    assert never_ran.transfers.empty
    assert any("used today's network/" in text for text in never_ran.manifest.warnings)


def test_an_earlier_cut_off_projects_the_stock(tmp_path):
    levels = make_workspace(tmp_path / "fleet")
    flags = "--date", DAY, "--out", tmp_path / "problem", "--as-of", "2024-03-31T00:00"
    vendplan("fit", tmp_path / "fleet", *flags)
    stock = pd.read_csv(tmp_path / "problem/stock.csv")
    assert (
        0
        < stock["quantity"].sum()
        < levels.loc[levels["timestamp"] == midnight(-1), "quantity"].sum()
    )
    assert set(stock.query("item == 'Chips'")["source"]) == {"estimated"}


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("items.csv", "unit_cost", "colour", "unit_cost"),
        ("prices.csv", "Cola", "Kola", "Kola"),
        ("items.csv", ",10", ",-10", "tower_capacity"),
    ],
)
def test_a_bad_network_publishes_nothing(tmp_path, file, old, new, cause):
    make_workspace(tmp_path)
    path = tmp_path / "network" / file
    path.write_text(path.read_text().replace(old, new))
    message = run(tmp_path, status=2).err
    assert f"network/{file}" in message
    assert cause in message
    assert "Traceback" not in message
    assert not (tmp_path / "plans").exists()


def test_an_empty_workspace_or_no_telemetry_publishes_nothing(tmp_path):
    assert "has no network" in run(tmp_path, status=2).err
    make_workspace(tmp_path)
    (tmp_path / "telemetry/levels/levels.csv").write_text(
        "timestamp,location,item\n2024-03-30,Gym,Cola\n"
    )
    assert "levels.csv" in run(tmp_path, status=2).err
    shutil.rmtree(tmp_path / "telemetry")
    assert "there is no telemetry" in run(tmp_path, status=2).err
    assert not (tmp_path / "plans").exists()


@pytest.mark.parametrize(("done", "is_full"), [("x", True), ("", False)])
def test_a_machines_very_first_visit_record_can_say_that_it_was_missed(tmp_path, done, is_full):
    make_workspace(tmp_path, rules=[("must_visit", "Gym"), ("keep_layout",)])
    shutil.rmtree(tmp_path / "telemetry")
    sales = [f"2024-03-{day} 12:00,Gym,Cola,3" for day in range(10, 32)]
    log = "\n".join(["timestamp,location,item,quantity", *sales])
    write_files(tmp_path, {"vends/sales.csv": log.encode()}, "telemetry")
    run(tmp_path)
    sheet = f"timestamp,location,done\n{midnight().isoformat()},Gym,{done}\n"
    write_files(tmp_path, {"visits/sheet.csv": sheet.encode()}, "telemetry")

    vendplan("fit", tmp_path, "--date", DAY + timedelta(1), "--out", tmp_path / "problem")
    cola = pd.read_csv(tmp_path / "problem/stock.csv").query("location == 'Gym' and item == 'Cola'")
    assert (cola["quantity"].item() >= 9) == is_full


def test_an_item_that_has_probably_run_out_counts_as_sold_out_since_its_last_sale(tmp_path):
    """Sales alone leave it one unit, give or take, and it has been silent for three days."""
    make_workspace(tmp_path, rules=[("no_visit",)])
    shutil.rmtree(tmp_path / "telemetry")
    sales = [f"2024-03-{day} 12:00,Gym,Cola,2" for day in range(10, 32)]
    log = "\n".join(["timestamp,location,item,quantity", *sales])
    write_files(tmp_path, {"vends/sales.csv": log.encode()}, "telemetry")
    run(tmp_path)
    guess = pd.read_csv(next(tmp_path.glob("plans/*/v1*/problem/stock.csv")))
    nearly_all = guess.query("location == 'Gym' and item == 'Cola'")["quantity"].item() - 1
    last = f"timestamp,location,item,quantity\n2024-04-01 12:00,Gym,Cola,{nearly_all}\n"
    write_files(tmp_path, {"vends/last.csv": last.encode()}, "telemetry")

    network = pipeline.read_operators_network(open_store(tmp_path / "network"))
    history = pipeline.clean_history(open_store(tmp_path), network, midnight(4))
    tracked = inventory.track(network, history, IssuedPlans(open_store(tmp_path)), midnight(4))
    spell = tracked.outages.query("location == 'Gym' and item == 'Cola'").iloc[-1]
    assert (spell["start"], spell["end"]) == (midnight() + pd.Timedelta(hours=12), midnight(4))
