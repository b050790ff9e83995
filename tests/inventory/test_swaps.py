from planning.audit import find_violations
from planning.domain.plan import Plan
from planning.domain.tables.plan import POSTED_PRICES, TOWERS, TRANSFERS
from planning.inventory import with_slots
from tests.builders import make_problem
from tests.inventory.story import ITEMS, PRICES, SLOTS


def swaps_for(*layouts, slots=SLOTS, items=ITEMS, opening=(("Cola", 2), ("Chips", 1))):
    """The swaps for one layout a day, each of which the audit must accept."""
    stock = [("Lobby", item, 0, towers) for item, towers in opening]
    problem = make_problem(
        stock, slots=slots, items=items, prices=PRICES, horizon_days=len(layouts)
    )
    spans = [(item, t, n) for t, layout in enumerate(layouts, 1) for item, n in layout.items()]
    tables = (
        TOWERS.of(("Lobby", item, t, t, towers) for item, t, towers in spans),
        POSTED_PRICES.of(),
        TRANSFERS.of(("Depot", "Lobby", t, item, 1) for item, t, _ in spans),
    )
    plan = with_slots(problem, Plan(*tables))
    assert not find_violations(problem, plan)
    return [tuple(row[1:]) for row in plan.swaps.fillna("").to_numpy()]


def test_an_unchanged_layout_needs_no_swap():
    assert swaps_for({"Cola": 2, "Chips": 1}) == []


def test_each_visit_changes_only_what_it_must():
    swaps = swaps_for({"Cola": 2, "Nuts": 1}, {"Cola": 2, "Nuts": 1}, {"Cola": 2})
    assert swaps == [(1, "B1", "Chips", "Nuts"), (3, "B1", "Nuts", "")]


def test_an_item_moves_over_to_free_the_only_slot_of_the_right_type():
    slots = [("Lobby", "A1", "Cola", "wide"), ("Lobby", "B1", "Chips", "narrow")]
    items = [*ITEMS[:2], (*ITEMS[2], "wide")]
    opening = [("Cola", 1), ("Chips", 1)]
    swaps = swaps_for({"Cola": 1, "Nuts": 1}, slots=slots, items=items, opening=opening)
    assert swaps == [(1, "A1", "Cola", "Nuts"), (1, "B1", "Chips", "Cola")]


def test_an_item_without_a_type_leaves_typed_slots_free():
    slots = [("Lobby", "A1", None, "wide"), ("Lobby", "B1", None)]
    assert swaps_for({"Nuts": 1}, slots=slots, opening=[]) == [(1, "B1", "", "Nuts")]


def test_towers_that_slots_csv_does_not_list_are_not_named():
    assert swaps_for({"Cola": 2, "Nuts": 1}, slots=SLOTS[:2]) == []
    assert swaps_for({"Cola": 1, "Chips": 1, "Nuts": 1}, slots=SLOTS[:2])[0][2:] == ("Cola", "Nuts")
