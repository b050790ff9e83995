"""The second stage: what each scenario makes of given prices and towers."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from planning.study.budget import Budget
from planning.study.compact import Compact, FirstStage
from planning.study.instance import Floats, Instance
from planning.study.result import Operations

_BATCH = 10  # scenarios in one program: fewer pay for set-up, more multiply the branches
_ADDED_A_ROUND = 2
_NO_EXCESS = 1e-5


def play(instance: Instance, decided: FirstStage, budget: Budget) -> Operations:
    """The best sales and loads in each scenario, for a first stage that suits them all."""
    parts = []
    for batch in _batches(instance):
        model = Compact(batch, np.ones(batch.scenarios), whole_trips=True)
        model.limit_sales()
        model.limit_loads()
        model.fix(decided)
        parts.append(whole_operations(model, budget.solve(model.matrix.program())[1], budget))
    return Operations.of_scenarios(parts)


def whole_operations(model: Compact, values: Floats, budget: Budget) -> Operations:
    """A solution in whole units. A solver's may lie between two corners, but a corner is whole."""
    if not np.allclose(values, np.rint(values), rtol=0, atol=1e-6):
        program = model.matrix.program()
        corner = replace(
            program,
            lower=np.where(program.integer, np.rint(values), program.lower),
            upper=np.where(program.integer, np.rint(values), program.upper),
            integer=np.zeros_like(program.integer),
        )
        values = budget.solve(corner)[1]
    return model.operations(np.rint(values))


def suit_every_scenario(
    instance: Instance, propose: Callable[[list[int]], FirstStage], budget: Budget
) -> FirstStage:
    """Ask for a first stage that suits some scenarios, adding the worst misfits until it suits all.

    Constraint (6) ties towers to stock, so a scenario with little demand may be unable to empty a
    tower that the first stage gives away.
    """
    heeded: list[int] = []
    while True:
        decided = propose(heeded)
        excess = _unsold_excess(instance, decided, budget)
        excess[heeded] = 0
        worst = np.argsort(-excess, kind="stable")[:_ADDED_A_ROUND]
        if not (misfits := [int(s) for s in worst if excess[s] > _NO_EXCESS]):
            return decided
        heeded += misfits


def _unsold_excess(instance: Instance, decided: FirstStage, budget: Budget) -> Floats:
    """The units that each scenario would have to sell beyond its demand to obey the towers."""
    totals = []
    for batch in _batches(instance):
        model = Compact(batch, np.zeros(batch.scenarios), whole_trips=False)
        excess = model.limit_sales(excess_cost=1)
        model.fix(decided)
        _, values = budget.solve(model.matrix.program(relaxed=True))
        totals.append(sum((values[units] for units in excess), np.zeros(batch.scenarios)))
    return np.concatenate(totals)


def _batches(instance: Instance) -> Iterator[Instance]:
    scenarios = range(instance.scenarios)
    return (instance.only(scenarios[first : first + _BATCH]) for first in scenarios[::_BATCH])
