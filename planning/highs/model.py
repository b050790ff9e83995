"""Solve a linear Pyomo model with HiGHS.

Pyomo compiles the model to a matrix, and only that goes to the child process. This is quicker
than Pyomo's own HiGHS interfaces, and avoids their output capture, which can deadlock.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from planning.highs.child import ChildFailed, run_in_child
from planning.highs.program import Floats, HighsResult, Limits, Program, run_highs

# HiGHS looks at its clock only now and then, so it is told to stop before it would be killed.
_SHARE_OF_TIME_FOR_HIGHS = 0.9
_HANDOVER_SECONDS = 0.3


def solve_model(
    model: Any, limits: Limits | None = None, *, warm_start: bool = False
) -> HighsResult:
    """Solve within the limits, of which `seconds` is hard, and load the best solution found.

    A time-out, a hang and a crash are outcomes, not errors. With `warm_start`, the search starts
    from the variables' values. A variable that the model never uses keeps its value.
    """
    from pyomo.common.errors import InfeasibleConstraintException

    began, limits = time.monotonic(), limits or Limits()
    try:
        program, variables = _compile(model, warm_start)
    except InfeasibleConstraintException as error:
        return HighsResult("infeasible", detail=str(error))
    if not variables:
        return _judge_constant(program)
    seconds = None if limits.seconds is None else limits.seconds - (time.monotonic() - began)
    outcome, values = solve_program(program, replace(limits, seconds=seconds))
    if outcome.found:
        values = np.where(program.integer, np.rint(values), values)
        for variable, value in zip(variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    return outcome


def solve_program(program: Program, limits: Limits) -> tuple[HighsResult, Floats]:
    """The outcome and the variables' values, for a program that is already in arrays."""
    seconds = limits.seconds
    if seconds is not None:
        if seconds <= 0:
            return HighsResult("time_limit", detail="no time was left"), np.zeros(0)
        soft = max(seconds * _SHARE_OF_TIME_FOR_HIGHS - _HANDOVER_SECONDS, seconds / 2)
        limits = replace(limits, seconds=soft)
    try:
        return run_in_child(run_highs, program, limits, seconds=seconds)
    except ChildFailed as error:
        return HighsResult("failed", detail=f"HiGHS: {error}"), np.zeros(0)


def _judge_constant(program: Program) -> HighsResult:
    if (program.row_lower > 0).any() or (program.row_upper < 0).any():
        return HighsResult("infeasible", detail="the fixed variables break a constraint")
    return HighsResult("optimal", program.offset, program.offset)


def _compile(model: Any, warm_start: bool) -> tuple[Program, list[Any]]:
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(
        model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None
    )
    (objective,) = form.objectives
    variables = form.columns
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    side = np.array([row.bound_type for row in form.rows], dtype=int)  # -1 is ≥, 0 is =, 1 is ≤
    rhs = np.asarray(form.rhs, dtype=float)
    program = Program(
        maximize=not objective.is_minimizing(),
        cost=form.c.toarray().ravel(),
        offset=float(form.c_offset[0]),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        row_lower=np.where(side <= 0, rhs, -np.inf),
        row_upper=np.where(side >= 0, rhs, np.inf),
        column_starts=form.A.indptr,
        rows=form.A.indices,
        coefficients=form.A.data,
        start=np.array([v.value for v in variables], dtype=float) if warm_start else None,
    )
    return program, variables
