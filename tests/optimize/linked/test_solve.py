import itertools
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planning import ingest
from planning.highs import HighsResult
from planning.optimize.linked import milp
from planning.optimize.linked.solve import solve_linked
from planning.optimize.single_machine.solver import solve_single_machine
from planning.simulate import Decisions, play
from planning.storage import open_store
from tests.builders import make_problem
from tests.optimize.linked.tasks import Case
from tests.optimize.random_problems import random_problem


def best(task):
    return list(solve_linked(task))[-1]


def profit(case, plan):
    return play(case.group, plan, case.task.scenarios.draw(case.group, "test", 2000)).profit


def loads(case, plan, item):
    return plan.quantity[case.group.items.index(item)].tolist()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([(), ("Gym",)]))
def test_every_candidate_obeys_the_rules(seed, cautious):
    case = Case(random_problem(seed, linked=True), effort=0.02, cautious=cautious)
    candidates = list(solve_linked(case.task))
    assert candidates and not candidates[-1].cut_short
    for candidate in candidates:
        assert case.violations(candidate.decisions) == []


def test_it_finds_what_brute_force_does(relay):
    case = Case(
        relay(
            items=[("Cola", 1.0, 0.01, 5)],
            prices=[("Cola", 2.5)],
            locations=[("Depot", "depot", 0), ("Lobby", "machine", 1), ("Gym", "machine", 1)],
            trips=[("Depot", "Lobby", 1, 0, 0.2), ("Lobby", "Gym", 2, 0, 0.2)],
            stock=[("Lobby", "Cola", 1, 1, 2.5), ("Gym", "Cola", 0, 1, 2.5)],
            demand=[
                (machine, "Cola", period, 2.5, mean, 1.5, "count")
                for machine, period, mean in [("Lobby", 1, 2), ("Lobby", 3, 1), ("Gym", 3, 2)]
            ],
            price_changes="never",
        ),
        effort=1,
    )
    # The scenarios that the solver ends on, so that the two have the same optimum.
    draws, plan = case.task.scenarios.draw(case.group, "polish", 1024), Decisions.idle(case.group)
    profits = []
    for bought, passed, left in itertools.product(range(6), repeat=3):
        plan.used[:], plan.quantity[0], plan.leave[0, 1] = (bought, passed), (bought, passed), left
        profits.append(play(case.group, plan, draws).profit)
    found = best(case.task).decisions
    assert play(case.group, found, draws).profit == pytest.approx(max(profits))


def test_it_matches_the_depot_fed_solver_on_a_lone_machine():
    demand = [
        ("Lobby", item, period, price, mean, mean**0.5, "count")
        for item, price, mean in [("Cola", 2.5, 5), ("Chips", 1.5, 2)]
        for period in range(1, 8)
    ]
    case = Case(make_problem(demand=demand), effort=1)
    specialist = profit(case, list(solve_single_machine(case.task))[-1].decisions)
    assert profit(case, best(case.task).decisions) > 0.995 * specialist > 0


def test_ankara_beats_the_best_plan_of_the_prototypes(ankara):
    case = Case(ingest.read_problem(open_store(str(ankara))), effort=0.3)
    plan = best(case.task).decisions
    assert profit(case, plan) > 211_650
    assert case.violations(plan) == []


def test_the_same_seed_gives_the_same_plan():
    first, second = (best(Case(random_problem(5, linked=True), seed=3).task) for _ in range(2))
    assert all(map(np.array_equal, first.decisions, second.decisions))


@pytest.mark.parametrize(
    "failure", [HighsResult("failed"), HighsResult("infeasible"), MemoryError()]
)
def test_the_search_finds_a_relay_without_highs(relay, monkeypatch, failure):
    def fail(*_):
        if isinstance(failure, Exception):
            raise failure
        return failure

    monkeypatch.setattr(milp, "solve_model", fail)
    case = Case(relay(), effort=1)
    found = best(case.task)
    assert loads(case, found.decisions, "Cola") == [6, 6]
    assert found.method == "annealing"
    assert found.cut_short == (failure != HighsResult("infeasible"))


def test_a_passed_deadline_still_gives_a_lawful_plan_and_says_so(relay):
    case = Case(relay(), effort=1000)
    found = best(replace(case.task, deadline=0))
    assert found.cut_short
    assert profit(case, found.decisions) > profit(case, case.task.start)
    assert case.violations(found.decisions) == []


def test_a_perishable_load_covers_the_machines_that_it_is_passed_on_to(relay):
    case = Case(
        relay(items=[("Cola", 1.0, 0.001, 10, None, 1), ("Chips", 0.5, 0.001, 8)]), effort=1
    )
    plan = best(case.task).decisions
    assert loads(case, plan, "Cola") == [6, 6]
    assert case.violations(plan) == []


def test_a_cautious_machine_keeps_its_layout_and_gets_full_loads(relay):
    stock = [("Lobby", "Chips", 0, 2, 1.5)]
    case = Case(relay(stock=stock, rules=[("must_visit", "Lobby")]), cautious=["Lobby"])
    plan = best(case.task).decisions
    assert loads(case, plan, "Chips")[0] == 16
    assert loads(case, plan, "Cola") == [0, 0]


def test_goods_that_will_not_sell_go_back_to_the_depot(relay):
    trips = [("Lobby", "Depot", 2, 0, 1.0)]
    problem = relay(trips=trips, stock=[("Lobby", "Chips", 16, 2, 1.5)])
    case = Case(problem, effort=1)
    outcome = play(case.group, best(case.task).decisions, case.task.draws)
    assert outcome.sold.sum() == 5 and outcome.stock[:, :, -1].sum() == 0


def test_no_tower_is_emptied_for_nothing(relay):
    stock = [("Lobby", "Chips", 0, 2, 1.5), ("Gym", "Cola", 0, 1, 2.5)]
    case = Case(relay(stock=stock, demand=[], rules=[("must_visit",)]), effort=1)
    assert (best(case.task).decisions.towers[:, :, -1] == case.group.opening_towers).all()


def test_pyomo_is_not_loaded_when_that_would_take_the_searchs_time(relay, monkeypatch):
    case = Case(relay(), effort=1)
    monkeypatch.delitem(sys.modules, "pyomo.core", raising=False)
    found = best(replace(case.task, deadline=time.monotonic() + 1))
    assert (found.method, found.cut_short) == ("annealing", True)
    assert "pyomo.core" not in sys.modules
