"""Section 4.4.1: the literal model with no variable whole, for one group of linked machines."""

import numpy as np

from planning.study.budget import Budget, Unsolved
from planning.study.compact import Compact
from planning.study.instance import Instance
from planning.study.matrix import plus
from planning.study.result import Result


def solve(instance: Instance, budget: Budget) -> Result:
    """The compact model has the same relaxation, given the thesis's own (4) and no cuts."""
    weights = np.full(instance.scenarios, 1 / instance.scenarios)
    model = Compact(instance, weights, whole_trips=False)
    model.limit_sales()
    for trip, z in model.z.items():
        load = plus(model.r[trip, item] for item in instance.items)
        model.matrix.rows([*load, (-instance.largest_load, z)], upper=0)
    program = model.matrix.program(relaxed=True)
    outcome, values = budget.solve(program)
    if outcome.cut_short:
        raise Unsolved.after(outcome)
    profit = float(program.cost @ values)
    return Result(profit, model.operations(values), bound=profit)
