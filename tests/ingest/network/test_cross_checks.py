import pytest

from planning.ingest import read_network
from tests.ingest.files import cells

HEADERS = {
    "rules": "rule,location,item,value,first_date,last_date,weekdays",
    "trips": "origin,destination,arrival_period,travel_periods,cost",
    "stock": "location,item,quantity,towers",
    "demand": "location,item,period,price,mean,sd",
    "slots": "location,slot,item,first_date",
    "locations": "location,kind,towers",
    "aliases": "kind,alias,name",
    "prices": "item,price,location",
}


@pytest.mark.parametrize(
    ("table", "rows", "fault"),
    [
        ("locations", ["Depot,depot,", "Lobby,machine,"], "towers is missing"),
        ("locations", ["Depot,depot,", "Lobby,machine,2.5"], "towers '2.5' is not a whole number"),
        ("prices", ["Cola,2,Depot"], "location 'Depot' is not a machine"),
        ("trips", ["Depot,Loby,1,0,5"], "Did you mean 'Lobby'?"),
        ("trips", ["Lobby,Lobby,1,0,5"], "starts and ends at 'Lobby'"),
        ("trips", ["Depot,Lobby,1,1,5"], "departs before the day starts"),
        ("trips", ["Depot,Lobby,2,0,5"], "arrival_period 2 is past the end of a day"),
        ("stock", ["Lobby,Cola,11,1"], "more than the 10 that its towers hold"),
        ("stock", ["Lobby,Cola,21,", "Lobby,Chips,1,"], "takes 4 towers, but it has 3"),
        ("demand", ["Lobby,Cola,8,2.5,1,1"], "period 8 is past the end of the horizon"),
        ("demand", ["Lobby,Tea,1,2.5,1,1"], "item 'Tea' is not in items.csv"),
        ("demand", ["Lobby,Cola,1,2.5,1,1", "lobby,Cola,1,2.50,2,1"], "is already in row 2"),
        ("slots", ["Lobby,A1,Cola,", "Lobby,A1,Chips,"], "slot 'A1' is already in row 2"),
        ("aliases", ["item,Coke,Lobby"], "name 'Lobby' is not in items.csv"),
        ("rules", ["bann,,Cola"], "Did you mean 'ban'?"),
        ("rules", ["max_swaps,Lobby"], "'max_swaps' needs a value"),
        ("rules", ["max_swaps,Lobby,,many"], "value 'many' is not a number"),
        ("rules", ["max_swaps,Lobby,,1.5"], "value 1.5 is not whole"),
        ("rules", ["no_visit,Lobby,,3"], "takes no value"),
        ("rules", ["keep_layout,Lobby,Cola"], "cannot name 'Cola'"),
        ("rules", ["max_days_between_visits,,,0"], "is below 1"),
        ("rules", ["max_stops,Lobby,,3"], "is not a depot in locations.csv or a route"),
        ("rules", ["ban,Depot,Cola"], "is not a machine"),
        ("rules", ["closed,,,,2024-03-05,2024-03-04"], "is after last_date 2024-03-04"),
        ("rules", ["no_visit,,,,,,sat snu"], "weekdays 'sat snu' cannot be read"),
    ],
)
def test_each_fault_is_reported_once_on_its_row(folder, table, rows, fault):
    folder.put(f"{table}.csv", HEADERS[table], *rows)
    (found,) = folder.faults()
    assert found.startswith(f"{table}.csv, row {len(rows) + 1}: ")
    assert fault in found


def test_dated_rules_need_a_date_in_a_problem_folder_but_not_in_a_network(folder):
    folder.put("rules.csv", "rule,weekdays", "no_visit,sun")
    folder.edit("settings.toml", "date = 2024-03-04", "")
    assert "Set `date`" in folder.faults()[0]
    assert len(read_network(folder.store).rules) == 1


@pytest.mark.parametrize("cells", ["2024-03-05,soon", "2024-03-05,2024-03-05:2", ",2024-03-07:2"])
def test_fresher_stock_needs_later_dates_with_units(folder, cells):
    rows = "Lobby,Chips,4,2024-03-05,2024-03-07:2 2024-03-08:1", f"Lobby,Cola,4,{cells}"
    folder.put("stock.csv", "location,item,quantity,expires,fresher", *rows)
    (found,) = folder.faults()
    assert found.startswith("stock.csv, row 3: fresher ")


def test_dated_stock_needs_a_date(folder):
    folder.put("stock.csv", "location,item,quantity,expires", "Lobby,Cola,4,2024-03-05")
    folder.edit("settings.toml", "date = 2024-03-04", "")
    assert "Set `date`" in folder.faults()[0]


def test_rules_are_respelt_and_may_name_routes_depots_and_retired_things(folder):
    folder.put("trips.csv", f"{HEADERS['trips']},route", "depot,LOBBY,1,0,5,Van 1")
    folder.edit("items.csv", "8,,,", "8,,,2020-01-01")
    rows = ["Max Stops,van 1,,3,,,Sat-Sun", "closed,depot,,,31/12/2024,01/02/2025", "BAN,,chips"]
    folder.put("rules.csv", HEADERS["rules"], *rows)
    network = folder.read().network
    assert cells(network.trips, "origin", "destination") == [("Depot", "Lobby")]
    assert cells(network.rules, "rule", "location", "item", "weekdays") == [
        ("max_stops", "Van 1", None, "sat sun"),
        ("closed", "Depot", None, None),
        ("ban", None, "Chips", None),
    ]
    assert str(network.rule_list[1].last_date) == "2025-02-01"


def test_two_machines_in_use_cannot_share_a_serial(folder):
    rows = [
        "Depot,depot,0,,",
        "Old,machine,3,S1,2020-01-01",
        "Lobby,machine,3,S1,",
        "Hall,machine,3,S1,",
    ]
    folder.put("locations.csv", "location,kind,towers,serial,retired", *rows)
    (fault,) = folder.faults()
    assert fault.startswith("locations.csv, row 5: serial 'S1'")
