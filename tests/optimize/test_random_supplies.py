"""Depots, cash and prices by hand, mixed at random with everything else."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from planning import optimize
from planning.domain.tables.network import ON_ORDER, RULES, STOCK
from planning.pipeline.solving import audited
from tests.builders import numbered
from tests.optimize.helpers import SCENARIOS
from tests.optimize.random_problems import ITEMS, random_problem, random_van_problem


def with_supplies(problem, seed):
    """The same with depots that run short, cash in the machines, and perhaps prices by hand."""
    network, rng = problem.network, np.random.default_rng(seed + 2)

    def pick(*options):
        return options[rng.integers(len(options))]

    counted = [(depot, item) for depot in network.depots for item in ITEMS if rng.random() < 0.8]
    places = network.locations.index
    rules = [*network.rules.to_dict("records"), ("max_cash", None, None, pick(5, 20, 60))]
    network = replace(
        network,
        settings=network.settings.model_copy(update={"remote_prices": pick(True, False)}),
        items=network.items.assign(
            lead_days=pd.array([pick(None, 0, 2, 4) for _ in ITEMS], "Int64"),
            case_size=pd.array([pick(None, 6) for _ in ITEMS], "Int64"),
        ),
        locations=network.locations.assign(
            cash_held=[pick(np.nan, 0, 15) for _ in places],
            cash_share=[pick(np.nan, 0.4) for _ in places],
        ),
        rules=numbered(RULES, rules),
    )
    return replace(
        problem,
        network=network,
        depot_stock=STOCK.of((*pair, pick(0, 1, 4, 12), 0) for pair in counted),
        on_order=ON_ORDER.of((*pair, 5, pick(1, 2, 3, 40)) for pair in counted if pick(0, 1)),
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_passes_the_check(seed):
    problem = with_supplies((random_van_problem if seed % 2 else random_problem)(seed), seed)
    options = optimize.Options(jobs=1, effort=0.1, rolling=seed % 4 < 2)
    for solution in optimize.par_solution(problem), optimize.solve(problem, SCENARIOS, options):
        assert audited(problem, solution).plan.orders is not None
        assert not solution.cut_short
