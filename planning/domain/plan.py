"""What to do: tower assignments, prices and transfers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from planning.domain.tables.plan import POSTED_PRICES, SWAPS, TOWERS, TRANSFERS


@dataclass(frozen=True, eq=False)
class Plan:
    """The plan's tables as pandas frames. `swaps` is None where the network names no slots."""

    towers: pd.DataFrame = field(default_factory=TOWERS.of)
    prices: pd.DataFrame = field(default_factory=POSTED_PRICES.of)
    transfers: pd.DataFrame = field(default_factory=TRANSFERS.of)
    swaps: pd.DataFrame | None = None

    def until(self, period: int) -> "Plan":
        """The plan cut off after a period."""

        def clipped(spans: pd.DataFrame) -> pd.DataFrame:
            begun = spans[spans["first_period"] <= period].reset_index(drop=True)
            return begun.assign(last_period=begun["last_period"].clip(upper=period))

        def before(rows: pd.DataFrame, column: str) -> pd.DataFrame:
            return rows[rows[column] <= period].reset_index(drop=True)

        return Plan(
            clipped(self.towers),
            clipped(self.prices),
            before(self.transfers, "arrival_period"),
            None if self.swaps is None else before(self.swaps, "period"),
        )

    def rolled(self, elapsed: int, periods: int) -> "Plan":
        """What is left after some periods, renumbered from 1 and fitted to a new horizon.

        The layout and prices that the plan ends with stay until the new horizon ends.
        """
        end = max(self.towers["last_period"].to_numpy().max(initial=0), elapsed + 1)

        def moved(spans: pd.DataFrame) -> pd.DataFrame:
            left = spans[spans["last_period"] > elapsed]
            return left.assign(
                first_period=(left["first_period"] - elapsed).clip(lower=1),
                last_period=(left["last_period"] - elapsed).mask(
                    left["last_period"] >= end, periods
                ),
            )

        coming = self.transfers[self.transfers["arrival_period"] > elapsed]
        transfers = coming.assign(arrival_period=coming["arrival_period"] - elapsed)
        return Plan(moved(self.towers), moved(self.prices), transfers).until(periods)

    @staticmethod
    def merge(plans: Sequence["Plan"]) -> "Plan":
        """One plan from plans for different machines. Their order makes no difference."""
        swaps = [plan.swaps for plan in plans if plan.swaps is not None]
        return Plan(
            TOWERS.merge(plan.towers for plan in plans),
            POSTED_PRICES.merge(plan.prices for plan in plans),
            TRANSFERS.merge(plan.transfers for plan in plans),
            SWAPS.merge(swaps) if swaps else None,
        )
