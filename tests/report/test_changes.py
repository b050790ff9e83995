from dataclasses import replace
from datetime import timedelta

import pandas as pd
import pytest

from planning.domain.solution import Solution
from planning.report import Previous
from planning.report.digest import Digest
from tests.report.nights import DAY, PROFITS, hourly, lobby, make_plan

YESTERDAY = DAY - timedelta(days=1)
TOWERS = [("Lobby", "Cola", 1, 7, 2), ("Lobby", "Gum", 1, 7, 1)]


def changes_since(day, profits=PROFITS, **plan):
    return Digest(lobby(previous=Previous(day, 1, Solution(make_plan(**plan), profits)))).changes


def test_an_equal_version_changes_nothing():
    changes = Digest(lobby(previous=Previous(DAY, 1, lobby().solution))).changes
    assert (changes.differences, changes.profit) == ([], 0)


def test_a_revision_names_loads_towers_prices_and_its_cost():
    changes = changes_since(
        DAY,
        PROFITS + 30,
        towers=[("Lobby", "Cola", 1, 7, 2), ("Lobby", "Chips", 1, 7, 1)],
        prices=[("Lobby", "Cola", 1, 7, 2.0)],
        transfers=[("Depot", "Lobby", 1, "Cola", 10)],
    )
    text = "Gets 28 units instead of 10; Gum in and Chips out; Cola 2.00 → 2.50"
    text += "; also visited on Thu 7 Mar"
    assert changes.differences == [("Lobby", "changed", text)]
    assert (changes.against, changes.profit) == ("version 1", -30)


def test_last_nights_plan_is_compared_by_what_it_foresaw_for_today():
    foreseen = changes_since(YESTERDAY, towers=TOWERS, transfers=[("Depot", "Lobby", 2, "Cola", 9)])
    assert (foreseen.against, foreseen.differences) == ("the outlook of Sun 3 Mar", [])
    assert foreseen.profit is None  # the two horizons cover different days
    missed = changes_since(YESTERDAY, towers=TOWERS, transfers=[("Depot", "Lobby", 1, "Cola", 9)])
    assert missed.tally == "1 visit added; on later days, 1 visit instead of 0"


def test_a_one_day_plan_is_compared_with_the_day_before():
    plan = hourly().solution.plan
    earlier = plan.transfers.replace({"arrival_period": {8: 6}})
    previous = Previous(YESTERDAY, 1, Solution(replace(plan, transfers=earlier)))
    changes = Digest(hourly(previous=previous)).changes
    assert changes.against == "the plan for Sun 3 Mar"
    assert changes.differences == [("Mall", "changed", "Visited at 07:00 instead of 05:00")]


def test_later_visits_are_a_change():
    plan = lobby().solution.plan
    more = make_plan(transfers=[("Depot", "Lobby", day, "Cola", 5) for day in (6, 7)]).transfers
    old = replace(plan, transfers=pd.concat([plan.transfers, more]))
    changes = Digest(lobby(previous=Previous(DAY, 1, Solution(old)))).changes
    assert changes.differences == [("Lobby", "later", "Not visited on Sat 9 Mar, Sun 10 Mar")]
    assert changes.tally.startswith("the same first day; on later days, ")


@pytest.mark.parametrize(("old_gain", "profit"), [(-9, 0), (9, -9)])
def test_added_rules_can_only_cost(old_gain, profit):
    old = replace(lobby().solution, profits=PROFITS + old_gain)
    changes = Digest(lobby(previous=Previous(DAY, 1, old, allowed_more=True))).changes
    assert changes.profit == pytest.approx(profit)
