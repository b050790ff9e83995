import json
from datetime import timedelta

import pandas as pd
import pytest

from planning import ingest, pipeline
from tests.workspaces import (
    DAY,
    make_workspace,
    midnight,
    true_problem,
    vendplan,
    write_files,
    write_levels,
)

DAYS = 8


def backtest(root, *flags, days=DAYS, status=0):
    dates = "--from", DAY, "--to", DAY + timedelta(days - 1)
    return vendplan("backtest", root, *dates, "--jobs", 1, "--json", *flags, status=status)


def planner_nights(root):
    """Each night's outlook, from the journal."""
    return {
        path.parent.name: path.read_bytes()
        for path in root.glob("cache/backtests/*/planner/*/transfers.parquet")
    }


def test_three_policies_meet_the_recorded_demand(tmp_path):
    levels = make_workspace(tmp_path, later_days=DAYS)
    result = json.loads(backtest(tmp_path).out)

    later = levels[levels["timestamp"] > midnight()]
    refills = later[later["added"] != 0].drop_duplicates(["location", "timestamp"])
    policies = result["policies"]
    assert policies["operator"]["visits"] == len(refills)
    assert policies["par"]["swaps"] == 0 < policies["planner"]["swaps"]
    assert all(
        0.7 < totals["profit"] / policies["operator"]["profit"] < 1.4
        for totals in policies.values()
    )
    low, high = result["difference"]["interval"]
    assert low < policies["planner"]["profit"] - policies["par"]["profit"] < high
    page = (tmp_path / f"backtests/{result['from']}_{result['to']}/report.html").read_text()
    assert page.count("<svg") == 6
    assert "These results are simulated" in page
    assert not (tmp_path / "plans").exists()
    journal = tmp_path.glob("cache/backtests/*/planner/*/trials.parquet")
    assert all(pd.read_parquet(path).empty for path in journal)


def test_later_data_changes_no_earlier_nights_plan(tmp_path):
    nights = []
    for name in "as recorded", "changed":
        levels = make_workspace(tmp_path / name, later_days=5)
        if name == "changed":
            levels.loc[levels["timestamp"] > midnight(2), "added"] += 3
            write_levels(tmp_path / name, levels)
        backtest(tmp_path / name, days=5)
        nights.append(planner_nights(tmp_path / name))
    same = [nights[0][night] == nights[1][night] for night in sorted(nights[0])]
    assert same == [True, True, True, False, False]


def test_an_interrupted_backtest_resumes(tmp_path, monkeypatch):
    for name in "whole", "resumed":
        make_workspace(tmp_path / name, later_days=4)
    whole = json.loads(backtest(tmp_path / "whole", days=4).out)
    solved, solve = [], pipeline.solve_problem

    def interrupted_once(problem, *rest):
        solved.append(problem.settings.date)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return solve(problem, *rest)

    monkeypatch.setattr(pipeline, "solve_problem", interrupted_once)
    backtest(tmp_path / "resumed", days=4, status=130)
    resumed = json.loads(backtest(tmp_path / "resumed", days=4).out)
    assert resumed["policies"] == whole["policies"]
    assert [(day - DAY).days for day in solved] == [0, 1, 2, 2, 3]


def test_both_policies_obey_the_rules_on_true_demand(tmp_path):
    rules = [{"rule": "no_visit", "weekdays": "sat sun"}, ("max_stops", "Van", None, 1)]
    make_workspace(tmp_path, rules=rules)
    write_files(tmp_path / "truth", ingest.problem_files(true_problem()))
    result = json.loads(backtest(tmp_path, "--true-demand", tmp_path / "truth").out)
    days = pd.read_csv(next(tmp_path.glob("backtests/*/days.csv")), parse_dates=["date"])
    assert set(result["policies"]) == {"planner", "par"}
    assert days["visits"].max() == 1
    assert days.loc[days["date"].dt.day_of_week >= 5, "visits"].sum() == 0


@pytest.mark.parametrize(
    ("flag", "measure"), [("--missed-visits", "visits"), ("--ignored-swaps", "swaps")]
)
def test_drivers_can_let_the_plan_down(tmp_path, flag, measure):
    make_workspace(tmp_path, later_days=4)
    assert json.loads(backtest(tmp_path, days=4).out)["policies"]["planner"][measure] > 0
    assert json.loads(backtest(tmp_path, flag, 1, days=4).out)["policies"]["planner"][measure] == 0


def test_the_par_rule_brings_only_what_fits(tmp_path):
    """So what comes back unused, which this setting prices, costs it nothing."""
    profits = set()
    for unused in 1.0, 0.0:
        root, recovery = tmp_path / str(unused), {"leftover": 1, "removed": 0.9, "unused": unused}
        make_workspace(root, later_days=3, recovery=recovery)
        par = json.loads(backtest(root, days=3).out)["policies"]["par"]
        assert par["visits"] > 0
        profits.add(par["profit"])
    assert len(profits) == 1


def test_dates_without_sales_are_refused(tmp_path):
    make_workspace(tmp_path)
    assert "no sale is recorded" in backtest(tmp_path, status=2).err
    assert "--to must be" in backtest(tmp_path, days=0, status=2).err


def test_days_past_the_data_change_nothing(tmp_path):
    make_workspace(tmp_path, later_days=2)
    real, longer = (json.loads(backtest(tmp_path, days=days).out) for days in (2, 9))
    assert (longer["to"], longer["policies"]) == (real["to"], real["policies"])
    assert any("the replay stops there" in caveat for caveat in longer["caveats"])
