"""Numbers the machines, items and towers, so that frames become events and back."""

from collections.abc import Iterable

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.network import Network
from planning.inventory.records import CONFIRMED, EVENT, NEVER, NOTHING, TOWER, EventKind, blank

MACHINE_ITEM = ["machine", "item"]  # as numbers, where PAIR has names


def positions(names: pd.Series, known: pd.Index) -> np.ndarray:
    """Where each name stands in `known`, or NOTHING. Each distinct name is looked up once."""
    if isinstance(names.dtype, pd.CategoricalDtype):
        codes, distinct = names.cat.codes.to_numpy(), names.cat.categories
    else:
        codes, distinct = pd.factorize(names)
    return np.append(known.get_indexer(distinct), NOTHING).astype(np.int32)[codes]


def keys(rows: pd.DataFrame, columns: list[str]) -> pd.Index:
    """One number for each row's values in up to three columns of small whole numbers."""
    parts = ((rows[name].to_numpy(np.int64) + 1) << 20 * k for k, name in enumerate(columns))
    return pd.Index(sum(parts))


def among(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Whether each row agrees with one of the others on those columns."""
    if rows.empty or others.empty:
        return np.zeros(len(rows), bool)
    return keys(rows, columns).isin(keys(others, columns))


class Roster:
    """The fleet's towers, machine after machine. Those with a label come first in each."""

    def __init__(self, network: Network, slots: pd.DataFrame, dated: Iterable[str] = ()) -> None:
        """`slots` has location, slot, tower_type, capacity and listed; any surplus is ignored.

        `dated` names the items that have been given a date, with or without a shelf life.
        """
        self.network = network
        self.machines = network.machines.index
        self.items = network.catalogue.index
        life = network.catalogue["shelf_life_days"]
        self.dated = life.notna().to_numpy() | self.items.isin(list(dated))
        self.timezone = network.settings.timezone
        self.tower_types = pd.Index(network.catalogue["tower_type"].dropna().unique())
        sizes = network.machines["towers"].to_numpy()
        self.first_tower = np.append(0, np.cumsum(sizes))

        slots = slots.assign(machine=positions(slots["location"], self.machines))
        slots = slots[slots["machine"] != NOTHING]
        slots = slots.assign(tower=slots.groupby("machine").cumcount())
        self.slots = slots[slots["tower"] < sizes[slots["machine"]]]
        self._labels = pd.Index(self.slots["slot"].unique())
        self._slot_keys = pd.Index(
            self._keys_of(self.slots["machine"].to_numpy(), self.slots["slot"])
        )

    def _keys_of(self, machines: np.ndarray, labels: pd.Series) -> np.ndarray:
        return machines.astype(np.int64) * (len(self._labels) + 1) + positions(labels, self._labels)

    @property
    def slot_towers(self) -> np.ndarray:
        """Each slot's position among all the fleet's towers."""
        return self.first_tower[self.slots["machine"]] + self.slots["tower"].to_numpy()

    def empty_towers(self) -> np.ndarray:
        unknown = {"seen": NEVER, "settled": NEVER, "ignored_at": NEVER, "tower_type": NOTHING}
        towers = blank(TOWER, self.first_tower[-1], holds=NOTHING, held=CONFIRMED, **unknown)
        towers["listed"][self.slot_towers] = self.slots["listed"]
        types = positions(self.slots["tower_type"], self.tower_types)
        towers["tower_type"][self.slot_towers] = types
        towers["capacity"][self.slot_towers] = self.slots["capacity"].to_numpy(float, na_value=0)
        return towers

    def encode(self, rows: pd.DataFrame, location: str = "location") -> pd.DataFrame:
        """The rows with `machine`, `item` and `tower` as numbers, less those of unknown names."""
        machines = positions(rows[location], self.machines)
        known, codes = machines != NOTHING, {"machine": machines}
        if "item" in rows:
            codes["item"] = positions(rows["item"], self.items)
            known &= (codes["item"] != NOTHING) | rows["item"].isna().to_numpy()
        if "slot" in rows:
            found = self._slot_keys.get_indexer(self._keys_of(machines, rows["slot"]))
            codes["tower"] = np.append(self.slots["tower"].to_numpy(), NOTHING)[found]
        rows = rows.assign(**codes)
        return rows if known.all() else rows[known]


def make_events(kind: EventKind, rows: pd.DataFrame, **given: npt.ArrayLike) -> np.ndarray:
    """One event for each encoded row. A field comes from `given`, or else from its column."""
    fields = {"item": NOTHING, "tower": NOTHING, "kind": kind}
    columns = {name: rows[name] for name in EVENT.names or () if name in rows}
    return blank(EVENT, len(rows), **fields | columns | given)
