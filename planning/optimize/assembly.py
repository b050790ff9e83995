"""The groups' results as one solution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planning.domain.conflict import merged
from planning.domain.notices import Cause, Notice
from planning.domain.problem import Problem
from planning.domain.rules import DATES_ROW
from planning.domain.solution import Solution
from planning.domain.tables.plan import METHODS, PRICE_ADVICE, PULLS, VISIT_VALUES
from planning.optimize.group_planner import PAR, GroupResult
from planning.simulate import PlanRows


def assemble(results: Sequence[GroupResult], problem: Problem, scenarios: int) -> Solution:
    methods = [(m, r.machines[0], r.method, r.cut_short) for r in results for m in r.machines]
    pulls = PULLS.merge([PULLS.of(row for result in results for row in result.pulls)])
    return Solution(
        replace(PlanRows.join([result.rows for result in results]), pulls=pulls),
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
    for waiver in sorted(result.unsupplied):
        text = f"The depot has too little for must_stock (rules.csv row {waiver.row})."
        yield Notice(level="warning", text=text, location=waiver.location, cause=Cause.RULES)
    for waiver in sorted(result.waiting):
        if waiver.row == DATES_ROW:
            text = f"Its oldest stock may stay past its date: {result.obstacle}."
        else:
            rule = f"{problem.network.rules.at[waiver.row, 'rule']} (rules.csv row {waiver.row})"
            text = f"It waits longer than {rule} allows: {result.obstacle}."
        yield Notice(level="warning", text=text, location=waiver.location, cause=Cause.RULES)
