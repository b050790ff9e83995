"""Tiny problems in the thesis's terms: one day of four periods, and nothing that it leaves out."""

import numpy as np
from hypothesis import strategies as st

from planning.study import Budget, run_method
from planning.study.instance import instance_of
from tests.builders import make_problem

PERIODS = 4
DEPOT = ("Depot", "depot", 0)


def tiny_problem(**tables):
    settings = {
        "period_hours": 24 // PERIODS,
        "horizon_days": 1,
        "swap_cost": 0,
        "recovery": {"leftover": 0, "removed": 0, "unused": 1},
    }
    defaults = {
        "items": [("Cola", 4, 0.5, 10)],
        "prices": [("Cola", 10)],
        "locations": [DEPOT, ("A", "machine", 1)],
        "trips": [],
    }
    return make_problem(**settings | defaults | tables)


def tiny_instance(demand, **tables):
    """`demand` maps (machine, item, period, price) to the units asked for in each scenario."""
    problem = tiny_problem(demand=[(*key, 0, 0) for key in demand], **tables)
    return instance_of(problem, np.array(list(demand.values())) if demand else np.zeros((0, 1)))


def solved(method, instance, gap=0.0):
    return run_method(method, instance, Budget.of(gap, 300))


@st.composite
def instances(draw):
    """Small towers and dense timetables, so that minimum fill, relays and returns all matter."""
    machines = ["A", "B", "C"][: draw(st.integers(1, 3))]
    items = [
        (
            name,
            draw(st.integers(0, 6)),
            draw(st.sampled_from([0, 0.25, 2])),
            draw(st.integers(1, 4)),
        )
        for name in ["Cola", "Chips"][: draw(st.integers(1, 2))]
    ]
    towers = {machine: draw(st.sampled_from([2, 1, 3, 0])) for machine in machines}
    # Hypothesis favours sparse and tiny collections, which would test little here.
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    places, periods = ["Depot", *machines], range(1, PERIODS + 1)
    trips = [
        (origin, destination, t, rng.integers(min(t, 3)) * rng.integers(2), rng.choice([0, 1, 6]))
        for origin in places
        for destination in places
        for t in periods
        if origin != destination and rng.random() < (0.35 if origin == "Depot" else 0.2)
    ]
    stock = []
    for machine, free in towers.items():
        for name, _, _, capacity in items:
            units = rng.integers(free * capacity + 1) * rng.integers(2)
            free -= -(-units // capacity)
            stock.append((machine, name, units))
    scenarios = draw(st.sampled_from([3, 2, 5, 1]))
    demand = {
        (machine, name, t, price): rng.integers(0, most + 1, scenarios)
        for machine in machines
        for name, *_ in items
        for t in periods
        if rng.random() < 0.55
        for price, most in ((5, 6), (9, 3))
    }
    return tiny_instance(
        demand,
        items=items,
        prices=[(name, price) for name, *_ in items for price in (5, 9)],
        locations=[DEPOT, *((machine, "machine", count) for machine, count in towers.items())],
        trips=trips,
        stock=stock,
    )
