import numpy as np
from pytest import approx

from tests.demand.fleet import DAYS, daily, fit, fleet, next_week, poisson, readings, rows_for


def test_a_tower_that_empties_between_weekly_refills():
    items = [f"Item {n}" for n in range(20)]
    levels = [readings(poisson(3, seed=n), i, load=10, every=7) for n, i in enumerate(items)]
    assert (levels[0]["quantity"] == 0).mean() > 0.4
    model = fit(fleet(items=items), levels=levels)
    monday_to_wednesday = next_week(model).query("period <= 3")["mean"]
    assert monday_to_wednesday.mean() == approx(3, rel=0.05)
    # The rest of the week is nearly always sold out, so it is known only roughly.
    assert np.mean([daily(model, item) for item in items]) == approx(3, rel=0.15)


def test_steady_demand_that_sells_out_on_half_of_the_days():
    asked = np.rint(np.random.default_rng(0).normal(20, 2, 2 * DAYS)).astype(int)
    rows = rows_for(fit(levels=[readings(asked, load=20)]))
    assert rows["mean"].mean() == approx(20, rel=0.02)
    assert rows["sd"].mean() == approx(2, rel=0.25)
    assert set(rows["family"]) == {"normal"}


def test_an_item_that_always_sells_out_is_rated_above_its_sales_but_within_reason():
    assert 11 < daily(fit(levels=[readings(poisson(100), load=10)])) < 30


def test_hours_sold_out_weigh_by_the_demand_in_them():
    busy = np.tile((np.arange(24) >= 8) & (np.arange(24) < 16), DAYS)
    cola = readings(poisson(2.0 * busy, DAYS * 24), hours=1, load=8, every=24)
    chips = readings(poisson(2.0 * busy, DAYS * 24, seed=1), "Chips", hours=1)
    assert daily(fit(levels=[cola, chips])) == approx(16, rel=0.15)
