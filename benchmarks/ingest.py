"""Time and memory of the readers, on simulated files. Each step runs in a fresh process.

python benchmarks/ingest.py [--machines 1000] [--days 365]
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from planning import ingest
from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.tables.network import DEMAND, ITEMS, LOCATIONS, PRICES, STOCK, TRIPS
from planning.storage import open_store

FIRST_DAY = pd.Timestamp("2024-01-01")
ITEM_NAMES = [f"Snack {number:02}" for number in range(45)]
TOWERS = 33
PERIODS = 14


class Cost(NamedTuple):
    seconds: float  # of CPU
    gigabytes: float  # at the process's peak
    result: Any


def measured(step: Callable[..., Any], *arguments: Any) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, step, *arguments).result()


def _measure(step: Callable[..., Any], *arguments: Any) -> Cost:
    start = time.process_time()
    result = step(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return Cost(time.process_time() - start, peak / 1e9, result)


def make_network(machines: int) -> Network:
    names = [f"Machine {number:05}" for number in range(machines)]
    return Network(
        ingest.default_settings("America/New_York").model_copy(update={"horizon_days": PERIODS}),
        ITEMS.of((item, 1, 0.001, 12) for item in ITEM_NAMES),
        PRICES.of((item, 2.5) for item in ITEM_NAMES),
        LOCATIONS.of([("Depot", "depot", 0), *((name, "machine", TOWERS) for name in names)]),
        TRIPS.of(("Depot", name, 1, 0, 10) for name in names),
    )


def write_levels(root: Path, machines: int, days: range, files_a_day: int = 1) -> None:
    """Daily readings, each machine at its own minute."""
    network, store = make_network(machines), open_store(root)
    for name, data in ingest.network_files(network).items():
        store.write(f"network/{name}", data)
    machine = np.arange(machines).repeat(TOWERS)
    same_each_day = {
        "location": pa.array(network.machines.index[machine]),
        "item": pa.array(ITEM_NAMES[:TOWERS] * machines),
        "price": np.full(len(machine), 2.5),
    }
    for day in days:
        stamps = FIRST_DAY.to_datetime64().astype("datetime64[s]") + day * 86400
        quantity = np.random.default_rng(day).integers(0, 13, len(machine))
        readings = {"timestamp": stamps + 4 * 3600 + machine % 120 * 60, "quantity": quantity}
        rows, size = pa.table(readings | same_each_day), len(machine) // files_a_day
        for part in range(files_a_day):
            pyarrow.csv.write_csv(rows.slice(part * size, size), sink := pa.BufferOutputStream())
            store.write(f"telemetry/levels/{day:04}-{part}.csv", bytes(sink.getvalue()))


def write_problem(folder: Path, machines: int) -> int:
    network = make_network(machines)
    cells = [network.machines.index, ITEM_NAMES, range(1, PERIODS + 1)]
    index = pd.MultiIndex.from_product(cells, names=["location", "item", "period"])
    mean = np.random.default_rng(0).lognormal(-1, 1, len(index))
    columns = {"price": 2.5, "mean": mean.round(4), "sd": np.sqrt(1.3 * mean).round(4)}
    demand = DEMAND.conform(pd.DataFrame(columns, index).reset_index())
    for name, data in ingest.problem_files(Problem(network, STOCK.of(), demand)).items():
        open_store(folder).write(name, data)
    return len(demand)


def read_problem(folder: Path) -> None:
    ingest.read_problem(open_store(folder))


def read_with_pandas(folder: Path) -> None:
    pd.read_csv(folder / "demand.csv")


def ingest_files(root: Path) -> ingest.Intake:
    store = open_store(root)
    return ingest.ingest_telemetry(store, ingest.read_network(store.child("network")))


def load(root: Path, intake: ingest.Intake, days: int) -> int:
    store, as_of = open_store(root), (FIRST_DAY + pd.Timedelta(days=days + 1)).tz_localize("UTC")
    network = ingest.read_network(store.child("network"))
    return len(ingest.load_history(store, network, intake, as_of).history.levels)


def two_nights(root: Path, machines: int, days: int, files_a_day: int = 1) -> list[Cost]:
    """The first ingest, loading all of it, and the next night's ingest."""
    write_levels(root, machines, range(days), files_a_day)
    first = measured(ingest_files, root)
    loading = measured(load, root, first.result, days)
    if loading.result != machines * TOWERS * days:
        raise SystemExit(f"Only {loading.result:,} readings were loaded.")
    write_levels(root, machines, range(days, days + 1), files_a_day)
    return [first, loading, measured(ingest_files, root)]


def show(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=1000)
    parser.add_argument("--days", type=int, default=365)
    args = parser.parse_args()
    show("Measure", "Figure", "Method")
    show("---", "---", "---")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        first, loading, second = two_nights(scratch / "large", args.machines, args.days)
        show(
            "Memory to ingest and load",
            f"{first.gigabytes:.2f} GB to ingest, {loading.gigabytes:.2f} GB to load",
            f"Peak memory; {loading.result:,} readings in {args.days} daily CSV files",
        )
        show(
            "The next night's ingest, against the first",
            f"{second.seconds / first.seconds:.1%} of {first.seconds:.1f} s",
            "CPU time with one more day's file, reading network/ included",
        )
        large = first.seconds + loading.seconds
        small = sum(
            c.seconds for c in two_nights(scratch / "small", args.machines // 10, args.days)[:2]
        )
        show(
            "Loading ten times the machines",
            f"{large / small:.1f}× ({large:.1f} s against {small:.1f} s)",
            f"CPU time to ingest and load, {args.machines:,} machines against a tenth",
        )
        first, _, second = two_nights(scratch / "files", 10, args.days, files_a_day=10)
        files = len(first.result.sources)
        show(
            "Small files",
            f"{1000 * first.seconds / files:.1f} ms a file; "
            f"the next night {second.seconds / first.seconds:.1%} of the first",
            f"CPU time to ingest {files:,} files of one machine and day each",
        )
        rows = measured(write_problem, scratch / "problem", 10 * args.machines).result
        ours, plain = (measured(f, scratch / "problem") for f in (read_problem, read_with_pandas))
        show(
            "Reading and checking a large problem folder",
            f"{ours.seconds:.1f} s and {ours.gigabytes:.2f} GB; "
            f"{ours.seconds / plain.seconds:.1f}× the time of `pandas.read_csv`",
            f"CPU time and peak memory; demand.csv has {rows:,} rows",
        )


if __name__ == "__main__":
    main()
