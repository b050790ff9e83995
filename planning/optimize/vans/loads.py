"""Bringing less, where a van has no room for all that its machines could take."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.rules import RuleKind
from planning.optimize.single_machine.loads import FULL_CHANCE, Tuning, quantile
from planning.optimize.task import SolverTask
from planning.simulate import NO_LIMIT, Array, Decisions

SLACK = 1e-9


class LoadBudget(NamedTuple):
    sizes: Array  # (D,) the most that each day's visit may bring
    stock_ahead: bool = False  # use it all, because a later visit has less


class LoadFitting(Tuning):
    """A lone machine's tuned plan, with its loads packed again within a budget."""

    def __init__(self, task: SolverTask, plan: Decisions) -> None:
        to_the_top = plan._replace(fill_to=np.full_like(plan.fill_to, NO_LIMIT))
        super().__init__(task, to_the_top, plan.price[:, 0])
        self.best = plan

    def within(self, budget: LoadBudget) -> Decisions:
        plan, (least, most) = self.best.copy(), self._limits(self.best)
        edges = [0, *self.periods, self.group.calendar.periods]
        stock, (demand, _) = self.task.draws.opening[:, 0], self._stretch(plan, 0, edges[1])
        put_in: list[Array] = []
        for i, r in enumerate(self.trips[self.periods < self.group.horizon]):
            stock = self._carried(i, stock - demand, put_in)
            demand, margin = self._stretch(plan, edges[i + 1], edges[i + 2])
            level = self.room[:, i]
            if self.fresh:
                level = np.minimum(level, np.maximum(self.fresh.ceilings[:, i], least[:, i]))
            space = (level[:, None] - stock).clip(0)
            needed = (demand - stock).clip(0, space)
            if budget.stock_ahead:
                top = quantile(space, np.full(len(space), FULL_CHANCE))
            else:
                top = np.maximum(plan.quantity[:, r], quantile(needed, np.full(len(space), 0.5)))
            bounds = least[:, i], top.clip(least[:, i], most[:, i])
            load = _best_units(needed, margin, self.group.size, bounds, budget.sizes[edges[i + 1]])
            changed = (load != plan.quantity[:, r]) | budget.stock_ahead
            plan.quantity[:, r], plan.fill_to[changed, r] = load, level[changed]
            put_in.append(np.minimum((plan.fill_to[:, r, None] - stock).clip(0), load[:, None]))
            stock = stock + put_in[-1]
        return plan


def _best_units(
    needed: Array, margin: Array, size: Array, bounds: tuple[Array, Array], budget: float
) -> Array:
    """(K,) the units that earn most for their room: margin times the chance of being needed."""
    least, most = (bound[:, None] for bound in bounds)
    rungs = np.diff(np.hstack([least, np.sort(needed).clip(least, most), most]))
    chance = np.linspace(1, SLACK, rungs.shape[1])
    order = np.argsort(-(margin / size.clip(SLACK))[:, None] * chance, axis=None, kind="stable")
    item, units = order // rungs.shape[1], rungs.ravel()[order]
    room = budget - size @ bounds[0] - (units * size[item]).cumsum() + units * size[item]
    taken = np.floor((room.clip(0) + SLACK) / size[item].clip(SLACK / 2**30)).clip(0, units)
    return bounds[0] + np.bincount(item, taken, len(size)).astype(np.int64)


def trimmed_to_vans(network: Network, transfers: pd.DataFrame, van: pd.Series) -> pd.DataFrame:
    """The transfers with any overloaded round's loads cut evenly, but for what a rule requires.

    `van` is blank for a timetabled trip. This serves the plans that cannot weigh their loads.
    """
    if transfers.empty:
        return transfers
    size = transfers["item"].map(network.catalogue["size"]).fillna(1.0)
    capacity, rounds = (
        van.map(network.roads.vans["capacity"]).astype(float),
        [van, transfers["arrival_period"]],
    )

    def by_round(units: pd.Series) -> pd.Series:
        return (units * size).groupby(rounds).transform("sum")

    over = (by_round(transfers["quantity"]) > capacity + SLACK) & (size > 0)
    if not over.any():
        return transfers
    required = pd.Series(0, transfers.index)
    for rule in network.rule_index.of(RuleKind.MUST_STOCK):
        about = network.rule_index.covers(
            rule, transfers.rename(columns={"destination": "location"})
        )
        required = np.maximum(required, about * int(rule.value or 1))
    kept = np.minimum(required, transfers["quantity"])
    kept = kept.where(by_round(kept) <= capacity, 0)
    rest = transfers["quantity"] - kept
    cut = kept + np.floor(rest * (capacity - by_round(kept)) / by_round(rest))
    return transfers.assign(quantity=cut.where(over, transfers["quantity"]).astype("int64"))
