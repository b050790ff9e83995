"""Plans a machine that only depots supply, without a MILP."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planning.optimize.rolling import LONGEST_CYCLE_DAYS, days_to_sell_a_load
from planning.optimize.rules import VisitWindow
from planning.optimize.single_machine.bid import PathBid
from planning.optimize.single_machine.loads import Tuning
from planning.optimize.single_machine.prices import price_schedules
from planning.optimize.single_machine.search import (
    VisitPattern,
    best_in_long_run,
    best_over_horizon,
)
from planning.optimize.single_machine.stretches import Stretches
from planning.optimize.single_machine.waste import shortest_life
from planning.optimize.task import Candidate, SolverTask
from planning.simulate import DEPOT, Array, Decisions, Group

METHOD = "shortest path"


@dataclass(frozen=True, eq=False, kw_only=True)
class SingleMachineCandidate(Candidate):
    bid: PathBid


class SingleMachineSolver:
    def supports(self, group: Group, rolling: bool) -> bool:
        """It sends nothing back, which pays only as a horizon ends."""
        trips = group.trips
        between_machines = (trips.origin != DEPOT) & (trips.destination != DEPOT)
        if len(group.machines) > 1 or between_machines.any():
            return False
        return rolling or group.leftover == 1 or not (trips.destination == DEPOT).any()

    def days_beyond(self, group: Group) -> int:
        """Room for the time that a full load takes to sell, and for any visit to be the last."""
        selling = min(days_to_sell_a_load(group), LONGEST_CYCLE_DAYS) * group.mean.any()
        return max(group.calendar.days, 7, math.ceil(selling))

    def solve(self, task: SolverTask, awarded: Array | None = None) -> Iterator[Candidate]:
        if awarded is not None:  # its bid was exact, so these very visits are the ones to make
            trips = task.group.trips
            periods = trips.arrival[awarded & (trips.origin == DEPOT)].tolist()
            visits = tuple(VisitWindow.exactly(0, t) for t in periods)
            rules = replace(task.rules, windows=task.rules.windows + visits)
            task = task.steered(task.group, rules)
        return solve_single_machine(task)

    def bid(self, task: SolverTask, candidate: Candidate) -> PathBid:
        assert isinstance(candidate, SingleMachineCandidate)
        return candidate.bid


def solve_single_machine(task: SolverTask) -> Iterator[Candidate]:
    schedules = price_schedules(task)
    stretches = Stretches.tabulate(task, schedules)
    cost, trip = stretches.nodes.cheapest(task.group.trips.cost)
    if task.rolling:
        pattern, basis = best_in_long_run(stretches, cost, shortest_life(task.group))
    else:
        pattern = basis = best_over_horizon(stretches, cost)
    tuning = Tuning(task, _skeleton(task.group, pattern, trip), schedules[0])
    if not task.is_draft:
        _tune(tuning, schedules)
    bid = PathBid(stretches.nodes, basis.arc_profits, task.group.trips.cost)
    yield SingleMachineCandidate(tuning.best, METHOD, bid=bid)


def _tune(tuning: Tuning, schedules: Array) -> None:
    if len(schedules) > 1:
        tuning.choose_schedules(schedules)
    tuning.tune_loads()
    if tuning.group.prices.shape[2] > 1:
        tuning.tune_prices()
        tuning.tune_loads()


def _skeleton(group: Group, pattern: VisitPattern, trip: Array) -> Decisions:
    """The pattern's trips and towers. Beyond the horizon, visits go on at their last pace."""
    decisions, path = Decisions.idle(group), pattern.path
    periods = pattern.stretches.nodes.period
    pace = path[-1] - path[-2] if len(path) > 1 else len(periods)
    decisions.used[trip[[*path[:-1], *range(path[-1], len(periods) - 1, pace)]]] = True
    for node, towers in zip(path[:-1], pattern.layouts[1:], strict=True):
        decisions.towers[:, 0, periods[node] :] = np.asarray(towers)[:, None]
    return decisions
