"""A plan with what the planner can say about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import pandas as pd

from planning.domain.conflict import Conflict, merged
from planning.domain.notices import Notice
from planning.domain.plan import Plan
from planning.domain.rules import Waiver
from planning.domain.tables.plan import METHODS, PRICE_ADVICE, VISIT_VALUES


class PriceAdvice(NamedTuple):
    """A row of `Solution.price_advice`."""

    location: str
    item: str
    price: float
    better_price: float
    gain: float


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    # Profit over the horizon in each scenario that the search never saw; none for a fallback.
    profits: npt.NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    visit_values: pd.DataFrame = field(default_factory=VISIT_VALUES.of)
    methods: pd.DataFrame = field(default_factory=METHODS.of)
    price_advice: pd.DataFrame = field(default_factory=PRICE_ADVICE.of)
    waivers: frozenset[Waiver] = frozenset()
    notices: tuple[Notice, ...] = ()
    conflicts: tuple[Conflict, ...] = ()  # between rules; each was settled by a waiver

    @property
    def expected_profit(self) -> float | None:
        return float(self.profits.mean()) if self.profits.size else None

    @property
    def profit_range(self) -> tuple[float, float] | None:
        """Nine scenarios in ten earn between these two amounts."""
        if not self.profits.size:
            return None
        low, high = np.quantile(self.profits, [0.05, 0.95])
        return float(low), float(high)

    @property
    def cut_short(self) -> bool:
        return bool(self.methods["cut_short"].any())

    @staticmethod
    def merge(parts: Sequence["Solution"]) -> "Solution":
        """One solution from solutions for different machines, judged on equally many scenarios."""
        return Solution(
            Plan.merge([part.plan for part in parts]),
            np.sum([part.profits for part in parts], axis=0),
            VISIT_VALUES.merge(part.visit_values for part in parts),
            METHODS.merge(part.methods for part in parts),
            PRICE_ADVICE.merge(part.price_advice for part in parts),
            frozenset().union(*(part.waivers for part in parts)),
            tuple(dict.fromkeys(notice for part in parts for notice in part.notices)),
            tuple(merged(conflict for part in parts for conflict in part.conflicts)),
        )
