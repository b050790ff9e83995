"""Which limits each group's trips count against."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planning.optimize.rules import Rulebook, Stop
from planning.optimize.stops.bids import Bid
from planning.simulate import Array, Group


@dataclass(frozen=True, eq=False)
class Claim:
    bid: Bid
    wanted: tuple[int, ...]  # the trips that it makes if nothing is scarce
    stops: tuple[tuple[Stop, ...], ...]  # for each trip, the limits that count it
    limits: dict[Stop, int]

    def usage(self, trips: Iterable[int]) -> Counter[Stop]:
        return Counter(stop for r in trips for stop in self.stops[r])

    @property
    def unlimited(self) -> Array:
        return np.array([not stops for stops in self.stops], bool)


def count_against(
    group: Group, book: Rulebook
) -> tuple[tuple[tuple[Stop, ...], ...], dict[Stop, int]]:
    """A claim's `stops` and `limits`. Only the horizon's trips count."""
    stops: list[set[Stop]] = [set() for _ in range(len(group.trips))]
    limits: dict[Stop, int] = {}
    days = (group.trips.arrival // group.calendar.periods_per_day).tolist()
    for name, rule, counted in book.limited_trips(group):
        most = int(rule.value or 0)
        for r in np.flatnonzero(counted & (group.trips.arrival < group.horizon)):
            stops[r].add(stop := (name, days[r]))
            limits[stop] = min(most, limits.get(stop, most))
    return tuple(tuple(sorted(counted_by)) for counted_by in stops), limits
