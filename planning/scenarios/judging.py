"""What a finished plan earns in the scenarios that plans are judged on."""

from typing import NamedTuple

import numpy as np

from planning.domain.plan import Plan
from planning.domain.problem import Problem
from planning.scenarios.source import Scenarios
from planning.simulate import Array, Fleet, PlanReader, play


class ProfitDifference(NamedTuple):
    """The mean over scenarios, and a range that holds it and nine scenarios in ten."""

    mean: float
    low: float
    high: float

    @staticmethod
    def between(old: Array, new: Array) -> "ProfitDifference":
        """From two plans' profits in the same scenarios."""
        mean, (low, high) = float((new - old).mean()), np.quantile(new - old, [0.05, 0.95])
        return ProfitDifference(mean, min(mean, float(low)), max(mean, float(high)))


def profits_of(problem: Problem, plan: Plan, scenarios: Scenarios) -> Array:
    """(S,) for a plan that can be carried out, as `Solution.profits` has them."""
    fleet, profits = Fleet(problem), np.zeros(scenarios.estimate)
    reader = PlanReader(fleet, plan)
    for machines in fleet.linked():
        group, decisions = reader.read(machines)
        draws = scenarios.draw(group, "estimate", scenarios.estimate)
        profits += play(group, decisions, draws, by_scenario=True).profits
    if plan.routes is not None:
        profits -= problem.network.roads.rounds(plan.routes)["cost"].sum()
    return profits
