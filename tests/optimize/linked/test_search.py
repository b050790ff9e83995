import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planning.optimize.linked.annealing import Mix
from planning.optimize.linked.layout import FUSS
from planning.optimize.linked.search import Search
from planning.optimize.linked.steps import StepSequence
from planning.simulate import Decisions, play
from tests.optimize.linked.tasks import Case
from tests.optimize.random_problems import random_problem, undated

ROAMING = Mix(towers=0.4, trips=0.3, shake=1.0)
seeds = st.integers(0, 10**6)


def search_of(case, start=None):
    task = case.task
    return Search(StepSequence.of(task.group, task.rules), task.draws, start or task.start, seed=1)


def fuss(search, plan):
    opening = search.group.opening_towers[:, :, None]
    changes = np.abs(np.diff(plan.towers, prepend=opening)).sum()
    return FUSS * search.state.run["margin"][0] * changes


@settings(max_examples=40)
@given(seeds, st.sampled_from([(), ("Gym",)]))
def test_a_roaming_search_agrees_with_the_simulator_and_obeys_the_rules(seed, cautious):
    problem = random_problem(seed, linked=True)
    case = Case(problem, cautious=cautious)
    search = search_of(case)
    search.run(50_000, heat=3, mix=ROAMING)
    plan = search.decisions()
    simulated = play(Case(undated(problem)).group, plan, case.task.draws).profit
    assert search.profit + fuss(search, plan) == pytest.approx(simulated, abs=1e-6)
    assert case.violations(plan) == []


@settings(max_examples=20)
@given(seeds)
def test_a_plan_comes_back_out_worth_what_went_in(seed):
    case = Case(random_problem(seed, linked=True))
    first = search_of(case)
    first.run(50_000, heat=1, mix=ROAMING)
    assert search_of(case, first.decisions()).profit == pytest.approx(first.profit, abs=1e-6)


@settings(max_examples=20)
@given(seeds)
def test_a_cold_search_never_loses(seed):
    search = search_of(Case(random_problem(seed, linked=True)))
    profits = [search.profit]
    for _ in range(10):
        search.run(2_000, heat=0, mix=ROAMING)
        profits.append(search.profit)
    assert np.diff(profits).min() > -1e-6


def test_a_start_that_breaks_a_rule_is_mended(relay):
    case = Case(relay(rules=[("must_visit", "Gym")], demand=[]))
    search = search_of(case, Decisions.idle(case.group))
    assert search.breaches == 1
    search.run(10_000, heat=0, mix=ROAMING)
    assert search.breaches == 0
    assert case.violations(search.decisions()) == []
