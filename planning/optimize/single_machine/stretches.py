"""What each item earns between two visits, for each number of towers.

A refill resets a machine, so a stretch does not depend on what came before it. Stock is counted
at cost: a stretch earns the margin on its sales and pays for holding.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.jit import njit
from planning.optimize.layout import Cabinet, lay_out_path
from planning.optimize.rolling import (
    DOUBT,
    PAYBACK_DAYS,
    days_to_sell_a_load,
    fill_ceilings,
    kept_full,
)
from planning.optimize.single_machine.graph import Nodes, Path
from planning.optimize.single_machine.waste import allow_for_dates
from planning.optimize.task import SolverTask
from planning.simulate import NO_LIMIT, Array, standstill_losses

LEVELS_PER_TOWER = 3  # fill levels tried, where towers need not be full
HIGH_DEMAND_SDS = 2.5
LONGEST_STRETCH_LOADS = 3  # no layout is made for a stretch in which more loads would sell


class _Item(NamedTuple):
    """By item, what the compiled tabulation needs."""

    first_option: Array
    room: Array  # by option
    opening_towers: Array
    holding: Array
    closing_loss: Array  # on a unit left at the end
    spare_loss: Array  # on each sd of doubt about what the next visit must bring
    kept_full: Array
    useful_units: Array
    most_load: Array  # (K, T)


@dataclass(frozen=True, eq=False)
class Stretches:
    nodes: Nodes
    cabinet: Cabinet
    opening_towers: Array
    profit: Array  # (options, starts, N)
    left: Array  # (options, starts, N) the units expected to remain
    room: Array  # (options,)
    removal_loss: Array  # (K,) on a unit taken out
    payback: float  # the periods over which a new layout earns; 0 for just the path's

    @staticmethod
    def tabulate(task: SolverTask, schedules: Array) -> "Stretches":
        """`schedules` is (Q, K, T): prices, of which each stretch takes the best."""
        group, rules = task.group, task.rules
        nodes = Nodes.of(group, rules)
        units, full = _useful_units(task), kept_full(task)
        counts = np.arange(max(group.towers[0], group.opening_towers.max()) + 1)
        rooms = group.room(np.tile(counts, (len(units), 1)), 0)
        useful = (rooms[:, : group.towers[0]] < units[:, None]).sum(axis=1)
        cabinet = Cabinet.of(group, rules, 0, useful, DOUBT if task.rolling else 0)
        room = rooms[counts < np.diff(cabinet.first_option)[:, None]]
        margins = group.margins[:, 0]
        item = _Item(
            cabinet.first_option,
            room,
            group.opening_towers[:, 0].copy(),
            group.holding_cost,
            (1 - group.leftover) * group.unit_cost,
            _spare_loss(task, margins),
            full,
            np.where(full, fill_ceilings(task), NO_LIMIT if task.rolling else units),
            rules.most_load[:, 0].max(axis=2),
        )
        shape = cabinet.first_option[-1], nodes.starts, len(nodes.period)
        profit, left = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        for q, schedule in enumerate(schedules):
            k, t = np.ogrid[: len(schedule), : schedule.shape[1]]
            rows = task.draws.rows_at(k, t, schedule)
            first_start = 0 if q == 0 or rules.may_reprice.any() else 1
            market = rows, margins[k, schedule], task.draws.demand, task.draws.opening
            _tabulate(item, *market, nodes.period, nodes.reach, first_start, q == 0, profit, left)
        allow_for_dates(task, nodes, cabinet.first_option, room, schedules[0], [profit, left])
        if group.stalled.any():  # each path opens with the first item's present towers
            profit[item.opening_towers[0], 0] -= standstill_losses(group)[0, nodes.period]
        return Stretches(
            nodes,
            cabinet,
            item.opening_towers,
            profit,
            left,
            room,
            (1 - group.removed) * group.unit_cost,
            float(PAYBACK_DAYS * group.calendar.periods_per_day * task.rolling),
        )

    def lay_out(self, path: Path) -> tuple[Array, float, float]:
        """(len(path), K) the towers in each stretch, their profit, and the cost of changing."""
        layouts = np.empty((len(path), len(self.opening_towers)), np.int64)
        layouts[0] = self.opening_towers
        tables = self.profit, self.left, self.room, self.removal_loss, self.nodes.period
        earned, cost = lay_out_path(
            self.cabinet, *tables, np.array((0, *path)), self.payback, layouts
        )
        return layouts, earned, cost

    def arc_profits(self, path: Path, layouts: Array) -> Array:
        """(starts, N) each arc's profit, with the towers that this path has at the time."""
        starts = np.arange(self.nodes.starts)
        stretch = np.searchsorted(path, starts, side="right").clip(1, None).clip(0, len(path) - 1)
        stretch[0] = 0
        options = self.cabinet.first_option[:-1] + layouts[stretch]
        arcs = self.profit[options, starts[:, None]].sum(axis=1, dtype=float)
        if not self.payback and len(path) > 1:  # in the long run this is paid whenever it is
            excess = (
                self.left[options[0], 0]
                - self.room[self.cabinet.first_option[:-1] + layouts[1], None]
            )
            swaps = (layouts[1] - layouts[0]).clip(0).sum() * self.cabinet.swap_cost
            arcs[0, :-1] -= swaps + self.removal_loss @ excess[:, :-1].clip(0)
        return arcs


def _useful_units(task: SolverTask) -> Array:
    """(K,) the most that an item may sell between visits, which bounds the towers to consider."""
    group, periods = task.group, task.group.calendar.periods
    days = LONGEST_STRETCH_LOADS * max(1, days_to_sell_a_load(group))
    length = math.ceil(min(periods, days * group.calendar.periods_per_day))
    length = periods - group.horizon or length

    def peak(by_period: Array) -> Array:
        so_far = np.pad(by_period, ((0, 0), (1, 0))).cumsum(axis=1)
        return (so_far[:, length:] - so_far[:, :-length]).max(axis=1)

    mean = group.mean[:, 0].max(axis=2)
    variance = np.maximum(group.sd[:, 0].max(axis=2) ** 2, mean * group.is_count[:, 0].any(axis=2))
    sds = 0 if task.rolling else HIGH_DEMAND_SDS  # its longest stretch is margin enough
    return np.ceil(peak(mean) + sds * np.sqrt(peak(variance))).astype(np.int64)


def _spare_loss(task: SolverTask, margins: Array) -> Array:
    """Near the newsvendor's cost for each sd. A nightly load is packed knowing the stock."""
    over = (1 - task.group.unused) * task.group.unit_cost
    under = np.nan_to_num(margins).max(axis=1).clip(1e-9)
    return 2 * over * under / (over + under) * (not task.rolling)


@njit(cache=True)
def _tabulate(
    item: _Item,
    rows: Array,
    margin: Array,
    demand: Array,
    opening: Array,
    period: Array,
    reach: Array,
    first_start: int,
    is_blank: bool,
    profit: Array,
    left: Array,
) -> None:
    """Raise the tables to what these prices earn at the best of a few fill levels."""
    first, rooms, opening_towers, holding, closing_loss, spare_loss, full, useful, most = item
    stock = np.empty(opening.shape[2], np.int32)
    earned, units = np.empty(len(period)), np.empty(len(period))
    for k in range(len(holding)):
        opened, costs = first[k] + opening_towers[k], (holding[k], closing_loss[k], spare_loss[k])
        market = rows[k], margin[k], demand
        if first_start == 0:
            for s in range(len(stock)):
                stock[s] = opening[k, 0, s]
            _run_down(stock, market, costs, period, np.int64(0), reach[0], earned, units)
            for b in range(1, reach[0] + 1):
                if is_blank or earned[b] > profit[opened, 0, b]:
                    profit[opened, 0, b], left[opened, 0, b] = earned[b], units[b]
        for a in range(1, len(reach)):
            carried = round(left[opened, 0, a])  # a refill cannot lower the stock
            for option in range(first[k] + 1, first[k + 1]):
                room, one_fewer = rooms[option], rooms[option - 1]
                low = min(room, max(carried, one_fewer))
                high = min(room, most[k, period[a]], useful[k])
                high = max(high, min(room, carried))
                tries = 1 if full[k] else max(1, min(LEVELS_PER_TOWER, high - low))
                may_stay_empty = not full[k] and carried <= one_fewer
                for attempt in range(tries):
                    for s in range(len(stock)):
                        stock[s] = high - (high - low) * attempt // tries
                    _run_down(stock, market, costs, period, a, reach[a], earned, units)
                    for b in range(a + 1, reach[a] + 1):
                        if may_stay_empty and profit[option - 1, a, b] > earned[b]:
                            earned[b], units[b] = profit[option - 1, a, b], left[option - 1, a, b]
                        if (is_blank and attempt == 0) or earned[b] > profit[option, a, b]:
                            profit[option, a, b], left[option, a, b] = earned[b], units[b]


@njit(cache=True)
def _run_down(
    stock: Array,
    market: tuple[Array, Array, Array],
    costs: tuple[float, float, float],
    period: Array,
    start: int,
    last: int,
    earned: Array,
    units: Array,
) -> None:
    """Sell the stock from one node on, noting at each later node the profit and what is left."""
    rows, margin, demand = market
    holding, closing_loss, spare_loss = costs
    scenarios, filled, money = len(stock), 0, 0.0
    for s in range(scenarios):
        filled += stock[s]
    total = filled
    for b in range(start + 1, last + 1):
        for t in range(period[b - 1], period[b]):
            money -= holding * total
            row = rows[t]
            if row >= 0 and total > 0:
                remaining = 0
                for s in range(scenarios):
                    stock[s] = max(np.int32(0), np.int32(stock[s] - demand[row, s]))
                    remaining += stock[s]
                money += margin[t] * (total - remaining)
                total = remaining
        earned[b], units[b] = money / scenarios, total / scenarios
        if b == len(period) - 1:
            earned[b] -= closing_loss * units[b]
        elif spare_loss > 0:
            earned[b] -= spare_loss * min(units[b] / 2, math.sqrt((filled - total) / scenarios))
