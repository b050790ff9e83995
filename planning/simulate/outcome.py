"""What a group's decisions lead to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.simulate.decisions import Decisions
from planning.simulate.group import DEPOT, OFF_SALE, Array, Draws, Group
from planning.simulate.item_kernel import Ledger, play_items
from planning.simulate.standstill import standstill_loss


@dataclass(frozen=True, eq=False)
class Outcome:
    """Units and amounts are means over the scenarios."""

    group: Group
    decisions: Decisions
    draws: Draws
    ledger: Ledger
    item_profits: Array  # (K,) without the trips' cost

    @property
    def trip_cost(self) -> float:
        return float(self.group.trips.cost[self.decisions.used].sum())

    @property
    def standstill(self) -> float:
        """The part of `item_profits` that faults take before a visit ends them."""
        if not self.group.stalled.any():
            return 0.0
        return standstill_loss(self.group, self.decisions.visited(self.group))

    @property
    def earnings(self) -> float:
        """The profit without the trips' cost."""
        return float(self.item_profits.sum()) - self.standstill

    @property
    def profit(self) -> float:
        return self.earnings - self.trip_cost

    @property
    def profits(self) -> Array:
        """(S,) the profit in each scenario, if it was asked for."""
        return self.ledger.profits - self.standstill - self.trip_cost

    @cached_property
    def sold(self) -> Array:
        """(K, M, T)"""
        return self.ledger.sold / self.draws.size

    @cached_property
    def stock(self) -> Array:
        """(K, M, T) units at the end of each period."""
        trips, ledger, change = self.group.trips, self.ledger, -self.ledger.sold
        for machine, period, units in (
            (trips.origin, trips.departure, -ledger.loaded),
            (trips.destination, trips.arrival, ledger.unloaded - ledger.removed - ledger.expired),
        ):
            at = machine != DEPOT
            np.add.at(change.transpose(1, 2, 0), (machine[at], period[at]), units[:, at].T)
        return (self.draws.opening.sum(axis=2)[:, :, None] + change.cumsum(2)) / self.draws.size

    def parts(self) -> dict[str, float]:
        """The profit by cause; costs are negative."""
        group, ledger, trips = self.group, self.ledger, self.group.trips
        price = np.take_along_axis(group.prices, self.decisions.price, axis=2)
        share = np.where(trips.origin == DEPOT, group.unused, group.removed)
        returned = np.where(trips.destination == DEPOT, 1, share) * (
            ledger.loaded - ledger.unloaded
        )
        goods = returned + group.removed * ledger.removed - ledger.loaded * (trips.origin == DEPOT)
        gained = self.decisions.tower_changes(group).clip(0)
        growth = self.stock[:, :, -1] - self.draws.opening.mean(axis=2)
        parts = {
            "revenue": (self.sold * price)[self.decisions.price != OFF_SALE].sum(),
            "goods": group.unit_cost @ goods.sum(axis=1) / self.draws.size,
            "holding": -group.holding_cost @ (self.stock + self.sold).sum(axis=(1, 2)),
            "trips": -self.trip_cost,
            "swaps": -group.swap_cost * gained.sum(),
            "stock change": group.leftover * group.unit_cost @ growth.sum(axis=1),
        }
        if self.standstill:
            parts["faults"] = -self.standstill
        return {name: float(amount) for name, amount in parts.items()}


def play(group: Group, decisions: Decisions, draws: Draws, by_scenario: bool = False) -> Outcome:
    """Simulate a group's decisions. With `by_scenario`, each scenario's profit is kept."""
    ledger = Ledger.blank(group, draws.size, by_scenario)
    item_profits = np.zeros(len(group.items))
    play_items(group.for_kernel, decisions, draws, ledger, item_profits)
    return Outcome(group, decisions, draws, ledger, item_profits)
