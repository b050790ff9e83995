import numpy as np
from pytest import approx

from planning.demand.trials.left_out import chances_left_out

MACHINES = 40


def chances(holders):
    """By item, in the last machine. Items sell better the later they come."""
    machine, item = np.divmod(np.arange(MACHINES * len(holders)), len(holders))
    home = (machine + 7 * item) % MACHINES < np.array(holders)[item]
    return chances_left_out(machine, item, home, 1.0 + item)[-len(holders) :]


def test_a_best_seller_that_is_a_few_machines_short_is_no_likelier_to_have_been_overlooked():
    found = chances([10] * 10 + [30] * 7 + [27] + [30] * 2)
    assert found[17] == approx(found[18])
    assert found[17] < 0.2 < 0.5 < found[0]


def test_a_best_seller_that_few_machines_hold_was_probably_overlooked():
    found = chances([10] * 10 + [30] * 7 + [4] + [30] * 2)
    assert found[17] > 0.6 > 0.2 > found[18]
