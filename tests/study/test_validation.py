"""The ten cases of the thesis's section 4.1. It prints no numbers for them, so these are ours.

Unless a case says otherwise, Cola costs 4, sells for 10, and costs 0.5 a period to hold.
"""

from dataclasses import dataclass

import pytest

from planning import audit, optimize, scenarios
from planning.study import flow_summary, sample
from tests.study.problems import DEPOT, solved, tiny_problem

ONE_MACHINE = [("A", "machine", 1)]
TWO_MACHINES = [DEPOT, ("A", "machine", 1), ("B", "machine", 1)]
TWO_PRICES = [("Cola", 10), ("Cola", 20)]
DELIVERY = [("Depot", "A", 1, 0, 5)]


@dataclass
class Case:
    tables: dict
    profit: float
    carried: dict  # units by origin, destination and item
    planner_profit: float | None = None  # where a real machine cannot do what the thesis allows

    @property
    def problem(self):
        return tiny_problem(
            **self.tables | {"demand": [(*row, 0) for row in self.tables["demand"]]}
        )


CASES = {
    "1 opening stock is sold": Case(
        {
            "locations": ONE_MACHINE,
            "stock": [("A", "Cola", 5)],
            "demand": [("A", "Cola", 1, 10, 3)],
        },
        3 * 10 - 0.5 * (5 + 2 + 2 + 2),
        {},
    ),
    "2 demand brings a delivery": Case(
        {"trips": DELIVERY, "demand": [("A", "Cola", 2, 10, 6)]},
        6 * (10 - 4) - 0.5 * (6 + 6) - 5,
        {("Depot", "A", "Cola"): 6},
    ),
    "3 the one tower goes to the dearer item": Case(
        {
            "items": [("Cola", 4, 0.5, 10), ("Juice", 4, 0.5, 10)],
            "prices": [("Cola", 10), ("Juice", 12)],
            "trips": DELIVERY,
            "demand": [("A", "Cola", 1, 10, 6), ("A", "Juice", 1, 12, 6)],
        },
        6 * (12 - 4 - 0.5) - 5,
        {("Depot", "A", "Juice"): 6},
    ),
    "4 the one tower goes to the item that costs less": Case(
        {
            "items": [("Cola", 4, 0.5, 10), ("Juice", 3, 0.5, 10)],
            "prices": [("Cola", 10), ("Juice", 10)],
            "trips": DELIVERY,
            "demand": [("A", "Cola", 1, 10, 6), ("A", "Juice", 1, 10, 6)],
        },
        6 * (10 - 3 - 0.5) - 5,
        {("Depot", "A", "Juice"): 6},
    ),
    "5 the price that earns most is chosen": Case(
        {
            "prices": TWO_PRICES,
            "trips": DELIVERY,
            "demand": [("A", "Cola", 1, 10, 9), ("A", "Cola", 1, 20, 4)],
        },
        max(9 * (10 - 4 - 0.5), 4 * (20 - 4 - 0.5)) - 5,
        {("Depot", "A", "Cola"): 4},
    ),
    "6 surplus stock is returned": Case(
        {
            "trips": [("A", "Depot", 1, 0, 5)],
            "stock": [("A", "Cola", 10)],
            "demand": [("A", "Cola", 2, 10, 3)],
        },
        3 * 10 + 7 * 4 - 0.5 * (3 + 3) - 5,
        {("A", "Depot", "Cola"): 7},
    ),
    "7 a machine too far away is not served": Case(
        {
            "locations": TWO_MACHINES,
            "trips": [*DELIVERY, ("Depot", "B", 1, 0, 70)],
            "demand": [("A", "Cola", 1, 10, 6), ("B", "Cola", 1, 10, 6)],
        },
        6 * (10 - 4 - 0.5) - 5,
        {("Depot", "A", "Cola"): 6},
    ),
    "8 stock moves between machines": Case(
        {
            "locations": TWO_MACHINES,
            "trips": [("A", "B", 1, 0, 5), ("Depot", "B", 1, 0, 70)],
            "stock": [("A", "Cola", 6)],
            "demand": [("B", "Cola", 2, 10, 6)],
        },
        6 * 10 - 0.5 * (6 + 6) - 5,
        {("A", "B", "Cola"): 6},
    ),
    # The thesis sells one unit early and refuses the other four customers. A real machine serves
    # all five or none, so it stays off sale and has a unit left.
    "9 scarce stock is held for the dearer period": Case(
        {
            "locations": ONE_MACHINE,
            "prices": TWO_PRICES,
            "stock": [("A", "Cola", 6)],
            "demand": [("A", "Cola", 1, 10, 5), ("A", "Cola", 2, 10, 6), ("A", "Cola", 2, 20, 5)],
        },
        1 * 10 + 5 * 20 - 0.5 * (6 + 5),
        {},
        planner_profit=5 * 20 - 0.5 * (6 + 6 + 1 + 1),
    ),
    "10 the cheap trip brings both periods' goods": Case(
        {
            "prices": TWO_PRICES,
            "trips": [*DELIVERY, ("Depot", "A", 3, 0, 30)],
            "demand": [("A", "Cola", 1, 10, 4), ("A", "Cola", 3, 10, 5), ("A", "Cola", 3, 20, 3)],
        },
        4 * (10 - 4) + 3 * (20 - 4) - 0.5 * (7 + 3 + 3) - 5,
        {("Depot", "A", "Cola"): 7},
    ),
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@each_case
@pytest.mark.parametrize("method", ["literal", "exact"])
def test_the_thesis_model(method, case):
    result = solved(method, sample(case.problem, 2, seed=0))
    flows = flow_summary(result.operations).set_index(["origin", "destination", "item"])
    assert result.profit == pytest.approx(case.profit)
    assert flows["mean"].to_dict() == case.carried


@each_case
def test_the_planner(case):
    problem = case.problem
    solution = optimize.solve(problem, scenarios.generate(problem, 0), optimize.Options(jobs=1))
    loaded = solution.plan.transfers.query("quantity > 0")
    assert audit.find_violations(problem, solution.plan) == []
    assert solution.expected_profit == pytest.approx(case.planner_profit or case.profit)
    assert set(zip(loaded.origin, loaded.destination, loaded.item, strict=True)) == set(
        case.carried
    )
