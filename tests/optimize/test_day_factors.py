"""The calendar past the horizon. Cola sells 2 a day, and the horizon is a week."""

from dataclasses import replace

import pytest
from pytest import approx

from planning import optimize
from planning.domain.tables.network import DAY_FACTORS, STOCK
from planning.inventory import with_orders
from planning.simulate import Fleet
from tests.optimize.helpers import cola_fleet, solved, visits


def with_factors(problem, *rows):
    """Rows are first day, last day and factor. Those within the horizon change its demand."""
    demand = problem.demand.copy()
    for first, last, factor in rows:
        demand.loc[demand["period"].between(first, last), "mean"] *= factor
    factors = DAY_FACTORS.of((None, "Cola", *row) for row in rows)
    return replace(problem, demand=demand[demand["mean"] > 0], day_factors=factors)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(2, 2, 0.5)], [2, 1, 2, 2, 2, 2, 2, 2, 2, 2]),
        ([(2, 3, 0), (10, 10, 3)], [2, 0, 0, 2, 2, 2, 2, 2, 2, 6]),
        ([(7, 9, 2), (9, 900, 2)], [2, 2, 2, 2, 2, 2, 4, 4, 8, 4]),
    ],
)
def test_a_holiday_is_not_repeated_and_a_later_one_is_seen(rows, expected):
    group = Fleet(with_factors(cola_fleet([2]), *rows)).group([0]).lasting(10)
    assert group.mean.max(axis=3).ravel().tolist() == approx(expected)


def test_the_last_visit_comes_before_a_rush_that_the_horizon_does_not_show():
    problem = cola_fleet(
        [2], stock=20, rules=[("no_visit", None, None, None, "2024-03-11", "2024-03-13")]
    )
    problem = replace(problem, demand=problem.demand.assign(mean=1))
    assert visits(solved(problem, rolling=True)) == []
    assert visits(solved(with_factors(problem, (8, 10, 7)), rolling=True)) == [("M00", 7)]


def test_a_quiet_spell_past_the_horizon_brings_no_visit_forward():
    problem = with_factors(cola_fleet([2], stock=20), (9, 60, 0.1))
    assert visits(solved(problem, rolling=True)) == []


@pytest.mark.parametrize(("rows", "units"), [([], 42), ([(10, 14, 3)], 62), ([(1, 2, 0)], 38)])
def test_the_depot_orders_for_the_days_past_the_horizon(rows, units):
    problem = cola_fleet([2], ordering={"cover_days": 20, "safety_margin": 0})
    problem = replace(with_factors(problem, *rows), depot_stock=STOCK.of([("Depot", "Cola", 0)]))
    assert with_orders(problem, optimize.par_solution(problem).plan).orders["units"].item() == units
