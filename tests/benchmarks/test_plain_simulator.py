"""The plain simulator against sums done by hand, the planner's simulator and an outside referee."""

import ast
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import plain_simulator
from benchmarks.fleets import KINDS, write_fleet
from benchmarks.plain_simulator import Refusal
from planning import ingest, optimize, pipeline, publish
from planning.simulate import Fleet, PlanReader, play
from planning.storage import open_store
from tests.builders import make_van_problem
from tests.optimize.random_problems import random_problem, random_van_problem, undated
from tests.simulate.random_plans import SCENARIOS, as_plan, played, with_certain_demand, written


def solved(folder, problem):
    plan = pipeline.solve_problem(problem, 0, optimize.Options(jobs=1, effort=0.02)).plan
    files = ingest.problem_files(problem) | publish.plan_files(problem.network, plan, None)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return plan


def planners_profits(problem, plan, scenarios):
    fleet = Fleet(problem)
    groups = map(PlanReader(fleet, plan).read, fleet.linked())
    earned = sum(
        play(group, decisions, SCENARIOS.draw(group, "test", scenarios), by_scenario=True).profits
        for group, decisions in groups
    )
    if plan.routes is None:
        return earned
    return earned - problem.network.roads.rounds(plan.routes)["cost"].sum()


def test_it_imports_nothing_from_the_planner():
    modules = set()
    for path in Path(plain_simulator.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules.add("." * node.level or node.module.partition(".")[0])
    assert modules - sys.stdlib_module_names == {".", "numpy", "pandas"}


@pytest.mark.parametrize("seed", range(12))
def test_on_certain_demand_each_part_of_a_foolish_plans_profit_is_the_planners(tmp_path, seed):
    problem = with_certain_demand(random_problem(seed, linked=True, rules=0, uncertain=False))
    outcomes = played(problem, seed, 1)
    earnings = plain_simulator.play(written(tmp_path, problem, as_plan(outcomes)), tmp_path, 1)
    parts = pd.DataFrame([outcome.parts() for outcome in outcomes]).sum().to_dict()
    assert earnings.parts == pytest.approx(parts, abs=1e-6)


@pytest.mark.parametrize("seed", [3, 4])
def test_on_random_demand_the_mean_and_spread_are_the_planners(tmp_path, seed):
    problem = undated(random_problem(seed, linked=True, rules=0, uncertain=False))
    outcomes = played(problem, seed, 20_000)
    earnings = plain_simulator.play(written(tmp_path, problem, as_plan(outcomes)), tmp_path, 20_000)
    profits = sum(outcome.profits for outcome in outcomes)
    assert earnings.profit == pytest.approx(profits.mean(), abs=5 * earnings.standard_error)
    assert earnings.profits.std() == pytest.approx(profits.std(), rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_unlike_vans_at_odd_hours_earn_what_the_planner_says(tmp_path, seed):
    problem = with_certain_demand(random_van_problem(seed))
    network = replace(problem.network, rules=problem.network.rules[:0])
    problem = replace(problem, network=network, stock=problem.stock.assign(sd=0.0))
    (expected,) = planners_profits(problem, solved(tmp_path, problem), 1)
    assert plain_simulator.play(tmp_path, tmp_path, 1).profit == pytest.approx(expected)


@pytest.fixture(scope="module", params=KINDS)
def fleet(request, tmp_path_factory):
    """The folder with a generated problem and its plan, then the two themselves."""
    folder = write_fleet(request.param, 5, tmp_path_factory.mktemp("fleet"), seed=0)
    problem = ingest.read_problem(open_store(folder))
    return folder, problem, solved(folder, problem)


def test_a_generated_fleet_earns_what_the_planner_says(fleet):
    folder, problem, plan = fleet
    earnings = plain_simulator.play(folder, folder, 1000)
    expected = planners_profits(problem, plan, 1000).mean()
    assert earnings.parts["trips"] < 0 < earnings.profit
    assert earnings.profit == pytest.approx(expected, abs=5 * earnings.standard_error)


def test_a_generated_fleet_earns_what_the_referee_says(shared, fleet):
    folder, referee = fleet[0], runpy.run_path(str(shared / "referee.py"))
    theirs = referee["score"](referee["Problem"](folder), folder, 300)
    earnings = plain_simulator.play(folder, folder, 300, seed=1)
    assert earnings.profit == pytest.approx(theirs["profit"], abs=6 * earnings.standard_error)
    assert earnings.parts["swaps"] == pytest.approx(theirs.get("swaps", 0))


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_fleet_and_another_seed_another(tmp_path, kind):
    folders = (write_fleet(kind, 3, tmp_path / str(n), seed) for n, seed in enumerate([1, 1, 2]))
    first, again, other = ({f.name: f.read_bytes() for f in path.iterdir()} for path in folders)
    assert first == again != other


def one_round(folder, problem=None, **changes):
    """A van that leaves at 06:34, fills the Lobby with cola, and is back at 07:32."""
    demand = [("Lobby", "Cola", 1, 2.5, 4, 0)]
    problem = problem or make_van_problem([], demand, horizon_days=1)
    span = {"location": "Lobby", "item": "Cola", "first_period": 1, "last_period": 1}
    load = {"origin": "Depot", "destination": "Lobby", "arrival_period": 1, "item": "Cola"}
    rows = {
        "towers": span | {"towers": 1},
        "prices": span | {"price": 2.5},
        "transfers": load | {"quantity": 12},
        "routes": {"van": "Van", "period": 1, "stop": 1, "location": "Lobby", "minute": 420},
    }
    for name, data in ingest.problem_files(problem).items():
        (folder / name).write_bytes(data)
    for name, row in rows.items():
        pd.DataFrame([row | changes.get(name, {})]).to_parquet(folder / f"{name}.parquet")
    return plain_simulator.play(folder, folder, 2)


def test_a_round_worked_out_by_hand(tmp_path):
    assert one_round(tmp_path).parts == pytest.approx(
        {
            "revenue": 4 * 2.5,
            "goods": -12 + 2 * 0.98,
            "holding": -10 * 0.001,
            "trips": -(15 + 20 * 0.5 + 58 / 60 * 30),
            "swaps": -1,
            "stock change": 6,
        }
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"towers": {"towers": 4}}, "too few towers"),
        ({"towers": {"location": "Gym"}}, "nobody there"),
        ({"prices": {"price": 2.6}}, "may not cost 2.6"),
        ({"transfers": {"destination": "Gym"}}, "Nothing goes from Depot to Gym"),
        ({"transfers": {"quantity": -1}}, "negative"),
        ({"routes": {"minute": 385}}, "is late at Lobby"),
        ({"routes": {"minute": 809}}, "after its shift"),
    ],
)
def test_a_plan_that_cannot_be_carried_out_is_refused(tmp_path, changes, words):
    with pytest.raises(Refusal, match=words):
        one_round(tmp_path, **changes)


@pytest.mark.parametrize(
    ("table", "columns", "words"),
    [
        ("vans", {"capacity": 11.0}, "carries 12 on day 1, but holds 11"),
        ("locations", {"opens": "05:00", "closes": "07:11"}, "Lobby is shut"),
        ("items", {"shelf_life_days": 4.0}, "Shelf lives are not simulated"),
    ],
)
def test_so_is_one_that_the_network_does_not_allow(tmp_path, table, columns, words):
    problem = make_van_problem(horizon_days=1)
    changed = {table: getattr(problem.network, table).assign(**columns)}
    with pytest.raises(Refusal, match=words):
        one_round(tmp_path, replace(problem, network=replace(problem.network, **changed)))
