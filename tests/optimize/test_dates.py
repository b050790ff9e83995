"""Nothing stays on sale past its date, a recall reaches every machine, and the check knows."""

from dataclasses import replace

import pytest

from planning import optimize
from planning.audit import find_violations
from planning.simulate import replay
from tests.builders import make_problem
from tests.optimize.helpers import solved, steady, visits

HAM = [("Ham", 2.0, 0.0, 10, None, 4), ("Cola", 1.0, 0.0, 10)]
PRICES = [("Ham", 5.0), ("Cola", 2.5)]
WEEKENDS = ("no_visit", None, None, None, None, None, "sat sun")
NAMES = ("Lobby", "Gym", "Annex")


def held(item, quantity, location="Lobby", towers=1, **more):
    return {"location": location, "item": item, "quantity": quantity, "towers": towers} | more


def cooler(stock, rate=1, sd=0, by_van=False, machines=1, **given):
    """One-tower machines, of which the first sells Ham. The plan starts on Monday 4 March."""
    names = NAMES[:machines]
    tables = {
        "items": HAM,
        "prices": PRICES,
        "price_changes": "never",
        "locations": [
            ("Depot", "depot", 0, 40, -83),
            *((n, "machine", 1, 40.1, -83) for n in names),
        ],
        "trips": [] if by_van else [("Depot", name, 1, 0, 3.0) for name in names],
        "vans": [("Van", "Depot", None, None, None, 0.1)] if by_van else [],
    }
    return make_problem(stock, steady("Lobby", "Ham", 5.0, rate, sd=sd), **tables | given)


def par(problem):
    solution = optimize.par_solution(problem)
    assert find_violations(problem, solution.plan, solution.waivers) == []
    return solution


def nightly(problem):
    return solved(problem, rolling=True)


def pulls(solution, *columns):
    return list(solution.plan.pulls[list(columns)].itertuples(index=False, name=None))


every_way = pytest.mark.parametrize("by_van", [False, True])
every_planner = pytest.mark.parametrize("plan", [solved, nightly, par])


@every_way
@every_planner
def test_stock_that_never_sells_is_fetched_by_the_day_after_its_date(plan, by_van):
    solution = plan(cooler([held("Ham", 6, expires="2024-03-05")], rate=0, by_van=by_van))
    ((period, quantity, reason),) = pulls(solution, "period", "quantity", "reason")
    assert period <= 3
    assert (quantity, reason) == (6, "expired")


@every_way
@every_planner
def test_it_is_pulled_early_where_no_vehicle_can_come_in_time(plan, by_van):
    off = ("max_stops", "Van", None, 0, None, None, "sat sun") if by_van else WEEKENDS
    stock = [held("Ham", 6, expires="2024-03-09")]
    solution = plan(cooler(stock, rate=0, by_van=by_van, rules=[off]))
    assert pulls(solution, "period")[0][0] <= 5
    assert not solution.waivers


def test_pulled_units_are_worth_nothing():
    problem = cooler([held("Ham", 6, expires="2024-03-03")], rate=0)
    assert solved(problem).expected_profit == -3 - 6 * 2


def test_only_the_lots_that_would_not_keep_come_out():
    stock = [held("Ham", 6, expires="2024-03-03", fresher="2024-03-04:1 2024-03-20:2")]
    rules = [("no_visit", None, None, None, "2024-03-05", "2024-03-06")]
    solution = solved(cooler(stock, rate=0, rules=rules))
    assert pulls(solution, "period", "quantity", "leave") == [(1, 4, 2)]
    assert "Ham would otherwise stay past its date" in solution.visit_values["reasons"][0]


@every_planner
def test_nothing_is_loaded_that_would_outlast_its_date_in_a_closure(plan):
    closed = ("no_visit", None, None, None, "2024-03-05", "2024-03-30")
    rules = [closed, ("must_visit", None, None, None, None, "2024-03-04")]
    items = [("Ham", 2.0, 0.0, 10, None, 10)]
    problem = cooler([held("Ham", 0)], items=items, prices=PRICES[:1], rules=rules)
    assert plan(problem).plan.transfers["quantity"].tolist() == [0]


def test_a_thin_margin_is_loaded_short_of_a_fat_one():
    def first_load(cost):
        items = [("Ham", cost, 0.0, 10, None, 4)]
        rules = [("no_visit", None, None, None, None, None, "tue wed thu sat sun")]
        trips = [("Depot", "Lobby", 1, 0, 0.1)]
        given = {"items": items, "prices": PRICES[:1], "rules": rules, "trips": trips}
        return nightly(cooler([held("Ham", 0)], 2, 1.4, **given)).plan.transfers["quantity"][0]

    assert 0 < first_load(4.2) < first_load(1.0)


def test_a_replay_carries_the_lots_on():
    problem = cooler([held("Ham", 3, expires="2024-03-05")], rate=2, horizon_days=2)
    plan = par(problem).plan
    loads = plan.transfers[:0].reindex([0]).astype(object)
    loads.loc[0] = ["Depot", "Lobby", 1, "Ham", 4, 10, None]
    plan = replace(plan, transfers=loads.astype(plan.transfers.dtypes), pulls=None)
    demand = problem.demand[:1].assign(units=2)
    (row,) = replay(problem, plan, demand).closing.itertuples()
    assert (row.quantity, str(row.expires.date()), row.fresher) == (5, "2024-03-05", "2024-03-07:4")


@pytest.mark.parametrize("plan", [nightly, par])
def test_linked_machines_pass_on_nothing_that_is_too_old(plan):
    trips = [("Depot", "Gym", 1, 0, 1.0), ("Gym", "Lobby", 1, 0, 1.0)]
    stock = [held("Ham", 3, expires="2024-03-05"), held("Ham", 8, "Gym", expires="2024-03-06")]
    problem = cooler(stock, machines=2, trips=trips)
    assert {"Lobby", "Gym"} == {machine for machine, _ in visits(plan(problem))}


def test_the_check_refuses_stock_past_its_date():
    problem = cooler([held("Ham", 4, expires="2024-03-05")], sd=1.1)
    plan = nightly(problem).plan
    past = "Lobby: Ham may still be there on day 3, past its date"
    assert find_violations(problem, replace(plan, pulls=None)) == [past]
    once = replace(plan, transfers=plan.until(3).transfers, pulls=plan.until(3).pulls)
    assert any("past its date" in text for text in find_violations(problem, once))


def test_a_swap_lists_what_it_frees():
    problem = cooler([held("Cola", 7)], rate=3)
    assert pulls(solved(problem), "item", "quantity", "reason")[0] == ("Cola", 7, "swap")


def recalled(by_van, *rules, annex=None):
    """Lobby holds the Cola, Gym does not, and nobody knows what is in Annex."""
    stock = [held("Cola", 7), held("Ham", 0, "Gym"), *([annex] if annex else [])]
    rules = [("recall", None, "Cola"), *rules]
    return cooler(stock, rate=0, by_van=by_van, machines=3, rules=rules)


@every_way
@every_planner
def test_a_recall_reaches_unknown_coils_on_the_first_day_it_can(plan, by_van):
    solution = plan(recalled(by_van, ("no_visit", "Annex", None, None, None, "2024-03-05")))
    assert pulls(solution, "location", "period", "quantity", "reason") == [
        ("Annex", 3, 0, "recall"),
        ("Lobby", 1, 7, "recall"),
    ]


def test_a_confirmed_pull_needs_no_visit():
    problem = recalled(False, annex=held("Cola", 0, "Annex", 0, recall="cleared"))
    assert visits(solved(problem)) == [("Lobby", 1)]


@every_way
def test_a_recall_that_must_wait_for_a_stop_is_named(by_van):
    solution = nightly(recalled(by_van, ("max_stops", "Depot", None, 1)))
    assert sorted(period for (period,) in pulls(solution, "period")) == [1, 2]
    assert any("waits longer than recall" in notice.text for notice in solution.notices)


def test_the_check_refuses_a_recall_visit_without_its_pull():
    problem = recalled(False)
    (first, *_) = find_violations(problem, replace(solved(problem).plan, pulls=None))
    assert first == "Lobby: Cola is not pulled in period 1 (recall, rules row 2)"
