"""The price on show for each item at each machine."""

from collections import defaultdict
from statistics import median_low

import numpy as np
import pandas as pd

from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.tables.network import STOCK
from planning.inventory.issued import MACHINE_DAY, PLANNED_VISIT
from planning.inventory.records import NEVER
from planning.inventory.roster import MACHINE_ITEM, among, keys
from planning.inventory.visits import Visits

EVERYWHERE, SOMEWHERE = "", None


def last_prices(pairs: pd.DataFrame, *sources: pd.DataFrame) -> np.ndarray:
    """Each numbered pair's latest price in any source. At one instant, a later source wins."""
    wanted = keys(pairs, MACHINE_ITEM)
    prices, times = np.full(len(pairs), np.nan), np.full(len(pairs), NEVER)
    for rows in sources:
        pair, time = wanted.get_indexer(keys(rows, MACHINE_ITEM)), rows["time"].to_numpy()
        price = rows["price"].to_numpy()
        priced = (pair >= 0) & ~np.isnan(price)
        np.maximum.at(times, pair[priced], time[priced])
        newest = np.flatnonzero(priced)[time[priced] == times[pair[priced]]]
        prices[pair[newest]] = price[newest]
    return prices.round(PRICE_DECIMALS)


def set_by_drivers(posted: pd.DataFrame, visits: Visits, now: int) -> pd.DataFrame:
    """A plan's prices where they are set by hand: from when the driver left, if one came."""
    made = pd.concat([visits.confirmed, visits.presumed])[[*PLANNED_VISIT, "since"]]
    posted = posted[~among(posted, visits.unrecorded, MACHINE_DAY)]
    posted = posted.rename(columns={"first_period": "period"})
    left = posted[PLANNED_VISIT].merge(made.astype({"since": "Int64"}), "left")["since"]
    left = np.minimum(left.to_numpy(np.int64, na_value=NEVER), now - 1)
    return posted.assign(time=np.maximum(posted["time"], left))


def priced_stock(network: Network, stock: pd.DataFrame) -> pd.DataFrame:
    """A stock table in which every item with towers has a price: if unknown, a middling one.

    An item that has left keeps its row if its last price is allowed, so that it would come back
    at that price.
    """
    offers: dict[tuple[str | None, str], list[float]] = defaultdict(list)
    listed = network.prices.fillna({"location": EVERYWHERE}).round({"price": PRICE_DECIMALS})
    for location, item, price in zip(
        *(listed[c].tolist() for c in ("location", "item", "price")), strict=True
    ):
        offers[location, item].append(price)
        offers[SOMEWHERE, item].append(price)

    prices, kept = stock["price"].to_numpy(copy=True), stock["towers"].to_numpy() > 0
    locations, items = stock["location"].tolist(), stock["item"].tolist()
    for row in np.flatnonzero(np.isnan(prices) == kept):
        own, general = offers[locations[row], items[row]], offers[EVERYWHERE, items[row]]
        if not kept[row]:
            kept[row] = prices[row] in own + general
        elif offered := own or general or offers[SOMEWHERE, items[row]]:
            prices[row] = median_low(offered)
    stock = STOCK.conform(stock.assign(price=prices)[kept])
    return stock.sort_values(["location", "item"], ignore_index=True)
