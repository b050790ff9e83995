import pandas as pd

from tests.inventory.story import SLOTS, Story, at, column, layout, says


def test_the_latest_reading_is_the_stock():
    story = Story()
    story.read(at(1), "Cola", 19, towers=2, price=2.0)
    story.read(at(2), "Cola", 7, towers=2, price=2.5)
    story.read(at(3), "Cola", 1, towers=2, price=3.0)
    row = story.track(at(2)).stock.iloc[0]
    assert row.dropna().tolist() == ["Lobby", "Cola", 7, 2, 2.5, "read", at(2), 0]


def test_later_vends_and_visits_move_a_reading_on():
    story = Story()
    story.read(at(2), "Cola", 7, towers=1)
    story.read(at(2), "Chips", 3, towers=1)
    story.sell(at(1, 12), "Cola", 2)
    story.sell(at(2, 9), "Cola", 3)
    story.visit(at(2, 10), "Chips", added=4)
    inventory = story.track(at(3))
    assert column(inventory, "quantity") == {"Cola": 4, "Chips": 7}
    assert set(inventory.stock["source"]) == {"estimated"}
    assert column(inventory, "as_of") == {"Cola": at(2), "Chips": at(2, 10)}


def test_towers_come_from_the_highest_recent_level():
    story = Story()
    for day, cola, chips in [(1, 18, 8), (2, 4, 0)]:
        story.read(at(day), "Cola", cola)
        story.read(at(day), "Chips", chips)
    inventory = story.track(at(2))
    assert column(inventory, "towers") == {"Cola": 2, "Chips": 1}
    assert column(inventory, "price") == {"Cola": 2.5, "Chips": 1.5}


def test_a_new_item_takes_a_spare_tower():
    story = Story()
    for day, levels in [(1, (18, 8, 0)), (2, (9, 5, 6))]:
        for item, quantity in zip(("Cola", "Chips", "Nuts"), levels, strict=True):
            story.read(at(day), item, quantity)
    inventory = story.track(at(2))
    assert column(inventory, "towers") == {"Cola": 1, "Chips": 1, "Nuts": 1}
    assert column(inventory, "quantity") == {"Cola": 9, "Chips": 5, "Nuts": 6}


def test_an_item_that_full_readings_leave_out_has_gone():
    story = Story()
    story.read(at(1), "Nuts", 4)
    for day in (1, 2, 5):
        story.read(at(day), "Cola", 5)
        story.read(at(day), "Chips", 5)
    assert "Nuts" in column(story.track(at(2)), "towers")
    assert "Nuts" not in column(story.track(at(5)), "towers")


def test_a_machine_that_reports_only_changes_keeps_its_quiet_items():
    story = Story()
    for day, item in [(1, "Nuts"), (3, "Chips"), (9, "Cola")]:
        story.read(at(day), item, 4)
    assert column(story.track(at(9)), "quantity") == {"Cola": 4, "Chips": 4, "Nuts": 4}


def test_a_reading_above_capacity_is_cut_and_reported():
    story = Story()
    story.read(at(1), "Cola", 14, towers=1)
    inventory = story.track(at(1))
    assert column(inventory, "quantity") == {"Cola": 10}
    assert says(inventory, "tower_capacity") == 1


def test_slots_follow_the_towers_that_are_read():
    story = Story(slots=SLOTS)
    for item in ("Cola", "Chips", "Nuts"):
        story.read(at(1), item, 3, towers=1)
    assert layout(story.track(at(1))) == {"A1": "Cola", "A2": "Nuts", "B1": "Chips"}


def test_readings_show_whether_a_planned_swap_was_made():
    for chips, nuts, expected in [(0, 6, "Nuts"), (5, 0, "Chips")]:
        story = Story(slots=SLOTS)
        story.plan(2, {"Cola": 2, "Nuts": 1}, {"Nuts": (6, 6)}, [("B1", "Chips", "Nuts")])
        for day, levels in [(2, (9, 6, 0)), (3, (9, chips, nuts))]:
            for item, quantity in zip(("Cola", "Chips", "Nuts"), levels, strict=True):
                story.read(at(day), item, quantity)
        assert layout(story.track(at(3)))["B1"] == expected


def test_the_last_visit_is_the_last_rise_and_not_the_last_plan():
    story = Story()
    for day, quantity in [(1, 2), (2, 9), (3, 6), (4, 3)]:
        story.read(at(day), "Cola", quantity)
    story.plan(3, {"Cola": 1}, {"Cola": (4, 10)})
    assert story.track(at(4)).last_visits["Lobby"] == pd.Timestamp("2024-03-01")


def test_a_visit_planned_after_the_last_reading_is_taken_as_made():
    story = Story()
    story.read(at(3), "Cola", 2)
    story.plan(3, {"Cola": 1}, {"Cola": (8, 10)})
    inventory = story.track(at(3, 22))
    assert column(inventory, "quantity") == {"Cola": 10}
    assert inventory.counted_until["Lobby"] == at(3)


def test_one_sale_more_than_was_read_is_a_miscount_and_two_are_a_refill():
    story = Story()
    story.read(at(1), "Cola", 3, towers=1)
    story.sell(at(1, 9), "Cola", 4)
    story.sell(at(2, 9), "Cola")
    assert column(story.track(at(2)), "quantity") == {"Cola": 0}
    assert [says(story.track(at(day)), "a refill is assumed") for day in (2, 3)] == [0, 1]
