from datetime import date

import pytest

from planning.backtest.par_rule import RefillSchedule, best_schedules
from tests.builders import make_problem

MONDAY = date(2024, 3, 4)


def lobby(units_by_weekday, **given):
    demand = [
        ("Lobby", "Cola", day + 1, 2.5, units, 0) for day, units in enumerate(units_by_weekday)
    ]
    return make_problem(stock=[("Lobby", "Cola", 0, 3, 2.5)], demand=demand, **given)


def test_a_steady_machine_is_filled_just_as_it_empties():
    assert best_schedules(lobby([3] * 7), 0) == {"Lobby": RefillSchedule(cycle=10)}


def test_a_machine_that_empties_on_two_weekdays_is_filled_on_those():
    assert best_schedules(lobby([0, 30, 0, 0, 30, 0, 0]), 0) == {"Lobby": RefillSchedule((1, 4))}


def test_the_rules_limit_the_schedules():
    weekdays_only = [{"rule": "no_visit", "weekdays": "sat sun"}]
    assert best_schedules(lobby([30] * 7, rules=weekdays_only), 0)["Lobby"].weekdays == (
        0,
        1,
        2,
        3,
        4,
    )
    often = [("max_days_between_visits", None, None, 4)]
    assert best_schedules(lobby([3] * 7, rules=often), 0) == {"Lobby": RefillSchedule(cycle=4)}


@pytest.mark.parametrize(
    ("last_visit", "is_due"), [(date(2024, 3, 1), False), (date(2024, 2, 29), True)]
)
def test_a_missed_friday_stays_due(last_visit, is_due):
    assert RefillSchedule(weekdays=(4,)).is_due(MONDAY, last_visit) == is_due
