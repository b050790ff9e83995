import pytest

from tests.optimize import faulty_solvers
from tests.optimize.helpers import cola_fleet, solved

FLEET = cola_fleet([3, 3, 3])


def methods(solution):
    return solution.methods[["method", "cut_short"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        (faulty_solvers.Raises, "a bad pivot"),
        (faulty_solvers.FindsNothing, "found no plan"),
        (faulty_solvers.YieldsNonsense, "AttributeError"),
    ],
)
def test_a_failed_solver_costs_only_its_own_group(solver, cause):
    solution = solved(FLEET, solvers=faulty_solvers.with_fault(solver))
    assert methods(solution) == [["shortest path", False], ["par", True], ["shortest path", False]]
    (notice,) = solution.notices
    assert notice.location == "M01"
    assert cause in notice.text
    assert "M01" in set(solution.plan.transfers["destination"])


def test_a_crashed_worker_leaves_its_best_plan():
    solution = solved(
        FLEET, solvers=faulty_solvers.with_fault(faulty_solvers.DiesAfterAPlan), time_limit=110
    )
    assert methods(solution) == [["shortest path", cut] for cut in (False, True, False)]
    assert solution.expected_profit == solved(FLEET).expected_profit
    assert "died with status 9" in solution.notices[0].text


def test_a_hung_worker_is_killed():
    solution = solved(FLEET, solvers=faulty_solvers.with_fault(faulty_solvers.Hangs), time_limit=4)
    assert methods(solution)[1] == ["par", True]


def test_with_no_time_at_all_there_is_still_a_plan_within_the_rules():
    problem = cola_fleet([3, 3, 3], rules=[("max_stops", None, None, 1)])
    solution = solved(problem, time_limit=0)
    assert methods(solution) == [["par", True]] * 3
    assert solution.expected_profit > 0
