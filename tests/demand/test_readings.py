from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from tests.demand.fleet import DAYS, clock, daily, fit, fleet, poisson, readings, rows_for, sales

ITEMS = [f"Item {n}" for n in range(8)]


@pytest.mark.parametrize("period_hours", [1, 6, 24])
@pytest.mark.parametrize("reading_hours", [1, 8, 24, 72])
def test_any_spacing_of_readings_serves_any_period(reading_hours, period_hours):
    asked = poisson(reading_hours / 2, DAYS * 24 // reading_hours)
    model = fit(fleet(period_hours=period_hours), levels=[readings(asked, hours=reading_hours)])
    assert daily(model) == approx(asked.sum() / DAYS, rel=0.04)
    assert len(rows_for(model)) == 7 * 24 // period_hours


def test_irregular_readings_without_refills():
    levels = readings(asked := poisson(0.25, DAYS * 24), hours=1, every=10**6).assign(added=None)
    levels.loc[0, "quantity"] = 1000
    kept = levels.sample(frac=0.03, random_state=0).sort_index()
    assert daily(fit(levels=[kept])) == approx(asked.sum() / DAYS, rel=0.1)


def test_refills_lost_in_a_gap_do_not_lower_demand():
    levels = readings(poisson(6))
    assert daily(fit(levels=[levels.drop(range(50, 80))])) == approx(6, rel=0.1)


@pytest.mark.parametrize("every", [1, 4])
def test_refills_are_found_without_added(every):
    asked = {item: poisson(2, seed=n) for n, item in enumerate(ITEMS)}
    levels = [readings(asked[i], i, load=20, every=every).assign(added=None) for i in ITEMS]
    model = fit(fleet(items=ITEMS), levels=levels)
    assert np.mean([daily(model, item) for item in ITEMS]) == approx(2, rel=0.08)


def test_a_recorded_visit_reveals_a_refill_that_no_level_shows():
    asked = np.tile([1, 9, 9], DAYS // 3)  # the refill is smaller than the sales after it
    quantity = 5000 - np.cumsum(np.append(0, asked - 8 * (np.arange(DAYS) % 3 == 1)))
    levels = readings(asked).assign(added=None, quantity=quantity)
    visits = [(instant, "Lobby") for instant in clock(DAYS)[1::3]]
    assert daily(fit(levels=[levels])) == approx(11 / 3, rel=0.05)
    assert daily(fit(levels=[levels], visits=visits)) == approx(5, rel=0.05)


def test_time_without_towers_is_not_zero_demand():
    away = (np.arange(DAYS) > 20) & (np.arange(DAYS) < 70)
    cola = readings(poisson(6) * ~away).assign(towers=np.append(1, ~away))
    assert daily(fit(levels=[cola, readings(poisson(6), "Chips")])) == approx(6, rel=0.12)


def test_a_machine_with_readings_and_vends_counts_once():
    asked = poisson(6)
    both = fit(levels=[readings(asked)], vends=[sales(asked)])
    assert daily(both) == approx(daily(fit(levels=[readings(asked)])))


def test_vends_count_for_the_time_before_the_first_reading():
    asked = np.append(poisson(6, DAYS - 2), [3, 3])
    assert daily(fit(levels=[readings(asked[-2:])], vends=[sales(asked)])) == approx(6, rel=0.1)


def test_timed_vends_give_the_hours_to_midnight_readings():
    hourly = poisson(np.tile(np.arange(24) == 12, DAYS) * 6, DAYS * 24)
    model = fit(
        fleet(period_hours=1),
        levels=[readings(hourly.reshape(DAYS, 24).sum(axis=1))],
        vends=[sales(hourly, hours=1, timed=True)],
    )
    assert rows_for(model)["mean"].loc[13] > 0.8 * daily(model) > 4


def test_an_item_that_is_refilled_only_when_low_is_not_taken_as_topped_up_at_every_visit():
    asked, quantity = poisson(0.5), [15]
    for units in asked:
        quantity.append((15 if quantity[-1] <= 7 else quantity[-1]) - units)
    levels = readings(asked).assign(added=None, quantity=quantity)
    visits = [(instant + timedelta(hours=6), "Lobby") for instant in clock(DAYS)[:-1]]
    assert daily(fit(levels=[levels], visits=visits)) == approx(asked.mean(), rel=0.15)
