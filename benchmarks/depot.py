"""A depot that is short: rationing against cutting every load alike. Prints a Markdown table.

python benchmarks/depot.py [--kinds snack town] [--machines 40]
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from fleets import write_fleet

from planning import ingest, optimize, pipeline, scenarios
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.network import STOCK
from planning.simulate import Fleet, PlanReader, play
from planning.storage import open_store

LEAD_DAYS, SHORT_ITEMS, SHARE_IN_STOCK = 5, 5, 0.3


def timed(problem: Problem) -> tuple[Plan, float]:
    began = time.process_time()
    plan = pipeline.solve_problem(problem, 0, optimize.Options(jobs=1)).plan
    return plan, time.process_time() - began


def profit(problem: Problem, plan: Plan) -> float:
    """On scenarios of another seed."""
    machines, drawn = Fleet(problem), scenarios.generate(problem, seed=1)
    groups = map(PlanReader(machines, plan).read, machines.linked())
    earned = sum(play(g, made, drawn.draw(g, "estimate", 256)).profit for g, made in groups)
    driven = 0 if plan.routes is None else problem.network.roads.rounds(plan.routes)["cost"].sum()
    return earned - driven


def stocked(problem: Problem, units: pd.Series) -> Problem:
    network = replace(problem.network, items=problem.network.items.assign(lead_days=LEAD_DAYS))
    stock = STOCK.of((network.depots[0], item, int(n), 0) for item, n in units.items())
    return replace(problem, network=network, depot_stock=stock)


def compare(problem: Problem) -> str:
    timed(problem)  # loads the compiled code
    ample, seconds = timed(problem)
    loads = ample.transfers
    is_early = loads["arrival_period"] <= LEAD_DAYS * problem.calendar.periods_per_day
    asked = loads[is_early].groupby("item")["quantity"].sum()
    short = asked.nlargest(SHORT_ITEMS)
    _, counted_seconds = timed(stocked(problem, 10 * asked))
    rationed, short_seconds = timed(stocked(problem, SHARE_IN_STOCK * short))
    is_cut = is_early & loads["item"].isin(short.index)
    cut = np.floor(loads["quantity"] * np.where(is_cut, SHARE_IN_STOCK, 1)).astype("int64")
    alike = replace(ample, transfers=loads.assign(quantity=cut))
    profits = (f"{profit(problem, plan):,.0f}" for plan in (ample, alike, rationed))
    ratios = (f"{other / seconds:.2f}×" for other in (counted_seconds, short_seconds))
    return " | ".join([*profits, *ratios])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", default=["snack", "town"])
    parser.add_argument("--machines", type=int, default=40)
    parser.add_argument("--seed", type=int, default=31, help="the fleet's")
    args = parser.parse_args()
    print("| Fleet | Ample | Loads cut alike | Rationed | CPU, counted | CPU, short |")
    print("| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for kind in args.kinds:
            fleet = write_fleet(kind, args.machines, Path(folder, kind), args.seed)
            problem = ingest.read_problem(open_store(fleet))
            print(f"| {kind} {args.machines} | {compare(problem)} |", flush=True)


if __name__ == "__main__":
    main()
