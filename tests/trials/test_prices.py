import re
from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from planning import ingest, read_plan, report
from planning.domain.tables.schema import PAIR
from planning.storage import open_store
from tests.trials.fleet import (
    DAY,
    PRICE,
    RATES,
    TRIED,
    fitted,
    machines_with,
    midnight,
    network,
    planned,
    readings,
    trial_rows,
)
from tests.workspaces import vendplan, write_files, write_levels

TWO_PRICES = {"prices": [*((item, PRICE) for item in RATES), ("Cola", 3.0)], "price_changes": "day"}
ON = TWO_PRICES | {"trials": {"prices": True}}


@pytest.fixture(scope="module")
def history():
    return readings()


def dearer(problem):
    return machines_with(planned(problem).plan.until(1).prices, item="Cola", price=3.0)


def test_switched_on_a_listed_price_is_tried_in_a_few_machines(history):
    problem = fitted(history, **ON)
    rows = problem.trials.query("kind == 'price'")
    assert set(zip(rows["item"], rows["price"], rows["status"], strict=True)) == {
        ("Cola", 3, "running")
    }
    assert dearer(problem) == machines_with(rows) and len(rows) == 4


@pytest.mark.parametrize("given", [TWO_PRICES, ON | {"price_changes": "never"}])
def test_otherwise_the_report_suggests_rules_that_can_be_pasted(history, given, tmp_path):
    problem = fitted(history, **given)
    solution = planned(problem)
    assert set(solution.plan.prices["price"]) == {PRICE}
    data = report.ReportData(DAY, "planned", 1, midnight(), False, problem, solution)
    page = report.render(data)["report.html"].decode()
    lines = [block.partition("</pre>")[0] for block in page.split("<pre>")[1:]]
    rules = "".join(["rule,location,item,value,first_date,last_date\n", *lines])
    write_files(tmp_path, ingest.network_files(network(**given)) | {"rules.csv": rules.encode()})
    rules = ingest.read_network(open_store(tmp_path)).rule_list
    assert {(r.item, r.value) for r in rules} == {("Cola", 3), ("Chips", 2.75), ("Nuts", 2.75)}
    assert {(r.first_date, r.last_date) for r in rules} == {(DAY, DAY + timedelta(27))}


@pytest.mark.parametrize(
    ("days_left", "given", "expected"),
    [
        (5, ON, TRIED),
        (-1, ON, []),
        (5, TWO_PRICES, []),
        (5, ON | {"rules": [("price", TRIED[0], "Cola", PRICE)]}, TRIED[1:]),
    ],
    ids=["goes on", "is over", "switched off", "overruled"],
)
def test_a_trial_s_price_lasts_no_longer_than_it_may(history, days_left, given, expected):
    levels = history.levels
    theirs = levels["location"].isin(TRIED) & (levels["item"] == "Cola")
    levels = levels.assign(
        price=levels["price"].mask(theirs & (levels["timestamp"] > midnight(-3)), 3)
    )
    last_date = pd.Timestamp(DAY + timedelta(days_left))
    past = trial_rows("running", "price", "Cola", days=3, price=3.0, last_date=last_date)
    problem = fitted(replace(history, levels=levels), past, **given)
    assert dearer(problem) == expected


def test_trials_that_begin_or_end_are_not_reported_as_changed_rules(history, tmp_path):
    def run(**given):
        write_files(tmp_path, ingest.network_files(network(**given, horizon_days=2)), "network")
        said = vendplan("run", tmp_path, "--date", DAY, "--jobs", 1).out
        rules = [line.strip() for line in said.splitlines() if re.search("Added:|Removed:", line)]
        return rules, len(read_plan(tmp_path, DAY).prices.query("price == 3"))

    write_levels(tmp_path, history.levels[["timestamp", *PAIR, "quantity", "price", "added"]])
    run(**TWO_PRICES)
    own = [("price", "M00", "Nuts", PRICE, DAY, DAY)]
    assert run(**ON, rules=own) == ([f"Added: price 2.5 Nuts at M00 on {DAY}"], 4)
    assert run(**TWO_PRICES, rules=own) == ([], 0)
