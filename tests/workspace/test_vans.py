"""Starting with vans, and moving to them."""

import pytest

from planning import ingest
from planning.storage import open_store
from tests.workspaces import vendplan

PLACES = {
    "Mall - East": "52.6,13.4",
    "Mall - West": "52.6002,13.4002",
    "Gym": "52.62,13.39",
    "K1": "52.4,13.4",
    "K2": "52.4,13.4",
    "Pier": "52.41,13.43",
}


def write_inputs(folder, places):
    sales = (f"2024-03-{day} 10:00,{name},Cola,2" for day in range(13, 20) for name in places)
    (folder / "sales.csv").write_text("\n".join(["timestamp,machine,product,price", *sales]))
    rows = (f"{name},{position}" for name, position in places.items())
    (folder / "places.csv").write_text("\n".join(["location,lat,lon", *rows]))


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path, PLACES)


def init(*words, **expected):
    return vendplan("init", "fleet", "--from-vends", "sales.csv", *words, **expected)


def network():
    return ingest.read_network(open_store("fleet/network"))


def test_vans_sites_and_a_depot_are_drafted_and_marked(tmp_path):
    out = init("--vans", 2, "--coordinates", "places.csv", "--stops-per-day", 9).out
    drafted = network()
    assert not (tmp_path / "fleet/network/trips.csv").exists()
    assert [(rule.location, rule.value) for rule in drafted.rule_list[1:]] == [
        (van, 9) for van in drafted.vans["van"]
    ]
    assert drafted.roads.sites.index.tolist() == ["Depot", "Gym", "Site 1", "Mall", "Pier"]
    assert drafted.roads.sites.loc["Depot"].tolist() == [52.505, 13.4]
    assert "latitude, longitude, towers, site in locations.csv (6 rows)" in drafted.assumptions
    assert "vans.csv: Van 1, Van 2" in out and "Depot stands in the middle" in out


def test_the_operators_own_depot_and_sites_are_no_guesses(tmp_path):
    (tmp_path / "places.csv").write_text(
        "Machine;Site;Latitude;Longitude\ndepot;;52,5;13,3\nk1;Quay;52,4;13,4\nK2;Quay;52,4;13,4"
    )
    out = init("--vans", 1, "--coordinates", "places.csv").out
    assert network().roads.sites.dropna().T.to_dict("list") == {
        "Depot": [52.5, 13.3],
        "Quay": [52.4, 13.4],
    }
    assert "in the middle" not in out and "no van serves Gym, Mall - East" in out


@pytest.mark.parametrize("flag", ["--vans", "--routes"])
@pytest.mark.parametrize(
    ("position", "cause"),
    [("13.39,52.62", "seem to be swapped"), ("0,0", "are 0, 0"), ("113.39,52.62", "out of range")],
)
def test_a_misplaced_machine_is_named_and_still_served(tmp_path, flag, position, cause):
    write_inputs(tmp_path, PLACES | {"Gym": position})
    warning = init(flag, 2, "--coordinates", "places.csv").err.splitlines()[-1]
    assert warning.startswith("warning: places.csv, row 4: Gym: ") and cause in warning
    routes = network().trips.set_index("destination")["route"]
    if flag == "--vans":
        assert routes.index.tolist() == ["Gym"]
    else:
        assert routes["K1"] == routes["K2"] != routes["Mall - East"] == routes["Mall - West"]


def test_vans_need_coordinates(tmp_path):
    assert "Give --coordinates" in init("--vans", 2, status=2).err
    assert not (tmp_path / "fleet/network").exists()


def test_a_new_machine_gets_a_van_and_its_neighbours_site(tmp_path):
    init("--vans", 1, "--coordinates", "places.csv")
    write_inputs(tmp_path, PLACES | {"K3": PLACES["K1"], "Sauna": PLACES["Gym"], "Lost": ","})
    init("--update", "--coordinates", "places.csv")
    updated = network()
    assert updated.trips["destination"].tolist() == ["Lost"]
    # A site named Gym would make the Gym's rules bind the Sauna too.
    assert updated.machines.loc[["K3", "Sauna"], "site"].fillna("").tolist() == ["Site 1", ""]


@pytest.fixture
def folder(tmp_path):
    """A workspace with two routes, whose locations a spreadsheet has saved."""
    init("--routes", 2, "--stops-per-day", 5)
    rows = ["Depot;depot;0;;", *(f"{name};machine;1;007;2,5" for name in PLACES)]
    text = "\r\n".join(["Location;Kind;Towers;Key;Rent", *rows])
    (tmp_path / "fleet/network/locations.csv").write_bytes(text.encode())
    return tmp_path / "fleet/network"


def test_moving_to_vans_keeps_rules_columns_links_and_the_old_files(folder):
    with (folder / "trips.csv").open("a") as trips:
        trips.write("K1,Pier,1,0,2,,\n")
    before = {name: (folder / name).read_bytes() for name in ("locations.csv", "trips.csv")}
    init("--update", "--vans", 3, "--coordinates", "places.csv")
    moved = network()
    assert moved.vans["van"].tolist() == ["Route 1", "Route 2", "Van 1"]
    assert moved.trips["destination"].tolist() == ["Pier", "Pier"]
    assert "K1;machine;1;007;2,5;52.400000;13.400000;Site 1;site" in (
        (folder / "locations.csv").read_text("utf-8-sig").splitlines()
    )
    assert {file.name: file.read_bytes() for file in (folder / "before-vans").iterdir()} == before
    assert "has vans already" in init("--update", "--vans", 3, status=2).err


def test_a_move_that_would_orphan_a_rule_changes_nothing(folder):
    before = {file.name: file.read_bytes() for file in folder.iterdir()}
    refusal = init("--update", "--vans", 1, "--coordinates", "places.csv", status=2).err
    assert "rules.csv, row 4: location 'Route 2'" in refusal
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == before
