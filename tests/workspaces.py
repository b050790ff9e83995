"""A small workspace with simulated telemetry, and a way to run commands on it."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd

from planning import ingest, sample
from planning.cli.main import main
from planning.storage import open_store
from tests.builders import make_problem

DAY = date(2024, 4, 1)  # a Monday
HISTORY_DAYS = 28
MACHINES = ("Gym", "Library", "Lobby")
RATES = {"Cola": (2.5, 3.0), "Chips": (1.5, 1.5), "Nuts": (2.0, 0.2)}  # price, units a day


def true_problem(**given):
    fleet = {
        "items": [("Cola", 1.0, 0.001, 10), ("Chips", 0.5, 0.001, 8), ("Nuts", 0.8, 0.001, 12)],
        "prices": [(item, price) for item, (price, _) in RATES.items()],
        "locations": [("Depot", "depot", 0), *((name, "machine", 4) for name in MACHINES)],
        "trips": [("Depot", name, 1, 0, 4.0, "Van") for name in MACHINES],
        "price_changes": "never",
        "date": None,
        "stock": [
            (name, item, 5, 2 if item == "Nuts" else 1, price)
            for name in MACHINES
            for item, (price, _) in RATES.items()
        ],
        "demand": [
            (name, item, period, price, rate, rate**0.5, "count")
            for name in MACHINES
            for item, (price, rate) in RATES.items()
            for period in range(1, 8)
        ],
    }
    return make_problem(**fleet | given)


def write_files(root, files, prefix=""):
    for name, data in files.items():
        open_store(root).child(prefix).write(name, data)


def write_levels(root, levels, name="levels.csv"):
    write_files(root, {name: levels.to_csv(index=False).encode()}, "telemetry/levels")


def make_workspace(root, later_days=0, **given):
    """Write network/ and midnight readings from before DAY to `later_days` after it."""
    problem = true_problem(**given)
    write_files(root, ingest.network_files(problem.network), "network")
    first_day, days = DAY - timedelta(HISTORY_DAYS), HISTORY_DAYS + later_days
    levels = sample.simulate_levels(problem, first_day, days, seed=1, refill_periods=3)
    write_levels(root, levels)
    return levels


def midnight(days_after=0):
    return pd.Timestamp(DAY + timedelta(days_after), tz="America/New_York")


@dataclass
class Ran:
    status: int
    out: str
    err: str


def vendplan(*words, status=0):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        ran = Ran(main([str(word) for word in words]), out.getvalue(), err.getvalue())
    assert ran.status == status, ran.err
    return ran
