"""Tells when one network only narrows the choices that another leaves."""

from dataclasses import fields, replace

import pandas as pd

from planning.domain.network import Network
from planning.domain.rules import Rule, RuleKind

# These can bring a price or customers that were not there before.
_MAY_GAIN = (RuleKind.PRICE, RuleKind.DEMAND)
# What a night adds to the operator's tables, and what only records where a figure came from.
_UNCOMPARED = ["last_visit", "assumed"]


def only_restricts(old: Network, new: Network) -> bool:
    """Whether the two differ in nothing but rules that `new` adds, none of which can earn more."""
    before, after = (_rules(network) for network in (old, new))
    if not before <= after or any(rule.kind in _MAY_GAIN for rule in after - before):
        return False
    tables = {field.name for field in fields(Network)} - {"settings", "rules"}
    return old.settings == new.settings and all(
        _plain(getattr(old, name)).equals(_plain(getattr(new, name))) for name in tables
    )


def _rules(network: Network) -> set[Rule]:
    return {replace(rule, row=0) for rule in network.rule_list}


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns=_UNCOMPARED, errors="ignore").reset_index(drop=True)
