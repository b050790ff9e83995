"""Nights with a short depot, a supplier and a cash limit, through the real commands."""

from datetime import timedelta

import pandas as pd

from planning import pipeline
from tests.workspaces import DAY, MACHINES, make_workspace, vendplan, write_files

ITEMS = [
    {"item": "Cola", "unit_cost": 1.0, "holding_cost": 0.001, "tower_capacity": 10}
    | {"case_size": 12, "supplier": "Fizz Ltd", "lead_days": 3, "bin": "A2"},
    ("Chips", 0.5, 0.001, 8),
    ("Nuts", 0.8, 0.001, 12),
]
COUNT = b"timestamp,location,item,quantity\n2024-03-31 18:00,Depot,Cola,14\n"
RECORDS = b"""timestamp,location,item,added,kind,cash
2024-04-05,Depot,Cola,24,,
2024-03-30 09:00,Gym,,,cash,31.5
"""


def test_the_depot_is_never_overdrawn_by_a_night_or_its_fallback(tmp_path):
    root, rules = tmp_path / "fleet", [("max_cash", "Gym", None, 10), ("must_visit",)]
    make_workspace(root, later_days=1, items=ITEMS, rules=rules)
    write_files(root, {"levels/depot.csv": COUNT, "visits/records.csv": RECORDS}, "telemetry")
    vendplan("run", root, "--date", DAY, "--jobs", 1)
    pipeline.publish_fallback(pipeline.open_night(str(root), DAY + timedelta(1)), "a test")

    left = 14
    for day in DAY, DAY + timedelta(1):
        vendplan("export", root, "--date", day, "--out", out := tmp_path / str(day))
        stock = pd.read_csv(out / "problem/stock.csv").query("location == 'Depot'")
        assert stock["quantity"].tolist() == [left]
        loads = pd.read_parquet(out / "transfers.parquet")
        assert set(loads["destination"]) == set(MACHINES)
        left -= loads.loc[loads["item"] == "Cola", "quantity"].sum()
        assert 0 <= left < 14
        (order,) = pd.read_parquet(out / "orders.parquet").itertuples()
        assert (order.supplier, order.units) == ("Fizz Ltd", 12 * order.cases)
        page = (out / "report.html").read_text()
        assert all(text in page for text in ("Order today", "Cash counted", "Collect the cash"))
