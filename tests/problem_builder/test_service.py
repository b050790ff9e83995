from datetime import date

from planning import ingest
from planning.problem_builder import in_service
from planning.storage import open_store
from tests.builders import VAN_TABLES, make_van_network, place


def test_what_retires_takes_its_vans_drives_and_rules_along(tmp_path):
    gone = {"retired": "2024-01-01"}
    network = make_van_network(
        locations=[
            place("Depot", "depot", 40.0),
            place("Yard", "depot", 40.2, **gone),
            place("Lobby", "machine", 40.08, site="Mall", **gone),
            place("Cafe", "machine", None, site="Mall"),
            place("Gym", "machine", 40.1, group="Sport", **gone),
        ],
        vans=[*VAN_TABLES["vans"], ("Old", "Yard")],
        rules=[
            ("no_visit", "Sport"),
            ("van", "Cafe", "Old"),
            ("max_stops", "Old", None, 3),
            ("must_visit", "Mall"),
        ],
    )
    store = open_store(tmp_path)
    for name, data in ingest.network_files(in_service(network, date(2024, 3, 4))).items():
        store.write(name, data)
    left = ingest.read_network(store)
    assert left.vans["van"].tolist() == ["Van"]
    assert left.travel["destination"].tolist() == ["Mall"]
    assert [rule.row for rule in left.rule_list] == [5]
    assert left.roads.sites.loc["Mall", "latitude"] == 40.08
