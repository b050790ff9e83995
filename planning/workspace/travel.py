"""Adds to travel.csv the drives that it lacks, and leaves its rows alone."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning import ingest, quality
from planning.domain.errors import Fault, InputError
from planning.domain.network import Network
from planning.domain.places import COORDINATES, misplaced
from planning.domain.tables.network import TRAVEL
from planning.pipeline.sources import read_operators_network
from planning.problem_builder import in_service
from planning.storage import Store, open_store
from planning.workspace.osrm import OsrmError, OsrmServer, TableTooBig
from planning.workspace.writing import table_key

log = logging.getLogger(__name__)

NO_ROAD = 9999.0  # minutes and km. Without a row, the straight line would pass for a road.
MOST_KM_TO_ROAD = 1.0


class TravelUpdate(NamedTuple):
    file: str
    sites: int
    rows_added: int
    warnings: list[str]


def fill_travel(root: str, url: str, table_size: int) -> TravelUpdate:
    """Ask for at most `table_size` places at once. What arrived before a failure is kept."""
    server, folder = OsrmServer(url), open_store(root).child("network")
    network = read_operators_network(folder)
    network = in_service(network, pd.Timestamp.now(network.settings.timezone).date())
    if not len(network.van_served):
        remedy = "Move the workspace to vans with `vendplan init ROOT --update --vans N`."
        raise InputError(Fault(folder.url(), "vans serve none of its machines", remedy=remedy))
    key = table_key((entry.key for entry in folder.entries()), TRAVEL.name)
    survey = _Survey(network)
    log.info("Asking for %s drives", f"{survey.wanted.sum():,}")
    try:
        survey.ask(server, table_size)
    except OsrmError as error:
        if kept := _append(folder, key, network, survey.rows()):
            resume = f"The {kept:,} rows so far are saved. Run the command again for the rest."
            raise OsrmError(f"{error} {resume}") from None
        raise
    far = list(survey.far_from_roads())
    if far and len(far) == len(survey.sites):
        remedy = "Give the server a map of the fleet's region."
        raise InputError(Fault(url, "it has no road near any site", remedy=remedy), *far)
    added = _append(folder, key, network, survey.rows())
    if added:
        network = replace(network, travel=read_operators_network(folder).travel)
    warnings = [*map(str, far), *map(str, quality.doubt_places(network))]
    return TravelUpdate(folder.url(key), len(survey.sites), added, warnings)


class _Survey:
    """The drives among the sites that vans go to, as far as the server has told them."""

    def __init__(self, network: Network) -> None:
        roads, routed = network.roads, network.van_places
        sites = roads.sites.iloc[roads.sites_of(routed["location"])].assign(row=routed.index)
        sites = sites[~sites.index.duplicated()].dropna()
        self.sites = sites.drop(misplaced(roads.sites).index, errors="ignore")
        count = len(self.sites)
        a, b = (self.sites.index.get_indexer(network.travel[end]) for end in TRAVEL.key)
        known = (a >= 0) & (b >= 0)
        self.wanted = ~np.eye(count, dtype=bool)
        self.wanted[a[known], b[known]] = self.wanted[b[known], a[known]] = False
        self.minutes, self.km = np.full((2, count, count), np.nan)
        self.km_to_road = np.zeros(count)

    def ask(self, server: OsrmServer, table_size: int) -> None:
        try:
            self._ask_in_blocks(server, table_size // 2)
        except TableTooBig:
            if table_size < 4:
                raise
            self.ask(server, table_size // 2)

    def _ask_in_blocks(self, server: OsrmServer, size: int) -> None:
        points = self.sites[COORDINATES].to_numpy(float)
        # New sites have blocks of their own, so that no pair of old ones is asked for with them.
        is_new = self.wanted.sum(axis=1) == len(points) - 1
        groups = np.flatnonzero(is_new), np.flatnonzero(~is_new)
        blocks = [group[k : k + size] for group in groups for k in range(0, len(group), size)]
        for first, second in combinations_with_replacement(blocks, 2):
            for origins, destinations in (first, second), (second, first):
                cells = np.ix_(origins, destinations)
                if (due := self.wanted[cells] & np.isnan(self.minutes[cells])).any():
                    self._ask_for(server, points, origins[due.any(1)], destinations[due.any(0)])

    def _ask_for(
        self, server: OsrmServer, points: np.ndarray, origins: np.ndarray, destinations: np.ndarray
    ) -> None:
        drives = server.drives(points[origins], points[destinations])
        no_road, cells = np.isnan(drives.minutes + drives.km), np.ix_(origins, destinations)
        self.minutes[cells] = np.where(no_road, NO_ROAD, drives.minutes.clip(0).round(2))
        self.km[cells] = np.where(no_road, NO_ROAD, drives.km.clip(0).round(2))
        np.maximum.at(self.km_to_road, np.concatenate([origins, destinations]), drives.km_to_road)

    def rows(self) -> pd.DataFrame:
        """New rows of `TRAVEL`. A pair waits for its way back, or its row would serve for that."""
        on_road = self.km_to_road <= MOST_KM_TO_ROAD
        answered = self.wanted & ~np.isnan(self.minutes + self.minutes.T)
        a, b = np.nonzero(answered & on_road & on_road[:, None])
        columns = self.sites.index[a], self.sites.index[b], self.minutes[a, b], self.km[a, b]
        return pd.DataFrame(dict(zip(TRAVEL.names, columns, strict=True)))

    def far_from_roads(self) -> Iterator[Fault]:
        """OSRM answers for the nearest road, however far that is."""
        for k in np.flatnonzero(self.km_to_road > MOST_KM_TO_ROAD):
            cause = (
                f"{self.sites.index[k]} is {self.km_to_road[k]:,.1f} km from any road that the "
                "server knows, so it got no rows and its drives are still estimated"
            )
            row = int(self.sites["row"].iloc[k])
            yield Fault("locations.csv", cause, row, "Correct its position.")


def _append(folder: Store, key: str, network: Network, rows: pd.DataFrame) -> int:
    if rows.empty:
        return 0
    if old := folder.read_if_present(key):
        data = ingest.amend_table(folder.url(key), old, TRAVEL, network.settings, rows, {})
    else:
        data = rows.to_csv(index=False, lineterminator="\n").encode()
    ingest.check_size(folder.url(key), len(data))
    folder.write(key, data)
    return len(rows)
