"""Carries the stock forward from the cut-off to the start of the day that is planned."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.history import Inventory
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.plan import Plan
from planning.inventory.fleet_state import replay_fleet
from planning.inventory.issued import gather, presumed_events, pulls_at
from planning.inventory.lots import date_columns, filled_lots, pulled_by_date, stated_lots
from planning.inventory.prices import priced_stock
from planning.inventory.records import (
    NEVER,
    EventKind,
    latest,
    local_days,
    microsecond,
    microseconds,
)
from planning.inventory.roster import MACHINE_ITEM, Roster, make_events
from planning.inventory.slots import listing_events
from planning.inventory.tracking import visit_dates


def project(
    network: Network,
    inventory: Inventory,
    issued: Mapping[date, Plan],
    demand: pd.DataFrame,
    calendar: Calendar,
    until: pd.Timestamp,
) -> Inventory:
    """Take off the expected sales that no telemetry has counted, and add the visits still to come.

    `demand` has `DEMAND` rows for `calendar`, which starts on the local day of the inventory's
    instant. `issued` has each day's published plan.
    """
    start, end = microsecond(inventory.instant), microsecond(until)
    if end <= start and inventory.counted_until.empty:
        return inventory
    dated = inventory.stock.dropna(subset="expires")["item"].unique()
    roster = Roster(network, inventory.slots.assign(listed=True), dated)
    stock = roster.encode(inventory.stock)
    plans = gather(roster, issued, *local_days(np.array([start, end - 1]), roster.timezone))
    visits = plans.visits[plans.visits["time"].between(start, end - 1)]
    posted = plans.prices[plans.prices["time"].between(start, end - 1)]
    prices = pd.concat(
        [stock[[*MACHINE_ITEM, "price"]], posted.sort_values("time")[[*MACHINE_ITEM, "price"]]]
    )
    prices = prices.drop_duplicates(MACHINE_ITEM, keep="last")

    def events() -> Iterator[np.ndarray]:
        yield from _opening_events(roster, inventory, stock)
        yield listing_events(roster, network.slots, start, end)
        yield from presumed_events(plans, visits)
        yield make_events(
            EventKind.TAKE, plans.pickups[plans.pickups["time"].between(start, end - 1)]
        )
        uncounted = prices.assign(since=_uncounted_since(roster, inventory, stock, prices))
        yield from _expected_sales(roster.encode(demand), calendar, uncounted, end)

    fleet = replay_fleet(roster, events())
    before = (
        fleet.holdings[MACHINE_ITEM]
        .merge(stock, how="left")
        .merge(prices, how="left", on=MACHINE_ITEM)
    )
    after = fleet.stock().assign(price=before["price_y"])
    if roster.dated.any():
        arrivals = pd.concat([stated_lots(stock), filled_lots(fleet, plans)])
        after = after.assign(
            **date_columns(fleet, arrivals, pulled_by_date(pulls_at(plans, visits)))
        )
    untouched = fleet.holdings["as_of"] == NEVER
    after["as_of"] = after["as_of"].mask(untouched, before["as_of"])
    unchanged = untouched & (after["quantity"] == before["quantity"])
    after["source"] = before["source"].where(unchanged, "estimated")
    visited = visit_dates(roster, latest(len(roster.machines), visits["machine"], visits["time"]))
    return replace(
        inventory,
        instant=max(until, inventory.instant),
        stock=priced_stock(network, after),
        last_visits=visited.combine_first(inventory.last_visits),
        slots=fleet.slots(),
        counted_until=inventory.counted_until[:0],
    )


def _opening_events(
    roster: Roster, inventory: Inventory, stock: pd.DataFrame
) -> Iterator[np.ndarray]:
    """Events that rebuild an inventory, before anything else happens."""
    yield listing_events(roster, inventory.slots, NEVER - 1, NEVER)
    rows = stock[[*MACHINE_ITEM, "sd"]].assign(time=NEVER)
    yield make_events(EventKind.READ_TOWERS, rows, units=stock["towers"])
    yield make_events(EventKind.APPLY_READ_TOWERS, rows[["machine", "time"]].drop_duplicates())
    yield make_events(EventKind.READ, rows, units=stock["quantity"], limit=stock["towers"])


def _uncounted_since(
    roster: Roster, inventory: Inventory, stock: pd.DataFrame, pairs: pd.DataFrame
) -> np.ndarray:
    counted = inventory.counted_until.reindex(
        roster.machines, fill_value=inventory.instant.tz_convert("UTC")
    )
    filled = pairs[MACHINE_ITEM].merge(stock, how="left")["as_of"]
    return np.maximum(microseconds(counted)[pairs["machine"]], microseconds(filled))


def _expected_sales(
    demand: pd.DataFrame, calendar: Calendar, uncounted: pd.DataFrame, end: int
) -> Iterator[np.ndarray]:
    """The forecast at the price on show, from each pair's `since` to `end`."""
    offered = uncounted[uncounted["since"] < end]
    cells = demand[[*MACHINE_ITEM, "period", "price", "mean", "sd"]].round(
        {"price": PRICE_DECIMALS}
    )
    cells = cells.merge(offered.round({"price": PRICE_DECIMALS}), on=[*MACHINE_ITEM, "price"])
    edges = microseconds(calendar.starts(np.arange(1, calendar.periods + 2)))
    opens, closes = edges[cells["period"] - 1], edges[cells["period"]]
    first, last = np.maximum(opens, cells["since"]), np.minimum(closes, end)
    in_period = (last - first) / np.maximum(closes - opens, 1)
    # Time before the calendar is taken to sell at the calendar's average rate.
    before = (min(edges[0], end) - cells["since"]) / (edges[-1] - edges[0])
    for share, time in ((before, cells["since"]), (in_period, first)):
        sales = cells.assign(time=time, units=cells["mean"] * share)[share > 0]
        yield make_events(
            EventKind.EXPECTED_SALE, sales, sd=sales["sd"] * np.sqrt(share[share > 0])
        )
