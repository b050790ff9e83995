import csv
import io
from xml.etree import ElementTree

import openpyxl

from planning.domain.plan import Plan
from planning.domain.solution import Solution
from planning.domain.tables.plan import ROUTES, TOWERS, TRANSFERS
from planning.report import render, summary
from tests.builders import VAN_TABLES, make_van_problem
from tests.report.nights import PROFITS, make_report_data

# Neither the order of the names nor that of locations.csv. The van waits for the Cafe to open.
STOPS = {"Gym": 390.0, "Lobby": 418.0, "Cafe": 450.0}


def night(van="Van", stops=STOPS, **given):
    depot, lobby, cafe, gym = VAN_TABLES["locations"]
    tables = {
        "locations": [depot, lobby, cafe | {"opens": "07:30"}, gym],
        "vans": [(van, "Depot", 40, "06:00", "14:00", 0.5, 30, 15), ("Spare", "Depot")],
        "rules": [("max_stops", van, None, 5), ("max_stops", "Spare", None, 0)],
        "items": [("Cola", 1, 0, 10, None, None, None, None, 1.5), ("Chips", 0.5, 0, 8)],
    }
    problem = make_van_problem([(m, "Cola", 2, 1) for m in STOPS], **tables | given)
    plan = Plan(
        TOWERS.of((m, "Cola", 1, 7, 1) for m in STOPS),
        transfers=TRANSFERS.of(("Depot", m, 1, "Cola", 8, 10) for m in sorted(stops)),
        routes=ROUTES.of((van, 1, k, *stop) for k, stop in enumerate(stops.items(), 1)),
    )
    return make_report_data(problem, Solution(plan, PROFITS))


def column(data, *names):
    records = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    return [tuple(record[name] for name in names) for record in records]


def test_every_list_follows_the_round():
    files = render(night())
    times = [("06:30", "Gym"), ("06:58", "Lobby"), ("07:30", "Cafe")]
    assert column(files["picks.csv"], "time", "destination") == times
    assert column(files["visits.csv"], "timestamp", "location") == [
        (f"2024-03-04T{time}:00-05:00", machine) for time, machine in times
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(files["picks.xlsx"]))["Rounds"]
    assert [(row[2], row[3], row[7]) for row in list(sheet.values)[1:]] == [
        ("06:00", "Depot", None),
        *((*call, km) for call, km in zip(times, (12, 5, 0), strict=True)),
        ("08:02", "Depot", 10),
    ]
    text = summary(night())
    assert "Van: 06:00 to 08:02, 3 stops of 5, 27.0 km, 2 h 02 of 8 h, load 36 of 40" in text
    assert "Spare is off" in text
    assert text.index("06:30  Gym") < text.index("06:58  Lobby") < text.index("07:30  Cafe")


def test_a_stop_after_midnight_stays_a_visit_of_its_own_day():
    files = render(night(stops={"Gym": 1515.0}))
    assert column(files["picks.csv"], "time") == [("01:15 +1",)]
    assert column(files["visits.csv"], "timestamp") == [("2024-03-04T23:59:00-05:00",)]


def test_gpx_goes_from_depot_to_depot_under_a_safe_name():
    van = "../<Van> & \x07co"
    route = ElementTree.fromstring(render(night(van))["round-van-co.gpx"]).find("{*}rte")
    assert [(p.findtext("{*}name"), p.get("lat")) for p in route.iterfind("{*}rtept")] == [
        ("Depot", "40.000000"),
        ("1. Gym", "40.100000"),
        ("2. Mall", "40.080000"),
        ("Depot", "40.000000"),
    ]


def test_a_day_without_rounds_and_a_round_without_coordinates():
    assert b"Spare is off. Van has no round." in render(night(stops={}))["report.html"]
    nowhere = [place | {"latitude": None} for place in VAN_TABLES["locations"]]
    files = render(night(locations=nowhere))
    assert b"27.0 km" in files["report.html"] and b'href="geo:' not in files["report.html"]
    assert not [name for name in files if name.endswith(".gpx")]


def test_the_page_draws_links_and_saves_a_round_offline(open_report):
    page = open_report(night(), width=390)
    assert "open 07:30–24:00 · wait 20 min" in page.inner_text(".round tr.stays")
    assert page.locator(".round svg g text").all_text_contents() == ["1", "2–3"]
    assert page.get_attribute(".round a:text('Gym')", "href").startswith("geo:40.100000,-83.0")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    with page.expect_download() as saved:
        page.click("text=Save this round as GPX")
    assert saved.value.path().read_bytes() == render(night())["round-van.gpx"]

    iphone = open_report(night(), user_agent="Mozilla/5.0 (iPhone)")
    link = iphone.get_attribute(".round a:text('Gym')", "href")
    assert link == "maps://?daddr=40.100000,-83.000000"
