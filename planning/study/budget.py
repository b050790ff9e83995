"""How well, and by when, a method must finish."""

import time
from dataclasses import dataclass, replace

from planning.domain.errors import VendplanError
from planning.highs import HighsResult, Limits, Program, solve_program
from planning.study.instance import Floats

_LEAST_SHARE_SECONDS = 10  # jobs differ, so an equal share of many could fail one that is easy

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
    @staticmethod
    def in_time(evidence: str) -> "Unsolved":
        return Unsolved(
            f"too large for this method within the time limit ({evidence}). "
            "Raise --time-limit or --gap, or study fewer scenarios, machines or days."
        )

    @staticmethod
    def after(outcome: HighsResult) -> "Unsolved":
        if outcome.cut_short:
            return Unsolved.in_time(outcome.detail)
        return Unsolved(f"HiGHS found no solution: {outcome.detail}")


@dataclass(frozen=True)
class Budget:
    gap: float
    deadline: float  # on the monotonic clock

    @staticmethod
    def of(gap: float, seconds: float) -> "Budget":
        return Budget(gap, time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def limits(self) -> Limits:
        return Limits(gap=self.gap, seconds=self.seconds_left)

    def share(self, parts: int) -> "Budget":
        """The budget of the first of `parts` jobs that share the time left."""
        left = self.seconds_left
        return Budget.of(self.gap, min(left, max(left / parts, _LEAST_SHARE_SECONDS)))

    def finer(self) -> "Budget":
        """The budget of a small step, which should use up little of the gap."""
        return replace(self, gap=self.gap / 10)

    def solve(self, program: Program) -> tuple[HighsResult, Floats]:
        outcome, values = solve_program(program, replace(self.limits, highs_options=_LEAN_SEARCH))
        if not outcome.found:
            raise Unsolved.after(outcome)
        return outcome, values
