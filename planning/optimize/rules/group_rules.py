"""The operator's rules as arrays for one group: all that a solver must obey."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planning.simulate import OFF_SALE, Array, Group

UNTYPED = -1


class VisitWindow(NamedTuple):
    """A vehicle must arrive at the machine in one of the periods from `start` to before `stop`."""

    machine: int
    start: int
    stop: int
    row: int  # of rules.csv
    weight: float = 1.0  # how bad it is to miss, where max_stops leaves too few stops

    @staticmethod
    def exactly(machine: int, period: int) -> "VisitWindow":
        """A visit that the planner itself has settled on, so no row asks for it."""
        return VisitWindow(machine, period, period + 1, row=0)

    def trips(self, group: Group) -> Array:
        """(R,) the trips that would serve."""
        trips = group.trips
        in_time = (self.start <= trips.arrival) & (trips.arrival < self.stop)
        return in_time & (trips.destination == self.machine)


@dataclass(frozen=True, eq=False)
class GroupRules:
    """Contradictions are already settled, so these can always be met.

    Bounds on towers apply to what a visit leaves. They look ahead: any visit that keeps within
    them leaves a layout from which every later visit can keep within its own.
    """

    trip_allowed: Array  # (R,)
    windows: tuple[VisitWindow, ...]  # each has an allowed trip

    least_towers: Array  # (K, M, T)
    most_towers: Array  # (K, M, T)
    frozen: Array  # (M, T) towers stay as they are, unless above most_towers
    most_swaps: Array  # (M, T) towers that items may gain at a visit
    tower_type: Array  # (K,) a column of type_slots, or UNTYPED
    type_slots: Array  # (M, types) a type's towers stay within this, or within their number before

    least_load: Array  # (K, M, T) by a visit then, the quantities so far add up to this
    most_load: Array  # (K, M, T, P) a delivery's largest quantity, by the price on show
    fill_up: Array  # (M,) the stock is in doubt, so a visit brings enough for empty towers

    banned: Array  # (K, M, T) off sale
    ruled_price: Array  # (K, M, T) the price that a rule sets, or OFF_SALE where none does
    may_reprice: Array  # (M, T) a price may differ from the last one shown
    reprice_at_visit: Array  # (M,) it also may at a visit
    may_pause: Array  # (M,) an item with towers may be off sale
    remote_prices: bool = True  # or else `banned` and `ruled_price` count as of the last visit

    def granting(self, group: Group, trips: Array) -> "GroupRules":
        """The same rules with only these trips, and without the windows that then have none."""
        allowed = self.trip_allowed & trips
        windows = tuple(w for w in self.windows if (w.trips(group) & allowed).any())
        return replace(self, trip_allowed=allowed, windows=windows)

    def missed(self, visited: Array) -> list[VisitWindow]:
        return [w for w in self.windows if not visited[w.machine, w.start : w.stop].any()]

    def repricing(self, visited: Array) -> Array:
        """(M, T) when prices may change, given the visits."""
        return self.may_reprice | (visited & self.reprice_at_visit[:, None])

    def lawful_prices(self, group: Group, wanted: Array, towers: Array, visited: Array) -> Array:
        """(K, M, T) the wanted prices where they are allowed, and else the last ones shown."""
        banned, ruled_price = self.banned, self.ruled_price
        if not self.remote_prices:
            banned = _at_last_visit(banned, visited, False)
            ruled_price = _at_last_visit(ruled_price, visited, OFF_SALE)
        offered = (towers > 0) & ~banned & ~np.isnan(group.prices[:, :, :1])
        ruled, asked = ruled_price != OFF_SALE, wanted != OFF_SALE
        shown = offered & (ruled | asked | ~self.may_pause[:, None])
        if group.prices.shape[2] == 1:
            return np.where(shown, 0, OFF_SALE)
        # A price is free to differ if none was shown before, or if a rule set the last one.
        free = _latest(ruled, shown, group.opening_price == OFF_SALE)[:, :, :-1]
        changes = shown & (ruled | (asked & (free | self.repricing(visited))))
        chosen = np.where(ruled, ruled_price, wanted)
        prices = _latest(chosen, changes, group.opening_price.clip(0))[:, :, 1:]
        return np.ascontiguousarray(np.where(shown, prices, OFF_SALE))

    def load_limits(self, group: Group, prices: Array) -> Array:
        """(K, R) each trip's largest quantity, given the prices. It binds only deliveries."""
        m, t = group.trips.destination, group.trips.arrival
        by_price, shown = self.most_load[:, m, t], prices[:, m, t]
        limit = np.take_along_axis(by_price, shown[:, :, None], axis=2)[:, :, 0]
        return np.where(shown == OFF_SALE, by_price.max(axis=2), limit)


def _at_last_visit(values: Array, visited: Array, unvisited: int) -> Array:
    """(K, M, T) the values as the last driver found them."""
    if (values == unvisited).all():
        return values
    opening = np.full(values.shape[:2], unvisited, values.dtype)
    return _latest(values, visited[None], opening)[:, :, 1:]


def _latest(values: Array, marked: Array, opening: Array) -> Array:
    """(K, M, T + 1) the opening value, then for each period the last marked one up to it."""
    periods = np.arange(values.shape[2] + 1)
    source = np.maximum.accumulate(np.insert(marked, 0, True, axis=2) * periods, axis=2)
    return np.take_along_axis(np.dstack([opening, values]), source, axis=2)
