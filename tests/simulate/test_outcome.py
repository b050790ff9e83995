import runpy

import pytest

from planning.simulate import Fleet, PlanReader, play
from tests.optimize.random_problems import random_problem, undated
from tests.simulate.random_plans import as_plan, played, with_certain_demand, written


def refereed(shared, folder, problem, outcomes, days):
    written(folder, problem, as_plan(outcomes))
    referee = runpy.run_path(str(shared / "referee.py"))
    return referee["score"](referee["Problem"](folder), folder, days)


@pytest.mark.parametrize("seed", range(8))
def test_on_certain_demand_every_part_of_the_profit_is_the_referees(shared, tmp_path, seed):
    problem = with_certain_demand(random_problem(seed, linked=True, rules=0, uncertain=False))
    outcomes = played(problem, seed, 1)
    theirs = refereed(shared, tmp_path, problem, outcomes, 1)
    assert sum(o.profit for o in outcomes) == pytest.approx(theirs["profit"], abs=0.011)
    for part in outcomes[0].parts():
        ours = sum(outcome.parts()[part] for outcome in outcomes)
        assert ours == pytest.approx(theirs.get(part, 0), abs=0.011)


@pytest.mark.parametrize("seed", [3, 4])
def test_on_random_demand_the_mean_and_spread_are_the_referees(shared, tmp_path, seed):
    problem = undated(random_problem(seed, linked=True, rules=0, uncertain=False))
    outcomes = played(problem, seed, 20_000)
    theirs = refereed(shared, tmp_path, problem, outcomes, 400)
    profits, error = sum(outcome.profits for outcome in outcomes), theirs["standard error"]
    assert profits.mean() == pytest.approx(theirs["profit"], abs=4 * error + 0.01)
    assert profits.std() / 20 == pytest.approx(error, rel=0.15, abs=0.006)


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_the_scenarios_and_the_plans_tables_all_give_one_profit(seed):
    problem = random_problem(seed, linked=True, rules=0)
    outcomes, fleet = played(problem, seed, 32), Fleet(problem)
    reader = PlanReader(fleet, as_plan(outcomes))
    for machines, outcome in zip(fleet.linked(), outcomes, strict=True):
        assert outcome.profits.mean() == pytest.approx(outcome.profit)
        assert sum(outcome.parts().values()) == pytest.approx(outcome.profit)
        assert play(*reader.read(machines), outcome.draws).profit == pytest.approx(outcome.profit)
