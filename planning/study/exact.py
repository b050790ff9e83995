"""The optimum of the two-stage model, for one group of linked machines.

With trips relaxed, second-stage profit is concave in demand. So a model that replaces scenarios
by their mean bounds the optimum from above (Jensen's inequality), and is a hundredth of the size.
Its prices and towers, played in every scenario, bound it from below. Only where the two bounds
are further apart than the gap does HiGHS get all the scenarios at once.
"""

import math
from dataclasses import replace

import numpy as np

from planning.study.budget import Budget, Unsolved
from planning.study.compact import FirstStage
from planning.study.cuts import tight_model
from planning.study.instance import Instance
from planning.study.recourse import play, suit_every_scenario, whole_operations
from planning.study.result import Result


def solve(instance: Instance, budget: Budget) -> Result:
    if instance.scenarios == 1:
        return _solve_whole(instance, budget)
    bounded = _solve_averaged(instance, budget)
    if bounded.is_within(budget.gap):
        return bounded
    try:
        whole = _solve_whole(instance, budget)
    except Unsolved:
        return bounded
    best = max(whole, bounded, key=lambda result: result.profit)
    return replace(best, bound=min(r.bound for r in (whole, bounded) if r.bound is not None))


def _solve_whole(instance: Instance, budget: Budget) -> Result:
    weights = np.full(instance.scenarios, 1 / instance.scenarios)
    model = tight_model(instance, weights, instance.demand.min(axis=1), whole_trips=True)
    outcome, values = budget.solve(model.matrix.program())
    return Result.scored(instance, whole_operations(model, values, budget), outcome.bound)


def _solve_averaged(instance: Instance, budget: Budget) -> Result:
    lowest, bounds = instance.demand.min(axis=1), [math.inf]

    def propose(apart: list[int]) -> FirstStage:
        pools = [[s] for s in apart]
        if rest := [s for s in range(instance.scenarios) if s not in apart]:
            pools.append(rest)
        means = np.column_stack([instance.demand[:, pool].mean(axis=1) for pool in pools])
        weights = np.array([len(pool) / instance.scenarios for pool in pools])
        model = tight_model(replace(instance, demand=means), weights, lowest, whole_trips=False)
        outcome, values = budget.finer().share(2).solve(model.matrix.program())
        if outcome.bound is not None:
            bounds.append(outcome.bound)
        return model.first_stage(values)

    decided = suit_every_scenario(instance, propose, budget)
    return Result.scored(instance, play(instance, decided, budget.finer()), min(bounds))
