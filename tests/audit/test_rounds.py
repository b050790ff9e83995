"""Each case breaks one thing in a sound round, or shows a round that only looks broken."""

import pytest

from planning.audit import find_violations
from planning.domain.plan import Plan
from planning.domain.rules import Waiver
from planning.domain.tables.plan import ROUTES, TOWERS, TRANSFERS
from tests.audit.test_verdict import assert_verdict
from tests.builders import VAN_TABLES, make_van_problem, place

MACHINES = ("Lobby", "Cafe", "Gym")
# It leaves at 06:00, drives 20 minutes, parks for 6, works 12 at each, and is back at 07:42.
STOPS = [("Van", 1, 1, "Lobby", 386), ("Van", 1, 2, "Cafe", 398), ("Van", 1, 3, "Gym", 426)]
LOADS = [("Depot", machine, 1, "Cola", 5) for machine in MACHINES]
TWO_VANS = [*VAN_TABLES["vans"], ("Spare", "Depot")]


def verdict(stops=STOPS, loads=LOADS, waivers=(), **given):
    problem = make_van_problem([(machine, "Cola", 1, 1) for machine in MACHINES], **given)
    towers = TOWERS.of([(machine, "Cola", 1, 7, 1) for machine in MACHINES])
    routes = None if stops is None else ROUTES.of(stops)
    plan = Plan(towers, transfers=TRANSFERS.of(loads), routes=routes)
    return find_violations(problem, plan, frozenset(waivers))


def gym(**columns):
    return [*VAN_TABLES["locations"][:3], place("Gym", "machine", 40.1) | columns]


def gym_at(minute):
    return [*STOPS[:2], ("Van", 1, 3, "Gym", minute)]


def van(capacity=None, starts="06:00", ends="14:00"):
    return [("Van", "Depot", capacity, starts, ends)]


NIGHT = van(ends="05:00")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, None),
        ({"stops": [], "loads": []}, None),
        ({"stops": None}, "no stop of a van"),
        ({"stops": STOPS[:2]}, "(Depot, Gym, 1) is no stop of a van"),
        ({"loads": LOADS[:2]}, "has no delivery"),
        ({"loads": [*LOADS, ("Lobby", "Gym", 1, "Cola", 1)]}, "(Lobby, Gym, 1) is no stop"),
        ({"stops": [*STOPS, ("Van", 1, 4, "Lobby", 600)]}, "second stop"),
        ({"stops": [*STOPS[:2], ("Bus", 1, 1, "Gym", 600)]}, "unknown van"),
        ({"stops": [*STOPS[:2], ("Van", 1, 4, "Gym", 600)]}, "out of sequence"),
        ({"stops": gym_at(None)}, "has no time"),
        ({"trips": [("Depot", "Gym", 1, 0, 5)]}, "not at a machine that vans serve"),
        ({"trips": [("Depot", "Gym", 1, 0, 5)], "stops": STOPS[:2]}, None),
        (
            {
                "trips": [("Lobby", "Gym", 1, 0, 5)],
                "stops": STOPS[:2],
                "loads": [*LOADS[:2], ("Lobby", "Gym", 1, "Cola", 1)],
            },
            None,
        ),
        ({"stops": gym_at(425.99)}, None),
        ({"stops": gym_at(425.9)}, "cannot start at Gym before minute 426.00"),
        ({"vans": van(starts="06:01")}, "cannot start at Lobby"),
        ({"vans": van(ends="07:42")}, None),
        ({"vans": van(ends="07:41")}, "after its shift"),
        ({"travel": [*VAN_TABLES["travel"], ("Gym", "Mall", 50, 5)]}, None),
        ({"travel": [("Gym", "Mall", 50, 5)]}, "cannot start at Gym"),
        # 0.08 degrees are 8.896 km, and so 19.82 minutes.
        ({"travel": [], "stops": [("Van", 1, 1, "Lobby", 385.83)], "loads": LOADS[:1]}, None),
        ({"travel": [], "stops": [("Van", 1, 1, "Lobby", 385.7)], "loads": LOADS[:1]}, "cannot"),
        ({"travel": [], "locations": gym(latitude=None)}, "neither coordinates nor a row"),
        ({"locations": gym(opens="07:06", closes="07:18")}, None),
        ({"locations": gym(opens="07:07")}, "outside its opening hours"),
        ({"locations": gym(closes="07:18", service_minutes=12.5)}, "outside its opening hours"),
        ({"locations": gym(opens="22:00", closes="07:18")}, None),
        ({"locations": gym(opens="22:00", closes="07:17")}, "outside its opening hours"),
        ({"vans": NIGHT, "stops": gym_at(1435)}, None),
        ({"vans": NIGHT, "stops": gym_at(1500), "locations": gym(closes="02:00")}, None),
        ({"vans": NIGHT, "stops": gym_at(1500), "locations": gym(opens="02:00")}, "opening"),
        ({"vans": NIGHT, "stops": gym_at(1710)}, "after its shift"),
        ({"vans": van(15)}, None),
        ({"vans": van(14.9)}, "carries 15, but holds 14.9"),
        ({"vans": van(15), "items": [("Cola", 1, 0, 10, None, None, None, None, 2)]}, "carries 30"),
    ],
)
def test_a_round(given, cause):
    assert_verdict(verdict(**given), cause)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ([("no_visit", "Mall")], "Cafe: a vehicle arrives"),
        ([("closed", "Sport")], "Gym: a vehicle arrives"),
        ([("must_visit", "Mall")], "Lobby: no vehicle arrives on day 2"),
        ([("closed", "Depot")], "Depot: 3 trips on day 1"),
        ([("max_stops", "Van", None, 3)], None),
        ([("max_stops", "Van", None, 2)], "Van: 3 trips on day 1"),
        ([("max_stops", None, None, 2)], "Depot: 3 trips on day 1"),
        ([("van", "Mall", "Van")], None),
        ([("van", "Mall", "Spare")], "Lobby: Van comes on day 1"),
        ([("van", "Mall", "Spare", None, "2024-03-05")], None),
        ([("van", "Mall", "Spare"), ("max_stops", "Spare", None, 0)], None),
        ([("van", "Mall", "Spare"), ("max_stops", "Spare", None, 1)], "Van comes"),
        ([("max_days_between_visits", "Gym", None, 3)], "3 days in a row"),
    ],
)
def test_rules(rules, cause):
    assert_verdict(verdict(rules=rules, vans=TWO_VANS, locations=gym(group="Sport")), cause)


def test_a_machine_is_overdue_only_if_some_van_may_come():
    due, off = ("max_days_between_visits", "Gym", None, 3), ("max_stops", "Van", None, 0)
    rules = [due, (*off, "2024-03-05")]
    assert verdict(rules=rules) == []
    assert_verdict(verdict(rules=[*rules, ("van", "Gym", "Van")], vans=TWO_VANS), "in a row")


def test_a_depots_limit_counts_trips_and_stops_together():
    given = {"trips": [("Depot", "Gym", 1, 0, 5)], "stops": STOPS[:2]}
    assert_verdict(verdict(rules=[("max_stops", "Depot", None, 2)], **given), "Depot: 3 trips")


def test_a_waiver_names_a_machine_a_van_or_a_depot():
    rules = [("no_visit", "Mall"), ("max_stops", "Van", None, 1), ("closed", "Depot")]
    waivers = [Waiver(2, "Lobby"), Waiver(3, "Van"), Waiver(4, "Depot")]
    assert verdict(rules=rules, waivers=waivers) == [
        "Cafe: a vehicle arrives in period 1 (no_visit, rules row 2)"
    ]
