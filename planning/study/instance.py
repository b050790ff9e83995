"""A problem as the thesis sees it: no swap cost, recovery or rules."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
import numpy.typing as npt
from scipy.cluster.hierarchy import DisjointSet

from planning.domain.network import PRICE_DECIMALS
from planning.domain.problem import Problem
from planning.scenarios import draw_rows

Floats = npt.NDArray[np.float64]
Node = TypeVar("Node")
Stop = tuple[str, int]  # a machine and a period


class Item(NamedTuple):
    cost: float
    holding: float
    capacity: int

    def towers_for(self, units: float) -> int:
        return int(-(-units // self.capacity))


class Trip(NamedTuple):
    origin: str
    destination: str
    departs: int
    arrives: int
    cost: float


class Cell(NamedTuple):
    """An item at a machine in a period."""

    machine: str
    item: str
    period: int


class Offer(NamedTuple):
    """A price that a cell may have."""

    cell: Cell
    price: float


@dataclass(frozen=True, eq=False)
class Instance:
    periods: int
    items: Mapping[str, Item]
    towers: Mapping[str, int]  # by machine; any other location is a depot
    prices: Mapping[tuple[str, str], Sequence[float]]  # by machine and item
    opening: Mapping[tuple[str, str], int]
    trips: Sequence[Trip]  # through the whole horizon
    largest_load: int  # the M of constraint (4): no useful load is larger
    offers: Sequence[Offer]  # those with a row of demand
    demand: Floats  # by offer and scenario

    @property
    def scenarios(self) -> int:
        return self.demand.shape[1]

    @cached_property
    def depots(self) -> list[str]:
        ends = {end for trip in self.trips for end in (trip.origin, trip.destination)}
        return sorted(ends - set(self.towers))

    @cached_property
    def cells(self) -> dict[Cell, list[int]]:
        """The positions in `offers` of each cell's prices."""
        cells = defaultdict(list)
        for position, offer in enumerate(self.offers):
            cells[offer.cell].append(position)
        return dict(cells)

    @cached_property
    def arrivals(self) -> dict[Stop, list[Trip]]:
        return self._by_stop(lambda trip: (trip.destination, trip.arrives))

    @cached_property
    def departures(self) -> dict[Stop, list[Trip]]:
        return self._by_stop(lambda trip: (trip.origin, trip.departs))

    @cached_property
    def towers_served(self) -> dict[Trip, int]:
        return _towers_served(self.trips, self.towers)

    def changes(self, machine: str, item: str) -> list[int]:
        """Period 1, and each period in which the item's stock can differ from the one before."""
        return [
            period
            for period in range(1, self.periods + 1)
            if period == 1
            or (machine, period) in self.arrivals
            or (machine, period) in self.departures
            or (machine, item, period - 1) in self.cells
        ]

    def purchase_cost(self, trip: Trip, item: str) -> float:
        """A unit is paid for when it leaves a depot, and refunded when it reaches one."""
        bought = (trip.origin not in self.towers) - (trip.destination not in self.towers)
        return bought * self.items[item].cost

    def only(self, scenarios: Sequence[int]) -> "Instance":
        return replace(self, demand=self.demand[:, scenarios])

    def groups(self) -> list["Instance"]:
        """One instance for each set of linked machines, with the items that they stock or can sell.

        Depots never run out, so they link none.
        """
        links = [(trip.origin, trip.destination) for trip in self.trips]
        members = _components(self.towers, links)
        group_of = {machine: k for k, machines in enumerate(members) for machine in machines}
        trips, offers, items = defaultdict(list), defaultdict(list), defaultdict(set)
        for trip in self.trips:
            trips[group_of[trip.origin if trip.origin in group_of else trip.destination]].append(
                trip
            )
        for position, (cell, _) in enumerate(self.offers):
            offers[group_of[cell.machine]].append(position)
            items[group_of[cell.machine]].add(cell.item)
        for machine, item in self.opening:
            items[group_of[machine]].add(item)
        return [
            replace(
                self,
                items={name: item for name, item in self.items.items() if name in items[k]},
                towers={machine: self.towers[machine] for machine in machines},
                trips=trips[k],
                offers=[self.offers[position] for position in offers[k]],
                demand=self.demand[offers[k]],
            )
            for k, machines in enumerate(members)
            if items[k]
        ]

    def _by_stop(self, stop_of: Callable[[Trip], Stop]) -> dict[Stop, list[Trip]]:
        trips = defaultdict(list)
        for trip in self.trips:
            if stop_of(trip)[0] in self.towers:
                trips[stop_of(trip)].append(trip)
        return dict(trips)


def _towers_served(trips: Sequence[Trip], towers: Mapping[str, int]) -> dict[Trip, int]:
    """For each trip, the towers that its load could have left or could end up in.

    A load can pass through a machine and on to the next trip without entering a tower, so the
    trip's own ends do not bound it. Every stop on such a chain counts.
    """
    legs = {t: ((t.origin, t.departs), (t.destination, t.arrives)) for t in trips}
    stops = [stop for leg in legs.values() for stop in leg if stop[0] in towers]
    on_chain: dict[Stop, int] = {}
    for chain in _components(stops, legs.values()):
        on_chain |= dict.fromkeys(chain, sum(towers[machine] for machine, _ in chain))
    return {trip: max(on_chain.get(stop, 0) for stop in leg) for trip, leg in legs.items()}


def _components(nodes: Iterable[Node], links: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """The connected sets of nodes, in the order given. A link to anything else joins nothing."""
    linked = DisjointSet(nodes)
    for one, other in links:
        if one in linked and other in linked:
            linked.merge(one, other)
    members = defaultdict(list)
    for node in linked:
        members[linked[node]].append(node)
    return list(members.values())


def sample(problem: Problem, scenarios: int, seed: int) -> Instance:
    return instance_of(problem, draw_rows(problem, seed, scenarios, "study"))


def instance_of(problem: Problem, demand: npt.NDArray[np.number]) -> Instance:
    """The problem with the given demand: a row for each row of its own, a column a scenario."""
    network, rows = problem.network, problem.demand
    prices = _allowed_prices(problem)
    columns = (rows[name].tolist() for name in ("location", "item", "period"))
    offers = [
        Offer(Cell(*cell), price)
        for *cell, price in zip(*columns, rows["price"].round(PRICE_DECIMALS), strict=True)
    ]
    allowed = [k for k, (cell, price) in enumerate(offers) if price in prices[cell[:2]]]
    items = {
        row.item: Item(row.unit_cost, row.holding_cost, row.tower_capacity)
        for row in network.items.itertuples()
    }
    towers, trips = network.machines["towers"].to_dict(), _timetable(problem)
    largest_tower = max((item.capacity for item in items.values()), default=0)
    return Instance(
        periods=problem.calendar.periods,
        items=items,
        towers=towers,
        prices=prices,
        opening={(row.location, row.item): row.quantity for row in problem.stock.itertuples()},
        trips=trips,
        largest_load=largest_tower * max(_towers_served(trips, towers).values(), default=0),
        offers=[offers[k] for k in allowed],
        demand=demand[allowed].astype(np.float64),
    )


def _allowed_prices(problem: Problem) -> dict[tuple[str, str], list[float]]:
    network = problem.network
    listed = defaultdict(set)
    for row in network.prices.fillna({"location": ""}).itertuples():
        listed[row.location, row.item].add(round(row.price, PRICE_DECIMALS))
    return {
        (machine, item): sorted(listed["", item] | listed.get((machine, item), set()))
        for machine in network.machines.index
        for item in network.catalogue.index
    }


def _timetable(problem: Problem) -> list[Trip]:
    calendar, machines = problem.calendar, set(problem.network.machines.index)
    rows = problem.network.trips.itertuples()
    daily = [row for row in rows if row.origin in machines or row.destination in machines]
    return [
        Trip(row.origin, row.destination, arrives - row.travel_periods, arrives, row.cost)
        for day in range(calendar.days)
        for row in daily
        for arrives in [day * calendar.periods_per_day + row.arrival_period]
    ]
