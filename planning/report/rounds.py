"""Each van's round today: its stops in order, and how near it comes to its limits."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.roads import DAY_MINUTES
from planning.domain.rows import rows
from planning.domain.rules import RuleKind
from planning.report.data import ReportData
from planning.report.wording import clock, natural_key

Position = tuple[float, float]  # latitude and longitude
_LIMITS = ["depot", "capacity", "starts", "ends"]


class Call(NamedTuple):
    """One machine on a round."""

    number: int
    location: str
    site: str
    position: Position | None
    minute: float
    km: float  # from the stop before
    wait: float  # minutes between arriving and starting work
    units: int
    hours: str  # when it is open; blank for always


@dataclass(frozen=True)
class Round:
    van: str
    depot: str
    home: Position | None
    calls: list[Call]
    leaves: float
    returns: float
    km: float
    cost: float
    load: float  # in items' size
    capacity: float | None
    shift: tuple[float, float] | None
    most_stops: int | None

    @property
    def minutes(self) -> float:
        return self.returns - self.leaves

    @property
    def km_home(self) -> float:
        return self.km - sum(call.km for call in self.calls)

    @property
    def sites(self) -> list[list[Call]]:
        """The calls, in runs that need no driving."""
        return [list(calls) for _, calls in groupby(self.calls, lambda call: call.site)]


def list_rounds(data: ReportData) -> list[Round]:
    routes, network = data.today.routes, data.problem.network
    if routes is None or routes.empty:
        return []
    roads, stops = network.roads, _stops(data, routes)
    vans, timed = roads.vans, network.vans.set_index("van")[["starts", "ends"]].notna().any(axis=1)
    rounds = []
    for van, *figures in rows(roads.rounds(routes), "van", "leaves", "returns", "km", "cost"):
        own, (depot, capacity, starts, ends) = stops[stops["van"] == van], vans.loc[van, _LIMITS]
        leaves, returns, km, cost = figures
        rounds.append(
            Round(
                van=van,
                depot=depot,
                home=_position(network, depot),
                calls=[Call(*call) for call in rows(own, *Call._fields)],
                leaves=leaves,
                returns=returns,
                km=km,
                cost=cost,
                load=own["load"].sum(),
                capacity=None if np.isinf(capacity) else capacity,
                shift=(starts, ends) if timed[van] else None,
                most_stops=_most_stops(data, van),
            )
        )
    return sorted(rounds, key=lambda found: natural_key(found.van))


def idle_vans(data: ReportData, rounds: list[Round]) -> list[str]:
    """A phrase for each van that stays at its depot."""
    idle = set(data.problem.network.vans["van"]) - {found.van for found in rounds}
    return [
        f"{van} {'is off' if _most_stops(data, van) == 0 else 'has no round'}"
        for van in sorted(idle, key=natural_key)
    ]


def _stops(data: ReportData, routes: pd.DataFrame) -> pd.DataFrame:
    """The routes in order, with the fields of `Call` and each stop's load."""
    network, loads = data.problem.network, data.today.transfers
    roads, stops = network.roads, routes.sort_values(["van", "stop"], ignore_index=True)
    places = roads.places.loc[stops["location"]].reset_index(drop=True)
    here, is_first = places["site"].to_numpy(), ~stops["van"].duplicated()
    home = roads.sites_of(roads.vans["depot"][stops["van"]])
    km, minutes = roads.approach(np.where(is_first, home, np.roll(here, 1)), here)
    arrives = (stops["minute"] + places["service_minutes"]).shift() + minutes
    size = loads["item"].map(network.catalogue["size"].fillna(1.0)).astype(float)
    brought = pd.DataFrame({"units": loads["quantity"], "load": loads["quantity"] * size})
    return stops.join(brought.groupby(loads["destination"]).sum(), on="location").assign(
        number=stops["stop"],
        site=roads.sites.index[here],
        position=[_position(network, name) for name in stops["location"]],
        km=km,
        wait=(stops["minute"] - arrives).mask(is_first, 0),
        hours=[_hours(*span) for span in rows(places, "opens", "closes")],
    )


def _hours(opens: float, closes: float) -> str:
    return "" if closes - opens >= DAY_MINUTES else f"{clock(opens)}–{clock(closes)}"


def _position(network: Network, location: str) -> Position | None:
    roads = network.roads
    latitude, longitude = roads.sites.iloc[roads.places.at[location, "site"]]
    return None if np.isnan(latitude + longitude) else (latitude, longitude)


def _most_stops(data: ReportData, van: str) -> int | None:
    rules = data.rules_today(van, RuleKind.MAX_STOPS)
    return min((int(rule.value or 0) for rule in rules), default=None)
