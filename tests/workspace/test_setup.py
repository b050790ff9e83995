"""`vendplan init`, as an operator uses it."""

import pytest

from planning import ingest
from planning.storage import open_store
from tests.workspaces import vendplan

HEADER = "Date,Machine,Product,Coil,Price,Status\n"
MARCH = """2024-03-01 09:00,Gym,Cola,11,2.00,OK
2024-03-02 09:00,Gym,COLA,11,2.00,OK
2024-03-03 09:00,Gym,Cola,11,2.00,OK
2024-03-03 10:00,Gym,Caviar,12,90.00,Declined
2024-03-04 09:00,Lab,Chips,21,1.50,OK
"""
APRIL = """2024-04-01 09:00,Gym,Nuts,12,2.50,OK
2024-04-02 09:00,Hall,Cola,11,2.25,OK
"""


@pytest.fixture
def root(tmp_path):
    return tmp_path / "fleet"


def init(root, text, *flags, kind="vends", status=0, encoding="utf-8"):
    (log := root.parent / "log.csv").write_text(text, encoding)
    return vendplan("init", root, f"--from-{kind}", log, *flags, status=status)


def network(root):
    return ingest.read_network(open_store(root / "network"))


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_sales_before_the_cut_off_shape_the_draft_but_all_are_copied_in(root):
    said = init(root, HEADER + MARCH + APRIL, "--as-of", "2024-04-01").out
    init(early := root.with_name("early"), HEADER + MARCH)
    assert files(root / "network") == files(early / "network")
    assert files(root / "telemetry/vends") == {"log.csv": (HEADER + MARCH + APRIL).encode()}
    assert network(root).items["item"].tolist() == ["Chips", "Cola"]
    assert "unit_cost" in said and "--date 2024-03-05" in said


def test_a_country_is_written_and_its_lack_is_said(root):
    assert "no public holidays are known" in init(root.with_name("other"), HEADER + MARCH).out
    assert "holidays" not in init(root, HEADER + MARCH, "--country", "us", "--region", "nj").out
    assert (network(root).settings.country, network(root).settings.region) == ("US", "NJ")


def test_an_existing_network_is_not_overwritten(root):
    init(root, HEADER + MARCH)
    before = files(root / "network")
    assert "--update" in init(root, HEADER + APRIL, status=2).err
    assert files(root / "network") == before and len(files(root / "telemetry/vends")) == 1


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (HEADER, [], "holds no vends"),
        (HEADER + "soon,Gym,Cola,11,2,OK\n", [], "row 2"),
        (HEADER + MARCH, ["--as-of", "2020-01-01"], "no row before --as-of"),
        (HEADER + MARCH, ["--timezone", "Europe/Pari"], "Europe/Paris"),
        (HEADER + MARCH, ["--country", "ZZ"], "'ZZ' is not a country"),
        (HEADER + MARCH, ["--column", "price=Amount due"], "fits nothing"),
        (HEADER + MARCH, ["--column", "prize=Price"], "'price'"),
        (HEADER + MARCH, ["--coordinates", "nowhere.csv"], "nowhere.csv"),
        ("Date,Thing\n2024-03-01,Cola\n", [], "--column item="),
        ("Date,Product\n01/02/2024,Cola\n", [], "--date-order"),
    ],
    ids=range(10),
)
def test_bad_input_is_explained_and_writes_nothing(root, text, flags, words):
    assert words in init(root, text, *flags, status=2).err
    assert not root.exists()


def test_what_decided_an_unclear_log_is_kept_for_the_night(root):
    text = "Wann;Was;Preis\n01.02.2024 10:00;Şalgam;1,250\n02.02.2024 10:00;Şalgam;1,250\n"
    flags = "--column timestamp=Wann --column item=Was --date-order dmy --decimal , --machine Kiosk"
    init(root, text, *flags.split(), "--encoding", "cp1254", encoding="cp1254")
    vendplan("fit", root, "--date", "2024-02-03", "--out", root / "problem")
    stock = ingest.read_problem(open_store(root / "problem")).stock
    assert stock[["location", "item", "price"]].to_numpy().tolist() == [["Kiosk", "Şalgam", 1.25]]


def test_the_date_order_that_a_log_proves_is_kept(root):
    init(root, "Date,Product\n01/02/2024,Cola\n13/02/2024,Cola\n")
    assert network(root).settings.reading.date_order == "dmy"


def test_readings_of_slots_give_the_layout_and_capacities(root):
    rows = [("A1", "Cola", 9), ("A2", "Cola", 7), ("B1", "Nuts", 0)]
    lines = [f"2024-03-01 06:00,Gym,{slot},{item},{level}\n" for slot, item, level in rows]
    init(root, "timestamp,machine,slot,item,level\n" + "".join(lines), kind="levels")
    drafted = network(root)
    assert drafted.slots["item"].tolist() == ["Cola", "Cola", "Nuts"]
    assert drafted.catalogue.loc["Cola", "tower_capacity"] == 9
    assert drafted.machines.loc["Gym", "towers"] == 3


@pytest.mark.parametrize("in_log", [True, False])
def test_routes_follow_coordinates(root, in_log):
    places = {"A": "40,1", "B": "50,1", "C": "40,2", "D": "50,2"}
    table = "".join(f"2024-03-01,Cola,{name},{place}\n" for name, place in places.items())
    (file := root.parent / "places.csv").write_text("a,b,Machine,Lat,Lng\n" + table)
    header, flags = ("Lat,Lng", []) if in_log else ("x,y", ["--coordinates", file])
    init(
        root, f"Date,Product,Machine,{header}\n{table}", "--routes", 2, "--working-days", 5, *flags
    )
    drafted = network(root)
    assert drafted.trips["route"].tolist() == ["Route 1", "Route 2", "Route 1", "Route 2"]
    assert drafted.rules["weekdays"].dropna().tolist() == ["sat sun"]


def test_an_update_adds_to_edited_files_and_a_second_changes_nothing(root):
    init(root, HEADER + MARCH)
    folder = root / "network"
    edited = (
        "Supplier;Item;Unit cost;Holding cost;Tower capacity\r\nAcme;Cola;0,8;0;12\r\n;Chips;1;0;8"
    )
    (folder / "items.csv").write_bytes(edited.encode())
    before = files(folder)

    assert "Hall" in init(root, HEADER + APRIL, "--update").out
    after = files(folder)
    before["locations.csv"] = before["locations.csv"].replace(b"Gym,machine,1", b"Gym,machine,2")
    assert all(after[name].startswith(data) for name, data in before.items())
    assert after["items.csv"].endswith(b"\r\n;Nuts;1,25;0,00125;10\r\n")
    assert network(root).machines["towers"].to_dict() == {"Gym": 2, "Lab": 1, "Hall": 1}
    assert len(files(root / "telemetry/vends")) == 2

    assert "Nothing is new" in vendplan("init", root, "--update").out
    assert files(folder) == after


def test_an_update_knows_a_renamed_item_by_its_alias(root):
    init(root, HEADER + MARCH)
    (root / "network/aliases.csv").write_text("kind,alias,name\nitem,Cola Classic,Cola\n")
    renamed = HEADER + "2024-04-01 09:00,Gym,Cola Classic,11,2.00,OK\n"
    assert "Nothing is new" in init(root, renamed, "--update").out
