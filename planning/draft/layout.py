"""Slots, tower counts and capacities, as far as telemetry shows them."""

import numpy as np
import pandas as pd

from planning.domain.calendar import local_dates
from planning.domain.tables.network import MOST_TOWERS, MOST_UNITS, SLOTS
from planning.domain.tables.schema import PAIR, SLOT
from planning.draft.sightings import Sightings

USUAL_CAPACITY = 10
HEADROOM = 1.5  # over the best week, where no coil limits the room
LAYOUT_DAYS = 28  # without slots, the items that sell within this long are in the machine together


def draft_slots(sightings: Sightings, timezone: str) -> pd.DataFrame:
    """The item last seen in each slot, dated if the slot held another before."""
    rows = sightings.rows.dropna(subset="slot")
    previous = rows.groupby(SLOT)["item"].shift()
    changes = rows["timestamp"].where(previous.notna() & (previous != rows["item"]))
    slots = rows.assign(changed=changes).groupby(SLOT, as_index=False)[["item", "changed"]].last()
    slots["first_date"] = local_dates(slots["changed"], timezone)
    # Shorter labels first puts slot 9 before slot 10.
    slots = slots.assign(width=slots["slot"].str.len()).sort_values(["location", "width", "slot"])
    return SLOTS.conform(slots.reset_index(drop=True))


def guess_capacities(sightings: Sightings) -> pd.Series:
    """Units in a full tower, by item."""
    capacity = _capacities_read(sightings).reindex(sightings.items)
    capacity = capacity.fillna(_capacities_sold(sightings)).fillna(USUAL_CAPACITY)
    return np.ceil(capacity).clip(1, MOST_UNITS).astype("int64")


def _capacities_read(sightings: Sightings) -> pd.Series:
    """Where readings give no towers, a level near twice the item's usual highest takes two."""
    rows = sightings.rows[sightings.rows["level"] > 0]
    stated = rows["towers"].where(rows["towers"] > 0, rows["slot"].notna().map({True: 1.0}))
    by_tower = (rows["level"] / stated).groupby(rows["item"]).max()
    peaks = rows.groupby(PAIR)["level"].max()
    usual = peaks.groupby("item").transform("quantile", 0.5, interpolation="lower")
    towers = (peaks / usual).round().clip(lower=1)
    return by_tower.fillna((peaks / towers).groupby("item").max())


def _capacities_sold(sightings: Sightings) -> pd.Series:
    """A tower holds its best day's sales. Without slots it stands for all of the item's room."""
    rows = sightings.recent
    best_day = (
        rows.groupby([*PAIR, "slot", "age"], dropna=False)["sold"].sum().groupby("item").max()
    )
    slotless = rows[~rows["location"].isin(rows.loc[rows["slot"].notna(), "location"].unique())]
    weeks = slotless.groupby([*PAIR, slotless["age"] // 7])["sold"].sum()
    best_week = weeks.groupby(PAIR).max().groupby("item").median()
    return np.fmax(best_day, HEADROOM * best_week.reindex(best_day.index)).clip(
        lower=USUAL_CAPACITY
    )


def item_towers(sightings: Sightings, slots: pd.DataFrame, capacity: pd.Series) -> pd.Series:
    """The towers that each recently seen item probably has, by machine and item."""
    rows = sightings.recent
    last = rows.groupby(PAIR).agg(level=("level", "max"), towers=("towers", "last"))
    needed = np.ceil(last["level"].div(capacity, level="item"))
    in_slots = slots.groupby(PAIR).size().reindex(last.index)
    return in_slots.fillna(last["towers"]).fillna(needed).fillna(1)


def count_towers(sightings: Sightings, slots: pd.DataFrame, capacity: pd.Series) -> pd.Series:
    """Each machine's towers: its slots, or else the most that its items needed at one time."""
    rows = sightings.recent
    stated = rows.groupby(["location", "timestamp"])["towers"].sum().groupby("location").max()
    readings = rows.dropna(subset="level")
    all_stated = readings["towers"].notna().groupby(readings["location"]).all()
    all_stated = all_stated.reindex(stated.index, fill_value=False)
    # A reading lists what is in the machine that day. Sales take weeks to show everything.
    together = rows["age"].where(rows["level"].notna(), rows["age"] // LAYOUT_DAYS)
    needed = item_towers(sightings, slots, capacity).clip(lower=1).rename("needed")
    present = rows[PAIR].assign(together=together).drop_duplicates().join(needed, on=PAIR)
    implied = present.groupby(["location", "together"])["needed"].sum().groupby("location").max()
    # A few rows with a slot, among many without, do not describe the machine.
    has_slots = rows["slot"].notna().groupby(rows["location"]).mean() > 0.5
    listed = slots.groupby("location").size().reindex(sightings.machines, fill_value=0)
    towers = np.fmax(listed, stated.where(all_stated, implied).where(~has_slots))
    return towers.clip(1, MOST_TOWERS).astype("int64")
