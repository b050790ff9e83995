"""Which limits each group's trips count against."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planning.optimize.bids import Bid
from planning.optimize.rules import Rulebook
from planning.optimize.shared_limits.limit import Quota, SharedLimit
from planning.optimize.shared_limits.max_stops import MaxStops
from planning.optimize.shared_limits.vans import SharedVans
from planning.simulate import Array, Group


@dataclass(frozen=True, eq=False)
class Claim:
    bid: Bid
    wanted: tuple[int, ...]  # the trips that it makes if nothing is scarce
    stops: tuple[tuple[Quota, ...], ...]  # for each trip, the limits that count it
    limits: dict[Quota, int]

    def usage(self, trips: Iterable[int]) -> Counter[Quota]:
        return Counter(stop for r in trips for stop in self.stops[r])

    @property
    def unlimited(self) -> Array:
        return np.array([not stops for stops in self.stops], bool)


def limits_in_force(book: Rulebook) -> list[SharedLimit]:
    limits: list[SharedLimit] = [MaxStops(book), SharedVans(book)]
    return [limit for limit in limits if limit.is_in_force]


def count_against(
    group: Group, shared: Iterable[SharedLimit]
) -> tuple[tuple[tuple[Quota, ...], ...], dict[Quota, int]]:
    """A claim's `stops` and `limits`."""
    stops: list[set[Quota]] = [set() for _ in range(len(group.trips))]
    limits: dict[Quota, int] = {}
    for limit in shared:
        for r, quota, most in limit.quotas(group):
            stops[r].add(quota)
            limits[quota] = min(most, limits.get(quota, most))
    return tuple(tuple(sorted(counted_by)) for counted_by in stops), limits
