"""Pyomo models solved by HiGHS, in a process that can be killed if it hangs."""

from planning.solver.child import ChildFailed, run_in_child
from planning.solver.model import solve_model
from planning.solver.program import Limits, Outcome

__all__ = ["ChildFailed", "Limits", "Outcome", "run_in_child", "solve_model"]
