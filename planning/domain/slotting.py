"""Which slot each of a machine's towers is, visit after visit.

Solvers decide how many towers an item has. The planner and the plan's tables both turn those
counts into slots here, so they agree on the room that each item gets.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planning.domain.alerts import Jam, jams_by_machine
from planning.domain.capacity import room_in
from planning.domain.problem import Problem
from planning.domain.tables.schema import PAIR

EMPTY = ""
# What it costs to give a slot to an item. Each cost outweighs any number of the next.
WRONG_TYPE = 1e12
LEFT_UNLISTED = 1e8  # the item goes into a tower that slots.csv does not name
JAMMED = 1e6
CHANGED = 1e4
WASTED_TYPE = 1.0  # an item that fits anywhere takes a slot that others may need later
# Last of all, the larger slot goes to the item that earns more for each tower.

Layout = Counter[str]  # towers by item
NamedSwap = tuple[int, str, str]  # period, slot and the item that it gets


class Slot(NamedTuple):
    label: str
    item: str
    tower_type: str
    capacity: int  # 0 where it holds the item's tower_capacity


@dataclass(frozen=True, eq=False)
class MachineSlots:
    """One machine as the plan finds it. Without rows in slots.csv, it has no slots."""

    slots: Sequence[Slot]
    opening: Layout
    towers: int
    needs: Mapping[str, str]  # the tower_type of each item that has one
    usual: Mapping[str, int]  # each item's tower_capacity
    earnings: Mapping[str, float] = field(default_factory=dict)  # by item, if it never ran out
    jams: Sequence[Jam] = ()

    @property
    def has_capacities(self) -> bool:
        return any(slot.capacity for slot in self.slots)

    def holds(self, slot: Slot, item: str) -> int:
        return slot.capacity or self.usual[item]

    def room(self, slots: Sequence[Slot], item: str, towers: int) -> int:
        """The units that fit into so many of the item's towers, with the slots as given."""
        own = [self.holds(slot, item) for slot in slots if slot.item == item]
        return room_in(own, towers, self.usual[item])

    def follow(self, layouts: Iterable[Layout]) -> Iterator[Sequence[Slot]]:
        """The slots after each visit, with the fewest changes that give it its layout."""
        slots, before = self.slots, self.opening
        for layout in layouts:
            if slots and layout != before:
                unlisted = before - Counter(slot.item for slot in slots)
                slots = self._rearranged(slots, layout - unlisted)
            before = layout
            yield slots

    def swapped(self, swaps: Iterable[NamedSwap], period: int) -> list[Slot]:
        """The slots once those of these swaps that are due by a period have been made."""
        items = {label: item for at, label, item in sorted(swaps) if at <= period}
        return [slot._replace(item=items.get(slot.label, slot.item)) for slot in self.slots]

    def likely_towers(self, items: Iterable[str]) -> Iterator[list[int]]:
        """For each item, what each of its towers would hold if it had all of the machine's.

        Its own come first, then the free ones, then those that earn least and so change hands.
        """
        spare = max(0, self.towers - self.opening.total() - sum(not s.item for s in self.slots))
        by_earnings = sorted(
            self.slots, key=lambda s: (self._pace(s.item, self.opening), -s.capacity)
        )
        for item in items:
            usual = self.usual[item]
            own = sorted((self.holds(s, item) for s in self.slots if s.item == item), reverse=True)
            own += [usual] * (self.opening[item] - len(own))
            fits = [s for s in by_earnings if self.needs.get(item, s.tower_type) == s.tower_type]
            free = [self.holds(s, item) for s in fits if not s.item] + [usual] * spare
            taken = [self.holds(s, item) for s in fits if s.item not in (EMPTY, item)]
            yield (own + free + taken + [usual] * self.towers)[: self.towers]

    def _pace(self, item: str, layout: Layout) -> float:
        return self.earnings.get(item, 0.0) / max(1, layout[item])

    def _rearranged(self, slots: Sequence[Slot], layout: Layout) -> list[Slot]:
        from scipy.optimize import linear_sum_assignment  # slow to import, and often not needed

        columns = sorted(layout.elements()) + [EMPTY] * len(slots)
        holds, takes = (
            np.array([[getattr(s, name)] for s in slots]) for name in ("item", "tower_type")
        )
        items, types = np.array(columns), np.array([self.needs.get(i, EMPTY) for i in columns])
        changed = holds != items
        cost = CHANGED * changed + LEFT_UNLISTED * (items == EMPTY)
        cost += WRONG_TYPE * (changed & (types != EMPTY) & (types != takes))
        jammed = {jam.slot for jam in self.jams}
        cost += JAMMED * (changed & np.array([[slot.label in jammed] for slot in slots]))
        cost += WASTED_TYPE * (changed & (items != EMPTY) & (types != takes))
        if self.has_capacities:
            cost -= self._worth_of_room(slots, columns, layout)
        chosen = linear_sum_assignment(cost)[1]
        return [slot._replace(item=columns[c]) for slot, c in zip(slots, chosen, strict=True)]

    def _worth_of_room(self, slots: Sequence[Slot], items: list[str], layout: Layout) -> np.ndarray:
        """For each slot and item. A whole machine's comes to less than one WASTED_TYPE."""
        own = np.array([[slot.capacity] for slot in slots])
        units = np.where(own > 0, own, [self.usual.get(item, 0) for item in items])
        pace = np.array([self._pace(item, layout) for item in items])
        worth = units * (pace + 0.01 * (pace.max() or 1) * (np.array(items) != EMPTY))
        return WASTED_TYPE * worth / ((len(slots) + 1) * worth.max() or 1)


def machine_slots(problem: Problem) -> dict[str, MachineSlots]:
    """Every machine's slots on the problem's first day."""
    network = problem.network
    listed = network.slots_on(network.settings.date)
    listed = listed.fillna({"item": EMPTY, "tower_type": EMPTY, "capacity": 0})
    slots: dict[str, list[Slot]] = defaultdict(list)
    columns = ("location", "slot", *Slot._fields[1:])
    for machine, *cells in zip(*(listed[name].tolist() for name in columns), strict=True):
        slots[machine].append(Slot(*cells))
    layouts: dict[str, Layout] = defaultdict(Counter)
    opening = (problem.opening[name].tolist() for name in (*PAIR, "towers"))
    for machine, item, towers in zip(*opening, strict=True):
        layouts[machine][item] = towers
    needs = network.catalogue["tower_type"].dropna().to_dict()
    usual, earnings = network.capacity.per_tower.to_dict(), _earnings(problem)
    jams = jams_by_machine(problem)
    return {
        machine: MachineSlots(
            slots[machine], layouts[machine], towers, needs, usual, earnings[machine], jams[machine]
        )
        for machine, towers in network.machines["towers"].to_dict().items()
    }


def _earnings(problem: Problem) -> dict[str, dict[str, float]]:
    """By machine and item, the margin on all demand at the best price, where slots differ."""
    found: dict[str, dict[str, float]] = defaultdict(dict)
    network, demand = problem.network, problem.demand
    if len(sized := network.capacity.largest_slot.index):
        demand = demand[demand["location"].isin(sized)]
        units = demand.groupby([*PAIR, "price"], as_index=False)["mean"].sum()
        cost = units["item"].map(network.catalogue["unit_cost"]).astype(float)
        units["margin"] = units["mean"] * (units["price"] - cost).clip(lower=0)
        for (machine, item), margin in units.groupby(PAIR)["margin"].max().to_dict().items():
            found[machine][item] = margin
    return found
