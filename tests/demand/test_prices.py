import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx

from planning.demand.prices import never_rising
from tests.demand.fleet import DAYS, daily, fit, fleet, next_week, poisson, readings, sales

PRICES = [1.5, 2.0, 2.5, 4.0]
SHOWN = np.random.default_rng(0).choice(PRICES[:3], DAYS)


def priced(machines=("Lobby",), **given):
    return fleet(machines, prices=[(i, p) for i in ("Cola", "Chips") for p in PRICES], **given)


def offered(model, item="Cola"):
    table = next_week(model)
    return sorted(set(table.loc[table["item"] == item, "price"]))


def test_the_response_is_found_within_the_range_seen():
    model = fit(priced(), levels=[readings(poisson(20 * (SHOWN / 2) ** -2), price=SHOWN)])
    assert offered(model) == PRICES[:3]
    assert [daily(model, price=p) for p in PRICES[:3]] == approx([35.6, 20, 12.8], rel=0.1)
    assert any("outside the range" in notice.text for notice in model.notices)


def test_vends_show_the_response_too():
    model = fit(priced(), vends=[sales(poisson(20 * (SHOWN / 2) ** -2), price=SHOWN)])
    assert daily(model, price=1.5) / daily(model, price=2.5) == approx(2.78, rel=0.15)


def test_demand_never_rises_with_price():
    model = fit(priced(), levels=[readings(poisson(10 * SHOWN), price=SHOWN)])
    by_price = (
        next_week(model).query("item == 'Cola'").pivot(index="period", columns="price")["mean"]
    )
    assert by_price.shape[1] == 3
    assert (by_price.diff(axis=1).iloc[:, 1:] <= 0).all(axis=None)


def test_a_machine_at_one_price_borrows_the_response_from_its_peers():
    levels = [
        readings(poisson(20 * (SHOWN / 2) ** -2), price=SHOWN),
        readings(poisson(4, seed=1), location="Gym"),
    ]
    model = fit(priced(["Lobby", "Gym"]), levels=levels)
    assert daily(model, location="Gym", price=2.5) / daily(model, location="Gym") == approx(
        0.64, rel=0.12
    )


def test_without_evidence_only_the_current_price_is_offered_and_a_note_says_why():
    levels = [readings(poisson(20)), readings(poisson(5), location="Gym", price=2.5)]
    stocked = [("Lobby", "Cola"), ("Gym", "Cola", 2.5)]
    model = fit(priced(["Lobby", "Gym"]), levels=levels, stocked=stocked)
    assert (next_week(model).groupby(["location", "item"])["price"].nunique() == 1).all()
    assert any("Only the current price" in n.text and "Cola" in n.text for n in model.notices)


def test_one_small_change_is_no_evidence():
    shown = np.where(np.arange(DAYS) < 40, 1.95, 2.0)
    network = fleet(prices=[("Cola", 1.95), ("Cola", 2.0)])
    assert offered(fit(network, levels=[readings(poisson(50), price=shown)])) == [2.0]


def test_repricing_a_whole_machine_as_its_season_turns_is_no_evidence():
    items = [f"Item {n}" for n in range(20)]
    shown = np.where(np.arange(DAYS) < 42, 1.8, 2.0)
    season = np.repeat([1.4, 0.7, 1.3, 0.6], DAYS // 4)
    levels = [readings(poisson(5 * season, seed=n), i, price=shown) for n, i in enumerate(items)]
    network = fleet(items=items, prices=[(i, price) for i in items for price in (1.8, 2.0)])
    assert set(next_week(fit(network, levels=levels))["price"]) == {2.0}


def test_cash_and_card_prices_are_not_an_experiment():
    vends = [sales(poisson(5, seed=n), price=price) for n, price in enumerate([2.0, 2.5])]
    shuffled = pd.concat(vends).sample(frac=1, random_state=0)
    assert offered(fit(priced(), vends=[shuffled])) == [2.0]


def test_a_price_rule_brings_its_price_on_its_days():
    rule = {"rule": "price", "item": "Cola", "value": 3.0, "weekdays": "sat sun"}
    table = next_week(fit(priced(rules=[rule]), levels=[readings(poisson(10))]))
    means = table.query("item == 'Cola'").pivot(index="period", columns="price")["mean"]
    assert list(means[3.0].dropna().index) == [6, 7]
    assert 0 < means[3.0][6] < means[2.0][6]


@given(arrays(float, (7, 3), elements=st.floats(0.001, 100)))
def test_never_rising_keeps_each_pairs_weighted_total(mean):
    pair, weight = np.array([0, 0, 0, 1, 2, 2, 2]), np.arange(1.0, 22).reshape(7, 3)
    fitted = never_rising(mean, weight, pair)
    assert (np.diff(fitted, axis=0)[np.diff(pair) == 0] <= 1e-9).all()
    for rows in (pair == n for n in range(3)):
        assert (fitted * weight)[rows].sum(axis=0) == approx((mean * weight)[rows].sum(axis=0))
