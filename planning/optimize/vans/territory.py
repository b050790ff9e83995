"""Which machines and vans are planned together, and their streets as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.roads import COSTS, DAY_MINUTES
from planning.domain.rules import RuleKind
from planning.optimize.rules.rulebook import in_force
from planning.optimize.vans.state import Streets
from planning.simulate import NO_LIMIT, Array, components

MOST_UNDIVIDED = 500  # machines; a larger fleet is divided between its depots
CLOSE_DEPOTS = 1.0  # depots share their machines if they are no further apart than those are
NEIGHBOURS = 60


@dataclass(frozen=True, eq=False)
class Territory:
    machines: pd.Index
    vans: pd.Index
    depots: pd.Index
    streets: Streets
    fits_alone: Array  # (M, V) a round for this machine alone keeps to the hours
    assigned: Array  # (M, D, V) the `van` rules allow it

    @property
    def may_serve(self) -> Array:
        return self.assigned & self.fits_alone[:, None]

    @staticmethod
    def of(network: Network, machines: pd.Index, vans: pd.Index) -> "Territory":
        roads = network.roads
        fleet, places = roads.vans.loc[vans], roads.places.loc[machines]
        depot, depots = pd.factorize(fleet["depot"], sort=True)
        spot, sites = pd.factorize(places["site"])
        ends = np.concatenate([sites, roads.sites_of(depots)])
        km, minutes = roads.approach(ends[:, None], ends)
        minutes[:, len(sites) :] = roads.drive(ends[:, None], ends[len(sites) :])[1]
        legs = np.dstack([np.nan_to_num(km), np.nan_to_num(minutes, nan=np.inf)])

        home, shift = len(sites) + depot, fleet[["starts", "ends"]].to_numpy(float, copy=True)
        out, back = legs[home, spot[:, None], 1], legs[spot[:, None], home, 1]
        service = places["service_minutes"].to_numpy(float, copy=True)
        window, fits_alone = _windows(places, shift[:, 0] + out, shift[:, 1] - back)
        streets = Streets(
            legs=legs,
            spot=spot,
            near=_neighbours(legs, spot),
            service=service,
            window=window,
            home=home,
            depot=depot,
            shift=np.ascontiguousarray(shift),
            rates=np.ascontiguousarray(fleet[COSTS].to_numpy(float) / [1, 60, 1]),
            capacity=fleet["capacity"].to_numpy(float, copy=True),
            most_stops=_most_stops(network, vans),
            depot_stops=_most_stops(network, depots),
            is_packed=np.zeros(len(machines), bool),
            made=np.zeros(len(vans), np.int64),
        )
        assigned = _assigned(network, machines, vans, streets.most_stops == 0)
        return Territory(machines, vans, depots, streets, fits_alone, assigned)

    def usual_costs(self) -> Array:
        """(M,) roughly what a visit costs: its work, and a share of its site's detour."""
        streets = self.streets
        per_km, per_minute, _ = streets.rates.mean(axis=0)
        drives = per_km * streets.legs[..., 0] + per_minute * streets.legs[..., 1].clip(
            0, DAY_MINUTES
        )
        # About one site in four has a visit on any day.
        detour = np.sort(drives, axis=1)[:, min(4, len(drives) - 1)]
        sharers = np.sqrt(np.bincount(streets.spot))[streets.spot]
        return per_minute * streets.service + detour[streets.spot] / sharers


def usual_stop_costs(network: Network) -> pd.Series:
    """Roughly what a visit costs, for each machine that vans serve."""
    territories = (Territory.of(network, *members) for members in divide(network))
    costs = [pd.Series(one.usual_costs(), one.machines) for one in territories]
    return pd.concat(costs) if costs else pd.Series(dtype=float)


def divide(network: Network) -> list[tuple[pd.Index, pd.Index]]:
    """Each territory's machines and vans.

    In a large fleet a machine belongs to its nearest depot. Depots are planned together if they
    are close, if one must cover for the other, or if a `van` rule crosses between them.
    """
    machines, vans = network.van_served.sort_values(), network.roads.vans.sort_index()
    depot, depots = pd.factorize(vans["depot"], sort=True)
    if len(machines) <= MOST_UNDIVIDED or len(depots) == 1:
        return [(machines, vans.index)] if len(machines) else []
    homes, sites = network.roads.sites_of(depots), network.roads.sites_of(machines)
    away, apart = (
        np.nan_to_num(network.roads.drive(homes, to[:, None])[1], nan=np.inf)
        for to in (sites, homes)
    )
    nearest = away.argmin(axis=1)
    pairs = np.argwhere(apart <= CLOSE_DEPOTS * np.median(away.min(axis=1))).tolist()

    at_work = _most_stops(network, vans.index) > 0
    is_open = np.stack([at_work[:, depot == p].any(axis=1) for p in range(len(depots))], axis=1)
    is_open &= _most_stops(network, depots) > 0
    for day, p in np.argwhere(~is_open & is_open.any(axis=1, keepdims=True)):
        pairs.append([p, np.where(is_open[day], apart[p], np.inf).argmin().item()])
    for m, machine in enumerate(machines):
        for rule in network.rule_index.at(machine, RuleKind.VAN):
            pairs.append([nearest[m], depot[vans.index.get_loc(rule.item)]])
    label = components(len(depots), *np.array(pairs, int).reshape(-1, 2).T)
    return [
        (machines[label[nearest] == n], vans.index[label[depot] == n])
        for n in np.unique(label[nearest])
    ]


def _windows(places: pd.DataFrame, earliest: Array, latest_end: Array) -> tuple[Array, Array]:
    """Of the openings that a van's day can touch, the one that leaves it most room."""
    opens, closes, service = places[["opens", "closes", "service_minutes"]].to_numpy(float).T
    always = closes - opens >= DAY_MINUTES
    shifts = DAY_MINUTES * np.array([0, -1, 1])
    first = np.where(always, -DAY_MINUTES, opens)[:, None, None] + shifts
    last = (np.where(always, 3 * DAY_MINUTES, closes) - service)[:, None, None] + shifts
    latest = latest_end - service[:, None]
    room = np.minimum(last, latest[..., None]) - np.maximum(first, earliest[..., None])
    machine, best = np.arange(len(places))[:, None], room.argmax(axis=2)
    window = np.dstack([first[machine, 0, best], last[machine, 0, best]])
    return window, room.max(axis=2) >= 0


def _neighbours(legs: Array, spot: Array) -> Array:
    sites = legs[: spot.max() + 1, : spot.max() + 1]
    apart = sites.sum(axis=2) + sites.sum(axis=2).T
    np.fill_diagonal(apart, -1)
    rank = apart.argsort(axis=1, kind="stable").argsort(axis=1)[spot[:, None], spot]
    np.fill_diagonal(rank, -1)
    return np.ascontiguousarray(rank.argsort(axis=1, kind="stable")[:, :NEIGHBOURS])


def _most_stops(network: Network, names: pd.Index) -> Array:
    """(D, names) what the rules allow each van or depot."""
    most = np.full((network.calendar.days, len(names)), NO_LIMIT)
    for column, name in enumerate(names):
        for rule in network.rule_index.at(name, RuleKind.MAX_STOPS, RuleKind.CLOSED):
            days = in_force(rule, network.calendar)
            limit = 0 if rule.kind == RuleKind.CLOSED else int(rule.value or 0)
            most[days, column] = np.minimum(most[days, column], limit)
    return most


def _assigned(network: Network, machines: pd.Index, vans: pd.Index, is_off: Array) -> Array:
    assigned = np.ones((len(machines), *is_off.shape), bool)
    for m, machine in enumerate(machines):
        for rule in network.rule_index.at(machine, RuleKind.VAN):
            own = vans == rule.item
            assigned[m, in_force(rule, network.calendar) & ~is_off[:, own].any(axis=1)] &= own
    return assigned
