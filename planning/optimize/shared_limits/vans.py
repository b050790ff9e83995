"""Vans as a limit that machines share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning.domain.rules import RuleKind
from planning.optimize.rules import Rulebook
from planning.optimize.shared_limits.limit import Quota
from planning.optimize.vans.territory import divide
from planning.simulate import DEPOT, Array, Fleet, Group


@dataclass(frozen=True)
class SharedVans:
    book: Rulebook

    @property
    def is_in_force(self) -> bool:
        return self.book.has_vans

    def tied_machines(self, fleet: Fleet) -> Iterator[Array]:
        """A territory's, with those whose trips count against the same depots' stops."""
        trips = fleet.timetable
        for machines, vans in divide(fleet.network):
            depots = fleet.network.roads.vans["depot"][vans].unique()
            limited = [depot for depot in depots if self.book.rules.at(depot, RuleKind.MAX_STOPS)]
            rivals = np.isin(trips.origin_name, limited) & (trips.destination != DEPOT)
            yield np.concatenate([fleet.machines.get_indexer(machines), trips.destination[rivals]])

    def quotas(self, group: Group) -> Iterator[tuple[int, Quota, int]]:
        """None: what a stop takes depends on its round, so the search across days shares it out."""
        return iter(())
