"""The planner's profit, time and memory on one horizon. Prints a Markdown table.

Every solve is a fresh `vendplan solve` process, after one that fills Numba's cache.

python benchmarks/solve.py [--full] [--cases ankara city snack ring stops] [--outside]
"""

import argparse
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd
from fleets import TRIP
from runs import ANKARA, Bench, Row, add_bench_flags, gain, measured, open_bench, print_table, usage
from workspaces import reference_folder

ANKARA_PLAYS, CITY_PLAYS, SNACK_PLAYS = 100_000, 5000, 300


def warm_up(bench: Bench) -> None:
    for problem in ANKARA, bench.fleet("town", 3):
        bench.solve(problem, "--effort", 0.01)


def on_mean_demand(problem: Path, folder: Path) -> Path:
    shutil.copytree(problem, folder, dirs_exist_ok=True)
    pd.read_csv(folder / "demand.csv").assign(sd=0).to_csv(folder / "demand.csv", index=False)
    return folder


def as_ring(folder: Path, machines: int) -> Path:
    """City machines in one ring. Every fifth has a depot, and goods move on each hour."""
    locations = pd.read_csv(folder / "locations.csv")
    depot = locations.loc[locations["kind"] == "depot", "location"].iloc[0]
    names = locations.loc[locations["kind"] == "machine", "location"].tolist()[:machines]
    trips = []
    for n, name in enumerate(names):
        for start in 1, 12:
            trips.append((names[n - 1], name, start + 1 + n % 5, 0, 10))
            if n % 5 == 0:
                trips.append((depot, name, start, 0, 20))
    pd.DataFrame(trips, columns=TRIP).to_csv(folder / "trips.csv", index=False)
    for table in "locations", "stock", "demand":
        rows = pd.read_csv(folder / f"{table}.csv")
        rows[rows["location"].isin([depot, *names])].to_csv(folder / f"{table}.csv", index=False)
    return folder


def with_few_stops(folder: Path, routes: int) -> Path:
    """Snack machines on a few routes, with stops for a visit every ten days and one due in 12."""
    trips = pd.read_csv(folder / "trips.csv")
    trips["route"] = [f"Route {n}" for n in np.arange(len(trips)) % routes]
    trips.to_csv(folder / "trips.csv", index=False)
    stops = -(-trips["destination"].nunique() // (10 * routes))
    rules = [("max_stops", f"Route {n}", stops) for n in range(routes)]
    rules.append(("max_days_between_visits", "", 12))
    table = pd.DataFrame(rules, columns=["rule", "location", "value"])
    table.to_csv(folder / "rules.csv", index=False)
    return folder


def ankara(bench: Bench, full: bool) -> Iterator[Row]:
    runs = [bench.solve(ANKARA, "--seed", bench.seed + n) for n in range(5 if full else 1)]
    longer = bench.solve(ANKARA, "--seed", bench.seed, "--effort", 10)
    naive = bench.solve(on_mean_demand(ANKARA, bench.new_folder()), "--seed", bench.seed)
    *profits, best, naive_profit = (
        bench.profit(ANKARA, run.plan, ANKARA_PLAYS) for run in (*runs, longer, naive)
    )
    yield gain("Ankara, profit", mean(profits), naive_profit, "planned for mean demand")
    yield gain(f"Ankara, {'least ' * full}profit", min(profits), best, "with `--effort 10`")
    yield gain("Ankara, reported profit", runs[0].result["expected_profit"], profits[0], "played")
    yield usage("Ankara, solving", runs[0], longer, "with `--effort 10`")


def city(bench: Bench, full: bool) -> Iterator[Row]:
    small, large = (bench.solve(bench.fleet("city", size)) for size in (16, 200))
    yield usage("City 200, solving", large, small, "for 16 machines")
    size, run = (200, large) if full else (16, small)
    plans = run.plan, bench.solve(run.problem, "--effort", 10).plan
    profits = (bench.profit(run.problem, plan, CITY_PLAYS) for plan in plans)
    yield gain(f"City {size}, profit", *profits, "with `--effort 10`")


def against_par(bench: Bench, kind: str, size: int) -> Iterator[Row]:
    """A fleet's profit beside the par plan's, and its time beside that of a tenth of it."""
    run, tenth = (bench.solve(bench.fleet(kind, machines)) for machines in (size, size // 10))
    plans, name = (run.plan, bench.par_plan(run.problem)), f"{kind.capitalize()} {size:,}"
    profit, par = (bench.profit(run.problem, plan, SNACK_PLAYS) for plan in plans)
    yield gain(f"{name}, profit", profit, par, "by the par plan")
    yield gain(f"{name}, reported profit", run.result["expected_profit"], profit, "played")
    yield usage(f"{name}, solving", run, tenth, f"for {size // 10:,} machines")


def against_yardstick(bench: Bench, size: int) -> Iterator[Row]:
    run, plan = bench.solve(bench.fleet("snack", size)), bench.folder / "yardstick"
    script = reference_folder() / "yardstick.py"
    theirs = measured(sys.executable, "-B", script, run.problem, plan, "reference")
    profits = (bench.profit(run.problem, folder, SNACK_PLAYS) for folder in (run.plan, plan))
    yield gain(f"Snack {size:,}, profit", *profits, "by the yardstick")
    yield usage(f"Snack {size:,}, solving", run, theirs, "by the yardstick")


def snack(bench: Bench, full: bool) -> Iterator[Row]:
    size = 1000 if full else 200
    yield from (
        against_yardstick(bench, size) if bench.outside else against_par(bench, "snack", size)
    )
    if full:
        large, tenth = (bench.solve(bench.fleet("snack", n)) for n in (10 * size, size))
        yield usage(f"Snack {10 * size:,}, solving", large, tenth, f"for {size:,} machines")


def ring(bench: Bench, full: bool) -> Iterator[Row]:
    size = 50 if full else 10
    problem = as_ring(bench.fleet("city", size), size)
    runs = bench.solve(problem, "--time-limit", 15), bench.solve(problem)
    profits = (bench.profit(problem, run.plan, CITY_PLAYS) for run in runs)
    yield gain(f"A ring of {size} with `--time-limit 15`, profit", *profits, "without a limit")
    yield usage("The same, solving", *runs, "without a limit")


def stops(bench: Bench, full: bool) -> Iterator[Row]:
    for size, routes in [(300, 4), (3000, 1)] if full else [(100, 2)]:
        limited = bench.solve(with_few_stops(bench.fleet("snack", size), routes))
        free = bench.solve(bench.fleet("snack", size))
        name = f"Snack {size:,} with `max_stops` on {routes} route(s)"
        for what, key in ("reported profit", "expected_profit"), ("visits", "visits"):
            yield gain(f"{name}, {what}", limited.result[key], free.result[key], "without a limit")
        waiting = len(limited.result["warnings"])
        yield usage(f"{name}, solving; {waiting} machines wait", limited, free, "without a limit")


CASES = {case.__name__: case for case in (ankara, city, snack, ring, stops)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="the largest sizes, and five seeds")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    add_bench_flags(parser, seed=0)
    args = parser.parse_args()
    with open_bench(args) as bench:
        warm_up(bench)
        print_table(row for case in args.cases for row in CASES[case](bench, args.full))


if __name__ == "__main__":
    main()
