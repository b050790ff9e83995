import pytest

from planning.study import Budget
from planning.study.experiments import Estimate, plan_for_the_mean
from tests.study.problems import solved, tiny_instance


def test_an_interval_uses_students_t():
    estimate = Estimate.of([9, 10, 11])
    assert (estimate.mean, estimate.margin) == pytest.approx((10, 4.303 / 3**0.5), abs=1e-3)


def test_planning_for_the_mean_overlooks_a_full_tower():
    # On average 10 are asked for at the low price, but a tower cannot serve the busy scenario's 19.
    instance = tiny_instance(
        {("A", "Cola", 4, 10): [1, 19], ("A", "Cola", 4, 14): [5, 5]},
        prices=[("Cola", 10), ("Cola", 14)],
        trips=[("Depot", "A", 4, 0, 0)],
    )
    assert plan_for_the_mean(instance, Budget.of(0, 60)).profit == (1 + 10) / 2 * (10 - 4 - 0.5)
    assert solved("exact", instance).profit == 5 * (14 - 4 - 0.5)
