from dataclasses import replace

from planning.domain.solution import Solution
from planning.report.digest import Digest
from planning.report.lists import picks
from planning.report.stops import Removal, removal_text, swap_text
from tests.builders import make_problem
from tests.report.nights import hourly, lobby, make_plan, make_report_data


def stops_of(problem, **plan):
    return Digest(make_report_data(problem, Solution(make_plan(**plan)))).stops


def test_picks_follow_the_slots_as_numbers():
    for slot, order in ("10", ["Cola", "Gum"]), ("8", ["Gum", "Cola"]):
        (stop,) = Digest(lobby(slot=slot)).stops
        assert [pick.item for pick in stop.loads[0].picks] == order


def test_a_visit_that_brings_nothing_is_still_listed():
    plan = make_plan(transfers=[("Depot", "Lobby", 1, "Cola", 0)])
    digest = Digest(make_report_data(make_problem(), Solution(plan)))
    assert [(stop.location, stop.units) for stop in digest.visits] == [("Lobby", 0)]
    assert [row[4] for row in picks(digest).rows] == ["Lobby"]


def test_an_item_that_loses_one_of_two_towers_gives_back_only_what_no_longer_fits():
    (stop,) = stops_of(
        make_problem(stock=[("Lobby", "Cola", 14, 2)]),
        towers=[("Lobby", "Cola", 1, 7, 1), ("Lobby", "Chips", 1, 7, 2)],
        transfers=[("Depot", "Lobby", 1, "Chips", 16)],
    )
    assert list(map(swap_text, stop.swaps)) == ["Cola out, Chips in", "Empty tower: Chips in"]
    assert stop.removals == [Removal("Cola", keep=10, most=4)]
    assert removal_text(stop.removals[0]) == "Bring back all but 10 of Cola (up to 4)"


def test_a_second_visit_starts_from_the_first_one_and_not_from_the_opening_stock():
    first, second = stops_of(
        make_problem(
            period_hours=12,
            trips=[("Depot", "Lobby", 1, 0, 5), ("Depot", "Lobby", 2, 0, 5)],
            slots=[("Lobby", "A1", "Cola")],
            stock=[("Lobby", "Cola", 2, 1)],
        ),
        towers=[("Lobby", "Chips", 1, 1, 1)],
        transfers=[("Depot", "Lobby", 1, "Chips", 8), ("Depot", "Lobby", 2, "Chips", 0)],
        swaps=[("Lobby", 1, "A1", "Cola", "Chips"), ("Lobby", 2, "A1", "Chips", None)],
    )
    assert first.stock["Cola"].quantity == 2
    assert second.stock is None
    assert list(map(swap_text, second.swaps)) == ["A1: Chips out, leave empty"]
    assert second.removals == [Removal("Chips", keep=0, most=8)]


def test_a_change_of_towers_is_shown_even_if_the_plan_names_no_slot_for_it():
    data = lobby()
    solution = replace(data.solution, plan=replace(data.solution.plan, swaps=None))
    (stop,) = Digest(replace(data, solution=solution)).stops
    assert list(map(swap_text, stop.swaps)) == ["Chips out, Gum in"]


def test_stops_go_by_route_and_then_in_the_order_of_the_timetable():
    routes = {"A": "Van 10", "Z": "Van 2", "B": None, "C": "Van 2"}
    problem = make_problem(
        locations=[("Depot", "depot", 0), *[(name, "machine", 1) for name in routes]],
        trips=[("Depot", name, 1, 0, 5, route) for name, route in routes.items()],
    )
    stops = stops_of(problem, transfers=[("Depot", name, 1, "Cola", 1) for name in sorted(routes)])
    assert [stop.location for stop in stops] == ["Z", "C", "A", "B"]


def test_only_what_leaves_a_depot_is_loaded_and_only_what_leaves_the_fleet_comes_back():
    digest = Digest(hourly())
    assert [(sheet.depot, sheet.totals) for sheet in digest.load_sheets] == [
        ("Depot", [("Cola", 16)])
    ]
    assert [back[1:7] for back in digest.returns] == [
        (14, "Park", "Chips", 3, 0, None),
        (21, "Mall", "Cola", 20, 1, "Depot"),
    ]


def test_goods_that_are_passed_on_are_not_also_brought_back_and_a_late_item_is_announced():
    problem = make_problem(
        locations=[("Depot", "depot", 0), ("Lobby", "machine", 1), ("Gym", "machine", 1)],
        trips=[("Depot", "Lobby", 1, 0, 5), ("Lobby", "Gym", 1, 0, 5)],
        stock=[("Lobby", "Cola", 10, 1), ("Gym", "Cola", 0, 1)],
    )
    lobby_stop, _ = stops_of(
        problem,
        towers=[("Lobby", "Chips", 1, 7, 1), ("Gym", "Cola", 1, 7, 1)],
        transfers=[
            ("Depot", "Lobby", 1, "Chips", 0),
            ("Lobby", "Gym", 1, "Cola", 7, 10, 0),
            ("Depot", "Lobby", 3, "Chips", 8),
        ],
    )
    assert lobby_stop.removals == [Removal("Cola", keep=0, most=3)]
    assert lobby_stop.notes == {
        "Cola": "Before the swap, Cola is collected: up to 7 for Gym",
        "Chips": "Chips is not brought now: it comes on Wed 6 Mar",
    }
