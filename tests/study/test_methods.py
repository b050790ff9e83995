"""The methods against each other, on the same scenarios."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

from planning.domain.errors import InputError
from planning.highs import solve_model
from planning.ingest import read_problem
from planning.storage import open_store
from planning.study import literal, refuse_if_too_large, sample
from planning.study.methods import MOST_VARIABLES, most_scenarios
from tests.study.problems import DEPOT, instances, solved, tiny_instance

ROUNDING = 1e-5


def assert_possible(instance, operations, *, one_first_stage):
    """Constraints (1) to (7), checked on the units alone."""
    stock, towers = operations.stock(instance), operations.towers(instance)
    for units in [*operations.sales.values(), *operations.loads.values(), *stock.values()]:
        assert (units >= 0).all() and (units % 1 == 0).all()
    for (machine, item, period), positions in instance.cells.items():
        sold = np.array([operations.sales[instance.offers[k]] for k in positions])
        assert (sold <= instance.demand[positions]).all()
        assert (sold.sum(axis=0) <= stock[machine, item][period - 1]).all()
        prices_used = sold.any(axis=1) if one_first_stage else sold > 0
        assert np.max(prices_used.sum(axis=0)) <= 1
    for machine, available in instance.towers.items():
        assert sum(towers[machine, item] for item in instance.items).max() <= available
    if one_first_stage:
        assert all((counts == counts[:, :1]).all() for counts in towers.values())


@settings(max_examples=30)
@given(instances())
def test_literal_and_exact_agree(instance):
    slow, fast = solved("literal", instance), solved("exact", instance)
    assert fast.profit == pytest.approx(slow.profit, abs=ROUNDING)
    for result in (slow, fast):
        assert result.bound == pytest.approx(result.profit, abs=1e-3)
        assert_possible(instance, result.operations, one_first_stage=True)


@settings(max_examples=25)
@given(instances())
def test_bounds_and_heuristics_fall_in_order(instance):
    found = {method: solved(method, instance) for method in set(MOST_VARIABLES) - {"literal"}}
    for higher, lower in [
        ("lp", "exact"),
        ("wait-and-see", "exact"),
        ("exact", "most-recurrent"),
        ("wait-and-see", "greedy"),
    ]:
        assert found[higher].profit >= found[lower].profit - ROUNDING, (higher, lower)
    assert_possible(instance, found["most-recurrent"].operations, one_first_stage=True)
    assert_possible(instance, found["wait-and-see"].operations, one_first_stage=False)


@settings(max_examples=60)
@given(instances())
def test_greedy_obeys_the_model(instance):
    assert_possible(instance, solved("greedy", instance).operations, one_first_stage=False)


@settings(max_examples=15)
@given(instances())
def test_lp_is_the_relaxation_of_the_literal_model(instance):
    model = literal.build(instance)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    assert solved("lp", instance).profit == pytest.approx(solve_model(model).objective, abs=1e-4)


@settings(max_examples=15)
@given(instances())
def test_a_loose_gap_brackets_the_optimum(instance):
    rough, best = solved("exact", instance, gap=0.3), solved("exact", instance).profit
    assert rough.profit - ROUNDING <= best <= rough.bound + ROUNDING
    assert_possible(instance, rough.operations, one_first_stage=True)


@pytest.mark.parametrize("method", ["literal", "exact"])
def test_ankara_on_its_mean_demand(ankara, method):
    problem = read_problem(open_store(ankara))
    certain = replace(problem, demand=problem.demand.assign(sd=0.0))
    assert solved(method, sample(certain, 1, seed=0)).profit == 227_706


@pytest.mark.parametrize("method", ["literal", "exact", "greedy"])
def test_goods_pass_through_a_machine_with_no_room(method):
    instance = tiny_instance(
        {("B", "Cola", 1, 10): [25]},
        locations=[DEPOT, ("A", "machine", 0), ("B", "machine", 3)],
        trips=[("Depot", "A", 1, 0, 1), ("A", "B", 1, 0, 1)],
    )
    assert solved(method, instance).profit == 25 * (10 - 4 - 0.5) - 2


@pytest.mark.parametrize("method", ["literal", "exact"])
def test_one_load_can_exceed_all_the_towers_if_part_stays_on_the_road(method):
    instance = tiny_instance(
        {("A", "Cola", 1, 10): [10], ("A", "Cola", 3, 10): [10]},
        locations=[DEPOT, ("A", "machine", 1), ("B", "machine", 0)],
        trips=[("Depot", "A", 1, 0, 0), ("A", "B", 2, 1, 0), ("B", "A", 3, 1, 0)],
    )
    assert solved(method, instance).profit == 20 * (10 - 4 - 0.5)


@pytest.mark.parametrize("method", ["literal", "exact"])
def test_a_tower_must_hold_a_unit_in_every_scenario(method):
    # The quiet scenario buys a unit and never sells it.
    # Its tower stays, so the busy one must keep a unit too.
    instance = tiny_instance({("A", "Cola", 3, 10): [0, 8]}, trips=[("Depot", "A", 3, 0, 0)])
    quiet, busy = -4 - 0.5 * 2, 8 * 10 - 9 * 4 - 0.5 * (9 + 1)
    assert solved(method, instance).profit == (quiet + busy) / 2


@pytest.mark.parametrize("method", MOST_VARIABLES)
@pytest.mark.parametrize("locations", [[DEPOT], [DEPOT, ("A", "machine", 1)]])
def test_nothing_to_sell_earns_nothing(method, locations):
    assert solved(method, tiny_instance({}, locations=locations)).profit == 0


@pytest.mark.parametrize("method", MOST_VARIABLES)
def test_a_refusal_names_the_most_scenarios_that_fit(ankara, method):
    problem = read_problem(open_store(ankara))
    most = most_scenarios(method, problem)
    assert most >= 50
    refuse_if_too_large(method, problem, most)
    with pytest.raises(InputError, match=f"too large for {method}.*--scenarios {most} or fewer"):
        refuse_if_too_large(method, problem, most + 1)
