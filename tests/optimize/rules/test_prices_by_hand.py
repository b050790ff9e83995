"""With remote_prices = false, a price changes only when a driver is there."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from planning import optimize, report
from planning.audit import find_violations
from planning.domain.history import History
from planning.domain.tables.history import VENDS, VISITS
from planning.problem_builder import make_problem as fit
from planning.report.digest import Digest
from tests.builders import make_network, make_problem, make_van_problem
from tests.optimize.helpers import solved, steady
from tests.report.nights import DAY, make_report_data

PRICES = [("Cola", 2.5), ("Cola", 3.0), ("Chips", 1.5)]
DEARER = ("price", None, "Cola", 3.0)
BANNED = ("ban", None, "Chips")
WEDNESDAY_ONLY = [
    ("must_visit", "Lobby", None, None, None, None, "wed"),
    ("no_visit", "Lobby", None, None, None, None, "mon tue thu fri sat sun"),
]


def lobby(*rules, make=make_problem, **given):
    demand = [row for item, price in PRICES for row in steady("Lobby", item, price, 1)]
    stock = [("Lobby", "Cola", 9, 1, 2.5), ("Lobby", "Chips", 8, 1, 1.5)]
    settings = {"price_changes": "never", "remote_prices": False} | given
    return make(stock, demand, prices=PRICES, rules=[*WEDNESDAY_ONLY, *rules], **settings)


def spans(plan, item):
    rows = plan.prices[(plan.prices["item"] == item) & (plan.prices["location"] == "Lobby")]
    return rows[["first_period", "last_period", "price"]].to_numpy().tolist()


@pytest.mark.parametrize("make", [make_problem, make_van_problem])
@pytest.mark.parametrize("plan_with", [solved, optimize.par_solution])
def test_a_rule_and_a_ban_wait_for_the_visit(make, plan_with):
    problem = lobby(DEARER, BANNED, make=make)
    plan = plan_with(problem).plan
    assert spans(plan, "Cola") == [[1, 2, 2.5], [3, 7, 3.0]]
    assert spans(plan, "Chips") == [[1, 2, 1.5]]
    assert find_violations(problem, plan) == []


def test_the_plans_own_changes_wait_too():
    assert spans(solved(lobby(price_changes="period")).plan, "Cola") == [[1, 2, 2.5], [3, 7, 3.0]]


def test_a_rule_that_no_visit_meets_changes_nothing():
    plan = solved(lobby((*DEARER, "2024-03-07", "2024-03-08"))).plan
    assert spans(plan, "Cola") == [[1, 7, 2.5]]


def test_the_check_refuses_a_change_without_a_driver_and_a_visit_without_the_change():
    remote, unruled = solved(lobby(DEARER, remote_prices=True)).plan, solved(lobby()).plan
    assert "Lobby: Cola changes its price without a driver in period 1" in find_violations(
        lobby(DEARER), remote
    )
    assert find_violations(lobby(DEARER), unruled) == [
        "Lobby: Cola is not on sale at 3 in period 3 (price, rules row 4)"
    ]


def test_the_report_has_a_backlog_until_the_day_of_the_visit():
    problem = lobby(DEARER, BANNED)
    data, wednesday = make_report_data(problem, solved(problem)), DAY + timedelta(2)
    assert Digest(data).price_changes == {}
    assert Digest(data).price_backlog == [
        ("Lobby", "Chips", 1.5, None, wednesday),
        ("Lobby", "Cola", 2.5, 3.0, wednesday),
    ]
    assert b"Prices that wait for a visit" in report.render(data)["report.html"]

    problem = replace(problem, network=problem.network.dated(wednesday))
    digest = Digest(make_report_data(problem, solved(problem), day=wednesday))
    assert digest.price_backlog == []
    assert digest.visits[0].new_prices["Cola"] == 3.0


def at(days, hour=0):
    return pd.Timestamp(DAY + timedelta(days), tz="America/New_York") + pd.Timedelta(hours=hour)


def fitted(rule, paid, issued=None, visits=(), day=0):
    """The problem after a sale each morning, at these prices."""
    network = make_network(
        prices=PRICES, price_changes="never", remote_prices=False, rules=[*WEDNESDAY_ONLY, rule]
    )
    sales = [(at(n, 8), "Lobby", "Cola", 1, price) for n, price in enumerate(paid, day - len(paid))]
    history = History(vends=VENDS.of(sales), visits=VISITS.of(visits))
    return fit(network, history, issued or {}, at(day).date(), at(day))[0]


def test_an_ended_rules_price_stays_until_a_driver_restores_the_old_one():
    promotion = ("price", None, "Cola", 2.0, DAY - timedelta(3), DAY - timedelta(1))
    plan = solved(fitted(promotion, [2.5] * 7 + [2.0] * 3)).plan
    assert spans(plan, "Cola") == [[1, 2, 2.0], [3, 7, 2.5]]


@pytest.mark.parametrize(("kind", "shown"), [("fill", 3.0), ("repair", 2.5)])
def test_a_change_counts_as_made_only_if_its_visit_was(kind, shown):
    issued = {DAY + timedelta(2): solved(fitted(DEARER, [2.5] * 9, day=2)).plan.until(1)}
    visit = {"timestamp": at(2, 15), "location": "Lobby", "kind": kind}
    problem = fitted(DEARER, [2.5] * 10, issued, [visit], day=3)
    assert problem.stock.set_index("item").loc["Cola", "price"] == shown
