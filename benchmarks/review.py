"""A simulated week of real nights, then its review against the truth, and a what-if.

Prints a Markdown table. Each timed command runs in a fresh process, so it pays for its imports.

python benchmarks/review.py [--machines 1000] [--only-vends] [--seed 1] [--outside]
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd
from workspaces import FIRST_DAY, add_outside_flag, snack_fleet, write_workspace

from planning import ingest, pipeline, problem_builder, publish
from planning.backtest import Trial
from planning.backtest.customers import drawn_demand, recorded_demand
from planning.backtest.world import World
from planning.domain.problem import Problem
from planning.domain.tables.network import RULES
from planning.storage import open_store

DAYS = [FIRST_DAY + timedelta(n) for n in range(7)]
MISSED_VISITS = 0.3
MACHINES_PER_STOP = 10  # too few stops, so that items sell out


def timed(*words: object) -> tuple[str, float, float]:
    """A command's output, wall seconds and CPU seconds."""
    used, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [Path(sys.executable).with_name("vendplan"), *map(str, words), "--quiet"]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(used[:2])
    return output, time.perf_counter() - began, cpu


def with_stops(truth: Problem, share: float) -> Problem:
    """The layouts stay, so every unit that the simulator loses is lost to a sell-out."""
    stops = max(1, round(share * len(truth.network.machines) / MACHINES_PER_STOP))
    rules = RULES.of([("keep_layout",), ("max_stops", None, None, stops)]).set_axis([2, 3])
    return replace(truth, network=replace(truth.network, rules=rules))


def live_a_week(root: Path, truth: Problem, seed: int, jobs: int | None) -> dict[str, float]:
    """Plan and carry out each day, sending its telemetry. Returns what truly happened."""
    workspace = open_store(root)
    network = pipeline.read_operators_network(workspace.child("network"))
    calendar = replace(network.calendar, first_date=FIRST_DAY, days=len(DAYS))
    start = calendar.starts([1])[0]
    known = pipeline.clean_history(workspace, network, start)
    opening, _ = problem_builder.make_problem(network, known, {}, FIRST_DAY, start)
    stocked = opening.opening.query("towers > 0")[["location", "item", "price"]]
    demand = drawn_demand(truth, calendar, seed).merge(stocked)
    world = World(
        opening, known, {}, Trial(DAYS[0], DAYS[-1], None, MISSED_VISITS, seed=seed), False
    )
    results = []
    for n, day in enumerate(DAYS):
        pipeline.run_night(pipeline.open_night(str(root), day), jobs)
        asked = demand[demand["period"] == n + 1].assign(period=1)
        plan, before = publish.read_plan(root, day), world.history
        results.append(world.play(network.dated(day), day, plan, opening.opening, asked))
        for kind in "levels", "vends", "visits":
            rows, sent = getattr(world.history, kind), getattr(before, kind)
            if len(rows := rows[rows["timestamp"] > sent["timestamp"].max()]):
                if kind == "vends":  # a day's totals
                    rows = rows.assign(timestamp=day).drop(columns=["since", "paid"])
                text = rows.dropna(axis=1, how="all").to_csv(index=False)
                workspace.write(f"telemetry/{kind}/after-{day}.csv", text.encode())
    sales, lost = recorded_demand(world.history, calendar), sum(day.lost_units for day in results)
    return {
        "units_sold": demand["units"].sum() - lost,
        "revenue": sales["units"] @ sales["paid"],
        "visits_made": sum(day.visits for day in results),
        "lost_units": lost,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=1000)
    parser.add_argument("--only-vends", action="store_true", help="sales and visit records alone")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--keep", metavar="DIR", help="leave the workspace in this new folder")
    add_outside_flag(parser)
    args = parser.parse_args()
    jobs = ("--jobs", args.jobs) if args.jobs else ()
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(args.keep or scratch)
        fleet = snack_fleet(root / "truth", args.machines, args.seed, outside=args.outside)
        truth = with_stops(fleet, 1)
        write_workspace(root, truth, args.seed, only_vends=args.only_vends)
        true = live_a_week(root, truth, args.seed, args.jobs)
        own = Problem(ingest.read_network(open_store(root / "network")), truth.stock, truth.demand)
        for name, data in ingest.network_files(with_stops(own, 2).network).items():
            open_store(root / "other").write(name, data)
        day = ("--date", DAYS[-1] + timedelta(1))
        runs = {
            "A week's review": timed("review", root, "--from", DAYS[0], "--to", DAYS[-1], "--json"),
            "A what-if": timed("whatif", root, *day, "--network", root / "other", *jobs),
            "A night": timed("run", root, *day, *jobs),
        }
    found, (_, night, night_cpu) = json.loads(runs["A week's review"][0]), runs["A night"]
    print("| Measure | Simulator | Review | Error |\n| --- | --- | --- | --- |")
    for name, value in true.items():
        estimate = pd.NA if found[name] is None else found[name]
        print(f"| {name} | {value:,.0f} | {estimate:,.0f} | {estimate / value - 1:+.1%} |")
    print("\n| Command | Seconds | In nights | In nights of CPU time |\n| --- | --- | --- | --- |")
    for name, (_, seconds, cpu) in runs.items():
        print(f"| {name} | {seconds:.1f} | {seconds / night:.2f} | {cpu / night_cpu:.2f} |")


if __name__ == "__main__":
    main()
