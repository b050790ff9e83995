"""How one item plays out in every scenario: the simulator's inner loop.

Profit is linear in the flows of units. A unit that enters a machine is booked at once for its
closing value and for holding to the end of the horizon, and a unit that leaves gives that back.
So a period in which nothing happens costs no work.
"""

from typing import NamedTuple

import numpy as np

from planning.jit import njit
from planning.simulate.dates import FOR_EVER
from planning.simulate.decisions import NO_LIMIT, Decisions
from planning.simulate.group import DEPOT, OFF_SALE, Array, Draws, Group, KernelGroup


class Ledger(NamedTuple):
    """The kernel's working space, and its record of the flows, summed over the scenarios."""

    stock: Array  # (M, S) of the item last played, at the end
    on_board: Array  # (R, S) once a dated load has arrived, the units that went in
    moved: Array  # (S,) the units in the flow at hand
    profits: Array  # (S,) added to by every item played; empty if only the mean is wanted
    sold: Array  # (K, M, T)
    removed: Array  # (K, R) taken out of the destination because it no longer fits
    loaded: Array  # (K, R)
    unloaded: Array  # (K, R)
    expired: Array  # (K, R) pulled from the destination, as it would not keep until the next visit

    @staticmethod
    def blank(group: Group, scenarios: int, by_scenario: bool = False) -> "Ledger":
        items, machines, _ = group.shape
        trips = len(group.trips)
        return Ledger(
            np.zeros((machines, scenarios), np.int32),
            np.zeros((trips, scenarios), np.int32),
            np.zeros(scenarios, np.int32),
            np.zeros(scenarios if by_scenario else 0),
            np.zeros(group.shape, np.int64),
            *np.zeros((4, items, trips), np.int64),
        )


@njit(cache=True)
def play_item(k: int, group: KernelGroup, plan: Decisions, draws: Draws, ledger: Ledger) -> float:
    """Item k's mean profit, with its swaps but without the trips' cost."""
    # Unpacked once: in a loop, each look-up in a tuple would count a reference.
    stock, on_board, moved, profits, sold, removed, loaded, unloaded, expired = ledger
    towers, price, used, quantity, fill_to, leave = plan
    cell, demand, opening = draws
    origin, destination, arrival = group.origin, group.destination, group.arrival
    departure, loading_order, menu = group.departure, group.loading_order, group.prices
    cost, holding, capacity = group.unit_cost[k], group.holding_cost[k], group.tower_capacity[k]
    machines, periods, trips = towers.shape[1], towers.shape[2], len(used)
    scenarios, extra = len(moved), group.extra_room
    most_towers = extra.shape[2] - 1

    is_dated, until, stop = group.dates.is_dated[k], arrival, arrival
    if is_dated:
        until = next_visits(group, plan)
        stop = date_loads(k, group, plan, until)

    total, swaps = 0.0, 0
    for m in range(machines):
        for s in range(scenarios):
            stock[m, s] = moved[s] = opening[k, m, s]
        total += _book(moved, -holding * periods, profits)[1]
        before = group.opening_towers[k, m]
        for t in range(periods):
            swaps += max(0, towers[k, m, t] - before)
            before = towers[k, m, t]

    leaving = arriving = 0
    for t in range(periods):
        worth = group.leftover * cost - holding * (periods - t)  # of a unit in a machine now

        while leaving < trips and departure[loading_order[leaving]] <= t:
            r = loading_order[leaving]
            leaving += 1
            loaded[k, r] = removed[k, r] = unloaded[k, r] = expired[k, r] = 0
            if not used[r]:
                continue
            m, most = origin[r], quantity[k, r]
            if destination[r] != DEPOT:
                count = towers[k, destination[r], arrival[r]]
                room = count * capacity + extra[k, destination[r], min(count, most_towers)]
                most = min(most, fill_to[k, r], room)
                if is_dated and stop[r] < until[r]:
                    most = 0
            if m == DEPOT:
                for s in range(scenarios):
                    on_board[r, s] = moved[s] = most
            else:
                kept = leave[k, r]
                for s in range(scenarios):
                    on_board[r, s] = moved[s] = max(0, min(most, stock[m, s] - kept))
                    stock[m, s] -= moved[s]
            loaded[k, r], money = _book(moved, -cost if m == DEPOT else -worth, profits)
            total += money

        while arriving < trips and arrival[arriving] <= t:
            r = arriving
            arriving += 1
            if not used[r]:
                continue
            m, share = destination[r], 1.0
            if m != DEPOT:
                if is_dated:
                    _pull(k, r, group, used, until, stop, opening, ledger)
                    expired[k, r], money = _book(moved, -worth, profits)
                    total += money
                count = towers[k, m, t]
                room = min(count * capacity + extra[k, m, min(count, most_towers)], NO_LIMIT)
                for s in range(scenarios):
                    moved[s] = max(0, stock[m, s] - room)
                    stock[m, s] -= moved[s]
                removed[k, r], money = _book(moved, group.removed * cost - worth, profits)
                total += money
                level = min(room, fill_to[k, r])
                for s in range(scenarios):
                    moved[s] = max(0, min(on_board[r, s], level - stock[m, s]))
                    stock[m, s] += moved[s]
                    on_board[r, s] -= moved[s]
                unloaded[k, r], money = _book(moved, worth, profits)
                total += money
                share = group.unused if origin[r] == DEPOT else group.removed
            for s in range(scenarios):
                moved[s], on_board[r, s] = on_board[r, s], moved[s]
            total += _book(moved, share * cost, profits)[1]

        for m in range(machines):
            p = price[k, m, t]
            row = -1 if p == OFF_SALE else cell[k, m, t, p]
            sold[k, m, t] = 0
            if row >= 0:
                for s in range(scenarios):
                    moved[s] = min(stock[m, s], demand[row, s])
                    stock[m, s] -= moved[s]
                # Holding is paid before the sale.
                sold[k, m, t], money = _book(moved, menu[k, m, p] - worth - holding, profits)
                total += money

    for s in range(len(profits)):
        profits[s] -= swaps * group.swap_cost
    return total / scenarios - swaps * group.swap_cost


@njit(cache=True)
def play_items(
    group: KernelGroup, plan: Decisions, draws: Draws, ledger: Ledger, means: Array
) -> None:
    """Fill `means` with each item's mean profit."""
    for k in range(len(means)):
        means[k] = play_item(k, group, plan, draws, ledger)


@njit(cache=True)
def next_visits(group: KernelGroup, plan: Decisions) -> Array:
    """(R,) for each trip that is made, the period of the next visit to its machine, or the end."""
    until = np.zeros(len(plan.used), np.int64)
    visit = np.maximum(group.dates.next_chance, plan.towers.shape[2])
    following = visit.copy()
    for r in range(len(until) - 1, -1, -1):
        m = group.destination[r]
        if plan.used[r] and m != DEPOT:
            if group.arrival[r] < visit[m]:
                following[m], visit[m] = visit[m], group.arrival[r]
            until[r] = following[m]
    return until


@njit(cache=True)
def date_loads(k: int, group: KernelGroup, plan: Decisions, until: Array) -> Array:
    """(R,) the stop of each load. Goods from a machine may be as old as any that it holds."""
    dates, arrival = group.dates, group.arrival
    stop = np.full(len(until), FOR_EVER)
    for r in range(len(stop)):
        sender = group.origin[r]
        if sender == DEPOT:
            stop[r] = arrival[r] - arrival[r] % dates.periods_per_day + dates.life[k]
        elif plan.used[r]:
            kept_until = -FOR_EVER  # by the sender's last visit
            for q in range(r - 1, -1, -1):
                came = plan.used[q] and arrival[q] < group.departure[r]
                if came and group.destination[q] == sender:
                    kept_until = max(kept_until, until[q])
                    if plan.quantity[k, q] > 0 and stop[q] >= kept_until:
                        stop[r] = min(stop[r], stop[q])
            for opening in dates.stop[k, sender]:
                if opening >= kept_until:
                    stop[r] = min(stop[r], opening)
    return stop


@njit(cache=True)
def _pull(
    k: int,
    r: int,
    group: KernelGroup,
    used: Array,
    until: Array,
    stop: Array,
    opening: Array,
    ledger: Ledger,
) -> None:
    """Move out what would not keep. The oldest sell first, so it is all beyond the fresher lots."""
    stock, put_in, moved = ledger.stock, ledger.on_board, ledger.moved
    m, dates = group.destination[r], group.dates
    all_keeps, fresher = dates.stop[k, m, 0] >= until[r], 0
    for lot in range(dates.stop.shape[2]):
        fresher += dates.units[k, m, lot] * (dates.stop[k, m, lot] >= until[r])
    for s in range(len(moved)):
        moved[s] = stock[m, s] - (opening[k, m, s] if all_keeps else fresher)
    for q in range(r):
        if used[q] and group.destination[q] == m and stop[q] >= until[r]:
            for s in range(len(moved)):
                moved[s] = max(0, moved[s] - put_in[q, s])
    for s in range(len(moved)):
        moved[s] = max(0, moved[s])
        stock[m, s] -= moved[s]


@njit(cache=True)
def _book(moved: Array, value: float, profits: Array) -> tuple[int, float]:
    """The units of a flow over all scenarios, and their worth at `value` each."""
    units = 0
    for s in range(len(moved)):
        units += moved[s]
    for s in range(len(profits)):
        profits[s] += value * moved[s]
    return units, units * value
