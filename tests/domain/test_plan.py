from dataclasses import fields

import pytest

from planning.domain.plan import Plan
from planning.domain.tables.plan import PLAN_TABLES, TOWERS, TRANSFERS

PLAN = Plan(
    towers=TOWERS.of([("Lobby", "Cola", 1, 2, 1), ("Lobby", "Chips", 3, 4, 1)]),
    transfers=TRANSFERS.of([("Depot", "Lobby", 1, "Cola", 5), ("Depot", "Lobby", 3, "Chips", 8)]),
)


def spans(plan):
    return plan.towers[["item", "first_period", "last_period"]].to_numpy().tolist()


def test_until_cuts_spans_and_later_transfers_off():
    assert spans(PLAN.until(1)) == [["Cola", 1, 1]]
    assert PLAN.until(1).transfers["item"].tolist() == ["Cola"]


def test_rolled_renumbers_what_is_left_and_keeps_the_last_layout():
    rolled = PLAN.rolled(elapsed=1, periods=4)
    assert spans(rolled) == [["Cola", 1, 1], ["Chips", 2, 4]]
    assert rolled.transfers["arrival_period"].tolist() == [2]


def test_every_table_of_a_plan_is_declared():
    assert [field.name for field in fields(Plan)] == [table.name for table in PLAN_TABLES]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"towers": None}, "needs its towers"),
        ({"towers": PLAN.transfers}, "towers table lacks location, first_period"),
        ({"transfers": PLAN.transfers.assign(arrival_period=1.5)}, "must be whole numbers"),
    ],
)
def test_a_plan_of_the_wrong_shape_cannot_be_made(tables, cause):
    with pytest.raises(ValueError, match=cause):
        Plan(**tables)
