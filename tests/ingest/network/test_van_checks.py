import datetime as dt

import openpyxl
import pytest

from planning import ingest
from planning.ingest.network.clock_times import parse_clock_time
from tests.builders import make_van_problem

PLACES = ["location,kind,towers,latitude,longitude,site,group,opens", "Depot,depot,0,40,-83"]


@pytest.fixture
def vans(folder):
    (folder.path / "trips.csv").unlink()
    for name, data in ingest.problem_files(make_van_problem()).items():
        folder.store.write(name, data)
    return folder


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        *((t, "06:30", "06:30") for t in ("6:30", "06:30:00", "6:30 AM", "6.30", "6h30", "0630")),
        *((t, "18:00", "18:00") for t in ("6pm", "6:00\u202fp.m.", "18", "1899-12-30T18:00:00")),
        *((t, "00:00", "24:00") for t in ("0:00", "24:00", "12 AM", "23:59:59", "1 day, 0:00:00")),
        ("12:15 PM", "12:15", "12:15"),
        ("26:00", "", "02:00"),
        *((t, "", "") for t in ("0.25", "6.5", "6.50", "13 pm", "6:75", "8-17", "2024-03-04")),
    ],
)
def test_times_of_day(text, start, end):
    assert parse_clock_time(text, is_end=False) == start
    assert parse_clock_time(text, is_end=True) == end


def test_a_van_folder_reads_back_without_trips(vans):
    read, written = vans.read().network, make_van_problem().network
    assert not (vans.path / "trips.csv").exists()
    assert read.vans.equals(written.vans)
    assert read.travel.astype(object).equals(written.travel.astype(object))


def test_a_workbooks_time_cells(vans):
    (vans.path / "vans.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["Van", "Depot", "Starts", "Ends"])
    book.active.append(["A", "depot", dt.time(6, 30), dt.timedelta(hours=24)])
    book.active.append(["B", "depot", dt.timedelta(hours=22), dt.timedelta(hours=26)])
    book.save(vans.path / "vans.xlsx")
    assert vans.read().network.vans[["depot", "starts", "ends"]].to_numpy().tolist() == [
        ["Depot", "06:30", "24:00"],
        ["Depot", "22:00", "02:00"],
    ]


def test_names_are_matched_in_any_case(vans):
    vans.put("locations.csv", *PLACES, "A,machine,1,40,-83,Mall,East", "B,machine,1,,,mall")
    vans.put("travel.csv", "origin,destination,minutes,km", "depot,MALL,1.5,1")
    vans.put("rules.csv", "rule,location,item,value", "van,east,van,", "max_stops,VAN,,0")
    network = vans.read().network
    assert network.roads.sites.index.tolist() == ["Depot", "Mall"]
    assert network.travel.iloc[0].tolist() == ["Depot", "Mall", 1.5, 1]
    assert [(r.location, r.item) for r in network.rule_list] == [("East", "Van"), ("Van", None)]


@pytest.mark.parametrize(
    ("file", "rows", "fault"),
    [
        ("vans.csv", ["van,depot", "Van,Depott"], "row 2: depot 'Depott' is not a depot"),
        ("vans.csv", ["van,depot", "Van,Gym"], "row 2: depot 'Gym' is not a depot"),
        ("vans.csv", ["van,depot", "Depot,Depot"], "row 2: van 'Depot' has a depot's name"),
        ("vans.csv", ["van,depot,ends", "Van,Depot,late"], "row 2: ends 'late' is not clearly"),
        ("locations.csv", [*PLACES, "A,machine,1,,,,,0.25"], "row 3: opens '0.25' is not clearly"),
        ("rules.csv", ["rule,location,item", "van,Mall,"], "row 2: the rule names no van"),
        ("rules.csv", ["rule,location,item", "van,Mall,Cola"], "row 2: item 'Cola' is not a van"),
        ("rules.csv", ["rule,location", "no_visit,Mal"], "Did you mean 'Mall'?"),
        ("rules.csv", ["rule,location,value", "max_stops,Mall,1"], "or a route or van"),
        ("travel.csv", ["origin,destination,minutes,km", *["Gym,Mall,1,1"] * 2], "row 3: origin"),
    ],
)
def test_a_fault_is_named_once(vans, file, rows, fault):
    vans.put(file, *rows)
    (found,) = vans.faults()
    assert found.startswith(file) and fault in found


def test_vans_need_whole_days(vans):
    vans.edit("settings.toml", "period_hours = 24", "period_hours = 12")
    assert "period_hours is 12" in vans.faults()[0]


def test_a_fleet_whose_only_depot_is_nowhere_is_refused(vans):
    vans.edit("locations.csv", "Depot,depot,0,40,-83", "Depot,depot,0,,")
    assert vans.read().network.van_served.tolist() == ["Lobby", "Cafe", "Gym"]
    (vans.path / "travel.csv").unlink()
    assert vans.faults()[0].startswith("locations.csv, row 2: no van can leave 'Depot'")


def test_without_vans_the_operators_own_columns_stay_their_own(folder):
    columns = "item,unit_cost,holding_cost,tower_capacity,size,Size"
    folder.put("items.csv", columns, "Cola,1,0,10,12 oz,L", "Chips,1,0,8,-,S")
    folder.put(
        "locations.csv",
        "location,kind,towers,Site,site,Groups,opens,close,service_minutes",
        "Depot,depot,0",
        "Lobby,machine,3,Lobby,1,A,weekdays,late,ask",
        "Hall,machine,3,Lobby,2,A,always,never,",
    )
    folder.put("rules.csv", "rule,location", "no_visit,Lobby")
    folder.put("travel.csv", "Our expenses")
    network = folder.read().network
    assert network.items["size"].isna().all() and network.locations["opens"].isna().all()
    assert network.rule_index.named_by(network.rule_list[0]) == ("Lobby",)
