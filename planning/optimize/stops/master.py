"""The master problem: one offer for each group, within every day's stops.

maximise    Σ worth[g, o] · pick[g, o]
subject to  Σ_o pick[g, o] = 1                          for each group g
            Σ usage[g, o, s] · pick[g, o] ≤ free[s]     for each depot or route and day s
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planning.optimize.stops.bids import Offer
from planning.simulate import Array
from planning.solver import Limits, solve_model

GAP = 0.002  # of what the limits cost
NODES = 50


def choose_offers(
    offers: Sequence[Sequence[Offer]], usage: Sequence[Sequence[Array]], free: Array, seconds: float
) -> tuple[list[int], bool]:
    """Each group's pick, and whether HiGHS was cut short. The first offers must fit together."""
    import pyomo.environ as pyo

    pairs = [(g, o) for g, theirs in enumerate(offers) for o in range(len(theirs))]
    users = defaultdict(list)
    for g, o in pairs:
        for stop in np.flatnonzero(usage[g][o]).tolist():
            users[stop].append((g, o))
    best = [max(offer.worth for offer in theirs) for theirs in offers]

    model = pyo.ConcreteModel()
    model.pick = pyo.Var(pairs, domain=pyo.Binary, initialize=lambda _, g, o: int(o == 0))
    model.one_each = pyo.Constraint(
        range(len(offers)),
        rule=lambda m, g: sum(m.pick[g, o] for o in range(len(offers[g]))) == 1,
    )
    model.max_stops = pyo.Constraint(
        sorted(users),
        rule=lambda m, s: sum(int(usage[g][o][s]) * m.pick[g, o] for g, o in users[s]) <= free[s],
    )
    model.worth = pyo.Objective(
        expr=sum((offers[g][o].worth - best[g]) * model.pick[g, o] for g, o in pairs),
        sense=pyo.maximize,
    )
    limits = Limits(GAP, NODES, seconds if math.isfinite(seconds) else None)
    outcome = solve_model(model, limits, warm_start=True)
    picks = [o for g, o in pairs if model.pick[g, o].value > 0.5]
    return picks, outcome.cut_short or not outcome.found
