"""How a pair's demand is shared among the weekdays, or among the hours of a day."""

from dataclasses import dataclass

import numpy as np

from planning.demand.evidence import Pairs
from planning.demand.pooling import pool, ratio
from planning.demand.rates import Tally

WEEKDAY_SPREAD = 0.03
HOUR_SPREAD = 0.3


@dataclass(frozen=True, eq=False)
class Pattern:
    factor: np.ndarray  # [pair, part], 1 on average
    spread: float = 0.0  # the relative variance of pairs around their peers' pattern

    @classmethod
    def flat(cls, pairs: int, parts: int) -> "Pattern":
        return cls(np.ones((pairs, parts)))


def fit_pattern(tally: Tally, pairs: Pairs, last: Pattern, assumed_spread: float) -> Pattern:
    """The fleet's pattern, bent to the machine's, the item's and the pair's own.

    `tally` holds the counts expected under the last pattern. Each pair's are scaled to its own
    total, so that an error in its level does not pass for a pattern.
    """
    parts = last.factor.shape[1]
    scale = ratio(tally.sold.sum(axis=1), tally.expected.sum(axis=1))[:, None]
    part = np.arange(parts)
    groups = [part, pairs.machine[:, None] * parts + part, pairs.item[:, None] * parts + part]
    pooled = pool(Tally(tally.sold, tally.expected * scale / last.factor), groups, assumed_spread)
    return Pattern(pooled.factor / pooled.factor.mean(axis=1, keepdims=True), pooled.spread)
