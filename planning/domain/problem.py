"""One planning problem: a network, its opening stock and its demand."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from planning.domain.calendar import Calendar
from planning.domain.network import Network
from planning.domain.settings import Settings
from planning.domain.tables.alerts import ALERTS
from planning.domain.tables.network import DAY_FACTORS, ON_ORDER, STOCK
from planning.domain.tables.trials import TRIALS


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    stock: pd.DataFrame  # of the machines
    demand: pd.DataFrame
    depot_stock: pd.DataFrame = field(default_factory=STOCK.of)  # an item without a row is ample
    on_order: pd.DataFrame = field(default_factory=ON_ORDER.of)
    alerts: pd.DataFrame = field(default_factory=ALERTS.of)
    trials: pd.DataFrame = field(default_factory=TRIALS.of)
    day_factors: pd.DataFrame = field(default_factory=DAY_FACTORS.of)

    @property
    def settings(self) -> Settings:
        return self.network.settings

    @property
    def calendar(self) -> Calendar:
        return self.network.calendar

    @cached_property
    def opening(self) -> pd.DataFrame:
        """The stock table with every blank `towers` set to the fewest that hold the stock."""
        fewest = self.network.capacity.fewest_towers(self.stock)
        return self.stock.assign(towers=self.stock["towers"].fillna(fewest).astype("int64"))
