"""Pyomo models solved by HiGHS, in a process that can be killed if it hangs."""

from planning.solver.child import ChildFailed, count_cores, run_in_child, start_child
from planning.solver.model import solve_model, solve_program
from planning.solver.program import Limits, Outcome, Program

__all__ = [
    "ChildFailed",
    "Limits",
    "Outcome",
    "Program",
    "count_cores",
    "run_in_child",
    "solve_model",
    "solve_program",
    "start_child",
]
