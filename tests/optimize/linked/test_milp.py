import pytest

from planning.highs import Limits
from planning.optimize.linked.milp import propose
from planning.optimize.linked.steps import StepSequence
from planning.simulate import play
from tests.optimize.linked.tasks import Case

CHIPS, COLA = 5 * (1.5 - 0.5) - 5 * 3 * 0.001, 6 * (2.5 - 1) - 6 * 3 * 0.001
TRIP, SWAP = 1.0, 0.5
BOTH = CHIPS + COLA - 2 * TRIP - 3 * SWAP
CHIPS_ONLY, COLA_ONLY = CHIPS - TRIP - SWAP, COLA - 2 * TRIP - 2 * SWAP


def solved(problem, scenarios=1):
    case = Case(problem)
    draws = case.task.scenarios.draw(case.group, "test", scenarios)
    plan, outcome = propose(StepSequence.of(case.group, case.task.rules), draws, Limits(gap=0))
    return case, plan, outcome.objective, play(case.group, plan, draws).profit


@pytest.mark.parametrize(
    ("rule", "profit"),
    [
        (None, BOTH),
        (("ban", "Lobby", "Cola"), CHIPS_ONLY),
        (("no_visit", "Gym"), CHIPS_ONLY),
        (("keep_layout", "Gym"), CHIPS_ONLY),
        (("max_swaps", "Lobby", None, 1), COLA_ONLY),
        (("must_stock", "Lobby", "Cola", 2), COLA_ONLY - SWAP),
    ],
)
def test_with_known_demand_the_program_is_exact(relay, rule, profit):
    case, plan, objective, simulated = solved(relay(rules=[rule] if rule else []))
    assert objective == pytest.approx(profit) and simulated == pytest.approx(profit)
    assert case.violations(plan) == []


def test_identical_scenarios_equal_one(relay):
    assert solved(relay(), scenarios=3)[2] == pytest.approx(BOTH)


def test_a_due_visit_is_made_at_a_loss(relay):
    assert solved(relay(demand=[], rules=[("must_visit", "Gym")]))[2] == pytest.approx(-TRIP)


def test_an_item_needs_a_tower_of_its_type(relay):
    items = [("Cola", 1.0, 0.001, 10, "bottle"), ("Chips", 0.5, 0.001, 8)]
    problem = relay(items=items, slots=[("Gym", "A1", None, "spiral")])
    assert solved(problem)[2] == pytest.approx(CHIPS_ONLY)


@pytest.mark.parametrize(
    ("price_changes", "takings"), [("period", 12 + 10), ("visit", 12), ("day", 12), ("never", 10)]
)
def test_prices_change_only_when_they_may(relay, price_changes, takings):
    problem = relay(
        items=[("Cola", 0, 0, 10)],
        prices=[("Cola", 2.0), ("Cola", 3.0)],
        stock=[("Lobby", "Cola", 10, 1, 2.0)],
        trips=[("Depot", "Lobby", 1, 0, 0.0)],
        demand=[("Lobby", "Cola", 2, 3.0, 4, 0), ("Lobby", "Cola", 3, 2.0, 5, 0)],
        price_changes=price_changes,
    )
    case, plan, objective, simulated = solved(problem)
    assert objective == pytest.approx(takings) and simulated == pytest.approx(takings)
    assert case.violations(plan) == []
