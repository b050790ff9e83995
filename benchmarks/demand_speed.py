"""Time and memory of the demand fit, on a year of simulated daily readings.

python benchmarks/demand_speed.py [--machines 1000] [--days 365]
"""

import argparse
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from ingest import FIRST_DAY, Cost, ingest_files, measured, show, write_levels

from planning import demand, ingest, inventory
from planning.domain.calendar import start_of_day
from planning.storage import open_store


def fit(root: Path, intake: ingest.Intake, days: int) -> tuple[int, float]:
    """Load, track stock, fit and forecast. Returns the readings, and the fit's own CPU time."""
    store, day = open_store(root), FIRST_DAY.date() + timedelta(days)
    network = ingest.read_network(store.child("network")).dated(day)
    as_of = start_of_day(day, network.settings.timezone)
    history = ingest.load_history(store, network, intake, as_of).history
    tracked = inventory.track(network, history, {}, as_of)
    start = time.process_time()
    demand.fit_demand(network, history, tracked, as_of).forecast(network.calendar)
    return len(history.levels), time.process_time() - start


def ingest_and_fit(machines: int, days: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        write_levels(Path(name), machines, range(days))
        first = measured(ingest_files, Path(name))
        second = measured(fit, Path(name), first.result, days)
    peak = max(first.gigabytes, second.gigabytes)
    return Cost(first.seconds + second.seconds, peak, second.result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=1000)
    parser.add_argument("--days", type=int, default=365)
    args = parser.parse_args()
    ingest_and_fit(1, 14)  # so that no measured run compiles
    small, large = (ingest_and_fit(n, args.days) for n in (args.machines // 10, args.machines))
    (readings, fit_seconds), (_, small_fit_seconds) = large.result, small.result
    show("Measure", "Figure", "Method")
    show("---", "---", "---")
    show(
        "Memory to ingest and fit",
        f"{large.gigabytes:.2f} GB",
        f"Peak memory; {readings:,} readings of {args.machines:,} machines",
    )
    show(
        "Fitting ten times the machines",
        f"{large.seconds / small.seconds:.1f}× "
        f"({large.seconds:.1f} s against {small.seconds:.1f} s)",
        f"CPU time to ingest, track stock and fit; the fit alone {fit_seconds:.1f} s "
        f"against {small_fit_seconds:.1f} s",
    )


if __name__ == "__main__":
    main()
