"""Puts vans in place of a network's trips from its depots, and guesses its sites."""

from collections import Counter
from dataclasses import replace
from itertools import count, takewhile

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.notices import some_of
from planning.domain.places import COORDINATES, misplaced
from planning.domain.roads import EARTH_KM
from planning.domain.tables.network import LOCATIONS, VANS
from planning.draft.prices import guess_cost

SITE_METRES = 50
SHIFT = ("07:00", "16:00")
KM_COST_IN_PRICES, HOUR_COST_IN_PRICES = 0.25, 12
SHORTEST_SITE_NAME = 3


def with_vans(network: Network, vans: int, coordinates: pd.DataFrame) -> Network:
    """The network with so many vans. `coordinates` has latitude, longitude and site, by location.

    A machine keeps its trips if it has no sound position, or if another machine supplies it.
    """
    locations, trips = network.locations.copy(), network.trips
    given = coordinates.reindex(locations["location"]).set_axis(locations.index)
    locations[COORDINATES] = given[COORDINATES].fillna(locations[COORDINATES])
    locations["site"] = locations["site"].fillna(given["site"].astype("str"))
    is_sound = locations[COORDINATES].notna().all(axis=1)
    is_sound[misplaced(locations).index] = False
    is_machine = locations["kind"] == "machine"
    supplied = trips.loc[trips["origin"].isin(network.machines.index), "destination"]
    routed = locations[is_machine & is_sound & ~locations["location"].isin(supplied)]
    depots = locations.loc[~is_machine & locations["retired"].isna(), "location"]
    if routed.empty or depots.empty:
        remedy = "Give --coordinates FILE, with the columns location, latitude and longitude."
        cause = "vans need a depot, and machines with coordinates"
        raise InputError(Fault("--vans", cause, remedy=remedy))

    sites = _guess_sites(routed[routed["site"].isna()], _names_in_use(locations))
    locations.loc[sites.index, "site"] = sites
    _mark(locations, sites.index, "site")
    replaced = trips[trips["destination"].isin(routed["location"])]
    for row, depot in depots[locations.loc[depots.index, "latitude"].isna()].items():
        served = routed["location"].isin(replaced.loc[replaced["origin"] == depot, "destination"])
        middle = (routed[served] if served.any() else routed)[COORDINATES].median()
        locations.loc[row, COORDINATES] = middle.round(5).to_numpy()
        _mark(locations, pd.Index([row]), "latitude longitude")
    return replace(
        network,
        locations=LOCATIONS.conform(locations),
        trips=trips.drop(replaced.index),
        vans=_draft_vans(network, replaced[replaced["origin"].isin(depots)], depots, vans),
    )


def van_names(vans: int) -> list[str]:
    return [f"Van {number}" for number in range(1, vans + 1)]


def join_sites(network: Network, machines: pd.DataFrame) -> pd.Series:
    """For new machines, the site of an old one that stands beside them, or else a blank."""
    old = network.machines.loc[network.van_served].dropna(subset=[*COORDINATES, "site"])
    new = machines.dropna(subset=COORDINATES)
    sites = pd.Series(index=machines.index, dtype="str")
    if len(old) and len(new):
        metres, nearest = KDTree(_in_metres(old)).query(_in_metres(new))
        names = old["site"].to_numpy()[nearest]
        sites[new.index[metres <= SITE_METRES]] = names[metres <= SITE_METRES]
    return sites


def van_assumptions(network: Network) -> list[str]:
    """One line for each guess, starting with the file in which to correct it."""
    van, routing, locations = network.vans.iloc[0], network.settings.routing, network.locations
    currency, marks = network.settings.currency, locations["assumed"].fillna("")
    lines = [
        f"vans.csv: {some_of(network.vans['van'])} may work from {van['starts']} to {van['ends']}, "
        f"with any load, at {van['cost_per_km']:g} {currency} a km "
        f"and {van['cost_per_hour']:g} an hour",
        f"settings.toml: vans drive at {routing.speed_kmh:g} km/h, park for "
        f"{routing.stop_minutes:g} minutes and work {routing.service_minutes:g} at a machine. "
        "Change these under [routing]",
        "locations.csv: a machine is always open, until it has `opens` and `closes`",
    ]
    for depot in locations.loc[marks.str.contains("latitude"), "location"]:
        lines.append(f"locations.csv: {depot} stands in the middle of its machines")
    if sites := locations.loc[marks.str.contains("site"), "site"].nunique():
        lines.append(f"locations.csv: machines within {SITE_METRES} m share a site ({sites:,})")
    if len(kept := network.machines.index.difference(network.van_served)):
        lines.append(
            f"trips.csv: no van serves {some_of(kept)}, for want of sound coordinates or because "
            "another machine supplies them. To change that, delete their trips"
        )
    return lines


def _draft_vans(
    network: Network, trips: pd.DataFrame, depots: pd.Series, vans: int
) -> pd.DataFrame:
    """Routes become vans, so that their rules still hold. The rest go where the work is."""
    routes = trips.groupby("route")["origin"].agg(["first", "size"])
    homes = routes.sort_values("size", ascending=False, kind="stable")["first"].head(vans).to_dict()
    machines = Counter(trips["origin"]) or Counter(depots)
    spare_names = (name for name in van_names(2 * vans) if name not in homes)
    while len(homes) < vans:
        based = Counter(homes.values())
        homes[next(spare_names)] = min(
            machines, key=lambda d: (based[d] / machines[d], -machines[d])
        )
    price = float(network.prices["price"].median())
    costs = [guess_cost(price, share) for share in (KM_COST_IN_PRICES, HOUR_COST_IN_PRICES)]
    table = VANS.of((van, depot, None, *SHIFT, *costs) for van, depot in homes.items())
    return table.assign(assumed="starts ends cost_per_km cost_per_hour")


def _guess_sites(machines: pd.DataFrame, taken: set[str]) -> pd.Series:
    """A name for the machines that stand together: what their own names share, or a number."""
    if machines.empty:
        return pd.Series(dtype="str")
    tree = KDTree(_in_metres(machines))
    near = tree.sparse_distance_matrix(tree, SITE_METRES, output_type="coo_matrix")
    near.data[:] = 1  # or machines at the very same spot would count as unconnected
    numbered = (name for k in count(1) if (name := f"Site {k}").casefold() not in taken)
    sites: dict[int, str] = {}
    for _, names in machines["location"].groupby(connected_components(near)[1]):
        if len(names) > 1:
            words = zip(*(name.split() for name in names), strict=False)
            shared = takewhile(lambda alike: len(set(alike)) == 1, words)
            name = " ".join(alike[0] for alike in shared).rstrip(" -–,:#/")
            if len(name) < SHORTEST_SITE_NAME or name.casefold() in taken:
                name = next(numbered)
            taken.add(name.casefold())
            sites |= dict.fromkeys(names.index, name)
    return pd.Series(sites, dtype="str")


def _names_in_use(locations: pd.DataFrame) -> set[str]:
    return set(locations[["location", "site", "group"]].stack().dropna().str.casefold())


def _in_metres(places: pd.DataFrame) -> np.ndarray:
    north, east = np.radians(places[COORDINATES].to_numpy(float)).T
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return 1000 * EARTH_KM * np.column_stack(axes)


def _mark(locations: pd.DataFrame, rows: pd.Index, columns: str) -> None:
    marks = locations.loc[rows, "assumed"].fillna("") + f" {columns}"
    locations.loc[rows, "assumed"] = marks.str.strip()
