import pandas as pd

from tests.draft.sightings import drafted, rows


def test_a_slot_holds_what_it_last_sold_and_is_dated_if_it_changed():
    network = drafted(
        [
            (0, "Gym", "Cola", 1, 2, "10"),
            (1, "Gym", "Chips", 1, 2, "9"),
            (2, "Gym", "Nuts", 1, 2, "10"),
            (3, "Gym", "Nuts", 1, 2, "10"),
            (4, "Gym", None, 1, 2, "9"),
        ]
    )
    assert rows(network.slots, "slot", "item", "first_date") == [
        ("9", "Chips", ""),
        ("10", "Nuts", pd.Timestamp("2024-03-03")),
    ]
    assert network.machines["towers"].to_dict() == {"Gym": 2}


def test_a_log_of_bare_selections_names_items_after_them():
    network = drafted([(0, "Gym", None, 1, 2, "A1"), (0, "Lab", None, 1, 3, "A1")])
    assert network.items["item"].tolist() == ["Gym slot A1", "Lab slot A1"]


def test_without_slots_the_towers_are_the_items_that_sold_together():
    spring = [(0, "Gym", item, 1, 2) for item in "ABC"]
    summer = [(90, "Gym", item, 1, 2) for item in "CD"]
    assert drafted(spring + summer).machines.loc["Gym", "towers"] == 3


def test_a_busy_machine_without_slots_has_room_for_more_than_a_week():
    network = drafted([(day, "Cafe", "Latte", 12, 3) for day in range(28)])
    assert network.catalogue.loc["Latte", "tower_capacity"] > 7 * 12


def test_a_coil_holds_the_usual_number_unless_it_sold_more_in_a_day():
    vends = [(day, "Gym", "Cola", 4, 2, "1") for day in range(9)] + [(0, "Gym", "Gum", 22, 1, "2")]
    assert drafted(vends).catalogue["tower_capacity"].to_dict() == {"Cola": 10, "Gum": 22}


def test_readings_give_capacities_and_towers():
    levels = [(0, "Gym", "Cola", 7), (0, "Lab", "Cola", 8), (0, "Hall", "Cola", 16)]
    levels += [(0, "Gym", "Nuts", 2, 1, None, 3), (1, "Gym", "Nuts", 12, 1, 16, 3)]
    network = drafted(levels=[*levels, (1, "Gym", "Cola", 7)])
    assert network.catalogue["tower_capacity"].to_dict() == {"Cola": 8, "Nuts": 6}
    assert network.machines["towers"].to_dict() == {"Gym": 4, "Hall": 2, "Lab": 1}


def test_one_absurd_row_sets_no_capacity():
    sales = [(day, "Gym", "Cola", 4000 if day == 2 else 3, 2, "10") for day in range(5)]
    assert drafted(sales).items["tower_capacity"].tolist() == [10]
