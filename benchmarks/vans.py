"""Vans: profit, time, the quality of rounds, and a closed loop. Prints a Markdown table.

python benchmarks/vans.py [--cases profit time rounds nightly] [--outside]

The case dimacs is optional, and reads its instances from the outside material.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from runs import Bench, Row, Run, add_bench_flags, gain, open_bench, print_table, usage
from solve import warm_up
from workspaces import FIRST_DAY, reference_folder, run_outside, write_workspace

from planning import ingest, publish
from planning.backtest import Trial, backtest
from planning.optimize.vans import routing
from planning.optimize.vans.search import RoundSearch, stack_stakes
from planning.optimize.vans.stakes import LATE_DAY, VisitStakes
from planning.optimize.vans.territory import Territory, divide
from planning.storage import open_store

PLAYS, SMALL_VANS = 1000, 1500


def set_capacity(folder: Path, capacity: int | None) -> Path:
    vans = pd.read_csv(folder / "vans.csv")
    vans.assign(capacity=capacity).to_csv(folder / "vans.csv", index=False)
    return folder


def plain_town(bench: Bench, machines: int) -> Path:
    """It keeps its layouts, and its vans carry anything."""
    folder = bench.fleet("town", machines)
    with (folder / "rules.csv").open("a") as rules:
        print("keep_layout,", file=rules)
    return set_capacity(folder, None)


@cache
def solved_plain_town(bench: Bench, machines: int) -> Run:
    return bench.solve(plain_town(bench, machines))


def profit(bench: Bench) -> Iterator[Row]:
    small = set_capacity(bench.fleet("town", 300), SMALL_VANS)
    runs = solved_plain_town(bench, 300), bench.solve(bench.fleet("town", 300)), bench.solve(small)
    plain, as_made, cramped = (bench.profit(run.problem, run.plan, PLAYS) for run in runs)
    yield gain("Town 300, profit", as_made, plain, "with layouts kept and no capacity")
    yield gain(f"Town 300 with vans of {SMALL_VANS:,}, profit", cramped, as_made, "as made")


def time(bench: Bench) -> Iterator[Row]:
    town, large = (solved_plain_town(bench, size) for size in (300, 3000))
    yield usage("Town 300, solving", town, bench.solve(bench.fleet("snack", 300)), "for snack 300")
    yield usage("Town 3,000, solving", large, town, "for 300 machines")


def rounds(bench: Bench) -> Iterator[Row]:
    """PyVRP goes on from each day's rounds, with ten times the planner's iterations."""
    run = solved_plain_town(bench, 300)
    network = ingest.read_network(open_store(run.problem))
    routes = publish.read_plain_plan(open_store(run.plan)).routes
    ours = network.roads.rounds(routes).groupby("period")["cost"].sum()
    (members,) = divide(network)
    territory, days = Territory.of(network, *members), network.calendar.days
    slots, stakes = np.arange(days + 1), []
    for machine in territory.machines:  # each must have exactly the visits that it has
        visits = np.sort(np.append(routes.loc[routes["location"] == machine, "period"], days + 1))
        following = visits[np.searchsorted(visits, slots, side="right")] - 1
        value = np.where(slots == following[:, None], 0, -LATE_DAY)[:, None]
        stakes.append(VisitStakes(value, 0 * value, np.zeros((days + 1, 1))))
    start = routing.announced_stops(
        routing.RoutingRequest(territory, stakes, 1, bench.seed, announced=routes)
    )
    stacked = stack_stakes(stakes, territory.may_serve, np.zeros(territory.assigned.shape))
    search = RoundSearch(territory.streets, stacked, start, bench.seed)
    search.reorder(10 * routing.ITERATIONS_PER_STOP * search.rounds.length.sum(axis=1))
    if search.rounds.length.sum() != len(routes):
        raise RuntimeError("some stops were lost")
    theirs = search.rounds.cost.sum(axis=1)[ours.index - 1]
    excess = ours / theirs - 1
    yield (
        "Town 300, cost of a day's rounds",
        f"{ours.mean():,.1f}",
        f"{theirs.mean():,.1f}, after ten times PyVRP's search",
        f"{excess.mean():+.2%}; at worst {excess.max():+.2%}",
    )


def closed_loop(bench: Bench, machines: int = 120, nights: int = 42) -> list[Row]:
    town, root = plain_town(bench, machines), bench.new_folder()
    truth = ingest.read_problem(open_store(town))
    truth = replace(truth, network=truth.network.dated(FIRST_DAY))
    (town / "settings.toml").write_bytes(ingest.network_files(truth.network)["settings.toml"])
    write_workspace(root, truth, bench.seed)
    trial = Trial(FIRST_DAY, FIRST_DAY + timedelta(nights - 1), str(town), seed=bench.seed)
    policies = backtest(str(root), trial, jobs=1)[0].summary()["policies"]
    measure, ours = f"Town {machines} over {nights} nights, profit", policies["planner"]["profit"]
    return [
        gain(measure, ours, policies["threshold"]["profit"], "by tuned threshold dispatch"),
        gain(measure, ours, policies["par"]["profit"], "by the tuned par rule"),
    ]


def dimacs(bench: Bench) -> Iterator[Row]:
    instances = reference_folder() / "real" / "irp"
    for name, best in pd.read_csv(instances / "best.csv").itertuples(index=False):
        instance, problem = instances / f"{name}.dat", bench.folder / name
        run_outside("dimacs.py", "convert", instance, problem)
        plan = bench.solve(problem, "--effort", 10, "--time-limit", 120).plan
        run_outside("referee.py", problem, plan, "--days", 1)
        cost = float(run_outside("dimacs.py", "cost", instance, plan))
        yield gain(f"DIMACS {name}, cost", cost, best, "the best known")


OWN_CASES = {"time": time, "profit": profit, "rounds": rounds, "nightly": closed_loop}
CASES = OWN_CASES | {"dimacs": dimacs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(OWN_CASES))
    add_bench_flags(parser, seed=1)
    args = parser.parse_args()
    with open_bench(args) as bench:
        warm_up(bench)
        print_table(row for case in args.cases for row in CASES[case](bench))


if __name__ == "__main__":
    main()
