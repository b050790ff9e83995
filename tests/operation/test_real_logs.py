"""From other people's sales logs, as they are, to a plan."""

import pandas as pd
import pytest

from planning import read_plan
from tests.workspaces import vendplan


@pytest.fixture(scope="module")
def new_jersey(shared, tmp_path_factory):
    """A workspace drafted on 1 December, and the log."""
    root, log = tmp_path_factory.mktemp("new_jersey"), shared / "real/new_jersey_2022.csv"
    flags = ["--timezone", "America/New_York", "--as-of", "2022-12-01"]
    vendplan("init", root, "--from-vends", log, *flags)
    sales = pd.read_csv(log, dtype={"RCoil": str}, parse_dates=["TransDate"])
    return root, sales.rename(columns={"Machine": "location", "RCoil": "slot"})


def test_the_drafted_layout_has_the_right_item_for_the_next_weeks_sales(new_jersey):
    root, sales = new_jersey
    week = sales[sales["TransDate"].between("2022-12-01", "2022-12-07")]
    week = week.merge(pd.read_csv(root / "network/slots.csv", dtype=str), how="left")
    right = week.loc[week["item"] == week["Product"], "RQty"].sum() / week["RQty"].sum()
    print(f"Units sold from a slot drafted with their item: {right:.1%}")
    assert right >= 0.9


def test_every_machine_is_planned_and_every_swap_names_a_real_coil(new_jersey):
    root, sales = new_jersey
    vendplan("run", root, "--date", "2022-12-01", "--jobs", 1)
    outlook = read_plan(root, "2022-12-01", outlook=True)
    assert outlook.manifest.status == "planned"
    assert any("estimated" in warning for warning in outlook.manifest.warnings)
    assert set(outlook.transfers["destination"]) == set(sales["location"])
    coils = sales[["location", "slot"]].drop_duplicates()
    assert len(outlook.swaps.merge(coils)) == len(outlook.swaps) > 0


def test_a_busy_coffee_machine_keeps_its_menu_and_is_not_starved(shared, tmp_path):
    log = shared / "real/coffee_2024.csv"
    vendplan("init", tmp_path, "--from-vends", log, "--timezone", "Europe/Kyiv")
    vendplan("run", tmp_path, "--date", "2025-03-24", "--jobs", 1)
    outlook = read_plan(tmp_path, "2025-03-24", outlook=True)
    sales = pd.read_csv(log)
    assert (
        outlook.towers.query("first_period == 1")["item"].nunique()
        == sales["coffee_name"].nunique()
    )
    daily_sales = (sales["date"] >= "2025-02-24").sum() / 28
    days = outlook.towers["last_period"].max()
    assert outlook.transfers["quantity"].sum() > daily_sales * days / 2
    assert outlook.transfers["arrival_period"].nunique() < days / 2
