import pytest

from planning import ingest
from planning.domain.errors import InputError
from planning.storage import open_store
from tests.ingest.files import cells, workbook

ITEMS = "item,unit_cost,holding_cost,tower_capacity"


def test_the_example_is_read_under_its_own_names(ankara):
    problem = ingest.read_problem(open_store(ankara))
    assert (len(problem.network.machines), len(problem.demand)) == (8, 513)
    assert "Esenboğa Airport" in problem.network.machines.index


def test_every_fault_comes_at_once_with_its_file_row_and_remedy(folder):
    folder.put("items.csv", ITEMS, "Cola,1,0.001,-10", "Chips,cheap,,8")
    folder.put("prices.csv", "item,price", "Colla,2.5")
    folder.put(
        "trips.csv", "origin,destination,arrival_period,travel_periods,cots", "Depot,Lobby,1,0,5"
    )
    folder.edit("settings.toml", "swap_cost = 1.0", "swap_cost = -1")
    assert folder.faults() == [
        "items.csv, row 2: tower_capacity '-10' is negative. Write a whole number, 1 to 1,000,000.",
        "items.csv, row 3: unit_cost 'cheap' is not a number. Write a number, 0 or more.",
        "items.csv, row 3: holding_cost is missing. Fill it in, or delete the row.",
        "prices.csv, row 2: item 'Colla' is not in items.csv. Did you mean 'Cola'?",
        "settings.toml, row 5: swap_cost cannot be -1. It should be greater than or equal to 0.",
        "trips.csv, row 1: the column 'cost' is missing. Rename 'cots'?",
    ]


def test_an_empty_folder_says_what_it_needs(tmp_path):
    with pytest.raises(InputError, match=r"nowhere.*missing or empty.*items\.csv.*vendplan init"):
        ingest.read_network(open_store(tmp_path / "nowhere"))


def test_a_missing_table_is_one_fault_and_not_one_for_each_name_in_it(folder):
    (folder.path / "items.csv").rename(folder.path / "item.csv")
    assert folder.faults() == [
        "items.csv: the file is missing. Rename item.csv, or save it under this name."
    ]


def test_a_misnamed_optional_file_is_not_ignored_but_a_backup_or_a_lock_is(folder):
    for name in ("rules.csv.bak", "rules (old).csv", "~$rules.xlsx", "routes.csv", "notes.txt"):
        folder.put(name, "rule", "no_visit")
    assert folder.read().network.rules.empty
    folder.put("rule.csv", "rule", "no_visit")
    assert "Did you mean rules.csv?" in folder.faults()[0]


def test_a_table_may_be_a_workbook_but_not_two_files(folder):
    header = ("Item", "Unit Cost (€)", "Holding cost", "Tower capacity", "Supplier")
    folder.store.write(
        "Items.XLSX", workbook(header, ("Cola", 1.125, 0, 10, "A"), ("Chips", 1, 0, 8))
    )
    assert "holds the same table" in folder.faults()[0]
    folder.store.delete("items.csv")
    assert cells(folder.read().network.items, "item", "unit_cost") == [
        ("Cola", 1.125),
        ("Chips", 1),
    ]


def test_frames_are_indexed_by_row_number_and_a_totals_row_is_no_item(folder):
    folder.put("items.csv", "Our items", ITEMS, "Cola,1,0,10", "", "Chips,2,0,8", "Total,3,0,18")
    assert folder.read().network.items.index.tolist() == [3, 5]


def test_a_misspelt_optional_column_does_not_silently_mean_all(folder):
    folder.put("rules.csv", "rule,locaton,note", "no_visit,Lobby,Ask Ann")
    (fault,) = folder.faults()
    assert fault.startswith(
        "rules.csv, row 1: the column 'locaton' is not known. Did you mean 'location'?"
    )


def test_a_column_that_appears_twice_is_a_fault(folder):
    folder.put("prices.csv", "item,price,Price", "Cola,2.5,3")
    assert "the column 'Price' appears twice" in folder.faults()[0]


def test_one_broken_column_does_not_hide_other_faults(folder):
    folder.put("prices.csv", "item,price", *["Cola,x"] * 500)
    folder.put("stock.csv", "location,item,quantity", "Lobby,Cola,-1")
    faults = folder.faults()
    assert len(faults) == 12
    assert "489 later rows have the same fault" in faults[10]
