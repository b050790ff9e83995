"""Loads of short-lived items for a linked plan, whose search takes stock to keep for ever."""

import numpy as np

from planning.optimize.task import SolverTask
from planning.simulate import DEPOT, Decisions, play


def with_fresh_levels(task: SolverTask, plan: Decisions) -> Decisions:
    """Each depot's trip fills up to what sells within the shelf life, where that earns more."""
    group, trips = task.group, task.group.trips
    passed_on = (plan.quantity[:, plan.used & (trips.origin != DEPOT)] > 0).any(axis=1)
    items = (group.dates.life < group.calendar.periods) & ~passed_on
    if not items.any():
        return plan
    room = group.room(plan.towers)[:, trips.destination, trips.arrival]
    level = np.minimum(room, task.rules.load_limits(group, plan.price))
    changed = items[:, None] & plan.used & (trips.origin == DEPOT)
    trial = plan.copy()
    trial.quantity[changed] = trial.fill_to[changed] = level[changed]
    before, after = (play(group, some, task.draws).item_profits for some in (plan, trial))
    loses = after <= before
    trial.quantity[loses], trial.fill_to[loses] = plan.quantity[loses], plan.fill_to[loses]
    return trial
