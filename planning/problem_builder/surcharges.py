"""One price where a machine charges two at once, as for cash and card."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planning.domain.calendar import local_dates
from planning.domain.history import History
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.prices import is_allowed
from planning.domain.tables.schema import PAIR

LARGEST_SHARE = 0.3  # of the lower price; a greater difference is no surcharge
# A surcharge makes an item's price go up and down within a day, which a price change does not.
FEWEST_EACH_WAY, LEAST_FREQUENCY = 3, 0.05  # of the sales that follow one of the same day
UNIT = 10**PRICE_DECIMALS  # prices are compared as whole numbers


def without_surcharges(network: Network, history: History) -> History:
    """The history with each sale at the lower of its two prices, or at the one that is allowed."""
    vends = history.vends
    sales = _priced_sales(vends, network.settings.timezone)
    if sales.empty or not sales["step"].any():
        return history
    surcharge = _surcharges(network, sales).reindex(sales["location"]).to_numpy()
    if (sales := sales.assign(surcharge=surcharge).dropna(subset="surcharge")).empty:
        return history
    # The step into this run of equal prices; for an item's first run, the step out of it, reversed.
    steps = sales["step"].where(sales["step"] != 0).groupby(sales["pair"])
    step = steps.ffill().fillna(-steps.bfill())
    price = sales["price"] - sales["surcharge"].where(step == sales["surcharge"], 0)
    for other in price - sales["surcharge"], price + sales["surcharge"]:
        instead = ~_is_allowed(network, sales, price) & _is_allowed(network, sales, other)
        price = price.mask(instead, other)
    prices = vends["price"].to_numpy(copy=True)
    prices[sales["row"]] = price / UNIT
    return replace(history, vends=vends.assign(price=prices))


def _priced_sales(vends: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """By pair and time, each with its `step` from the last price, and if that was `same_day`."""
    rows = np.flatnonzero(vends["paid"] & (vends["price"] > 0))
    pair = vends.groupby(PAIR, observed=True, sort=False).ngroup().to_numpy()
    rows = rows[np.argsort(pair[rows], kind="stable")]
    sales = vends[[*PAIR, "timestamp", "price"]].iloc[rows].reset_index(drop=True)
    price, follows = (sales["price"] * UNIT).round(), np.diff(pair[rows], prepend=-1) == 0
    dates = local_dates(sales.pop("timestamp"), timezone)
    same_day = follows & (dates.diff() == pd.Timedelta(0))
    step = price.diff().where(follows, 0)
    return sales.assign(row=rows, pair=pair[rows], price=price, step=step, same_day=same_day)


def _surcharges(network: Network, sales: pd.DataFrame) -> pd.Series:
    """By machine, its usual step. One that sells too little to tell goes by the fleet's."""
    compared = sales[sales["same_day"]]
    flips = compared[compared["step"] != 0]
    before = flips["price"] - flips["step"]
    likely = flips["step"].abs() <= LARGEST_SHARE * np.minimum(flips["price"], before)
    if network.settings.price_changes == "period":  # then a plan may have asked for both
        likely &= ~(
            _is_allowed(network, flips, flips["price"]) & _is_allowed(network, flips, before)
        )
    flips = flips[likely]

    def usual_step(steps: pd.Series, comparisons: int) -> float:
        size = steps.abs().mode().min()
        up, down = (steps == size).sum(), (steps == -size).sum()
        is_usual = min(up, down) >= FEWEST_EACH_WAY and up + down >= LEAST_FREQUENCY * comparisons
        return float(size) if is_usual else np.nan

    counts = compared["location"].value_counts()
    own = {
        machine: usual_step(steps, counts[machine])
        for machine, steps in flips.groupby("location", observed=True)["step"]
    }
    machines = network.machines.index
    too_few = counts.reindex(machines, fill_value=0) < 2 * FEWEST_EACH_WAY / LEAST_FREQUENCY
    found = pd.Series(own, machines, float)
    return found.mask(found.isna() & too_few, usual_step(flips["step"], len(compared)))


def _is_allowed(network: Network, sales: pd.DataFrame, price: pd.Series) -> np.ndarray:
    """`price` is a whole number, by `UNIT`. Each distinct offer is looked up once."""
    listed = network.prices.assign(price=(network.prices["price"] * UNIT).round())
    offers = sales[PAIR].assign(price=price).groupby([*PAIR, "price"], observed=True)
    found = is_allowed(offers.size().index.to_frame(index=False), listed)
    return np.asarray(found.to_numpy()[offers.ngroup()])
