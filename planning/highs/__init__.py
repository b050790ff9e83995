"""Child processes that can be killed if they hang, and Pyomo models solved by HiGHS in one."""

from planning.highs.child import (
    ChildFailed,
    count_cores,
    loading_aside,
    run_in_child,
    run_where_loaded,
    start_child,
)
from planning.highs.model import solve_model, solve_program
from planning.highs.program import HighsResult, Limits, Program

__all__ = [
    "ChildFailed",
    "HighsResult",
    "Limits",
    "Program",
    "count_cores",
    "loading_aside",
    "run_in_child",
    "run_where_loaded",
    "solve_model",
    "solve_program",
    "start_child",
]
