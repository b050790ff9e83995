import numpy as np
import pyomo.environ as pyo
import pytest

from planning.highs import ChildFailed, Limits, program, solve_model
from planning.highs import model as model_module


def knapsack(values=(6, 5, 4), weights=((4, 3, 3),), room=(6,)):
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(values)), domain=pyo.Binary)
    model.fits = pyo.ConstraintList()
    for row, most in zip(weights, room, strict=True):
        model.fits.add(sum(int(w) * model.take[k] for k, w in enumerate(row)) <= int(most))
    worth = sum(int(v) * model.take[k] for k, v in enumerate(values))
    model.worth = pyo.Objective(expr=worth + 1, sense=pyo.maximize)
    return model


def hard_knapsack():
    weights = np.random.default_rng(0).integers(1, 1000, (8, 60))
    return knapsack(weights.sum(axis=0), weights, weights.sum(axis=1) // 2)


def taken(model):
    return [variable.value for variable in model.take.values()]


def test_the_optimum_is_loaded():
    model = knapsack()
    outcome = solve_model(model)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", 10, 10)
    assert taken(model) == [0, 1, 1]


def test_a_linear_program_is_minimised():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.floor = pyo.Constraint(expr=2 * model.x >= -3)
    model.cost = pyo.Objective(expr=model.x)
    assert solve_model(model).objective == model.x.value == -1.5


def test_fixed_variables_stay_fixed():
    model = knapsack()
    model.take[0].fix(1)
    assert solve_model(model).objective == 7
    model.take.fix(0)
    assert solve_model(model).objective == 1
    model.take.fix(1)
    assert solve_model(model).status == "infeasible"


def test_an_infeasible_model_is_an_outcome():
    outcome = solve_model(knapsack(room=(-1,)))
    assert outcome.status == "infeasible" and not outcome.found


def test_a_node_limit_leaves_the_same_incumbent_every_time():
    first, second = hard_knapsack(), hard_knapsack()
    outcomes = [solve_model(model, Limits(gap=0, nodes=1)) for model in (first, second)]
    assert outcomes[0].status == "node_limit" and not outcomes[0].cut_short
    assert outcomes[0].objective < outcomes[0].bound
    assert taken(first) == taken(second)


def test_a_time_limit_cuts_the_search_short():
    assert solve_model(hard_knapsack(), Limits(gap=0, seconds=0.3)).cut_short
    assert solve_model(knapsack(), Limits(seconds=0)).cut_short


def test_a_warm_start_is_the_first_incumbent():
    model = hard_knapsack()
    model.take.set_values({k: int(k == 0) for k in model.take})
    start = pyo.value(model.worth)
    assert solve_model(model, Limits(nodes=0), warm_start=True).objective >= start


def test_a_dead_solver_is_an_outcome(monkeypatch):
    def die(*_, seconds):
        raise ChildFailed("the process died with status -11")

    monkeypatch.setattr(model_module, "run_in_child", die)
    outcome = solve_model(knapsack())
    assert outcome.cut_short and "status -11" in outcome.detail


def test_infeasible_is_checked_without_presolve(monkeypatch):
    honest = program._run_once

    def wrong_with_presolve(arrays, limits):
        if limits.highs_options.get("presolve") == "off":
            return honest(arrays, limits)
        return program.HighsResult("infeasible"), np.zeros(0)

    monkeypatch.setattr(program, "_run_once", wrong_with_presolve)
    monkeypatch.setattr(model_module, "run_in_child", lambda run, *args, seconds: run(*args))
    assert solve_model(knapsack()).objective == 10


def test_an_unknown_option_is_refused():
    with pytest.raises(ValueError, match="no_such_option"):
        solve_model(knapsack(), Limits(highs_options={"no_such_option": 1}))
