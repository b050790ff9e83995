"""Simulated snack-fleet workspaces for the backtest and whole-night benchmarks."""

import os
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from planning import ingest, sample
from planning.domain.history import History
from planning.domain.problem import Problem
from planning.domain.tables.network import SLOTS
from planning.storage import open_store

FIRST_DAY = date(2025, 3, 31)  # a Monday, as period 1 of a snack fleet is
HISTORY_DAYS = 84


def reference_folder() -> Path:
    if not (folder := os.environ.get("VENDPLAN_SHARED")):
        sys.exit("Set VENDPLAN_SHARED to the folder that holds make_fleet.py.")
    return Path(folder)


def snack_fleet(folder: Path, machines: int, seed: int, demand_share: float = 1) -> Problem:
    """Write the fleet's true problem, with a share of the usual demand."""
    maker = reference_folder() / "make_fleet.py"
    command = [sys.executable, maker, "snack", str(machines), folder, "--seed", str(seed)]
    subprocess.run(command, check=True)
    problem = ingest.read_problem(open_store(folder))
    if demand_share != 1:
        rows = problem.demand
        scaled = rows.assign(mean=rows["mean"] * demand_share, sd=rows["sd"] * demand_share**0.5)
        problem = replace(problem, demand=scaled)
        (folder / "demand.csv").write_bytes(ingest.problem_files(problem)["demand.csv"])
    return problem


def write_workspace(
    root: Path, truth: Problem, seed: int, *, horizon_days: int = 14, only_vends: bool = False
) -> None:
    """The network, and the telemetry of 84 days with a weekly refill that end at FIRST_DAY."""
    changes = {"horizon_days": horizon_days, "price_changes": "never"}
    network = replace(truth.network, settings=truth.settings.model_copy(update=changes))
    start = FIRST_DAY - timedelta(HISTORY_DAYS)
    levels = sample.simulate_levels(truth, start, HISTORY_DAYS, seed, refill_periods=7)
    levels = levels[levels["towers"] > 0]
    if only_vends:
        stocked = truth.opening[["location", "item"]]
        slots = stocked.assign(slot=(stocked.groupby("location").cumcount() + 101).astype(str))
        network = replace(network, slots=SLOTS.conform(slots))
        telemetry = _as_vends_and_visits(levels, slots)
    else:
        telemetry = {"levels": levels}
    for name, data in ingest.network_files(network).items():
        open_store(root / "network").write(name, data)
    for kind, rows in telemetry.items():
        (folder := root / "telemetry" / kind).mkdir(parents=True)
        for day, daily in rows.groupby(rows["timestamp"].dt.date):
            daily.to_csv(folder / f"{day}.csv", index=False)


def _as_vends_and_visits(levels: pd.DataFrame, slots: pd.DataFrame) -> dict[str, pd.DataFrame]:
    spans = History(levels).reading_spans(levels["timestamp"].min())
    sold = spans[spans["sold"] > 0].merge(slots)
    vends = sold.assign(timestamp=sold["since"] + pd.Timedelta(hours=12), quantity=sold["sold"])
    refills = spans.loc[spans["added"] > 0, ["since", "location"]].drop_duplicates()
    return {
        "vends": vends[["timestamp", "location", "item", "slot", "quantity", "price"]],
        "visits": refills.assign(timestamp=refills.pop("since") + pd.Timedelta(hours=1)),
    }
