"""Drives each van's round stop by stop, from the operator's own tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from planning.audit.in_force import RulesInForce
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.rules import RuleKind

DAY = 1440
ROUNDING_MINUTES = 0.02
ROUNDING_SIZE = 1e-6
EARTH_KM = 6371.0
LEG = ["origin", "destination"]


def check_rounds(rules: RulesInForce, plan: Plan) -> Iterator[str]:
    """Times, opening hours, shifts, capacity and the `van` rule, once stops and loads agree."""
    if plan.routes is None or plan.routes.empty:
        return
    network = rules.network
    vans = {van.van: van for van in network.vans.itertuples()}
    rounds: dict[tuple[str, int], list[Any]] = {}
    for stop in _stops(network, plan).itertuples():
        rounds.setdefault((stop.van, stop.period), []).append(stop)
        yield from _check_van_rule(rules, stop)
    for (name, period), stops in rounds.items():
        van = vans[name]
        found = list(_check_times(van, stops))
        if (load := sum(stop.load for stop in stops)) > van.capacity + ROUNDING_SIZE:
            found.append(f"it carries {load:g}, but holds {van.capacity:g}")
        yield from (f"{name}: on day {period} {text}" for text in found)


def _check_van_rule(rules: RulesInForce, stop: Any) -> Iterator[str]:
    for rule, periods in rules.at(stop.location, RuleKind.VAN):
        is_excused = rules.off_days(rule.item or "")[stop.period - 1]
        if periods[stop.period] and stop.van != rule.item and not is_excused:
            yield f"{stop.location}: {stop.van} comes on day {stop.period} ({rule})"


def _check_times(van: Any, stops: list[Any]) -> Iterator[str]:
    if math.isnan(sum(stop.way_in for stop in stops) + stops[-1].way_home):
        yield "it makes a drive that has neither coordinates nor a row in travel.csv"
        return
    free, ends = _span(van.starts, van.ends)
    for stop in stops:
        if stop.minute < (earliest := free + stop.way_in) - ROUNDING_MINUTES:
            yield f"it cannot start at {stop.location} before minute {earliest:.2f}"
        # From the later of the two, so that allowances for rounding do not add up.
        free = max(stop.minute, earliest) + stop.service_minutes
        if not _is_open(*_span(stop.opens, stop.closes), stop.minute, stop.service_minutes):
            yield f"it works at {stop.location} outside its opening hours"
    if (back := free + stops[-1].way_home) > ends + ROUNDING_MINUTES:
        yield f"it is back at minute {back:.2f}, after its shift"


def _is_open(opens: float, closes: float, start: float, length: float) -> bool:
    since_opening = (start - opens + ROUNDING_MINUTES) % DAY - ROUNDING_MINUTES
    return closes - opens >= DAY or since_opening + length <= closes - opens + ROUNDING_MINUTES


def _span(first: Any, last: Any) -> tuple[float, float]:
    """Two clock times as minutes. The last is on the next day unless it is the later."""
    start, end = (
        blank if pd.isna(time) else 60 * int(time[:-3]) + int(time[-2:])
        for time, blank in ((first, 0), (last, DAY))
    )
    return start, end if end > start else end + DAY


def _stops(network: Network, plan: Plan) -> pd.DataFrame:
    """The routes in order, with each stop's hours, load, way_in and way_home."""
    assert plan.routes is not None
    routing, places = network.settings.routing, network.locations.set_index("location")
    site_of = places["site"].fillna(places.index.to_series())
    stops = plan.routes.sort_values(["van", "period", "stop"], ignore_index=True)
    stops = stops.join(places[["opens", "closes", "service_minutes"]], on="location")
    here = stops["location"].map(site_of)
    home = stops["van"].map(network.vans.set_index("van")["depot"]).map(site_of)
    before = here.groupby([stops["van"], stops["period"]]).shift().fillna(home)
    loads = plan.transfers
    room = loads["quantity"] * loads["item"].map(network.catalogue["size"].fillna(1.0))
    brought = room.groupby([loads["destination"], loads["arrival_period"]]).sum().rename("load")
    points = places.groupby(site_of)[["latitude", "longitude"]].first()
    return stops.join(brought, on=["location", "period"]).assign(
        service_minutes=stops["service_minutes"].fillna(routing.service_minutes),
        way_in=_minutes(network, points, before, here) + routing.stop_minutes * (before != here),
        way_home=_minutes(network, points, here, home),
    )


def _minutes(network: Network, points: pd.DataFrame, start: pd.Series, end: pd.Series) -> pd.Series:
    """The drives between sites: by their own row, by the row for the way back, or by distance."""

    def listed(origins: pd.Series, destinations: pd.Series) -> pd.Series:
        legs = pd.DataFrame(dict(zip(LEG, (origins, destinations), strict=True)))
        return legs.merge(network.travel, "left", on=LEG)["minutes"]

    def on_unit_sphere(sites: pd.Series) -> np.ndarray:
        north, east = np.radians(points.loc[sites].to_numpy(float)).T
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    routing = network.settings.routing
    chord = np.linalg.norm(on_unit_sphere(start) - on_unit_sphere(end), axis=0)
    km = 2 * EARTH_KM * np.arcsin(np.minimum(chord / 2, 1)) * routing.detour
    estimated = pd.Series(60 * km / routing.speed_kmh)
    return listed(start, end).fillna(listed(end, start)).fillna(estimated).mask(start == end, 0.0)
