"""A recall and a shelf life through the real commands, with a night that fails."""

from datetime import timedelta

import pandas as pd

from planning import demand
from tests.workspaces import DAY, MACHINES, make_workspace, vendplan, write_files

ITEMS = [("Cola", 1.0, 0.001, 10), ("Chips", 0.5, 0.001, 8, None, 5), ("Nuts", 0.8, 0.001, 12)]


def night(root, days_after, status=0):
    """The machines that are to pull the recalled item that day, and the report."""
    day, out = DAY + timedelta(days_after), root / f"export{days_after}"
    vendplan("run", root, "--date", day, "--jobs", 1, status=status)
    vendplan("export", root, "--date", day, "--out", out)
    pulls = pd.read_parquet(out / "pulls.parquet")
    return set(pulls.loc[pulls["reason"] == "recall", "location"]), (
        out / "report.html"
    ).read_text()


def test_a_machine_is_visited_until_its_pull_is_confirmed(tmp_path, monkeypatch):
    make_workspace(tmp_path, items=ITEMS, rules=[("recall", None, "Nuts", None, str(DAY))])
    pulled, page = night(tmp_path, 0)
    assert pulled == set(MACHINES)
    assert "3 of 3 machines still to confirm" in page

    record = f"timestamp,location\n{DAY} 09:00,Gym\n{DAY} 10:00,Lobby\n"
    write_files(tmp_path, {"telemetry/visits/monday.csv": record.encode()})
    monkeypatch.setattr(demand, "fit_demand", None)
    pulled, page = night(tmp_path, 1, status=1)
    assert pulled == {"Library"}
    assert "1 of 3 machines still to confirm" in page
