"""Section 4.4.3: one first stage from the scenarios' own optima, for a group of linked machines."""

import logging

import numpy as np

from planning.domain.notices import some_of
from planning.study import foresight
from planning.study.budget import Budget
from planning.study.compact import Compact, FirstStage
from planning.study.instance import Cell, Floats, Instance
from planning.study.recourse import play, suit_every_scenario
from planning.study.result import Operations, Result

log = logging.getLogger(__name__)


def most_frequent(counts: Floats) -> int:
    """The mode of some whole numbers; of two, the smaller."""
    return int(np.bincount(np.rint(counts).astype(int)).argmax())


def modal_first_stage(instance: Instance, optima: Operations) -> FirstStage:
    """Each cell's most frequent tower count, and the price at which it most often sells."""
    votes = {offer: np.count_nonzero(units) for offer, units in optima.sales.items()}
    on_sale = frozenset(
        max(offered, key=lambda offer: (votes[offer], -offer.price))
        for positions in instance.cells.values()
        if (offered := [instance.offers[k] for k in positions if votes[instance.offers[k]]])
    )
    towers = {
        Cell(machine, item, period): most_frequent(counts[period - 1])
        for (machine, item), counts in optima.towers(instance).items()
        for period in instance.changes(machine, item)
    }
    return FirstStage(on_sale, towers)


def solve(instance: Instance, budget: Budget) -> Result:
    optima = foresight.solve(instance, budget.share(2))
    if not optima.is_within(budget.gap):
        log.warning(
            "Time ran out at %s: its votes are not from optima", some_of(list(instance.towers))
        )
    return impose(modal_first_stage(instance, optima.operations), instance, budget)


def impose(wanted: FirstStage, instance: Instance, budget: Budget) -> Result:
    """What a first stage earns, once repaired if (1) to (7) do not allow it in every scenario."""
    decided = suit_every_scenario(
        instance, lambda heeded: _nearest(instance, heeded or [0], wanted, budget), budget
    )
    return Result.scored(instance, play(instance, decided, budget.finer()))


def _nearest(
    instance: Instance, heeded: list[int], wanted: FirstStage, budget: Budget
) -> FirstStage:
    """The towers that suit these scenarios and differ in the fewest tower-periods. Prices stay."""
    model = Compact(instance.only(heeded), np.zeros(len(heeded)), whole_trips=False)
    model.limit_sales()
    model.fix_prices(wanted)
    for stage in model.stages:
        periods, towers = stage.last - stage.first + 1, wanted.towers[stage.start]
        more, fewer = (model.matrix.variables(1, -periods) for _ in range(2))
        model.matrix.rows([(1, stage.a), (-1, more), (1, fewer)], towers, towers)
    return model.first_stage(budget.share(2).solve(model.matrix.program())[1])
