from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from planning.demand.evidence import Pairs
from planning.demand.rates import Tally
from planning.demand.season import YEAR, find_seasons
from tests.demand.fleet import DAY, fit, fleet, poisson, readings

MACHINE, ITEM = np.divmod(np.arange(16), 4)
PAIRS = Pairs(np.arange(16), MACHINE, ITEM, *np.ones((3, 16), bool))
WEEK = np.arange(2 * YEAR)
WAVE = 1 + 0.5 * np.sin(2 * np.pi * WEEK / YEAR)


def seasons(factor):
    expected = np.full((16, factor.shape[-1]), 30.0)
    return find_seasons(
        Tally(1.0 * np.random.default_rng(0).poisson(expected * factor), expected), PAIRS
    )


@pytest.mark.parametrize(("grouping", "group"), [("item", ITEM), ("machine", MACHINE)])
def test_a_season_goes_to_the_item_or_machine_that_has_it(grouping, group):
    (season,) = seasons(np.where(group[:, None] == 2, WAVE, 1))
    peak = season.in_weeks(np.array([2 * YEAR + 13, 5 * YEAR + 13]))
    assert season.grouping == grouping
    assert peak[2] == approx(1.5 / WAVE[-1], rel=0.12) and (np.delete(peak, 2, 0) == 1).all()


@pytest.mark.parametrize(
    "factor",
    [WAVE[:YEAR], np.where(WEEK < YEAR, WAVE, 1), 1 + WEEK / 100, WEEK**0],
    ids=["one year", "not again", "growth", "steady"],
)
def test_what_has_foretold_nothing_is_no_season(factor):
    assert seasons(factor) == ()


def test_the_forecast_and_the_days_past_the_horizon_follow_it():
    def mean(days):
        return 30 * (1 + 0.6 * np.sin(2 * np.pi * days / 365))

    levels = [readings(poisson(mean(np.arange(-399, 0)), 399)), readings(poisson(30, 399), "Chips")]
    model = fit(fleet(horizon_days=42), levels=levels)
    week = replace(model.network.calendar, first_date=DAY + timedelta(35), days=7)
    units = model.forecast(week).groupby("item")["mean"].mean()
    assert units.to_dict() == approx({"Cola": mean(38), "Chips": 30}, rel=0.1)
    summer = model.day_factors(model.network.dated(DAY)).query("first_day <= 90 <= last_day")
    assert summer["item"].tolist() == ["Cola"] and summer["factor"].item() > 1.4
    (notice,) = model.calendar_notices(model.network.dated(DAY))
    assert "higher than now for Cola" in notice.text
