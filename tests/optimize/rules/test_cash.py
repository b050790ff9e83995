"""A machine is visited before its cash passes max_cash."""

import pytest

from planning import optimize
from planning.audit import find_violations
from tests.builders import make_problem, place
from tests.optimize.helpers import solved, steady, visits

LIMIT = ("max_cash", None, None, 16)


def lobby(*rules, by_van=False, **cash):
    """It takes 5 a day, and has stock for the whole week."""
    return make_problem(
        [("Lobby", "Cola", 30, 3, 2.5)],
        steady("Lobby", "Cola", 2.5, 2),
        locations=[place("Depot", "depot", 40.0), place("Lobby", "machine", 40.1, **cash)],
        trips=[] if by_van else [("Depot", "Lobby", 1, 0, 5.0)],
        vans=[("Van", "Depot", None, None, None, 0.5)] * by_van,
        rules=rules,
    )


@pytest.mark.parametrize("by_van", [False, True])
@pytest.mark.parametrize("plan_with", [solved, optimize.par_solution])
def test_it_is_emptied_in_time_and_no_more_often(plan_with, by_van):
    problem = lobby(LIMIT, by_van=by_van, cash_held=10)
    solution = plan_with(problem)
    assert visits(solution) == [("Lobby", 2), ("Lobby", 5)]
    assert find_violations(problem, solution.plan) == []


def test_only_the_share_in_cash_counts():
    assert visits(solved(lobby(LIMIT, cash_held=0, cash_share=0.4))) == []


def test_an_unknown_amount_is_what_it_has_taken_since_its_last_visit():
    assert visits(solved(lobby(LIMIT, last_visit="2024-02-20")))[0] == ("Lobby", 1)


def test_days_without_visits_have_one_on_either_side():
    barred = ("no_visit", None, None, None, None, None, "wed thu fri sat")
    solution = solved(lobby(LIMIT, barred, cash_held=0))
    assert visits(solution) == [("Lobby", 2), ("Lobby", 7)]
    assert not solution.waivers


def test_the_check_names_the_day_on_which_it_passes():
    assert find_violations(lobby(LIMIT, cash_held=10), solved(lobby()).plan) == [
        "Lobby: it holds 20.00 in cash on day 2 (max_cash, rules row 2)"
    ]
