from datetime import date

from planning.optimize import par_solution
from tests.builders import make_problem
from tests.optimize.helpers import cola_fleet, visits


def test_without_any_demand_it_refills_what_is_low_or_in_doubt():
    low, full = (make_problem([("Lobby", "Cola", units, 1, 2.5)]) for units in (3, 9))
    assert par_solution(low).plan.transfers[["quantity", "fill_to"]].to_numpy().tolist() == [
        [7, 10]
    ]
    assert visits(par_solution(full)) == []
    assert par_solution(full, frozenset(["Lobby"])).plan.transfers["quantity"].tolist() == [10]


def test_it_comes_back_when_the_machine_is_expected_to_be_low():
    assert visits(par_solution(cola_fleet([3], stock=20))) == [("M00", 4), ("M00", 7)]


def test_of_the_machines_due_the_longest_unvisited_get_the_stops():
    last_visits = [date(2024, 3, 1), date(2024, 2, 1), date(2024, 2, 20), date(2024, 1, 1)]
    problem = cola_fleet([0] * 4, 15, last_visits, rules=[("max_stops", None, None, 2)])
    solution = par_solution(problem, due=frozenset(["M00", "M01", "M02"]))
    assert [machine for machine, period in visits(solution) if period == 1] == ["M01", "M02"]
