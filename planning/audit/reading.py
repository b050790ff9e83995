"""What the checks read from a plan's tables: its trips, visits and towers."""

from collections import defaultdict

import pandas as pd

from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.rows import rows

TRIP = ["origin", "destination", "arrival_period"]

Pair = tuple[str, str]  # a machine and an item


def served_by_van(network: Network) -> set[str]:
    unreached = set(network.machines.index) - set(network.trips["destination"])
    return unreached if len(network.vans) else set()


def trips_made(network: Network, plan: Plan) -> pd.DataFrame:
    """Each trip with its day, travel_periods and route. A van's stop is a trip from its depot."""
    made = plan.transfers[TRIP].drop_duplicates()
    day, hour = divmod(made["arrival_period"] - 1, network.calendar.periods_per_day)
    timetable = network.trips.rename(columns={"arrival_period": "daily_period"})
    made = made.assign(day=day, daily_period=hour + 1).merge(
        timetable, how="left", on=["origin", "destination", "daily_period"]
    )
    if plan.routes is not None:
        van = made[TRIP].merge(stops_as_trips(network, plan.routes), "left", on=TRIP)["van"]
        made["route"] = made["route"].fillna(van)
        made["travel_periods"] = made["travel_periods"].mask(van.notna(), 0)
    return made


def with_departures(network: Network, plan: Plan, loads: pd.DataFrame) -> pd.DataFrame:
    """Some of the plan's transfers, each with the period of its `departure`."""
    loads = loads.merge(trips_made(network, plan)[[*TRIP, "travel_periods"]], "left", on=TRIP)
    travel = loads["travel_periods"].fillna(0).astype("int64")
    return loads.assign(departure=loads["arrival_period"] - travel)


def arrivals(plan: Plan) -> set[tuple[str, int]]:
    """Each place and period at which a vehicle arrives."""
    places, periods = plan.transfers["destination"], plan.transfers["arrival_period"]
    return set(zip(places.tolist(), periods.tolist(), strict=True))


class TowerCounts:
    def __init__(self, plan: Plan) -> None:
        self._spans = defaultdict(list)
        columns = "location", "item", "first_period", "last_period", "towers"
        for machine, item, *span in rows(plan.towers, *columns):
            self._spans[machine, item].append(span)

    def at(self, machine: str, period: int, item: str) -> int:
        return sum(n for first, last, n in self._spans[machine, item] if first <= period <= last)


def stops_as_trips(network: Network, routes: pd.DataFrame) -> pd.DataFrame:
    depots = routes["van"].map(network.vans.set_index("van")["depot"]).astype("str")
    trips = routes.assign(origin=depots, destination=routes["location"])
    return trips.rename(columns={"period": "arrival_period"})[[*TRIP, "van"]]
