from dataclasses import replace

import pytest

from planning.domain.tables.network import STOCK
from planning.simulate import replay
from tests.builders import make_problem
from tests.optimize.helpers import cola_fleet, solved, steady, visits


def nightly_visits(problem, nights, units):
    """The nights with a visit, when each night carries out only its first day."""
    one_day = replace(
        problem.network, settings=problem.settings.model_copy(update={"horizon_days": 1})
    )
    asked, visited = problem.demand.query("period == 1").assign(units=units), []
    for night in range(nights):
        day = replay(replace(problem, network=one_day), solved(problem, rolling=True).plan, asked)
        problem = replace(problem, stock=STOCK.conform(day.closing))
        visited += [night] * day.visits
    return visited


def test_a_horizon_too_short_to_repay_a_trip_does_not_put_it_off():
    problem = cola_fleet([2], stock=4, horizon_days=1)
    assert visits(solved(replace(problem, stock=problem.stock.assign(quantity=0)))) == []
    assert nightly_visits(problem, 14, units=2) == [2, 12]


def test_a_machine_that_can_never_repay_a_trip_is_left_alone():
    problem = make_problem(
        [("Lobby", "Cola", 0, 3, 2.5)],
        steady("Lobby", "Cola", 2.5, 1),
        trips=[("Depot", "Lobby", 1, 0, 100)],
    )
    assert visits(solved(problem, rolling=True)) == []


def test_towers_are_filled_although_the_horizon_ends():
    problem = cola_fleet([1], recovery={"leftover": 0, "removed": 0.9, "unused": 0.98})
    assert solved(problem).plan.transfers["quantity"].tolist() == [7]
    assert solved(problem, rolling=True).plan.transfers["quantity"].tolist() == [20]


@pytest.mark.parametrize(("holding_cost", "load"), [(0.0001, 20), (0.003, 10)])
def test_a_very_slow_seller_is_filled_unless_holding_it_is_dear(holding_cost, load):
    problem = make_problem(
        [("Lobby", "Cola", 0, 1, 2.5), ("Lobby", "Chips", 0, 1, 1.5)],
        steady("Lobby", "Cola", 2.5, 0.05, sd=0.2) + steady("Lobby", "Chips", 1.5, 2),
        items=[("Cola", 1, holding_cost, 20), ("Chips", 0.5, 0, 20)],
        rules=[("keep_layout",)],
    )
    loads = solved(problem, rolling=True).plan.transfers.query("arrival_period == 1")
    assert dict(zip(loads["item"], loads["quantity"], strict=True)) == {"Chips": 20, "Cola": load}


@pytest.mark.parametrize(
    ("rival_rate", "swap_cost", "holder"),
    [(1.04, 0, "Cola"), (1.3, 0, "Chips"), (1.6, 8, "Chips"), (1.6, 40, "Cola")],
)
def test_a_swap_must_be_clearly_better_but_may_pay_beyond_the_horizon(
    rival_rate, swap_cost, holder
):
    problem = make_problem(
        [("Lobby", "Cola", 0, 1, 2.5)],
        steady("Lobby", "Cola", 2.5, 1, sd=1) + steady("Lobby", "Chips", 2.5, rival_rate, sd=1),
        items=[("Cola", 1, 0.001, 30), ("Chips", 1, 0.001, 30)],
        prices=[("Cola", 2.5), ("Chips", 2.5)],
        locations=[("Depot", "depot", 0), ("Lobby", "machine", 1)],
        swap_cost=swap_cost,
    )
    assert solved(problem, rolling=True).plan.towers["item"].tolist() == [holder]


@pytest.mark.parametrize(("dearer", "shown"), [(2.53, 2.5), (3, 3)])
def test_a_price_moves_only_for_a_clear_gain(dearer, shown):
    problem = make_problem(
        [("Lobby", "Cola", 20, 2, 2.5)],
        steady("Lobby", "Cola", 2.5, 2) + steady("Lobby", "Cola", dearer, 2),
        prices=[("Cola", 2.5), ("Cola", dearer)],
    )
    assert set(solved(problem).plan.prices["price"]) == {dearer}
    assert set(solved(problem, rolling=True).plan.prices["price"]) == {shown}


def test_a_load_allows_for_uncertain_stock():
    sure = cola_fleet([2], stock=10, rules=[("must_visit", None, None, None, None, None, "mon")])
    unsure = replace(sure, stock=sure.stock.assign(sd=3.0))
    loads = [
        solved(problem, rolling=True).plan.transfers["quantity"][0] for problem in (sure, unsure)
    ]
    assert loads == [10, 14]


def test_of_two_equal_depots_the_one_announced_last_night_is_kept():
    problem = make_problem(
        [("Lobby", "Cola", 0, 3, 2.5)],
        steady("Lobby", "Cola", 2.5, 2),
        locations=[("East", "depot", 0), ("West", "depot", 0), ("Lobby", "machine", 3)],
        trips=[("East", "Lobby", 1, 0, 5), ("West", "Lobby", 1, 0, 5)],
    )
    plan = solved(problem, rolling=True).plan
    for depot in "East", "West":
        previous = replace(plan, transfers=plan.transfers.assign(origin=depot))
        assert solved(problem, rolling=True, previous=previous).plan.transfers["origin"][0] == depot
