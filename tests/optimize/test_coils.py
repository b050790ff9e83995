"""Slots with capacities of their own, from the problem to the audited plan."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from planning import optimize, pipeline
from planning.audit import find_violations
from planning.inventory.fills import Coil, share_load
from planning.pipeline.solving import audited
from tests.builders import VAN_TABLES, make_problem
from tests.optimize.random_problems import random_problem, random_van_problem

ITEMS = [(name, 1.0, 0.001, 10) for name in ("Cola", "Chips", "Gum", "Nuts")]


def problem_with(coils, rates, machines=("Lobby",), **given):
    """Empty machines. `coils` has each slot's item and capacity, and `rates` the daily demand."""
    held = [item for item, _ in coils if item]
    tables = {
        "items": ITEMS,
        "prices": [(item[0], 3.0) for item in ITEMS],
        "locations": [("Depot", "depot", 0), *((m, "machine", len(coils)) for m in machines)],
        "slots": [
            (m, f"A{n}", item, None, None, capacity)
            for m in machines
            for n, (item, capacity) in enumerate(coils, 1)
        ],
        "price_changes": "never",
    }
    return make_problem(
        [(m, item, 0, held.count(item), 3.0) for m in machines for item in sorted(set(held))],
        [
            (m, item, period, 3.0, rate, rate**0.5, "count")
            for m in machines
            for item, rate in rates.items()
            for period in range(1, 8)
        ],
        **tables | given,
    )


def solved(problem, rolling=False):
    options = optimize.Options(jobs=1, rolling=rolling, effort=0.3)
    return pipeline.solve_problem(problem, 1, options).plan


def first_fills(plan, machine="Lobby"):
    fills = plan.fills[plan.fills["location"] == machine]
    first = fills[fills["period"] == fills["period"].min()]
    return {row.slot: (row.item, row.fill_to) for row in first.itertuples()}


UNEQUAL = [("Cola", 24), ("Cola", 4), ("Chips", None)]
DAILY = {"trips": [("Depot", "Lobby", 1, 0, 30.0)], "rules": [("keep_layout",)]}
BY_VAN = VAN_TABLES | {"machines": ("Lobby", "Cafe", "Gym"), "rules": [("keep_layout",)]}


@pytest.mark.parametrize("given", [DAILY, BY_VAN], ids=["trips", "vans"])
@pytest.mark.parametrize("method", ["horizon", "night", "par"])
def test_each_slot_is_filled_to_its_own_capacity(given, method):
    problem = problem_with(UNEQUAL, {"Cola": 30, "Chips": 12}, **given)
    if method == "par":
        plan = audited(problem, optimize.par_solution(problem)).plan
    else:
        plan = solved(problem, rolling=method == "night")
    assert first_fills(plan) == {"A1": ("Cola", 24), "A2": ("Cola", 4), "A3": ("Chips", 10)}


def test_the_best_newcomer_gets_the_largest_slot_and_fills_it():
    coils = [("Gum", 3), ("Gum", 30), ("Chips", 10)]
    plan = solved(problem_with(coils, {"Cola": 40, "Nuts": 30, "Chips": 30}, swap_cost=3.0))
    assert first_fills(plan)["A2"] == ("Cola", 30)


def test_a_second_newcomer_is_loaded_for_the_slot_that_it_gets():
    coils = [("Gum", 30), ("Gum", 3)]
    plan = solved(problem_with(coils, {"Cola": 20, "Nuts": 10}), rolling=True)
    assert [level for _, level in first_fills(plan).values()] == [30, 3]


@pytest.mark.parametrize(("capacity", "swaps"), [(2, 0), (30, 1)])
def test_a_swap_is_weighed_by_the_room_that_it_gains(capacity, swaps):
    coils, once = [("Gum", capacity), ("Chips", 10)], [("no_visit", None, None, None, "2024-03-05")]
    problem = problem_with(coils, {"Cola": 5, "Chips": 5}, swap_cost=12.0, rules=once)
    assert solved(problem).swaps["item_in"].tolist() == ["Cola"] * swaps


def test_linked_machines_keep_within_their_slots():
    trips = [
        ("Depot", "Lobby", 1, 0, 5.0),
        ("Lobby", "Gym", 1, 0, 1.0),
        ("Depot", "Gym", 1, 0, 9.0),
    ]
    problem = problem_with(UNEQUAL, {"Cola": 30, "Chips": 12}, ("Lobby", "Gym"), trips=trips)
    most = solved(problem).fills.groupby("slot")["fill_to"].max()
    assert most.to_dict() == {"A1": 24, "A2": 4, "A3": 10}


@pytest.mark.parametrize(
    ("table", "column", "fault"),
    [
        ("fills", "fill_to", "slot A2 is filled to 5 in period 1, but holds 4"),
        ("fills", "quantity", "the load of Cola in period 1 is 28, but its fills add up to 30"),
        (
            "transfers",
            "fill_to",
            "the load of Cola in period 1 is above the 28 that its slots hold",
        ),
    ],
)
def test_the_audit_finds_one_unit_too_many(table, column, fault):
    problem = problem_with(UNEQUAL, {"Cola": 30, "Chips": 12})
    plan = audited(problem, optimize.par_solution(problem)).plan
    rows = getattr(plan, table)
    spoilt = replace(plan, **{table: rows.assign(**{column: rows[column] + 1})})
    assert f"Lobby: {fault}" in find_violations(problem, spoilt)


def with_random_capacities(problem, seed):
    rng, slots = np.random.default_rng(seed), problem.network.slots
    sizes = pd.array(rng.choice([None, 1, 2, 7, 20], len(slots)), "Int64")
    network = replace(problem.network, slots=slots.assign(capacity=sizes))
    room = network.capacity.of_rows(problem.opening, problem.opening["towers"])
    stock = problem.stock.assign(quantity=problem.stock["quantity"].clip(upper=room).astype(int))
    return replace(problem, network=network, stock=stock)


@pytest.mark.parametrize("seed", [*range(8), 85])  # in the last, tidying drops a relay
def test_every_plan_for_random_slots_passes_the_check(seed):
    draw = random_van_problem if seed % 3 == 0 else random_problem
    problem = with_random_capacities(draw(seed, linked=seed % 4 == 1), seed)
    options = optimize.Options(jobs=1, rolling=seed % 2 == 0, effort=0.02)
    assert not pipeline.solve_problem(problem, seed, options).cut_short
    audited(problem, optimize.par_solution(problem))


def test_stock_without_towers_takes_the_fewest_slots_that_hold_it():
    problem = problem_with(UNEQUAL, {})
    stock = problem.stock.assign(quantity=[11, 24], towers=np.nan)
    assert replace(problem, stock=stock).opening["towers"].tolist() == [2, 1]


def test_shares_add_up_and_fit():
    rng = np.random.default_rng(0)
    for _ in range(500):
        sizes = rng.integers(1, 12, rng.integers(1, 5)).tolist()
        coils = [Coil("", size, rng.random() < 0.3) for size in sizes]
        level = int(rng.integers(0, sum(sizes) + 1))
        quantity = int(rng.integers(0, level + 1))
        quantities, levels = np.array(share_load(coils, quantity, level)).T
        assert (quantities.sum(), levels.sum()) == (quantity, level)
        assert ((quantities >= 0) & (quantities <= levels) & (levels <= sizes)).all()


def test_a_new_slot_is_loaded_first_because_it_is_empty():
    assert share_load([Coil("A", 10, False), Coil("B", 6, True)], 8, 16) == [(2, 10), (6, 6)]
