import tomllib

from planning.domain.settings import Settings
from planning.draft import settings_toml
from tests.draft.sightings import drafted, rows


def fleet(machines, daily=1):
    return [
        (day, f"M{n:02}", item, daily, 2, item)
        for n in range(machines)
        for item in "ABCDE"
        for day in range(14)
    ]


def test_vans_become_routes_and_rules():
    network = drafted(fleet(6), routes=2, stops_per_day=3, working_days=("mon", "tue", "thu"))
    assert network.trips["route"].tolist() == ["Route 1"] * 3 + ["Route 2"] * 3
    assert rows(network.rules, "rule", "location", "value", "weekdays") == [
        ("max_swaps", "", 3, ""),
        ("no_visit", "", "", "wed fri sat sun"),
        ("max_stops", "Route 1", 3, ""),
        ("max_stops", "Route 2", 3, ""),
    ]


def test_without_routes_the_stops_limit_the_depot_whose_name_no_machine_has():
    network = drafted([(0, "depot", "Cola", 1, 2)], stops_per_day=5)
    assert rows(network.rules, "rule", "location")[1] == ("max_stops", "Main depot")


def test_the_horizon_holds_two_refill_cycles():
    def horizon(vends, **choices):
        return drafted(vends, **choices).settings.horizon_days

    assert horizon(fleet(2, daily=9)) == 14
    assert horizon(fleet(2)[::7]) == 56
    assert horizon(fleet(20, daily=9), stops_per_day=1) == 42


def test_settings_say_what_is_assumed_and_change_no_price():
    settings = drafted(fleet(1), timezone="Europe/Paris").settings
    text = settings_toml(settings).decode()
    assert Settings(**tomllib.loads(text)) == settings
    assert settings.price_changes == "never"
    marked = {line.split()[0] for line in text.splitlines() if "# ASSUMED" in line}
    assert marked == {"currency", "swap_cost", "leftover", "removed", "unused"}
