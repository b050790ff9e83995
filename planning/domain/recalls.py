"""Which machines may hold a recalled item."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from planning.domain.network import Network
from planning.domain.problem import Problem
from planning.domain.rules import Rule, RuleKind
from planning.domain.tables.schema import PAIR

SUSPECTED, CLEARED = "suspected", "cleared"  # in stock.csv's `recall` column


class Suspect(NamedTuple):
    location: str
    item: str
    rule: Rule


def recalled_pairs(network: Network) -> Iterator[tuple[Rule, pd.DataFrame]]:
    """Each recall that is in force within the horizon, with its `location` and `item` pairs."""
    for rule in network.rule_index.of(RuleKind.RECALL):
        if rule.days(network.calendar):
            items = network.catalogue.index if rule.item is None else [rule.item]
            pairs = pd.MultiIndex.from_product([network.machines.index, items], names=PAIR)
            rows = pairs.to_frame(index=False)
            yield rule, rows[network.rule_index.covers(rule, rows)]


def unknown_towers(network: Network, stock: pd.DataFrame, slots: pd.DataFrame) -> pd.Series:
    """By machine, the towers that no item of the stock has, and that are not listed as empty."""
    known = stock.groupby("location")["towers"].sum()
    known = known.add(slots.loc[slots["item"].isna(), "location"].value_counts(), fill_value=0)
    towers = network.machines["towers"]
    return (towers - known.reindex(towers.index, fill_value=0)).clip(lower=0).astype("int64")


def suspects(problem: Problem) -> Iterator[Suspect]:
    """Where a recall calls for a visit: the item is there, may be, or may be in an unknown coil."""
    network, stock = problem.network, problem.opening
    for rule, pairs in recalled_pairs(network):
        unknown = unknown_towers(network, stock, network.slots_on(network.settings.date))
        rows = pairs.merge(stock, "left", on=PAIR)
        may_hold = (rows["towers"] > 0) | (rows["location"].map(unknown) > 0)
        may_hold = (may_hold | (rows["recall"] == SUSPECTED)) & (rows["recall"] != CLEARED)
        for machine, item in rows.loc[may_hold | (rows["quantity"] > 0), PAIR].to_numpy():
            yield Suspect(machine, item, rule)
