import numpy as np
import pytest
from pytest import approx

from tests.demand.fleet import DAYS, daily, fit, fleet, poisson, readings, rows_for, sales

DAY_NUMBER = np.arange(DAYS)


@pytest.mark.parametrize(("kind", "telemetry"), [("levels", readings), ("vends", sales)])
def test_an_offline_machine_keeps_its_demand(kind, telemetry):
    model = fit(**{kind: [telemetry(np.tile([2, 4], DAYS // 2) * (DAY_NUMBER < 70))]})
    assert daily(model) == approx(3, rel=0.05)


def test_an_office_that_sells_nothing_at_weekends_is_not_offline():
    mean = rows_for(fit(vends=[sales(poisson(20) * (DAY_NUMBER % 7 < 5))]))["mean"]
    assert mean.loc[1:5].mean() == approx(20, rel=0.1)
    assert mean.loc[6:7].max() < 0.5


def test_closed_days_are_not_zero_demand():
    rule = {"rule": "closed", "first_date": "2024-03-04", "last_date": "2024-03-31"}
    levels = [readings(np.tile([1, 0, 0, 0, 0, 0], DAYS // 6) * (DAY_NUMBER < 56))]
    assert daily(fit(fleet(rules=[rule]), levels=levels)) == approx(1 / 6, rel=0.1)
    assert daily(fit(levels=levels)) < 0.13


def test_stock_that_stopped_selling_four_weeks_ago_has_lost_its_demand():
    cola, chips = readings(poisson(6) * (DAY_NUMBER < 56)), readings(poisson(6), "Chips")
    assert daily(fit(levels=[cola, chips])) < 1
