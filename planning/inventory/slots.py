"""Which slots each machine has, and what slots.csv says that they hold."""

from datetime import date

import numpy as np
import pandas as pd

from planning.domain.calendar import first_instants
from planning.domain.network import Network
from planning.domain.tables.schema import SLOT
from planning.inventory.records import EVENT, NOTHING, EventKind, blank, microseconds
from planning.inventory.roster import Roster, make_events


def known_slots(network: Network, vends: pd.DataFrame, day: date) -> pd.DataFrame:
    """In order of their claim on a tower: filled in slots.csv, empty there, or only in sales."""
    if network.slots.empty and not vends["slot"].count():
        return network.slots.assign(listed=False)
    listed = pd.concat([network.slots_on(day), network.slots]).drop_duplicates(SLOT).sort_index()
    sold = vends.loc[vends["slot"].notna(), SLOT].drop_duplicates(keep="last")[::-1].astype("str")
    slots = pd.concat([listed, sold], ignore_index=True).drop_duplicates(SLOT)
    slots = slots.sort_values("item", key=pd.isna, kind="stable")
    return slots.assign(listed=slots["location"].isin(listed["location"].unique()))


def listing_events(roster: Roster, slots: pd.DataFrame, after: int, until: int) -> np.ndarray:
    """The rows of a slots table that come into force in a span of time."""
    if slots.empty:
        return blank(EVENT, 0)
    rows = roster.encode(slots)
    dates = pd.DatetimeIndex(rows["first_date"])
    rows = rows.assign(
        time=microseconds(first_instants(dates, roster.timezone)),
        # The old item may sell on the morning of the change.
        since=microseconds(first_instants(dates + pd.Timedelta(days=1), roster.timezone)),
    )
    in_span = (rows["time"] > after) & (rows["time"] <= until)
    return make_events(EventKind.LISTED, rows[in_span & (rows["tower"] != NOTHING)])
