from planning.backtest.threshold_rule import Thresholds, best_thresholds, due_by_threshold
from tests.optimize.vans.towns import town

MALL = {"M0": {"site": "Mall"}, "M1": {"site": "Mall"}, "M2": {"site": "Mall"}}
RULE = Thresholds(due=0.3, along=0.15)


def test_a_due_machine_takes_along_its_sites_others_that_have_sold_enough():
    problem = town([2] * 4, stock=(14, 16, 19, 16), places=MALL)
    assert due_by_threshold(RULE, problem) == {"M0", "M1"}


def test_half_of_a_coming_weekend_counts_as_sold():
    weekends = [("no_visit", None, None, None, None, None, "sat sun")]
    due = [
        due_by_threshold(RULE, town([2], stock=16, rules=weekends, date=f"2024-03-0{day}"))
        for day in (7, 8, 9)
    ]
    assert due == [set(), {"M0"}, set()]


def test_a_longer_drive_is_tuned_to_fewer_visits():
    near, far = (best_thresholds(town([1.5, 2], km=km), seed=0) for km in ([0.1, 0.2], [15, 16]))
    assert near.due <= far.due
    assert far.due > 0.4
