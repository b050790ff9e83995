"""What the sales log leaves out: the sales in its gaps, and the sell-outs behind its silences."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.calendar import TICK
from planning.domain.coverage import Coverage, gap_dates
from planning.domain.history import LONGEST_DOUBT
from planning.domain.tables.history import WRITTEN_OFF
from planning.inventory.fleet_state import FleetState
from planning.inventory.pace import BURSTINESS, SellingPace
from planning.inventory.records import NEVER, EventKind, instants, microseconds
from planning.inventory.roster import MACHINE_ITEM, Roster, make_events

COUNT_IS_WRONG = 0.005  # the chance, at any one sale, that it empties a tower thought to hold more
VISIT_NOT_MADE = 0.1  # for a fill that nobody has confirmed


def unseen_sales(
    roster: Roster, coverage: Coverage, pace: SellingPace, rates: pd.DataFrame | None
) -> np.ndarray:
    """An event for each item and day of a gap: its forecast, or else its usual share of sales."""
    gaps = roster.encode(coverage.missing[coverage.missing["share"] > 0])
    date = gap_dates(gaps, roster.timezone)
    middle = (microseconds(gaps["start"]) + microseconds(gaps["end"])) // 2
    gaps = gaps[["machine", "share", "units"]].assign(time=middle, date=date)
    if rates is None:
        sold = pace.items
        items = sold.groupby("machine")["units"].transform("size")
        part = (sold["units"] + 1) / (sold["units"] + sold["others"] + items)
        rows = gaps.merge(part.reset_index(name="part"))
        mean = rows["units"] * rows["part"]
        variance = BURSTINESS * mean
    else:
        rows = gaps.merge(roster.encode(rates), on=["machine", "date"])
        mean, variance = rows["share"] * rows["mean"], rows["share"] * rows["variance"]
    return make_events(EventKind.UNSEEN_SALE, rows, units=mean, sd=np.sqrt(variance))


def doubt_silent_stock(
    fleet: FleetState, pace: SellingPace, unread: np.ndarray, now: int
) -> FleetState:
    """Take an item as sold out where that explains its silence better than chance does."""
    rows = fleet.holdings.join(pace.items, on=MACHINE_ITEM, how="inner")
    rows = rows[unread[rows["machine"]] & (rows["quantity"] >= 0.5) & (rows["units"] > 0)]
    refilled = (rows["as_of"] > rows["last"]) & ~rows["unfounded"]
    lately = now - rows["last"] <= LONGEST_DOUBT // TICK
    could_sell_out = rows["units"] >= rows["room"]
    rows = rows.assign(since=rows["as_of"].where(refilled, rows["last"]), refilled=refilled)
    rows = rows[np.where(refilled, lately & rows["unconfirmed"], lately | could_sell_out)]

    chance = pace.chance_of_silence(rows, rows["since"], now)
    sd = rows["sd"].clip(lower=0.01)
    near_zero = np.exp(-((rows["quantity"] / sd) ** 2) / 2) / np.maximum(sd * np.sqrt(2 * np.pi), 1)
    prior = np.where(rows["refilled"], VISIT_NOT_MADE, COUNT_IS_WRONG + near_zero / 2)
    empty = rows[prior > (1 - prior) * chance]

    holdings = fleet.holdings.assign(stopped=False)
    holdings["counted"], holdings["counted_sd"] = empty["quantity"], empty["sd"]
    holdings.loc[empty.index, "stopped"] = empty["quantity"] > 2 * empty["sd"]
    holdings.loc[empty.index, "sd"] = np.maximum(empty["sd"], empty["quantity"].round() / 2)
    holdings.loc[empty.index, "quantity"] = 0.0
    was_out = empty["out_since"] != NEVER
    holdings.loc[empty.index, "out_since"] = empty["out_since"].where(was_out, empty["since"])
    return replace(fleet, holdings=holdings)


def written_off(fleet: FleetState) -> pd.DataFrame:
    """`WRITTEN_OFF` rows: what `doubt_silent_stock` took away, which may be jammed instead."""
    rows = fleet.named(fleet.holdings.dropna(subset="counted"))
    since = instants(rows["out_since"].to_numpy())
    return WRITTEN_OFF.conform(
        rows.assign(since=since, quantity=rows["counted"], sd=rows["counted_sd"])
    )
