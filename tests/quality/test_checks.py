import json
from datetime import date

import pandas as pd
import pytest

from planning import quality
from planning.domain.errors import InputError
from planning.domain.history import History
from planning.domain.plan import Plan
from planning.domain.tables.history import LEVELS, VENDS
from planning.domain.tables.plan import POSTED_PRICES, TOWERS
from planning.highs import child, loading_aside
from planning.quality.suites import LOADER
from tests.builders import make_network, make_problem

AS_OF = pd.Timestamp("2024-03-04", tz="America/New_York")
SUITES = quality.Suites()
TWO_MACHINES = [("Depot", "depot", 0), ("Lobby", "machine", 3), ("<b>Gym", "machine", 3)]


def days_ago(days):
    return AS_OF - pd.Timedelta(days=days)


def readings(machine, days, quantity=5):
    return [(days_ago(day), machine, "Cola", quantity) for day in days]


def screen(levels=(), vends=(), suites=SUITES, **given):
    nothing_refused = pd.DataFrame({"kind": [], "location": [], "timestamp": VENDS.of().timestamp})
    history = History(LEVELS.of([*readings("Lobby", [2, 1, 0]), *levels]), VENDS.of(vends))
    network = make_network(locations=TWO_MACHINES, **given)
    return quality.screen(suites, network, history, nothing_refused, AS_OF)


def held(notices):
    return {notice.location: notice.text for notice in notices if notice.level == "hold"}


def test_fresh_readings_pass():
    assert screen(readings("<b>Gym", [1, 0])).notices == []


def test_a_stale_machine_is_held_back_with_the_age_of_its_reading():
    assert held(screen(readings("<b>Gym", [4, 3])).notices) == {
        "<b>Gym": "Its data is stale: the last reading is 72 hours (3.0 days) old."
    }


def test_a_machine_without_rows_does_not_pass():
    assert held(screen().notices) == {"<b>Gym": "No telemetry has come from it."}


def test_a_closed_site_is_not_stale():
    closed = [("closed", "<b>Gym", None, None, "2024-03-01")]
    assert screen(readings("<b>Gym", [4, 3]), rules=closed).notices == []


@pytest.mark.parametrize(("silent_days", "is_held"), [(3, False), (10, True)])
def test_silence_is_judged_by_the_machines_own_habits(silent_days, is_held):
    weekdays = [day + silent_days for day in range(56) if day % 7 < 5]
    vends = [(days_ago(day), "<b>Gym", "Cola") for day in reversed(weekdays)]
    assert bool(held(screen(vends=vends).notices)) == is_held


def test_an_impossible_latest_reading_is_set_aside_and_holds_its_machine_alone():
    screened = screen([*readings("<b>Gym", range(7, 0, -1)), *readings("<b>Gym", [0], 9999)])
    assert list(held(screened.notices)) == ["<b>Gym"]
    assert screened.history.levels["quantity"].max() == 5
    assert "9999 Cola" in screened.set_aside["reason"].item()


def test_an_old_impossible_reading_is_only_set_aside():
    screened = screen([*readings("<b>Gym", [30], 9999), *readings("<b>Gym", [1, 0])])
    assert screened.notices == []
    assert len(screened.set_aside) == 1


def test_the_network_warns_of_losses_and_unreachable_machines():
    network = make_network(locations=TWO_MACHINES, prices=[("Cola", 0.5)])
    assert sorted(map(str, quality.check_network(SUITES, network).notices)) == [
        "<b>Gym: No trip in trips.csv reaches it, so it cannot be refilled.",
        "Chips has no price in prices.csv, so it sells only where a machine shows a price.",
        "Cola costs 1, more than its highest price of 0.5.",
    ]


def test_an_empty_table_is_refused():
    no_machines = make_network(locations=TWO_MACHINES[:1], trips=[])
    refusals = quality.check_network(SUITES, no_machines).refusals
    assert refusals == ["The network has no machine in service"]


@pytest.mark.parametrize(("mean", "is_held"), [(3, False), (1e5, True), (float("nan"), True)])
def test_absurd_demand_holds_its_machine(mean, is_held):
    problem = make_problem(demand=[("Lobby", "Cola", 1, 2.5, mean, 1)])
    assert bool(held(quality.check_demand(SUITES, problem).notices)) == is_held


@pytest.mark.parametrize(("first_period", "is_held"), [(4, False), (3, True)])
def test_a_plan_with_too_many_towers_at_once_fails(first_period, is_held):
    towers = TOWERS.of([("Lobby", "Cola", 1, 3, 2), ("Lobby", "Chips", first_period, 7, 2)])
    plan = Plan(towers, POSTED_PRICES.of([("Lobby", "Cola", 1, 7, 2.5)]))
    assert bool(held(quality.check_plan(SUITES, make_problem(), plan).notices)) == is_held


def own_suite(column):
    expectation = {
        "type": "expect_column_values_to_be_between",
        "description": "Heard within the hour",
        "kwargs": {"column": column, "max_value": 1},
    }
    suite = {"name": "strict", "expectations": [expectation]}
    return quality.Suites({"telemetry_machines.json": json.dumps(suite).encode()})


def test_an_operator_can_replace_a_suite():
    notices = screen(readings("<b>Gym", [1]), suites=own_suite("age_hours")).notices
    assert held(notices) == {"<b>Gym": "Failed: Heard within the hour."}


def test_a_broken_or_misnamed_suite_is_named():
    with pytest.raises(InputError, match=r"telemetry_machines\.json.*age_hours"):
        screen(suites=own_suite("age"))
    with pytest.raises(InputError, match=r"Did you mean 'demand\.json'"):
        quality.Suites({"demands.json": b"{}"})


def test_data_docs_name_the_failure_and_fetch_nothing():
    page = quality.render_data_docs(date(2024, 3, 4), screen().findings.results).decode()
    assert "&lt;b&gt;Gym: No telemetry has come from it." in page
    assert "http" not in page


def test_a_machine_with_only_bad_rows_is_given_no_age():
    texts = [notice.text for notice in screen(readings("<b>Gym", [1, 0], 9999)).notices]
    assert "100% of its last week's rows could not be used." in texts


def test_a_days_total_out_of_all_proportion_is_set_aside():
    vends = [
        (days_ago(day), "<b>Gym", "Cola", units, None, None, days_ago(day + 1))
        for day, units in [(3, 40), (2, 4000), (1, 90)]
    ]
    assert screen(vends=vends).history.vends["quantity"].tolist() == [40, 90]


def test_findings_and_faults_come_back_whole_from_a_second_process(monkeypatch):
    monkeypatch.setattr(child, "count_cores", lambda: 2)
    rows = readings("<b>Gym", [1]) + readings("<b>Gym", [0], quantity=9_999)
    here = screen(rows)
    monkeypatch.setattr("planning.quality.library.validate", None)
    with loading_aside(LOADER):
        there = screen(rows)
        with pytest.raises(InputError, match=r"demand\.json: the suite cannot be run"):
            quality.Suites({"demand.json": b"{"}).run("demand", pd.DataFrame())
    assert held(there.notices)
    assert (there.notices, there.findings.results) == (here.notices, here.findings.results)
    pd.testing.assert_frame_equal(there.set_aside, here.set_aside)
