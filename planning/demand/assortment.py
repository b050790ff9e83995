"""Which items each machine could sell, and at which prices."""

import numpy as np
import pandas as pd

from planning.demand.axes import Axes, positions
from planning.demand.intervals import Intervals
from planning.domain.history import Inventory
from planning.domain.network import PRICE_DECIMALS, Network
from planning.domain.rules import BANS, RuleKind

SPARE_CANDIDATES = 12  # items that a machine is offered beyond those that would fill its towers


def stocked_pairs(inventory: Inventory, axes: Axes) -> np.ndarray:
    stock = inventory.stock
    there = (stock["towers"] > 0).to_numpy(bool, na_value=False) | (stock["quantity"] > 0)
    keys = axes.pair_keys(stock)[there.to_numpy()]
    return np.unique(keys[keys >= 0])


def required_pairs(network: Network, axes: Axes) -> np.ndarray:
    """The pairs that a `must_stock` rule names."""
    keys = [np.empty(0, dtype=int)]
    for rule in network.rule_index.of(RuleKind.MUST_STOCK):
        if rule.item in axes.items:
            everywhere = axes.pair_key(np.arange(len(axes.machines)), axes.items.get_loc(rule.item))
            keys.append(everywhere[network.rule_index.covers(rule, axes.names(everywhere))])
    return np.unique(np.concatenate(keys))


def room_for_candidates(network: Network, inventory: Inventory, axes: Axes) -> np.ndarray:
    """How many items without towers each machine is offered."""
    used = inventory.stock["towers"].groupby(inventory.stock["location"]).sum()
    used = used.reindex(axes.machines, fill_value=0).to_numpy(int)
    return np.maximum(network.machines["towers"].to_numpy(int) - used, 0) + SPARE_CANDIDATES


def eligible_pairs(network: Network, inventory: Inventory, axes: Axes) -> np.ndarray:
    """[machine, item]: the item has a price there, fits a tower, and is not banned for good."""
    eligible = np.zeros((len(axes.machines), len(axes.items)), dtype=bool)
    prices = network.prices
    item, keys = positions(prices["item"], axes.items), axes.pair_keys(prices)
    eligible[:, item[prices["location"].isna().to_numpy() & (item >= 0)]] = True
    eligible.flat[keys[keys >= 0]] = True

    catalogue, slots = network.catalogue, inventory.slots
    today = pd.Timestamp(axes.calendar.date_of(axes.calendar.days))
    eligible[:, (catalogue["retired"] <= today).to_numpy()] = False
    for tower_type in catalogue["tower_type"].dropna().unique():
        having = slots.loc[slots["tower_type"] == tower_type, "location"]
        lacking = axes.machines.isin(slots["location"]) & ~axes.machines.isin(having)
        eligible[np.ix_(lacking, catalogue["tower_type"] == tower_type)] = False
    for rule in network.rule_index.of(*BANS):
        if not rule.is_dated:
            keys = np.flatnonzero(eligible)
            eligible.flat[keys[network.rule_index.covers(rule, axes.names(keys))]] = False
    return eligible


def untried_pairs(
    network: Network, intervals: Intervals, eligible: np.ndarray, room: np.ndarray, axes: Axes
) -> np.ndarray:
    """For each machine, the items that earn most elsewhere among those that `eligible` allows."""
    item, count = axes.item_of(intervals.key), len(axes.items)
    sold = np.bincount(item, intervals.sold, count)
    time = np.bincount(item, intervals.end - intervals.start, count)
    # A sale's worth of the fleet's average keeps one lucky sale from heading the list.
    rate = (sold + 1) / (time + (time.sum() + 1) / (sold.sum() + 1))
    price = network.prices.groupby("item")["price"].mean().reindex(axes.items, fill_value=0)
    order = np.argsort(-rate * (price - network.catalogue["unit_cost"]).to_numpy(), kind="stable")
    ranked = eligible[:, order]
    is_new = ranked & (time == 0)[order]  # a new product has no earnings to be ranked by
    first, first_new = (
        part.cumsum(axis=1, dtype=np.int32) <= room[:, None] for part in (ranked, is_new)
    )
    machine, rank = np.nonzero(ranked & first | is_new & first_new)
    return axes.pair_key(machine, order[rank])


def price_list(
    network: Network, inventory: Inventory, keys: np.ndarray, last_seen: np.ndarray, axes: Axes
) -> pd.DataFrame:
    """Every price that each pair may have: pair, price, and whether it is `usual` or `optional`.

    The usual price is the one on show. Without one it is the allowed price nearest to the last
    that was seen there, or else to what the item costs in other machines. The rest of prices.csv
    is optional. A price that is neither comes from a rule.
    """
    pairs = pd.DataFrame({"pair": np.arange(len(keys)), "key": keys, "item": axes.item_of(keys)})
    prices, stock = network.prices, inventory.stock
    listed = pd.DataFrame(
        {
            "key": axes.pair_keys(prices),
            "item": positions(prices["item"], axes.items),
            "price": prices["price"].to_numpy(),
        }
    )
    everywhere = listed[prices["location"].isna().to_numpy()].drop(columns="key")
    allowed = pd.concat(
        [pairs.merge(everywhere, on="item"), pairs.merge(listed.drop(columns="item"), on="key")],
        ignore_index=True,
    )[["pair", "price"]]

    on_show = stock["price"].groupby(axes.pair_keys(stock)).first().reindex(keys).to_numpy()
    known = pd.Series(np.where(np.isnan(on_show), last_seen, on_show))
    typical = known.fillna(known.groupby(pairs["item"]).transform("median")).to_numpy()
    target = pd.Series(typical[allowed["pair"]])
    target = target.fillna(allowed.groupby("pair")["price"].transform("median"))
    nearest = allowed.loc[(allowed["price"] - target).abs().groupby(allowed["pair"]).idxmin()]
    usual = known.to_numpy().round(PRICE_DECIMALS)
    usual[nearest["pair"]] = nearest["price"]
    usual = np.where(np.isnan(on_show), usual, on_show)

    parts = [pairs[["pair"]].assign(price=usual), allowed]
    parts += [
        pairs.loc[network.rule_index.covers(rule, axes.names(keys)), ["pair"]].assign(
            price=rule.value
        )
        for rule in network.rule_index.of(RuleKind.PRICE)
    ]
    menu = pd.concat(parts, keys=range(len(parts)), names=["part"]).dropna().reset_index("part")
    menu = menu[~menu.round({"price": PRICE_DECIMALS}).duplicated(["pair", "price"])]
    menu = menu.assign(usual=menu["part"] == 0, optional=menu["part"] == 1).drop(columns="part")
    return menu.sort_values(["pair", "price"], ignore_index=True)
