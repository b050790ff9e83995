"""What the operator's `demand` rules say, day by day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.rules import RuleKind
from planning.domain.tables.schema import PAIR


class RuledDemand(NamedTuple):
    """Rows that the same rules cover share a line of factors."""

    line: np.ndarray  # [row]
    factor: np.ndarray  # [line, day]

    @property
    def by_row(self) -> np.ndarray:
        return np.asarray(self.factor[self.line])


def ruled_demand(network: Network, rows: pd.DataFrame, calendar: Calendar) -> RuledDemand:
    """The factors for each row's `location` and `item`. Rules that overlap multiply.

    Without an `item` column, only the rules for whole machines count.
    """
    index = network.rule_index
    line, factor = np.zeros(len(rows), np.int64), np.ones((1, calendar.days))
    for rule in index.of(RuleKind.DEMAND):
        if (rule.item is None or "item" in rows) and len(rows) and (days := rule.days(calendar)):
            line, splits = pd.factorize(2 * line + index.covers(rule, rows))
            factor = factor[splits // 2]
            factor[np.ix_(splits % 2 == 1, days)] *= rule.value
    return RuledDemand(line, factor)


def ruled_machines(network: Network, vends: pd.DataFrame, calendar: Calendar) -> np.ndarray:
    """[machine, day] the factor on all that it sells. An item counts by its share of `vends`."""
    machines = network.machines.index
    whole = ruled_demand(network, machines.to_frame(), calendar).by_row
    if all(rule.item is None for rule in network.rule_index.of(RuleKind.DEMAND)):
        return whole
    sold = vends.groupby(PAIR, observed=True)["quantity"].sum().reset_index()
    sold = sold[sold["location"].isin(machines) & (sold["quantity"] > 0)]
    ruled, machine = ruled_demand(network, sold, calendar), machines.get_indexer(sold["location"])
    units = np.zeros((len(machines), len(ruled.factor)))
    np.add.at(units, (machine, ruled.line), sold["quantity"].to_numpy(float))
    total = units.sum(axis=1, keepdims=True)
    return np.divide(units @ ruled.factor, total, out=whole, where=total > 0)
