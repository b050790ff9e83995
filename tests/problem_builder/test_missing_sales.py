"""Stock and demand together, when sales go unseen."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from planning.domain.plan import Plan
from planning.domain.tables.plan import TOWERS
from planning.problem_builder import make_problem
from tests.demand.fleet import AS_OF, DAY, DAYS, clock, fleet, known, poisson, sales

ITEMS = {"Cola": 8, "Chips": 6, "Nuts": 4}  # units a day
DAY_NUMBER, EDGES = np.arange(DAYS), clock(DAYS)
NETWORK = fleet(
    items=[*ITEMS],
    towers=3,
    slots=[("Lobby", str(slot), item) for slot, item in enumerate(ITEMS)],
)
NETWORK.items["tower_capacity"] = 100
FILLS = [(instant, "Lobby") for instant in EDGES[:-1:7]]


def fitted(heard=True, visits=FILLS, **sold):
    units = {item: poisson(rate, seed=rate) for item, rate in ITEMS.items()} | sold
    history, _ = known(vends=[sales(n * heard, item) for item, n in units.items()], visits=visits)
    problem, notices = make_problem(NETWORK, history, {}, DAY, AS_OF)
    demand = problem.demand.groupby("item")["mean"].sum() / problem.calendar.days
    return problem.opening.set_index("item"), demand, " ".join(map(str, notices))


@pytest.mark.parametrize("lost", [[83], [80], range(78, 84)], ids=["last", "earlier", "week"])
def test_the_forecast_stands_in_for_missing_sales(lost):
    whole, demand, _ = fitted()
    stock, forecast, notices = fitted(~np.isin(DAY_NUMBER, lost))
    assert stock["quantity"].sum() == approx(whole["quantity"].sum(), abs=4 + 2 * len(lost))
    assert ((stock["quantity"] - whole["quantity"]).abs() <= 2 * stock["sd"]).all()
    assert (whole["sd"] == 0).all() and (stock["sd"] > 1).all()
    assert forecast.sum() == approx(demand.sum(), rel=0.03)
    assert str(DAY - timedelta(DAYS - lost[0])) in notices


def test_a_silent_machine_runs_down_even_with_nothing_to_count_from():
    heard, silent = (fitted(last > DAY_NUMBER, visits=())[0] for last in (DAYS, DAYS - 18))
    assert silent["quantity"].sum() == approx(heard["quantity"].sum(), rel=0.1)


def test_an_item_that_stops_selling_loses_its_stock_before_its_forecast():
    stock, forecast, notices = fitted(Cola=poisson(8, seed=8) * (DAY_NUMBER < DAYS - 3))
    assert stock.loc["Cola", "quantity"] == 0 and stock.loc["Cola", "sd"] > 20
    assert forecast["Cola"] == approx(fitted()[1]["Cola"], rel=0.05)
    # It had more left than its last fill brought, so no short fill explains it.
    assert (stock["sd"].drop("Cola") == 0).all()
    assert "Sales of Cola have stopped" in notices


def test_a_machine_that_runs_empty_from_a_guess_keeps_its_forecast():
    """It is new, and no fill has been recorded. One item sells on, so there is no gap."""
    since = DAY_NUMBER >= DAYS - 21
    until = since & (DAY_NUMBER < DAYS - 6)
    units = {"Cola": 2 * until, "Chips": 2 * until, "Nuts": 4 * since}
    history, _ = known(vends=[sales(n, item) for item, n in units.items()], visits=())
    towers = TOWERS.of(("Lobby", item, 1, 1, 1) for item in ITEMS)
    issued = {DAY - timedelta(ago): Plan(towers) for ago in range(1, 15)}
    problem, _ = make_problem(NETWORK, history, issued, DAY, AS_OF)
    daily = problem.demand.groupby("item")["mean"].sum() / problem.calendar.days
    assert daily[["Cola", "Chips"]].sum() == approx(4, rel=0.15)


@pytest.mark.parametrize("visits", [FILLS, ()])
def test_a_short_burst_long_ago_is_no_forecast(visits):
    burst = np.select([DAY_NUMBER == 1, DAY_NUMBER == 2], [1, 5])
    assert fitted(visits=visits, Nuts=burst)[1]["Nuts"] < 0.07


def test_a_guess_has_no_age():
    record = [{"timestamp": EDGES[-3], "location": "Lobby", "item": "Cola", "added": 0}]
    assert pd.isna(fitted(visits=record)[0]["as_of"]).all()
