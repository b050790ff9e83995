from collections import Counter
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from planning.inventory import issued
from tests.inventory.story import SLOTS, Story, at, column, layout, says

LAYOUT = {"Cola": 2, "Chips": 1}


def test_no_telemetry_gives_no_stock():
    assert Story().track(at(1)).stock.empty


def test_with_nothing_to_count_from_the_stock_is_guessed_with_one_notice():
    story = Story(slots=SLOTS, locations=[("Lobby", "machine", 3), ("Gym", "machine", 3)])
    for day in range(1, 29):
        story.sell(at(day, 12), "Chips", 5)
    story.sell(at(20, 12), "Cola")
    inventory = story.track(at(29))
    assert column(inventory, "quantity") == {"Cola": 20, "Chips": 4}
    assert column(inventory, "sd")["Chips"] > 2 > column(inventory, "sd")["Cola"] > 0
    assert len(inventory.notices) == says(inventory, "estimated") == 1
    assert inventory.outages.empty and inventory.stock["as_of"].isna().all()


def test_a_retired_machine_is_not_warned_about():
    lobby = {"location": "Lobby", "kind": "machine", "towers": 3, "retired": "2024-03-05"}
    story = Story(locations=[lobby])
    assert [len(story.track(at(day)).notices) for day in (4, 5)] == [1, 0]


def test_plans_count_however_they_are_batched(monkeypatch):
    monkeypatch.setattr(issued, "DAYS_AT_ONCE", 2)
    story = Story(slots=SLOTS)
    story.sell(at(1, 12), "Cola", 20)
    for day in range(1, 6):
        story.plan(day, LAYOUT, {"Cola": (day, 20)}, prices={"Cola": day})
    inventory = story.track(at(6))
    assert (column(inventory, "quantity")["Cola"], column(inventory, "price")["Cola"]) == (14, 5)


def test_the_guess_runs_down_once_plans_are_issued_and_returns_when_they_stop():
    story = Story(slots=SLOTS)
    story.plan(1, LAYOUT)
    for day in range(1, 29, 2):
        story.sell(at(day, 12), "Cola")
    assert column(story.track(at(21)), "quantity")["Cola"] == 10
    assert column(story.track(at(29)), "quantity")["Cola"] > 15


def test_the_price_is_the_one_last_paid_or_planned():
    story = Story(slots=SLOTS)
    story.sell(at(1, 12), "Cola", price=2.25)
    story.sell(at(1, 13), "Cola", price=0.0)
    story.plan(2, LAYOUT, prices={"Cola": 2.75})
    story.sell(at(3, 12), "Cola", price=2.25)
    assert [column(story.track(at(d)), "price")["Cola"] for d in (2, 3, 4)] == [2.25, 2.75, 2.25]


class Unreadable(dict):
    def __getitem__(self, day):
        raise AssertionError(day)


def test_readings_spare_the_older_plans_from_being_read():
    story = Story()
    story.read(at(20), "Cola", 5)
    story.issued = Unreadable.fromkeys([date(2024, 1, 5), date(2024, 3, 20)])
    assert column(story.track(at(20)), "quantity") == {"Cola": 5}


def test_a_plan_from_long_before_the_sales_is_read_only_if_they_name_no_slots():
    named, unnamed = Story(slots=SLOTS), Story(slots=SLOTS)
    named.issued = Unreadable.fromkeys([date(2024, 3, 1)])
    named.sell(at(28, 12), "Nuts", slot="B1")
    unnamed.plan(1, {"Cola": 2, "Nuts": 1}, {"Nuts": (6, 6)}, swaps=[("B1", "Chips", "Nuts")])
    unnamed.sell(at(28, 12), "Cola")
    assert layout(named.track(at(29)))["B1"] == layout(unnamed.track(at(29)))["B1"] == "Nuts"


items = st.sampled_from(["Cola", "Chips", "Nuts"])
times = st.builds(at, st.integers(1, 9), st.sampled_from([0, 12]))
units = st.integers(0, 25)
slots = st.sampled_from(["A1", "A2", "B1", "Z9", None])
loads = st.dictionaries(items, st.tuples(units, st.none() | units))
swaps = st.none() | st.lists(st.tuples(slots.filter(bool), items, st.none() | items), max_size=2)


@settings(max_examples=40)
@given(
    listed=st.integers(0, 3),
    readings=st.dictionaries(
        st.tuples(times, items), st.tuples(units, st.none() | st.integers(0, 4))
    ),
    sales=st.lists(st.tuples(times, items, units, slots)),
    visits=st.lists(st.tuples(times, st.none() | items, st.none() | units, st.none() | units)),
    plans=st.lists(
        st.tuples(st.integers(1, 9), st.dictionaries(items, st.integers(1, 3)), loads, swaps),
        max_size=4,
    ),
)
def test_any_evidence_gives_a_valid_opening_state(listed, readings, sales, visits, plans):
    story = Story(slots=SLOTS[:listed])
    for (when, item), (quantity, towers) in readings.items():
        story.read(when, item, quantity, towers=towers)
    for when, item, quantity, slot in sales:
        story.sell(when, item, quantity, slot=slot)
    for when, item, added, removed in visits:
        story.visit(when, item, added=added, removed=removed)
    for plan in plans:
        story.plan(*plan)
    inventory = story.track(at(9, 12))
    stock = inventory.stock
    room = stock["towers"] * stock["item"].map(story.network.catalogue["tower_capacity"]).astype(
        int
    )
    assert stock["quantity"].between(0, room).all() and stock["sd"].between(0, room).all()
    assert stock["towers"].sum() <= 3
    assert stock.drop(columns=["as_of", "expires", "fresher", "recall"]).notna().all(axis=None)
    assert not (stock["as_of"] > at(9, 12)).any()
    assert Counter(inventory.slots["item"].dropna()) <= Counter(column(inventory, "towers"))
    assert (inventory.outages["start"] < inventory.outages["end"]).all()
