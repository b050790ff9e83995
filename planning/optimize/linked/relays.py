"""Shelf life where goods are passed on: a load may also cover the machines further along."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import shortest_path

from planning.optimize.rules import GroupRules
from planning.simulate import DEPOT, NO_LIMIT, Array, Decisions, Group


def needed_relays(group: Group, rules: GroupRules) -> Array:
    """(K, R) the trips into machines that no depot serves, which any plan is likely to load."""
    trips = group.trips
    served = trips.destination[rules.trip_allowed & (trips.origin == DEPOT)]
    needed = rules.trip_allowed & ~np.isin(trips.destination, served)
    return np.tile(needed, (len(group.items), 1))


def loaded(plan: Decisions) -> Array:
    """(K, R) the trips that carry each item."""
    return plan.used & (plan.quantity > 0)


def allowing_for(group: Group, rules: GroupRules, carrying: Array) -> GroupRules:
    """The rules with each largest load raised by what sells wherever those trips can take it."""
    trips, most_load = group.trips, rules.most_load.copy()
    relays = (trips.origin != DEPOT) & (trips.destination != DEPOT)
    carrying = carrying & relays & (trips.arrival < group.horizon)
    for k in np.flatnonzero((most_load < NO_LIMIT).any(axis=(1, 2, 3)) & carrying.any(axis=1)):
        links = np.zeros((len(group.machines),) * 2)
        links[trips.origin[carrying[k]], trips.destination[carrying[k]]] = 1
        hops = shortest_path(links, unweighted=True)
        # What must_stock allows on top of demand cannot be passed on.
        sells = np.where(most_load[k] > rules.least_towers[k, :, :, None], most_load[k], 0)
        onward = (np.isfinite(hops) & (hops > 0)) @ sells.max(axis=2)
        most_load[k] = np.maximum(most_load[k], sells + onward[:, :, None])
    return replace(rules, most_load=most_load)


def kept_fresh(group: Group, rules: GroupRules, plan: Decisions) -> Decisions:
    """The plan with its loads cut to what its own relays allow."""
    delivers = group.trips.destination != DEPOT
    while True:
        limits = allowing_for(group, rules, loaded(plan)).load_limits(group, plan.price)
        quantity = np.where(delivers, np.minimum(plan.quantity, limits), plan.quantity)
        if np.array_equal(quantity, plan.quantity):
            return plan
        plan = plan._replace(quantity=np.ascontiguousarray(quantity))  # which may end a relay
