"""Slots with their own capacities, as the room that each count of towers gives an item."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planning.domain.slotting import MachineSlots
from planning.simulate.decisions import Decisions
from planning.simulate.group import Array, Group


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


def with_coils_of(group: Group, plan: Decisions) -> Group:
    """The group with the room of the very slots that this plan's items get.

    Where an item has the same number of towers twice, in other slots, the earlier room counts.
    """
    room, visited = np.zeros_like(plan.towers), plan.visited(group)
    for m, machine in enumerate(group.slots):
        periods = np.flatnonzero(visited[m])
        counts = plan.towers[:, m, periods].T.tolist()
        layouts = [+Counter(dict(zip(group.items, towers, strict=True))) for towers in counts]
        for t, layout, slots in zip(periods, layouts, machine.follow(layouts), strict=True):
            room[:, m, t] = [layout[i] and machine.room(slots, i, layout[i]) for i in group.items]
    return with_known_room(group, plan.towers, room)


def with_known_room(group: Group, towers: Array, room: Array) -> Group:
    """Both are (K, M, T). A room of 0 is not known."""
    if group.extra_room is None:
        return group
    extra = group.extra_room.copy()
    for t in np.flatnonzero(room.any(axis=(0, 1)))[::-1]:
        k, m = np.nonzero(room[:, :, t])
        count = towers[k, m, t]
        extra[k, m, count] = room[k, m, t] - count * group.tower_capacity[k]
    return replace(group, extra_room=extra)
