"""A problem's tables, indexed once so that any group's arrays are cheap to cut out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planning.domain.alerts import jams_by_machine
from planning.domain.day_factors import DayFactors
from planning.domain.network import PRICE_DECIMALS
from planning.domain.problem import Problem
from planning.domain.recalls import Suspect, suspects
from planning.domain.rules import RuleKind
from planning.domain.slotting import machine_slots
from planning.domain.tables.network import TRIPS
from planning.simulate.coils import with_likely_coils
from planning.simulate.dates import FleetDates
from planning.simulate.group import BY_VAN, DEPOT, OFF_SALE, Array, Group, Trips
from planning.simulate.standstill import stalled_shares


def positions(names: pd.Index, column: pd.Series) -> Array:
    """Where each of a column's values stands among the names, or -1."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return names.get_indexer(column.cat.categories).astype(np.int32)[column.cat.codes]
    return names.get_indexer(column)


def components(size: int, first: Array, second: Array) -> Array:
    """A label for each of `size` nodes, shared by those that the pairs connect."""
    links = coo_array((np.ones(len(first)), (first, second)), shape=(size, size))
    return connected_components(links, directed=False)[1]


class RowsByMachine:
    """Columns of a table, and which rows belong to each machine. Machine -1 stands for none."""

    def __init__(self, machine: Array, machines: int, **columns: Array) -> None:
        self._columns = {"machine": machine, **columns}
        self._order = np.argsort(machine, kind="stable")
        self._ends = np.searchsorted(machine[self._order], np.arange(-1, machines + 1))

    def at(self, machines: Iterable[int]) -> dict[str, Array]:
        ends = self._ends
        rows = np.concatenate([self._order[ends[m + 1] : ends[m + 2]] for m in machines])
        return {name: values[rows] for name, values in self._columns.items()}


class Fleet:
    def __init__(self, problem: Problem) -> None:
        self.network = network = problem.network
        self.settings = problem.settings
        self.limited_depots = set(problem.depot_stock["location"])
        machines, catalogue = network.machines.sort_index(), network.catalogue.sort_index()
        self.machines, self.items = machines.index, catalogue.index
        self._machine_names = self.machines.to_numpy(object)
        self._item_names = self.items.to_numpy(object)
        self._towers = machines["towers"].to_numpy(np.int64)
        self._item_columns = {
            "unit_cost": catalogue["unit_cost"].to_numpy(),
            "holding_cost": catalogue["holding_cost"].to_numpy(),
            "tower_capacity": network.capacity.per_tower[self.items].to_numpy(),
            "size": catalogue["size"].fillna(1.0).to_numpy(),
        }
        self._slots = machine_slots(problem) if len(network.capacity.largest_slot) else {}
        self._prices = self.by_machine(network.prices, "price")
        self._stock = self.by_machine(
            problem.opening, "quantity", "sd", "towers", "price", stalled=stalled_shares(problem)
        )
        is_count = (problem.demand["family"] == "count").to_numpy()
        self._demand = self.by_machine(
            problem.demand, "period", "price", "mean", "sd", is_count=is_count
        )
        self._day_factors = DayFactors(problem.day_factors, self.machines, self.items)
        self._jams = jams_by_machine(problem)
        self._rules = network.rule_index
        self.dates = FleetDates(problem)
        self._recalls: dict[str, list[Suspect]] = defaultdict(list)
        for suspect in suspects(problem):
            self._recalls[suspect.location].append(suspect)
        by_van = TRIPS.of((BY_VAN, machine, 1, 0, 0.0) for machine in network.van_served)
        self.timetable = self._index_timetable(TRIPS.concat([network.trips, by_van]))
        served = np.maximum(self.timetable.origin, self.timetable.destination)
        self._trips = RowsByMachine(served, len(machines), row=np.arange(len(served)))

    def by_machine(self, table: pd.DataFrame, *names: str, **more: Array) -> RowsByMachine:
        """A table with `location` and `item` columns, which become positions."""
        return RowsByMachine(
            positions(self.machines, table["location"]),
            len(self.machines),
            item=positions(self.items, table["item"]),
            **{name: table[name].to_numpy() for name in names},
            **more,
        )

    def linked(self) -> list[tuple[int, ...]]:
        """The sets of machines that trips link, as positions in `machines`."""
        origin, destination = self.timetable.origin, self.timetable.destination
        between = (origin != DEPOT) & (destination != DEPOT)
        labels = components(len(self.machines), origin[between], destination[between])
        members: dict[int, list[int]] = {}
        for machine, label in enumerate(labels.tolist()):
            members.setdefault(label, []).append(machine)
        return [tuple(machines) for machines in members.values()]

    def group(self, machines: Sequence[int], more_items: Array | None = None) -> Group:
        """One of the `linked` sets as arrays."""
        stock, demand = self._stock.at(machines), self._demand.at(machines)
        items = self._items_at(machines, stock["item"], demand["item"], more_items)
        prices = self._price_menu(machines, items)
        for rows in stock, demand:
            rows["k"] = np.searchsorted(items, rows["item"])
            rows["m"] = np.searchsorted(machines, rows["machine"])
            rows["p"] = menu_place(prices[rows["k"], rows["m"]], rows["price"])
        calendar, recovery = self.settings.calendar, self.settings.recovery
        names = tuple(self._machine_names[list(machines)])
        item_names = tuple(self._item_names[items])
        factors = self._day_factors.of(np.array(machines)[None], items[:, None])
        group = Group(
            machines=names,
            items=item_names,
            calendar=calendar,
            horizon=calendar.periods,
            trips=self._trips_of(machines).repeated(calendar.days, calendar.periods_per_day),
            towers=self._towers[list(machines)],
            **{name: column[items] for name, column in self._item_columns.items()},
            prices=prices,
            **_opening_grids(stock, prices.shape[:2]),
            **_demand_grids(demand, (*prices.shape[:2], calendar.periods, prices.shape[2])),
            jams=tuple(self._jams[name] for name in names),
            swap_cost=self.settings.swap_cost,
            **recovery.model_dump(),
            dates=self.dates.of(names, item_names),
            recalls=tuple(suspect for name in names for suspect in self._recalls.get(name, ())),
            day_factors=factors if (factors != 1).any() else None,
        )
        return with_likely_coils(group, [self._slots[m] for m in group.machines if self._slots])

    def _index_timetable(self, trips: pd.DataFrame) -> Trips:
        trips = trips.sort_values(["arrival_period", "origin", "destination"])
        arrival = trips["arrival_period"].to_numpy(np.int64) - 1
        return Trips(
            origin=positions(self.machines, trips["origin"]),
            destination=positions(self.machines, trips["destination"]),
            departure=arrival - trips["travel_periods"].to_numpy(np.int64),
            arrival=arrival,
            cost=trips["cost"].to_numpy(float),
            origin_name=trips["origin"].to_numpy(object),
            destination_name=trips["destination"].to_numpy(object),
            route=trips["route"].fillna("").to_numpy(object),
        )

    def _trips_of(self, machines: Sequence[int]) -> Trips:
        trips = self.timetable.take(np.sort(self._trips.at(machines)["row"]))
        for ends in trips.origin, trips.destination:
            ends[ends != DEPOT] = np.searchsorted(machines, ends[ends != DEPOT])
        return trips

    def _items_at(self, machines: Sequence[int], *mentioned: Array | None) -> Array:
        matters = np.zeros(len(self.items), bool)
        for machine in self._machine_names[list(machines)]:
            for rule in self._rules.at(machine, RuleKind.MUST_STOCK):
                matters |= rule.item is None or self._item_names == rule.item
        for items in mentioned:
            if items is not None:
                matters[items] = True
        matters[:1] |= not matters.any()  # even a visit that brings nothing names an item
        return np.flatnonzero(matters)

    def _price_menu(self, machines: Sequence[int], items: Array) -> Array:
        menus = []
        for machine in machines:
            rows = self._prices.at([-1, machine])
            kept = np.isin(rows["item"], items, kind="table")
            # A complex number sorts by item, then by price.
            pairs = np.unique(rows["item"][kept] + 1j * rows["price"][kept].round(PRICE_DECIMALS))
            k = np.searchsorted(items, pairs.real)
            menus.append((k, np.arange(len(k)) - np.searchsorted(k, k), pairs.imag))
        places = max(place.max(initial=0) for _, place, _ in menus) + 1
        prices = np.full((len(items), len(machines), places), np.nan)
        for m, (k, place, price) in enumerate(menus):
            prices[k, m, place] = price
        return prices


def menu_place(menus: Array, prices: Any) -> Array:
    """Where each price stands on its menu (the last axis), or OFF_SALE if it is not there."""
    matches = menus == np.round(prices, PRICE_DECIMALS)[..., None]
    return np.where(matches.any(axis=-1), matches.argmax(axis=-1), OFF_SALE)


def _opening_grids(stock: dict[str, Array], shape: tuple[int, ...]) -> dict[str, Any]:
    def grid(column: str, blank: float) -> Array:
        values = np.full(shape, blank)
        values[stock["k"], stock["m"]] = stock[column]
        return values

    return {
        "opening_stock": grid("quantity", 0),
        "opening_sd": grid("sd", 0.0),
        "opening_towers": grid("towers", 0),
        "opening_price": grid("p", OFF_SALE),
        "stalled": grid("stalled", 0.0),
    }


def _demand_grids(demand: dict[str, Array], shape: tuple[int, ...]) -> dict[str, Any]:
    kept = (demand["p"] != OFF_SALE) & (demand["period"] <= shape[2])
    cells = demand["k"][kept], demand["m"][kept], demand["period"][kept] - 1, demand["p"][kept]
    grids = {"mean": np.zeros(shape), "sd": np.zeros(shape), "is_count": np.zeros(shape, bool)}
    for name, grid in grids.items():
        grid[cells] = demand[name][kept]
    return grids
