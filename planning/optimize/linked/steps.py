"""Lay out each item's horizon as the steps at which its stock or price can change."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.optimize.linked.state import (
    LOAD,
    NONE,
    OFFER,
    OPEN,
    PAUSED,
    PLENTY,
    SELL,
    STEP,
    UNLOAD,
)
from planning.optimize.rules.group_rules import GroupRules
from planning.simulate import DEPOT, OFF_SALE, Array, Group


@dataclass(frozen=True, eq=False)
class StepSequence:
    """Every step of every item, in order. Each array has one entry for each step."""

    group: Group
    rules: GroupRules
    kind: Array
    item: Array
    machine: Array
    period: Array
    trip: Array  # of the group's trips, or NONE

    @staticmethod
    def of(group: Group, rules: GroupRules) -> "StepSequence":
        trips, (items, machines, _) = group.trips, group.shape
        loads = group.for_kernel.loading_order
        loads = loads[rules.trip_allowed[loads] & (trips.origin[loads] != DEPOT)]
        unloads = np.flatnonzero(rules.trip_allowed & (trips.destination != DEPOT))
        sales = np.nonzero(((group.mean > 0) | (group.sd > 0)).any(axis=3) & ~rules.banned)
        each = np.arange(items)[:, None]
        parts: list[tuple[Array | int, ...]] = [
            (OPEN, each, np.arange(machines), 0, NONE),
            (LOAD, each, trips.origin[loads], trips.departure[loads], loads),
            (UNLOAD, each, trips.destination[unloads], trips.arrival[unloads], unloads),
            (SELL, *sales, NONE),
        ]
        table = np.hstack([np.reshape(np.broadcast_arrays(*part), (5, -1)) for part in parts])
        kind, item, _, period, _ = table
        return StepSequence(group, rules, *table[:, np.lexsort((kind, period, item))])

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def cell(self) -> tuple[Array, Array, Array]:
        return self.item, self.machine, self.period

    @cached_property
    def before(self) -> Array:
        order = np.lexsort((self.machine, self.item))
        before = np.empty(len(self), int)
        before[order] = np.roll(order, 1)
        return np.where(self.kind == OPEN, NONE, before)

    def of_trips(self, kind: int) -> Array:
        """(R, K) each trip's loading or unloading steps, or NONE."""
        found, mine = (
            np.full((len(self.group.trips), len(self.group.items)), NONE),
            self.kind == kind,
        )
        found[self.trip[mine], self.item[mine]] = np.flatnonzero(mine)
        return found

    @cached_property
    def spell_start(self) -> Array:
        """The last period, up to the step's own, in which the clock lets a price change."""
        chances = np.where(self.rules.may_reprice, np.arange(self.group.calendar.periods), NONE)
        return np.maximum.accumulate(chances, axis=1)[self.machine, self.period]

    @cached_property
    def reprices(self) -> Array:
        """Steps that set a price whatever the visits: the first of each spell that has a sale."""
        start, opens = self.spell_start, self.kind == OPEN
        sold = np.zeros(self.group.shape, bool)
        sells = (self.kind == SELL) & (start != NONE)
        sold[self.item[sells], self.machine[sells], start[sells]] = True
        first = (start != NONE) & (opens[self.before] | (start[self.before] != start))
        unpriced = self.group.opening_price[self.item, self.machine] == OFF_SALE
        return np.where(opens, unpriced, first & sold[self.item, self.machine, start])

    @cached_property
    def priced_from(self) -> Array:
        """The first period in which a price that the step sets is on show."""
        return np.where(self.reprices, self.spell_start.clip(0), self.period)

    @cached_property
    def worth(self) -> Array:
        """What a unit in the machine after the step is worth if it stays there to the end."""
        group = self.group
        held = group.calendar.periods - self.period - (self.kind == SELL)
        closing = group.leftover * group.unit_cost
        return closing[self.item] - group.holding_cost[self.item] * held

    def records(self) -> Array:
        """The steps with everything that no decision changes."""
        steps, index = np.zeros(len(self), STEP), np.arange(len(self))
        steps["index"], steps["row"] = index, 2 * index
        steps["kind"], steps["item"] = self.kind, self.item
        steps["before"], steps["after"], steps["mate"] = self.before, NONE, NONE
        steps["after"][self.before[self.kind != OPEN]] = index[self.kind != OPEN]
        loads, unloads = self.of_trips(LOAD), self.of_trips(UNLOAD)
        between = (loads != NONE) & (unloads != NONE)
        steps["mate"][loads[between]] = unloads[between]
        steps["mate"][unloads[between]] = loads[between]
        steps["worth"], steps["cost"] = self.worth, self.group.unit_cost[self.item]
        steps["offer"] = index * (1 + self.group.prices.shape[2])
        ruled = self.rules.ruled_price[self.cell]
        steps["ruled"] = np.where(ruled == OFF_SALE, NONE, ruled + 1)
        steps["reprices"] = self.reprices
        steps["lowest"], steps["highest"] = self._price_range()
        return steps

    def _price_range(self) -> tuple[Array, Array]:
        group, rules, pair = self.group, self.rules, (self.item, self.machine)
        prices = np.nan_to_num(group.prices, nan=-1)
        # A sale is worth refusing only if the unit could fetch more elsewhere or back at a depot.
        best = np.maximum(prices.max(axis=(1, 2)), group.unit_cost)
        pauses = rules.may_pause & (prices[:, :, 0] < best[:, None])
        free = rules.may_reprice.any(axis=1) | rules.reprice_at_visit
        free = (free | (group.opening_price == OFF_SALE))[pair]
        free &= rules.ruled_price[self.cell] == OFF_SALE
        return np.where(pauses, PAUSED, 1)[pair], np.where(free, (prices >= 0).sum(axis=2)[pair], 0)

    def offers(self) -> Array:
        """(N, 1 + P) each step at each price, without its row of draws."""
        group = self.group
        offers = np.zeros((len(self), 1 + group.prices.shape[2]), OFFER)
        menu = group.prices[self.item, self.machine]
        offers["price"][:, 1:] = np.nan_to_num(menu)
        mean, variance = group.mean[self.cell], group.sd[self.cell] ** 2
        offers["units"][:, 1:] = mean
        offers["variance"][:, 1:] = np.maximum(variance, mean * group.is_count[self.cell])

        unloads = np.flatnonzero(self.kind == UNLOAD)
        fresh = self.rules.most_load[self.cell][unloads].clip(max=PLENTY)
        least = np.where(np.isnan(menu[unloads]), fresh[:, :1], fresh).min(axis=1, keepdims=True)
        # A load from a machine leaves before its price on arrival is settled.
        from_depot = group.trips.origin[self.trip[unloads], None] == DEPOT
        offers["units"][unloads] = np.hstack([least, np.where(from_depot, fresh, least)])
        return offers
