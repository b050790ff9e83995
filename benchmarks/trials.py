from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.problem import Problem
from planning.domain.tables.network import DEMAND, ITEMS, PRICES, STOCK

HOLDERS, APPEAL = 4, 2.5


def with_planted_items(truth: Problem, seed: int) -> Problem:
    """Three more items, at the median cost and price, that sell 2.5 times a machine's median.

    Four machines hold Hit, which would sell anywhere. Four hold Local, which sells only there.
    None holds New. Outside its four machines, an item's appeal varies as any other's does.
    """
    rng, network, stock = np.random.default_rng(seed), truth.network, truth.stock
    held = truth.demand.astype({"location": "str", "item": "str"}).merge(
        stock[["location", "item"]]
    )
    median = held.groupby(["location", "period"], as_index=False)["mean"].median()
    machines = rng.permutation(network.machines.index)
    homes = {"Hit": machines[:HOLDERS], "Local": machines[HOLDERS : 2 * HOLDERS], "New": []}
    price, demand = network.prices["price"].median(), [truth.demand]
    for item, home in homes.items():
        luck = pd.Series(rng.lognormal(-0.1, 0.45, len(machines)) * (item != "Local"), machines)
        luck[home] = 1
        mean = APPEAL * median["mean"] * median["location"].map(luck)
        rows = median.assign(item=item, price=price, mean=mean, sd=(1.3 * mean) ** 0.5)
        demand.append(rows[mean > 0].assign(family="count"))
        given_up = stock[stock["location"].isin(home)].groupby("location").sample(random_state=rng)
        stock = stock.assign(item=stock["item"].mask(stock.index.isin(given_up.index), item))
    cost = network.items["unit_cost"].median()
    items = ITEMS.of((item, cost, cost * 0.002, 15) for item in homes)
    network = replace(
        network,
        items=ITEMS.concat([network.items, items]),
        prices=PRICES.concat([network.prices, PRICES.of((item, price) for item in homes)]),
    )
    return Problem(network, STOCK.conform(stock), DEMAND.concat(demand))
