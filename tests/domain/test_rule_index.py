from planning.domain.rules import RuleKind
from tests.builders import make_network, make_van_network, place

RULES = [("max_stops", None, None, 5), ("closed",), ("no_visit",), ("max_stops", "Van", None, 2)]
INDEX = make_network(rules=[*RULES, ("ban", "Lobby", "Cola")]).rule_index


def rows(rules):
    return [rule.row for rule in rules]


def test_a_blank_location_binds_only_the_places_that_the_kind_is_for():
    assert rows(INDEX.at("Lobby")) == [3, 4, 6]
    assert rows(INDEX.at("Depot")) == [2, 3]
    assert rows(INDEX.at("Van")) == [5]


def test_an_extract_keeps_what_is_not_about_other_machines():
    part = INDEX.extract(frozenset())
    assert rows(part.of(*RuleKind)) == [2, 3, 4, 5]


def test_a_site_stands_for_its_machines_unless_a_machine_has_its_name():
    machines = {"Lobby": "Mall", "Cafe": "Mall", "Gym": "Gym", "Pool": "Gym"}
    locations = [place(name, "machine", 40, site=site) for name, site in machines.items()]
    network = make_van_network(locations=locations, rules=[("closed", "Mall"), ("closed", "Gym")])
    assert [rows(network.rule_index.at(name)) for name in machines] == [[2], [2], [3], []]
