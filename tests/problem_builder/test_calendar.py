"""Holidays and `demand` rules, from telemetry to the problem, in a fleet of one machine."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning import ingest
from planning.domain.notices import Cause
from planning.problem_builder import fit_problem
from planning.quality import health
from planning.storage import open_store
from tests.demand.fleet import AS_OF, DAY, DAYS, clock, fleet, known, poisson, readings, sales
from tests.workspaces import write_files

ITEMS = {"Cola": 12, "Chips": 9, "Nuts": 6}  # units a day
AGO = np.arange(DAYS, 0, -1)
EASTER = {"country": "AU", "region": "NSW"}  # where the last three days were holidays
SOURCES = pytest.mark.parametrize("source", ["levels", "vends"])


def rule(value, first, last, item=None, location="Lobby"):
    return ("demand", location, item, value, *(DAY + timedelta(day) for day in (first, last)))


def network(**given):
    lobby = {"location": "Lobby", "kind": "machine", "towers": 3, "group": "Campus"}
    found = fleet(items=[*ITEMS], locations=[("Depot", "depot", 0), lobby], **given)
    found.items["tower_capacity"] = 400
    return found


def history(source, share, **of_items):
    asked = {i: poisson(n * share * of_items.get(i, 1), seed=n) for i, n in ITEMS.items()}
    if source == "levels":
        return known([readings(units, item, load=400, every=7) for item, units in asked.items()])[0]
    fills = [(instant, "Lobby") for instant in clock(DAYS)[:-1:7]]
    return known(vends=[sales(units, item) for item, units in asked.items()], visits=fills)[0]


def fitted(telemetry, **given):
    return fit_problem(network(**given), telemetry, {}, DAY, AS_OF)


def daily(problem):
    return problem.demand.pivot_table("mean", "item", "period", fill_value=0)


def trouble(found):
    return (
        len(found.problem.alerts),
        len(found.opening.coverage.missing),
        len(found.opening.written_off),
    )


@SOURCES
@pytest.mark.parametrize(
    ("share", "given"),
    [
        (AGO > 3, EASTER),
        (AGO > 5, {"rules": [rule(0.02, -5, -1, location="Campus")]}),
        (AGO > 5, {"rules": [rule(0, -5, -1)]}),
    ],
    ids=["holiday", "rule", "rule of 0"],
)
def test_a_silence_that_the_calendar_explains_is_no_fault_and_no_gap(source, share, given):
    telemetry = history(source, share)
    assert any(trouble(fitted(telemetry)))
    found = fitted(telemetry, **given)
    assert trouble(found) == (0, 0, 0)
    assert daily(found.problem).loc[:, 2:4].sum().mean() == approx(27, rel=0.1)


@SOURCES
def test_an_item_that_a_rule_slows_is_neither_jammed_nor_sold_out(source):
    telemetry = history(source, 1, Cola=AGO > 5)
    assert any(trouble(fitted(telemetry)))
    found = fitted(telemetry, rules=[rule(0.02, -5, -1, "Cola")])
    assert trouble(found) == (0, 0, 0)
    assert found.problem.stock.set_index("item").loc["Cola", "quantity"] > 350


def test_a_machine_that_fell_silent_before_a_holiday_is_still_found():
    found = fitted(history("vends", AGO > 4), **EASTER)
    assert len(found.opening.coverage.missing) == 4
    assert len(fitted(history("levels", AGO > 5), **EASTER).problem.alerts) == 1


@pytest.mark.parametrize("given", [EASTER, {"rules": [rule(0.1, -3, -1)]}])
def test_a_quiet_easter_does_not_hold_a_machine_back(given):
    telemetry, nothing = history("vends", AGO > 3), pd.DataFrame(columns=["kind", "location"])
    nothing["timestamp"] = pd.Series(dtype="datetime64[us, UTC]")
    silence = [
        health.machines(network(**g), telemetry, nothing, AS_OF)["silence"] for g in ({}, given)
    ]
    assert silence[0].item() > 1 > silence[1].item()


def test_a_rule_multiplies_its_days_and_corrects_the_past():
    rules = [rule(3, -21, -1, location="Campus"), rule(2, 1, 2), rule(0.25, 2, 3, "Cola")]
    telemetry = history("levels", np.where(AGO > 21, 1, 3))
    plain, found = fitted(telemetry, rules=rules[:1]), fitted(telemetry, rules=rules)
    assert daily(plain.problem).mean(axis=1).to_dict() == approx(ITEMS, rel=0.08)
    change = daily(found.problem) / daily(plain.problem)
    assert change.loc["Cola"].tolist() == approx([1, 2, 0.5, 0.25, 1, 1, 1], rel=1e-4)
    assert change.loc["Nuts"].tolist() == approx([1, 2, 2, 1, 1, 1, 1], rel=1e-4)
    assert [notice.text for notice in found.notices if notice.cause == Cause.CALENDAR] == [
        "Demand at Lobby is forecast at 2 times the usual from Tue 2024-04-02 to Wed 2024-04-03 "
        "(demand, rules row 3).",
        "Demand for Cola at Lobby is forecast at 25% of the usual from Wed 2024-04-03 to "
        "Thu 2024-04-04 (demand, rules row 4).",
    ]


def test_sales_assumed_in_a_gap_follow_the_rule():
    found = fitted(history("vends", AGO > 7), rules=[rule(2, -7, -1)])
    assert 1200 - found.problem.stock["quantity"].sum() == approx(2 * 7 * 27, rel=0.1)


def test_the_problem_folder_keeps_the_factors_past_its_horizon(tmp_path):
    rules = [
        rule(0.5, 5, 20, "Cola", "Campus"),
        ("closed", None, None, None, DAY + timedelta(30), DAY + timedelta(31)),
    ]
    write_files(tmp_path, ingest.problem_files(fitted(history("levels", 1), rules=rules).problem))
    rows = ingest.read_problem(open_store(tmp_path)).day_factors.fillna("")
    assert rows.to_numpy().tolist() == [
        ["Lobby", "Cola", 6, 21, 0.5, "rule"],
        ["", "", 31, 32, 0, "rule"],
    ]
