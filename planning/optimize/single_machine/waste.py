"""What dates cost a lone machine, for any stretch between visits and any fill level.

The oldest units sell first. A lot that lasts through n stretches is wasted as far as their demand
falls short of the level that it was filled to, and each stretch bears an n-th of that.
"""

import numpy as np

from planning.optimize.single_machine.graph import Nodes
from planning.optimize.task import SolverTask
from planning.simulate import NO_LIMIT, Array, Group

MOST_LEVELS = 16


def allow_for_dates(
    task: SolverTask, nodes: Nodes, first: Array, room: Array, prices: Array, tables: list[Array]
) -> None:
    """Correct `Stretches`' tables of profit and units left. `first` is each item's first option."""
    group, period, (profit, left) = task.group, nodes.period, tables
    for k in _perishing(group):
        options, asked = slice(first[k], first[k + 1]), _asked_so_far(task, k, prices[k])
        margin = np.nan_to_num(group.prices[k, 0, prices[k]] - group.unit_cost[k])
        for a in range(1, nodes.starts):
            start = period[a]
            if (stop := _stop(group, k, start)) >= group.calendar.periods:
                continue
            tops = np.minimum(room[options], task.rules.most_load[k, 0, start].max())
            ends = period[a + 1 : np.searchsorted(period, stop, side="right")] - start
            profit[options, a], left[options, a] = 0, 0  # nothing is loaded for a longer stretch
            if len(ends) and tops.any():
                levels = np.union1d(tops, np.linspace(0, tops.max(), MOST_LEVELS).astype(int))
                since = asked[start : stop + 1] - asked[start]
                earned, kept = _by_level(group, k, levels, since, margin[start:stop], ends)
                best = np.where(levels[:, None] <= tops[:, None, None], earned, -np.inf).argmax(1)
                reached, columns = slice(a + 1, a + 1 + len(ends)), np.arange(len(ends))
                profit[options, a, reached] = earned[best, columns]
                left[options, a, reached] = kept[best, columns]
        profit[options, 1:] -= group.unit_cost[k] * _opening_waste(task, nodes, k, asked)


def shortest_life(group: Group) -> int | None:
    """In periods, of the items with demand whose loads pass their date before time ends."""
    life = group.dates.life[group.mean.any(axis=(1, 2, 3))]
    life = life[(life > 0) & (life < group.calendar.periods)]
    return int(life.min()) if len(life) else None


class FreshLoads:
    """For given visits: how far each may fill, and what it leaves of the older stock."""

    def __init__(self, task: SolverTask, periods: Array, prices: Array) -> None:
        group = self._group = task.group
        self._opening = task.draws.opening[:, 0]
        self._until = np.append(periods, max(group.calendar.periods, *group.dates.next_chance))[1:]
        self._stop = np.array([_stop(group, k, periods) for k in range(len(group.items))])
        self.ceilings = np.where(self._stop >= self._until, NO_LIMIT, 0)  # (K, visits)
        for k in _perishing(group):
            asked = _asked_so_far(task, k, prices[k])
            margin = np.nan_to_num(group.prices[k, 0, prices[k]] - group.unit_cost[k]).clip(0)
            for i, start in enumerate(periods):
                lasts = int((self._until[i:] <= self._stop[k, i]).sum())
                if lasts and self._stop[k, i] < group.calendar.periods:
                    ends = self._until[[i, i + lasts - 1]]
                    gain = margin[start : ends[0]].max()
                    soon, in_life = asked[ends] - asked[start]
                    loss = group.unit_cost[k] / lasts
                    self.ceilings[k, i] = _worth_filling(soon, in_life, gain, loss)

    def kept(self, i: int, stock: Array, put_in: list[Array]) -> Array:
        """(K, S) the stock that visit i leaves in, given what the visits before it put in."""
        dates, until = self._group.dates, self._until[i]
        good = dates.stop[:, 0] >= until
        keep = np.where(good[:, :1], self._opening, (dates.units[:, 0] * good).sum(1)[:, None])
        for j, units in enumerate(put_in):
            keep = keep + units * (self._stop[:, [j]] >= until)
        return np.minimum(stock, keep)


def _perishing(group: Group) -> list[int]:
    soonest = np.minimum(group.dates.life, group.dates.stop[:, 0, 0])
    return np.flatnonzero(soonest < group.calendar.periods).tolist()


def _stop(group: Group, k: int, periods: Array) -> Array:
    return periods - periods % group.dates.periods_per_day + group.dates.life[k]


def _asked_so_far(task: SolverTask, k: int, prices: Array) -> Array:
    """(T + 1, S) an item's demand before each period."""
    rows = task.draws.rows_at(k, np.arange(len(prices)), prices)
    asked = np.zeros((len(prices) + 1, task.draws.size), np.int32)
    asked[1:][rows >= 0] = task.draws.demand[rows[rows >= 0]]
    return asked.cumsum(axis=0)


def _by_level(
    group: Group, k: int, levels: Array, asked: Array, margin: Array, ends: Array
) -> tuple[Array, Array]:
    """(levels, ends) each stretch's profit, and the units that it hands on."""
    unsold = (levels[:, None, None] - asked).clip(0).mean(axis=2)
    earned = (-np.diff(unsold) * margin - group.holding_cost[k] * unsold[:, :-1]).cumsum(axis=1)
    lasts = len(margin) // ends
    waste = unsold[:, lasts * ends] / lasts
    return earned[:, ends - 1] - group.unit_cost[k] * waste, unsold[:, ends] * (lasts > 1)


def _opening_waste(task: SolverTask, nodes: Nodes, k: int, asked: Array) -> Array:
    """(starts - 1, N) the opening units that a visit pulls, as they would not last to the next."""
    dates, starts = task.group.dates, nodes.period[1 : nodes.starts]
    stock = (task.draws.opening[k, 0] - asked[starts]).clip(0)
    waste = np.zeros((len(starts), len(nodes.period)))
    newer = 0
    for lot, stop in reversed(list(enumerate(dates.stop[k, 0].tolist()))):
        units = NO_LIMIT if lot == 0 else dates.units[k, 0, lot]
        is_last_chance = (starts[:, None] <= stop) & (stop < nodes.period)
        waste += is_last_chance * (stock - newer).clip(0, units).mean(axis=1, keepdims=True)
        newer += units
    return waste


def _worth_filling(asked: Array, asked_in_life: Array, gain: float, loss: float) -> int:
    """The highest level whose last unit is expected to gain at least what it loses."""
    levels = np.union1d(asked, asked_in_life)[:, None]
    pays = gain * (asked >= levels).mean(axis=1) >= loss * (asked_in_life < levels).mean(axis=1)
    return int(levels[pays].max(initial=0))
