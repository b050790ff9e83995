"""What each tower holds before and after each of today's visits."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple

from planning.domain.rows import rows
from planning.report.data import ReportData
from planning.report.stock import Stock
from planning.report.wording import natural_key


class Tower(NamedTuple):
    slot: str  # blank where the network names no slots
    before: str | None
    after: str | None

    @property
    def is_swapped(self) -> bool:
        return self.before != self.after


class Layouts:
    def __init__(self, data: ReportData, stock: Mapping[str, Mapping[str, Stock]]) -> None:
        network, today = data.problem.network, data.today
        self._stock = stock
        self._sizes = dict(rows(network.locations, "location", "towers"))
        self._spans = defaultdict(list)
        for machine, *span in rows(
            today.towers, "location", "item", "first_period", "last_period", "towers"
        ):
            self._spans[machine].append(span)
        self._slots: dict[str, dict[str, str | None]] = defaultdict(dict)
        self._capacity, self._capacities = network.capacity, {}
        listed = rows(network.slots_on(data.day), "location", "slot", "item", "capacity")
        for machine, slot, item, capacity in listed:
            self._slots[machine][slot], self._capacities[machine, slot] = item, capacity
        self._swaps = defaultdict(list)
        if today.swaps is not None:
            in_order = today.swaps.sort_values("period")
            for machine, *swap in rows(in_order, "location", "period", "slot", "item_in"):
                self._swaps[machine].append(swap)

    def counts(self, machine: str, period: int) -> Counter[str]:
        """Each item's towers in a period; period 0 is the opening."""
        if period == 0:
            return +Counter({item: held.towers for item, held in self._stock[machine].items()})
        spans = self._spans[machine]
        return +Counter({item: n for item, first, last, n in spans if first <= period <= last})

    def towers(self, machine: str, period: int) -> list[Tower]:
        """A machine's towers across a visit, in slot order where slots are named."""
        before, after = self.counts(machine, period - 1), self.counts(machine, period)
        named = self._named_towers(machine, period)
        # Slots that show nothing of a change in the plan would hide it from the driver.
        if named and (before == after or any(tower.is_swapped for tower in named)):
            return named
        return _unnamed_towers(before, after, self._sizes[machine])

    def holds(self, machine: str, slot: str, item: str) -> int:
        return self._capacity.of_slot(self._capacities.get((machine, slot)), item)

    def _named_towers(self, machine: str, period: int) -> list[Tower]:
        swaps = self._swaps[machine]
        before = self._slots[machine] | {slot: item for at, slot, item in swaps if at < period}
        after = before | {slot: item for at, slot, item in swaps if at == period}
        return [Tower(s, before.get(s), after[s]) for s in sorted(after, key=natural_key)]


def _unnamed_towers(before: Counter[str], after: Counter[str], size: int) -> list[Tower]:
    def listed(counts: Counter[str]) -> list[str]:
        return sorted(counts.elements(), key=natural_key)

    towers = [Tower("", item, item) for item in listed(before & after)]
    towers += [
        Tower("", *pair) for pair in zip_longest(listed(before - after), listed(after - before))
    ]
    return towers + [Tower("", None, None)] * (size - len(towers))
