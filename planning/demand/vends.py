"""Paid vends as arrays, each with the interval in which it fell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.demand.axes import DAY, HOUR, Axes, on_one_line
from planning.demand.intervals import LONGEST_TIMED
from planning.demand.spans import Spans

MIXED_PRICES = 0.1  # above this share of same-hour sales at different prices, the prices are tiers


@dataclass(frozen=True, eq=False)
class Vends:
    """Sorted by pair and time. A vend with a time of day stands for its clock hour."""

    key: np.ndarray
    start: np.ndarray
    end: np.ndarray
    quantity: np.ndarray
    price: np.ndarray
    slot: np.ndarray  # -1 where it is not known

    @classmethod
    def of(cls, vends: pd.DataFrame, axes: Axes) -> "Vends":
        if vends.empty:  # the work below takes as long for no rows as for thousands
            whole, real = np.empty(0, np.int32), np.empty(0, np.float32)
            return cls(whole, whole, whole, real, real, whole)
        key, stamp = axes.pair_keys(vends), axes.seconds(vends["timestamp"])
        since = axes.seconds(vends["since"])
        spanned = vends["since"].notna().to_numpy() & (since < stamp)
        hour = axes.seconds(vends["timestamp"].dt.floor("s")) // HOUR * HOUR
        start = np.where(spanned, since, hour)
        end = np.where(spanned, stamp, np.minimum(hour + HOUR, axes.now))
        usable = vends["paid"].to_numpy() & (key >= 0)
        rows = np.flatnonzero(usable & (start >= 0) & (start < end) & (end <= axes.now))
        rows = rows[np.argsort(on_one_line(key[rows], start[rows]), kind="stable")]
        return cls(
            key[rows],
            start[rows],
            end[rows],
            vends["quantity"].to_numpy(np.float32)[rows],
            vends["price"].to_numpy(np.float32)[rows],
            vends["slot"].cat.codes.to_numpy(np.int32)[rows],
        )

    def __getitem__(self, rows: np.ndarray) -> "Vends":
        return Vends(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def spans(self) -> Spans:
        return Spans(on_one_line(self.key, self.start), on_one_line(self.key, self.end))

    @property
    def timed(self) -> np.ndarray:
        return self.end - self.start <= LONGEST_TIMED

    def first_days(self, axes: Axes) -> np.ndarray:
        """[machine] the midnight at which its log starts; the cut-off if it has none."""
        opened = np.full(len(axes.machines), axes.now, dtype=np.int32)
        np.minimum.at(opened, axes.machine_of(self.key), self.start // DAY * DAY)
        return opened

    def prices_on_show(self, axes: Axes) -> np.ndarray:
        """The prices, blanked at machines that charge several at once, as for cash and card.

        Such prices vary without any customer being put off, and would hide the real response.
        """
        machine = axes.machine_of(self.key[1:])
        together = (self.key[1:] == self.key[:-1]) & (self.start[1:] == self.start[:-1])
        differ = together & (np.abs(self.price[1:] - self.price[:-1]) > 0)
        mixed, compared = (np.bincount(machine, w, len(axes.machines)) for w in (differ, together))
        tiered = mixed > MIXED_PRICES * compared
        return np.where(tiered[axes.machine_of(self.key)], np.nan, self.price)
