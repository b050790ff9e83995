from planning.domain.solution import Solution
from planning.inventory import with_slots
from planning.report import lists
from planning.report.digest import Digest
from tests.builders import make_problem
from tests.report.nights import make_plan, make_report_data


def digest_of(stock):
    """Cola gives one of its three slots to Chips."""
    sizes = {"A1": 6, "A2": 14, "A3": 4}
    problem = make_problem(
        [("Lobby", "Cola", stock, 3)],
        slots=[("Lobby", slot, "Cola", None, None, size) for slot, size in sizes.items()],
        demand=[("Lobby", "Cola", 1, 2.5, 9, 3)],
    )
    plan = make_plan(
        towers=[("Lobby", "Cola", 1, 7, 2), ("Lobby", "Chips", 1, 7, 1)],
        transfers=[("Depot", "Lobby", 1, "Chips", 4, 4), ("Depot", "Lobby", 1, "Cola", 0, 20)],
    )
    return Digest(make_report_data(problem, Solution(with_slots(problem, plan))))


def test_each_slot_says_what_comes_out_where_it_goes_and_what_goes_in():
    lines = digest_of(stock=23).stops[0].coils
    assert [(*line[:4], line.steps) for line in lines] == [
        ("A1", "Cola", 0, 6, "First what fits from A3"),
        ("A2", "Cola", 0, 14, "First what fits from A3"),
        ("A3", "Chips", 4, 4, "Cola out: move to A1, A2, bring back the rest (up to 3)"),
    ]


def test_nothing_comes_back_if_the_other_slots_have_room():
    assert digest_of(stock=12).stops[0].coils[2].steps == "Cola out: move to A1, A2"


def test_the_spreadsheets_keep_a_row_for_each_item_and_add_one_for_each_slot():
    digest = digest_of(stock=23)
    picks = [
        dict(zip(lists.picks(digest).header, r, strict=True)) for r in lists.picks(digest).rows
    ]
    assert [(row["item"], row["by_slot"]) for row in picks] == [
        ("Chips", "A3: 4 to 4"),
        ("Cola", "A3: move to A1, A2"),
    ]
    assert lists.coils(digest).rows[2][3:] == ("A3", "Cola", "A1, A2", 3, "Chips", 4, 4, None)
