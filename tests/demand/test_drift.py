import numpy as np
import pytest
from pytest import approx

from planning.demand.drift import follow
from planning.demand.rates import Tally
from tests.demand.fleet import DAYS, fit, fleet, next_week, poisson, readings

ITEMS = [f"Item {n}" for n in range(80)]


def test_steady_series_keep_a_long_memory_while_one_that_jumped_forgets():
    expected = np.full((200, 20), 15.0)
    truth = np.ones_like(expected)
    truth[0, -4:] = 3
    drift = follow(Tally(np.random.default_rng(0).poisson(expected * truth) * 1.0, expected), 2.0)
    assert drift.path[0, -1] == approx(3, rel=0.2)
    assert np.median(drift.keep[1:]) > 0.97


def test_weeks_away_cost_no_knowledge():
    expected = np.array([[10.0] * 8 + [0] * 30])
    path = follow(Tally(3 * expected, expected), 2.0).path
    assert path[0, -1] == path[0, 7] == approx(3, rel=0.05)


@pytest.mark.parametrize("change", [0.4, 2])
def test_slow_items_follow_their_machine(change):
    lately = np.where(np.arange(DAYS) >= DAYS - 21, change, 1)
    levels = [
        readings(poisson(0.5 * factor, seed=seed + n), item, machine)
        for machine, factor, seed in [("Lobby", lately, 0), ("Gym", 1, 100)]
        for n, item in enumerate(ITEMS)
    ]
    model = fit(fleet(["Lobby", "Gym"], ITEMS), levels=levels)
    totals = next_week(model).groupby("location")["mean"].sum() / 7
    assert totals["Lobby"] == approx(40 * change, rel=0.15)
    assert totals["Gym"] == approx(40, rel=0.06)
