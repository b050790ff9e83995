"""The workspace behind `vendplan demo`."""

import gzip
from dataclasses import replace
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

from planning import ingest
from planning.sample.levels import simulate_levels
from planning.storage import Store, open_store

DAYS = 56
REFILL_HOURS = 6


def demo_problem_folder() -> Path:
    """The Ankara problem that ships with the package."""
    return Path(str(files("vendplan_examples") / "ankara"))


def write_demo_workspace(store: Store, day: date, seed: int = 0) -> None:
    """Ankara's network, and eight weeks of simulated hourly readings up to the start of a day."""
    problem = ingest.read_problem(open_store(str(demo_problem_folder())))
    # The thesis writes closing stock off after its one day. A fleet that goes on sells it tomorrow.
    recovery = problem.settings.recovery.model_copy(update={"leftover": 1.0})
    settings = problem.settings.model_copy(update={"recovery": recovery})
    for name, data in ingest.network_files(replace(problem.network, settings=settings)).items():
        store.write(f"network/{name}", data)

    first_day = day - timedelta(days=DAYS)
    levels = simulate_levels(problem, first_day, DAYS, seed, refill_periods=REFILL_HOURS)
    levels["timestamp"] = levels["timestamp"].dt.tz_convert(problem.settings.timezone)
    text = levels.sort_values("timestamp", kind="stable").to_csv(index=False, lineterminator="\n")
    store.write("telemetry/levels/simulated.csv.gz", gzip.compress(text.encode(), mtime=0))
