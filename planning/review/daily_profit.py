"""Each item's sales and margin at each machine, day by day, with or without a plan for the day."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.closures import open_days
from planning.domain.history import History
from planning.domain.network import Network
from planning.domain.tables.schema import PAIR
from planning.review.sales import by_machine_day, logged_shares, paid_vends, reading_spans
from planning.review.span import Span

LONGEST_SILENCE = 5  # units expected; an item that stays silent for longer was not there


@dataclass(frozen=True, eq=False)
class DailyProfit:
    pairs: pd.DataFrame  # location, item, machine (its row in `known`), unit_margin
    sold: np.ndarray  # [pair, day]
    profit: np.ndarray  # [pair, day] revenue less the cost of the goods
    known: np.ndarray  # [machine, day] the share of the day that those cover

    @cached_property
    def presence(self) -> pd.DataFrame:
        """By pair, the days of its `first` and `last` sale, and the days `since` and `until`
        which it may have been there, given how often it sells."""
        sells, days = self.sold > 0, self.sold.shape[1]
        first, last = sells.argmax(axis=1), days - 1 - sells[:, ::-1].argmax(axis=1)
        silence = LONGEST_SILENCE * (last - first + 1) / np.maximum(self.sold.sum(axis=1), 1e-9)
        rows = {"first": first, "last": last, "since": first - silence, "until": last + silence}
        return pd.DataFrame(rows).where(pd.Series(sells.any(axis=1)), axis=0)


def daily_profit(
    network: Network, history: History, span: Span, as_of: pd.Timestamp, changed: pd.DataFrame
) -> DailyProfit:
    """`changed` has location, item, day and any price, for the sales whose price is not recorded.

    Its pairs get a row even if they never sold. A machine's readings count if they cover more
    of the days than its vends do.
    """
    machines = network.machines.index
    readings = reading_spans(history, span)
    columns = [*PAIR, "since", "timestamp", "sold", "price"]
    logged, read = (
        span.cut(rows[columns], "since", "timestamp")
        for rows in (paid_vends(history, span), readings[~readings["blurred"]])
    )
    covered = read.groupby([*PAIR, "day"])["length"].sum().groupby(["location", "day"]).max()
    by_readings = by_machine_day(covered, machines, span)
    by_vends = logged_shares(network, history, span, as_of)
    is_read = by_readings.sum(axis=1) > by_vends.sum(axis=1)
    calendar = Calendar(span.first_day, span.days, 24, span.timezone)
    known = np.where(is_read[:, None], by_readings, by_vends) * open_days(network, calendar)

    readers = machines[is_read]
    sales = pd.concat(
        [read[read["location"].isin(readers)], logged[~logged["location"].isin(readers)]]
    )
    sales = sales[(sales["sold"] > 0) & sales["location"].isin(machines)].reset_index(drop=True)
    by_pair = pd.concat([sales[[*PAIR, "price"]], changed[PAIR].drop_duplicates()]).groupby(PAIR)
    pairs = by_pair["price"].median().astype(float).reset_index()
    pair = by_pair.ngroup().to_numpy()[: len(sales)]
    listed = pairs["item"].map(network.prices.groupby("item")["price"].median())
    usual = pairs.pop("price").fillna(listed).to_numpy(float)
    cost = pairs["item"].map(network.catalogue["unit_cost"]).to_numpy(float)
    price = sales["price"].to_numpy(float, na_value=np.nan)
    if (blank := np.isnan(price)).any():
        ruled = sales.loc[blank, [*PAIR, "day"]].merge(
            changed.sort_values("price").drop_duplicates([*PAIR, "day"]), "left"
        )
        price = price.copy()
        price[blank] = np.where(ruled["price"].isna(), usual[pair[blank]], ruled["price"])

    units, cell = (sales["sold"] * sales["part"]).to_numpy(), pair * span.days + sales["day"]
    machine = machines.get_indexer(pairs["location"])
    sold, profit = (
        np.bincount(cell, amount, len(pairs) * span.days).reshape(-1, span.days)
        * (known[machine] > 0)
        for amount in (units, np.nan_to_num(units * (price - cost[pair])))
    )
    margin = pd.Series(usual - cost)  # the median stands in for an item that has no price left
    pairs = pairs.assign(machine=machine, unit_margin=margin.fillna(margin.median()))
    return DailyProfit(pairs, sold, profit, known)
