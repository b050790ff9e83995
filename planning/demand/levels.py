"""How much each pair sells in an average day, week by week."""

from dataclasses import dataclass

import numpy as np

from planning.demand.drift import follow
from planning.demand.evidence import Pairs
from planning.demand.pooling import pool, ratio, sum_by
from planning.demand.rates import Tally

ASSUMED_SPREAD = 0.5
BLIND_GUESS = 0.1  # units a day, where there is no sale at all to go by
FEWEST_MEMBERS = 3  # that sell, for a trend to be a group's and not their own
TREND_STRENGTH = 3.0  # units that hold a group's trend at 1


@dataclass(frozen=True, eq=False)
class Levels:
    path: np.ndarray  # [pair, week] units a day; the last week's is the forecast
    steady: np.ndarray  # [pair] units a day if nothing drifted
    pooled: np.ndarray  # [pair] what its machine and item alone suggest now
    trend: np.ndarray  # [pair, week] the drift that it shares with its machine, item and fleet
    spread: float  # the relative variance of pairs around `pooled`
    variance: np.ndarray  # [pair] the forecast's, relative
    keep: np.ndarray  # [pair] the weight that a week keeps a week later
    seen: np.ndarray  # [pair, week] whether it was on sale

    @property
    def tried(self) -> np.ndarray:
        """[pair] whether it was ever on sale."""
        return np.count_nonzero(self.seen, axis=1) > 0

    @property
    def drift_variance(self) -> float:
        """How far a typical pair's level moves over the weeks, as a relative variance."""
        weight = self.seen * self.steady[:, None]
        log_level = np.log(self.path)
        centre = ratio((weight * log_level).sum(axis=1), weight.sum(axis=1))
        return float(ratio((weight * (log_level - centre[:, None]) ** 2).sum(), weight.sum()))


def fit_levels(tally: Tally, pairs: Pairs, trend: np.ndarray | None) -> Levels:
    """From units and days on sale by pair and week. Without a trend so far, nothing drifts."""
    sold = tally.sold.sum(axis=1)
    days = (tally.expected if trend is None else tally.expected * trend).sum(axis=1)
    average = (sold.sum() + BLIND_GUESS) / (days.sum() + 1)
    peers = pool(Tally(sold, days * average), [pairs.machine, pairs.item], ASSUMED_SPREAD)
    steady, prior, strength = average * peers.factor, average * peers.prior, 1 / peers.spread

    if trend is None:
        trend = np.ones_like(tally.sold)
        path, keep = steady[:, None] * trend, np.ones(len(pairs))
        remembered = Tally(sold, days * prior)
    else:
        trend = _shared_trend(Tally(tally.sold, tally.expected * steady[:, None]), pairs)
        own = follow(Tally(tally.sold, tally.expected * prior[:, None] * trend), strength)
        path, keep, remembered = prior[:, None] * trend * own.path, own.keep, own.remembered
    borrowed = strength / (strength + remembered.expected)
    return Levels(
        path=path,
        steady=steady,
        pooled=prior * trend[:, -1],
        trend=trend,
        spread=peers.spread,
        variance=1 / (strength + remembered.sold) + borrowed**2 * peers.prior_variance,
        keep=keep,
        seen=tally.expected > 0,
    )


def _shared_trend(tally: Tally, pairs: Pairs) -> np.ndarray:
    """The fleet's trend among its machines, then each machine's and each item's on top of it."""
    trend, selling = np.ones_like(tally.sold), tally.sold.any(axis=1)
    fleet = np.zeros(len(pairs), dtype=int)
    for group, member in (
        (fleet, pairs.machine),
        (pairs.machine, pairs.item),
        (pairs.item, pairs.machine),
    ):
        count = group.max(initial=0) + 1
        sums = Tally(sum_by(group, tally.sold, count), sum_by(group, tally.expected * trend, count))
        width = member.max(initial=0) + 1
        members = np.bincount(
            np.unique((group * width + member)[selling]) // width, minlength=count
        )
        sums = sums.weighted(members[:, None] >= FEWEST_MEMBERS)
        trend *= follow(sums, TREND_STRENGTH, damped=True).path[group]
    return trend
