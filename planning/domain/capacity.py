"""How much of an item a machine holds."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.tables.schema import SLOT


def slots_in_force(slots: pd.DataFrame, day: date | None) -> pd.DataFrame:
    """Each slot's row on a day; without a day, its latest row."""
    slots = slots.sort_values("first_date", na_position="first", kind="stable")
    if day is not None:
        slots = slots[~(slots["first_date"] > pd.Timestamp(day))]
    return slots.drop_duplicates(SLOT, keep="last").sort_index()


def room_in(slots: Sequence[int], towers: int, usual: int) -> int:
    """An item's towers are the largest of its slots, and then unlisted ones of the usual size."""
    return sum(sorted(slots, reverse=True)[:towers]) + max(0, towers - len(slots)) * usual


def apportion(units: int, weights: Sequence[int]) -> list[int]:
    """Whole shares by the largest remainder, after one unit for each that has any weight."""
    if not any(weights):
        weights = [1] * len(weights)
    first = [min(1, weight) for weight in weights]
    if not sum(first) <= units <= sum(weights) or first == list(weights):
        first = [0] * len(weights)
    rest = [weight - one for weight, one in zip(weights, first, strict=True)]
    parts = [divmod((units - sum(first)) * weight, sum(rest)) for weight in rest]
    shares = [one + whole for one, (whole, _) in zip(first, parts, strict=True)]
    for k in sorted(range(len(parts)), key=lambda k: -parts[k][1])[: units - sum(shares)]:
        shares[k] += 1
    return shares


class Capacity:
    """The one reader of items' and slots' capacities. It also works on tables that have faults."""

    def __init__(self, items: pd.DataFrame, slots: pd.DataFrame, day: date | None) -> None:
        named = items.dropna(subset="item").drop_duplicates("item")
        # By item, for a tower that has no capacity of its own.
        self.per_tower: pd.Series = named.set_index("item")["tower_capacity"]
        self._per_tower: dict[str, int] = self.per_tower.to_dict()
        slots = slots_in_force(slots, day) if slots["capacity"].count() else slots[:0]
        # By machine, for those where any slot has a capacity.
        self.largest_slot: pd.Series = slots.groupby("location")["capacity"].max().dropna()
        held = slots[slots["item"].isin(self.per_tower.dropna().index)]
        units = held["capacity"].astype(float).fillna(held["item"].map(self.per_tower))
        self._slots: dict[tuple[str, str], list[int]] = defaultdict(list)
        for machine, item, size in zip(held["location"], held["item"], units, strict=True):
            self._slots[machine, item].append(int(size))

    def of(self, machine: str, item: str, towers: int = 1) -> int:
        """The units of an item that fit into so many towers, as slots.csv lays the machine out."""
        return room_in(self._slots.get((machine, item), ()), towers, self._per_tower[item])

    def of_slot(self, capacity: int | None, item: str) -> int:
        """What a slot with this `capacity` in slots.csv holds of an item."""
        return capacity or self._per_tower[item]

    def of_rows(self, rows: pd.DataFrame, towers: npt.ArrayLike = 1) -> pd.Series:
        """The same for each row's `location` and `item`; blank for an unknown item."""
        room = rows["item"].map(self.per_tower).astype(float) * towers
        if self._slots:
            counts = np.broadcast_to(np.asarray(towers, float), len(rows))
            cells = zip(rows["location"], rows["item"], counts, room, strict=True)
            room[:] = [
                self.of(machine, item, int(n))
                if (machine, item) in self._slots and n > 0
                else usual
                for machine, item, n, usual in cells
            ]
        return room

    def most_of_rows(self, rows: pd.DataFrame, towers: npt.ArrayLike = 1) -> pd.Series:
        """The most that so many towers could hold, whichever slots they are at the time."""
        most = rows["item"].map(self.per_tower).astype(float)
        if len(self.largest_slot):
            most = most.clip(
                lower=rows["location"].map(self.largest_slot.astype(float)).astype(float)
            )
        return most * towers

    def fewest_towers(self, rows: pd.DataFrame) -> pd.Series:
        """The towers that each row's `quantity` needs."""
        quantity = rows["quantity"].astype(float)
        fewest = -(-quantity // rows["item"].map(self.per_tower).astype(float))
        if self._slots:
            cells = zip(rows["location"], rows["item"], quantity, fewest, strict=True)
            fewest[:] = [
                self._fewest(machine, item, units) if (machine, item) in self._slots else usual
                for machine, item, units, usual in cells
            ]
        return fewest

    def _fewest(self, machine: str, item: str, units: float) -> float:
        rooms = np.cumsum([0, *sorted(self._slots[machine, item], reverse=True)])
        unlisted = np.ceil(np.maximum(units - rooms[-1], 0) / max(1, self._per_tower[item]))
        return float((rooms[:-1] < units).sum() + unlisted)
