"""Warns of the places that a van cannot find, or cannot serve within its shift."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.domain.errors import Fault, did_you_mean
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.places import COORDINATES, misplaced
from planning.domain.roads import DAY_MINUTES, great_circle_km

SITE_KM = 0.5  # further than a driver walks between machines
MOST_UNKNOWN_NAMED = 10


def doubt_places(network: Network) -> list[Notice]:
    """A warning, with its file and row, for each position, drive or opening time that is amiss."""
    wrong = misplaced(network.locations)
    remedy = "Correct its latitude and longitude."
    notices = [_at(network, row, cause, remedy) for row, cause in wrong.items()]
    if len(network.van_served):
        notices += [*_scattered_sites(network), *_missing_drives(network)]
        notices += _out_of_reach(network)
        notices += [*_unknown_sites(network), *_roadless(network)]
    first_for_each = {notice.location or notice.text: notice for notice in reversed(notices)}
    return list(first_for_each.values())[::-1]


def _at(network: Network, row: int, cause: str, remedy: str) -> Notice:
    fault = Fault("locations.csv", cause, row, remedy)
    return _warning(fault, network.locations.at[row, "location"])


def _warning(fault: Fault, location: str | None = None) -> Notice:
    return Notice(level="warning", text=str(fault), location=location, cause=Cause.VISITS)


def _scattered_sites(network: Network) -> Iterator[Notice]:
    roads, locations = network.roads, network.locations
    sites = roads.sites.iloc[roads.sites_of(locations["location"])]
    apart = great_circle_km(locations[COORDINATES].to_numpy(float), sites.to_numpy(float))
    for k in np.flatnonzero(apart > SITE_KM):
        cause = (
            f"it is {apart[k]:,.1f} km from the first machine of its site, {sites.index[k]}, "
            "which is where vans go"
        )
        yield _at(network, locations.index[k], cause, "Correct one, or give it another site.")


def _missing_drives(network: Network) -> Iterator[Notice]:
    roads, routed = network.roads, network.van_places
    sites = pd.Series(roads.sites_of(routed["location"]), routed.index).drop_duplicates()
    unplaced = roads.sites.isna().any(axis=1).to_numpy()
    for row, site in sites[unplaced[sites]].items():
        _, minutes = roads.drive(np.array(site), sites.to_numpy())
        if len(others := roads.sites.index[sites[np.isnan(minutes)]]):
            cause = (
                "it has no coordinates, and travel.csv has no row between it and "
                f"{some_of(others)}, so no van drives between them"
            )
            yield _at(network, row, cause, "Give its latitude and longitude.")


def _out_of_reach(network: Network) -> Iterator[Notice]:
    """Machines that no van can serve even on a round of their own."""
    roads = network.roads
    machines = roads.places.loc[network.van_served]
    vans = roads.vans.drop_duplicates(["depot", "starts", "ends"])
    sites, homes = machines[["site"]].to_numpy(), roads.sites_of(vans["depot"])
    out, back = roads.approach(homes, sites)[1], roads.drive(sites, homes)[1]
    opens, closes, work = (machines[[c]].to_numpy() for c in ("opens", "closes", "service_minutes"))
    starts, ends = vans["starts"].to_numpy(), vans["ends"].to_numpy()
    has_time = starts + out + work + back <= ends
    fits = has_time & (closes - opens >= DAY_MINUTES)
    for day in -DAY_MINUTES, 0, DAY_MINUTES:
        done = np.maximum(starts + out, opens + day) + work
        fits |= done <= np.minimum(closes + day, ends - back)
    rows = pd.Series(network.locations.index, network.locations["location"])[machines.index]
    drives = np.fmin.reduce(out + back, axis=1)
    # A drive that is unknown has a warning of its own.
    for k in np.flatnonzero(~fits.any(axis=1) & ~np.isnan(drives)):
        if has_time[k].any():
            given = network.locations.loc[rows.iloc[k]].fillna(
                {"opens": "00:00", "closes": "24:00"}
            )
            cause = (
                f"no van's shift leaves {work[k, 0]:g} minutes for it within its hours, "
                f"{given['opens']} to {given['closes']}"
            )
            remedy = "Correct its hours, or a van's in vans.csv."
        else:
            cause = f"the way there and back takes {drives[k]:,.0f} minutes, which fits no shift"
            if drives[k] >= DAY_MINUTES:
                cause = "no van can drive there and back within a day"
            remedy = "Correct its position, lengthen a shift, or give it a row in trips.csv."
        yield _at(network, rows.iloc[k], cause, remedy)


def _unknown_sites(network: Network) -> Iterator[Notice]:
    """A row may outlive its site, so it is left unused and not refused."""
    travel, sites = network.travel, network.roads.sites.index
    ends = pd.concat(
        travel.loc[~travel[end].isin(sites), end].astype("str") for end in ("origin", "destination")
    )
    for row, name in ends.sort_index().drop_duplicates().head(MOST_UNKNOWN_NAMED).items():
        remedy = did_you_mean(name, sites) or "Delete its rows."
        if name in network.roads.places.index:
            remedy = f"Name its site, {sites[network.roads.places.at[name, 'site']]!r}."
        cause = f"{name!r} is not a site or a depot, so its rows are not used"
        yield _warning(Fault("travel.csv", cause, row, remedy))


def _roadless(network: Network) -> Iterator[Notice]:
    """One warning for each place that is cut off, and not one for each pair."""
    legs = network.travel[network.travel["minutes"] >= DAY_MINUTES]
    origin, destination = legs["origin"].astype("str"), legs["destination"].astype("str")
    counts = pd.concat([origin, destination]).value_counts()
    is_origins = origin.map(counts) > destination.map(counts)
    cut_off, others = origin.where(is_origins, destination), destination.where(is_origins, origin)
    for site, ends in others.groupby(cut_off):
        cause = f"no van can drive between {site} and {some_of(ends.unique())}"
        yield _warning(Fault("travel.csv", cause, ends.index[0], "Correct the rows if one can."))
