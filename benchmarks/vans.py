"""Vans: profit, time, the quality of rounds, and a closed loop. Prints a Markdown table.

python benchmarks/vans.py [--cases profit time rounds nightly dimacs]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import cache
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd
from solve import Run, solve
from workspaces import FIRST_DAY, reference_folder, write_workspace

from planning import ingest, publish
from planning.backtest import Trial, backtest
from planning.optimize.vans import routing
from planning.optimize.vans.search import RoundSearch, stack_stakes
from planning.optimize.vans.stakes import LATE_DAY, VisitStakes
from planning.optimize.vans.territory import Territory, divide
from planning.storage import open_store

SEED, NIGHTS = 1, 42

Row = tuple[str, str]


def reference(script: str, *arguments: object) -> str:
    command = [sys.executable, reference_folder() / script, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def fleet(folder: Path, kind: str, machines: int, *, plain: bool = False) -> Path:
    """A `plain` town keeps its layouts, and its vans carry anything."""
    folder /= f"{kind} {machines}{' plain' * plain}"
    if not folder.exists():
        reference("make_fleet.py", kind, machines, folder, "--seed", SEED)
        if plain:
            with (folder / "rules.csv").open("a") as rules:
                print("keep_layout,", file=rules)
            set_capacity(folder, None)
    return folder


def set_capacity(folder: Path, capacity: int | None) -> Path:
    vans = pd.read_csv(folder / "vans.csv")
    vans.assign(capacity=capacity).to_csv(folder / "vans.csv", index=False)
    return folder


@cache
def solved(problem: Path, *flags: object) -> Run:
    return solve(problem, problem.parent, *flags)


def refereed(problem: Path) -> str:
    return f"{solved(problem).profit(days=1000):,.0f}"


def profit(folder: Path) -> Iterator[Row]:
    yield "Town 300, layouts kept, no capacity", refereed(fleet(folder, "town", 300, plain=True))
    yield "Town 300 as made: swaps, and vans of 4,500", refereed(fleet(folder, "town", 300))
    small = set_capacity(fleet(folder / "small", "town", 300), 1500)
    yield "The same with vans of 1,500", refereed(small)


def time(folder: Path) -> Iterator[Row]:
    snack = solved(fleet(folder, "snack", 300))
    town, large = (solved(fleet(folder, "town", size, plain=True)) for size in (300, 3000))
    for measure, run, base in (
        ("Town 300, time against snack 300", town, snack),
        ("Town 3,000, time against town 300", large, town),
    ):
        yield (
            measure,
            f"{run.seconds / base.seconds:.1f}× ({run.seconds:.1f} s and {base.seconds:.1f} s)",
        )
    yield "Town 3,000, memory", f"{large.gigabytes:.2f} GB"


def rounds(folder: Path) -> Iterator[Row]:
    """PyVRP goes on from each day's rounds, with ten times the planner's iterations."""
    town = fleet(folder, "town", 300, plain=True)
    network = ingest.read_network(open_store(town))
    routes = publish.read_plain_plan(open_store(solved(town).plan)).routes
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
        routing.RoutingRequest(territory, stakes, 1, SEED, announced=routes)
    )
    stacked = stack_stakes(stakes, territory.may_serve, np.zeros(territory.assigned.shape))
    search = RoundSearch(territory.streets, stacked, start, SEED)
    search.reorder(10 * routing.ITERATIONS_PER_STOP * search.rounds.length.sum(axis=1))
    if search.rounds.length.sum() != len(routes):
        raise RuntimeError("some stops were lost")
    excess = ours / search.rounds.cost.sum(axis=1)[ours.index - 1] - 1
    figures = f"{excess.mean():+.2%}; at worst {excess.max():+.2%}"
    yield "Town 300, cost of a day's rounds against ten times PyVRP's search", figures


def nightly(folder: Path) -> Iterator[Row]:
    town, root = fleet(folder, "town", 120, plain=True), folder / "workspace"
    settings = town / "settings.toml"
    truth = ingest.read_problem(open_store(town))
    truth = replace(truth, network=truth.network.dated(FIRST_DAY))
    settings.write_bytes(ingest.network_files(truth.network)["settings.toml"])
    write_workspace(root, truth, SEED)
    trial = Trial(FIRST_DAY, FIRST_DAY + timedelta(NIGHTS - 1), str(town), seed=SEED)
    policies = backtest(str(root), trial, jobs=1)[0].summary()["policies"]
    for name in "threshold", "par":
        ours, theirs = (policies[policy]["profit"] for policy in ("planner", name))
        figures = f"{ours / theirs - 1:+.1%} ({ours:,.0f} and {theirs:,.0f})"
        yield f"Town 120 over {NIGHTS} nights, against the {name} rule", figures


def dimacs(folder: Path) -> Iterator[Row]:
    instances, gaps = reference_folder() / "real" / "irp", []
    for name, best in pd.read_csv(instances / "best.csv").itertuples(index=False):
        reference("dimacs.py", "convert", instances / f"{name}.dat", folder / name)
        plan = solved(folder / name, "--effort", 10, "--time-limit", 120).plan
        reference("referee.py", folder / name, plan, "--days", 1)
        gaps.append(
            float(reference("dimacs.py", "cost", instances / f"{name}.dat", plan)) / best - 1
        )
    each = "; ".join(f"{gap:+.1%}" for gap in gaps)
    yield "Six DIMACS instances, cost against the best known", f"{mean(gaps):+.1%} ({each})"


CASES = {case.__name__: case for case in (time, profit, rounds, nightly, dimacs)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    cases = parser.parse_args().cases
    print("| Measure | Measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases:
            for row in CASES[case](Path(folder)):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
