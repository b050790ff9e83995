import itertools
from collections import Counter
from datetime import date

import pytest

from tests.builders import make_problem
from tests.optimize.helpers import cola_fleet, solved, steady, visits

ONE_STOP = [("max_stops", "Depot", None, 1)]


def sales(rate, days):
    """Units that a machine of 20 sells from empty, if it is filled on these days."""
    return sum(min(20, rate * (b - a)) for a, b in zip(days, [*days[1:], 4], strict=False))


@pytest.mark.parametrize("rates", [(4, 9, 12), (20, 6, 6), (3, 3, 3), (11, 10, 2)])
def test_scarce_stops_are_shared_as_brute_force_would(rates):
    def profit(turns):
        days = [[day for day, m in enumerate(turns) if m == n] for n in range(3)]
        return sum(1.5 * sales(r, d) - 5 * len(d) for r, d in zip(rates, days, strict=True))

    best = max(map(profit, itertools.product([0, 1, 2, None], repeat=4)))
    solution = solved(cola_fleet(rates, horizon_days=4, rules=ONE_STOP))
    assert solution.expected_profit == pytest.approx(best, abs=0.25)  # all but holding


@pytest.mark.parametrize("rolling", [False, True])
def test_overdue_machines_are_spread_longest_waiting_first_and_named(rolling):
    last_visits = [date(2024, 2, day) for day in (20, 1, 10)]
    rules = [*ONE_STOP, ("max_days_between_visits", None, None, 10)]
    solution = solved(cola_fleet([0] * 3, 20, last_visits, rules=rules), rolling=rolling)
    assert visits(solution) == [("M00", 3), ("M01", 1), ("M02", 2)]
    assert [notice.location for notice in solution.notices] == ["M00", "M02"]


def test_just_enough_stops_leave_no_machine_waiting():
    rules = [("max_stops", van, None, 3) for van in "AB"] + [
        ("max_days_between_visits", None, None, 4)
    ]
    rates = [1 + n % 7 for n in range(24)]
    solution = solved(cola_fleet(rates, 5, routes="AB", rules=rules, horizon_days=8))
    assert not solution.waivers
    assert set(Counter(period for _, period in visits(solution)).values()) == {6}


def test_linked_machines_bid_against_depot_fed_ones():
    machines = {"Hub": 0, "Kiosk": 9, "Lobby": 5}
    problem = make_problem(
        demand=[row for m, rate in machines.items() for row in steady(m, "Cola", 2.5, rate, 1)],
        locations=[("Depot", "depot", 0)] + [(name, "machine", 1) for name in machines],
        trips=[("Depot", "Hub", 1, 0, 1), ("Hub", "Kiosk", 2, 0, 1), ("Depot", "Lobby", 1, 0, 1)],
        rules=ONE_STOP,
        period_hours=12,
        horizon_days=1,
    )
    problem.demand["period"] = 2
    solution = solved(problem, effort=0.1)
    assert visits(solution) == [("Hub", 1), ("Kiosk", 2)]
    assert "passed on to Kiosk" in solution.visit_values["reasons"][0]
