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
    peers: np.ndarray  # [pair, part] the pattern that the pair's peers suggest
    spread: float  # the relative variance of pairs around that

    @classmethod
    def flat(cls, pairs: int, parts: int) -> "Pattern":
        return cls(np.ones((pairs, parts)), np.ones((pairs, parts)), 0.0)


def fit_pattern(tally: Tally, pairs: Pairs, last: Pattern, assumed_spread: float) -> Pattern:
    """The fleet's pattern, bent to the machine's, the item's and the pair's own.

    `tally` holds the counts expected under the last pattern. Each pair's are scaled to its own
    total, so that an error in its level does not pass for a pattern.
    """
    sold, exposure = tally.without(last.factor)
    scale = ratio(sold.sum(axis=1), (exposure * last.peers).sum(axis=1))[:, None]
    parts = last.factor.shape[1]
    part = np.arange(parts)
    groups = [part, pairs.machine[:, None] * parts + part, pairs.item[:, None] * parts + part]
    pooled = pool(Tally(sold, exposure * scale), groups, assumed_spread)
    factor, peers = (p / p.mean(axis=1, keepdims=True) for p in (pooled.factor, pooled.prior))
    return Pattern(factor, peers, pooled.spread)
