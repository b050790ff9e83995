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
        if not (unheeded := [s for s in misfits(instance, decided, budget) if s not in heeded]):
            return decided
        heeded += unheeded[:_ADDED_A_ROUND]


def misfits(instance: Instance, decided: FirstStage, budget: Budget) -> list[int]:
    """The scenarios that could obey the towers only by selling beyond their demand, worst first."""
    totals = []
    for batch in _batches(instance):
        model = Compact(batch, np.zeros(batch.scenarios), whole_trips=False)
        excess = model.limit_sales(excess_cost=1)
        model.fix(decided)
        _, values = budget.solve(model.matrix.program(relaxed=True))
        totals.append(sum((values[units] for units in excess), np.zeros(batch.scenarios)))
    oversold = np.concatenate(totals)
    return [int(s) for s in np.argsort(-oversold, kind="stable") if oversold[s] > _NO_EXCESS]


def _batches(instance: Instance) -> Iterator[Instance]:
    scenarios = range(instance.scenarios)
    return (instance.only(scenarios[first : first + _BATCH]) for first in scenarios[::_BATCH])
