"""A mixed-integer program as plain arrays, and HiGHS's answer to it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]
Status = Literal["optimal", "node_limit", "time_limit", "infeasible", "failed"]

_STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kSolutionLimit": "node_limit",
    "kTimeLimit": "time_limit",
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible",
}


@dataclass(frozen=True)
class Limits:
    """When to stop. The gap and the node limit give the same answer every time; the clock not."""

    gap: float = 1e-4
    nodes: int | None = None
    seconds: float | None = None
    highs_options: Mapping[str, bool | int | float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class HighsResult:
    """How a solve ended. `optimal` means within the gap; a limit may still leave a solution."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    detail: str = ""
    cpu_seconds: float = field(default=0.0, compare=False)  # HiGHS's own

    @property
    def found(self) -> bool:
        return self.objective is not None

    @property
    def cut_short(self) -> bool:
        return self.status in ("time_limit", "failed")


@dataclass(frozen=True)
class Program:
    """Optimise cost·x + offset, with row_lower ≤ Ax ≤ row_upper. A is stored by column."""

    maximize: bool
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: npt.NDArray[np.bool_]
    row_lower: Floats
    row_upper: Floats
    column_starts: npt.NDArray[np.int32]
    rows: npt.NDArray[np.int32]
    coefficients: Floats
    start: Floats | None = None  # NaN where the warm start has no value


def run_highs(program: Program, limits: Limits) -> tuple[HighsResult, Floats]:
    """Solve, and check a verdict of infeasible without presolve, which can be wrong about it."""
    began, cpu_before = time.monotonic(), time.process_time()
    outcome, values = _run_once(program, limits)
    if outcome.status in ("infeasible", "failed"):
        seconds = limits.seconds and limits.seconds - (time.monotonic() - began)
        options = {**limits.highs_options, "presolve": "off"}
        retry = replace(limits, seconds=seconds, highs_options=options)
        outcome, values = _run_once(program, retry)
    return replace(outcome, cpu_seconds=time.process_time() - cpu_before), values


def _run_once(program: Program, limits: Limits) -> tuple[HighsResult, Floats]:
    import highspy

    highs = highspy.Highs()
    for name, value in _options(limits).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
    _load(highs, program)
    highs.run()
    ending, info = highs.getModelStatus(), highs.getInfo()
    outcome = HighsResult(
        _STATUSES.get(ending.name, "failed"), detail=highs.modelStatusToString(ending)
    )
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if not feasible or outcome.status == "failed":
        return outcome, np.zeros(0)
    objective = info.objective_function_value
    linear_bound = objective if outcome.status == "optimal" else None
    bound = info.mip_dual_bound if program.integer.any() else linear_bound
    values = np.array(highs.getSolution().col_value)
    return replace(outcome, objective=objective, bound=bound), values


def _options(limits: Limits) -> dict[str, Any]:
    options: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": float(limits.gap)}
    if limits.nodes is not None:
        options["mip_max_nodes"] = limits.nodes
    if limits.seconds is not None:
        options["time_limit"] = max(float(limits.seconds), 0.0)
    return options | dict(limits.highs_options)


def _load(highs: Any, program: Program) -> None:
    import highspy

    sense = highspy.ObjSense.kMaximize if program.maximize else highspy.ObjSense.kMinimize
    highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(program.coefficients),
        int(highspy.MatrixFormat.kColwise),
        int(sense),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.column_starts,
        program.rows,
        program.coefficients,
        program.integer.astype(np.int32),
    )
    if program.start is not None:
        known = np.flatnonzero(~np.isnan(program.start)).astype(np.int32)
        highs.setSolution(len(known), known, program.start[known])
