"""Every kind of rule is obeyed by the planner, and enforced by the check."""

import pytest

from planning.audit import find_violations
from planning.domain.rules import RULE_FORMS, RuleKind
from tests.builders import make_problem
from tests.optimize.helpers import solved, steady

# Left alone, the planner gives Busy more Cola at 2.5 on the first day, and never goes to Idle.
# Each example forbids some of that: location, item and value.
EXAMPLES = {
    RuleKind.BAN: ("Busy", "Cola"),
    RuleKind.MUST_STOCK: ("Busy", "Chips", 1),
    RuleKind.PRICE: ("Busy", "Cola", 3.0),
    RuleKind.KEEP_LAYOUT: ("Busy",),
    RuleKind.MAX_SWAPS: ("Busy", None, 1),
    RuleKind.CLOSED: ("Depot",),
    RuleKind.MUST_VISIT: ("Idle",),
    RuleKind.NO_VISIT: ("Busy",),
    RuleKind.MAX_DAYS_BETWEEN_VISITS: ("Idle", None, 2),
    RuleKind.MAX_STOPS: ("Depot", None, 0),
    RuleKind.VAN: ("Busy", "Dear"),
    RuleKind.MAX_CASH: ("Idle", None, 50),
    RuleKind.RECALL: ("Idle", "Cola"),
}
VANS = [("Cheap", "Depot", None, None, None, 0.5), ("Dear", "Depot", None, None, None, 1)]
BINDING = [kind for kind in RuleKind if kind != RuleKind.DEMAND]  # which only the fit reads
CASES = [(kind, by_van) for kind in BINDING for by_van in (True, False) if by_van or kind != "van"]


def fleet(by_van, *rules):
    trips = [("Depot", name, 1, 0, 5.0) for name in ("Busy", "Idle")]
    idle = {"location": "Idle", "kind": "machine", "towers": 3, "cash_held": 80}
    return make_problem(
        [("Busy", "Cola", 0, 1, 2.5)],
        steady("Busy", "Cola", 2.5, 30),
        prices=[("Cola", 2.5), ("Cola", 3.0), ("Chips", 1.5)],
        locations=[("Depot", "depot", 0), ("Busy", "machine", 3), idle],
        trips=[] if by_van else trips,
        vans=VANS if by_van else [],
        travel=[("Depot", "Busy", 10, 5), ("Depot", "Idle", 10, 5), ("Busy", "Idle", 10, 5)],
        rules=rules,
    )


@pytest.fixture(scope="module")
def unruled():
    return {by_van: solved(fleet(by_van)).plan for by_van in (True, False)}


@pytest.mark.parametrize(("kind", "by_van"), CASES)
def test_the_check_refuses_a_plan_that_ignores_it(kind, by_van, unruled):
    violations = find_violations(fleet(by_van, (kind.value, *EXAMPLES[kind])), unruled[by_van])
    assert any(f"({kind}, rules row 2)" in text for text in violations)


@pytest.mark.parametrize(("kind", "by_van"), CASES)
def test_the_planner_obeys_it(kind, by_van):
    assert not solved(fleet(by_van, (kind.value, *EXAMPLES[kind]))).waivers


def test_every_kind_says_what_it_takes():
    assert RULE_FORMS.keys() == set(RuleKind)
