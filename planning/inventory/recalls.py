"""Where a recalled item may still be, and where its pull is confirmed."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from planning.domain.calendar import local_times, start_of_day
from planning.domain.history import LONGEST_DOUBT, History, Inventory
from planning.domain.network import Network
from planning.domain.plan import Plan
from planning.domain.recalls import CLEARED, SUSPECTED, recalled_pairs, unknown_towers
from planning.domain.renaming import under_current_names
from planning.domain.rules import Rule
from planning.domain.tables.network import STOCK
from planning.domain.tables.schema import INSTANT_DTYPE, PAIR, PAIR_AS_TEXT

LONG_AGO = pd.Timestamp("1970-01-01", tz="UTC")
REST_OF_DAY = timedelta(days=1, seconds=-1)


def with_recalls(
    network: Network, held: Inventory, history: History, issued: Mapping[date, Plan]
) -> Inventory:
    """The inventory with `recall` filled in for the items recalled in the network's horizon.

    A cleared row has no stock, and its `as_of` is the time of the confirmation.
    """
    found = [
        _states(network, rule, pairs, held, history, issued)
        for rule, pairs in recalled_pairs(network)
    ]
    if not found:
        return held
    # Of two recalls of one item, the one that is not yet met counts.
    states = pd.concat(found).sort_values("recall").drop_duplicates(PAIR, keep="last")
    stock = held.stock.drop(columns="recall").merge(states, "outer", on=PAIR)
    stock = stock.fillna({"quantity": 0, "towers": 0})
    cleared = stock["recall"] == CLEARED
    stock.loc[cleared, ["quantity", "sd"]] = 0
    stock["as_of"] = stock["as_of"].mask(cleared, stock["confirmed"])
    return replace(held, stock=STOCK.conform(stock))


def _states(
    network: Network,
    rule: Rule,
    pairs: pd.DataFrame,
    held: Inventory,
    history: History,
    issued: Mapping[date, Plan],
) -> pd.DataFrame:
    """The pairs that the recall concerns, with `recall` and when it was `confirmed`."""
    timezone, index = network.settings.timezone, pd.MultiIndex.from_frame(pairs)
    start = start_of_day(rule.first_date, timezone) if rule.first_date else None
    lately = min(start or held.instant, held.instant) - LONGEST_DOUBT
    first = lately if start else held.instant - timedelta(network.settings.nightly.history_days)
    loads, pulls = _planned(network, issued, first.date(), held.instant, pairs)

    def last(*tables: pd.DataFrame) -> pd.Series:
        rows = pd.concat(t.loc[t["item"].isin(pairs["item"]), [*PAIR, "timestamp"]] for t in tables)
        rows = rows.astype({"location": "str", "item": "str", "timestamp": INSTANT_DTYPE})
        return rows.groupby(PAIR)["timestamp"].max().reindex(index, fill_value=LONG_AGO)

    levels, vends, records = history.levels, history.vends, _timed_records(network, history)
    sales = vends[vends["quantity"] > 0]
    seen = last(
        levels[levels["quantity"] > 0],
        sales.assign(timestamp=sales["since"].fillna(sales["timestamp"])),
        records[records["added"].fillna(0) > 0],
        loads,
    )
    stock = held.stock.set_index(PAIR)[["quantity", "towers"]].reindex(index, fill_value=0)
    is_empty = stock["quantity"] == 0

    fills = records[records["kind"] == "fill"]
    ticked = pulls[[*PAIR, "day"]].merge(fills.rename(columns={"item": "named"}))
    ticked = ticked[ticked["named"].isna() | (ticked["named"] == ticked["item"])]
    counts = records[records[["removed", "expired"]].notna().any(axis=1)]
    counted = last(counts[~(counts["added"].fillna(0) > 0)])
    confirmations = [
        last(ticked),
        last(levels[levels["quantity"] == 0]).where(is_empty, LONG_AGO),
        counted.where(is_empty | (start is not None and counted >= start), LONG_AGO),
    ]
    confirmed = pd.concat(confirmations, axis=1).max(axis=1)
    cleared = (confirmed > seen) & (0 in rule.days(network.calendar))

    machines = pairs["location"]
    refilled = fills.groupby("location")["timestamp"].max().reindex(machines, fill_value=LONG_AGO)
    unknown = unknown_towers(network, held.stock, held.slots).reindex(machines).to_numpy() > 0
    # A swap that no record follows may not have been made.
    unseen_swap = (seen >= lately) & (refilled.set_axis(index) < seen)
    concerned = (stock["towers"] > 0) | unknown | unseen_swap | (last(pulls) > LONG_AGO)
    concerned |= cleared & (seen >= lately)
    states = {"recall": cleared.map({True: CLEARED, False: SUSPECTED}), "confirmed": confirmed}
    return pd.DataFrame(states)[concerned].reset_index()


def _timed_records(network: Network, history: History) -> pd.DataFrame:
    """With their local `day`. A record stamped at midnight stands for the whole of that day."""
    records = history.visits.astype(PAIR_AS_TEXT)
    clock = local_times(records["timestamp"], network.settings.timezone)
    day = clock.dt.normalize()
    made_by = records["timestamp"].mask(clock == day, records["timestamp"] + REST_OF_DAY)
    return records.assign(day=day.dt.date, timestamp=made_by)


def _planned(
    network: Network,
    issued: Mapping[date, Plan],
    first: date,
    until: pd.Timestamp,
    pairs: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The issued loads and recall pulls of those items: location, item, day and timestamp."""
    loads, pulls = [], []
    for day in sorted(issued):
        if first <= day and (start := start_of_day(day, network.settings.timezone)) < until:
            plan, when = issued[day], {"day": day, "timestamp": start.tz_convert("UTC")}
            brought = plan.transfers[plan.transfers["quantity"] > 0]
            loads.append(brought[["destination", "item"]].set_axis(PAIR, axis=1).assign(**when))
            if plan.pulls is not None:
                pulls.append(plan.pulls.loc[plan.pulls["reason"] == "recall", PAIR].assign(**when))

    def joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
        if not frames:
            return pairs[:0].assign(day=None, timestamp=LONG_AGO)
        return under_current_names(network, pd.concat(frames, ignore_index=True)).merge(pairs)

    return joined(loads), joined(pulls)
