import csv
import io
import time
import zipfile
from dataclasses import replace
from datetime import date

import pytest
from openpyxl import load_workbook
from python_calamine import CalamineWorkbook

from planning.ingest import read_log
from planning.report import render
from planning.report.lists import Listing
from planning.report.spreadsheets import to_xlsx
from tests.report.nights import hourly, lobby


def read_csv(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def test_picks_hold_the_whole_sheet_for_today_alone():
    picks = read_csv(render(lobby())["picks.csv"])
    assert columns(picks, "slot item quantity fill_to swap bring_back new_price") == [
        ("9, 11", "Cola", "16", "20", "", "", ""),
        ("10", "Gum", "12", "12", "10: Chips out, Gum in", "", "0.75"),
        ("", "Chips", "0", "", "", "5", ""),
    ]
    assert columns(picks, "stock stock_source stock_age_hours") == [
        ("6", "read", "2.0"),
        ("", "", ""),
        ("5", "estimated", "72.0"),
    ]


def test_the_workbook_holds_the_same_picks_and_the_other_lists():
    files = render(lobby())
    workbook = load_workbook(io.BytesIO(files["picks.xlsx"]))
    assert workbook.sheetnames == ["Picks", "Visits", "Loads", "Swaps", "Bring back", "Coils"]
    header, *rows = workbook["Picks"].values
    picks = read_csv(files["picks.csv"])
    assert list(header) == list(picks[0])
    assert [(row[6], str(row[7])) for row in rows] == columns(picks, "item quantity")
    assert list(workbook["Loads"].values)[1:] == [
        ("Van 1", "Depot", "Cola", 16),
        ("Van 1", "Depot", "Gum", 12),
    ]


def test_each_kind_of_cell_is_read_back_by_another_library():
    row = (1, 2.5, None, float("nan"), "", " padded ", "x" * 40_000, 1e-7, "1")
    sheets = {"Kinds": Listing(list("abcdefghi"), [row]), "Empty": Listing(["a"], [])}
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(to_xlsx(sheets, date(2024, 3, 4))))
    read = workbook.get_sheet_by_name("Kinds").to_python()[1]
    assert read == [1, 2.5, "", "", "", " padded ", "x" * 32_767, 1e-7, "1"]
    assert workbook.get_sheet_by_name("Empty").to_python() == [["a"]]


def test_the_visits_file_has_a_row_to_tick_for_each_visit_to_a_machine():
    assert render(hourly())["visits.csv"].decode("utf-8-sig").splitlines() == [
        "timestamp,location,item,added,removed,done",
        "2024-03-04T07:00:00-05:00,Mall,,,,",
        "2024-03-04T13:00:00-05:00,Park,,,,",
    ]


@pytest.mark.parametrize("machine", ["Göksu Park", "=1+1"])
def test_the_visits_file_is_read_back_as_telemetry_once_it_is_ticked(machine):
    data = lobby(machine=machine)
    blank = render(data)["visits.csv"]
    unticked, ticked = (
        read_log("visits.csv", sheet, "visits", data.problem.settings).rows
        for sheet in (blank, blank.rstrip() + b"x\r\n")
    )
    assert unticked.empty
    assert list(ticked["location"]) == [machine]
    assert list(ticked["timestamp"]) == [data.calendar.starts([1])[0]]


def test_times_follow_the_clock_on_a_daylight_saving_day():
    files = render(replace(hourly(), day=date(2024, 3, 10)))
    assert read_csv(files["visits.csv"])[0]["timestamp"] == "2024-03-10T07:00:00-04:00"
    assert read_csv(files["picks.csv"])[0]["time"] == "07:00"


@pytest.mark.parametrize(
    ("name", "in_csv", "in_xlsx"),
    [
        ("=1+1", "'=1+1", "=1+1"),
        ("+1", "'+1", "+1"),
        ("-1", "'-1", "-1"),
        ("@SUM(A1)", "'@SUM(A1)", "@SUM(A1)"),
        ("\t=1+1", "' =1+1", " =1+1"),
        ("#N/A", "#N/A", "#N/A"),
        ("007", "007", "007"),
        ("M&M's </t></is>", "M&M's </t></is>", "M&M's </t></is>"),
        ('Göksu, "Park"\n\x1b\x00', 'Göksu, "Park" ��', 'Göksu, "Park" ��'),
    ],
)
def test_names_stay_text(name, in_csv, in_xlsx):
    files = render(lobby(machine=name, gum=name, route=name))
    assert columns(read_csv(files["picks.csv"]), "route destination item")[1] == (in_csv,) * 3
    assert read_csv(files["visits.csv"])[0]["location"] == in_csv
    workbook = load_workbook(io.BytesIO(files["picks.xlsx"]))
    assert (workbook["Picks"]["G3"].value, workbook["Picks"]["G3"].data_type) == (in_xlsx, "s")
    kinds = {cell.data_type for sheet in workbook for row in sheet for cell in row}
    assert kinds == {"s", "n"}
    assert b"\x1b" not in files["report.html"]


def test_the_same_briefing_gives_the_same_bytes_at_any_time():
    first = render(lobby())
    time.sleep(2)  # a zip archive's clock ticks every two seconds
    assert render(lobby()) == first
    assert zipfile.ZipFile(io.BytesIO(first["picks.xlsx"])).testzip() is None
