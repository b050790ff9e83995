"""The days after today, and where each machine stands."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning.domain.rows import rows
from planning.domain.trips import TRIP, plan_trips
from planning.report.data import ReportData
from planning.report.stock import Basis, Stock, weakest_basis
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


def planned_visits(data: ReportData) -> pd.DataFrame:
    """One row for each visit in the horizon: machine, day, route and units."""
    network, per_day = data.problem.network, data.calendar.periods_per_day
    transfers = data.solution.plan.transfers
    trips = transfers.groupby(TRIP, as_index=False)["quantity"].sum()
    trips = trips[trips["destination"].isin(network.machines.index)]
    trips = trips.merge(plan_trips(network, data.solution.plan), on=TRIP)
    day, offset = divmod(trips["arrival_period"] - 1, per_day)
    trips = trips.assign(day=day, arrival_period=offset + 1)
    visits = trips.groupby(["day", "arrival_period", "destination"], as_index=False)
    totals = visits.agg(route=("route", "first"), units=("quantity", "sum"))
    return totals.rename(columns={"destination": "machine"})


def coming_days(data: ReportData, visits: pd.DataFrame) -> list[Day]:
    """Every day of the horizon, today first."""
    days = []
    for day in range(data.calendar.days):
        made = visits[visits["day"] == day]
        routes = made["route"].value_counts().to_dict()
        days.append(
            Day(
                data.calendar.date_of(day),
                len(made),
                int(made["units"].sum()),
                sorted(made["machine"].unique(), key=natural_key),
                {route: routes[route] for route in sorted(routes, key=natural_key)},
            )
        )
    return days


def visit_dates(data: ReportData, visits: pd.DataFrame) -> dict[str, list[date]]:
    """Each machine's visiting days after today, in order."""
    dates = defaultdict(list)
    later = visits[visits["day"] > 0].drop_duplicates(["machine", "day"])
    for machine, day in rows(later, "machine", "day"):
        dates[machine].append(data.calendar.date_of(day))
    return dates


def standings(
    data: ReportData, stock: Mapping[str, Mapping[str, Stock]], next_visits: Mapping[str, date]
) -> list[Standing]:
    network = data.problem.network

    def standing(machine: str) -> Standing:
        held = stock[machine]
        room = sum(
            network.capacity.of(machine, item, figure.towers) for item, figure in held.items()
        )
        return Standing(
            machine,
            sum(figure.quantity for figure in held.values()) / room if room else None,
            sum(figure.towers > 0 and figure.quantity == 0 for figure in held.values()),
            weakest_basis(held.values()),
            next_visits.get(machine),
        )

    return [standing(machine) for machine in sorted(network.machines.index, key=natural_key)]
