"""What the depots have, and which machines draw on each."""

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.problem import Problem

DepotItem = tuple[str, str]


def depot_supply(problem: Problem, days: int) -> dict[DepotItem, np.ndarray]:
    """For each counted item, (days,) its stock plus what is on order and has come by that day."""
    held, coming = problem.depot_stock, problem.on_order
    supply = {
        (depot, item): np.full(days, units)
        for depot, item, units in zip(held["location"], held["item"], held["quantity"], strict=True)
    }
    for order in coming.itertuples():
        if (order.location, order.item) in supply:
            first_day = -(-(order.period - 1) // problem.calendar.periods_per_day)
            supply[order.location, order.item][first_day:] += order.quantity
    return supply


def usual_depots(network: Network) -> dict[str, str]:
    """By machine: the depot of its cheapest trip, of the nearest van, or else the only one."""
    depots = network.depots
    usual = dict.fromkeys(network.machines.index, depots[0]) if len(depots) == 1 else {}
    trips = network.trips[network.trips["origin"].isin(depots)].sort_values("cost", kind="stable")
    usual |= dict(zip(trips["destination"][::-1], trips["origin"][::-1], strict=True))
    if len(served := network.van_served):
        roads, homes = network.roads, pd.unique(network.vans["depot"].to_numpy(object))
        km, _ = roads.drive(roads.sites_of(homes)[:, None], roads.sites_of(served))
        usual |= dict(zip(served, homes[np.nan_to_num(km, nan=np.inf).argmin(axis=0)], strict=True))
    return usual
