"""Vends and readings as one table of sightings: this item, in this slot, at this price."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS
from planning.domain.spikes import MOST_USUAL_DAYS, usual_days
from planning.domain.tables.schema import PAIR, SLOT

RECENT_DAYS = 112


@dataclass(frozen=True, eq=False)
class Sightings:
    """Sightings in time order.

    Columns: timestamp, location, item, slot, price and sold; from a reading also level and towers;
    and age, the whole days from the sighting to its machine's last one.
    """

    rows: pd.DataFrame
    categories: Mapping[str, str] = field(default_factory=dict)  # by item, where a log gives one

    @cached_property
    def recent(self) -> pd.DataFrame:
        return self.rows[self.rows["age"] < RECENT_DAYS]

    @cached_property
    def machines(self) -> pd.Index:
        return pd.Index(sorted(self.rows["location"].unique()), dtype="str", name="location")

    @cached_property
    def items(self) -> pd.Index:
        return pd.Index(sorted(self.rows["item"].unique()), dtype="str", name="item")

    @cached_property
    def daily_sales(self) -> pd.Series:
        """Recent units a day, by machine and item."""
        days = self.recent.groupby("location")["age"].max() + 1
        return self.recent.groupby(PAIR)["sold"].sum().div(days, level="location")


def gather_sightings(vends: pd.DataFrame, levels: pd.DataFrame) -> Sightings:
    """From rows with the history tables' columns, in which a slot may stand in for the item."""
    vends = vends[~(usual_days(vends) > MOST_USUAL_DAYS)]  # or one row would set a capacity
    sales = vends.assign(sold=vends["quantity"], price=vends["price"].where(vends["paid"]))
    columns = ["timestamp", *PAIR, "slot", "price", "sold", "level", "towers"]
    rows = pd.concat([_named(sales).reindex(columns=columns), _from_levels(levels)[columns]])
    rows = rows.astype({"location": "str", "item": "str", "slot": "str"})
    rows = rows.astype({"sold": float, "level": float, "towers": float})
    rows = rows.sort_values("timestamp", kind="stable", ignore_index=True)
    last = rows.groupby("location")["timestamp"].transform("max")
    price = rows["price"].where(rows["price"] > 0).round(PRICE_DECIMALS)
    return Sightings(rows.assign(age=(last - rows["timestamp"]).dt.days, price=price))


def _from_levels(levels: pd.DataFrame) -> pd.DataFrame:
    rows = _named(levels if "slot" in levels else levels.assign(slot=np.nan))
    before = rows.groupby([*PAIR, "slot"], dropna=False)["quantity"].shift()
    filled = before + rows["added"].to_numpy(float, na_value=0)
    return rows.assign(
        sold=(filled - rows["quantity"]).clip(lower=0).fillna(0),
        level=np.fmax(filled, rows["quantity"]),
    )


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """A row without an item takes its slot's last, or else is named after the slot."""
    rows = rows.astype({"location": "str", "item": "str", "slot": "str"})
    rows = rows.sort_values("timestamp", kind="stable", ignore_index=True)
    if rows["item"].hasnans:
        for direction in ("ffill", "bfill"):
            rows["item"] = rows["item"].fillna(rows.groupby(SLOT)["item"].transform(direction))
        # The same selection need not hold the same thing in another machine.
        rows["item"] = rows["item"].fillna(rows["location"] + " slot " + rows["slot"])
    return rows.dropna(subset=PAIR)
