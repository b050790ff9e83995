"""The planner with and without trials, in a closed loop. Prints a line for each case and seed.

python benchmarks/trials.py [--seeds 31 32] [--cases planted planted-sales busy quiet] [--outside]
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from workspaces import FIRST_DAY, add_outside_flag, snack_fleet, write_workspace

from planning import pipeline, publish
from planning.backtest import Trial, customers
from planning.backtest.loop import StartingPoint, replay_policy
from planning.domain.problem import Problem
from planning.domain.tables.network import DEMAND, ITEMS, PRICES, STOCK
from planning.storage import open_store

CASES = {"planted": (30, 42), "planted-sales": (30, 42), "busy": (40, 112), "quiet": (40, 112)}
HOLDERS, APPEAL = 4, 2.5


def with_planted_items(truth: Problem, seed: int) -> Problem:
    """Three more items, at the median cost and price, that sell 2.5 times a machine's median.

    Four machines hold Hit, which would sell anywhere. Four hold Local, which sells only there.
    None holds New. Outside its four machines, an item's appeal varies as any other's does.
    """
    rng, network, stock = np.random.default_rng(seed), truth.network, truth.stock
    held = truth.demand.astype({"location": "str", "item": "str"}).merge(
        stock[["location", "item"]]
    )
    median = held.groupby(["location", "period"], as_index=False)["mean"].median()
    machines = rng.permutation(network.machines.index)
    homes = {"Hit": machines[:HOLDERS], "Local": machines[HOLDERS : 2 * HOLDERS], "New": []}
    price, demand = network.prices["price"].median(), [truth.demand]
    for item, home in homes.items():
        luck = pd.Series(rng.lognormal(-0.1, 0.45, len(machines)) * (item != "Local"), machines)
        luck[home] = 1
        mean = APPEAL * median["mean"] * median["location"].map(luck)
        rows = median.assign(item=item, price=price, mean=mean, sd=(1.3 * mean) ** 0.5)
        demand.append(rows[mean > 0].assign(family="count"))
        given_up = stock[stock["location"].isin(home)].groupby("location").sample(random_state=rng)
        stock = stock.assign(item=stock["item"].mask(stock.index.isin(given_up.index), item))
    cost = network.items["unit_cost"].median()
    items = ITEMS.of((item, cost, cost * 0.002, 15) for item in homes)
    network = replace(
        network,
        items=ITEMS.concat([network.items, items]),
        prices=PRICES.concat([network.prices, PRICES.of((item, price) for item in homes)]),
    )
    return Problem(network, STOCK.conform(stock), DEMAND.concat(demand))


def replay(case: str, seed: int, with_trials: bool, outside: bool = False) -> pd.DataFrame:
    """By night: the profit, the swaps, and the machines that hold each planted item."""
    (machines, nights), quiet = CASES[case], case == "quiet"
    with tempfile.TemporaryDirectory() as name:
        share = 0.2 if quiet else 1
        truth = snack_fleet(Path(name, "truth"), machines, seed, share, outside=outside)
        truth = with_planted_items(truth, seed) if "planted" in case else truth
        horizon, only_vends = 42 if quiet else 14, "sales" in case
        write_workspace(Path(name), truth, seed, horizon_days=horizon, only_vends=only_vends)
        workspace = open_store(name)
        network = pipeline.read_operators_network(workspace.child("network"))
        calendar = replace(network.calendar, first_date=FIRST_DAY, days=nights)
        origin = StartingPoint(
            network if with_trials else network.without_trials(),
            pipeline.clean_history(workspace, network, calendar.starts([1])[0]),
            {},
            customers.drawn_demand(truth, calendar, seed),
            asked := Trial(FIRST_DAY, FIRST_DAY + timedelta(nights - 1), seed=seed),
        )
        days = replay_policy(origin, "planner", journal := workspace.child("journal"), jobs=1)
        plans = (publish.read_plain_plan(journal.child(f"planner/{day}")) for day in asked.days)
        held = [plan.until(1).towers["item"].value_counts() for plan in plans]
    return days.join(pd.DataFrame(held, days.index, ["Hit", "New", "Local"]).fillna(0).astype(int))


def spread(days: pd.DataFrame) -> str:
    told = []
    for item in "Hit", "New":
        reached = np.flatnonzero(days[item] >= 0.75 * CASES["planted"][0])
        night = f"night {reached[0] + 1}" if len(reached) else "no night"
        told.append(f"{item} is in three quarters on {night}, and ends in {days[item].iloc[-1]}")
    local = days["Local"]
    return f"{'; '.join(told)}; Local is in at most {local.max()}, and ends in {local.iloc[-1]}"


def gains(tried: pd.DataFrame, plain: pd.DataFrame) -> str:
    told = []
    for nights in 56, 112:
        ours, theirs = (days[:nights].sum() for days in (tried, plain))
        told.append(
            f"{ours['profit'] / theirs['profit'] - 1:+.2%} over {nights} nights "
            f"({ours['profit']:,.0f} and {theirs['profit']:,.0f}; "
            f"{ours['swaps']:.0f} and {theirs['swaps']:.0f} swaps)"
        )
    return ", ".join(told)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32, 33])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--jobs", type=int)
    add_outside_flag(parser)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        runs = {
            (case, seed): [
                pool.submit(replay, case, seed, with_trials, args.outside)
                for with_trials in ([True] if "planted" in case else [True, False])
            ]
            for case in args.cases
            for seed in args.seeds
        }
        for (case, seed), futures in runs.items():
            tell = spread if "planted" in case else gains
            print(f"{case}, seed {seed}: {tell(*(run.result() for run in futures))}", flush=True)


if __name__ == "__main__":
    main()
