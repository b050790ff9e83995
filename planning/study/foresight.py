"""Section 4.4.2, wait-and-see: each scenario's own optimum, for one group of linked machines."""

import numpy as np

from planning.study import exact
from planning.study.budget import Budget
from planning.study.instance import Instance
from planning.study.result import Operations, Result


def solve(instance: Instance, budget: Budget) -> Result:
    # Its lead over the two-stage optimum is about the size of the usual gap, hence the finer one.
    parts = [
        exact.solve(instance.only([s]), budget.finer().share(instance.scenarios - s))
        for s in range(instance.scenarios)
    ]
    operations = Operations.of_scenarios([part.operations for part in parts])
    bounds = np.array([part.bound for part in parts], dtype=float)
    return Result.scored(instance, operations, float(bounds.mean()))
