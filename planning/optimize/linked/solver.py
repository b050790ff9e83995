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
from planning.simulate import Array, Group, play


class LinkedSolver:
    def supports(self, group: Group, rolling: bool) -> bool:
        return True

    def days_beyond(self, group: Group) -> int:
        return math.ceil(group.calendar.days / 2)

    def solve(self, task: SolverTask, awarded: Array | None = None) -> Iterator[Candidate]:
        from planning.optimize.linked.solve import solve_linked  # slow, and most fleets need none

        group = with_lasting_swaps(task.group) if task.rolling else task.group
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
