from dataclasses import replace

import pandas as pd
import pytest

from tests.inventory.story import SLOTS, Story, at, column, layout, outages, says

LAYOUT = {"Cola": 2, "Chips": 1}


@pytest.fixture
def story():
    """Filled on the 1st, and down to 8 Cola and 5 Chips on the 2nd."""
    story = Story(slots=SLOTS)
    story.visit(at(1, 8))
    story.sell(at(2, 12), "Cola", 12)
    story.sell(at(2, 12), "Chips", 3)
    return story


def test_stock_is_the_last_fill_less_the_sales_since(story):
    story.sell(at(2, 13), "Chips", paid=False)
    inventory = story.track(at(3))
    assert column(inventory, "quantity") == {"Cola": 8, "Chips": 4}
    assert column(inventory, "as_of") == {"Cola": at(1, 8), "Chips": at(1, 8)}
    assert column(inventory, "sd") == {"Cola": 0, "Chips": 0}
    assert inventory.notices == ()


def test_a_record_without_items_means_as_planned(story):
    story.plan(3, LAYOUT, {"Cola": (5, 20), "Chips": (8, 7)})
    story.sell(at(3, 9), "Chips")
    story.visit(at(3, 10))
    story.visit(at(3, 11))
    inventory = story.track(at(4))
    assert column(inventory, "quantity") == {"Cola": 13, "Chips": 7}
    assert inventory.last_visits["Lobby"] == pd.Timestamp("2024-03-03")


def test_a_count_overrules_the_plan_for_its_item(story):
    story.plan(3, LAYOUT, {"Cola": (12, 20), "Chips": (3, 8)})
    story.visit(at(3, 10))
    story.visit(at(3, 10), "Cola", added=4, removed=1)
    assert column(story.track(at(4)), "quantity") == {"Cola": 11, "Chips": 8}


def test_a_planned_visit_without_a_record_was_missed(story):
    story.plan(3, LAYOUT, {"Cola": (12, 20)})
    inventory = story.track(at(4))
    assert column(inventory, "quantity")["Cola"] == 8
    assert inventory.last_visits["Lobby"] == pd.Timestamp("2024-03-01")
    assert says(inventory, "2024-03-03 has no record") == 1


def test_sales_can_prove_that_an_unrecorded_planned_visit_was_made(story):
    story.plan(3, LAYOUT, {"Cola": (12, 20)})
    story.sell(at(4, 12), "Cola", 9)
    assert column(story.track(at(5)), "quantity")["Cola"] == 11


def test_an_unplanned_refill_is_inferred_and_the_next_record_makes_the_count_exact(story):
    story.sell(at(4, 12), "Cola", 9)
    story.visit(at(6, 8))
    story.sell(at(6, 12), "Cola", 2)
    doubtful, recovered = story.track(at(5)), story.track(at(7))
    assert column(doubtful, "quantity")["Cola"] > 0 and column(doubtful, "sd")["Cola"] > 3
    assert says(doubtful, "a refill is assumed") == 1
    assert (column(recovered, "quantity")["Cola"], column(recovered, "sd")["Cola"]) == (18, 0)
    assert recovered.notices == ()


def test_a_count_is_believed_however_doubtful_the_stock_was(story):
    story.sell(at(4, 12), "Cola", 9)
    story.plan(5, LAYOUT, {"Cola": (15, 20)})
    story.visit(at(5, 8), "Cola", added=6)
    before, after = (column(story.track(at(day)), "quantity")["Cola"] for day in (5, 6))
    assert after == before + 6 < 20


@pytest.mark.parametrize("time", [at(3), at(3, 8)])
def test_a_count_overrules_an_unplanned_fill_up_too(story, time):
    story.visit(time)
    story.visit(at(3, 8), "Chips", added=1)
    assert column(story.track(at(4)), "quantity") == {"Cola": 20, "Chips": 6}


@pytest.mark.parametrize("count", ["removed", "expired"])
def test_a_blank_count_means_as_planned(story, count):
    story.plan(3, LAYOUT, {"Cola": (7, 20)})
    story.visit(at(3, 10), "Cola", **{count: 2})
    assert column(story.track(at(4)), "quantity") == {"Cola": 13, "Chips": 5}


def test_a_count_for_one_slot_leaves_the_other_as_planned(story):
    story.plan(3, LAYOUT, {"Cola": (12, 20)})
    story.visit(at(3, 10))
    story.visit(at(3, 10), "Cola", slot="A1", added=1)
    assert column(story.track(at(4)), "quantity")["Cola"] == 8 + 1 + 6


def test_a_count_can_put_another_item_in_a_slot(story):
    story.visit(at(3, 10), "Nuts", slot="B1", added=4)
    inventory = story.track(at(4))
    assert column(inventory, "quantity") == {"Cola": 8, "Nuts": 4}
    assert layout(inventory)["B1"] == "Nuts"


@pytest.mark.parametrize("kind", ["cash", "repair"])
@pytest.mark.parametrize("planned", [False, True])
def test_only_a_fill_adds_stock(story, kind, planned):
    if planned:
        story.plan(3, LAYOUT, {"Cola": (12, 20)})
    story.visit(at(3, 10), kind=kind)
    inventory = story.track(at(4))
    assert column(inventory, "quantity") == {"Cola": 8, "Chips": 5}
    assert column(inventory, "sd")["Cola"] == 0
    assert says(inventory, "taken as missed") == planned


def test_the_log_says_what_was_done_missed_and_different(story):
    for day in 3, 4, 5:
        story.plan(day, LAYOUT, {"Cola": (4, 20)})
    story.visit(at(3, 10))
    story.visit(at(5, 10), "Cola", added=1, removed=2, note="Door sticks")
    inventory = story.track(at(6))
    assert inventory.visit_log["outcome"].tolist() == ["done", "missed", "different"]
    detail = "Cola: 1 put in, 4 planned, 2 taken out; “Door sticks”"
    assert inventory.visit_log["detail"].iloc[-1] == detail and says(inventory, detail) == 1


@pytest.mark.parametrize("note", [None, "Coin tube full"])
def test_a_later_cash_collection_does_not_hide_a_missed_fill(story, note):
    story.visit(at(3, 10))
    story.plan(4, LAYOUT, {"Cola": (4, 20)})
    story.visit(at(5, 10), kind="cash", note=note)
    assert says(story.track(at(6)), "taken as missed") == 1


@pytest.mark.parametrize(
    ("planned", "alias"),
    [("Old Lobby", "Old Lobby"), ("Joe’s – Lobby", "Joe's - Lobby"), ("KAPI", "Kapı")],
)
def test_a_renamed_machine_keeps_its_issued_plans(planned, alias):
    story = Story(slots=SLOTS, aliases=[("machine", alias, "Lobby")])
    story.visit(at(1, 8))
    story.sell(at(2, 12), "Cola", 12)
    story.plan(3, LAYOUT, {"Cola": (5, 20)})
    story.visit(at(3, 10))
    plan = story.issued[day := at(3).date()]
    story.issued[day] = replace(
        plan,
        towers=plan.towers.assign(location=planned),
        transfers=plan.transfers.assign(destination=planned),
    )
    assert column(story.track(at(4)), "quantity") == {"Cola": 13, "Chips": 8}


def test_counts_without_the_new_item_show_that_its_swap_was_skipped(story):
    story.plan(3, {"Cola": 2, "Nuts": 1}, {"Nuts": (6, 6)}, [("B1", "Chips", "Nuts")])
    story.visit(at(3, 10), "Cola", added=2)
    inventory = story.track(at(4))
    assert layout(inventory)["B1"] == "Chips"
    assert column(inventory, "quantity") == {"Cola": 10, "Chips": 5}


def test_selling_out_after_a_known_fill_is_an_outage(story):
    story.sell(at(3, 12), "Chips", 5)
    story.visit(at(6, 8))
    assert outages(story.track(at(5))) == [("Chips", at(3, 12), at(5))]
    assert outages(story.track(at(7))) == [("Chips", at(3, 12), at(6, 8))]
    story.sell(at(4, 12), "Chips")
    assert outages(story.track(at(7))) == []


def test_sales_on_the_day_of_an_untimed_fill_may_have_come_before_it(story):
    story.plan(3, LAYOUT, {"Chips": (8, 8)})
    story.visit(at(3))
    story.sell(at(3, 7), "Chips", 2)
    story.sell(at(5, 12), "Chips", 8)
    inventory = story.track(at(6))
    assert column(inventory, "quantity")["Chips"] == 0 and inventory.notices == ()


def test_a_counter_that_spans_a_fill_is_shared_out(story):
    story.visit(at(6))
    story.sell(at(7), "Cola", 8, since=at(3))
    inventory = story.track(at(8))
    assert column(inventory, "quantity")["Cola"] == 18
    assert inventory.counted_until["Lobby"] == at(7)


def test_without_records_the_plans_are_taken_as_carried_out():
    story = Story(slots=SLOTS)
    story.plan(1, LAYOUT)
    story.sell(at(2, 12), "Cola", 12)
    story.plan(3, LAYOUT, {"Cola": (12, 20)})
    story.sell(at(3, 12), "Cola", 3)
    inventory = story.track(at(4))
    assert column(inventory, "quantity")["Cola"] == 17
    assert column(inventory, "sd")["Cola"] > 0
    assert says(inventory, "taken as carried out") == 1


def test_the_last_visit_in_locations_is_a_fill():
    lobby = {"location": "Lobby", "kind": "machine", "towers": 3, "last_visit": "2024-03-02"}
    story = Story(slots=SLOTS, locations=[("Depot", "depot", 0), lobby])
    story.sell(at(1, 12), "Cola", 9)
    story.sell(at(4, 12), "Cola", 15)
    assert column(story.track(at(5)), "quantity") == {"Cola": 5, "Chips": 8}
