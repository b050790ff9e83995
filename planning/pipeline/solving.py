"""From a problem to a plan that has passed the check. Nothing here touches storage."""

from dataclasses import replace

from planning import audit, inventory, optimize, scenarios
from planning.domain.errors import Fault, VendplanError
from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.domain.trials import with_trials

MOST_VIOLATIONS_SHOWN = 10


class PlanRefused(VendplanError):
    """The independent check found that a plan cannot be carried out, or breaks a rule."""

    def __init__(self, violations: list[str]) -> None:
        shown = "\n".join(violations[:MOST_VIOLATIONS_SHOWN])
        super().__init__(f"The check refused the plan, with {len(violations)} faults:\n{shown}")


def contradictions(problem: Problem, file: str) -> list[Fault]:
    """The conflicts between the rules in this file, as faults of the input."""
    remedy = "Remove one of the rules, or narrow its dates."
    return [
        Fault(file, conflict.text.removeprefix("rules.csv "), remedy=remedy)
        for conflict in optimize.find_conflicts(problem)
    ]


def nightly_options(
    problem: Problem, held_back: frozenset[str], previous: Plan | None, jobs: int | None
) -> optimize.Options:
    """How a night solves. `previous` is the last outlook, in this night's periods."""
    nightly, opening = problem.settings.nightly, problem.opening
    # Caution keeps a layout, and a new machine has none to keep.
    laid_out = frozenset(opening.loc[opening["towers"] > 0, "location"])
    return optimize.Options(
        time_limit=nightly.time_limit,
        jobs=jobs,
        effort=nightly.effort,
        rolling=True,
        cautious=held_back & laid_out,
        previous=previous,
    )


def solve_problem(problem: Problem, seed: int, options: optimize.Options) -> Solution:
    """Generate scenarios, solve and check, in one process."""
    drawn = scenarios.generate(problem, seed, options.effort)
    return audited(problem, optimize.solve(problem, drawn, options))


def audited(problem: Problem, solution: Solution) -> Solution:
    """The solution with a slot for each swap, if it passes the independent check."""
    plan = inventory.with_slots(problem, solution.plan)
    plan = with_trials(problem, inventory.with_orders(problem, plan))
    if violations := audit.find_violations(problem, plan, solution.waivers):
        raise PlanRefused(violations)
    return replace(solution, plan=plan)
