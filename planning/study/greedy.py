"""Section 4.5: the thesis's own heuristic, for one group of linked machines.

Step numbers are the thesis's. docs/thesis.md lists the choices that it leaves open.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planning.study.budget import Budget, Unsolved
from planning.study.instance import Cell, Instance, Trip
from planning.study.lots import Choice, Lot, Window, windows_by_level
from planning.study.result import Operations, Result


class Allocation(NamedTuple):
    """One more tower's worth of an item, and the orders that must make way for it."""

    gain: float
    item: str
    units: int
    displaced: list[tuple[Window, str, int]]


def solve(instance: Instance, budget: Budget) -> Result:
    """The heuristic knows the demand, so it runs once for each scenario."""
    parts = []
    for s in range(instance.scenarios):
        if budget.seconds_left <= 0:
            raise Unsolved.in_time(f"{s} of {instance.scenarios} scenarios were done")
        parts.append(_plan(instance.only([s])))
    return Result.scored(instance, Operations.of_scenarios(parts))


def _plan(instance: Instance) -> Operations:
    windows = windows_by_level(instance)
    for machine, own in windows.items():
        left = {item: instance.opening.get((machine, item), 0) for item in instance.items}
        ends = [window.first for window in own[1:]] + [instance.periods + 1]
        for window, end in zip(own, ends, strict=True):
            for item, carried in left.items():
                cells = [Cell(machine, item, period) for period in range(window.first, end)]
                window.lots[item] = _best_priced(instance, item, cells, carried)
            _allocate_towers(instance, window)
            while sum(_reprice(window, item) for item in window.lots):
                _allocate_towers(instance, window)
            left = {item: max(lot.carried - lot.demand, 0) for item, lot in window.lots.items()}
    operations = _deliver_late(instance, [window for own in windows.values() for window in own])
    for own in reversed(windows.values()):
        operations = _combine_deliveries(instance, own, operations)
    return operations


def _best_priced(instance: Instance, item: str, cells: list[Cell], carried: int) -> Lot:
    """Steps 3a and 3b: in each period, the price with the highest demand × margin."""
    options = []
    for cell in cells:
        choices = [
            Choice(instance.offers[k], int(instance.demand[k, 0]), margin)
            for k in instance.cells.get(cell, ())
            if (margin := instance.offers[k].price - instance.items[item].cost) > 0
        ]
        if choices:
            options.append(choices)
    best = [max(choices, key=lambda c: (c.demand * c.margin, c.margin)) for choices in options]
    return Lot(instance.items[item], options, best, carried)


def _allocate_towers(instance: Instance, window: Window) -> None:
    """Steps 3c to 3f: give the next tower to the item that earns most from it.

    Step 3h: before the first delivery there is nothing to allocate.
    """
    while window.route:
        free = {where: where.free_towers(instance) for where in (window, *window.waits_in)}
        candidates = [_next_tower(window, item, free) for item in window.lots]
        if not (worthwhile := [found for found in candidates if found and found.gain > 0]):
            return
        best = max(worthwhile, key=lambda found: found.gain)
        for where, item, units in best.displaced:
            where.order(item, -units)
        window.order(best.item, best.units)


def _next_tower(window: Window, item: str, free: dict[Window, int]) -> Allocation | None:
    """Top up the item's last tower, or fill a new one. Step 1: less what that displaces."""
    lot = window.lots[item]
    units = min(lot.demand - lot.supply, lot.spare or lot.item.capacity)
    if units <= 0 or not (lot.spare or free[window] > 0):
        return None
    gain, displaced = lot.gain(units), []
    for where in window.waits_in:
        if units <= where.lots[item].spare or free[where] > 0:
            continue
        if not (ways := _ways_to_make_room(where, item, units)):
            return None
        change, other, given_up = max(ways)
        gain += change
        displaced.append((where, other, given_up))
    return Allocation(gain, item, units, displaced)


def _ways_to_make_room(window: Window, item: str, units: int) -> list[tuple[float, str, int]]:
    """The opportunity cost of each order that a full machine could cut to store these units."""
    ways = []
    for other, lot in window.lots.items():
        given_up = units - lot.spare if other == item else lot.item.capacity - lot.spare
        if given_up <= lot.ordered:
            ways.append((lot.gain(-given_up), other, given_up))
    return ways


def _reprice(window: Window, item: str) -> bool:
    """Step 3g: with the towers as they are, change any price that then earns more."""
    lot, improved = window.lots[item], False
    spare = min(where.lots[item].spare for where in (window, *window.waits_in))
    supply = lot.supply + (spare if window.route else 0)
    for position, choices in enumerate(lot.options):
        for choice in choices:
            profit, previous = lot.profit(supply), lot.chosen[position]
            lot.chosen[position] = choice
            if lot.profit(supply) > profit + 1e-9:
                improved = True
            else:
                lot.chosen[position] = previous
    if improved:
        window.order(item, max(min(supply, lot.demand) - lot.carried, 0) - lot.ordered)
    return improved


def _deliver_late(instance: Instance, windows: list[Window]) -> Operations:
    """Steps 2c and 4a: each window's order takes the last trip before it."""
    sales = {offer: np.zeros(1) for offer in instance.offers}
    loads = {(trip, item): np.zeros(1) for trip in instance.trips for item in instance.items}
    for window in windows:
        for item, lot in window.lots.items():
            for choice, sold in lot.sales(lot.supply):
                sales[choice.offer] += sold
            for trip in window.route:
                loads[trip, item] += lot.ordered
    return Operations(sales, loads)


def _combine_deliveries(
    instance: Instance, own: list[Window], operations: Operations
) -> Operations:
    """Steps 4b and 4c: from the last back, add a load to the one before if it fits and pays."""
    loaded = {trip for (trip, _), units in operations.loads.items() if units.any()}
    routes = [window.route for window in own if window.route and window.route[-1] in loaded]
    for later, earlier in pairwise(reversed(routes)):
        combined = _moved(instance, operations, later, earlier)
        if _fits(instance, combined) and combined.profits(instance) > operations.profits(instance):
            operations = combined
    return operations


def _moved(
    instance: Instance, operations: Operations, old: list[Trip], new: list[Trip]
) -> Operations:
    loads = dict(operations.loads)
    for item in instance.items:
        units = operations.loads[old[-1], item]
        for sign, route in ((-1, old), (1, new)):
            for trip in route:
                loads[trip, item] = loads[trip, item] + sign * units
    return Operations(operations.sales, loads)


def _fits(instance: Instance, operations: Operations) -> bool:
    towers = operations.towers(instance)
    return all(
        np.max(sum(towers[machine, item] for item in instance.items)) <= available
        for machine, available in instance.towers.items()
    )
