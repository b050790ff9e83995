"""Follows each slot through the plan as a driver will: no coil gets more than it holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from planning.audit.reading import TowerCounts
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.rows import rows

Cell = tuple[str, int, str]  # machine, period and item


class _Coils:
    """What slots.csv and the plan's swaps say of each slot."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        network = problem.network
        self._usual = network.catalogue["tower_capacity"].to_dict()
        self._opening: dict[str, dict[str, str | None]] = defaultdict(dict)
        self._sizes: dict[tuple[str, str], int | None] = {}
        listed = network.slots_on(network.settings.date)
        for machine, slot, item, size in rows(listed, "location", "slot", "item", "capacity"):
            self._opening[machine][slot], self._sizes[machine, slot] = item, size
        self.sized = {machine for (machine, _), size in self._sizes.items() if size}
        self._swaps = defaultdict(list)
        if plan.swaps is not None:
            in_order = plan.swaps.sort_values("period")
            for machine, *swap in rows(in_order, "location", "period", "slot", "item_in"):
                self._swaps[machine].append(swap)
        self._after: dict[tuple[str, int], dict[str, str | None]] = {}

    def after(self, machine: str, period: int) -> dict[str, str | None]:
        """Each slot's item once that period's swaps are made."""
        if (machine, period) not in self._after:
            swapped = {slot: item for at, slot, item in self._swaps[machine] if at <= period}
            self._after[machine, period] = self._opening[machine] | swapped
        return self._after[machine, period]

    def size(self, machine: str, slot: str, item: str) -> int:
        return self._sizes.get((machine, slot)) or self._usual[item]

    def sizes(self, machine: str, period: int, item: str) -> list[int]:
        slots = self.after(machine, period)
        return [self.size(machine, slot, item) for slot in slots if slots[slot] == item]

    def unlisted_room(self, cell: Cell, towers: int) -> int:
        return max(0, towers - len(self.sizes(*cell))) * self._usual[cell[2]]

    def room(self, cell: Cell, towers: int) -> int:
        return sum(sorted(self.sizes(*cell))[::-1][:towers]) + self.unlisted_room(cell, towers)


def check_coils(problem: Problem, plan: Plan) -> Iterator[str]:
    if problem.network.slots.empty:
        return
    coils, machines = _Coils(problem, plan), set(problem.network.machines.index)
    towers = TowerCounts(plan)
    brought: Counter[Cell] = Counter()
    for row in rows(plan.transfers, "destination", "arrival_period", "item", "quantity", "fill_to"):
        cell, (quantity, fill_to) = row[:3], row[3:]
        brought[cell] += quantity * (cell[0] in machines)
        if cell[0] in coils.sized:
            room = coils.room(cell, towers.at(*cell))
            if quantity and max(quantity, fill_to or 0) > room:
                yield f"{_load(cell)} is above the {room} that its slots hold"
    if plan.fills is None:
        return

    shared: Counter[Cell] = Counter()
    seen = set()
    for machine, period, slot, item, quantity, fill_to in rows(
        plan.fills, "location", "period", "slot", "item", "quantity", "fill_to"
    ):
        cell, where = (machine, period, item), f"{machine}: slot {slot or 'without a name'}"
        shared[cell] += quantity
        if (machine, period, slot, slot or item) in seen:
            yield f"{where} is filled twice in period {period}"
        seen.add((machine, period, slot, slot or item))
        if slot and coils.after(machine, period).get(slot, "") != item:
            yield f"{where} does not hold {item or 'nothing'} in period {period}"
        elif item and towers.at(*cell):
            room = (
                coils.size(machine, slot, item)
                if slot
                else coils.unlisted_room(cell, towers.at(*cell))
            )
            if fill_to > room:
                yield f"{where} is filled to {fill_to} in period {period}, but holds {room}"
    for cell in {**brought, **shared}:
        if brought[cell] != shared[cell]:
            yield f"{_load(cell)} is {brought[cell]}, but its fills add up to {shared[cell]}"
    for machine, period, slot in (
        [] if plan.swaps is None else rows(plan.swaps, "location", "period", "slot")
    ):
        if (machine, period, slot, slot) not in seen:
            yield f"{machine}: slot {slot} changes in period {period}, but has no row in fills"


def _load(cell: Cell) -> str:
    return "{0}: the load of {2} in period {1}".format(*cell)
