"""How the ledger follows what each tower holds."""

from dataclasses import replace

import pytest

from planning.domain.tables.plan import FILLS
from tests.inventory.story import ITEMS, SLOTS, Story, at, column, layout, outages, says


def swapped(slots):
    """Chips, with 5 left, were to make way for Nuts on the 3rd."""
    story = Story(slots=slots)
    story.sell(at(1, 6), "Cola")
    story.sell(at(1, 6), "Chips")
    story.plan(1, {"Cola": 2, "Chips": 1}, {"Cola": (20, 20), "Chips": (8, 8)})
    story.visit(at(1, 8))
    story.sell(at(2, 12), "Chips", 3)
    swaps = [("B1", "Chips", "Nuts")] if slots else None
    story.plan(3, {"Cola": 2, "Nuts": 1}, {"Nuts": (6, 6)}, swaps)
    story.visit(at(3, 10))
    return story


both_ways = pytest.mark.parametrize(("slots", "slot"), [(SLOTS, "B1"), (SLOTS, None), ([], None)])


@both_ways
def test_a_planned_swap_is_believed(slots, slot):
    story = swapped(slots)
    story.sell(at(3, 9), "Chips", slot=slot)
    inventory = story.track(at(5))
    assert column(inventory, "quantity") == {"Cola": 20, "Nuts": 6}
    assert outages(inventory) == [("Chips", at(3, 10), at(5)), ("Nuts", at(1, 6), at(3, 10))]


@both_ways
def test_an_ignored_swap_is_noticed_from_the_next_sale(slots, slot):
    story = swapped(slots)
    story.sell(at(4, 12), "Chips", slot=slot)
    inventory = story.track(at(5))
    assert column(inventory, "quantity") == {"Cola": 20, "Chips": 4}
    assert says(inventory, "still holds Chips instead of Nuts") == 1
    assert outages(inventory) == [("Nuts", at(1, 6), at(5))]
    assert says(story.track(at(12)), "swap") == 0


@pytest.mark.parametrize("ticked", [False, True])
def test_a_sale_on_the_day_of_an_untimed_swap_proves_nothing(ticked):
    story = swapped(SLOTS)
    story.visits.clear()
    if ticked:
        story.visit(at(3))
    story.sell(at(3, 12), "Chips", slot="B1")
    assert layout(story.track(at(4)))["B1"] == "Nuts"


def test_selling_more_than_one_tower_holds_shows_that_the_second_was_kept():
    story = Story(slots=SLOTS)
    story.visit(at(1, 8))
    story.plan(2, {"Cola": 1, "Chips": 1, "Nuts": 1}, {"Nuts": (6, 6)}, [("A2", "Cola", "Nuts")])
    story.visit(at(2, 8))
    story.sell(at(3, 12), "Cola", 13)
    assert column(story.track(at(4)), "quantity") == {"Cola": 7, "Chips": 8}


def test_the_load_for_a_second_tower_is_doubted_and_then_written_off():
    story = Story(slots=[("Lobby", "A1", "Cola"), ("Lobby", "A2", "Nuts")])
    story.visit(at(1, 8))
    story.plan(2, {"Cola": 2}, {"Cola": (20, 20)}, [("A2", "Nuts", "Cola")])
    story.visit(at(2, 8))
    story.sell(at(3, 12), "Cola", 9, slot="A1")
    story.sell(at(4, 12), "Nuts", slot="A2")
    assert column(story.track(at(4)), "sd") == {"Cola": 5}
    assert column(story.track(at(5)), "quantity") == {"Cola": 1, "Nuts": 5}


def test_swaps_made_crosswise_keep_their_stock():
    story = Story(slots=SLOTS)
    story.visit(at(1, 8))
    swaps = [("A2", "Cola", "Chips"), ("B1", "Chips", "Nuts")]
    story.plan(2, {"Cola": 1, "Chips": 1, "Nuts": 1}, {"Nuts": (6, 6), "Chips": (8, 8)}, swaps)
    story.visit(at(2, 8))
    story.sell(at(3, 12), "Nuts", slot="A2")
    inventory = story.track(at(4))
    assert layout(inventory) == {"A1": "Cola", "A2": "Nuts", "B1": "Chips"}
    assert column(inventory, "quantity") == {"Cola": 10, "Chips": 8, "Nuts": 5}


def test_sales_show_that_a_slot_changed():
    story = Story(slots=SLOTS)
    story.sell(at(1), "Chips", slot="B1")
    story.sell(at(5), "Nuts", slot="B1")
    inventory = story.track(at(6))
    assert layout(inventory)["B1"] == "Nuts"
    assert outages(inventory) == [("Chips", at(3), at(6)), ("Nuts", at(1), at(3))]


def test_a_newer_row_of_slots_csv_wins_from_its_date():
    row = {"location": "Lobby", "slot": "B1", "item": "Nuts", "first_date": "2024-03-05"}
    story = Story(slots=[*SLOTS, row])
    story.sell(at(2, 12), "Chips", slot="B1")
    story.sell(at(5, 7), "Chips", slot="B1")
    assert [layout(story.track(at(day)))["B1"] for day in (4, 5, 6)] == ["Chips", "Nuts", "Nuts"]


def test_a_slot_that_only_sales_name_is_added_if_the_machine_has_room():
    story = Story(slots=SLOTS[:2])
    story.sell(at(1), "Chips", slot="C8")
    story.sell(at(2), "Nuts", slot="C9")
    assert layout(story.track(at(3))) == {"A1": "Cola", "A2": "Cola", "C9": "Nuts"}


def test_of_more_slots_than_towers_the_empty_ones_are_left_out():
    story = Story(slots=[("Lobby", "A0"), *SLOTS])
    assert list(layout(story.track(at(3)))) == ["A1", "A2", "B1"]


def test_without_slots_the_items_sold_last_are_in_the_machine():
    story = Story(locations=[("Depot", "depot", 0), ("Lobby", "machine", 2)])
    for day, item in enumerate(["Cola", "Chips", "Cola", "Nuts"], 1):
        story.sell(at(day), item)
    inventory = story.track(at(5))
    assert column(inventory, "towers") == {"Cola": 1, "Nuts": 1}
    assert outages(inventory) == []


def test_an_item_is_thought_to_be_in_a_slot_of_its_type():
    slots = [("Lobby", "A1", None, "can"), ("Lobby", "B1", None, "coil")]
    story = Story(slots=slots, items=[*ITEMS[:2], (*ITEMS[2], "coil")])
    story.sell(at(1), "Nuts")
    assert layout(story.track(at(2))) == {"A1": "", "B1": "Nuts"}


SIZED = [(*slot, None, None, size) for slot, size in zip(SLOTS, (24, 4, None), strict=True)]


def test_a_machine_is_filled_up_to_each_slots_own_capacity():
    story = Story(slots=SIZED)
    story.visit(at(1))
    story.sell(at(2), "Cola", 5, slot="A1")
    inventory = story.track(at(3))
    assert column(inventory, "quantity") == {"Cola": 23, "Chips": 8}
    assert inventory.slots["capacity"].fillna(0).tolist() == [24, 4, 0]


def test_a_slots_capacity_passes_to_the_item_that_is_swapped_in():
    story = Story(slots=SIZED)
    story.visit(at(1))
    towers = {"Cola": 1, "Chips": 1, "Nuts": 1}
    story.plan(2, towers, {"Nuts": (24, 24)}, swaps=[("A1", "Cola", "Nuts")])
    story.visit(at(2, 9))
    assert column(story.track(at(3)), "quantity") == {"Cola": 4, "Chips": 8, "Nuts": 24}


def test_a_count_for_one_slot_leaves_the_other_its_own_fill():
    story = Story(slots=SIZED)
    story.visit(at(1))
    story.sell(at(1, 12), "Cola", 24, slot="A1")
    story.sell(at(1, 13), "Cola", 4, slot="A2")
    story.plan(2, {"Cola": 2, "Chips": 1}, {"Cola": (28, 28)}, swaps=[])
    fills = FILLS.of([("Lobby", 1, "A1", "Cola", 24, 24), ("Lobby", 1, "A2", "Cola", 4, 4)])
    story.issued = {day: replace(plan, fills=fills) for day, plan in story.issued.items()}
    story.visit(at(2, 9))
    story.visit(at(2, 9), "Cola", slot="A2", added=1)
    assert column(story.track(at(3)), "quantity")["Cola"] == 25
