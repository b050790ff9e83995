"""What a trial would gain over the tower that it takes."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, pdtr

from planning.demand.pooling import ratio
from planning.domain.network import Network

SOLD_BETWEEN_VISITS = 1 / 3  # of a machine's load, which tells how often it is visited
LONGEST_CYCLE = 42
MOST_TOWERS = 3  # of one item, among which the weakest tower is looked for
LASTING_DAYS = 90  # for which what a trial shows is expected to hold
TELLING_UNITS = 4.0  # by when it is clear whether an item has customers
SHORTEST_DAYS, LONGEST_DAYS = 4, 42
HURDLE = 2  # swaps' worth that a trial must promise on top of its costs, as estimates flatter
LEFT_OVER = 0.7  # of a weak tower's load, when it changes hands
LUCK = ndtri(np.linspace(0.1, 0.9, 5))


def with_gains(network: Network, slots: pd.DataFrame, standings: pd.DataFrame) -> pd.DataFrame:
    """The standings with five more columns.

    `room` is a tower's units, `cycle` the days between visits, and `rival` the daily margin of the
    weakest tower that the item fits. A trial would take `wait` days, and promises `gain`.
    """
    settings, of = network.settings, {name: column.to_numpy() for name, column in standings.items()}
    machine, chance = of["machine"], of["chance"]
    room = network.capacity.per_tower.to_numpy(float)[of["item"]]
    load, daily = (
        np.bincount(machine, x) for x in (of["towers"] * room, of["level"] * of["stocked"])
    )
    cycle = (SOLD_BETWEEN_VISITS * ratio(load, daily)).clip(1, LONGEST_CYCLE)[machine]
    rows = standings.assign(room=room, cycle=cycle)
    rival = _weakest_towers(network, slots, rows)

    units, sigma = of["peers"] * of["multiple"], np.sqrt(np.log1p(of["variance"]))
    possible = units * np.exp(sigma * LUCK[:, None] - sigma**2 / 2)
    earned = of["margin"] * np.minimum(possible, room / cycle)
    wait = np.maximum(ratio(TELLING_UNITS, units, np.inf), SHORTEST_DAYS)
    lasts = np.minimum(wait, LONGEST_DAYS) + cycle / 2
    cost = network.catalogue["unit_cost"].to_numpy()[of["item"]]
    swap = settings.swap_cost + (1 - settings.recovery.removed) * cost * LEFT_OVER * room
    on_trial = (chance * earned.mean(axis=0) - rival) * lasts
    if_kept = chance * (earned - rival).clip(0).mean(axis=0) * (LASTING_DAYS - lasts)
    swaps = 2 - chance * (earned > rival).mean(axis=0) + HURDLE
    return rows.assign(rival=rival, wait=wait, gain=on_trial + if_kept - swap * swaps)


def _weakest_towers(network: Network, slots: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """[pair] with the known items in their best layout. Infinite where the item fits no tower."""
    own = rows[(rows["stocked"] | rows["is_known"]) & (rows["margin"] > 0)]
    level, room, cycle, margin = (own[[n]].to_numpy() for n in ("level", "room", "cycle", "margin"))
    most = max(MOST_TOWERS, own["towers"].to_numpy().max(initial=0))
    sold = _expected_sales(level * cycle, room * np.arange(most + 1))
    worth = (np.diff(sold, axis=1) * margin / cycle).ravel()
    owner, held = (own[name].to_numpy().repeat(most) for name in ("machine", "item"))
    best_first = np.lexsort((-worth, owner))

    def weakest(uses: np.ndarray, count: np.ndarray) -> np.ndarray:
        """[machine] the worth of the last tower, if so many go to the best of these uses."""
        rank = np.arange(len(uses)) - np.searchsorted(owner[uses], owner[uses])
        last = uses[rank + 1 == count[owner[uses]]]
        found = np.where(count > 0, 0.0, np.inf)
        found[owner[last]] = worth[last]
        return found

    machines, types = network.machines, network.catalogue["tower_type"]
    rival = weakest(best_first, machines["towers"].to_numpy(int))[rows["machine"]]
    is_listed = machines.index.isin(slots["location"].unique())[rows["machine"]]
    for tower_type in types.dropna().unique():
        needs_it = (types == tower_type).to_numpy(bool, na_value=False)
        count = slots.loc[slots["tower_type"] == tower_type, "location"].value_counts()
        count = count.reindex(machines.index, fill_value=0).to_numpy()
        of_type = weakest(best_first[needs_it[held[best_first]]], count)[rows["machine"]]
        rival = np.where(needs_it[rows["item"]] & is_listed, np.maximum(rival, of_type), rival)
    return rival


def _expected_sales(mean: np.ndarray, stock: np.ndarray) -> np.ndarray:
    """Of Poisson demand."""
    below, fits = (np.where(stock >= n, pdtr(np.maximum(stock - n, 0), mean), 0) for n in (1, 0))
    return mean * below + stock * (1 - fits)
