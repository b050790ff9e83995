from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from planning import ingest, optimize, report
from planning.domain.errors import InputError
from planning.domain.tables.history import LEVELS
from planning.domain.tables.network import RULES
from planning.report.trials import Trials
from planning.storage import open_store
from tests.builders import place
from tests.trials.fleet import (
    CAPACITY,
    DAY,
    HOMES,
    MACHINES,
    PRICE,
    RATES,
    TRIED,
    as_sales,
    fitted,
    machines_with,
    midnight,
    planned,
    readings,
    trial_rows,
)
from tests.workspaces import write_files

VISIT_ALL = ("must_visit", None, None, None, DAY, DAY)


@pytest.fixture(scope="module")
def history():
    return readings()


@pytest.fixture(scope="module")
def first_night(history):
    return fitted(history, rules=[VISIT_ALL])


@pytest.fixture(scope="module")
def first_solution(first_night):
    return planned(first_night)


def sheets(problem, solution):
    files = report.render(
        report.ReportData(DAY, "planned", 1, midnight(), False, problem, solution)
    )
    driver = next(data for name, data in files.items() if name.startswith("driver"))
    return [data.decode() for data in (files["report.html"], files["picks.csv"], driver)]


def test_a_best_seller_takes_the_weakest_tower_of_a_few_machines(first_night, first_solution):
    today = first_solution.plan.until(1)
    tried = machines_with(today.trials, item="Hit", status="waiting", replaces="Gum")
    assert len(tried) == 4
    assert machines_with(today.towers, item="Hit") == sorted(HOMES + tried)
    assert (today.trials.query("kind == 'item'")["first_date"] == pd.Timestamp(DAY)).all()
    loads = today.transfers.query("item == 'Hit' and quantity > 0")
    assert set(tried) <= set(loads["destination"])
    for sheet in sheets(first_night, first_solution):
        assert sheet.count("Trial: Hit is new here") == 4


def test_a_problem_folder_carries_its_trials_to_the_solver(first_night, tmp_path):
    write_files(tmp_path, ingest.problem_files(first_night))
    towers = planned(ingest.read_problem(open_store(tmp_path)), rolling=False).plan.until(1).towers
    assert set(machines_with(first_night.trials, kind="item")) < set(
        machines_with(towers, item="Hit")
    )


def test_the_operator_limits_trials_or_switches_them_off(history):
    assert fitted(history, trials={"at_once": 0}).trials.empty
    more = {
        "items": [(item, 1.0, 0.001, CAPACITY) for item in (*RATES, "New")],
        "prices": [(item, PRICE) for item in (*RATES, "New")],
    }
    rows = fitted(history, trials={"at_once": 1, "machines": 2}, **more).trials
    assert list(rows.query("kind == 'item'")["item"]) == ["New", "New"]  # which goes first


def test_no_trial_is_chosen_where_a_rule_or_a_tower_type_is_in_the_way(history):
    soon = DAY + timedelta(10)
    rules = [
        ("ban", "M03", "Hit", None, soon),
        ("keep_layout", "M04"),
        ("max_swaps", "M05", None, 0),
        ("closed", "M06", None, None, soon),
    ]
    slots = [
        ("M07", str(n), item, "dry") for n, item in enumerate(("Cola", "Chips", "Nuts", "Gum"))
    ]
    items = [(item, 1.0, 0.001, CAPACITY, "cold" if item == "Hit" else None) for item in RATES]
    rows = fitted(history, rules=rules, slots=slots, items=items, trials={"machines": 9}).trials
    assert machines_with(rows, item="Hit", kind="item") == MACHINES[8:]


def test_nothing_is_tried_that_the_depot_lacks(history):
    counted = LEVELS.of([(midnight(), "Depot", "Hit", 20)])
    assert not machines_with(fitted(replace(history, depot_levels=counted)).trials, kind="item")


@pytest.mark.parametrize(
    "rule", [("keep_layout",), ("max_swaps", None, None, 0), ("ban", None, "Hit")]
)
def test_a_trial_gives_way_to_a_rule_that_came_after_it(first_night, rule):
    rules = RULES.of([VISIT_ALL, rule]).set_axis([2, 3])
    solution = planned(replace(first_night, network=replace(first_night.network, rules=rules)))
    assert set(machines_with(solution.plan.towers, item="Hit")) <= set(HOMES)
    assert not solution.conflicts


def test_a_van_takes_a_trial_to_a_coil_of_its_type(history):
    coils = {"Cola": "cold", "Chips": "dry", "Nuts": "cold", "Gum": "dry"}
    problem = fitted(
        history,
        rules=[VISIT_ALL],
        trips=[],
        vans=[("Van", "Depot", None, "06:00", "18:00", 0.1, 1, 1)],
        locations=[
            place("Depot", "depot", 40),
            *(place(m, "machine", 40.01, towers=4) for m in MACHINES),
        ],
        items=[(item, 1.0, 0.001, CAPACITY, coils.get(item, "cold")) for item in RATES],
        slots=[(name, item, item, kind) for name in TRIED for item, kind in coils.items()],
        trials={"machines": 9},
    )
    today = planned(problem).plan.until(1)
    assert machines_with(today.swaps, item_in="Hit", item_out="Nuts", slot="Nuts") == TRIED
    assert machines_with(today.trials, item="Hit", replaces="Nuts") == TRIED


def test_a_price_trial_without_its_dates_is_refused(first_night, tmp_path):
    write_files(tmp_path, ingest.problem_files(first_night))
    (tmp_path / "trials.csv").write_text(
        "location,item,kind,status,price\nM01,Cola,price,running,3\n"
    )
    with pytest.raises(InputError, match=r"row 2.*a price trial needs"):
        ingest.read_problem(open_store(tmp_path))


def test_par_levels_begin_no_trial(first_night):
    assert machines_with(optimize.par_solution(first_night).plan.towers, item="Hit") == HOMES


@pytest.mark.parametrize("past", [trial_rows("running"), None], ids=["on record", "read only"])
def test_an_item_that_sells_in_its_trial_spreads(past):
    problem = fitted(readings(tried_rate=3), past, rules=[VISIT_ALL])
    assert machines_with(problem.trials, kind="spread") == MACHINES[6:]
    assert machines_with(planned(problem).plan.until(1).towers, item="Hit") == MACHINES


@pytest.mark.parametrize("telemetry", ["readings", "sales"])
def test_an_item_that_does_not_is_withdrawn_and_tried_no_further(telemetry):
    history, given = readings(tried_rate=0), {"rules": [VISIT_ALL], "trials": {"machines": 3}}
    if telemetry == "sales":
        history = as_sales(history)
        given["slots"] = [
            (
                name,
                item,
                item,
                None,
                DAY - timedelta(10) if (name in TRIED and item == "Hit") else None,
            )
            for name in MACHINES
            for item in ("Cola", "Chips", "Nuts", "Hit" if name in HOMES + TRIED else "Gum")
        ]
    problem = fitted(history, trial_rows("running"), **given)
    rows = problem.trials.query("item == 'Hit' and kind != 'price'")
    assert dict(zip(rows["location"], rows["status"], strict=True)) == dict.fromkeys(
        TRIED, "failed"
    )
    assert problem.alerts.empty
    solution = planned(problem)
    assert machines_with(solution.plan.towers, item="Hit") == HOMES
    assert all("Trial over: Hit did not sell here" in sheet for sheet in sheets(problem, solution))


def test_a_trial_keeps_its_tower_until_it_can_be_judged():
    problem = fitted(readings(0, days_tried=2), trial_rows("waiting", days=2), rules=[VISIT_ALL])
    assert machines_with(problem.trials, item="Hit", status="running") == TRIED
    assert set(TRIED) < set(machines_with(planned(problem).plan.until(1).towers, item="Hit"))


def test_a_failure_that_left_no_sale_behind_is_remembered(history):
    past = trial_rows("failed", days=20, machines=MACHINES[3:7], sold=0).assign(days=10.0)
    rows = fitted(as_sales(history), past).trials.query("item == 'Hit' and kind != 'price'")
    assert list(rows["status"]) == ["ended"] * 4


@pytest.mark.parametrize(
    ("status", "days", "stages"),
    [("sold", 10, ["Kept where it sold"]), ("sold", 40, []), ("failed", 10, ["Withdrawn"])],
)
def test_the_report_says_how_a_trial_came_out(first_night, first_solution, status, days, stages):
    plan = replace(first_solution.plan, trials=trial_rows(status, days=days))
    solution = replace(first_solution, plan=plan)
    data = report.ReportData(DAY, "planned", 1, midnight(), False, first_night, solution)
    assert [trial.what for trial in Trials(data).summaries] == stages
