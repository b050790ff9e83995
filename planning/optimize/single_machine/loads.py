"""Loads and prices for a lone machine whose visits and towers are fixed.

Items are then independent, so each trial changes every item at once, and each item keeps the
change only if the simulator says that it gains.
"""

import numpy as np

from planning.jit import njit
from planning.optimize.rolling import fill_ceilings, kept_full
from planning.optimize.single_machine.prices import listed, price_blocks
from planning.optimize.single_machine.waste import FreshLoads
from planning.optimize.task import SolverTask
from planning.simulate import OFF_SALE, Array, Decisions, play

FULL_CHANCE = 0.9  # a load that is meant to fill its towers does so this often
STEPS = (0.25, 0.08, 0.02)  # shares of a level by which loads are nudged
NUDGES = ((1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))  # of the quantity and of the level
WORTHWHILE = 2e-4  # a round of nudges is repeated while it adds this share of the profit


class Tuning:
    def __init__(self, task: SolverTask, skeleton: Decisions, wanted: Array) -> None:
        """`skeleton` has the trips and towers, and `wanted` is the (K, T) prices to start with."""
        self.task, self.group, self.rules = task, task.group, task.rules
        self.trips = np.flatnonzero(skeleton.used)
        self.periods = self.group.trips.arrival[self.trips]
        self.visited = skeleton.visited(self.group)
        self.room = skeleton.levels(self.group)[:, self.trips]
        self.full, self.ceiling = kept_full(task), fill_ceilings(task)
        is_dated = self.group.dates.is_dated.any()
        self.fresh = FreshLoads(task, self.periods, wanted) if is_dated else None
        self.best = self._loaded(self._priced(skeleton, wanted))
        self._profits: Array | None = None

    def choose_schedules(self, schedules: Array) -> None:
        """Try each schedule in each stretch, with the loads that suit it."""
        for start, stop in zip([0, *self.periods], [*self.periods, None], strict=True):
            for schedule in schedules:
                wanted = self.best.price[:, 0].copy()
                wanted[:, start:stop] = schedule[:, start:stop]
                self._offer(self._loaded(self._priced(self.best, wanted)))

    def tune_prices(self) -> None:
        places = [listed(self.task, place) for place in range(self.group.prices.shape[2])]
        if self.rules.may_pause[0] and not self.task.rolling:
            places.append(np.full(len(self.full), OFF_SALE))
        blocks = price_blocks(self.task, self.visited)
        for block in blocks:
            if block.start < self.group.horizon and self.group.mean[:, :, block].any():
                for place in places:
                    wanted = self.best.price[:, 0].copy()
                    wanted[:, block] = place[:, None]
                    trial = self._priced(self.best, wanted)
                    is_long = len(blocks) <= len(self.trips) + 1
                    self._offer(self._loaded(trial) if is_long else self._within_limits(trial))

    def tune_loads(self) -> None:
        if self.full.all() or self.rules.fill_up[0]:
            return
        levels, last_step = self.best.fill_to[:, self.trips], None
        for share in STEPS:
            step = np.ceil(share * levels).clip(1).astype(int) * ~self.full[:, None]
            if last_step is not None and np.array_equal(step, last_step):
                break
            last_step = step
            for _ in range(max(1, round(3 * self.task.effort))):
                if self._nudge(step) <= WORTHWHILE * abs(self.profits.sum()):
                    break

    @property
    def profits(self) -> Array:
        if self._profits is None:
            self._profits = play(self.group, self.best, self.task.draws).item_profits
        return self._profits

    def _nudge(self, step: Array) -> float:
        gained, limits = 0.0, self._limits(self.best)
        for i, r in enumerate(self.trips[self.periods < self.group.horizon]):
            for more, higher in NUDGES:
                quantity, fill_to = self.best.quantity.copy(), self.best.fill_to.copy()
                least, most = limits[0][:, i], limits[1][:, i]
                level = np.minimum(fill_to[:, r] + higher * step[:, i], self.room[:, i])
                fill_to[:, r] = level = np.maximum(level, least)
                load = np.minimum(quantity[:, r] + more * step[:, i], np.minimum(most, level))
                quantity[:, r] = np.maximum(load, least)
                gained += self._offer(self.best._replace(quantity=quantity, fill_to=fill_to))
        return gained

    def _offer(self, trial: Decisions) -> float:
        profits = play(self.group, trial, self.task.draws).item_profits
        better = profits > self.profits + 1e-9
        gained = float((profits - self.profits)[better].sum())
        if gained:
            self.profits[better] = profits[better]
            for name in "price", "quantity", "fill_to":
                getattr(self.best, name)[better] = getattr(trial, name)[better]
        return gained

    def _priced(self, decisions: Decisions, wanted: Array) -> Decisions:
        price = self.rules.lawful_prices(
            self.group, wanted[:, None], decisions.towers, self.visited
        )
        return decisions._replace(price=price)

    def _limits(self, decisions: Decisions) -> tuple[Array, Array]:
        """(K, visits) the least and the most that each delivery may bring."""
        owed = np.maximum.accumulate(self.rules.least_load[:, 0, self.periods], axis=1)
        least = np.where(np.diff(owed, axis=1, prepend=0) > 0, owed, 0)
        most = self.rules.load_limits(self.group, decisions.price)[:, self.trips]
        if self.fresh:
            most = np.minimum(most, np.maximum(least, self.fresh.ceilings))
        return np.minimum(least, self.room), np.minimum(most, self.room)

    def _within_limits(self, decisions: Decisions) -> Decisions:
        quantity = decisions.quantity.copy()
        quantity[:, self.trips] = quantity[:, self.trips].clip(*self._limits(decisions))
        return decisions._replace(quantity=quantity)

    def _loaded(self, decisions: Decisions) -> Decisions:
        """With each load at its newsvendor quantile, visit after visit."""
        group, (least, most) = self.group, self._limits(decisions)
        quantity, fill_to = np.zeros_like(decisions.quantity), np.zeros_like(decisions.fill_to)
        edges = [0, *self.periods, group.calendar.periods]
        stock = self.task.draws.opening[:, 0]
        demand, _ = self._stretch(decisions, edges[0], edges[1])
        put_in: list[Array] = []
        for i, r in enumerate(self.trips):
            stock = self._carried(i, stock - demand, put_in)
            demand, margin = self._stretch(decisions, edges[i + 1], edges[i + 2])
            over = group.holding_cost * (edges[i + 2] - edges[i + 1])
            if i == len(self.trips) - 1:
                over = over + (1 - group.leftover) * group.unit_cost
            enough = quantile(demand, margin / (margin + over + 1e-12))
            level = np.where(self.full, np.minimum(most[:, i], self.ceiling), enough)
            if self.fresh:
                level = np.minimum(level, self.fresh.ceilings[:, i])
            level = np.maximum(level, self.rules.least_towers[:, 0, edges[i + 1]])
            fill_to[:, r] = level = np.minimum(level, self.room[:, i])
            space = (level[:, None] - stock).clip(0)
            spare = over + (1 - group.unused) * group.unit_cost
            chance = np.where(self.full, FULL_CHANCE, margin / (margin + spare + 1e-12))
            needed = np.where(self.full[:, None], space, (demand - stock).clip(0, space))
            load = level if self.rules.fill_up[0] else quantile(needed, chance)
            quantity[:, r] = load.clip(least[:, i], most[:, i])
            put_in.append(np.minimum(space, quantity[:, r, None]))
            stock = stock + put_in[-1]
        return decisions._replace(quantity=quantity, fill_to=fill_to)

    def _carried(self, i: int, unsold: Array, put_in: list[Array]) -> Array:
        """(K, S) the stock that visit i tops up, given what the visits before it put in."""
        stock = np.minimum(unsold.clip(0), self.room[:, i, None])
        return self.fresh.kept(i, stock, put_in) if self.fresh else stock

    def _stretch(self, decisions: Decisions, start: int, stop: int) -> tuple[Array, Array]:
        """(K, S) the demand in these periods, and (K,) the highest margin on show."""
        draws, price = self.task.draws, decisions.price[:, 0, start:stop]
        k, t = np.arange(len(price))[:, None], np.arange(start, start + price.shape[1])
        rows = draws.rows_at(k, t, price)
        margins = self.group.prices[k, 0, price] - self.group.unit_cost[:, None]
        return _totals(draws.demand, rows), margins.max(axis=1, initial=0, where=rows >= 0)


@njit(cache=True)
def _totals(demand: Array, rows: Array) -> Array:
    """(K, S) the sum of each item's rows of `demand`, of which -1 is none."""
    totals = np.zeros((len(rows), demand.shape[1]), np.int64)
    for k in range(len(rows)):
        for row in rows[k]:
            if row >= 0:
                for s in range(demand.shape[1]):
                    totals[k, s] += demand[row, s]
    return totals


def quantile(units: Array, chance: Array) -> Array:
    """(K,) the least amount that covers each row with that chance."""
    rank = np.ceil(chance * units.shape[1]).astype(int) - 1
    return np.where(rank < 0, 0, np.sort(units, axis=1)[np.arange(len(units)), rank])
