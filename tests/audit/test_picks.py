import pytest

from planning.audit import find_violations
from planning.domain.plan import Plan
from planning.domain.tables.plan import TOWERS, TRANSFERS
from tests.builders import make_problem

MACHINES = ("Lobby", "Gym", "Park")
REFILL = ("Depot", "Lobby", 1, "Cola", 6, 10)


def refusals(transfers, sd=0):
    problem = make_problem(
        locations=[("Depot", "depot", 0), *((name, "machine", 2) for name in MACHINES)],
        trips=[("Depot", "Lobby", 1, 0, 5), ("Lobby", "Gym", 1, 0, 5), ("Lobby", "Park", 1, 0, 5)],
        stock=[
            (name, item, 4 * (item == "Cola"), 1, None, "estimated", None, sd)
            for name in MACHINES
            for item in ("Cola", "Chips")
        ],
        price_changes="period",
    )
    towers = TOWERS.of((name, item, 1, 7, 1) for name in MACHINES for item in ("Cola", "Chips"))
    return find_violations(problem, Plan(towers, transfers=TRANSFERS.of(transfers)))


@pytest.mark.parametrize(
    ("transfers", "is_refused"),
    [
        ([("Lobby", "Gym", 1, "Cola", 3, 10, 0)], False),
        ([("Lobby", "Gym", 1, "Chips", 1, 8, 0)], True),
        ([("Lobby", "Gym", 1, "Cola", 3, 10, 4)], True),
        ([("Lobby", "Gym", 1, "Cola", 4, 10, 0), ("Lobby", "Park", 1, "Cola", 4, 10, 0)], True),
        ([("Lobby", "Gym", 1, "Cola", 3, 10, 0), ("Lobby", "Park", 1, "Cola", 1, 10, 0)], False),
        ([REFILL, ("Lobby", "Gym", 1, "Cola", 3, 10, 9)], True),  # it loads before the refill
        ([REFILL, ("Lobby", "Gym", 2, "Cola", 1, 10, 9)], False),
        ([REFILL, ("Lobby", "Gym", 2, "Cola", 1, 10, 10)], True),
    ],
)
def test_a_pick_of_what_cannot_be_there_is_refused(transfers, is_refused):
    assert ["can have no" in text for text in refusals(transfers)] == [True] * is_refused


def test_an_estimate_may_be_too_low():
    assert refusals([("Lobby", "Gym", 1, "Chips", 1, 8, 0)], sd=2) == []
