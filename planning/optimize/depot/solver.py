"""Plans a machine that only depots supply, without a MILP."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning.optimize.depot.graph import Nodes
from planning.optimize.depot.loads import Tuning
from planning.optimize.depot.prices import price_schedules
from planning.optimize.depot.search import Pattern, best_in_long_run, best_over_horizon
from planning.optimize.depot.stretches import Stretches
from planning.optimize.task import Candidate, Task
from planning.simulate import DEPOT, Array, Decisions, Group

METHOD = "shortest path"


@dataclass(frozen=True, eq=False, kw_only=True)
class DepotFedCandidate(Candidate):
    """It also tells what any other visits would earn, which max_stops needs to know."""

    nodes: Nodes
    arc_profits: Array


def is_depot_fed(group: Group, rolling: bool) -> bool:
    """Whether this solver suits. It sends nothing back, which pays only as a horizon ends."""
    trips = group.trips
    if len(group.machines) > 1 or ((trips.origin != DEPOT) & (trips.destination != DEPOT)).any():
        return False
    return rolling or group.leftover == 1 or not (trips.destination == DEPOT).any()


def solve_depot_fed(task: Task) -> Iterator[Candidate]:
    schedules = price_schedules(task)
    stretches = Stretches.tabulate(task, schedules)
    cost, trip = stretches.nodes.cheapest(task.group.trips.cost)
    if task.rolling:
        pattern, basis = best_in_long_run(stretches, cost)
    else:
        pattern = basis = best_over_horizon(stretches, cost)
    tuning = Tuning(task, _skeleton(task.group, pattern, trip), schedules[0])
    if len(schedules) > 1:
        tuning.choose_schedules(schedules)
    tuning.tune_loads()
    if task.group.prices.shape[2] > 1:
        tuning.tune_prices()
        tuning.tune_loads()
    yield DepotFedCandidate(
        tuning.best, METHOD, nodes=stretches.nodes, arc_profits=basis.arc_profits
    )


def _skeleton(group: Group, pattern: Pattern, trip: Array) -> Decisions:
    """The pattern's trips and towers. Beyond the horizon, visits go on at their last pace."""
    decisions, path = Decisions.idle(group), pattern.path
    periods = pattern.stretches.nodes.period
    pace = path[-1] - path[-2] if len(path) > 1 else len(periods)
    decisions.used[trip[[*path[:-1], *range(path[-1], len(periods) - 1, pace)]]] = True
    for node, towers in zip(path[:-1], pattern.layouts[1:], strict=True):
        decisions.towers[:, 0, periods[node] :] = np.asarray(towers)[:, None]
    return decisions
