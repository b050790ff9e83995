"""Each case breaks one thing in a sound plan, or shows a plan that only looks broken."""

from dataclasses import replace

import pytest

from planning.audit import find_violations
from planning.domain.plan import Plan
from planning.domain.rules import Waiver
from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS
from tests.builders import make_problem

STOCK = [("Lobby", "Cola", 4, 1, 2.5), ("Lobby", "Chips", 3, 2, 1.5)]
PRICES = [("Cola", 2.5), ("Cola", 3.0), ("Chips", 1.5)]
DEMAND = [("Lobby", "Cola", period, 2.5, 2.0, 1.0) for period in range(1, 8)]
SLOTS = [("Lobby", "1", "Cola", "can"), ("Lobby", "2", "Chips"), ("Lobby", "3", "Chips")]
TYPED_ITEMS = [("Cola", 1.0, 0.001, 10, "can"), ("Chips", 0.5, 0.001, 8)]

# On Wednesday, period 3, Cola takes one of the two towers of Chips.
SOUND = {
    "towers": [
        ("Lobby", "Cola", 1, 2, 1),
        ("Lobby", "Cola", 3, 7, 2),
        ("Lobby", "Chips", 1, 2, 2),
        ("Lobby", "Chips", 3, 7, 1),
    ],
    "prices": [("Lobby", "Cola", 1, 7, 2.5), ("Lobby", "Chips", 1, 7, 1.5)],
    "transfers": [("Depot", "Lobby", 3, "Cola", 12, 20)],
}


def plan(**changes):
    rows = SOUND | changes
    return Plan(
        TOWERS.of(rows["towers"]), POSTED_PRICES.of(rows["prices"]), TRANSFERS.of(rows["transfers"])
    )


def problem(**given):
    return make_problem(**{"stock": STOCK, "demand": DEMAND, "prices": PRICES} | given)


def dearer_from(period):
    cola = [("Lobby", "Cola", 1, period - 1, 2.5), ("Lobby", "Cola", period, 7, 3.0)]
    return plan(prices=[*cola, SOUND["prices"][1]])


def assert_verdict(violations, cause):
    if cause is None:
        assert violations == []
    else:
        assert any(cause in text for text in violations), violations


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, None),
        ({"transfers": []}, "when no vehicle arrives"),
        ({"transfers": [("Depot", "Lobby", 3, "Cola", 0)]}, None),
        ({"transfers": [("Depot", "Lobby", 3, "Cola", 21)]}, "above fill_to or"),
        ({"transfers": [("Depot", "Lobby", 3, "Cola", 6, 5)]}, "above fill_to or"),
        ({"transfers": [("Depot", "Lobby", 3, "Cola", -1)]}, "quantity below 0"),
        ({"transfers": [("Depot", "Lobby", 3, "Tea", 1)]}, "unknown item"),
        ({"transfers": [("Depot", "Lobby", 3, "Cola", 1)] * 2}, "listed twice"),
        ({"transfers": [("Lobby", "Depot", 3, "Cola", 1)]}, "not in the timetable"),
        ({"transfers": [("Depot", "Lobby", 8, "Cola", 1)]}, "not in the timetable"),
        ({"towers": [("Lobby", "Cola", 1, 7, 2), ("Lobby", "Chips", 1, 7, 2)]}, "it has 3"),
        ({"towers": [("Lobby", "Cola", 1, 8, 1)]}, "outside the horizon"),
        ({"towers": [("Depot", "Cola", 1, 7, 1)]}, "not at a machine"),
        ({"prices": [("Lobby", "Cola", 1, 4, 2.5), ("Lobby", "Cola", 4, 7, 3)]}, "overlaps"),
        ({"prices": [("Lobby", "Cola", 1, 7, 2.75)]}, "not an allowed price"),
    ],
)
def test_physical_limits(changes, cause):
    assert_verdict(find_violations(problem(), plan(**changes)), cause)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (("ban", "Lobby", "Cola"), "is delivered"),
        (("ban", None, "Chips"), "keeps a tower"),
        (("ban", None, "Chips", None, "2024-03-10"), "is on sale in period 7"),
        (("ban", None, "Chips", None, "2024-03-11"), None),
        (("must_stock", "Lobby", "Cola", 2), None),
        (("must_stock", "Lobby", "Chips", 2), "fewer than 2 towers"),
        (("price", "Lobby", "Cola", 2.5), None),
        (("price", "Lobby", "Cola", 3.0), "is not on sale at 3"),
        (("keep_layout",), "towers change in period 3"),
        (("keep_layout", None, None, None, None, None, "mon"), None),
        (("max_swaps", None, None, 1), None),
        (("max_swaps", None, None, 0), "1 towers get another item"),
        (("closed", "Lobby", None, None, None, None, "wed"), "a vehicle arrives"),
        (("closed", "Depot"), "Depot: 1 trips on day 3"),
        (("no_visit", None, None, None, None, None, "sat sun"), None),
        (("no_visit", "Lobby"), "a vehicle arrives in period 3"),
        (("must_visit", "Lobby", None, None, None, None, "wed"), None),
        (("must_visit", "Lobby", None, None, None, None, "thu"), "no vehicle arrives on day 4"),
        (("max_days_between_visits", None, None, 5), None),
        (("max_days_between_visits", None, None, 4), "day 7 makes 4 days"),
        (("max_stops", "Depot", None, 1), None),
        (("max_stops", None, None, 0), "Depot: 1 trips"),
        (("max_stops", "Van", None, 0), "Van: 1 trips"),
    ],
)
def test_rules(rule, cause):
    ruled = problem(rules=[rule], trips=[("Depot", "Lobby", 1, 0, 5.0, "Van")])
    assert_verdict(find_violations(ruled, plan()), cause)


def test_a_waived_rule_is_not_held_against_the_plan():
    ruled = problem(rules=[("keep_layout",)])
    assert find_violations(ruled, plan(), frozenset({Waiver(2, "Lobby")})) == []


def test_an_item_that_must_be_stocked_is_loaded():
    ruled = problem(stock=[("Lobby", "Cola", 0, 1), STOCK[1]], rules=[("must_stock", None, "Cola")])
    empty_handed = plan(transfers=[("Depot", "Lobby", 3, "Cola", 0)])
    assert_verdict(find_violations(ruled, empty_handed), "is not loaded")


@pytest.mark.parametrize(("barred", "cause"), [("mon tue", None), ("mon", "day 2 makes")])
def test_an_overdue_machine_is_due_on_the_first_day_that_a_vehicle_may_come(barred, cause):
    overdue = problem(
        locations=[("Depot", "depot", 0), ("Lobby", "machine", 3, None, None, "2024-01-01")],
        rules=[
            ("max_days_between_visits", None, None, 9),
            {"rule": "no_visit", "weekdays": barred},
        ],
    )
    assert_verdict(find_violations(overdue, plan()), cause)


@pytest.mark.parametrize(
    ("setting", "period", "cause"),
    [
        ("period", 2, None),
        ("day", 2, None),
        ("visit", 3, None),
        ("visit", 2, "changes its price"),
        ("never", 3, "changes its price"),
    ],
)
def test_price_changes(setting, period, cause):
    assert_verdict(find_violations(problem(price_changes=setting), dearer_from(period)), cause)


def test_a_daily_price_does_not_change_at_noon():
    half_days = problem(price_changes="day", period_hours=12)
    assert_verdict(find_violations(half_days, dearer_from(2)), "changes its price")


def test_a_price_rule_overrides_the_setting():
    ruled = problem(price_changes="never", rules=[("price", None, "Cola", 3.0, "2024-03-05")])
    assert find_violations(ruled, dearer_from(2)) == []


@pytest.mark.parametrize(("setting", "cause"), [("period", None), ("day", "towers but no price")])
def test_only_prices_by_period_may_take_an_item_off_sale(setting, cause):
    no_chips = plan(prices=SOUND["prices"][:1])
    assert_verdict(find_violations(problem(price_changes=setting), no_chips), cause)


@pytest.mark.parametrize(("days", "cause"), [(6, None), (5, "10.0 are expected to sell")])
def test_shelf_life(days, cause):
    items = [("Cola", 1.0, 0.001, 10, None, days), TYPED_ITEMS[1]]
    violations = find_violations(problem(items=items), plan())
    assert_verdict([text for text in violations if "past its date" not in text], cause)


@pytest.mark.parametrize(("slots", "cause"), [([], None), (SLOTS, "it has 1 of that type")])
def test_tower_types(slots, cause):
    assert_verdict(find_violations(problem(items=TYPED_ITEMS, slots=slots), plan()), cause)


@pytest.mark.parametrize(
    ("swap", "cause"),
    [
        (("Lobby", 3, "2", "Chips", "Cola"), None),
        (("Lobby", 3, "9", "Chips", "Cola"), "does not exist"),
        (("Lobby", 3, "1", "Chips", "Cola"), "does not hold Chips"),
        (("Lobby", 4, "2", "Chips", "Cola"), "when no vehicle arrives"),
        (("Lobby", 3, "3", "Chips", "Cola"), "of the wrong type"),
    ],
)
def test_swaps_name_real_slots(swap, cause):
    slots = [SLOTS[0], ("Lobby", "2", "Chips", "can"), SLOTS[2]]
    with_swap = replace(plan(), swaps=SWAPS.of([swap]))
    assert_verdict(find_violations(problem(items=TYPED_ITEMS, slots=slots), with_swap), cause)
