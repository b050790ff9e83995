"""How to solve."""

from collections.abc import Iterator
from dataclasses import dataclass

from planning.domain.plan import Plan
from planning.optimize.depot import is_depot_fed, solve_depot_fed
from planning.optimize.task import Candidate, Solver, Task


def solve_group(task: Task) -> Iterator[Candidate]:
    """Hands the group to the solver that suits it."""
    if is_depot_fed(task.group, task.rolling):
        return solve_depot_fed(task)
    from planning.optimize.linked import solve_linked

    return solve_linked(task)


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None  # seconds; a hard deadline
    jobs: int | None = None  # worker processes; by default one for each core
    effort: float = 1.0  # 10 is ten times the search
    rolling: bool = False  # a nightly run: the world goes on after the horizon
    cautious: frozenset[str] = frozenset()  # machines that keep layout and prices, with full loads
    previous: Plan | None = None  # last night's outlook, shifted so that its period 1 is tonight's
    solver: Solver = solve_group  # worker processes must be able to import it
