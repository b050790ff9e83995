"""Shorthands for the planner's tests."""

from planning import optimize
from planning.audit import find_violations
from planning.optimize.group_planner import GroupPlanner, GroupRequest, SolveSettings
from planning.optimize.options import SOLVERS
from planning.optimize.rules import Rulebook
from planning.scenarios import Scenarios
from planning.simulate import Fleet
from tests.builders import make_problem

SCENARIOS = Scenarios(seed=0, search=64, estimate=256)


def solved(problem, **options):
    """The solution, once the independent check has passed it."""
    solution = optimize.solve(problem, SCENARIOS, optimize.Options(**{"jobs": 1} | options))
    assert find_violations(problem, solution.plan, solution.waivers) == []
    return solution


def task_of(problem):
    """The task for a problem's first group."""
    fleet = Fleet(problem)
    settings = SolveSettings(Rulebook(problem.network), SCENARIOS, SOLVERS, 1, False)
    return GroupPlanner(GroupRequest(fleet.group(fleet.linked()[0])), settings).task


def steady(location, item, price, mean, days=7, sd=0):
    """Demand rows that are the same every day: certain, or else of the count family."""
    family = "count" if sd else "normal"
    return [(location, item, day + 1, price, mean, sd, family) for day in range(days)]


def cola_fleet(rates, stock=0, last_visits=None, routes=(None,), **given):
    """Machines M00, M01… with two towers of Cola each, selling at these daily rates."""
    names = [f"M{n:02}" for n in range(len(rates))]
    last_visits, days = last_visits or [None] * len(rates), given.get("horizon_days", 7)
    return make_problem(
        [(name, "Cola", stock, 2, 2.5) for name in names],
        [
            row
            for name, rate in zip(names, rates, strict=True)
            for row in steady(name, "Cola", 2.5, rate, days)
        ],
        locations=[("Depot", "depot", 0)]
        + [(n, "machine", 2, None, None, day) for n, day in zip(names, last_visits, strict=True)],
        trips=[("Depot", name, 1, 0, 5.0, routes[n % len(routes)]) for n, name in enumerate(names)],
        **given,
    )


def visits(solution):
    """Each visit as (machine, period), in order."""
    return list(solution.visit_values[["location", "period"]].itertuples(index=False, name=None))
