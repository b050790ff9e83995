"""Takes a price back to what it was when the `price` rule that set it has ended."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from planning import inventory
from planning.domain.calendar import TICK
from planning.domain.history import History
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.notices import Cause, Notice
from planning.domain.rules import RuleKind
from planning.domain.tables.network import PRICES
from planning.domain.tables.schema import PAIR
from planning.problem_builder.pricing import reconcile_prices

LONGEST_PAUSE = 28  # days without a plan after which a rule's end is still noticed
LONGEST_WAIT = 180  # and days without a visit, where it takes a driver to end it


def end_promotions(
    network: Network, history: History, stock: pd.DataFrame, day: date
) -> tuple[pd.DataFrame, list[Notice]]:
    """The price comes back that was last seen on a day without a rule, or else a listed one."""
    rules, is_about = network.rule_index.of(RuleKind.PRICE), network.rule_index.covers
    memory = LONGEST_PAUSE if network.settings.remote_prices else LONGEST_WAIT
    lately = [day - timedelta(days + 1) for days in range(memory)]
    ended, ruled = (pd.Series(False, stock.index) for _ in range(2))
    for rule in rules:
        if rule.holds_on(day):
            ruled |= is_about(rule, stock)
        elif any(map(rule.holds_on, lately)):
            its_price = (stock["price"] - rule.value).abs() < 10.0**-PRICE_DECIMALS
            ended |= is_about(rule, stock) & its_price
    promoted = stock[ended & ~ruled]
    if promoted.empty:
        return stock, []

    seen = _prices_seen(history, promoted, network.settings.timezone)
    for rule in rules:
        its_days = [seen_on for seen_on in seen["day"].unique() if rule.holds_on(seen_on)]
        seen = seen[~(is_about(rule, seen) & seen["day"].isin(its_days))]
    regular = promoted[PAIR].merge(seen.drop_duplicates(PAIR, keep="last"), how="left")["price"]
    prices = stock["price"].mask(ended & ~ruled, regular.set_axis(promoted.index))
    restored = inventory.priced_stock(network, stock.assign(price=prices))
    changes = promoted.merge(restored, on=PAIR, suffixes=("_ruled", ""))
    changes = changes[(changes["towers"] > 0) & (changes["price"] != changes["price_ruled"])]
    return restored, [_notice(machine, rows) for machine, rows in changes.groupby("location")]


def awaiting_drivers(
    network: Network, shown: pd.DataFrame, restored: pd.DataFrame, day: date
) -> tuple[Network, pd.DataFrame]:
    """Where prices are set by hand, an ended rule's price stays on show until the next visit.

    `shown` and `restored` are the stock before and after `end_promotions`. Each difference
    becomes a `price` rule, which lasts until another is in force.
    """
    both = restored.merge(shown[[*PAIR, "price"]], "left", on=PAIR, suffixes=("", "_shown"))
    index = network.rule_index
    is_due = (both["towers"] > 0) & both["price_shown"].notna()
    is_due &= both["price"] != both["price_shown"]
    if not is_due.any():
        return network, restored
    due, last_date = both[is_due], pd.Series(pd.NaT, both.index[is_due], "datetime64[s]")
    for rule in index.of(RuleKind.PRICE):
        for first in rule.days(network.calendar)[:1]:
            eve = pd.Timestamp(day + timedelta(first - 1))
            last_date[index.covers(rule, due) & ~(last_date < eve)] = eve
    _, regular, _ = reconcile_prices(network, due)
    added = due.assign(rule=RuleKind.PRICE.value, value=regular["price"], last_date=last_date)
    still_shown = PRICES.conform(due.assign(price=due["price_shown"]))
    network = replace(
        network.with_rules(added), prices=PRICES.concat([network.prices, still_shown])
    )
    return network, restored.assign(price=both["price"].mask(is_due, both["price_shown"]).array)


def _prices_seen(history: History, pairs: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Those pairs' prices in time order, each with the local day on which it was on show."""

    def priced(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.loc[
            rows["item"].isin(pairs["item"]) & (rows["price"] > 0), [*PAIR, "timestamp", "price"]
        ]
        return rows.astype({"location": "str", "item": "str", "price": float}).merge(pairs[PAIR])

    read = priced(history.levels)
    read["timestamp"] -= TICK  # its price is for the interval that it ends
    seen = pd.concat([read, priced(history.vends)])
    seen = seen.sort_values("timestamp", kind="stable", ignore_index=True)
    return seen.round({"price": PRICE_DECIMALS}).assign(
        day=seen["timestamp"].dt.tz_convert(timezone).dt.date
    )


def _notice(machine: str, rows: pd.DataFrame) -> Notice:
    listed = "; ".join(
        f"{row.item} from {row.price_ruled:g} to {row.price:g}" for row in rows.itertuples()
    )
    text = f"A price rule has ended. Change the price back: {listed}."
    return Notice(level="warning", text=text, location=machine, cause=Cause.PRICES, for_driver=True)
