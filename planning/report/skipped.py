"""Why a machine is not visited today. It works from the forecast, and runs no solver."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS
from planning.domain.roads import COSTS, DAY_MINUTES
from planning.domain.rows import rows
from planning.domain.rules import BANS, RuleKind
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.domain.trips import plan_trips
from planning.report.data import ReportData
from planning.report.wording import natural_key, short_date
from planning.scenarios.shortfall import expected_shortfall


class Skipped(NamedTuple):
    machine: str
    runs_out: str  # the first item that would, and when
    gain: float  # the margin that filling up today would save before the next planned visit
    cost: float | None  # of the cheapest way there; None if there is none
    obstacle: str
    last_visit: date | None
    next_visit: date | None

    @property
    def reason(self) -> str:
        if self.obstacle or self.cost is None:
            return self.obstacle or "No vehicle from a depot goes there"
        if self.gain <= self.cost:
            return "A visit would cost more than it gains"
        return "Another day suits better, or today has no room for it"


def list_skipped(data: ReportData, next_visits: Mapping[str, date]) -> list[Skipped]:
    """Those with most to gain first."""
    machines = data.problem.network.machines
    machines = machines[~machines.index.isin(data.visited)]
    if machines.empty or data.problem.demand.empty:
        return []
    days = _demand_so_far(data, machines.index)
    waits = days["location"].map({m: (day - data.day).days for m, day in next_visits.items()})
    waits = waits.astype(float)  # without rows, it would still be text
    until_visit = days[~(days["day"] >= waits)].drop_duplicates(PAIR, keep="last")
    gains = _gains(data, until_visit.astype(PAIR_AS_TEXT))
    runs_out, costs, full = _runs_out(data, days), _costs(data, machines.index), _full_or_off(data)
    ways, last_day = _ways(data), data.calendar.date_of(data.calendar.days - 1)
    found = [
        Skipped(
            machine,
            runs_out.get(machine, f"nothing by {short_date(last_day)}"),
            gains.get(machine, 0.0),
            costs.get(machine),
            _obstacle(data, machine, ways.get(machine, []), full),
            None if pd.isna(last_visit) else last_visit.date(),
            next_visits.get(machine),
        )
        for machine, last_visit in rows(machines.reset_index(), "location", "last_visit")
    ]
    return sorted(
        found, key=lambda skipped: (-round(skipped.gain, 2), natural_key(skipped.machine))
    )


def _demand_so_far(data: ReportData, machines: pd.Index) -> pd.DataFrame:
    """Each stocked item's mean and variance up to the end of each day, at the price on show."""
    opening, rounding = data.problem.opening.astype(PAIR_AS_TEXT), {"price": PRICE_DECIMALS}
    stock = opening.loc[opening["towers"] > 0, [*PAIR, "quantity", "towers", "price"]].round(
        rounding
    )
    rules = data.problem.network.rule_index
    for ban in rules.of(*BANS):  # no visit would bring any
        stock = stock[~(rules.covers(ban, stock) & ban.holds_on(data.day))]
    demand = data.problem.demand
    demand = demand[demand["location"].isin(machines)].round(rounding)
    for name in PAIR:  # joining on the demand's categories is much quicker than on text
        stock = stock[stock[name].isin(demand[name].unique())].astype({name: demand[name].dtype})
    cells = demand.assign(
        day=(demand["period"] - 1) // data.calendar.periods_per_day, variance=demand["sd"] ** 2
    )
    days = cells.groupby([*PAIR, "price", "day"], observed=True)[["mean", "variance"]].sum()
    days = days.groupby([*PAIR, "price"], observed=True).cumsum().reset_index()
    return days.merge(stock).sort_values("day", kind="stable")


def _gains(data: ReportData, items: pd.DataFrame) -> dict[str, float]:
    network = data.problem.network
    room = np.maximum(network.capacity.of_rows(items, items["towers"]), items["quantity"])
    law = items["mean"].to_numpy(), items["variance"].to_numpy()
    now, filled = (
        expected_shortfall(*law, level.to_numpy(float)) for level in (items["quantity"], room)
    )
    margin = (items["price"] - network.catalogue["unit_cost"][items["item"]].to_numpy()).clip(0)
    return dict((margin * (now - filled)).groupby(items["location"]).sum().to_dict())


def _runs_out(data: ReportData, days: pd.DataFrame) -> dict[str, str]:
    """Without any visit, the day on which expected demand first reaches an item's stock."""
    out = days.assign(left=days["quantity"] > 0)[days["mean"] >= days["quantity"]]
    first = out.sort_values(["day", "left", "mean"], ascending=[True, True, False])
    return {
        machine: f"{item}, {short_date(data.calendar.date_of(day)) if left else 'already'}"
        for machine, item, day, left in rows(
            first.drop_duplicates("location"), *PAIR, "day", "left"
        )
    }


def _costs(data: ReportData, machines: pd.Index) -> dict[str, float]:
    network = data.problem.network
    trips = network.trips[~network.trips["origin"].isin(network.machines.index)]
    costs = trips.groupby("destination")["cost"].min().to_dict()
    if len(served := machines.intersection(network.van_served)):
        cheapest = pd.DataFrame(_detours(data, served), columns=served).min()
        costs |= cheapest.dropna().to_dict()
    return dict(costs)


def _detours(data: ReportData, machines: pd.Index) -> Iterator[np.ndarray]:
    """For each van, what each machine would add to its round at the best place, hours aside."""
    roads, routes = data.problem.network.roads, data.today.routes
    there, service = roads.sites_of(machines)[:, None], roads.places["service_minutes"][machines]
    for van, depot, per_km, per_hour, per_day in rows(
        roads.vans.reset_index(), "van", "depot", *COSTS
    ):
        stops = (
            [] if routes is None else routes[routes["van"] == van].sort_values("stop")["location"]
        )
        path = roads.sites_of([depot, *stops, depot])[None, :]
        before, after = path[:, :-1], path[:, 1:]
        legs = roads.approach(before, there), roads.drive(there, after), roads.drive(before, after)
        km, minutes = (to + onward - direct for to, onward, direct in zip(*legs, strict=True))
        cost = per_km * km + per_hour * (minutes + service.to_numpy()[:, None]) / 60
        cost = np.where(minutes < DAY_MINUTES, cost.clip(0), np.nan)
        yield np.fmin.reduce(cost, axis=1) + per_day * (len(stops) == 0)


def _ways(data: ReportData) -> dict[str, list[tuple[str, str | None]]]:
    """For each machine, the origin and the route or van of each way to reach it."""
    network = data.problem.network
    ways: dict[str, list[tuple[str, str | None]]] = {}
    for machine, origin, route in rows(network.trips, "destination", "origin", "route"):
        ways.setdefault(machine, []).append((origin, route))
    vans = list(rows(network.vans, "depot", "van"))
    for machine in network.van_served:
        bound = {rule.item for rule in data.rules_today(machine, RuleKind.VAN)}
        ways[machine] = [way for way in vans if way[1] in bound] or vans
    return ways


def _full_or_off(data: ReportData) -> dict[str | None, str]:
    """The depots, routes and vans that can take no further stop today, and why."""
    network, full = data.problem.network, {}
    trips = plan_trips(network, data.today)
    stops = pd.concat([trips["origin"], trips["route"]]).value_counts()
    for name in {*network.depots, *network.trips["route"].dropna(), *network.vans["van"]}:
        for rule in data.rules_today(name, RuleKind.CLOSED, RuleKind.MAX_STOPS):
            if stops.get(name, 0) >= (rule.value or 0):
                state = "is full" if rule.value else "is off"
                full[name] = f"{name} {state} ({rule})"
    return full


def _obstacle(
    data: ReportData,
    machine: str,
    ways: list[tuple[str, str | None]],
    full: Mapping[str | None, str],
) -> str:
    if rules := data.rules_today(machine, RuleKind.CLOSED, RuleKind.NO_VISIT):
        return f"No visit is allowed ({rules[0]})"
    barred = [full.get(origin) or full.get(route) or "" for origin, route in ways]
    return "; ".join(list(dict.fromkeys(barred))[:3]) if all(barred) else ""
