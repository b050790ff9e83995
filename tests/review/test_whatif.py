import json
from dataclasses import replace

import pytest

from planning import ingest, optimize, pipeline, scenarios
from planning.scenarios.judging import profits_of
from tests.builders import VAN_TABLES, place
from tests.workspaces import DAY, MACHINES, make_workspace, true_problem, vendplan, write_files

VANS = {
    "locations": [
        place("Depot", "depot", 40.0),
        *(place(name, "machine", 40.01 + n / 100, towers=4) for n, name in enumerate(MACHINES)),
    ],
    "trips": [],
}
DEAR_VAN, CHEAP_VAN = VAN_TABLES["vans"][0], ("Bike", "Depot", None, "06:00", "14:00", 0.1, 1, 0)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    make_workspace(root := tmp_path_factory.mktemp("fleet"))
    return root


def what_if(root, other, *flags, status=0, **given):
    write_files(other, ingest.network_files(true_problem(**given).network))
    words = "whatif", root, "--date", DAY, "--network", other, "--jobs", 1, *flags
    return vendplan(*words, status=status)


def test_needless_visits_cost_their_trips_and_are_named(root, tmp_path):
    found = json.loads(what_if(root, tmp_path, "--json", rules=[("must_visit", "Gym")]).out)
    added = found["other"]["visits"] - found["own"]["visits"]
    assert added >= 3
    assert found["low"] <= found["difference"] <= found["high"]
    assert -4.5 * added < found["difference"] < 0
    assert [change["machine"] for change in found["changes"]] == ["Gym"]
    assert found["rules"] == ["Added: must_visit at Gym"]
    assert {path.name for path in root.iterdir()} == {"cache", "network", "telemetry"}


def test_a_dropped_machine_leaves_the_others_as_they_were(root, tmp_path):
    whole = true_problem().network
    kept = {
        "locations": whole.locations.query("location != 'Gym'").to_dict("records"),
        "trips": whole.trips.query("destination != 'Gym'").to_dict("records"),
    }
    found = json.loads(what_if(root, tmp_path, "--json", **kept).out)
    assert found["difference"] == pytest.approx(-found["own"]["profit"] / 3, rel=0.25)
    assert [change["text"] for change in found["changes"]] == ["No longer in the network"]


def test_a_new_price_list_names_old_and_new_prices(root, tmp_path):
    prices = [("Cola", 2.75), ("Chips", 1.5), ("Nuts", 2.0)]
    assert "Cola 2.50 → 2.75" in what_if(root, tmp_path, prices=prices).out


def test_profits_over_other_days_are_not_compared(root, tmp_path):
    assert "horizon_days must be" in what_if(root, tmp_path, horizon_days=3, status=2).err


def test_a_cheaper_van_takes_over(tmp_path):
    make_workspace(root := tmp_path / "fleet", **VANS, vans=[DEAR_VAN])
    ran = what_if(root, tmp_path / "other", "--json", **VANS, vans=[DEAR_VAN, CHEAP_VAN])
    found = json.loads(ran.out)
    assert found["difference"] > 0
    assert found["other"]["trip_cost"] < found["own"]["trip_cost"] / 2


@pytest.mark.parametrize("given", [{}, VANS | {"vans": [CHEAP_VAN]}])
def test_a_finished_plan_is_judged_as_the_planner_judged_it(given):
    problem = true_problem(**given)
    problem = replace(problem, network=problem.network.dated(DAY))
    solution = pipeline.solve_problem(problem, 0, optimize.Options(jobs=1))
    judged = profits_of(problem, solution.plan, scenarios.generate(problem, 0))
    assert judged == pytest.approx(solution.profits, abs=0.01)
