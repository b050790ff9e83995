"""`vendplan travel` against a stand-in server. test_real_osrm.py has the real one."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from planning import ingest
from planning.storage import open_store
from tests.builders import make_van_network, place
from tests.workspaces import vendplan

PLACES = [
    place("Depot", "depot", 40.0),
    *(place(f"M{k}", "machine", 40 + k / 100) for k in range(1, 8)),
]


class Table(BaseHTTPRequestHandler):
    """A hundredth of a degree takes 90 seconds northwards, and twice that southwards."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        north = [
            round(100 * (float(p.split(",")[1]) - 40)) for p in url.path.split("/")[-1].split(";")
        ]
        query = parse_qs(url.query)
        ends = [
            [north[int(k)] for k in query[e][0].split(";")] for e in ("sources", "destinations")
        ]
        if len(server.asked) >= server.lasts:
            self.send_error(502)
            return
        reply = {"code": "TooBig"}
        if len(north) <= server.limit:
            server.asked.append(ends)

            def table(up, down):
                return [
                    [
                        None if server.island in (a, b) else max(up * (b - a), down * (a - b))
                        for b in ends[1]
                    ]
                    for a in ends[0]
                ]

            snapped = [[{"distance": 5000 if k in server.far else 8} for k in end] for end in ends]
            reply = {"code": "Ok", "durations": table(90, 180), "distances": table(1500, 1500)}
            reply |= {"sources": snapped[0], "destinations": snapped[1]}
        self.send_response(200 if reply["code"] == "Ok" else 400)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Table) as server:
        server.asked, server.limit, server.lasts, server.far, server.island = [], 100, 999, (), None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def write_network(root, locations):
    for name, data in ingest.network_files(
        make_van_network(locations=locations, travel=[])
    ).items():
        open_store(root).write(f"network/{name}", data)


def drives(root):
    travel = ingest.read_network(open_store(root / "network")).travel
    return {(a, b): (minutes, km) for a, b, minutes, km in travel.to_numpy()}


@pytest.fixture
def root(tmp_path):
    write_network(tmp_path, PLACES)
    return tmp_path


def test_blocks_shrink_to_the_servers_limit(root, server):
    server.limit = 6
    assert "56 rows added, among 8 sites" in vendplan("travel", root, "--osrm", server.url).out
    found = drives(root)
    assert found["Depot", "M7"] == (10.5, 10.5) and found["M7", "Depot"] == (21, 10.5)


def test_only_new_sites_are_asked_for_and_the_operators_rows_stay(root, server):
    own = "Origin;Destination;Minutes;Km;Note\r\nM1;M2;7,5;3;ferry\r\n"
    (root / "network/travel.csv").write_bytes(own.encode())
    vendplan("travel", root, "--osrm", server.url)
    server.asked.clear()
    assert "0 rows added" in vendplan("travel", root, "--osrm", server.url).out
    write_network(root, [*PLACES, place("New", "machine", 40.09)])
    assert "16 rows added" in vendplan("travel", root, "--osrm", server.url).out
    assert len(server.asked) == 2 and all([9] in ends for ends in server.asked)
    assert (root / "network/travel.csv").read_bytes().startswith(own.encode())
    assert ("M2", "M1") not in drives(root) and drives(root)["Depot", "New"] == (13.5, 13.5)


def test_a_failure_keeps_what_came_and_the_next_run_does_the_rest(root, server):
    server.lasts = 2  # one block both ways, and another only one way
    failed = vendplan("travel", root, "--osrm", server.url, "--table-size", 8, status=1)
    assert "status 502" in failed.err and "12 rows so far are saved" in failed.err
    server.lasts = 999
    assert "44 rows added" in vendplan("travel", root, "--osrm", server.url).out


def test_places_that_roads_do_not_reach_are_named(root, server):
    write_network(root, [*PLACES, place("Lost", "machine", 0, longitude=0)])
    server.far, server.island = [2], 3
    warnings = vendplan("travel", root, "--osrm", server.url).err
    assert "locations.csv, row 4: M2 is 5.0 km from any road" in warnings
    assert "no van can drive between M3 and Depot" in warnings
    assert "Lost: locations.csv, row 10: its coordinates are 0, 0" in warnings
    found = drives(root)
    assert found["Depot", "M3"] == (9999, 9999)
    assert not {"M2", "Lost"} & {origin for origin, _ in found}


def test_a_map_of_another_region_writes_nothing(root, server):
    server.far = range(8)
    assert "no road near any site" in vendplan("travel", root, "--osrm", server.url, status=2).err
    assert not (root / "network/travel.csv").exists()


@pytest.mark.parametrize("url", ["127.0.0.1:5000", "file:///map", "http://127.0.0.1:port"])
def test_an_address_must_be_a_servers(root, url):
    assert "not a server's address" in vendplan("travel", root, "--osrm", url, status=2).err
