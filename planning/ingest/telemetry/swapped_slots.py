"""Gives telemetry that names only slots the items that the issued plans have swapped in.

Such telemetry cannot show a swap, so one is believed once its visit counts as made.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from planning.domain.calendar import first_instants, local_dates
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.renaming import under_current_names
from planning.domain.tables.schema import INSTANT_DTYPE, SLOT

_TEXT = dict.fromkeys(SLOT, "str")


def planned_swaps(
    network: Network, issued: Mapping[date, Plan], start: pd.Timestamp, end: pd.Timestamp
) -> pd.DataFrame:
    """The `SWAPS` rows of the days in a span, each with its `day` and the period's `time`."""
    first, last = (moment.tz_convert(network.settings.timezone).date() for moment in (start, end))
    frames = [
        swaps.assign(
            day=pd.Timestamp(day),
            time=replace(network.calendar, first_date=day).starts(swaps["period"]),
        )
        for day in issued
        if first <= day <= last and (swaps := issued[day].swaps) is not None and len(swaps)
    ]
    if not frames:
        return pd.DataFrame()
    swaps = under_current_names(network, pd.concat(frames, ignore_index=True))
    return swaps.astype(_TEXT | {"time": INSTANT_DTYPE, "day": "datetime64[s]"})


def made_swaps(swaps: pd.DataFrame, visits: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Those that a record vouches for, at its time, and those of machines that kept no records."""
    day = local_dates(visits["timestamp"], timezone)
    visits = visits.astype(_TEXT | {"item": "str"}).assign(day=day.dt.as_unit("s"))
    fills = visits[~visits["missed"] & (visits["kind"].isna() | (visits["kind"] == "fill"))]
    fills = fills[[*SLOT, "day", "timestamp", "item", "added", "by_slot"]]
    seen = swaps.reset_index(names="swap").merge(fills, on=["location", "day"], suffixes=("", "_"))
    about_it = (seen["slot_"] == seen["slot"]).where(
        seen["by_slot"], seen["item"] == seen["item_in"]
    )
    declined = seen.loc[about_it & (seen["added"] == 0), "swap"]
    seen = seen[(seen["item"].isna() | about_it) & ~seen["swap"].isin(declined)]
    came = seen.groupby("swap")["timestamp"].max().reindex(swaps.index)
    first_record = visits.groupby("location")["day"].min().reindex(swaps["location"])
    presumed = ~(first_record.to_numpy() <= swaps["day"].to_numpy())
    return swaps.assign(time=came.fillna(swaps["time"]))[came.notna() | presumed]


def after_swaps(rows: pd.DataFrame, swaps: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The rows with the last swap's item, wherever slots.csv gave theirs and has not caught up."""
    dates = pd.DatetimeIndex(network.slots["first_date"].dropna())
    listings = network.slots.dropna(subset="first_date")[SLOT].assign(
        time=first_instants(dates, network.settings.timezone), is_swap=False
    )
    changes = pd.concat([listings.astype({"time": INSTANT_DTYPE}), swaps.assign(is_swap=True)])
    changes = changes.astype(_TEXT).sort_values("time", kind="stable", ignore_index=True)
    # An undated row that names neither side of the swaps has been corrected since, and wins.
    changes["listing"] = (~changes["is_swap"]).groupby([changes[n] for n in SLOT]).cumsum()
    outgoing = changes["item_out"].fillna("").where(changes["is_swap"])
    changes["listed"] = outgoing.groupby([changes[n] for n in (*SLOT, "listing")]).transform(
        "first"
    )

    asked = rows.loc[rows["by_slot"], [*SLOT, "timestamp", "item"]].astype(_TEXT | {"item": "str"})
    asked = asked.sort_values("timestamp")
    found = pd.merge_asof(asked, changes, left_on="timestamp", right_on="time", by=SLOT).set_axis(
        asked.index
    )
    swapped = found["is_swap"].eq(True) & (found["item"].fillna("") == found["listed"])
    items = found.loc[swapped, "item_in"].dropna()
    names = rows["item"].cat.categories.astype("str").union(items.unique())
    rows = rows.assign(item=rows["item"].cat.set_categories(names))
    rows.loc[items.index, "item"] = items
    rows.loc[items.index, "vacant"] = False
    return rows
