"""The prices that were seen, and the costs that are guessed from them."""

from typing import TypeVar

import pandas as pd

from planning.domain.prices import is_allowed
from planning.domain.tables.network import PRICES
from planning.domain.tables.schema import PAIR
from planning.draft.sightings import Sightings

Amount = TypeVar("Amount", float, pd.Series)

FALLBACK_PRICE = 2.0  # every guessed cost is a multiple of a price, so the scale changes no plan
UNITS_OF_A_REAL_PRICE = 10  # a past price that sold fewer was probably a discount or a slip
COST_SHARE_OF_PRICE = 0.5
DAILY_HOLDING_SHARE_OF_COST = 0.001
TRIP_COST_IN_PRICES = 6.0
SWAP_COST_IN_PRICES = 0.75


def shown_prices(sightings: Sightings) -> pd.DataFrame:
    """Each machine's last sighting of each item with a price."""
    return sightings.rows.dropna(subset="price").drop_duplicates(PAIR, keep="last")


def typical_price(sightings: Sightings, default_price: float | None) -> float:
    seen = shown_prices(sightings)["price"]
    return round(float(seen.median()), 2) if len(seen) else default_price or FALLBACK_PRICE


def guess_cost(price: float, multiple: float) -> float:
    """Two digits, so that it does not look measured."""
    return float(f"{price * multiple:.2g}")


def usual_prices(sightings: Sightings, default_price: float | None) -> pd.DataFrame:
    """One price for each item, allowed everywhere: the one that most machines last showed."""
    shown = shown_prices(sightings).groupby(["item", "price"])["timestamp"].agg(["size", "max"])
    ranked = shown.sort_values(["size", "max"]).reset_index().drop_duplicates("item", keep="last")
    seen = ranked.set_index("item")["price"].reindex(sightings.items)
    guess = default_price or typical_price(sightings, None)
    prices = pd.DataFrame(
        {"price": seen.fillna(guess), "assumed": seen.isna().map({True: "price"})}
    )
    return PRICES.conform(prices.reset_index())


def draft_prices(sightings: Sightings, usual: pd.DataFrame) -> pd.DataFrame:
    """Besides the usual prices, each machine's own: the one on show and those it has tried."""
    units = sightings.rows.groupby([*PAIR, "price"], as_index=False)["sold"].sum()
    tried = units[units["sold"] >= UNITS_OF_A_REAL_PRICE]
    own = PRICES.concat([shown_prices(sightings)[[*PAIR, "price"]], tried]).drop_duplicates()
    prices = PRICES.concat([usual, own[~is_allowed(own, usual)]])
    return prices.sort_values(["item", "location", "price"], na_position="first", ignore_index=True)


def holding_cost(unit_cost: Amount, period_hours: int) -> Amount:
    return unit_cost * DAILY_HOLDING_SHARE_OF_COST * period_hours / 24


def item_costs(usual: pd.DataFrame, period_hours: int) -> pd.DataFrame:
    """item, unit_cost and holding_cost."""
    cost = (usual["price"] * COST_SHARE_OF_PRICE).round(2)
    holding = holding_cost(cost, period_hours).round(6)
    return usual[["item"]].assign(unit_cost=cost, holding_cost=holding)
