"""Which coil has stopped, where sales name their slots and an item has several."""

import numpy as np
import pandas as pd

from planning.demand.faults.days import PairDays
from planning.demand.faults.silences import begun, trailing, weigh_silences
from planning.demand.pooling import ratio, sum_by
from planning.demand.vends import Vends
from planning.domain.history import History, Inventory
from planning.domain.network import Network


class CoilSales:
    """`coils` has a row for each slot, with its present pair and the time of its last sale."""

    def __init__(
        self, network: Network, vends: Vends, history: History, inventory: Inventory, days: PairDays
    ) -> None:
        self.network, self.days, self.inventory = network, days, inventory
        axes, keys = days.evidence.axes, pd.Index(days.evidence.pairs.key)
        vends = vends[(vends.slot >= 0) & (vends.quantity > 0)]
        labels = history.vends["slot"].cat.categories
        self.vends, self.code = vends, axes.machine_of(vends.key) * len(labels) + vends.slot
        sales = pd.DataFrame({"code": self.code, "key": vends.key, "last_sale": vends.end})
        sold = sales.loc[sales.groupby("code")["last_sale"].idxmax()]
        sold["slot"] = labels[sold["code"] % max(len(labels), 1)].astype("str")

        slots = inventory.slots
        listed = pd.DataFrame({"key": axes.pair_keys(slots), "slot": slots["slot"].to_numpy(str)})
        is_listed = axes.machines.isin(slots["location"])[axes.machine_of(sold["key"].to_numpy())]
        coils = pd.concat([listed.merge(sold, "left"), sold[~is_listed]], ignore_index=True)
        self.coils = coils.assign(pair=keys.get_indexer(coils["key"])).query("pair >= 0")

    def longest_silent(self, pairs: pd.Series) -> np.ndarray:
        """For items that have stopped altogether, the slot that stopped first, if any is known."""
        coils = self.coils[self.coils["pair"].isin(pairs)].sort_values(["last_sale", "slot"])
        return coils.drop_duplicates("pair").set_index("pair")["slot"].reindex(pairs).to_numpy()

    def jams(self, stock: pd.DataFrame, on_sale: np.ndarray, busy: np.ndarray) -> pd.DataFrame:
        """Pair, slot, since, noticed and share for each coil that stands while its twins sell.

        `stock` has the `towers` of the pairs in question, and the units that they `surely` hold.
        """
        grid, coils = self.days.grid, self.coils.dropna(subset="code")
        coils = coils[stock["towers"].to_numpy()[coils["pair"]] > 1]
        pair = coils["pair"].to_numpy()
        machine = self.days.machine[pair]
        row = pd.Index(coils["code"].astype(np.int64)).get_indexer(self.code)
        theirs = np.append(coils["key"].to_numpy(), -1)[row] == self.vends.key
        vends, row = self.vends[theirs], row[theirs]
        first, last = grid.stretches(machine[row], vends.start, vends.end)
        sold = grid.spread(len(coils), row, first, last, vends.quantity)

        # Only the last visit says when a coil that may have run empty was stocked again.
        visit = np.ceil(grid.position(machine, self._last_visits()[machine]) + 0.5)[:, None]
        since_visit, quiet = np.arange(grid.days) >= visit, trailing(sold)
        room = self._room(coils)
        drawn = (sold * (np.arange(grid.days) >= visit - 1)).sum(axis=1)
        others = pd.Series(room).groupby(pair).transform("sum").to_numpy() - room
        is_stocked = (drawn <= room / 2) | (stock["surely"].to_numpy()[pair] > others)
        counts = ~quiet | since_visit & is_stocked[:, None]
        # An item's coils divide its customers, so a coil that gains a twin is due fewer of them.
        part = 1 / sum_by(pair, begun(sold), len(on_sale))[pair].clip(1)
        silences = weigh_silences(
            sold, on_sale[pair] * counts, busy[pair] * part, self.days.is_coarse[machine]
        )
        due = (self.days.sold[pair] * part * ~quiet).sum(axis=1)
        share = part[:, -1] * ratio(sold.sum(axis=1), due)
        found = coils.assign(
            since=coils["last_sale"],
            noticed=grid.seconds(machine, silences.proof_day + 1),
            share=share.clip(0, 1),
        )
        return found[silences.goes_on]

    def _last_visits(self) -> np.ndarray:
        axes = self.days.evidence.axes
        return axes.midnights(self.inventory.last_visits.reindex(axes.machines))

    def _room(self, coils: pd.DataFrame) -> np.ndarray:
        pairs = self.days.evidence.axes.names(coils["key"].to_numpy()).astype("str")
        return np.asarray(self.network.capacity.of_rows(pairs))
