"""The stretch tables are an evaluator of their own, so they must agree with the simulator."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from planning.optimize.single_machine.prices import price_schedules
from planning.optimize.single_machine.stretches import Stretches
from planning.simulate import Decisions, play
from tests.builders import make_problem
from tests.optimize.helpers import steady, task_of

DAYS = 5


def filling_task(seed):
    """Each visit fills the towers, and a load that is not needed costs nothing."""
    rng = np.random.default_rng(seed)
    demand = [
        row
        for item, price in (("Cola", 2.5), ("Chips", 1.5))
        for row in steady("Lobby", item, price, rng.uniform(1, 6), DAYS, sd=3)
    ]
    stock = [("Lobby", "Cola", rng.integers(21), 2, 2.5), ("Lobby", "Chips", 3, 1, 1.5)]
    recovery = {"leftover": rng.choice([0.4, 1]), "removed": 0.9, "unused": 1}
    task = task_of(make_problem(stock, demand, horizon_days=DAYS, recovery=recovery))
    return replace(task, rules=replace(task.rules, fill_up=np.array([True])))


@pytest.mark.parametrize("seed", range(4))
def test_any_visits_earn_what_the_simulator_says(seed):
    task = filling_task(seed)
    group, stretches = task.group, Stretches.tabulate(task, price_schedules(task))
    options = stretches.cabinet.first_option[:-1] + group.opening_towers[:, 0]
    # The tables charge the loss on all closing stock; the simulator only on its growth.
    opening_loss = (1 - group.leftover) * group.unit_cost * group.opening_stock[:, 0]
    for used in itertools.product([False, True], repeat=DAYS):
        plan = Decisions.idle(group)
        plan.used[:], plan.quantity[:] = used, 100
        nodes = [0, *np.flatnonzero(used) + 1, DAYS + 1]
        tabled = sum(stretches.profit[options, a, b] for a, b in itertools.pairwise(nodes))
        simulated = play(group, plan, task.draws).item_profits
        assert tabled + opening_loss == pytest.approx(simulated, abs=1e-3)
