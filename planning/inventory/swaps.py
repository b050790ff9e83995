"""Names the slots in which a plan's changes of towers are made."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.tables.plan import SWAPS

EMPTY = ""
# What it costs to give a slot to an item. Each cost outweighs any number of the next.
WRONG_TYPE = 1e12
LEFT_UNLISTED = 1e8  # the item goes into a tower that slots.csv does not name
CHANGED = 1e4
WASTED_TYPE = 1.0  # an item that fits anywhere takes a slot that others may need later


@dataclass
class Slot:
    label: str
    item: str
    tower_type: str


def with_slots(problem: Problem, plan: Plan) -> Plan:
    """The plan with the tables that name slots, if the network has any."""
    return replace(plan, swaps=assign_slots(problem, plan) if len(problem.network.slots) else None)


def assign_slots(problem: Problem, plan: Plan) -> pd.DataFrame:
    """`SWAPS` rows: the fewest slot changes that give each visit its planned towers."""
    network = problem.network
    listed = network.slots_on(network.settings.date).fillna({"item": EMPTY, "tower_type": EMPTY})
    slots: dict[str, list[Slot]] = {}
    for machine, *cells in _rows(listed, "location", "slot", "item", "tower_type"):
        slots.setdefault(machine, []).append(Slot(*cells))
    needs = network.catalogue["tower_type"].dropna().to_dict()

    layouts: dict[str, Counter[str]] = {machine: Counter() for machine in slots}
    for machine, item, towers in _rows(problem.opening, "location", "item", "towers"):
        if machine in layouts:
            layouts[machine][item] = towers
    swaps = []
    for machine, period, layout in _layouts_at_visits(plan, slots):
        if layout != layouts[machine]:
            unlisted = layouts[machine] - Counter(slot.item for slot in slots[machine])
            for slot, item in _changes(slots[machine], layout - unlisted, needs):
                swaps.append((machine, period, slot.label, slot.item or None, item or None))
                slot.item = item
            layouts[machine] = layout
    return SWAPS.merge([SWAPS.of(swaps)])


def _rows(frame: pd.DataFrame, *columns: str) -> Iterator[tuple]:
    return zip(*(frame[name].tolist() for name in columns), strict=True)


def _layouts_at_visits(
    plan: Plan, machines: Mapping[str, object]
) -> Iterator[tuple[str, int, Counter[str]]]:
    spans: dict[str, list[tuple]] = {machine: [] for machine in machines}
    columns = ("location", "item", "first_period", "last_period", "towers")
    for machine, *span in _rows(plan.towers, *columns):
        if machine in spans:
            spans[machine].append(tuple(span))
    visits = plan.transfers[["destination", "arrival_period"]].drop_duplicates()
    for machine, period in sorted(_rows(visits, "destination", "arrival_period")):
        if machine in spans:
            layout = {item: n for item, first, last, n in spans[machine] if first <= period <= last}
            yield machine, period, Counter(layout)


def _changes(
    slots: list[Slot], layout: Counter[str], needs: Mapping[str, str]
) -> list[tuple[Slot, str]]:
    """An assignment of the layout's towers to slots, as the slots that change."""
    wanted = sorted(layout.elements())
    columns = wanted + [EMPTY] * len(slots)
    holds, takes = (
        np.array([[getattr(s, name)] for s in slots]) for name in ("item", "tower_type")
    )
    items, types = np.array(columns), np.array([needs.get(item, EMPTY) for item in columns])
    changed = holds != items
    cost = CHANGED * changed + LEFT_UNLISTED * (items == EMPTY)
    cost += WRONG_TYPE * (changed & (types != EMPTY) & (types != takes))
    cost += WASTED_TYPE * (changed & (items != EMPTY) & (types != takes))
    chosen = zip(*linear_sum_assignment(cost), strict=True)
    return [(slots[row], columns[column]) for row, column in chosen if changed[row, column]]
