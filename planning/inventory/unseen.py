"""What the sales log leaves out: the sales in its gaps, and the sell-outs behind its silences."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.coverage import Coverage, gap_dates
from planning.domain.demand_rules import ruled_demand
from planning.domain.history import LONGEST_DOUBT
from planning.domain.rules import RuleKind
from planning.domain.tables.history import WRITTEN_OFF
from planning.inventory.fleet_state import FleetState
from planning.inventory.records import DAY, NEVER, EventKind, instants, local_days, microseconds
from planning.inventory.roster import MACHINE_ITEM, Roster, make_events

SHARE_MEMORY = 56 * DAY  # before an item's last sale, over which its share is measured
BURSTINESS = 1.3  # the usual variance of a day's sales over their mean
COUNT_IS_WRONG = 0.005  # the chance, at any one sale, that it empties a tower thought to hold more
VISIT_NOT_MADE = 0.1  # for a fill that nobody has confirmed


def selling_pace(sales: pd.DataFrame) -> pd.DataFrame:
    """By machine and item, its sales against a clock that counts the machine's other sales.

    That clock stands still through gaps, weekends and holidays. The columns are `units` and
    `others`, sold between its first recent sale and its last, and the time of the `last`.
    """
    rows = sales[[*MACHINE_ITEM, "time", "quantity"]].assign(clock=_clock(sales))
    last = rows.groupby(MACHINE_ITEM)["time"].transform("max")
    pairs = rows[rows["time"] >= last - SHARE_MEMORY].groupby(MACHINE_ITEM)
    units = pairs["quantity"].sum() - pairs["quantity"].first()
    others = (pairs["clock"].max() - pairs["clock"].min() - units).clip(lower=0)
    return pd.DataFrame({"units": units, "others": others, "last": pairs["time"].max()})


def _clock(sales: pd.DataFrame) -> pd.Series:
    """The units that each row's machine had sold by its time."""
    running = sales.groupby("machine")["quantity"].cumsum()
    return running.groupby([sales["machine"], sales["time"]]).transform("max")


def unseen_sales(
    roster: Roster, coverage: Coverage, pace: pd.DataFrame, rates: pd.DataFrame | None
) -> np.ndarray:
    """An event for each item and day of a gap: its forecast, or else its usual share of sales."""
    gaps = roster.encode(coverage.missing[coverage.missing["share"] > 0])
    date = gap_dates(gaps, roster.timezone)
    middle = (microseconds(gaps["start"]) + microseconds(gaps["end"])) // 2
    gaps = gaps[["machine", "share", "units"]].assign(time=middle, date=date)
    if rates is None:
        items = pace.groupby("machine")["units"].transform("size")
        part = (pace["units"] + 1) / (pace["units"] + pace["others"] + items)
        rows = gaps.merge(part.reset_index(name="part"))
        mean = rows["units"] * rows["part"]
        variance = BURSTINESS * mean
    else:
        rows = gaps.merge(roster.encode(rates), on=["machine", "date"])
        mean, variance = rows["share"] * rows["mean"], rows["share"] * rows["variance"]
    return make_events(EventKind.UNSEEN_SALE, rows, units=mean, sd=np.sqrt(variance))


def doubt_silent_stock(
    fleet: FleetState, sales: pd.DataFrame, pace: pd.DataFrame, unread: np.ndarray, now: int
) -> FleetState:
    """Take an item as sold out where that explains its silence better than chance does."""
    rows = fleet.holdings.join(pace, on=MACHINE_ITEM, how="inner")
    rows = rows[unread[rows["machine"]] & (rows["quantity"] >= 0.5) & (rows["units"] > 0)]
    refilled = (rows["as_of"] > rows["last"]) & ~rows["unfounded"]
    lately = now - rows["last"] <= LONGEST_DOUBT // pd.Timedelta(microseconds=1)
    could_sell_out = rows["units"] >= rows["room"]
    rows = rows.assign(since=rows["as_of"].where(refilled, rows["last"]), refilled=refilled)
    rows = rows[np.where(refilled, lately & (rows["sd"] > 0), lately | could_sell_out)]

    # The chance of no sale while the others sold so many, allowing for the error in its own pace.
    evidence = rows["units"] / BURSTINESS
    others = _sold_since(sales, rows) * _ruled_change(fleet, rows, pace, now)
    chance = (1 + others / (rows["others"] + 1)) ** -evidence
    sd = rows["sd"].clip(lower=0.01)
    near_zero = np.exp(-((rows["quantity"] / sd) ** 2) / 2) / np.maximum(sd * np.sqrt(2 * np.pi), 1)
    prior = np.where(rows["refilled"], VISIT_NOT_MADE, COUNT_IS_WRONG + near_zero / 2)
    empty = rows[prior > (1 - prior) * chance]

    holdings = fleet.holdings.assign(stopped=False)
    holdings["counted"], holdings["counted_sd"] = empty["quantity"], empty["sd"]
    holdings.loc[empty.index, "stopped"] = empty["quantity"] > 2 * empty["sd"]
    # A machine is filled short as a whole, so its next loads must allow for that in every tower.
    suspect = holdings["machine"].isin(holdings.loc[holdings["stopped"], "machine"])
    short = np.minimum(holdings["quantity"], holdings["towers"] * holdings["capacity"] / 2)
    holdings["sd"] = np.maximum(holdings["sd"], suspect * short / 2)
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


def _ruled_change(
    fleet: FleetState, rows: pd.DataFrame, pace: pd.DataFrame, now: int
) -> np.ndarray | float:
    """Each row's share of its machine's demand in its silence, over that before, by the rules."""
    roster, network = fleet.roster, fleet.roster.network
    if rows.empty or all(rule.item is None for rule in network.rule_index.of(RuleKind.DEMAND)):
        return 1.0
    times = (rows["last"] - SHARE_MEMORY, rows["last"], rows["since"], [now - 1] * len(rows))
    days = np.array([local_days(np.array(t, np.int64), roster.timezone) for t in times])
    first, days = days.min(), days - days.min()
    first_date = np.datetime64(int(first), "D").item()
    calendar = replace(network.calendar, first_date=first_date, days=int(days.max()) + 1)
    factor = pd.DataFrame(
        ruled_demand(network, fleet.named(pace.reset_index()), calendar).by_row, pace.index
    )
    whole = factor.mul(pace["units"] + 1, axis=0).groupby("machine").transform("sum")
    pairs, day = pd.MultiIndex.from_frame(rows[MACHINE_ITEM]), np.arange(calendar.days)

    def share(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        span = (day >= start[:, None]) & (day <= end[:, None])
        own, everything = ((t.loc[pairs].to_numpy() * span).sum(axis=1) for t in (factor, whole))
        return np.asarray((own + 1e-9) / (everything + 1e-9))

    return np.minimum(share(np.minimum(days[2] + 1, days[3]), days[3]) / share(days[0], days[1]), 1)


def _sold_since(sales: pd.DataFrame, rows: pd.DataFrame) -> np.ndarray:
    """The units that each row's machine has sold after the row's `since`."""
    ticks = sales[["machine", "time"]].assign(clock=_clock(sales)).sort_values("time")
    asked = rows[["machine", "since"]].astype(np.int64).reset_index(drop=True).sort_values("since")
    then = pd.merge_asof(
        asked, ticks.astype(np.int64), left_on="since", right_on="time", by="machine"
    )["clock"].set_axis(asked.index)
    total = rows["machine"].map(sales.groupby("machine")["quantity"].sum())
    return np.asarray(total.to_numpy() - then.sort_index().to_numpy())
