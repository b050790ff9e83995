"""The methods by name, and the sizes that each can take on."""

import logging
import time
from collections.abc import Callable

from planning.domain.errors import Fault, InputError
from planning.domain.problem import Problem
from planning.study import exact, foresight, greedy, recurrent, relaxation
from planning.study.budget import Budget, Unsolved
from planning.study.instance import Instance
from planning.study.result import Result

log = logging.getLogger(__name__)

# Variables over all scenarios, counted as for the model that the method builds.
MOST_VARIABLES = {
    "literal": 1_500_000,
    "exact": 1_000_000,
    "wait-and-see": 1_000_000,
    "most-recurrent": 1_000_000,
    "lp": 3_000_000,
    "greedy": 20_000_000,
}
_SECONDS_BETWEEN_LINES = 5
_HOPELESS = 2  # times the time left; the first groups may be the slow ones

GroupMethod = Callable[[Instance, Budget], Result]


_BY_GROUP: dict[str, GroupMethod] = {
    "exact": exact.solve,
    "lp": relaxation.solve,
    "wait-and-see": foresight.solve,
    "most-recurrent": recurrent.solve,
    "greedy": greedy.solve,
}


def run_method(method: str, instance: Instance, budget: Budget) -> Result:
    if method == "literal":
        from planning.study import literal  # only this one needs Pyomo

        return literal.solve(instance, budget)
    return group_by_group(_BY_GROUP[method], instance, budget)


def group_by_group(method: GroupMethod, instance: Instance, budget: Budget) -> Result:
    """Solve each group in its share of the time, and give up early if that cannot be enough."""
    groups, parts = instance.groups(), list[Result]()
    began = last_line = time.monotonic()
    for group in groups:
        parts.append(method(group, budget.share(len(groups) - len(parts))))
        if (now := time.monotonic()) - last_line > _SECONDS_BETWEEN_LINES:
            last_line, needed = now, (now - began) / len(parts) * (len(groups) - len(parts))
            log.info("Solved %d of %d groups of linked machines", len(parts), len(groups))
            if needed > _HOPELESS * max(budget.seconds_left, 0):
                raise Unsolved.in_time(f"the other groups would take about {needed:,.0f} s")
    return Result.of_groups(parts)


def most_scenarios(method: str, problem: Problem) -> int:
    """Judged from the tables' lengths, before anything is drawn or built."""
    return MOST_VARIABLES[method] // _variables(method, problem)


def refuse_if_too_large(method: str, problem: Problem, scenarios: int) -> None:
    if scenarios <= (most := most_scenarios(method, problem)):
        return
    remedy = f"Use --scenarios {most} or fewer" if most else "Study fewer machines or days"
    if method == "literal":
        remedy += ", or --method exact, which has the same optimum"
    cause = (
        f"too large for {method}: about {_variables(method, problem):,} variables in each of "
        f"{scenarios:,} scenarios, and the limit is {MOST_VARIABLES[method]:,} in all"
    )
    raise InputError(Fault("the problem", cause, remedy=f"{remedy}."))


def _variables(method: str, problem: Problem) -> int:
    count = _literal_variables if method == "literal" else _compact_variables
    return max(count(problem), 1)


def _literal_variables(problem: Problem) -> int:
    """r and z for every pair of locations, n for every location, u for every price."""
    network = problem.network
    places, items = len(network.locations), len(network.items)
    everywhere = int(network.prices["location"].isna().sum())
    prices = everywhere * len(network.machines) + len(network.prices) - everywhere
    return problem.calendar.periods * (
        places * (places - 1) * (items + 1) + places * items + prices
    )


def _compact_variables(problem: Problem) -> int:
    """r and n for every trip, u for every row of demand, and an n for each item to start with."""
    network = problem.network
    stops = 2 * len(network.trips) * problem.calendar.days + len(network.machines)
    return stops * len(network.items) + len(problem.demand)
