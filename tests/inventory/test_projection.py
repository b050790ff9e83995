from datetime import date

import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.tables.network import DEMAND
from planning.inventory import project
from tests.inventory.story import SLOTS, Story, at, column, layout


def projected(story, as_of, until):
    """Cola sells 4 a day at its price, and nothing else sells."""
    calendar = Calendar(as_of.date(), 7, 24, "America/New_York")
    demand = DEMAND.of(
        ("Lobby", "Cola", period, price, mean, 2.0)
        for period in range(1, 8)
        for price, mean in [(2.5, 4.0), (2.0, 9.0)]
    )
    return project(story.network, story.track(as_of), story.issued, demand, calendar, until)


def read_on_the_first(**network):
    story = Story(**network)
    story.read(at(1), "Cola", 19, towers=2)
    story.read(at(1), "Chips", 5, towers=1)
    return story


def test_a_reading_at_the_start_of_the_day_is_left_alone():
    inventory = projected(read_on_the_first(), at(1), at(1))
    assert column(inventory, "quantity") == {"Cola": 19, "Chips": 5}
    assert set(inventory.stock["source"]) == {"read"}


def test_demand_comes_off_from_the_reading_whatever_the_cut_off():
    for as_of in (at(1), at(2, 22), at(3)):
        inventory = projected(read_on_the_first(), as_of, at(3))
        assert column(inventory, "quantity") == {"Cola": 11, "Chips": 5}
        assert column(inventory, "source") == {"Cola": "estimated", "Chips": "read"}
        assert column(inventory, "as_of") == {"Cola": at(1), "Chips": at(1)}
        assert column(inventory, "sd")["Cola"] == 2.83
        assert inventory.instant == at(3)


def test_sales_that_vends_have_counted_do_not_come_off_twice():
    story = read_on_the_first()
    story.sell(at(1, 9), "Cola", 2)
    assert column(projected(story, at(1, 18), at(2)), "quantity")["Cola"] == 16


def test_the_last_day_of_a_log_of_bare_dates_is_not_yet_counted():
    story = read_on_the_first()
    story.sell(at(2) - pd.Timedelta(microseconds=1), "Cola", 2, since=at(1))
    assert column(projected(story, at(3, 22), at(4)), "quantity")["Cola"] == 13


def test_a_visit_between_the_cut_off_and_the_day_is_carried_out():
    story = read_on_the_first(slots=SLOTS)
    loads = {"Cola": (20, 20), "Nuts": (6, 6)}
    story.plan(2, {"Cola": 2, "Nuts": 1}, loads, [("B1", "Chips", "Nuts")])
    inventory = projected(story, at(1, 12), at(3))
    assert column(inventory, "quantity") == {"Cola": 16, "Nuts": 6}
    assert column(inventory, "price") == {"Cola": 2.5, "Nuts": 2.0}
    assert layout(inventory)["B1"] == "Nuts"
    assert inventory.last_visits["Lobby"].date() == date(2024, 3, 2)


def test_a_row_of_slots_csv_dated_for_the_day_comes_into_force():
    row = {"location": "Lobby", "slot": "B1", "item": "Nuts", "first_date": "2024-03-02"}
    inventory = projected(read_on_the_first(slots=[*SLOTS, row]), at(1, 22), at(2))
    assert column(inventory, "towers") == {"Cola": 2, "Nuts": 1}
