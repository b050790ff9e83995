"""The `max_stops` rule as a shared limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning.domain.rules import RuleKind
from planning.optimize.rules import Rulebook
from planning.optimize.shared_limits.limit import Quota
from planning.simulate import DEPOT, Array, Fleet, Group


@dataclass(frozen=True)
class MaxStops:
    book: Rulebook

    @property
    def is_in_force(self) -> bool:
        return bool(self.book.rules.of(RuleKind.MAX_STOPS))

    def tied_machines(self, fleet: Fleet) -> Iterator[Array]:
        trips = fleet.timetable
        served = np.maximum(trips.origin, trips.destination)
        for name in trips.origins_and_routes:
            if self.book.rules.at(name, RuleKind.MAX_STOPS):
                yield served[trips.counted_by(name) & (served != DEPOT)]

    def quotas(self, group: Group) -> Iterator[tuple[int, Quota, int]]:
        days = (group.trips.arrival // group.calendar.periods_per_day).tolist()
        for name, rule, counted in self.book.limited_trips(group):
            for r in np.flatnonzero(counted & (group.trips.arrival < group.horizon)).tolist():
                yield r, Quota(name, days[r]), int(rule.value or 0)
