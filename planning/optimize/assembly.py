"""The groups' results as one solution."""

from collections.abc import Iterator, Sequence

import numpy as np

from planning.domain.conflict import merged
from planning.domain.notices import Cause, Notice
from planning.domain.problem import Problem
from planning.domain.solution import Solution
from planning.domain.tables.plan import METHODS, PRICE_ADVICE, VISIT_VALUES
from planning.optimize.group_planner import PAR, GroupResult
from planning.simulate import PlanRows


def assemble(results: Sequence[GroupResult], problem: Problem, scenarios: int) -> Solution:
    methods = [(m, r.machines[0], r.method, r.cut_short) for r in results for m in r.machines]
    return Solution(
        PlanRows.join([result.rows for result in results]),
        sum((result.profits for result in results), np.zeros(scenarios)),
        VISIT_VALUES.merge([VISIT_VALUES.of(row for result in results for row in result.visits)]),
        METHODS.merge([METHODS.of(methods)]),
        PRICE_ADVICE.merge([PRICE_ADVICE.of(row for result in results for row in result.advice)]),
        frozenset().union(*(result.waivers for result in results)),
        tuple(notice for result in results for notice in _notices(result, problem)),
        tuple(merged(conflict for result in results for conflict in result.conflicts)),
    )


def _notices(result: GroupResult, problem: Problem) -> Iterator[Notice]:
    if result.failure:
        kept = "it is simply filled up" if result.method == PAR else "its best plan so far is kept"
        text = f"The solver failed ({result.failure}), so {kept}."
        yield Notice(level="warning", text=text, location=result.machines[0], cause=Cause.FALLBACK)
    for waiver in sorted(result.waiting):
        rule = problem.network.rules.at[waiver.row, "rule"]
        text = (
            f"It waits longer than {rule} (rules.csv row {waiver.row}) allows: {result.obstacle}."
        )
        yield Notice(level="warning", text=text, location=waiver.location, cause=Cause.RULES)
