from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planning import optimize
from planning.audit import find_violations
from planning.domain.solution import Solution
from tests.builders import make_problem
from tests.optimize.helpers import SCENARIOS, cola_fleet, solved, steady, visits
from tests.optimize.random_problems import random_problem

SEEDS = st.integers(0, 10**6)
HELD_BACK = st.sampled_from([frozenset(), frozenset(), frozenset(["Lobby"])])


def assert_same(one, other):
    for name in "towers", "prices", "transfers":
        pd.testing.assert_frame_equal(getattr(one.plan, name), getattr(other.plan, name))
    pd.testing.assert_frame_equal(one.visit_values, other.visit_values)
    assert one.profits.tolist() == other.profits.tolist()


@settings(max_examples=30)
@given(SEEDS, st.booleans(), st.booleans(), HELD_BACK)
def test_every_plan_passes_the_check(seed, linked, rolling, cautious):
    problem = random_problem(seed, linked, rules=8)
    solution = solved(problem, rolling=rolling, cautious=cautious, effort=0.02)
    assert not solution.cut_short


@settings(max_examples=20)
@given(SEEDS, st.booleans(), HELD_BACK)
def test_every_par_plan_passes_the_check(seed, linked, cautious):
    problem = random_problem(seed, linked, rules=8)
    solution = optimize.par_solution(problem, cautious)
    assert find_violations(problem, solution.plan, solution.waivers) == []


def test_shards_and_worker_processes_change_nothing():
    problem = cola_fleet(range(1, 8), routes=("Van", None), rules=[("max_stops", "Van", None, 2)])
    problem = replace(problem, demand=problem.demand.assign(sd=1.5))
    whole = solved(problem)
    parts = [optimize.solve(problem, SCENARIOS, optimize.Options(jobs=1), n, 5) for n in range(5)]
    assert sorted(len(part.methods) for part in parts) == [0, 1, 1, 1, 4]
    assert_same(whole, Solution.merge(parts))
    assert_same(whole, solved(problem, jobs=2, time_limit=110))


def test_a_small_fleet_is_one_shard():
    assert optimize.count_shards(cola_fleet([1, 2, 3]), most=8) == 1


def test_the_profit_is_that_of_the_plan_worked_by_hand():
    solution = solved(cola_fleet([2]))
    holding = 0.001 * sum(range(2, 15, 2))
    assert visits(solution) == [("M00", 1)]
    assert solution.expected_profit == pytest.approx(14 * 1.5 - 5 - holding, abs=1e-3)
    assert solution.methods["method"].tolist() == ["shortest path"]


@pytest.mark.parametrize("rolling", [False, True])
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"trips": [], "demand": steady("Lobby", "Cola", 2.5, 3)},
        {"locations": [("Depot", "depot", 0)], "trips": []},
        {"locations": [("Depot", "depot", 0), ("Lobby", "machine", 0)]},
        {"prices": [("Cola", 1.0)], "demand": steady("Lobby", "Cola", 1.0, 3)},
        {"prices": []},
    ],
)
def test_where_nothing_can_be_earned_nothing_is_done(given, rolling):
    solution = solved(make_problem(**given), rolling=rolling)
    assert (len(solution.plan.transfers), solution.expected_profit) == (0, 0)
    assert not solution.cut_short


def test_a_held_back_machine_keeps_layout_and_prices_and_gets_full_loads():
    demand = [*steady("Lobby", "Cola", 2.5, 2), *steady("Lobby", "Cola", 4, 2)]
    problem = make_problem(
        [("Lobby", "Cola", 2, 1, 2.5)],
        demand + steady("Lobby", "Chips", 1.5, 5),
        prices=[("Cola", 2.5), ("Cola", 4), ("Chips", 1.5)],
    )
    assert set(solved(problem, rolling=True).plan.prices["price"]) == {1.5, 4}
    plan = solved(problem, rolling=True, cautious=frozenset(["Lobby"])).plan
    assert plan.towers.to_numpy().tolist() == [["Lobby", "Cola", 1, 7, 1]]
    assert (set(plan.prices["price"]), set(plan.transfers["quantity"])) == ({2.5}, {10})
