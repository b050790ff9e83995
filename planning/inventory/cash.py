"""The cash that each machine has taken between collections, beside what drivers counted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.domain.calendar import first_instants, local_dates
from planning.domain.history import History, Inventory
from planning.domain.network import Network
from planning.domain.notices import Cause, Notice, some_of
from planning.domain.rules import RuleKind
from planning.domain.tables.history import CASH_LOG, GAPS
from planning.domain.tables.schema import PAIR
from planning.inventory.records import (
    DAY,
    NEVER,
    earliest,
    instants,
    latest,
    microsecond,
    microseconds,
)
from planning.inventory.roster import positions

COUNTS_SHOWN = 7 * DAY
RECENT = 28 * DAY  # of takings, for the rate at which unseen time is filled in
MOSTLY_KNOWN = 0.1  # an amount with more of it guessed is called an estimate
SECONDS = 2**34  # more than any time, to pack one beside a machine's number


def cash_log(
    network: Network, history: History, opening: Inventory, as_of: pd.Timestamp
) -> pd.DataFrame:
    """`CASH_LOG` rows: the last days' counts, and what each machine holds at `opening.instant`.

    There are none where no sale, count or rule has to do with cash.
    """
    has_cash = history.vends["cash"].any() or history.visits["cash"].notna().any()
    machines, now = network.machines, microsecond(as_of)
    if not (has_cash or network.rule_index.of(RuleKind.MAX_CASH) or machines["cash_share"].any()):
        return CASH_LOG.of()
    sales = _sales(network, history, opening)
    spells = _spells(network, history, opening)

    def by_machine(money: pd.Series) -> np.ndarray:
        return np.bincount(sales["machine"], money, len(machines))

    def by_spell(rows: pd.DataFrame, money: pd.Series) -> np.ndarray:
        starts, times = (
            _keys(spells["machine"], spells["start"]),
            _keys(rows["machine"], rows["time"]),
        )
        return np.bincount(np.searchsorted(starts, times, "right") - 1, money, len(spells))

    in_cash, untold = sales["money"] * (sales["cash"] == 1), sales["money"] * sales["cash"].isna()
    told = pd.Series(by_machine(sales["money"] - untold))
    share = (by_machine(in_cash) / told.where(told > 0)).fillna(
        pd.Series(machines["cash_share"].array)
    )
    share = share.clip(0, 1).to_numpy(float)[spells["machine"]]
    unseen = _unseen(network, sales, opening, now)
    sure = by_spell(sales, in_cash)
    guessed = (by_spell(sales, untold) + by_spell(unseen, unseen["money"])) * np.nan_to_num(
        share, nan=1
    )
    is_unknown = (spells["start"] == NEVER) | np.isnan(share)
    is_guess = guessed > MOSTLY_KNOWN * (sure + guessed)
    log = spells.assign(
        location=machines.index[spells["machine"]],
        since=instants(spells["start"].to_numpy()),
        until=instants(spells["end"].to_numpy()),
        amount=(sure + guessed).round(2),
        basis=np.select([is_unknown, is_guess], ["unknown", "estimated"], "sales"),
        share=share.round(4),
    )
    is_news = log["counted"].notna() & (log["end"] >= now - COUNTS_SHOWN)
    return CASH_LOG.conform(log[is_news | (log["end"] == NEVER)].reset_index(drop=True))


def cash_notices(network: Network, log: pd.DataFrame) -> Iterator[Notice]:
    """What `max_cash` has to assume."""
    held = log[log["until"].isna()]
    held = held[[bool(network.rule_index.at(m, RuleKind.MAX_CASH)) for m in held["location"]]]
    for column, text in {
        "share": "No sale says how it was paid at {}, so max_cash takes all of them to be in cash. "
        "Add the payment column, or cash_share in locations.csv.",
        "since": "No collection is known at {}, so max_cash counts from the first sale on record.",
    }.items():
        if len(held) and len(names := held.loc[held[column].isna(), "location"]):
            yield Notice(level="note", text=text.format(some_of(names)), cause=Cause.RULES)


def _keys(machines: pd.Series, times: pd.Series) -> np.ndarray:
    return machines.to_numpy(np.int64) * SECONDS + (times.to_numpy() // 1_000_000).clip(0)


def _spells(network: Network, history: History, opening: Inventory) -> pd.DataFrame:
    """The time between collections, in order: machine, start, end and what was `counted` then.

    A machine's first spell starts NEVER, and its last one ends NEVER.
    """
    machines, timezone = network.machines.index, network.settings.timezone
    visits = history.visits[history.visits["kind"].isin(["fill", "cash"])]
    dates = local_dates(visits["timestamp"], timezone)
    visits = visits.assign(
        machine=positions(visits["location"], machines), start=microseconds(visits["timestamp"])
    )
    days = visits[visits["machine"] >= 0].groupby(["machine", dates])
    recorded = days[["start"]].max().assign(cash=days["cash"].sum(min_count=1)).reset_index()
    # Of a visit without a record only the day is known, and its start errs on the safe side.
    last = pd.DatetimeIndex(opening.last_visits.reindex(machines))
    everyone = pd.DataFrame({"machine": range(len(machines)), "start": NEVER})
    presumed = everyone.assign(start=microseconds(first_instants(last, timezone)))
    is_later = presumed["start"] > latest(len(machines), recorded["machine"], recorded["start"])
    spells = pd.concat([everyone, recorded[["machine", "start", "cash"]], presumed[is_later]])
    spells = spells.sort_values(["machine", "start"], ignore_index=True)
    theirs = spells.groupby("machine")
    return spells.assign(
        end=theirs["start"].shift(-1, fill_value=NEVER), counted=theirs["cash"].shift(-1)
    )


def _sales(network: Network, history: History, opening: Inventory) -> pd.DataFrame:
    """machine, time, seen, money and cash (1, 0 or blank). Readings stand in for a log."""
    vends = history.vends[history.vends["paid"]]
    vends = vends.assign(cash=vends["cash"].to_numpy(float, na_value=np.nan))
    parts = [vends]
    if len(
        unlogged := history.levels[~history.levels["location"].isin(vends["location"].unique())]
    ):
        spans = History(unlogged).reading_spans(unlogged["timestamp"].min())
        parts.append(spans.assign(quantity=spans["sold"], cash=np.nan))
    shown = opening.stock.set_index(PAIR)["price"]

    def in_money(rows: pd.DataFrame) -> pd.DataFrame:
        price, end = rows["price"].to_numpy(float, copy=True), microseconds(rows["timestamp"])
        if (blank := np.isnan(price)).any():
            pairs = pd.MultiIndex.from_frame(rows.loc[blank, PAIR].astype("str"))
            price[blank] = shown.reindex(pairs).fillna(network.prices["price"].median())
        start = microseconds(rows["since"])
        columns = {
            "machine": positions(rows["location"], network.machines.index),
            "time": np.where(start == NEVER, end, (start + end) // 2),
            "seen": end,
            "money": np.nan_to_num(price) * rows["quantity"].to_numpy(),
            "cash": rows["cash"].to_numpy(),
        }
        return pd.DataFrame(columns | {"is_logged": rows is vends})

    sales = pd.concat(map(in_money, parts), ignore_index=True)
    return sales[sales["machine"] >= 0]


def _unseen(network: Network, sales: pd.DataFrame, opening: Inventory, now: int) -> pd.DataFrame:
    """machine, time and money at the recent rate, for the time that telemetry does not cover."""
    count, end = len(network.machines), microsecond(opening.instant)
    last = latest(count, sales["machine"], sales["seen"])
    recent = sales[sales["time"] > last[sales["machine"]] - RECENT]
    first = earliest(count, recent["machine"], recent["time"])
    daily = np.bincount(recent["machine"], recent["money"], count) / ((last - first) / DAY).clip(1)
    is_logged = np.bincount(sales["machine"], sales["is_logged"], count) > 0

    gaps = opening.coverage.gaps if opening.coverage else GAPS.of()
    machine = positions(gaps["location"], network.machines.index)
    middle = (microseconds(gaps["start"]) + microseconds(gaps["end"])) // 2
    in_gaps = pd.DataFrame({"machine": machine, "time": middle, "days": gaps["share"].array})
    # A later reading makes up for any gap before it.
    since = np.where(is_logged | (last == NEVER), now, last)
    lately = pd.DataFrame({"machine": range(count), "time": end, "days": (end - since) / DAY})
    rows = pd.concat([in_gaps[(machine >= 0) & is_logged[machine]], lately], ignore_index=True)
    return rows.assign(money=rows["days"] * daily[rows["machine"]])
