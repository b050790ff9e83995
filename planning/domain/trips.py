"""The trips that a plan makes."""

import pandas as pd

from planning.domain.errors import VendplanError
from planning.domain.network import Network
from planning.domain.plan import Plan

TRIP = ["origin", "destination", "arrival_period"]  # the columns that name a transfer's trip


class UnknownTrip(VendplanError):
    """A plan has a transfer that no vehicle makes."""


def plan_trips(network: Network, plan: Plan) -> pd.DataFrame:
    """One row for each trip: `TRIP`, departure_period, route (blank if none) and cost.

    Periods count through the horizon. Trips come by arrival, then in the order of trips.csv, and
    then of the vans' rounds. Each stop of a van is a trip from its depot, with the van as route,
    at an even share of the round's cost.
    """
    trips = with_timetable(network, plan.transfers[TRIP].drop_duplicates())
    if plan.routes is not None:
        stops = _van_stops(network, plan.routes)
        trips = trips.set_index(TRIP).fillna(stops.set_index(TRIP)).reset_index()
    for origin, destination, period in trips.loc[trips["cost"].isna(), TRIP].to_numpy():
        raise UnknownTrip(f"No trip from {origin} arrives at {destination} in period {period}.")
    trips = trips.sort_values(["arrival_period", "order"], ignore_index=True)
    return trips[[*TRIP, "departure_period", "route", "cost"]]


def _van_stops(network: Network, routes: pd.DataFrame) -> pd.DataFrame:
    roads = network.roads
    stops = routes.merge(roads.rounds(routes), on=["van", "period"]).sort_values(["van", "stop"])
    return pd.DataFrame(
        {
            "origin": stops["van"].map(roads.vans["depot"]).astype("str"),
            "destination": stops["location"],
            "arrival_period": stops["period"],
            "route": stops["van"],
            "cost": stops["cost"] / stops["stops"],
            "order": range(len(network.trips), len(network.trips) + len(stops)),
        }
    )


def with_timetable(network: Network, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows that have `TRIP`, with their departure_period, route, cost and order in trips.csv.

    An old plan may name a trip that has left the timetable. It departs as it arrives, and the
    other three are blank.
    """
    timetable = network.trips[[*TRIP, "travel_periods", "route", "cost"]]
    daily = (rows["arrival_period"] - 1) % network.calendar.periods_per_day + 1
    found = rows[TRIP].assign(arrival_period=daily)
    found = found.merge(timetable.assign(order=range(len(timetable))), "left", on=TRIP)
    found = found.set_axis(rows.index)
    travel = found["travel_periods"].fillna(0).astype("int64")
    return rows.assign(
        departure_period=rows["arrival_period"] - travel, **found[["route", "cost", "order"]]
    )
