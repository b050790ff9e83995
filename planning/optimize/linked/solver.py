"""The linked search as the planner sees it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planning.optimize.bids import TripBid
from planning.optimize.linked.freshness import with_fresh_levels
from planning.optimize.par import par_decisions
from planning.optimize.rolling import with_lasting_swaps
from planning.optimize.rules import with_regular_restocking
from planning.optimize.task import Candidate, SolverTask
from planning.simulate import Array, Group, play, standstill_losses


class LinkedSolver:
    def supports(self, group: Group, rolling: bool) -> bool:
        return True

    def days_beyond(self, group: Group) -> int:
        return math.ceil(group.calendar.days / 2)

    def solve(self, task: SolverTask, awarded: Array | None = None) -> Iterator[Candidate]:
        from planning.optimize.linked.solve import solve_linked  # slow, and most fleets need none

        group = with_lasting_swaps(task.group) if task.rolling else task.group
        group = _with_repairs_credited(group, task.rules.trip_allowed)
        rules, start = with_regular_restocking(group, task.rules), par_decisions(group, task.rules)
        for found in solve_linked(replace(task, group=group, rules=rules, start=start)):
            yield replace(found, decisions=with_fresh_levels(task, found.decisions))

    def bid(self, task: SolverTask, candidate: Candidate) -> TripBid:
        plan = candidate.decisions
        profit = play(task.group, plan, task.draws).profit

        def loss_without(r: int) -> float:
            used = plan.used & (np.arange(len(plan.used)) != r)
            return max(1e-3, profit - play(task.group, plan._replace(used=used), task.draws).profit)

        return TripBid.of(task.group, task.rules, plan, loss_without)


def _with_repairs_credited(group: Group, allowed: Array) -> Group:
    """The search prices each trip alone, so the first to a fault earns what mending it saves."""
    if not group.stalled.any():
        return group
    trips, losses = group.trips, standstill_losses(group)
    cost = trips.cost.copy()
    for m in np.flatnonzero(losses[:, -1]):
        if len(options := np.flatnonzero(allowed & (trips.destination == m))):
            r = options[np.lexsort((cost[options], trips.arrival[options]))[0]]
            cost[r] -= losses[m, -1] - losses[m, trips.arrival[r]]
    return replace(group, trips=replace(trips, cost=cost))
