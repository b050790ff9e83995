import pytest

from planning import quality
from planning.quality.measures import network_machines
from tests.builders import VAN_TABLES, make_network, make_van_network, place

DEPOT, LOBBY, CAFE, GYM = VAN_TABLES["locations"]


def doubts(travel=(), vans=VAN_TABLES["vans"], **gym):
    network = make_van_network(locations=[DEPOT, LOBBY, CAFE, GYM | gym], travel=travel, vans=vans)
    return [str(notice) for notice in quality.doubt_places(network)]


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"latitude": 0, "longitude": 0}, "its coordinates are 0, 0"),
        ({"latitude": -83, "longitude": 40.1}, "its latitude and longitude seem to be swapped"),
        ({"longitude": 83}, "km from any other place"),
        ({"latitude": 41.5}, "takes 749 minutes, which fits no shift"),
        ({"site": "Mall"}, "it is 2.2 km from the first machine of its site, Mall"),
        ({"latitude": None}, "no row between it and Depot, Mall"),
        ({"latitude": None, "travel": [("Depot", "Gym", 9, 4)]}, "between it and Mall, so"),
        ({"opens": "18:00", "closes": "06:30"}, "12 minutes for it within its hours, 18:00 to"),
        ({"opens": "09:00", "closes": "09:10"}, "no van's shift"),
    ],
)
def test_a_place_that_vans_cannot_serve_is_named_once_with_its_row(given, text):
    (found,) = doubts(**given)
    assert found.startswith("Gym: locations.csv, row 5: ") and text in found


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"latitude": None, "travel": VAN_TABLES["travel"]},
        {"opens": "18:00", "closes": "07:00"},
        {"opens": "01:00", "closes": "02:00", "vans": [("Van", "Depot", None, "22:00", "06:00")]},
    ],
)
def test_sound_places_pass(given):
    assert doubts(**given) == []


def test_rows_of_travel_that_are_of_no_use():
    travel = [("Lobby", "Gym", 5, 5), ("Depot", "Gym", 9999, 9999), ("Gym", "Mall", 9999, 9999)]
    unreached, unknown, roadless = doubts(travel)
    assert "row 5: no van can drive there and back" in unreached
    assert "row 2: 'Lobby' is not a site" in unknown and "Name its site, 'Mall'" in unknown
    assert "row 3: no van can drive between Gym and Depot, Mall" in roadless


def test_a_second_town_is_no_outlier():
    far = [place("Yard", "depot", 47.0), place("Mill", "machine", 47.01)]
    assert quality.doubt_places(make_network(locations=[DEPOT, LOBBY, CAFE, GYM, *far])) == []


def test_a_van_counts_as_a_way_in():
    assert network_machines(make_van_network())["trips_in"].tolist() == [1, 1, 1]
