"""The greedy heuristic's books: a machine's periods between two deliveries, and what it sells."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planning.study.instance import Instance, Item, Offer, Trip


class Choice(NamedTuple):
    offer: Offer
    demand: int
    margin: float  # price less unit cost


@dataclass
class Lot:
    """One item in one window."""

    item: Item
    options: list[list[Choice]]  # for each period with demand, its profitable prices
    chosen: list[Choice]
    carried: int  # opening stock that is still there
    ordered: int = 0  # delivered for sale here
    passing: int = 0  # delivered to wait here for a trip onwards

    @property
    def supply(self) -> int:
        return self.carried + self.ordered

    @property
    def stock(self) -> int:
        return self.supply + self.passing

    @property
    def demand(self) -> int:
        return sum(choice.demand for choice in self.chosen)

    @property
    def spare(self) -> int:
        """The units that still fit into its towers."""
        return -self.stock % self.item.capacity

    def sales(self, supply: int) -> Iterator[tuple[Choice, int]]:
        """First come, first served."""
        for choice in self.chosen:
            sold = min(supply, choice.demand)
            supply -= sold
            yield choice, sold

    def profit(self, supply: int) -> float:
        return sum(choice.margin * sold for choice, sold in self.sales(supply))

    def gain(self, units: int) -> float:
        """The profit of ordering this many more, or fewer."""
        return self.profit(self.supply + units) - self.profit(self.supply)


@dataclass(eq=False)
class Window:
    """A machine's periods from one possible delivery to the next."""

    machine: str
    first: int
    route: list[Trip]  # from a depot to here; empty before the first delivery
    waits_in: list["Window"]  # where on the route its goods take up towers
    lots: dict[str, Lot] = field(default_factory=dict)

    def free_towers(self, instance: Instance) -> int:
        """At its start, when the machine is fullest."""
        taken = sum(lot.item.towers_for(lot.stock) for lot in self.lots.values())
        return instance.towers[self.machine] - taken

    def order(self, item: str, units: int) -> None:
        self.lots[item].ordered += units
        for window in self.waits_in:
            window.lots[item].passing += units


def windows_by_level(instance: Instance) -> dict[str, list[Window]]:
    """Steps 1 and 2: each machine's windows, with suppliers ahead of the machines they supply.

    A depot is at level 0. A machine is one level above its lowest supplier, and takes deliveries
    from that level only. Machines that no goods can reach come last.
    """
    windows: dict[str, list[Window]] = {}
    level = set(instance.depots)
    while level:
        found: dict[str, dict[int, Window]] = {}
        for trip in sorted(instance.trips, key=lambda trip: (trip.arrives, trip.cost)):
            is_next = trip.destination in instance.towers and trip.destination not in windows
            if trip.origin in level and is_next and (window := _opened_by(trip, windows)):
                found.setdefault(trip.destination, {}).setdefault(trip.arrives, window)
        windows |= {machine: list(by_period.values()) for machine, by_period in found.items()}
        level = set(found)
    for machine in instance.towers:
        own = windows.setdefault(machine, [])
        if not own or own[0].first > 1:
            own.insert(0, Window(machine, 1, [], []))
    return windows


def _opened_by(trip: Trip, windows: dict[str, list[Window]]) -> Window | None:
    if trip.origin not in windows:
        return Window(trip.destination, trip.arrives, [trip], [])
    if not (earlier := [window for window in windows[trip.origin] if window.first <= trip.departs]):
        return None
    source = earlier[-1]
    waits = [source] if source.first < trip.departs else []
    return Window(trip.destination, trip.arrives, [*source.route, trip], [*source.waits_in, *waits])
