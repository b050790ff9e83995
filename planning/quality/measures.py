"""The tables that the network, demand and plan suites judge. A suite's notes list the columns."""

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.problem import Problem


def look_up(names: pd.Series, values: pd.Series) -> pd.Series:
    """The value for each name, also where the names are categorical."""
    return names.map(values).astype("float64")


def machine_fill(network: Network, rows: pd.DataFrame, units: pd.Series) -> pd.Series:
    """Units over what the machine could hold if all its towers had that row's item."""
    towers = look_up(rows["location"], network.machines["towers"]).clip(lower=1)
    return units / network.capacity.most_of_rows(rows, towers)


def highest_prices(network: Network) -> pd.Series:
    return network.prices.groupby("item")["price"].max()


def network_items(network: Network) -> pd.DataFrame:
    items = network.items.loc[network.items["retired"].isna(), ["item", "unit_cost"]]
    highest = look_up(items["item"], highest_prices(network))
    return items.assign(highest_price=highest, margin=highest - items["unit_cost"])


def network_machines(network: Network) -> pd.DataFrame:
    trips_in = network.trips["destination"].value_counts()
    trips_in = pd.concat([trips_in, pd.Series(len(network.vans), network.van_served)])
    machines = network.machines[["towers"]]
    return machines.assign(trips_in=trips_in.reindex(machines.index, fill_value=0)).reset_index()


def demand(problem: Problem) -> pd.DataFrame:
    cells = problem.demand
    numbers = cells[["mean", "sd"]]
    unknown = ~(np.isfinite(numbers) & (numbers >= 0)).all(axis=1)
    by_price = cells.assign(unknown=unknown).groupby(["location", "item", "price"])
    pairs = by_price[["mean", "unknown"]].sum().groupby(["location", "item"]).max().reset_index()
    daily = pairs["mean"] / problem.calendar.days
    return pairs[["location", "item"]].assign(
        daily_mean=daily,
        daily_fills=machine_fill(problem.network, pairs, daily),
        unknown_cells=pairs["unknown"],
    )


def plan_machines(problem: Problem, plan: Plan) -> pd.DataFrame:
    machines, spans = problem.network.machines[["towers"]], plan.towers

    def by_machine(towers: pd.Series) -> pd.Series:
        return towers.reindex(machines.index, fill_value=0)

    starting = spans.groupby(["location", spans["first_period"].rename("period")])["towers"].sum()
    ending = spans.groupby(["location", (spans["last_period"] + 1).rename("period")])[
        "towers"
    ].sum()
    in_use = starting.sub(ending, fill_value=0).sort_index().groupby("location").cumsum()
    most = by_machine(in_use.groupby("location").max()).astype("int64")
    last_spans = spans[spans["last_period"] == problem.calendar.periods]
    last = by_machine(last_spans.groupby("location")["towers"].sum())
    opening = by_machine(problem.opening.groupby("location")["towers"].sum())
    return machines.assign(
        most_assigned=most,
        spare_towers=machines["towers"] - most,
        last_assigned=last,
        opening_assigned=opening,
        emptied=((last == 0) & (opening > 0)).astype(int),
    ).reset_index()


def plan_prices(problem: Problem, plan: Plan) -> pd.DataFrame:
    prices = plan.prices[["location", "item", "price"]].drop_duplicates()
    cost = look_up(prices["item"], problem.network.catalogue["unit_cost"])
    return prices.assign(unit_cost=cost, margin=prices["price"] - cost)
