"""Slots with their own capacities, as the room that each count of towers gives an item."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from planning.domain.slotting import MachineSlots, NamedSwap
from planning.simulate.decisions import Decisions
from planning.simulate.group import Group


def with_likely_coils(group: Group, slots: Sequence[MachineSlots]) -> Group:
    """The group with the room that its items have, and would probably have with other towers."""
    if not any(machine.has_capacities for machine in slots):
        return group
    holds = np.ones((*group.shape[:2], group.towers.max() + 2), np.int64)
    holds[:, :, 0] = 0
    for m, machine in enumerate(slots):
        holds[:, m, 1 : machine.towers + 1] = list(machine.likely_towers(group.items))
    room, towers = holds.cumsum(axis=2), group.opening_towers.clip(1)
    held = np.take_along_axis(room, towers[:, :, None], axis=2)[:, :, 0]
    capacity = (-(-held // towers)).max(axis=1)
    extra = room - capacity[:, None, None] * np.arange(room.shape[2])
    return replace(group, tower_capacity=capacity, extra_room=extra, slots=tuple(slots))


def with_coils_of(
    group: Group, plan: Decisions, swaps: Mapping[str, Sequence[NamedSwap]] | None = None
) -> Group:
    """The group with the room of the very slots that this plan's items get.

    `swaps` names them, by machine, if that is settled. Where an item has the same number of
    towers twice, in other slots, the earlier room counts.
    """
    if group.extra_room is None:
        return group
    extra, visited = group.extra_room.copy(), plan.visited(group)
    for m, (name, machine) in enumerate(zip(group.machines, group.slots, strict=True)):
        periods = np.flatnonzero(visited[m])
        counts = plan.towers[:, m, periods].T.tolist()
        layouts = [+Counter(dict(zip(group.items, towers, strict=True))) for towers in counts]
        if swaps is None:
            states = list(machine.follow(layouts))
        else:
            states = [machine.swapped(swaps.get(name, ()), t + 1) for t in periods.tolist()]
        for towers, slots in zip(counts[::-1], states[::-1], strict=True):
            for k, n in enumerate(towers):
                if n:
                    room = machine.room(slots, group.items[k], n)
                    extra[k, m, n] = room - n * group.tower_capacity[k]
    return replace(group, extra_room=extra)
