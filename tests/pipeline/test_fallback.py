from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

import planning
from planning import demand, ingest, inventory, optimize, report
from tests.workspaces import DAY, MACHINES, make_workspace, midnight, vendplan, write_levels

TOMORROW = DAY + timedelta(1)


def run(root, day=DAY, status=0):
    return vendplan("run", root, "--date", day, "--jobs", 1, status=status)


def explode(*_, **__):
    raise RuntimeError("out of order")


@pytest.mark.parametrize(
    ("package", "function"),
    [
        (optimize, "solve"),
        (demand, "fit_demand"),
        (inventory, "track"),
        (ingest, "load_history"),
        (report, "render"),
    ],
)
def test_a_failed_first_night_gets_par_levels_and_a_rerun_mends_it(
    tmp_path, monkeypatch, package, function
):
    slots = [
        (name, str(n), item)
        for name in MACHINES
        for n, item in enumerate(["Cola", "Chips", "Nuts", "Nuts"])
    ]
    levels = make_workspace(tmp_path, slots=slots)
    levels.loc[levels["timestamp"] == midnight(), "quantity"] = 0
    write_levels(tmp_path, levels)
    with monkeypatch.context() as broken:
        broken.setattr(package, function, explode)
        assert "out of order" in run(tmp_path, status=1).err
    fallback = planning.read_plan(tmp_path, DAY, outlook=True)
    assert fallback.manifest.status == "fallback"
    assert any(
        "par levels" in text and "out of order" in text for text in fallback.manifest.warnings
    )
    assert set(fallback.prices["location"]) == set(MACHINES)
    assert fallback.transfers["quantity"].sum() > 0

    run(tmp_path)
    manifest = planning.read_plan(tmp_path, DAY).manifest
    assert (manifest.status, manifest.version) == ("planned", 2)


@pytest.mark.parametrize(("package", "function"), [(optimize, "solve"), (demand, "fit_demand")])
def test_a_later_night_falls_back_on_the_last_outlook(tmp_path, monkeypatch, package, function):
    make_workspace(tmp_path, rules=[("keep_layout",)], later_days=1)
    run(tmp_path)
    monkeypatch.setattr(package, function, explode)
    run(tmp_path, TOMORROW, status=1)
    first, second = (planning.read_plan(tmp_path, day, outlook=True) for day in (DAY, TOMORROW))
    assert any("from the last outlook" in text for text in second.manifest.warnings)
    columns = ["destination", "arrives_at", "item", "quantity"]
    to_come = first.transfers.query("arrival_period > 1")[columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(second.transfers[columns], to_come)


def test_a_fallback_without_a_fit_hands_the_trials_on(tmp_path, monkeypatch):
    prices = [("Cola", 2.5), ("Cola", 3), ("Chips", 1.5), ("Nuts", 2)]
    make_workspace(
        tmp_path, later_days=1, prices=prices, price_changes="day", trials={"prices": True}
    )
    run(tmp_path)
    monkeypatch.setattr(demand, "fit_demand", explode)
    run(tmp_path, TOMORROW, status=1)
    for day in DAY, TOMORROW:
        trials = planning.read_plan(tmp_path, day).trials
        assert trials[["item", "price", "status"]].to_numpy().tolist() == [["Cola", 3, "running"]]


def test_a_fallback_never_replaces_a_plan(tmp_path, monkeypatch):
    make_workspace(tmp_path)
    run(tmp_path)
    (tmp_path / "network/rules.csv").write_text("rule\nkeep_layout\n")
    monkeypatch.setattr(optimize, "solve", explode)
    assert "Version 1 (planned) is the current plan" in run(tmp_path, status=1).err


def test_a_plan_that_cannot_be_carried_out_is_refused(tmp_path, monkeypatch):
    def overloading(*arguments, solve=optimize.solve):
        solution = solve(*arguments)
        transfers = solution.plan.transfers.assign(quantity=999)
        return replace(solution, plan=replace(solution.plan, transfers=transfers))

    make_workspace(tmp_path)
    monkeypatch.setattr(optimize, "solve", overloading)
    assert "The check refused the plan" in run(tmp_path, status=1).err
    fallback = planning.read_plan(tmp_path, DAY, outlook=True)
    assert fallback.manifest.status == "fallback"
    assert fallback.transfers["quantity"].max() <= 24
