import pandas as pd

from planning.draft.sightings import Sightings
from planning.draft.tower_types import guess_tower_types, types_of_new_items
from tests.builders import make_network

CATEGORIES = {"Chips": "Food", "Nuts": "Food", "Gum": "Food", "Cola": "Soda", "Evian": "Water"}


def seen(*slots, categories=CATEGORIES):
    """Each slot is given as the items that it has held."""
    rows = [("Lobby", str(n), item) for n, items in enumerate(slots) for item in items.split()]
    return Sightings(pd.DataFrame(rows, columns=["location", "slot", "item"]), categories)


def test_categories_that_often_share_slots_are_one_type():
    types = guess_tower_types(seen("Chips Nuts", "Cola Evian", "Evian Cola", "Gum"))
    assert types["Cola"] == types["Evian"] == "Soda or Water"
    assert types["Chips"] == types["Gum"] == "Food"


def test_one_odd_slot_does_not_let_bottles_into_snack_coils():
    types = guess_tower_types(seen("Chips Nuts", "Gum Nuts", "Cola Chips", "Cola"))
    assert (types["Cola"], types["Chips"]) == ("Soda", "Food")


def test_an_item_with_a_wrong_category_or_none_is_like_those_it_took_turns_with():
    slots = seen("Chips Nuts Bar", "Cola Fanta", "Mint", categories=CATEGORIES | {"Bar": "Soda"})
    types = guess_tower_types(slots)
    assert (types["Bar"], types["Fanta"], types["Mint"]) == ("Food", "Soda", "Mint")


def test_without_categories_any_item_fits_any_slot():
    assert guess_tower_types(seen("Chips Nuts", "Cola", categories={})) == {}


def test_a_new_item_takes_its_slots_type_or_else_its_categorys():
    network = make_network(
        items=[("Cola", 1.0, 0.001, 10, "bottle"), ("Chips", 0.5, 0.001, 8, "spiral")],
        slots=[("Lobby", "0", "Cola", "bottle"), ("Lobby", "1", "Chips", "spiral")],
    )
    types = types_of_new_items(network, seen("Cola Evian", "Chips", "Nuts"))
    assert (types["Evian"], types["Nuts"]) == ("bottle", "spiral")
