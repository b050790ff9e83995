import pandas as pd

from planning.draft import draft_additions
from tests.builders import make_network
from tests.draft.sightings import NOWHERE, drafted, rows, sightings

FIRST = [(0, "Gym", "Cola", 1, 2, "1"), (0, "Lab", "Cola", 1, 2, "1")]


def added(network, vends, coordinates=NOWHERE):
    return draft_additions(network, sightings(vends), None, coordinates)


def test_nothing_new_adds_nothing():
    assert added(drafted(FIRST), FIRST).rows == {}


def test_a_new_machine_comes_with_its_items_prices_slots_and_trip():
    later = [(5, "Hall", "Cola", 1, 2.5, "1"), (5, "Hall", "Nuts", 1, 3, "2")]
    new = added(drafted(FIRST), FIRST + later).rows
    assert rows(new["items"], "item", "unit_cost") == [("Nuts", 1.5)]
    assert rows(new["locations"], "location", "towers") == [("Hall", 2)]
    assert rows(new["prices"], "item", "price", "location") == [
        ("Nuts", 3, ""),
        ("Cola", 2.5, "Hall"),
    ]
    assert rows(new["slots"], "slot", "item") == [("1", "Cola"), ("2", "Nuts")]
    assert rows(new["trips"], "origin", "destination", "cost") == [("Depot", "Hall", 12)]


def test_a_new_machine_is_served_like_its_nearest_neighbour():
    network = make_network(
        locations=[("D", "depot", 0), ("Gym", "machine", 1, 40, 0), ("Lab", "machine", 1, 50, 0)],
        trips=[("D", "Gym", 1, 0, 5, "South"), ("D", "Lab", 1, 0, 8, "North")],
    )
    place = pd.DataFrame({"latitude": [49.0], "longitude": [0.0]}, ["Hall"])
    new = added(network, [(5, "Hall", "Cola", 1, 2.5)], place).rows
    assert rows(new["trips"], "route", "cost") == [("North", 8)]


def test_a_new_slot_raises_only_a_tower_count_that_is_still_assumed():
    network = drafted(FIRST)
    network.locations.loc[2, "assumed"] = None
    additions = added(network, FIRST + [(5, name, "Cola", 1, 2, "2") for name in ("Gym", "Lab")])
    assert rows(additions.rows["slots"], "location", "slot") == [("Gym", "2")]
    assert additions.towers.to_dict() == {1: 2}
    assert additions.crowded == ["Lab"]


def test_a_price_that_changed_is_added_but_not_one_that_was_struck_out():
    network = drafted(FIRST)
    new = added(network, [*FIRST, (5, "Gym", "Cola", 1, 2.25, "1")]).rows
    assert rows(new["prices"], "location", "price") == [("Gym", 2.25)]
    network.prices["price"] = 3.0
    assert added(network, FIRST).rows == {}
