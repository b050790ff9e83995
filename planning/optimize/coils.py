"""Fits a solver's loads to the slots that its swaps turn out to give each item."""

import numpy as np

from planning.optimize.task import SolverTask
from planning.simulate import DEPOT, Decisions, play, with_coils_of


def settle_coils(task: SolverTask, plan: Decisions) -> tuple[SolverTask, Decisions]:
    """The task with the true room, and the plan with more goods wherever more room pays.

    Less room needs no change, since a load counts only up to the room.
    """
    likely, trips = task.group, task.group.trips
    group = with_coils_of(likely, plan)
    task = task.steered(group, task.rules)
    expected, true = likely.room(plan.towers), group.room(plan.towers)
    if not (true > expected).any():
        return task, plan
    gained = np.diff(true - expected, prepend=0).clip(0)
    at = slice(None), trips.destination, trips.arrival
    to_the_top = (plan.fill_to >= expected[at]) & (true[at] > expected[at])
    to_the_top &= plan.used & (trips.origin == DEPOT) & (trips.destination != DEPOT)
    load = np.minimum(plan.quantity, plan.levels(likely)) + gained[at]
    load = np.minimum(load, task.rules.load_limits(group, plan.price))
    fuller = plan._replace(
        quantity=np.ascontiguousarray(np.where(to_the_top, load, plan.quantity)),
        fill_to=np.ascontiguousarray(np.where(to_the_top, true[at], plan.fill_to)),
    )
    before, after = (play(group, trial, task.draws).item_profits for trial in (plan, fuller))
    loses = after < before
    fuller.quantity[loses], fuller.fill_to[loses] = plan.quantity[loses], plan.fill_to[loses]
    return task, fuller
