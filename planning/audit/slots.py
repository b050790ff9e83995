"""Checks that need slots.csv: tower types, and the swaps that name slots."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from planning.audit.in_force import RulesInForce
from planning.audit.reading import arrivals
from planning.audit.timeline import Timeline
from planning.domain.plan import Plan
from planning.domain.problem import Problem


def check_tower_types(machine: Timeline, rules: RulesInForce) -> Iterator[str]:
    if machine.name not in rules.slot_types:
        return
    available = Counter(rules.slot_types[machine.name])
    types = np.array([rules.item_types.get(item, "") for item in machine.items], dtype=object)
    for tower_type in sorted(set(types) - {""}):
        needed = machine.towers[:, types == tower_type].sum(axis=1)
        misfits = np.maximum(0, needed - available[tower_type])
        for period in np.flatnonzero(np.diff(misfits) > 0) + 1:
            yield (
                f"items of type {tower_type} get {needed[period]:.0f} towers in period {period}, "
                f"but it has {available[tower_type]} of that type"
            )


def check_swaps(problem: Problem, plan: Plan) -> Iterator[str]:
    """Follow the swaps slot by slot, as the driver will."""
    if plan.swaps is None:
        return
    network = problem.network
    slots = network.slots_on(network.settings.date).fillna({"item": "", "tower_type": ""})
    holds = {(slot.location, slot.slot): slot.item for slot in slots.itertuples()}
    takes = {(slot.location, slot.slot): slot.tower_type for slot in slots.itertuples()}
    needs = network.catalogue["tower_type"].dropna().to_dict()
    visits = arrivals(plan)
    for swap in plan.swaps.fillna("").sort_values("period").itertuples():
        slot, where = (swap.location, swap.slot), f"{swap.location}: slot {swap.slot}"
        if slot not in holds:
            yield f"{where} does not exist"
            continue
        if (swap.location, swap.period) not in visits:
            yield f"{where} changes in period {swap.period}, when no vehicle arrives"
        if holds[slot] != swap.item_out:
            yield f"{where} does not hold {swap.item_out or 'nothing'} in period {swap.period}"
        if needs.get(swap.item_in, takes[slot]) != takes[slot]:
            yield f"{where} is of the wrong type for {swap.item_in}"
        holds[slot] = swap.item_in
