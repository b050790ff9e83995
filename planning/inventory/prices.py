"""The price on show for each item at each machine."""

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.tables.network import STOCK

PAIR = ["machine", "item"]


def last_prices(readings: pd.DataFrame, sales: pd.DataFrame, planned: pd.DataFrame) -> pd.Series:
    """The latest price that was read, paid or planned, by numbered machine and item."""
    sales = sales.loc[sales["paid"] & (sales["price"] > 0), [*PAIR, "time", "price"]]
    # A reading gives the price until then, so a plan's price of the same instant is later.
    seen = [readings[[*PAIR, "time", "price"]].dropna(), planned[[*PAIR, "time", "price"]], sales]
    latest = pd.concat([rows.drop_duplicates(PAIR, keep="last") for rows in seen])
    latest = latest.sort_values("time", kind="stable").drop_duplicates(PAIR, keep="last")
    return latest.set_index(PAIR)["price"].round(PRICE_DECIMALS)


def priced_stock(network: Network, stock: pd.DataFrame) -> pd.DataFrame:
    """A stock table in which every item with towers has a price.

    An item that has left keeps its row if its last price is allowed, so that it would come back
    at that price.
    """
    prices = network.prices.assign(price=network.prices["price"].round(PRICE_DECIMALS))
    local, general = prices.dropna(subset="location"), prices[prices["location"].isna()]
    allowed = _has_match(stock, local, ["location", "item", "price"])
    allowed |= _has_match(stock, general, ["item", "price"])
    stock = stock[(stock["towers"] > 0) | allowed]
    for offers, key in ((local, ["location", "item"]), (general, ["item"]), (prices, ["item"])):
        if stock["price"].hasnans:
            middle = offers.groupby(key)["price"].quantile(0.5, interpolation="lower")
            usual = stock[key].join(middle, on=key)["price"]
            stock = stock.assign(price=stock["price"].fillna(usual))
    return STOCK.conform(stock).sort_values(["location", "item"], ignore_index=True)


def _has_match(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> np.ndarray:
    matches = rows[key].merge(others[key].drop_duplicates(), how="left", indicator=True)
    return (matches["_merge"] == "both").to_numpy(copy=True)
