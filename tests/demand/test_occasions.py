import numpy as np
import pytest

from planning.demand.occasions import pool_occasions
from planning.demand.rates import Tally


def next_holiday(truth, units):
    """Each machine's factor for a new occasion, after three with so many units expected."""
    expected = np.full((len(truth), 4), float(units)) * [1, 1, 1, 0]
    sold = np.random.default_rng(0).poisson(expected * np.array(truth)[:, None])
    hides_week = np.zeros(len(truth), bool)
    return pool_occasions(Tally(sold, expected), 1, hides_week)[0][:, -1]


@pytest.mark.parametrize("shut", [1, 15, 30])
def test_machines_that_look_alike_are_told_apart_by_their_own_holidays(shut):
    truth = [0.0] * shut + [1.0] * (30 - shut)
    factor = next_holiday(truth, units=25)
    assert factor[:shut].max() < 0.15 and np.abs(factor - truth).mean() < 0.1


def test_slow_machines_go_by_their_peers():
    assert np.abs(next_holiday([0.4] * 300, units=1) - 0.4).mean() < 0.06
