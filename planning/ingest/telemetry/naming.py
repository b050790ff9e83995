"""Gives telemetry the network's names, through aliases, serials and slots.csv."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planning.domain.network import Network
from planning.domain.tables.schema import SLOT
from planning.ingest.sheets.times import to_clock
from planning.ingest.telemetry.wording import fold_slot

_DAYS = 2**23  # more than the days from year 1 to year 9999, to pack a day beside a slot's number


class Naming:
    """A name that the network lacks is left as it is."""

    def __init__(self, network: Network) -> None:
        self.network = network
        machines = network.machines
        serials = machines.sort_values("retired")["serial"].dropna()  # the one in use comes last
        self._machines = network.names("machine")
        self._serials = dict(zip(serials.map(fold_slot), serials.index, strict=True))
        self._items = network.names("item")
        self._slots = network.slots.assign(folded=network.slots["slot"].map(fold_slot))

    def machines(self, names: pd.Series) -> pd.Series:
        """A blank stands for `reading.machine`, or else for the network's only machine."""
        known = self.network.machines.index
        default = self.network.settings.reading.machine or (known[0] if len(known) == 1 else None)

        def machine(name: str) -> str:
            return self._machines.get(name) or self._serials.get(fold_slot(name), name)

        return _renamed(names, machine, default and machine(default))

    def serials_or_assets(self, counters: pd.DataFrame) -> pd.Series:
        """What names each audit's machine. A stand-in serial still does, if only one has it."""
        asset, serial = counters["location"], counters["serial"]
        if not counters["by_asset"].any():
            return asset
        known = self.network.machines.index
        alone = asset.groupby(serial, dropna=False).transform("nunique") == 1
        by_serial = alone & self.machines(serial).isin(known) & ~self.machines(asset).isin(known)
        return pd.Series(_replaced(asset, serial.array, by_serial.to_numpy()), counters.index)

    def items(self, rows: pd.DataFrame, slots_first: bool = False) -> pd.DataFrame:
        """The rows with their `item` and `slot` renamed.

        `by_slot` marks an item that slots.csv gave, and `vacant` a slot that it lists as empty.
        """
        items = _renamed(rows["item"], lambda name: self._items.get(name) or name)
        unnamed = items.isna() | (rows["placeholder"] & ~items.isin(self.network.catalogue.index))
        rows = rows.assign(item=items.mask(unnamed), vacant=False, by_slot=False)
        if self._slots.empty or rows["slot"].isna().all():
            return rows
        labels, listings = self._listings(rows)
        held = pd.Categorical(self._slots["item"]).take(listings, allow_fill=True)
        listed = ((unnamed | slots_first) & (listings >= 0)).to_numpy()
        return rows.assign(
            item=_replaced(rows["item"], held, listed & held.notna()),
            slot=_replaced(rows["slot"], labels, labels.notna()),
            vacant=listed & held.isna() & unnamed,
            by_slot=listed,
        )

    def _listings(self, rows: pd.DataFrame) -> tuple[pd.Categorical, np.ndarray]:
        """Each row's slot as slots.csv spells it, and the position of its listing then, or -1."""
        slots = self._slots
        numbers = slots.groupby(SLOT, sort=False).ngroup().to_numpy()
        number_of = {
            (location, label): number
            for column in ("folded", "slot")  # an exact label outranks a folded one
            for location, label, number in zip(
                slots["location"], slots[column], numbers, strict=True
            )
        }
        pairs = rows.groupby(SLOT, sort=False, dropna=False).ngroup().to_numpy()
        firsts = rows[SLOT].iloc[np.unique(pairs, return_index=True)[1]]
        number = np.array(
            [
                number_of.get((at, slot), number_of.get((at, fold_slot(str(slot))), -1))
                for at, slot in firsts.itertuples(index=False)
            ]
        )[pairs]
        labels = pd.Categorical(slots["slot"].iloc[np.unique(numbers, return_index=True)[1]])

        instants = rows["timestamp"].to_numpy("datetime64[us]")
        days = _day_numbers(to_clock(instants, self.network.settings.timezone))
        starts = numbers * _DAYS + _day_numbers(slots["first_date"].to_numpy())
        order = np.argsort(starts)
        found = np.searchsorted(starts[order], number * _DAYS + days, side="right") - 1
        in_force = (found >= 0) & (numbers[order[found]] == number)
        return labels.take(number, allow_fill=True), np.where(in_force, order[found], -1)


def _day_numbers(moments: np.ndarray) -> np.ndarray:
    """Days since year 1, and 0 for a blank."""
    days = moments.astype("datetime64[D]") - np.datetime64("0001-01-01")
    return np.where(np.isnat(days), 0, days.astype(np.int64))


def _renamed(names: pd.Series, rename: Callable[[str], str], blank: str | None = None) -> pd.Series:
    renamed = pd.Categorical(pd.array([*map(rename, names.cat.categories), blank], dtype="str"))
    return pd.Series(renamed.take(names.cat.codes.to_numpy()), names.index)  # -1 takes the last


def _replaced(names: pd.Series, others: pd.Categorical, where: np.ndarray) -> pd.Categorical:
    both = names.cat.categories.astype("str").union(others.categories.astype("str"))
    old, new = names.array.set_categories(both), others.set_categories(both)
    return pd.Categorical.from_codes(np.where(where, new.codes, old.codes), both)
