"""The quick table of `make benchmark`. It needs nothing from outside the repository.

python benchmarks/quick.py [--cases ankara snack town night loops] [--seed 100] [--jobs N]
"""

import argparse
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import solve
import vans
from backtest import MACHINES, NIGHTS, replay
from runs import Bench, Row, add_bench_flags, gain, open_bench, print_table, usage
from workspaces import FIRST_DAY, snack_fleet, write_workspace

SEED = 100  # nothing may be tuned on it
SNACK_MACHINES, TOWN_MACHINES = 1000, 200
LOOP_TOWN_MACHINES, LOOP_TOWN_NIGHTS = 60, 28


def ankara(bench: Bench) -> Iterator[Row]:
    return solve.ankara(bench, full=False)


def snack(bench: Bench) -> Iterator[Row]:
    return solve.against_par(bench, "snack", SNACK_MACHINES)


def town(bench: Bench) -> Iterator[Row]:
    return solve.against_par(bench, "town", TOWN_MACHINES)


def night(bench: Bench) -> Iterator[Row]:
    nights = []
    for machines in SNACK_MACHINES, SNACK_MACHINES // 10:
        root = bench.new_folder()
        write_workspace(root, snack_fleet(root / "truth", machines, bench.seed), bench.seed)
        nights.append(bench.vendplan("run", root, "--date", FIRST_DAY))
    yield usage(f"Snack {SNACK_MACHINES:,}, a whole night", *nights, f"for {machines} machines")


def loops(bench: Bench) -> Iterator[Row]:
    """Neither is timed, so the two run side by side."""
    with ProcessPoolExecutor(bench.jobs, get_context("spawn")) as pool:
        by_trips = pool.submit(replay, "busy", bench.seed)
        by_vans = pool.submit(vans.closed_loop, bench, LOOP_TOWN_MACHINES, LOOP_TOWN_NIGHTS)
    for measure in "profit", "visits":
        figures = (by_trips.result()[policy][measure] for policy in ("planner", "par"))
        name = f"Snack {MACHINES} over {NIGHTS} nights, {measure}"
        yield gain(name, *figures, "by the tuned par rule")
    yield from by_vans.result()


CASES = {case.__name__: case for case in (ankara, snack, town, night, loops)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    add_bench_flags(parser, SEED, outside=False)
    args, began = parser.parse_args(), time.monotonic()
    with open_bench(args) as bench:
        solve.warm_up(bench)
        print_table(row for case in args.cases for row in CASES[case](bench))
    minutes = (time.monotonic() - began) / 60
    print(f"\nAll simulated, with seed {args.seed}, in {minutes:.1f} minutes.", file=sys.stderr)


if __name__ == "__main__":
    main()
