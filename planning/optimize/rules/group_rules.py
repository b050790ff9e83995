"""The operator's rules as arrays for one group: all that a solver must obey."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planning.simulate import OFF_SALE, Array, Group

UNTYPED = -1


class Window(NamedTuple):
    """A vehicle must arrive at the machine in one of the periods from `start` to before `stop`."""

    machine: int
    start: int
    stop: int
    row: int  # of rules.csv
    fixed: bool  # a must_visit day, which a later visit does not make up for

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
    windows: tuple[Window, ...]  # each has an allowed trip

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

    def granting(self, group: Group, trips: Array) -> "GroupRules":
        """The same rules with only these trips, and without the windows that then have none."""
        allowed = self.trip_allowed & trips
        windows = tuple(w for w in self.windows if (w.trips(group) & allowed).any())
        return replace(self, trip_allowed=allowed, windows=windows)

    def repricing(self, visited: Array) -> Array:
        """(M, T) when prices may change, given the visits."""
        return self.may_reprice | (visited & self.reprice_at_visit[:, None])

    def lawful_prices(self, group: Group, wanted: Array, towers: Array, visited: Array) -> Array:
        """(K, M, T) the wanted prices where they are allowed, and else the last ones shown."""
        offered = (towers > 0) & ~self.banned & ~np.isnan(group.prices[:, :, :1])
        if group.prices.shape[2] == 1:
            paused = (wanted == OFF_SALE) & self.may_pause[:, None] & (self.ruled_price == OFF_SALE)
            return np.where(offered & ~paused, 0, OFF_SALE)
        repricing, prices = self.repricing(visited), np.empty(towers.shape, np.int64)
        last, free = group.opening_price, group.opening_price == OFF_SALE
        for t in range(towers.shape[2]):
            want, ruled = wanted[:, :, t], self.ruled_price[:, :, t]
            price = np.where((free | repricing[:, t]) & (want != OFF_SALE), want, last.clip(0))
            price = np.where((want == OFF_SALE) & self.may_pause, OFF_SALE, price)
            price = np.where(ruled == OFF_SALE, price, ruled)
            prices[:, :, t] = price = np.where(offered[:, :, t], price, OFF_SALE)
            last = np.where(price == OFF_SALE, last, price)
            free = np.where(price == OFF_SALE, free, ruled != OFF_SALE)
        return prices

    def load_limits(self, group: Group, prices: Array) -> Array:
        """(K, R) each trip's largest quantity, given the prices. It binds only deliveries."""
        m, t = group.trips.destination, group.trips.arrival
        by_price, shown = self.most_load[:, m, t], prices[:, m, t]
        limit = np.take_along_axis(by_price, shown[:, :, None], axis=2)[:, :, 0]
        return np.where(shown == OFF_SALE, by_price.max(axis=2), limit)
