from datetime import date

import pytest

from planning.domain.rules import Waiver
from planning.optimize import find_conflicts
from tests.builders import make_problem
from tests.optimize.helpers import cola_fleet, solved, visits

WEEKEND = (None, None, None, None, None, "sat sun")
TWO_CHIPS = ("must_stock", None, "Chips", 2)
PRICES = [("Cola", 2.5), ("Cola", 3), ("Chips", 1.5)]


@pytest.mark.parametrize(
    ("rules", "rows", "waived", "words"),
    [
        ([("must_visit",), ("closed", *WEEKEND)], (2, 3), 2, "that closed forbids"),
        (
            [("no_visit", *WEEKEND), ("max_days_between_visits", None, None, 2)],
            (2, 3),
            3,
            "no_visit",
        ),
        ([("must_visit",), ("max_stops", "Depot", None, 0)], (2, 3), 2, "max_stops forbids"),
        ([TWO_CHIPS, ("ban", "Lobby", "Chips")], (2, 3), 2, "ban forbids"),
        ([TWO_CHIPS, ("keep_layout",)], (2, 3), 2, "keep_layout forbids"),
        ([("max_swaps", None, None, 1), TWO_CHIPS], (2, 3), 3, "more swaps"),
        ([TWO_CHIPS, ("must_stock", None, "Cola", 2)], (2, 3), 3, "more towers than"),
        ([("keep_layout",), ("ban", None, "Cola")], (2, 3), 2, "ban takes towers"),
        ([("price", None, "Cola", 3), ("price", "Lobby", "Cola", 2.5)], (2, 3), 3, "two prices"),
        ([("price", None, "Cola", 9)], (2,), 2, "prices.csv does not allow"),
    ],
)
def test_a_contradiction_is_named_and_the_demanding_rule_waived(rules, rows, waived, words):
    problem = make_problem([("Lobby", "Cola", 5, 3, 2.5)], rules=rules, prices=PRICES)
    (conflict,) = find_conflicts(problem)
    assert (conflict.rows, conflict.waivers) == (rows, {Waiver(waived, "Lobby")})
    assert words in conflict.text
    assert solved(problem, rolling=True).waivers == conflict.waivers


def test_must_stock_needs_towers_of_the_items_type():
    items = [("Cola", 1, 0, 10), ("Chips", 0.5, 0, 8, "wide")]
    slots = [("Lobby", "1", None, "wide"), ("Lobby", "2"), ("Lobby", "3")]
    (conflict,) = find_conflicts(make_problem(items=items, slots=slots, rules=[TWO_CHIPS]))
    assert "more towers of a type" in conflict.text


def test_rules_on_different_days_do_not_clash():
    rules = [("no_visit", *WEEKEND), ("must_visit", None, None, None, None, None, "fri"), TWO_CHIPS]
    problem = make_problem(rules=rules)
    assert find_conflicts(problem) == []
    assert solved(problem).plan.towers.to_numpy().tolist() == [["Lobby", "Chips", 5, 7, 2]]


def test_one_clash_at_many_machines_is_one_conflict():
    (conflict,) = find_conflicts(cola_fleet([1] * 9, rules=[("must_visit",), ("no_visit",)]))
    assert len(conflict.locations) == 9
    assert conflict.text.startswith("rules.csv rows 2, 3: at M00, M01, M02 and 6 more, must_visit")


def test_an_overdue_machine_is_due_on_the_first_day_that_a_vehicle_may_come():
    closed = ("closed", None, None, None, None, date(2024, 3, 5))
    rules = [("max_days_between_visits", None, None, 10), closed]
    problem = cola_fleet([0], 20, [date(2024, 1, 1)], rules=rules)
    assert find_conflicts(problem) == []
    assert visits(solved(problem)) == [("M00", 3)]
