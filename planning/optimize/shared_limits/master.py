"""The master problem: one offer for each group, within every day's limits.

maximise    Σ worth[g, o] · pick[g, o]
subject to  Σ_o pick[g, o] = 1                          for each group g
            Σ usage[g, o, s] · pick[g, o] ≤ free[s]     for each limit s

A limit is a depot's or a route's stops on one day, or the room in a van on one round.
"""

import math
import time
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from planning.highs import ChildFailed, Limits, run_in_child, solve_model
from planning.optimize.bids import TripOffer
from planning.simulate import Array

GAP = 0.002  # of what the limits cost
NODES = 50


class MasterProblem:
    def __init__(self, groups: int, free: Array, deadline: float) -> None:
        self.free, self.deadline = free, deadline
        self.offers: list[list[TripOffer]] = [[] for _ in range(groups)]
        self.cut_short = False
        self._users: dict[int, list[tuple[int, int, float]]] = defaultdict(list)

    def add(self, group: int, offer: TripOffer, usage: Mapping[int, float]) -> bool:
        """Whether the offer is new. The groups' first offers must fit together."""
        theirs = self.offers[group]
        if any(offer.trips == known.trips for known in theirs):
            return False
        for limit, amount in usage.items():
            self._users[limit].append((group, len(theirs), amount))
        theirs.append(offer)
        return True

    def tolls(self) -> Array | None:
        """What one more of each stop would earn, if groups could mix their offers."""
        first = np.cumsum([0, *map(len, self.offers)])
        entries = [(s, first[g] + o, n) for s, users in self._users.items() for g, o, n in users]
        limit, column, amount = np.array(entries, float).reshape(-1, 3).T
        cells = limit.astype(int), column.astype(int)
        usage = coo_array((amount, cells), shape=(len(self.free) - 1, first[-1]))
        group = np.repeat(np.arange(len(self.offers)), np.diff(first))
        one_each = coo_array((np.ones(len(group)), (group, np.arange(len(group)))))
        program = np.concatenate(self._losses()), usage, self.free[:-1], one_each
        try:
            duals = run_in_child(_shadow_prices, *program, seconds=self._seconds())
        except ChildFailed:
            self.cut_short, duals = True, None
        return None if duals is None else np.append(duals, 0)

    def choose(self) -> list[TripOffer]:
        import pyomo.environ as pyo

        losses, users = self._losses(), self._users
        pairs = [(g, o) for g, theirs in enumerate(self.offers) for o in range(len(theirs))]
        model = pyo.ConcreteModel()
        model.pick = pyo.Var(pairs, domain=pyo.Binary, initialize=lambda _, g, o: int(o == 0))
        model.one_each = pyo.Constraint(
            range(len(losses)),
            rule=lambda m, g: sum(m.pick[g, o] for o in range(len(losses[g]))) == 1,
        )
        model.limits = pyo.Constraint(
            sorted(users),
            rule=lambda m, s: sum(n * m.pick[g, o] for g, o, n in users[s]) <= self.free[s],
        )
        model.loss = pyo.Objective(expr=sum(losses[g][o] * model.pick[g, o] for g, o in pairs))
        outcome = solve_model(model, Limits(GAP, NODES, self._seconds()), warm_start=True)
        self.cut_short |= outcome.cut_short or not outcome.found
        return [self.offers[g][o] for g, o in pairs if model.pick[g, o].value > 0.5]

    def _losses(self) -> list[list[float]]:
        """Each offer's shortfall from its group's best, so that the gap is of what matters."""
        bests = (max(offer.worth for offer in theirs) for theirs in self.offers)
        return [
            [float(best - offer.worth) for offer in theirs]
            for best, theirs in zip(bests, self.offers, strict=True)
        ]

    def _seconds(self) -> float | None:
        return self.deadline - time.monotonic() if math.isfinite(self.deadline) else None


def _shadow_prices(loss: Array, usage: Any, free: Array, one_each: Any) -> Array | None:
    from scipy.optimize import linprog

    relaxed = linprog(loss, usage, free, one_each, np.ones(one_each.shape[0]), method="highs")
    return (-relaxed.ineqlin.marginals).clip(0) if relaxed.success else None
