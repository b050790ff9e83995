from dataclasses import replace
from datetime import date

import pytest

from planning.domain.solution import Solution
from planning.domain.tables.plan import ROUTES
from planning.report import render, summary
from planning.report.digest import Digest
from tests.builders import make_problem, make_van_problem
from tests.report.nights import make_plan, make_report_data

GOODS = {
    "stock": [("Lobby", "Cola", 4, 1, 2.5), ("Lobby", "Chips", 8, 1, 1.5)],
    "demand": [("Lobby", "Cola", day, 2.5, 1.5, 1.5**0.5, "count") for day in range(1, 8)],
}


def lobby(problem, plan):
    skipped = Digest(make_report_data(problem, Solution(plan))).skipped
    return next(one for one in skipped if one.machine == "Lobby")


def test_an_extra_visit_saves_the_sales_lost_before_the_next():
    found = lobby(make_problem(**GOODS), make_plan(transfers=[("Depot", "Lobby", 3, "Cola", 9)]))
    assert (found.runs_out, found.next_visit) == ("Cola, Wed 6 Mar", date(2024, 3, 6))
    assert found.gain == pytest.approx(1.5 * 0.319, abs=0.002)  # Poisson(3), beyond 4 up to 10
    assert (found.cost, found.reason) == (5, "A visit would cost more than it gains")


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        (("no_visit", "Lobby"), "No visit is allowed (no_visit, rules row 2)"),
        (("max_stops", "Depot", None, 0), "Depot is off (max_stops, rules row 2)"),
        (("no_visit", None, None, None, None, None, "sun"), "Another day suits"),
    ],
)
def test_a_rule_in_the_way_is_named(rule, reason):
    assert lobby(make_problem(**GOODS, rules=[rule]), make_plan()).reason.startswith(reason)


def test_a_van_costs_its_detour_or_else_a_round():
    problem = make_van_problem(**GOODS)
    assert lobby(problem, make_plan()).cost == pytest.approx(15 + 0.5 * 20 + 30 * (40 + 18) / 60)
    plan = make_plan(transfers=[("Depot", "Cafe", 1, "Cola", 0)])
    plan = replace(plan, routes=ROUTES.of([("Van", 1, 1, "Cafe", 386.0)]))
    assert lobby(problem, plan).cost == pytest.approx(30 * 12 / 60)  # it is at that site anyway


def test_a_machine_that_was_never_visited_is_shown_as_such():
    data = make_report_data(make_problem(**GOODS), Solution(make_plan()))
    assert "Last visit: not known" in summary(data, "Lobby")
    assert b"Last visit not known" in render(data)["report.html"]


def test_a_banned_item_is_no_reason_to_come():
    assert lobby(make_problem(**GOODS, rules=[("ban", None, "Cola")]), make_plan()).gain == 0


def test_a_machine_without_a_layout_or_a_trip_is_listed():
    found = lobby(make_problem(demand=GOODS["demand"], trips=[]), make_plan())
    assert (found.gain, found.reason) == (0, "No vehicle from a depot goes there")
