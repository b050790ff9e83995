"""Which groups are solved together. Those that share a limit must be."""

import math
from collections.abc import Iterator

import numpy as np

from planning.domain.problem import Problem
from planning.optimize.rules import Rulebook
from planning.optimize.shared_limits import limits_in_force
from planning.optimize.vans.territory import divide
from planning.optimize.workers import LINKED_WORK
from planning.simulate import DEPOT, Array, Fleet, components

WORK_WORTH_A_SHARD = 2000
VAN_WORK = 10  # routing a machine takes about as long as planning this many

Members = tuple[int, ...]  # a group's machines, as positions in the fleet


def count_shards(problem: Problem, most: int) -> int:
    """How many shards are worth their overhead."""
    if most <= 1:
        return 1
    fleet = Fleet(problem)
    clusters = _clusters(fleet, Rulebook(problem.network), estimate_work(fleet, rolling=True))
    total = sum(sum(cluster.values()) for cluster in clusters)
    total += VAN_WORK * len(problem.network.van_served)
    return max(1, min(most, len(clusters), math.ceil(total / WORK_WORTH_A_SHARD)))


def estimate_work(fleet: Fleet, rolling: bool) -> dict[Members, int]:
    """Each group's size, in units of a depot-fed machine."""
    trips = fleet.timetable
    returns = not rolling and fleet.settings.recovery.leftover < 1
    senders = set(trips.origin[(trips.destination != DEPOT) | returns].tolist())
    return {
        members: len(members) * LINKED_WORK if senders.intersection(members) else 1
        for members in fleet.linked()
    }


def share_of(
    fleet: Fleet, book: Rulebook, work: dict[Members, int], shard: int, shards: int
) -> list[Members]:
    """One shard's groups. Each cluster, largest first, goes to the shard with least to do."""
    if not 0 <= shard < shards:
        raise ValueError(f"there is no shard {shard} of {shards}")
    load, ours = np.zeros(shards), []
    for cluster in sorted(_clusters(fleet, book, work), key=lambda c: -sum(c.values())):
        load[lightest := load.argmin()] += sum(cluster.values())
        if lightest == shard:
            ours += list(cluster)
    return sorted(ours)


def _clusters(fleet: Fleet, book: Rulebook, work: dict[Members, int]) -> list[dict[Members, int]]:
    pairs = [(members[0], machine) for members in work for machine in members[1:]]
    for ties in (
        *(limit.tied_machines(fleet) for limit in limits_in_force(book)),
        _by_depot(fleet),
    ):
        pairs += [(tied[0], machine) for tied in ties for machine in tied[1:]]
    labels = components(len(fleet.machines), *np.array(pairs, int).reshape(-1, 2).T)
    clusters: dict[int, dict[Members, int]] = {}
    for members, size in work.items():
        clusters.setdefault(labels[members[0]], {})[members] = size
    return list(clusters.values())


def _by_depot(fleet: Fleet) -> Iterator[Array]:
    """For each depot whose stock is counted, the machines that it may supply."""
    network, trips = fleet.network, fleet.timetable
    for depot in sorted(fleet.limited_depots):
        supplied = [trips.destination[(trips.origin_name == depot) & (trips.destination != DEPOT)]]
        for machines, vans in divide(network):
            if (network.roads.vans["depot"][vans] == depot).any():
                supplied.append(fleet.machines.get_indexer(machines))
        yield np.concatenate(supplied)
