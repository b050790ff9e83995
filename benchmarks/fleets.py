"""Problem folders for the solve benchmark: the reference fleets, and harder variants of them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from workspaces import reference_folder


def made(kind: str, machines: int, folder: Path) -> Path:
    maker = reference_folder() / "make_fleet.py"
    subprocess.run([sys.executable, maker, kind, str(machines), folder], check=True)
    return folder


def ring(machines: int, folder: Path) -> Path:
    """City machines in one ring. Every fifth has a depot, and goods move on each hour."""
    made("city", machines, folder)
    locations = pd.read_csv(folder / "locations.csv")
    depot = locations.loc[locations["kind"] == "depot", "location"].iloc[0]
    names = locations.loc[locations["kind"] == "machine", "location"].tolist()[:machines]
    trips = []
    for n, name in enumerate(names):
        for start in 1, 12:
            trips.append((names[n - 1], name, start + 1 + n % 5, 0, 10))
            if n % 5 == 0:
                trips.append((depot, name, start, 0, 20))
    columns = ["origin", "destination", "arrival_period", "travel_periods", "cost"]
    pd.DataFrame(trips, columns=columns).to_csv(folder / "trips.csv", index=False)
    for table in "locations", "stock", "demand":
        rows = pd.read_csv(folder / f"{table}.csv")
        rows[rows["location"].isin([depot, *names])].to_csv(folder / f"{table}.csv", index=False)
    return folder


def with_vans(machines: int, vans: int, folder: Path) -> Path:
    """Snack machines on a few routes, with stops for a visit every ten days and one due in 12."""
    made("snack", machines, folder)
    trips = pd.read_csv(folder / "trips.csv")
    trips["route"] = [f"Van {n}" for n in np.arange(len(trips)) % vans]
    trips.to_csv(folder / "trips.csv", index=False)
    stops = -(-machines // (10 * vans))
    rules = [("max_stops", f"Van {n}", stops) for n in range(vans)]
    rules.append(("max_days_between_visits", "", 12))
    table = pd.DataFrame(rules, columns=["rule", "location", "value"])
    table.to_csv(folder / "rules.csv", index=False)
    return folder
