"""How well, and by when, a method must finish."""

import time
from dataclasses import dataclass, replace

from planning.domain.errors import VendplanError
from planning.solver import Limits, Outcome, Program, solve_program
from planning.study.instance import Floats

# The compact model's relaxation is nearly whole, so these cost more than they find.
_LEAN_SEARCH = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Unsolved(VendplanError):
    def __init__(self, outcome: Outcome) -> None:
        if outcome.cut_short:
            super().__init__(
                f"no solution within the time limit ({outcome.detail}). "
                "Raise --time-limit or --gap, or use fewer scenarios."
            )
        else:
            super().__init__(f"HiGHS found no solution: {outcome.detail}")


@dataclass(frozen=True)
class Budget:
    gap: float
    deadline: float  # on the monotonic clock

    @staticmethod
    def of(gap: float, seconds: float) -> "Budget":
        return Budget(gap, time.monotonic() + seconds)

    @property
    def limits(self) -> Limits:
        return Limits(gap=self.gap, seconds=self.deadline - time.monotonic())

    def share(self, parts: int) -> "Budget":
        """The budget of the first of `parts` jobs that share the time left."""
        now = time.monotonic()
        return replace(self, deadline=now + (self.deadline - now) / parts)

    def finer(self) -> "Budget":
        """The budget of a small step, which should use up little of the gap."""
        return replace(self, gap=self.gap / 10)

    def solve(self, program: Program) -> tuple[Outcome, Floats]:
        outcome, values = solve_program(program, replace(self.limits, highs_options=_LEAN_SEARCH))
        if not outcome.found:
            raise Unsolved(outcome)
        return outcome, values
