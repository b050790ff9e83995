"""Simulated fleets and their workspaces: the project's own, or on request the outside ones."""

import argparse
import os
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd
from fleets import FIRST_DAY, write_fleet

from planning import ingest, sample
from planning.domain.history import History
from planning.domain.problem import Problem
from planning.domain.tables.network import SLOTS
from planning.storage import open_store

HISTORY_DAYS = 84


def reference_folder() -> Path:
    """Where the outside material is. It is optional, and not part of the repository."""
    if not (folder := os.environ.get("VENDPLAN_SHARED")):
        sys.exit("This needs the outside material. Set VENDPLAN_SHARED to its folder.")
    return Path(folder)


def run_outside(script: str, *arguments: object) -> str:
    command = [sys.executable, "-B", reference_folder() / script, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def add_outside_flag(parser: argparse.ArgumentParser) -> None:
    text = "use the outside material in VENDPLAN_SHARED, in place of the project's own"
    parser.add_argument("--outside", action="store_true", help=text)


def make_fleet(kind: str, machines: int, folder: Path, seed: int, *, outside: bool) -> Path:
    if outside:
        run_outside("make_fleet.py", kind, machines, folder, "--seed", seed)
        return folder
    return write_fleet(kind, machines, folder, seed)


def snack_fleet(
    folder: Path, machines: int, seed: int, demand_share: float = 1, *, outside: bool = False
) -> Problem:
    """Write the fleet's true problem, with a share of the usual demand."""
    make_fleet("snack", machines, folder, seed, outside=outside)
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
