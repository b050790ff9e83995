"""From telemetry and issued plans to what the machines hold at the cut-off."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd

from planning.coverage import find_coverage, gap_notices
from planning.domain.coverage import Coverage
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.inventory import notices
from planning.inventory.ages import stock_ages
from planning.inventory.fleet_state import replay_fleet
from planning.inventory.issued import MACHINE_DAY, Issued, gather
from planning.inventory.pace import SellingPace
from planning.inventory.prices import last_prices, priced_stock, set_by_drivers
from planning.inventory.pulls import recorded_pull_events
from planning.inventory.readings import TOWER_MEMORY, RecentReadings
from planning.inventory.records import (
    DAY,
    NEVER,
    NOTHING,
    EventKind,
    earliest,
    instants,
    latest,
    local_days,
    microsecond,
    microseconds,
)
from planning.inventory.roster import Roster, among, make_events
from planning.inventory.short_fills import find_short_fills
from planning.inventory.slots import known_slots, listing_events
from planning.inventory.unseen import doubt_silent_stock, unseen_sales, written_off
from planning.inventory.visit_log import visit_log
from planning.inventory.visits import (
    LONGEST_BLIND_SPELL,
    Visits,
    blind_starts,
    sort_visits,
    stated_visits,
    visit_events,
)


def track(
    network: Network,
    history: History,
    issued: Mapping[date, Plan],
    as_of: pd.Timestamp,
    coverage: Coverage | None = None,
    rates: pd.DataFrame | None = None,
) -> Inventory:
    """The stock, towers, prices and slots at `as_of`, given the history up to then.

    `issued` has the plan that was published for each past day. `coverage` is the history's, if
    it is at hand. `rates` (location, item, date, mean, variance) are the daily sales to assume
    in its gaps; without them, each item's recent share of its machine's sales serves.
    """
    now, today = microsecond(as_of), as_of.tz_convert(network.settings.timezone).date()
    dated = history.visits.dropna(subset=["item", "expires"])["item"].unique()
    roster = Roster(network, known_slots(network, history.vends, today), dated)
    readings, sales = RecentReadings(roster, history.levels), _sales(roster, history.vends)
    coverage, pace = coverage or find_coverage(network, history, as_of), SellingPace(roster, sales)
    unread = readings.last_read == NEVER
    plans = gather(roster, issued, *_days_to_replay(roster, history, readings, sales, now))
    visits = sort_visits(roster, plans, history, now)
    stated = stated_visits(roster, now)
    guesses = blind_starts(roster, plans, visits, stated, now)
    guesses = guesses[unread[guesses["machine"]]]

    def events() -> Iterator[np.ndarray]:
        yield listing_events(roster, network.slots, NEVER - 1, now)
        yield from readings.events()
        yield make_events(EventKind.SALE, sales, units=sales["quantity"])
        yield unseen_sales(roster, coverage, pace, rates)
        yield from visit_events(plans, visits, now)
        yield recorded_pull_events(plans, visits)
        yield make_events(EventKind.GUESS, guesses)
        told = among(stated, visits.records, MACHINE_DAY) | among(stated, plans.visits, MACHINE_DAY)
        yield make_events(EventKind.FILL_UP, stated[~told], limit=np.inf)

    batches = list(events())
    fleet = replay_fleet(roster, batches)
    short_fills = find_short_fills(fleet, pace, unread, now)
    if len(short_fills.events):
        fleet = replay_fleet(roster, [*batches, short_fills.events])
    fleet = doubt_silent_stock(fleet, pace, unread, now)
    planned_prices = plans.prices[plans.prices["time"] < now]
    if not network.settings.remote_prices:
        planned_prices = set_by_drivers(planned_prices, visits, now)
    prices = last_prices(fleet.holdings, readings.rows, planned_prices, sales)
    last_visit = _last_visits(roster, readings, plans, visits, stated)
    first_sale = earliest(len(roster.machines), sales["machine"], sales["since"])
    guessed = latest(len(roster.machines), guesses["machine"], guesses["time"]) == now
    ages = stock_ages(fleet, history, plans, visits, guesses)
    stock = fleet.stock().assign(price=prices, **ages.columns)
    in_use = ~(network.machines["retired"] <= pd.Timestamp(today)).to_numpy()
    presumed = unread & ~guessed & np.isinf(visits.first_record)
    first_news = local_days(np.array([now - notices.STILL_NEWS]), roster.timezone)[0]
    log = visit_log(roster, plans, visits, readings, first_news)
    return Inventory(
        instant=as_of,
        stock=priced_stock(network, stock),
        last_visits=visit_dates(roster, last_visit),
        slots=fleet.slots(),
        outages=fleet.outages(sales, np.where(unread, first_sale, now), now),
        notices=(
            *gap_notices(coverage, as_of, roster.timezone),
            *notices.basis_notices(roster.machines, guessed & in_use, presumed & in_use),
            *notices.visit_notices(log),
            *notices.short_fill_notices(roster, short_fills),
            *notices.ignored_swap_notices(fleet, now),
            *notices.count_notices(fleet, now),
            *ages.notices,
        ),
        counted_until=coverage.pending_since,
        coverage=coverage,
        visit_log=log,
        written_off=written_off(fleet),
        uncounted=frozenset(roster.machines[guessed]),
    )


def visit_dates(roster: Roster, times: np.ndarray) -> pd.Series:
    """The local dates of times given by machine; blank for NEVER."""
    dates = instants(times).tz_convert(roster.timezone).tz_localize(None).normalize()
    return pd.Series(dates.as_unit("s"), roster.machines, name="last_visit")


def _sales(roster: Roster, vends: pd.DataFrame) -> pd.DataFrame:
    sales = roster.encode(vends if vends["quantity"].all() else vends[vends["quantity"] > 0])
    stamped, since = microseconds(sales["timestamp"]), microseconds(sales["since"])
    spans = since != NEVER
    # The sales of an interval come before a reading or a visit at its end.
    return sales.assign(
        time=stamped - spans,
        since=np.where(spans, since, stamped),
        price=sales["price"].where(sales["paid"] & (sales["price"] > 0)),
    )


def _days_to_replay(
    roster: Roster, history: History, readings: RecentReadings, sales: pd.DataFrame, now: int
) -> tuple[int, int]:
    """Readings make older plans irrelevant. Without them, all of the history counts."""
    oldest = now - roster.network.settings.nightly.history_days * DAY
    start = max(oldest, readings.last_read.min(initial=now) - TOWER_MEMORY)
    # Plans from before any telemetry can still tell dates, and what slots hold that no sale names.
    is_slotted = np.isin(sales["machine"], roster.slots.loc[roster.slots["listed"], "machine"])
    if len(sales) and not (roster.dated.any() or (sales["tower"][is_slotted] == NOTHING).any()):
        stamps = [microseconds(rows["timestamp"]) for rows in (history.visits, history.levels)]
        first_heard = min(times.min(initial=now) for times in (sales["since"].to_numpy(), *stamps))
        start = max(start, first_heard - LONGEST_BLIND_SPELL)
    first, last = local_days(np.array([start, now - 1]), roster.timezone)
    return first, last


def _last_visits(
    roster: Roster, readings: RecentReadings, plans: Issued, visits: Visits, stated: pd.DataFrame
) -> np.ndarray:
    """Readings overrule a presumed visit, unless it was to bring nothing that they could show."""
    presumed = visits.presumed
    unseen = presumed["time"] >= readings.last_read[presumed["machine"]]
    unseen |= ~among(presumed, plans.loads[plans.loads["units"] > 0], MACHINE_DAY)
    made = pd.concat(
        [rows[["machine", "time"]] for rows in (visits.records, presumed[unseen], stated)]
    )
    last = latest(len(roster.machines), made["machine"], made["time"])
    return np.maximum(last, readings.last_refill)
