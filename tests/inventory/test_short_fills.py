"""Eight machines are filled every fourth day. Every visit is ticked, whatever went in."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from planning.domain.history import History
from planning.domain.tables.history import LEVELS, VENDS, VISITS
from planning.inventory import track
from tests.builders import make_network
from tests.inventory.story import says

MACHINES = [f"Site {number}" for number in range(8)]
ITEMS = [f"Snack {number}" for number in range(20)]
RATES = np.geomspace(3, 0.3, len(ITEMS))
ROOM, START = 12, date(2024, 4, 1)
NETWORK = make_network(
    items=[(item, 1.0, 0.001, ROOM) for item in ITEMS],
    prices=[(item, 2.0) for item in ITEMS],
    locations=[("Depot", "depot", 0), *((name, "machine", len(ITEMS)) for name in MACHINES)],
    trips=[("Depot", name, 1, 0, 10) for name in MACHINES],
    slots=[(name, str(n), item) for name in MACHINES for n, item in enumerate(ITEMS)],
)


def tracked(days, is_short, seed=0, counts=False):
    """The inventory, and its stock table with the `true` quantity."""
    rng, vends, visits = np.random.default_rng(seed), [], []
    stock = np.full((len(MACHINES), len(ITEMS)), ROOM)
    for day in range(days):
        midnight = pd.Timestamp(START + timedelta(day), tz="America/New_York")
        for m, name in enumerate(MACHINES):
            if day % 4 == 0:
                added = (ROOM - stock[m]) // (3 if is_short(day, m) else 1)
                stock[m] += added
                visits.append({"timestamp": midnight, "location": name})
                if counts and day:
                    visits += [
                        visits[-1] | {"item": i, "added": n}
                        for i, n in zip(ITEMS, added, strict=True)
                    ]
            sold = np.minimum(stock[m], rng.poisson(RATES))
            stock[m] -= sold
            at = {"timestamp": midnight + pd.Timedelta(hours=12), "location": name}
            vends += [
                at | {"item": i, "quantity": n} for i, n in zip(ITEMS, sold, strict=True) if n
            ]
    history = History(
        LEVELS.of(), *(table.of(rows) for table, rows in ((VENDS, vends), (VISITS, visits)))
    )
    inventory = track(NETWORK, history, {}, midnight + pd.Timedelta(days=1))
    pairs = pd.MultiIndex.from_product([MACHINES, ITEMS], names=["location", "item"])
    return inventory, inventory.stock.join(
        pd.Series(stock.ravel(), pairs, name="true"), pairs.names
    )


@pytest.mark.parametrize("seed", range(3))
def test_drivers_who_fill_in_full_are_believed(seed):
    inventory, stock = tracked(40, lambda day, m: False, seed)
    assert (stock["quantity"] == stock["true"]).mean() > 0.97
    assert (stock["sd"] == 0).mean() > 0.8
    assert not says(inventory, "short:") and not says(inventory, "loads have a margin")


def test_sales_give_a_short_fill_away_for_the_slow_items_too():
    inventory, stock = tracked(40, lambda day, m: (day, m) == (36, 2))
    named = [n.location for n in inventory.notices if "2024-05-07 was probably short" in n.text]
    assert named == ["Site 2"]
    there = stock[(stock["location"] == "Site 2") & (stock["true"] > 0)]
    assert abs((there["quantity"] - there["true"]).mean()) < 1  # the tick alone is 2 too high


def test_where_fills_are_often_short_a_new_one_keeps_its_count_but_is_doubted():
    def often(day, m):
        return day < 40 and (day // 4 + m) % 5 == 0

    inventory, stock = tracked(41, often)
    assert (stock["quantity"] == stock["true"]).mean() > 0.97
    assert (stock.loc[stock["item"].isin(ITEMS[:5]), "sd"] > 1).mean() > 0.7
    assert says(inventory, "loads have a margin") == 1

    _, counted = tracked(41, often, counts=True)
    assert (counted["sd"] == 0).mean() > 0.97
