import numpy as np
import pytest

from planning.domain.plan import Plan
from planning.domain.tables.plan import ROUTES, TRANSFERS
from planning.domain.trips import plan_trips
from tests.builders import make_van_network

ROUND = ROUTES.of(
    [("Van", 2, 1, "Lobby", 480), ("Van", 2, 2, "Cafe", 492), ("Van", 2, 3, "Gym", 530.5)]
)


def test_a_round_pays_for_its_day_its_kilometres_and_its_hours():
    (driven,) = make_van_network().roads.rounds(ROUND).itertuples()
    assert (driven.km, driven.leaves, driven.returns) == (
        10 + 5 + 12,
        480 - 20 - 6,
        530.5 + 12 + 24,
    )
    assert driven.cost == pytest.approx(15 + 0.5 * 27 + 30 * 112.5 / 60)


def test_a_row_serves_both_ways_unless_the_way_back_has_its_own():
    travel = [("Depot", "Mall", 20, 10), ("Mall", "Depot", 25, 11), ("Mall", "Gym", 9, 5)]
    roads = make_van_network(travel=travel).roads
    sites = roads.sites_of(["Depot", "Lobby", "Gym"])
    _, minutes = roads.drive(sites[:, None], sites)
    straight = 0.1 * 111.19 * 1.3 / 35 * 60
    expected = [[0, 20, straight], [25, 0, 9], [straight, 9, 0]]
    assert minutes == pytest.approx(np.array(expected), rel=1e-3)


def test_a_vans_stops_are_trips_in_the_order_of_its_round():
    loads = TRANSFERS.of([("Depot", name, 2, "Cola", 1) for name in ("Cafe", "Gym", "Lobby")])
    trips = plan_trips(make_van_network(), Plan(transfers=loads, routes=ROUND))
    assert trips["destination"].tolist() == ["Lobby", "Cafe", "Gym"]
    assert set(trips["route"]) == {"Van"}
    assert trips["cost"].sum() == pytest.approx(84.75)
