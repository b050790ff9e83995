from datetime import date

import pandas as pd
from pytest import approx

from planning.sample import simulate_levels
from tests.builders import make_problem

FIRST_DAY = date(2024, 3, 4)


def problem(**given):
    demand = [
        ("Lobby", "Cola", t, price, mean, 1)
        for t in range(1, 8)
        for price, mean in [(2, 6), (3, 3)]
    ]
    return make_problem([("Lobby", "Cola", 0, 2)], demand, **given)


def sold(levels):
    return levels["added"] - levels["quantity"].diff()


def test_sales_follow_the_price_on_show():
    levels = simulate_levels(problem(), FIRST_DAY, 400, seed=0)
    assert sold(levels).groupby(levels["price"]).mean().to_dict() == approx({2: 6, 3: 3}, rel=0.05)


def test_refills_fill_the_towers_and_stock_runs_out_between_them():
    levels = simulate_levels(problem(), FIRST_DAY, 70, seed=0, refill_periods=7)
    opening = levels["quantity"].shift() + levels["added"]
    assert set(opening[1::7]) == {20}
    assert set(levels["quantity"][7::7]) == {0}


def test_a_seed_decides_the_readings():
    first, again, other = (simulate_levels(problem(), FIRST_DAY, 30, seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_the_hour_that_daylight_saving_skips_has_no_reading_and_loses_no_stock():
    levels = simulate_levels(
        problem(period_hours=1), date(2024, 3, 10), 1, seed=0, refill_periods=1
    )
    assert levels["timestamp"].is_unique
    assert len(levels) == 24
    assert (sold(levels).dropna() >= 0).all()
