"""Reconciles the prices that machines show with those that the operator allows."""

from dataclasses import replace

import pandas as pd

from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.notices import Cause, Notice
from planning.domain.rules import RuleKind
from planning.domain.tables.network import PRICES
from planning.domain.tables.schema import PAIR


def _with_ruled_prices(network: Network) -> Network:
    """A `price` rule that is in force in the horizon allows its own price."""
    ruled = [
        {"item": item, "price": rule.value, "location": location}
        for rule in network.rule_index.of(RuleKind.PRICE)
        if rule.days(network.calendar)
        for location in network.rule_index.named_by(rule)
        for item in ([rule.item] if rule.item else network.catalogue.index)
    ]
    return _allowing(network, PRICES.of(ruled))


def reconcile_prices(
    network: Network, stock: pd.DataFrame
) -> tuple[Network, pd.DataFrame, list[Notice]]:
    """Move each price on show to the nearest allowed one, since no plan may name another.

    Where an item has no allowed price at a machine, the one on show is all there is to go by.
    """
    network = _with_ruled_prices(network)
    shown = stock.dropna(subset="price")[[*PAIR, "price"]].reset_index(names="row")
    allowed = network.prices[[*PAIR, "price"]].rename(columns={"price": "allowed"})
    everywhere = allowed["location"].isna()
    options = pd.concat(
        [
            shown.merge(allowed[everywhere].drop(columns="location"), on="item"),
            shown.merge(allowed[~everywhere], on=PAIR),
        ]
    )
    options["distance"] = (options["price"] - options["allowed"]).abs().round(PRICE_DECIMALS)
    nearest = options.sort_values(["distance", "allowed"]).drop_duplicates("row").set_index("row")
    unlisted = shown[~shown["row"].isin(nearest.index)]
    forbidden = nearest[(nearest["distance"] > 0) & (stock.loc[nearest.index, "towers"] > 0)]
    by_hand = not network.settings.remote_prices
    return (
        _allowing(network, PRICES.conform(unlisted)),
        stock.assign(price=nearest["allowed"].reindex(stock.index).fillna(stock["price"])),
        [_price_notice(machine, rows, by_hand) for machine, rows in forbidden.groupby("location")],
    )


def _allowing(network: Network, prices: pd.DataFrame) -> Network:
    merged = PRICES.concat([network.prices, prices])
    return replace(network, prices=merged.drop_duplicates([*PAIR, "price"]))


def _price_notice(machine: str, rows: pd.DataFrame, for_driver: bool) -> Notice:
    listed = "; ".join(
        f"{row.item} sells at {row.price:g} and is planned at {row.allowed:g}"
        for row in rows.sort_values("item").itertuples()
    )
    text = f"{listed}. Set the planned price, or allow the other in prices.csv."
    return Notice(
        level="warning", text=text, location=machine, cause=Cause.PRICES, for_driver=for_driver
    )
