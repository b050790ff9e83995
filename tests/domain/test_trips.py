import pytest

from planning.domain.plan import Plan
from planning.domain.tables.plan import TRANSFERS
from planning.domain.trips import UnknownTrip, plan_trips
from tests.builders import make_network

NETWORK = make_network(trips=[("Depot", "Lobby", 3, 2, 5.0, "North")], period_hours=6)


def test_a_later_days_trip_is_found_once_in_the_daily_timetable():
    loads = TRANSFERS.of([("Depot", "Lobby", 7, item, 4) for item in ("Cola", "Chips")])
    trips = plan_trips(NETWORK, Plan(transfers=loads))
    assert trips.to_numpy().tolist() == [["Depot", "Lobby", 7, 5, "North", 5.0]]


def test_a_transfer_that_no_vehicle_makes_is_an_error():
    plan = Plan(transfers=TRANSFERS.of([("Depot", "Lobby", 2, "Cola", 4)]))
    with pytest.raises(UnknownTrip, match="from Depot arrives at Lobby in period 2"):
        plan_trips(NETWORK, plan)
