"""The workspaces behind `vendplan demo`."""

import gzip
import re
from dataclasses import replace
from datetime import date, datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

import pandas as pd

from planning import ingest
from planning.domain.network import Network
from planning.sample.levels import simulate_levels
from planning.sample.town import Town
from planning.storage import Store, open_store

DAYS = 56
REFILL_HOURS = 6


def write_demo_workspace(store: Store, day: date, seed: int = 0) -> None:
    """Ankara's network, and eight weeks of simulated hourly readings up to the start of a day."""
    problem = ingest.read_problem(open_store(str(files("vendplan_examples") / "ankara")))
    # The thesis writes closing stock off after its one day. A fleet that goes on sells it tomorrow.
    recovery = problem.settings.recovery.model_copy(update={"leftover": 1.0})
    settings = problem.settings.model_copy(update={"recovery": recovery})
    _write_network(store, replace(problem.network, settings=settings))

    first_day = day - timedelta(days=DAYS)
    levels = simulate_levels(problem, first_day, DAYS, seed, refill_periods=REFILL_HOURS)
    levels["timestamp"] = levels["timestamp"].dt.tz_convert(problem.settings.timezone)
    _write_levels(store, "simulated", levels)


def write_town_workspace(store: Store, now: datetime) -> date:
    """The town's network and its daily readings up to `now`, as far as they are not there yet.

    Returns the town's tomorrow.
    """
    town = Town()
    if not store.entries("network"):
        _write_network(store, town.network)
    today = now.astimezone(ZoneInfo(town.network.settings.timezone)).date()
    first_day = today - timedelta(days=DAYS)
    for entry in store.entries("telemetry/levels"):
        if until := re.search(r"simulated-to-([\d-]{10})", entry.key):
            first_day = max(first_day, date.fromisoformat(until[1]) + timedelta(days=1))
    if first_day <= today:
        _write_levels(store, f"simulated-to-{today}", town.levels(first_day, today))
    return today + timedelta(days=1)


def _write_network(store: Store, network: Network) -> None:
    for name, data in ingest.network_files(network).items():
        store.write(f"network/{name}", data)


def _write_levels(store: Store, name: str, levels: pd.DataFrame) -> None:
    text = levels.sort_values("timestamp", kind="stable").to_csv(index=False, lineterminator="\n")
    store.write(f"telemetry/levels/{name}.csv.gz", gzip.compress(text.encode(), mtime=0))
