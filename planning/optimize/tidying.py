"""Makes a plan's loads read as they play out.

To a search, a load that finds nothing to take or no room to fill costs nothing, so it leaves many.
"""

import numpy as np

from planning.optimize.linked.relays import kept_fresh
from planning.optimize.task import SolverTask
from planning.simulate import DEPOT, Array, Decisions, Draws, Ledger, play, play_item

MOST_SCENARIOS, FEWEST_SCENARIOS = 1024, 128
MOST_CELLS = 50_000_000  # items times machines times periods times scenarios
NEVER, RARELY = 0.01, 0.1  # chances that a row moves a unit
TRIFLE = 1e-3  # of what an item earns at a machine; a row that rarely moves must earn more


def with_tidy_loads(task: SolverTask, decisions: Decisions) -> Decisions:
    """The plan without rows that hardly ever move a unit, and with no load above its greatest use.

    Only loads change. A machine that gives up no goods has its loads sized by its own solver.
    """
    group = task.group
    if (group.trips.origin == DEPOT).all() or not decisions.used.any():
        return decisions
    size = int(np.clip(MOST_CELLS // np.prod(group.shape), FEWEST_SCENARIOS, MOST_SCENARIOS))
    draws, plan = task.scenarios.draw(group, "tidy", size), decisions.copy()
    plan.quantity[:] = plan.loads(group)
    required = _required(task, plan)
    while True:  # without one row, the next along the chain may have nothing to take
        most, chance = _use_of_loads(task, plan, draws)
        plan.quantity[:] = np.maximum(most, required)
        if not _drop_idle_rows(task, plan, draws, chance, required):
            fresh = kept_fresh(group, task.rules, plan)  # a load may have counted on a dropped row
            if fresh is plan:
                break
            plan, required = fresh, np.minimum(required, fresh.quantity)
    plan.leave[most == 0] = 0
    return plan


def _required(task: SolverTask, plan: Decisions) -> Array:
    """(K, R) the part of each load that stays: for must_stock, or as the stock is in doubt."""
    trips, rules = task.group.trips, task.rules
    required, owed = np.zeros_like(plan.quantity), rules.least_load.max(axis=2)
    for r in np.flatnonzero(plan.used & (trips.destination != DEPOT)):
        m = trips.destination[r]
        for_empty_towers = rules.fill_up[m] and trips.origin[r] == DEPOT
        load = plan.quantity[:, r]
        required[:, r] = load if for_empty_towers else np.minimum(load, owed[:, m])
        if trips.origin[r] == DEPOT:  # only a depot is sure to have the goods
            owed[:, m] = (owed[:, m] - required[:, r]).clip(0)
    return required


def _use_of_loads(task: SolverTask, plan: Decisions, draws: Draws) -> tuple[Array, Array]:
    """(K, R) the most that each row moves in any scenario, and the chance that it moves a unit."""
    group = task.group
    from_depot, to_depot = group.trips.origin == DEPOT, group.trips.destination == DEPOT
    most, moves = np.zeros_like(plan.quantity), np.zeros(plan.quantity.shape)
    for s in range(draws.size):  # the simulator only keeps sums over its scenarios
        one = Draws(draws.cell, draws.demand[:, [s]].copy(), draws.opening[:, :, [s]].copy())
        ledger = play(group, plan, one).ledger
        most = np.maximum(most, np.where(from_depot, ledger.unloaded, ledger.loaded))
        moves += np.where(to_depot, ledger.loaded, ledger.unloaded) > 0
    return most, moves / draws.size


def _drop_idle_rows(
    task: SolverTask, plan: Decisions, draws: Draws, chance: Array, required: Array
) -> bool:
    """Set their quantities to 0, and say whether there were any."""
    group, dropped = task.group, False
    ledger = Ledger.blank(group, draws.size)
    for k, r in np.argwhere((plan.quantity > 0) & (chance < RARELY) & (required == 0)).tolist():
        before = play_item(k, group.for_kernel, plan, draws, ledger)
        load, plan.quantity[k, r] = plan.quantity[k, r], 0
        loss = before - play_item(k, group.for_kernel, plan, draws, ledger)
        if chance[k, r] >= NEVER and loss > TRIFLE * abs(before) / len(group.machines):
            plan.quantity[k, r] = load
        else:
            dropped = True
    return dropped
