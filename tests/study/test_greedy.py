"""Each step of section 4.5. Cola costs 4, sells for 10, and costs 0.5 a period to hold."""

import pytest

from tests.study.problems import DEPOT, solved, tiny_instance

TWO_ITEMS = {
    "items": [("Cola", 4, 0.5, 10), ("Juice", 4, 0.5, 10)],
    "prices": [("Cola", 10), ("Juice", 10)],
}


def greedy(demand, **tables):
    """Units sold by (machine, item, period, price), and carried by (destination, period, item)."""
    instance = tiny_instance({key: [units] for key, units in demand.items()}, **tables)
    done = solved("greedy", instance).operations
    sold = {(*cell, price): n.item() for (cell, price), n in done.sales.items() if n}
    carried = {
        (t.destination, t.arrives, item): n.item() for (t, item), n in done.loads.items() if n
    }
    return sold, carried


def test_towers_go_one_by_one_to_the_item_that_earns_most_from_them():
    _, carried = greedy(
        {("A", "Cola", 1, 10): 23, ("A", "Juice", 1, 10): 7},
        **TWO_ITEMS,
        locations=[DEPOT, ("A", "machine", 3)],
        trips=[("Depot", "A", 1, 0, 1)],
    )
    assert carried == {("A", 1, "Cola"): 20, ("A", 1, "Juice"): 7}


@pytest.mark.parametrize(("towers", "price", "units"), [(3, 10, 30), (1, 14, 9)])
def test_the_price_rises_where_the_towers_cannot_meet_the_demand(towers, price, units):
    sold, carried = greedy(
        {("A", "Cola", 1, 10): 30, ("A", "Cola", 1, 14): 9},
        prices=[("Cola", 10), ("Cola", 14)],
        locations=[DEPOT, ("A", "machine", towers)],
        trips=[("Depot", "A", 1, 0, 1)],
    )
    assert sold == {("A", "Cola", 1, price): units}
    assert carried == {("A", 1, "Cola"): units}


def test_a_tower_emptied_by_a_new_price_is_allocated_again():
    _, carried = greedy(
        {("A", "Cola", 1, 10): 40, ("A", "Cola", 1, 20): 10, ("A", "Juice", 1, 10): 5},
        items=TWO_ITEMS["items"],
        prices=[*TWO_ITEMS["prices"], ("Cola", 20)],
        locations=[DEPOT, ("A", "machine", 2)],
        trips=[("Depot", "A", 1, 0, 1)],
    )
    assert carried == {("A", 1, "Cola"): 10, ("A", 1, "Juice"): 5}


def test_only_opening_stock_is_sold_before_the_first_trip():
    sold, carried = greedy(
        {("A", "Cola", 1, 10): 5, ("A", "Cola", 4, 10): 6},
        stock=[("A", "Cola", 2)],
        trips=[("Depot", "A", 2, 0, 1), ("Depot", "A", 3, 0, 1)],
    )
    assert sold == {("A", "Cola", 1, 10): 2, ("A", "Cola", 4, 10): 6}
    assert carried == {("A", 3, "Cola"): 6}


@pytest.mark.parametrize(
    ("second_trip_cost", "later_demand", "expected"),
    [
        (5, 4, {("A", 1, "Cola"): 7}),  # holding 4 units for 2 periods costs 4
        (3, 4, {("A", 1, "Cola"): 3, ("A", 3, "Cola"): 4}),
        (50, 8, {("A", 1, "Cola"): 3, ("A", 3, "Cola"): 8}),  # 11 units do not fit
    ],
)
def test_deliveries_are_combined_if_that_fits_and_pays(second_trip_cost, later_demand, expected):
    _, carried = greedy(
        {("A", "Cola", 1, 10): 3, ("A", "Cola", 3, 10): later_demand},
        trips=[("Depot", "A", 1, 0, 1), ("Depot", "A", 3, 0, second_trip_cost)],
    )
    assert carried == expected


@pytest.mark.parametrize(
    ("demand_beyond", "expected"),
    [
        (8, {("A", 1, "Juice"): 8, ("B", 2, "Juice"): 8, ("C", 3, "Juice"): 8}),
        (2, {("A", 1, "Cola"): 5}),
    ],
)
def test_a_machine_further_out_pays_for_the_tower_that_it_takes_on_the_way(demand_beyond, expected):
    _, carried = greedy(
        {("A", "Cola", 1, 10): 5, ("C", "Juice", 3, 10): demand_beyond},
        **TWO_ITEMS,
        locations=[DEPOT, *((name, "machine", 1) for name in "ABC")],
        trips=[("Depot", "A", 1, 0, 1), ("A", "B", 2, 0, 1), ("B", "C", 3, 0, 1)],
    )
    assert carried == expected


def test_a_trip_that_leaves_before_its_origin_is_supplied_brings_nothing():
    assert greedy(
        {("B", "Cola", 4, 10): 5},
        locations=[DEPOT, ("A", "machine", 1), ("B", "machine", 1)],
        trips=[("Depot", "A", 2, 0, 1), ("A", "B", 2, 1, 1)],
    ) == ({}, {})
