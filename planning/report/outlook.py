"""The days after today, and where each machine stands."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning.report.briefing import Briefing
from planning.report.rows import rows
from planning.report.stock import Basis, Stock, weakest_basis
from planning.report.stops import TRIP
from planning.report.wording import natural_key


class Day(NamedTuple):
    date: date
    visits: int
    units: int
    machines: list[str]
    routes: dict[str, int]  # visits on each named route


class Standing(NamedTuple):
    machine: str
    full: float | None  # opening stock as a share of what its towers hold
    sold_out: int  # items with towers and no stock
    basis: Basis
    next_visit: date | None  # after today


def planned_visits(briefing: Briefing) -> pd.DataFrame:
    """One row for each visit in the horizon: machine, day, route and units."""
    network, per_day = briefing.problem.network, briefing.calendar.periods_per_day
    transfers = briefing.solution.plan.transfers
    trips = transfers.groupby(TRIP, as_index=False)["quantity"].sum()
    trips = trips[trips["destination"].isin(network.machines.index)]
    day, offset = divmod(trips["arrival_period"] - 1, per_day)
    trips = trips.assign(day=day, arrival_period=offset + 1).merge(network.trips, on=TRIP)
    visits = trips.groupby(["day", "arrival_period", "destination"], as_index=False)
    totals = visits.agg(route=("route", "first"), units=("quantity", "sum"))
    return totals.rename(columns={"destination": "machine"})


def coming_days(briefing: Briefing, visits: pd.DataFrame) -> list[Day]:
    """Every day of the horizon, today first."""
    days = []
    for day in range(briefing.calendar.days):
        made = visits[visits["day"] == day]
        routes = made["route"].value_counts().to_dict()
        days.append(
            Day(
                briefing.calendar.date_of(day),
                len(made),
                int(made["units"].sum()),
                sorted(made["machine"].unique(), key=natural_key),
                {route: routes[route] for route in sorted(routes, key=natural_key)},
            )
        )
    return days


def visit_dates(briefing: Briefing, visits: pd.DataFrame) -> dict[str, list[date]]:
    """Each machine's visiting days after today."""
    dates = defaultdict(list)
    later = visits[visits["day"] > 0].drop_duplicates(["machine", "day"])
    for machine, day in rows(later, "machine", "day"):
        dates[machine].append(briefing.calendar.date_of(day))
    return dates


def standings(
    briefing: Briefing, stock: Mapping[str, Mapping[str, Stock]], dates: Mapping[str, list[date]]
) -> list[Standing]:
    network = briefing.problem.network
    capacity = dict(rows(network.items, "item", "tower_capacity"))

    def standing(machine: str) -> Standing:
        held = stock[machine]
        room = sum(figure.towers * capacity[item] for item, figure in held.items())
        return Standing(
            machine,
            sum(figure.quantity for figure in held.values()) / room if room else None,
            sum(figure.towers > 0 and figure.quantity == 0 for figure in held.values()),
            weakest_basis(held.values()),
            min(dates.get(machine, ()), default=None),
        )

    return [standing(machine) for machine in sorted(network.machines.index, key=natural_key)]
