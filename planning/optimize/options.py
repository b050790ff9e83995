"""How to solve."""

from dataclasses import dataclass

from planning.domain.plan import Plan
from planning.optimize.linked import LinkedSolver
from planning.optimize.single_machine import SingleMachineSolver
from planning.optimize.solver import Solver

SOLVERS: tuple[Solver, ...] = (SingleMachineSolver(), LinkedSolver())


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None  # seconds; a hard deadline
    jobs: int | None = None  # worker processes; by default one for each core
    effort: float = 1.0  # 10 is ten times the search
    rolling: bool = False  # a nightly run: the world goes on after the horizon
    cautious: frozenset[str] = frozenset()  # machines that keep layout and prices, with full loads
    previous: Plan | None = None  # last night's outlook, shifted so that its period 1 is tonight's
    # Once the day has begun, `previous` is its own plan, and these machines' visits are recorded.
    made_visits: frozenset[str] | None = None
    solvers: tuple[Solver, ...] = SOLVERS  # a group goes to the first that supports it
