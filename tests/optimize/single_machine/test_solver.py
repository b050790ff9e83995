import itertools
from dataclasses import replace

import numpy as np
import pytest

from planning.optimize.linked.solve import solve_linked
from planning.optimize.par import par_decisions
from planning.optimize.single_machine.solver import solve_single_machine
from planning.simulate import Decisions, play
from tests.builders import make_problem
from tests.optimize.helpers import solved, steady, task_of

DAYS, TOWERS = 3, 2
ITEMS = [("Cola", 1.0, 0.02, 3), ("Chips", 0.5, 0.02, 2)]


def tiny_problem(seed, prices=(("Cola", 2.5), ("Chips", 1.5)), **given):
    rng = np.random.default_rng(seed)
    rates = {"Cola": rng.uniform(0.3, 2.5), "Chips": rng.uniform(0.3, 3)}
    demand = [
        ("Lobby", item, day + 1, price, mean, mean**0.5, "count")
        for item, price in prices
        for day in range(DAYS)
        for mean in [rates[item] * (2 / price) ** 1.5]
    ]
    return make_problem(
        [("Lobby", "Chips", int(rng.integers(3)), 1)],
        demand,
        items=ITEMS,
        prices=prices,
        locations=[("Depot", "depot", 0), ("Lobby", "machine", TOWERS)],
        trips=[("Depot", "Lobby", 1, 0, rng.uniform(0.3, 2))],
        horizon_days=DAYS,
        swap_cost=0.3,
        recovery={"leftover": rng.choice([0.5, 1]), "removed": 0.5, "unused": 0.9},
        **given,
    )


def brute_force(task):
    """Every set of visits, every layout at the first of them, and every load at each."""
    group, best = task.group, -np.inf
    layouts = [n for n in itertools.product(range(TOWERS + 1), repeat=2) if sum(n) <= TOWERS]
    for used, layout in itertools.product(itertools.product([False, True], repeat=DAYS), layouts):
        plan, days = Decisions.idle(group), np.flatnonzero(used)
        plan.used[:], plan.price[:] = used, 0
        plan.towers[:, 0, min(days, default=DAYS) :] = np.array(layout)[:, None]
        by_item = np.full(2, -np.inf)
        for loads in itertools.product(range(7), repeat=len(days)):
            plan.quantity[:, days] = loads
            outcome = play(group, plan, task.draws)
            by_item = np.maximum(by_item, outcome.item_profits)
        best = max(best, by_item.sum() - outcome.trip_cost)
    return best


def profit(task, solver, draws):
    *_, last = solver(task)
    return play(task.group, last.decisions, draws).profit


@pytest.mark.parametrize("seed", range(6))
def test_it_is_as_good_as_brute_force(seed):
    task = task_of(tiny_problem(seed))
    assert profit(task, solve_single_machine, task.draws) >= 0.97 * brute_force(task)


@pytest.mark.parametrize(
    ("seed", "price_changes"), [*enumerate(["period", "day", "visit", "never"])]
)
def test_it_agrees_with_the_solver_for_linked_machines(seed, price_changes):
    prices = ("Cola", 2.5), ("Cola", 3.5), ("Chips", 1.0), ("Chips", 1.5)
    task = task_of(tiny_problem(seed, prices, price_changes=price_changes))
    task = replace(task, start=par_decisions(task.group, task.rules))
    task = replace(task, scenarios=task.scenarios.model_copy(update={"search": 512}))
    fresh = task.scenarios.draw(task.group, "judging", 4096)
    ours, theirs = (profit(task, solver, fresh) for solver in (solve_single_machine, solve_linked))
    assert ours == pytest.approx(theirs, rel=0.04)


def test_of_several_depots_it_takes_the_cheapest_that_is_open():
    problem = make_problem(
        demand=steady("Lobby", "Cola", 2.5, 30, days=2),
        locations=[("Far", "depot", 0), ("Near", "depot", 0), ("Lobby", "machine", 3)],
        trips=[("Far", "Lobby", 1, 0, 9), ("Near", "Lobby", 1, 0, 2)],
        rules=[("closed", "Near", None, None, None, None, "tue")],
    )
    assert solved(problem).plan.transfers["origin"].tolist() == ["Far", "Near"]


def test_prices_follow_demand_through_the_hours_of_several_days():
    lunch, evening = {2.5: 4, 4: 3}, {2.5: 4, 4: 1}
    demand = [
        ("Lobby", "Cola", 24 * day + hour, price, mean, 0)
        for day in range(3)
        for hour, means in ((12, lunch), (18, evening))
        for price, mean in means.items()
    ]
    prices = [("Cola", 2.5), ("Cola", 4)]
    problem = make_problem(demand=demand, prices=prices, period_hours=1, horizon_days=3)
    margins, trip, swaps = 3 * (3 * 3 + 4 * 1.5), 5, 3
    assert solved(problem).expected_profit == pytest.approx(margins - trip - swaps, abs=1)


def test_no_load_outlasts_its_shelf_life():
    items = [("Cola", 1.0, 0, 10, None, 2)]
    problem = make_problem(
        demand=steady("Lobby", "Cola", 2.5, 4), items=items, prices=[("Cola", 2.5)]
    )
    assert solved(problem, rolling=True).plan.transfers["quantity"].max() == 8
