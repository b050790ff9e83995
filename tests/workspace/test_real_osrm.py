"""`vendplan travel` against osrm-routed on loopback. `make test-osrm` fetches it and runs this."""

import os
import socket
import subprocess
import time
from itertools import product
from pathlib import Path

import pytest

from tests.builders import place
from tests.workspace.test_travel import drives, write_network
from tests.workspaces import vendplan

SIDE, STEP = 12, 0.005  # streets each way, and the degrees between them
ISLAND = 40.2  # the latitude of a second grid, which no road joins to the first


def streets():
    """Two grids. The first's westernmost street is one-way, northwards."""
    nodes, ways = [], []
    for grid, south in enumerate((40, ISLAND)):
        ids = {at: 1000 * grid + k for k, at in enumerate(product(range(SIDE), repeat=2), 1)}
        for (row, column), k in ids.items():
            nodes.append(f'<node id="{k}" lat="{south + row * STEP}" lon="{-83 + column * STEP}"/>')
        for line, is_avenue in product(range(SIDE), (False, True)):
            path = (ids[(k, line) if is_avenue else (line, k)] for k in range(SIDE))
            one_way = "yes" if is_avenue and line == grid == 0 else "no"
            tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{one_way}"/>'
            refs = "".join(f'<nd ref="{k}"/>' for k in path)
            ways.append(f'<way id="{len(ways) + 1}">{refs}{tags}</way>')
    return f'<osm version="0.6">{"".join(nodes + ways)}</osm>'


@pytest.fixture
def url(tmp_path_factory):
    if not (home := os.environ.get("VENDPLAN_OSRM")):
        pytest.skip("run by `make test-osrm`")
    programs, folder = Path(home, "bin"), tmp_path_factory.mktemp("map")
    (folder / "town.osm").write_text(streets())
    profile = Path(home, "share/profiles/car.lua")
    for program, *words in (
        ("osrm-extract", "--profile", profile, "--small-component-size", "10", "town.osm"),
        ("osrm-contract", "town.osrm"),
    ):
        subprocess.run([programs / program, "--threads", "1", *words], cwd=folder, check=True)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    serve = [programs / "osrm-routed", "--ip", "127.0.0.1", "--port", str(port), "--threads", "1"]
    with subprocess.Popen([*serve, "--max-table-size", "20", "town.osrm"], cwd=folder) as server:
        try:
            while server.poll() is None and not is_listening(port):
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_town_larger_than_the_table_limit(url, tmp_path):
    town = [
        place(f"M{row}-{column}", "machine", 40 + row * STEP, longitude=-83 + column * STEP)
        for row, column in product(range(1, 11), range(11))
    ]
    odd = [place("Farm", "machine", 40.1), place("Isle", "machine", ISLAND + STEP)]
    places = [place("Depot", "depot", 40.0), *odd, *town]
    write_network(tmp_path, places)
    first = vendplan("travel", tmp_path, "--osrm", url)
    assert f"{112 * 111:,} rows added" in first.out
    assert "row 3: Farm is 5.0 km from any road" in first.err
    assert "no van can drive between Isle and Depot" in first.err

    found = drives(tmp_path)
    (there, north), (back, south) = found["Depot", "M10-0"], found["M10-0", "Depot"]
    assert north == pytest.approx(5.55, abs=0.02)
    assert south == pytest.approx(5.55 + 2 * 0.426, abs=0.02)  # by the next street
    assert 10 < there < back < 30

    write_network(tmp_path, [*places, place("New", "machine", 40 + 11 * STEP)])
    assert "224 rows added" in vendplan("travel", tmp_path, "--osrm", url).out
    assert drives(tmp_path).items() > found.items()
