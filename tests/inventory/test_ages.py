"""The dates of the stock, and where a recall is confirmed."""

from dataclasses import replace
from datetime import date

import pytest

from planning.domain.history import History
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.domain.tables.network import DEMAND
from planning.domain.tables.plan import PULLS, TRANSFERS
from planning.inventory import project, with_recalls
from tests.inventory.story import ITEMS, Story, at, column, outages

FOUR_DAYS = [(*ITEMS[0], None, 4), *ITEMS[1:]]


def dates(inventory, item="Cola"):
    row = inventory.stock.set_index("item").loc[item].dropna()
    return row["quantity"], row["expires"].day if "expires" in row else None, row.get("fresher")


def pull(story, day, *cells):
    key = date(2024, 3, day)
    story.issued[key] = replace(story.issued[key], pulls=PULLS.of([("Lobby", 1, "Cola", *cells)]))


def filled_twice(**network):
    """Five go in on the 4th and three on the 6th, and two sell in between."""
    story = Story(**{"items": FOUR_DAYS} | network)
    story.plan(4, {"Cola": 1}, {"Cola": (5, 5)})
    pull(story, 4, 0, "expired", 0, 2)
    story.sell(at(5, 12), "Cola", 2)
    story.plan(6, {"Cola": 1}, {"Cola": (3, 6)})
    for day in 4, 6:
        story.visit(at(day, 9))
    return story


def test_the_oldest_units_sell_first():
    story = filled_twice()
    assert dates(story.track(at(7))) == (6, 7, "2024-03-09:3")
    story.sell(at(7, 12), "Cola", 4)
    assert dates(story.track(at(8))) == (2, 9, None)


@pytest.mark.parametrize("items", [FOUR_DAYS, ITEMS])
def test_a_record_gives_the_date_of_what_went_in(items):
    story = filled_twice(items=items)
    story.visit(at(6, 9), "Cola", added=3, expires="2024-03-20")
    story.sell(at(6, 12), "Cola", 3)
    assert dates(story.track(at(7))) == (3, 20, None)


@pytest.mark.parametrize(
    ("record", "left"),
    [
        ({}, (3, 9, None)),
        ({"item": "Cola", "expired": 2}, (4, 9, None)),
        ({"item": "Cola", "expired": 0}, (6, 7, "2024-03-09:3")),
        ({"kind": "repair"}, (6, 7, "2024-03-09:3")),
    ],
)
def test_a_pull_counts_only_if_it_was_made(record, left):
    story = filled_twice()
    story.plan(8, {"Cola": 1}, {"Cola": (0, 10)})
    pull(story, 8, 3, "expired", 3, 2)
    story.visit(at(8, 9), **record)
    assert dates(story.track(at(9))) == left


def test_a_coil_that_is_emptied_by_date_is_out_of_stock_rather_than_slow():
    story = filled_twice()
    story.plan(8, {"Cola": 1}, {"Cola": (0, 10)})
    pull(story, 8, 6, "expired", 0, 5)
    story.visit(at(8, 9))
    assert outages(story.track(at(10)))[-1] == ("Cola", at(8, 9), at(10))


@pytest.mark.parametrize(("level", "last_day"), [(4, 11), (3, 7)])
def test_readings_show_whether_the_old_stock_was_replaced(level, last_day):
    story = Story(items=FOUR_DAYS)
    for day, quantity in (4, 0), (5, 5), (8, 3), (9, level):
        story.read(at(day), "Cola", quantity)
    story.plan(8, {"Cola": 1}, {"Cola": (5, 5)})
    pull(story, 8, 3, "expired", 0, 4)
    assert dates(story.track(at(9))) == (level, last_day, None)


def test_stock_of_unknown_age_is_not_taken_as_fresh():
    story = Story(items=[FOUR_DAYS[0], (*ITEMS[1], None, 90), ITEMS[2]])
    for item in "Cola", "Chips":
        story.sell(at(3, 12), item)
    inventory = story.track(at(4))
    assert [str(day.date()) for day in column(inventory, "expires").values()] == [
        "2024-05-25",
        "2024-03-03",
    ]
    assert any("oldest dated stock at Lobby" in notice.text for notice in inventory.notices)


def test_goods_from_another_machine_keep_their_age():
    locations = [("Depot", "depot", 0), ("Lobby", "machine", 3), ("Gym", "machine", 3)]
    story = filled_twice(locations=locations)
    story.plan(7, {"Cola": 1})
    plan = story.issued[date(2024, 3, 7)]
    story.issued[date(2024, 3, 7)] = replace(
        plan,
        towers=plan.towers.assign(location="Gym"),
        transfers=TRANSFERS.of([("Lobby", "Gym", 1, "Cola", 2, 10, 0)]),
    )
    stock = story.track(at(8)).stock.set_index("location")
    assert stock.at["Gym", "expires"].day == 7


def test_a_visit_after_the_cut_off_moves_the_dates_on():
    story = filled_twice()
    story.plan(8, {"Cola": 1}, {"Cola": (2, 10)})
    pull(story, 8, 3, "expired", 3, 2)
    calendar = story.network.dated(date(2024, 3, 8)).calendar
    later = project(story.network, story.track(at(8)), story.issued, DEMAND.of(), calendar, at(9))
    assert dates(later) == (5, 9, "2024-03-11:2")


def recall_story():
    """Cola is recalled from the 5th, and that day's plan pulls it."""
    slots = [("Lobby", "A", "Cola"), ("Lobby", "B", "Chips"), ("Lobby", "C", None)]
    story = Story(rules=[("recall", None, "Cola", None, "2024-03-05")], slots=slots)
    story.sell(at(4, 12), "Cola")
    story.plan(5, {"Chips": 2}, {"Chips": (8, 16)}, [("A", "Cola", "Chips")])
    pull(story, 5, 9, "recall", 0)
    return story


def recall_state(story):
    history = History(LEVELS.of(story.levels), VENDS.of(story.vends), VISITS.of(story.visits))
    network = story.network.dated(date(2024, 3, 7))
    stock = with_recalls(network, story.track(at(7)), history, story.issued).stock
    return stock.set_index("item")["recall"].dropna().to_dict()


@pytest.mark.parametrize(
    ("evidence", "state"),
    [
        (lambda story: None, "suspected"),
        (lambda story: story.visit(at(5, 9)), "cleared"),
        (lambda story: story.visit(at(5, 9), kind="cash"), "suspected"),
        (lambda story: story.visit(at(5, 9), "Chips", added=8), "suspected"),
        (lambda story: story.visit(at(6, 9)), "suspected"),
        (lambda story: story.visit(at(6, 9), "Cola", removed=7), "cleared"),
        (lambda story: story.read(at(6), "Cola", 0), "cleared"),
        (lambda story: (story.visit(at(5, 9)), story.sell(at(6, 12), "Cola")), "suspected"),
        (lambda story: (story.visit(at(5)), story.sell(at(5, 7), "Cola")), "cleared"),
    ],
)
def test_only_a_record_or_a_reading_confirms_a_recall(evidence, state):
    story = recall_story()
    evidence(story)
    assert recall_state(story) == {"Cola": state}


def test_a_recall_passes_over_a_machine_that_is_known_not_to_hold_the_item():
    slots = [("Lobby", slot, "Chips") for slot in "ABC"]
    for listed, expected in (slots, {}), (slots[:2], {"Cola": "suspected"}):
        story = Story(rules=[("recall", None, "Cola")], slots=listed)
        story.sell(at(4, 12), "Chips")
        assert recall_state(story) == expected
