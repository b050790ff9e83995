"""What each depot holds: its last count, with deliveries added and shipments taken off."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import pandas as pd

from planning.domain.calendar import local_times, start_of_day
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.plan import Plan
from planning.domain.renaming import under_current_names
from planning.domain.tables.network import MOST_UNITS, ON_ORDER, STOCK
from planning.domain.tables.schema import PAIR, PAIR_AS_TEXT
from planning.domain.trips import with_timetable

STALE_COUNT = pd.Timedelta(days=30)


class DepotStock(NamedTuple):
    stock: pd.DataFrame  # STOCK rows, for the items that a depot has counted
    on_order: pd.DataFrame  # ON_ORDER rows, for the same
    notices: tuple[Notice, ...] = ()


def track_depots(network: Network, history: History, issued: Mapping[date, Plan]) -> DepotStock:
    """The depots at the start of the network's date. `issued` has each past day's plan."""
    levels, moves = (
        rows[rows["location"].isin(network.depots)].astype(PAIR_AS_TEXT)
        for rows in (history.depot_levels, history.deliveries)
    )
    if levels.empty:
        return DepotStock(STOCK.of(), ON_ORDER.of(), tuple(_uncounted(moves)))
    day, timezone = network.calendar.date_of(0), network.settings.timezone
    start = start_of_day(day, timezone)
    counts = levels.drop_duplicates(PAIR, keep="last").set_index(PAIR)
    past, coming = moves[moves["timestamp"] < start], moves[moves["timestamp"] >= start]
    gained = past["added"].fillna(0) - past[["removed", "expired"]].sum(axis=1)
    first_day = counts["timestamp"].min().tz_convert(timezone).date()
    days = [earlier for earlier in sorted(issued) if first_day <= earlier < day]
    changes = pd.concat(
        [past[[*PAIR, "timestamp"]].assign(units=gained), *_shipments(network, issued, days)]
    )
    changes = changes.merge(counts["timestamp"].reset_index(name="counted"), on=PAIR)
    since = changes[changes["timestamp"] > changes["counted"]].groupby(PAIR)["units"].sum()
    change = since.astype(float).reindex(counts.index)
    quantity = counts["quantity"] + change.fillna(0)
    stock = pd.DataFrame(
        {
            "quantity": quantity.clip(0, MOST_UNITS),
            "towers": 0,
            "source": change.isna().map({True: "read", False: "estimated"}),
            "as_of": counts["timestamp"],
        }
    )
    notices = (
        *_uncounted(moves[~pd.MultiIndex.from_frame(moves[PAIR]).isin(counts.index)]),
        *_count_again(quantity < 0, "more has been shipped than was there, so none is left"),
        *_count_again(
            (start - counts["timestamp"] > STALE_COUNT) & change.notna(),
            f"the last count is over {STALE_COUNT.days} days old",
        ),
    )
    on_order = _on_order(network, coming.merge(counts.index.to_frame(index=False)))
    return DepotStock(STOCK.conform(stock.reset_index()), on_order, notices)


def _shipments(
    network: Network, issued: Mapping[date, Plan], days: list[date]
) -> Iterator[pd.DataFrame]:
    """What left the depots: by a van's first stop, or in the middle of a trip's first period."""
    calendar = network.calendar
    for day in days:
        plan = issued[day].until(calendar.periods_per_day)
        loads = under_current_names(network, plan.transfers)
        loads = with_timetable(network, loads[loads["origin"].isin(network.depots)])
        minutes = pd.Series(30.0 * calendar.period_hours, loads.index)
        if plan.routes is not None and len(plan.routes):
            stops = under_current_names(network, plan.routes)
            first_stop = stops.groupby("van")["minute"].transform("min").set_axis(stops["location"])
            minutes = loads["destination"].map(first_stop).fillna(minutes)
        times = network.dated(day).calendar.starts(loads["departure_period"], minutes)
        yield (
            loads[["origin", "item"]]
            .set_axis(PAIR, axis=1)
            .assign(timestamp=times.tz_convert("UTC"), units=-loads["quantity"])
        )


def _on_order(network: Network, coming: pd.DataFrame) -> pd.DataFrame:
    """Vehicles may load before a delivery comes, so it counts from the day after."""
    coming, calendar = coming[coming["added"].fillna(0) > 0], network.calendar
    dates = local_times(coming["timestamp"], calendar.timezone)
    days = (dates - pd.Timestamp(calendar.date_of(0))).dt.days + 1
    rows = coming.assign(quantity=coming["added"], period=days * calendar.periods_per_day + 1)
    return ON_ORDER.conform(rows.reset_index(drop=True))


def _uncounted(moves: pd.DataFrame) -> Iterator[Notice]:
    for depot, items in moves.groupby("location")["item"]:
        text = (
            f"{depot} has deliveries of {some_of(items.unique())} but no count, so it is taken "
            "never to run out of them. Put a count in telemetry/levels."
        )
        yield Notice(level="note", text=text, cause=Cause.STOCK)


def _count_again(doubtful: pd.Series, why: str) -> Iterator[Notice]:
    for depot, items in doubtful[doubtful].index.to_frame(index=False).groupby("location")["item"]:
        text = f"Count {some_of(items)} at {depot}: {why}."
        yield Notice(level="warning", text=text, cause=Cause.STOCK)
