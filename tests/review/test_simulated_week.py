"""Real nights, carried out by the simulator, and then reviewed."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import planning
from planning import ingest, sample
from planning.backtest import Trial
from planning.backtest.customers import drawn_demand
from planning.backtest.world import World
from planning.domain.history import History
from planning.report.wording import amount
from planning.review import evaluate_backfills
from tests.workspaces import (
    DAY,
    MACHINES,
    midnight,
    true_problem,
    vendplan,
    write_files,
    write_levels,
)

DAYS = [DAY + timedelta(n) for n in range(4)]
RATES = {"Cola": (2.5, 1.0, 7.0), "Chips": (1.5, 0.5, 5.0), "Nuts": (2.0, 0.8, 9.0)}
ODD_NAME = "<b>=Van"


def write(root, kind, rows):
    write_files(root, {"later.csv": rows.to_csv(index=False).encode()}, f"telemetry/{kind}")


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """One stop a day cannot keep three busy machines full, and drivers miss some."""
    root = tmp_path_factory.mktemp("week")
    truth = true_problem(
        rules=[("keep_layout",), ("max_stops", "Depot", None, 1)],
        trips=[("Depot", name, 1, 0, 4.0, ODD_NAME) for name in MACHINES],
        horizon_days=3,
        demand=[
            (name, item, period, price, rate, rate**0.5, "count")
            for name in MACHINES
            for item, (price, _, rate) in RATES.items()
            for period in (1, 2, 3)
        ],
    )
    write_files(root, ingest.network_files(truth.network), "network")
    levels = sample.simulate_levels(truth, DAY - timedelta(56), 56, seed=1)
    write_levels(root, levels)
    last = levels[levels["timestamp"] == midnight()].reset_index(drop=True)
    opening = replace(
        truth,
        stock=truth.stock.drop(columns="quantity").merge(
            last[["location", "item", "quantity"]].astype({"location": "str", "item": "str"})
        ),
    )
    world = World(
        opening, History(levels), {}, Trial(DAY, DAYS[-1], missed_visits=0.5, seed=2), False
    )
    demand = drawn_demand(truth, replace(truth.calendar, first_date=DAY, days=len(DAYS)), seed=3)
    results = []
    for n, day in enumerate(DAYS):
        vendplan("run", root, "--date", day, "--jobs", 1)
        asked = demand[demand["period"] == n + 1].assign(period=1)
        plan = planning.read_plan(root, day)
        results.append(world.play(truth.network.dated(day), day, plan, opening.opening, asked))
        write(root, "levels", world.history.levels[world.history.levels["timestamp"] > midnight()])
    return root, results, demand, world.history.reading_spans(midnight())


def review(root, *more, last=DAYS[-1]):
    return json.loads(vendplan("review", root, "--from", DAY, "--to", last, "--json", *more).out)


def test_totals_are_the_simulators(week):
    root, results, demand, spans = week
    found, lost = review(root), sum(day.lost_units for day in results)
    price, cost = (spans["item"].map({k: v[n] for k, v in RATES.items()}) for n in (0, 1))

    assert found["units_sold"] == demand["units"].sum() - lost
    assert found["revenue"] == pytest.approx(spans["sold"] @ price)
    assert found["margin"] == pytest.approx(spans["sold"] @ (price - cost))
    assert found["visits_made"] == sum(day.visits for day in results) < found["visits_planned"]
    assert lost > 50
    assert found["lost_units"] == pytest.approx(lost, rel=0.2)
    assert found["units_forecast"] == pytest.approx(demand["units"].sum(), rel=0.15)
    assert (found["waste_units"], found["trials"]) == (None, [])
    page = Path(found["report"]).read_text("utf-8")
    assert "&lt;b&gt;=Van" in page and ODD_NAME not in page
    assert "planned and not made" in page


def as_sales_log(week, root):
    """The same fleet, but its later days come as timed vends."""
    shutil.copytree(week[0], root, dirs_exist_ok=True)
    levels = pd.concat(map(pd.read_csv, sorted((root / "telemetry/levels").iterdir())))
    shutil.rmtree(root / "telemetry/levels")
    levels["timestamp"] = pd.to_datetime(levels["timestamp"], utc=True)
    spans = History(levels.sort_values("timestamp", ignore_index=True)).reading_spans(midnight(-20))
    vends = spans.loc[spans.index.repeat(spans["sold"]), ["since", "location", "item", "price"]]
    hours = np.random.default_rng(0).uniform(6, 22, len(vends))
    return vends.assign(timestamp=vends.pop("since") + pd.to_timedelta(hours, "h").round("s"))


def test_a_sales_log_cannot_show_sell_outs_visits_or_a_missing_day(week, tmp_path):
    vends = as_sales_log(week, tmp_path)
    vends = vends[~vends["timestamp"].between(midnight(1), midnight(2))]
    write(tmp_path, "vends", vends)

    found = review(tmp_path, last=DAYS[-1] + timedelta(1))

    assert found["units_sold"] == (vends["timestamp"] >= midnight()).sum()
    assert {found[name] for name in ("sell_outs", "visits_made", "visits_unplanned")} == {None}
    assert found["days_without_plan"] == [str(DAYS[-1] + timedelta(1))]
    items = pd.read_parquet(found["report"].replace("report.html", "items.parquet"))
    assert items.loc[items["date"] == DAYS[1], "sold"].isna().all()
    assert found["units_forecast"] < 0.8 * review(week[0])["units_forecast"]


def test_a_backfill_is_set_beside_what_was_done(week, tmp_path):
    shutil.copytree(week[0], tmp_path, dirs_exist_ok=True)
    shutil.move(tmp_path / "plans", tmp_path / "backfills")
    visit = {"timestamp": [midnight(1)], "location": "Gym", "item": "Nuts", "expired": 5}
    write(tmp_path, "visits", pd.DataFrame(visit))

    found = review(tmp_path, "--backfill")

    spans = week[3]
    refilled = spans.loc[spans["added"] > 0, ["location", "since"]].to_numpy()
    assert found["visits_made"] == len({*map(tuple, refilled), ("Gym", midnight(1))})
    assert found["units_added"] == spans["added"].sum()
    assert (found["waste_units"], found["waste_cost"]) == (5, 4)
    assert evaluate_backfills(str(tmp_path)) == DAYS
    assert evaluate_backfills(str(tmp_path)) == []
    days = [json.loads(f.read_text()) for f in tmp_path.glob("evaluations/backfills/date=*/*.json")]
    assert sum(day["units_sold"] for day in days) == found["units_sold"]
    assert "no plan" in vendplan("review", tmp_path, "--to", DAY, status=1).err


def test_a_damaged_plan_is_named_and_left_out(week, tmp_path):
    shutil.copytree(week[0], tmp_path, dirs_exist_ok=True)
    next(tmp_path.glob(f"plans/date={DAY}/*/problem/demand.csv")).write_text("")
    assert "The plan for Mon 1 Apr is left out" in vendplan("review", tmp_path, "--to", DAYS[1]).out
    assert (
        "--to must be" in vendplan("review", tmp_path, "--from", DAYS[1], "--to", DAY, status=2).err
    )


def test_dated_rules_are_printed_with_the_effects_that_the_page_has(week, tmp_path):
    shutil.copytree(week[0], tmp_path, dirs_exist_ok=True)
    rules = [
        "rule,location,item,value,first_date,last_date",
        f"price,Gym,Cola,2.5,{DAY},{DAYS[2]}",
        f"must_stock,Lobby,Nuts,1,,{DAYS[2]}",
    ]
    (tmp_path / "network/rules.csv").write_text("\n".join(rules))
    found = review(tmp_path)
    effect, low, high = (amount(found["trials"][0][name]) for name in ("effect", "low", "high"))

    said = vendplan("review", tmp_path, "--from", DAY, "--to", DAYS[-1]).out.replace("+", "")

    assert f"Cola at 2.50 (price, rules row 2): {effect} ({low} to {high})" in said
    assert "Nuts (must_stock, rules row 3): too little to compare" in said
    row = f"{effect}<td>{low} to {high}<td>1<td>Mon 1 Apr<td>Wed 3 Apr"
    assert row in Path(found["report"]).read_text("utf-8")
