"""Names the slots in which a plan's swaps and loads are made."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.slotting import Layout, MachineSlots, Slot, machine_slots
from planning.domain.tables.plan import FILLS, SWAPS
from planning.inventory.fills import Coil, share_load

Visit = tuple[str, int]  # machine and period


class SlottedVisit:
    """A machine's slots before and after a visit."""

    def __init__(
        self, machine: MachineSlots, layout: Layout, before: Sequence[Slot], after: Sequence[Slot]
    ) -> None:
        self._machine, self._layout = machine, layout
        self.changes = [(old, new) for old, new in zip(before, after, strict=True) if old != new]
        self._coils: dict[str, list[Coil]] = defaultdict(list)
        for old, new in zip(before, after, strict=True):
            if new.item:
                coil = Coil(new.label, machine.holds(new, new.item), old != new)
                self._coils[new.item].append(coil)
        self._after = after

    def coils(self, item: str) -> list[Coil]:
        listed = self._coils.get(item, [])
        unlisted = self._layout[item] - len(listed)
        if unlisted <= 0 and listed:
            return listed
        return [*listed, Coil(None, unlisted * self._machine.usual[item], False)]

    def room(self, item: str) -> int:
        return self._machine.room(self._after, item, self._layout[item])

    def fills(self, loads: dict[str, tuple[int, int]]) -> Iterator[tuple]:
        """Slot, item, quantity and fill_to, given each item's quantity and level."""
        for item, (quantity, level) in loads.items():
            coils = self.coils(item)
            level = min(level, sum(coil.capacity for coil in coils))
            for coil, share in zip(coils, share_load(coils, quantity, level), strict=True):
                yield coil.slot, item, *share
        # Stock from a slot that an item loses is moved into its others.
        for item in {slot.item for pair in self.changes for slot in pair} - loads.keys():
            yield from ((coil.slot, item, 0, coil.capacity) for coil in self._coils.get(item, ()))
        yield from ((new.label, None, 0, 0) for _, new in self.changes if not new.item)


def with_slots(problem: Problem, plan: Plan) -> Plan:
    """The plan with `SWAPS` and `FILLS` rows, if the network has slots.

    Each visit changes the fewest slots that give it its towers. A load that its slots turn out
    to have no room for is cut to fit.
    """
    if problem.network.slots.empty:
        return replace(plan, swaps=None, fills=None)
    visits = dict(_slotted_visits(machine_slots(problem), plan))
    transfers = _within_room(plan.transfers, visits, problem.network.capacity.largest_slot.index)
    swaps = [
        (*visit, old.label, old.item or None, new.item or None)
        for visit, slotted in visits.items()
        for old, new in slotted.changes
    ]
    loads = _loads(transfers, visits)
    fills = [(*v, *fill) for v, slotted in visits.items() for fill in slotted.fills(loads[v])]
    return replace(
        plan,
        transfers=transfers,
        swaps=SWAPS.merge([SWAPS.of(swaps)]),
        fills=FILLS.merge([FILLS.conform(pd.DataFrame(fills, columns=FILLS.names))]),
    )


def _rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple]:
    return zip(*(frame[name].tolist() for name in columns), strict=True)


def _slotted_visits(
    machines: dict[str, MachineSlots], plan: Plan
) -> Iterator[tuple[Visit, SlottedVisit]]:
    spans = defaultdict(list)
    for name, *span in _rows(
        plan.towers, "location", "item", "first_period", "last_period", "towers"
    ):
        spans[name].append(span)
    periods = defaultdict(list)
    for name, period in sorted(set(_rows(plan.transfers, "destination", "arrival_period"))):
        periods[name].append(period)
    for name, machine in machines.items():
        layouts = [
            Counter({item: n for item, first, last, n in spans[name] if first <= period <= last})
            for period in periods[name]
        ]
        before = machine.slots
        for period, layout, after in zip(
            periods[name], layouts, machine.follow(layouts), strict=True
        ):
            yield (name, period), SlottedVisit(machine, layout, before, after)
            before = after


def _within_room(
    transfers: pd.DataFrame, visits: dict[Visit, SlottedVisit], sized: pd.Index
) -> pd.DataFrame:
    if not (is_sized := transfers["destination"].isin(sized).to_numpy()).any():
        return transfers
    room = np.full(len(transfers), np.inf)
    rows = _rows(transfers[is_sized], "destination", "arrival_period", "item")
    room[is_sized] = [visits[machine, period].room(item) for machine, period, item in rows]
    limits = transfers[["quantity", "fill_to"]]
    return transfers.assign(**limits.astype(float).clip(upper=room, axis=0).astype(limits.dtypes))


def _loads(
    transfers: pd.DataFrame, visits: dict[Visit, SlottedVisit]
) -> dict[Visit, dict[str, tuple[int, int]]]:
    """By visit and item, what its vehicles bring in all, and their highest level."""
    loads: dict[Visit, dict[str, tuple[int, int]]] = defaultdict(dict)
    columns = ("destination", "arrival_period", "item", "quantity", "fill_to")
    for machine, period, item, quantity, level in _rows(transfers, *columns):
        if quantity and (visit := visits.get((machine, period))):
            brought, highest = loads[machine, period].get(item, (0, 0))
            level = visit.room(item) if level is pd.NA else level
            loads[machine, period][item] = brought + quantity, max(highest, level)
    return loads
