"""Shares the room in overloaded vans between their machines, through the master problem."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from planning.optimize.bids import TripOffer
from planning.optimize.shared_limits.master import MasterProblem
from planning.optimize.vans.groups import LoadOffer
from planning.optimize.vans.loads import SLACK, LoadBudget
from planning.optimize.vans.routing import RoutingResult
from planning.optimize.vans.state import NONE
from planning.optimize.vans.territory import Territory
from planning.simulate import Array

LEAN_SHARE = 0.8  # of the search's loads, as an offer that makes room for others
BOUNDLESS = 1e12  # in place of a capacity that is blank


def budgets_to_try(territory: Territory, routing: RoutingResult) -> list[tuple[LoadBudget, ...]]:
    """For each machine. The first is what the search counted on, so all the first ones fit."""
    rounds = _round_numbers(territory, routing)
    on_board = _by_round(territory, routing, routing.brought)[rounds]
    capacity = territory.streets.capacity[routing.van].clip(0, BOUNDLESS)
    ample = routing.brought * capacity / on_board.clip(SLACK)
    return [
        (
            LoadBudget(counted, stock_ahead=True),
            *map(LoadBudget, (counted, most, LEAN_SHARE * counted)),
        )
        for counted, most in zip(routing.brought, ample, strict=True)
    ]


def share_out_room(
    territory: Territory,
    routing: RoutingResult,
    offers: Mapping[str, Sequence[LoadOffer]],
    deadline: float,
) -> Iterator[tuple[str, int]]:
    """Each machine that cannot have its first offer, with the number of the one that it gets.

    Its first offer is its load as it likes it, and the others follow `budgets_to_try`.
    """
    bidders = {m: offers[name] for m, name in enumerate(territory.machines) if name in offers}
    capacity = np.tile(territory.streets.capacity, routing.van.shape[1]) + SLACK
    fixed, wanted = routing.brought.copy(), routing.brought.copy()
    for m, theirs in bidders.items():
        fixed[m], wanted[m] = 0, theirs[0].sizes
    if not bidders or (_by_round(territory, routing, wanted) <= capacity).all():
        return
    room = (capacity - _by_round(territory, routing, fixed)).clip(0, BOUNDLESS)
    master, rounds = MasterProblem(len(bidders), room, deadline), _round_numbers(territory, routing)
    for g, (m, theirs) in enumerate(bidders.items()):
        days = np.flatnonzero(routing.van[m] != NONE)
        for n in (*range(1, len(theirs)), 0):
            usage = {int(rounds[m, d]): float(theirs[n].sizes[d]) for d in days}
            master.add(g, TripOffer((n,), theirs[n].worth), usage)
    for m, chosen in zip(bidders, master.choose(), strict=True):
        if n := chosen.trips[0]:
            yield territory.machines[m], n


def _round_numbers(territory: Territory, routing: RoutingResult) -> Array:
    """(M, D) a number for the round of each visit."""
    return np.arange(routing.van.shape[1]) * len(territory.vans) + routing.van.clip(0)


def _by_round(territory: Territory, routing: RoutingResult, sizes: Array) -> Array:
    visits, rounds = routing.van != NONE, routing.van.shape[1] * len(territory.vans)
    return np.bincount(_round_numbers(territory, routing)[visits], sizes[visits], rounds)
