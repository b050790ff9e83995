"""A plan for one group as arrays, and its conversion to the plan's tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from planning.domain.tables.schema import Table
from planning.simulate.group import DEPOT, OFF_SALE, Array, Group

NO_LIMIT = 2**30

Columns = dict[str, Array]


class Decisions(NamedTuple):
    """Whole numbers are int64, and every array is C-contiguous, so one compiled kernel serves.

    A delivery's quantity counts only up to `fill_to` and the towers' capacity, and the loads of
    a trip that is not `used` do not count at all.
    """

    towers: Array  # (K, M, T) after that period's visit
    price: Array  # (K, M, T) a place on the menu, or OFF_SALE
    used: Array  # (R,) bool
    quantity: Array  # (K, R)
    fill_to: Array  # (K, R)
    leave: Array  # (K, R)

    @staticmethod
    def idle(group: Group) -> "Decisions":
        """No trip is made, and the opening towers and prices stay."""
        periods, loads = group.calendar.periods, (len(group.items), len(group.trips))
        shown = np.where(group.opening_towers > 0, group.opening_price, OFF_SALE)
        return Decisions(
            towers=group.opening_towers[:, :, None].repeat(periods, axis=2),
            price=shown[:, :, None].repeat(periods, axis=2),
            used=np.zeros(len(group.trips), bool),
            quantity=np.zeros(loads, np.int64),
            fill_to=np.full(loads, NO_LIMIT),
            leave=np.zeros(loads, np.int64),
        )

    def copy(self) -> "Decisions":
        return Decisions(*(array.copy() for array in self))

    def within(self, group: Group) -> "Decisions":
        """Cut down to the same group over fewer days."""
        periods, trips = group.calendar.periods, len(group.trips)
        ends = (periods, periods, trips, trips, trips, trips)
        return Decisions(*(array[..., :end].copy() for array, end in zip(self, ends, strict=True)))

    def visited(self, group: Group) -> Array:
        """(M, T) whether a vehicle arrives."""
        visited, trips = np.zeros(group.shape[1:], bool), group.trips
        arrives = self.used & (trips.destination != DEPOT)
        visited[trips.destination[arrives], trips.arrival[arrives]] = True
        return visited

    def tower_changes(self, group: Group) -> Array:
        """(K, M, T) the towers that each item gains, or if negative loses."""
        return np.diff(self.towers, prepend=group.opening_towers[:, :, None])

    def levels(self, group: Group) -> Array:
        """(K, R) the stock up to which each trip can fill its destination."""
        trips = group.trips
        room = group.room(self.towers[:, trips.destination, trips.arrival], trips.destination)
        return np.where(trips.destination == DEPOT, NO_LIMIT, np.minimum(self.fill_to, room))

    def loads(self, group: Group) -> Array:
        """(K, R) the part of each quantity that counts."""
        return np.minimum(self.quantity, self.levels(group)) * self.used


class PlanRows(NamedTuple):
    """A group's rows of the plan's tables. Frames are slow to make, so `join` makes them once."""

    towers: Columns
    prices: Columns
    transfers: Columns

    @staticmethod
    def of(group: Group, decisions: Decisions) -> "PlanRows":
        menus = np.append(group.prices, np.full((*group.shape[:2], 1), -1.0), axis=2)
        shown = np.take_along_axis(menus, decisions.price, axis=2)  # OFF_SALE takes the -1
        return PlanRows(
            _spans(group, decisions.towers, "towers", blank=0),
            _spans(group, shown, "price", blank=-1),
            _loads(group, decisions),
        )

    @staticmethod
    def join(parts: Sequence["PlanRows"]) -> Plan:
        return Plan(
            towers=_frame(TOWERS, [part.towers for part in parts]),
            prices=_frame(POSTED_PRICES, [part.prices for part in parts]),
            transfers=_frame(TRANSFERS, [part.transfers for part in parts]),
        )


def _spans(group: Group, grid: Array, column: str, blank: float) -> Columns:
    differs = grid[:, :, 1:] != grid[:, :, :-1]
    edge, filled = np.ones((*grid.shape[:2], 1), bool), grid != blank
    k, m, first = np.nonzero(np.concatenate([edge, differs], axis=2) & filled)
    last = np.nonzero(np.concatenate([differs, edge], axis=2) & filled)[2]
    return {
        "location": np.array(group.machines, object)[m],
        "item": np.array(group.items, object)[k],
        "first_period": first + 1,
        "last_period": last + 1,
        column: grid[k, m, first],
    }


def _loads(group: Group, decisions: Decisions) -> Columns:
    trips, levels = group.trips, decisions.levels(group)
    quantity = np.minimum(decisions.quantity, levels)
    listed = (quantity > 0) & decisions.used
    if len(empty := np.flatnonzero(decisions.used & ~listed.any(axis=0))):
        listed[levels[:, empty].argmax(axis=0), empty] = True
    k, r = np.nonzero(listed)
    return {
        "origin": trips.origin_name[r],
        "destination": trips.destination_name[r],
        "arrival_period": trips.arrival[r] + 1,
        "item": np.array(group.items, object)[k],
        "quantity": quantity[k, r],
        "fill_to": np.where(trips.destination[r] == DEPOT, np.nan, levels[k, r]),
        "leave": np.where(trips.origin[r] == DEPOT, np.nan, decisions.leave[k, r]),
    }


def _frame(table: Table, parts: list[Columns]) -> pd.DataFrame:
    if not parts:
        return table.of()
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return table.conform(pd.DataFrame(columns)).sort_values(list(table.key), ignore_index=True)
