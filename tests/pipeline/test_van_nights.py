"""A fleet with vans, through the real commands."""

import json

import pytest

from planning import demand, read_plan
from tests.builders import place
from tests.optimize.vans.towns import rounds
from tests.workspaces import DAY, MACHINES, make_workspace, vendplan


@pytest.fixture
def root(tmp_path):
    make_workspace(
        tmp_path,
        locations=[place("Depot", "depot", 40.0)]
        + [place(name, "machine", 40.01 + n / 100, towers=4) for n, name in enumerate(MACHINES)],
        trips=[],
        vans=[
            ("Red", "Depot", 500, "06:00", "14:00", 0.1, 3),
            ("Blue", "Depot", 500, "07:00", "14:00", 0.2, 4),
        ],
        rules=[("max_days_between_visits", None, None, 1)],
        nightly={"effort": 0.2},
    )
    return tmp_path


def test_a_van_that_breaks_down_keeps_its_recorded_stop_and_another_takes_the_packed_loads(root):
    vendplan("run", root, "--date", DAY, "--jobs", 1)
    issued = read_plan(root, DAY)
    first, *rest = rounds(issued)[1, "Red"]
    (root / "telemetry/visits").mkdir()
    (root / "telemetry/visits/today.csv").write_text(f"timestamp,location\n{DAY} 06:40,{first}\n")
    with (root / "network/rules.csv").open("a") as rules:
        print(f"max_stops,Red,,0,{DAY},{DAY},", file=rules)

    vendplan("run", root, "--date", DAY, "--jobs", 1)
    replanned = read_plan(root, DAY)
    assert rounds(replanned)[1, "Red"] == [first]
    assert sorted(rounds(replanned)[1, "Blue"]) == sorted(rest)
    load = ["destination", "item", "quantity", "fill_to"]
    assert replanned.transfers[load].equals(issued.transfers[load])


def test_a_fallback_has_routes(root, monkeypatch):
    monkeypatch.setattr(demand, "fit_demand", None)
    vendplan("run", root, "--date", DAY, "--jobs", 1, status=1)
    plan = read_plan(root, DAY)
    assert plan.manifest.status == "fallback"
    assert sorted(plan.routes["location"]) == sorted(MACHINES)


def test_a_backtest_adds_threshold_dispatch(root):
    truth = root / "truth"
    vendplan("fit", root, "--date", DAY, "--out", truth)
    flags = "--from", DAY, "--to", DAY, "--true-demand", truth, "--jobs", 1, "--json"
    policies = json.loads(vendplan("backtest", root, *flags).out)["policies"]
    assert {name: totals["visits"] for name, totals in policies.items()} == dict.fromkeys(
        ["planner", "par", "threshold"], len(MACHINES)
    )
