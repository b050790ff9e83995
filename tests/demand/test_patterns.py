import numpy as np
from pytest import approx

from tests.demand.fleet import DAYS, fit, fleet, next_week, poisson, readings, rows_for, sales

ITEMS = [f"Item {n}" for n in range(20)]
WEEKS = {"Office": [1.3] * 5 + [0.25] * 2, "Mall": [0.8] * 5 + [1.5] * 2}


def test_each_machine_has_its_own_week_and_lends_it_to_slow_items():
    levels = [
        readings(
            poisson(0.4 * np.tile(week, DAYS // 7), seed=len(machine) * 100 + n), item, machine
        )
        for machine, week in WEEKS.items()
        for n, item in enumerate(ITEMS)
    ]
    table = next_week(fit(fleet(WEEKS, ITEMS), levels=levels))
    for machine, week in WEEKS.items():
        means = table[table["location"] == machine].pivot(index="item", columns="period")["mean"]
        shares = means.div(means.mean(axis=1), axis=0).to_numpy(float)
        assert np.abs(shares - week).mean() < 0.1


def test_hours_are_clock_hours_on_both_sides_of_a_clock_change():
    sold = poisson(np.tile(np.arange(24) == 8, DAYS) * 5, DAYS * 24)
    rows = rows_for(fit(fleet(period_hours=1), vends=[sales(sold, hours=1, timed=True)]))
    assert set((rows.index - 1) % 24) == {8}
    assert rows["mean"].mean() == approx(sold.sum() / DAYS, rel=0.05)


def test_without_times_of_day_the_hours_are_alike_and_a_note_says_so():
    model = fit(fleet(period_hours=6), levels=[readings(poisson(8))])
    assert rows_for(model)["mean"].loc[1:4].nunique() == 1
    assert any("time of day" in notice.text for notice in model.notices)
