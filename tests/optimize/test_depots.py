"""A depot ships only what it has, to where it earns most, and orders what it will need."""

from dataclasses import replace

import pandas as pd
import pytest

from planning import ingest, optimize
from planning.audit import find_violations
from planning.domain.errors import InputError
from planning.domain.solution import Solution
from planning.domain.tables.network import ON_ORDER, STOCK
from planning.inventory import with_orders
from planning.report.digest import Digest
from planning.storage import open_store
from tests.builders import make_problem, place
from tests.optimize.helpers import SCENARIOS, solved, steady
from tests.report.nights import make_report_data
from tests.workspaces import write_files

COLA = {"item": "Cola", "unit_cost": 1, "holding_cost": 0.001, "tower_capacity": 10}
CHIPS = ("Chips", 0.5, 0.001, 8)
RATES = {"Busy": (2.5, 6), "Dear": (4.0, 4), "Slow": (2.5, 2)}  # Cola's price, and units a day


def fleet(held, by_van=False, lead_days=4, on_order=(), cola=(), **given):
    """Three empty machines, each with two towers of Cola."""
    tables = {
        "items": [COLA | {"lead_days": lead_days} | dict(cola), CHIPS],
        "prices": [("Cola", price, name) for name, (price, _) in RATES.items()] + [("Chips", 1.5)],
        "locations": [place("Depot", "depot", 40.0)]
        + [place(name, "machine", 40.03 + n / 50, towers=2) for n, name in enumerate(RATES)],
        "trips": [] if by_van else [("Depot", name, 1, 0, 5.0) for name in RATES],
        "vans": [("Van", "Depot", None, None, None, 0.3, 10)] * by_van,
        "stock": [(name, "Cola", 0, 2, price) for name, (price, _) in RATES.items()],
        "demand": [row for name, law in RATES.items() for row in steady(name, "Cola", *law)],
    }
    return replace(
        make_problem(**tables | given),
        depot_stock=STOCK.of([] if held is None else [("Depot", "Cola", held, 0)]),
        on_order=ON_ORDER.of(("Depot", "Cola", *order) for order in on_order),
    )


def shipped(solution, last_period):
    """Cola by machine, with a 0 for a visit that brings none."""
    loads = solution.plan.until(last_period).transfers
    units = loads["quantity"].where(loads["item"] == "Cola", 0)
    return units.groupby(loads["destination"]).sum().to_dict()


def at_night(problem):
    return solved(problem, rolling=True)


def par(problem):
    solution = optimize.par_solution(problem)
    assert find_violations(problem, solution.plan, solution.waivers) == []
    return solution


@pytest.mark.parametrize("by_van", [False, True])
@pytest.mark.parametrize("plan_with", [solved, at_night, par])
class TestEveryWayOfPlanning:
    def test_a_scarce_item_goes_where_it_earns_most(self, plan_with, by_van):
        solution = plan_with(fleet(14, by_van))
        assert shipped(solution, 4) == {"Dear": 14}
        assert any("Depot will run short" in notice.text for notice in solution.notices)

    def test_nobody_drives_out_for_goods_that_are_not_there(self, plan_with, by_van):
        assert shipped(plan_with(fleet(0, by_van)), 4) == {}


@pytest.mark.parametrize("by_van", [False, True])
def test_shipping_resumes_after_the_lead_time_or_a_delivery(by_van):
    assert sum(shipped(solved(fleet(0, by_van)), 7).values()) > 20
    solution = solved(fleet(0, by_van, lead_days=None, on_order=[(16, 3)]))
    assert (shipped(solution, 2), shipped(solution, 7)) == ({}, {"Dear": 16})


def test_an_ample_depot_changes_nothing():
    ample, uncounted = solved(fleet(1000)), solved(fleet(None))
    pd.testing.assert_frame_equal(ample.plan.transfers, uncounted.plan.transfers)
    assert ample.notices == ()


def test_a_shortage_costs_an_item_no_tower():
    chips = [row for name in RATES for row in steady(name, "Chips", 1.5, 0.5)]
    problem = fleet(0)
    demand = pd.concat([problem.demand, make_problem(demand=chips).demand])
    towers = at_night(replace(problem, demand=demand)).plan.until(4).towers
    assert set(towers["item"]) == {"Cola"}


def test_shards_do_not_each_ship_the_same_stock():
    problem, options = fleet(14), optimize.Options(jobs=1)
    shards = [optimize.solve(problem, SCENARIOS, options, n, 3) for n in range(3)]
    assert shipped(Solution.merge(shards), 4) == {"Dear": 14}


def test_it_holds_beside_max_stops_and_trips_between_machines():
    limited = solved(fleet(40, rules=[("max_stops", "Depot", None, 1)]))
    assert 30 <= sum(shipped(limited, 4).values()) <= 40
    trips = [
        ("Depot", "Busy", 1, 0, 5.0),
        ("Busy", "Dear", 2, 0, 1.0),
        ("Depot", "Slow", 1, 0, 5.0),
    ]
    loads = solved(fleet(14, trips=trips, period_hours=12, horizon_days=4)).plan.transfers
    assert 0 < loads.loc[loads["origin"] == "Depot", "quantity"].sum() <= 14


@pytest.mark.parametrize(("held", "brought", "waived"), [(14, 2, 0), (0, 0, 1)])
def test_must_stock_comes_first_and_is_waived_if_there_is_nothing(held, brought, waived):
    rules = [
        ("must_stock", "Slow", "Cola", 2),
        ("must_visit", "Slow", None, None, None, None, "mon"),
    ]
    solution = solved(fleet(held, rules=rules))
    assert (shipped(solution, 4)["Slow"], len(solution.waivers)) == (brought, waived)


def test_the_check_refuses_an_overdrawn_depot():
    plan = solved(fleet(14)).plan
    (violation,) = find_violations(fleet(13), plan)
    assert violation.startswith("Depot: it ships 1 more of Cola than it has")
    assert find_violations(fleet(13, on_order=[(1, 1)]), plan) == []


CASES = {"case_size": 24, "supplier": "Fizz Ltd", "bin": "A2"}


def ordered(held, **given):
    problem = fleet(held, **{"cola": CASES, "lead_days": 2} | given)
    plan = with_orders(problem, par(problem).plan)
    assert find_violations(problem, plan) == []
    return plan.orders


def test_an_order_is_in_whole_cases_and_counts_what_is_coming():
    # 12 units a day for the 2 days of lead, the day of delivery and 7 more; and a fifth on top.
    empty = ordered(0, lead_days=None, ordering={"cover_days": 9}).iloc[0]
    assert empty[["depot", "supplier", "cases", "units"]].tolist() == ["Depot", "Fizz Ltd", 6, 144]
    assert empty["needed_by"] == pd.Timestamp("2024-03-04")
    alone, beside = ordered(100).iloc[0], ordered(100, on_order=[(48, 3)]).iloc[0]
    assert alone["cases"] - beside["cases"] == 2
    assert alone["needed_by"] < beside["needed_by"]
    assert ordered(1000).empty
    assert ordered(None) is None


@pytest.mark.parametrize(
    "given",
    [
        {"rules": [("ban", None, "Cola")], "remote_prices": False},
        {"rules": [("ban", None, "Cola", None, "2024-03-06")]},
        {"rules": [("recall", "Slow", "Cola")]},
        {"cola": {"retired": "2024-03-09"}},
    ],
)
def test_what_is_withdrawn_is_not_ordered(given):
    assert ordered(0, **given).empty


def test_the_check_refuses_a_bad_order():
    problem = fleet(0, cola=CASES)
    plan = with_orders(problem, par(problem).plan)
    broken = replace(plan, orders=plan.orders.assign(units=25))
    assert find_violations(problem, broken) == ["Depot: the order of Cola is not in whole cases"]
    banned = fleet(0, cola=CASES, rules=[("ban", None, "Cola")])
    assert "Depot: the order of Cola is forbidden (ban, rules row 2)" in find_violations(
        banned, plan
    )


def test_load_sheets_go_by_bin_in_cases_and_singles():
    problem = fleet(1000, cola=CASES)
    (sheet,) = Digest(make_report_data(problem, par(problem))).load_sheets
    assert sheet.by_place == {"A2": [("Cola", 60, 2, 12)]}
    assert sheet.by_place["A2"][0].in_cases == "2 cases + 12"


def test_a_problem_folder_keeps_the_depots_rows(tmp_path):
    write_files(tmp_path, ingest.problem_files(fleet(500, on_order=[(48, 3)])))
    read = ingest.read_problem(open_store(tmp_path))
    assert read.depot_stock["quantity"].tolist() == [500]
    assert set(read.stock["location"]) == set(RATES)
    assert read.on_order.to_numpy().tolist() == [["Depot", "Cola", 48, 3]]
    (tmp_path / "on_order.csv").write_text("location,item,quantity,period\nBusy,Cola,1,1\n")
    with pytest.raises(InputError, match="not a depot"):
        ingest.read_problem(open_store(tmp_path))
