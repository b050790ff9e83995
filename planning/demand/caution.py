"""How far to trust the estimate for an item that has not proved itself at a machine."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from planning.demand.fitting import Fit
from planning.demand.pooling import ratio
from planning.domain.history import LONGEST_DOUBT

NEWCOMER = 0.8  # the share of its peers' demand for a new machine, or an item just put in
# Operators stock what they expect to sell, so the items that they left out do worse than peers.
LEFT_OUT = 0.1
UNLUCKY = 0.1  # the quantile at which an untried item is judged
WEAK_SELLER = 0.1  # the quantile of its machine's own items that it may not outearn
MOST_UNSOLD = 4.6  # units expected, of which none sells one time in a hundred


def trusted_levels(fit: Fit) -> np.ndarray:
    """[pair] the units a day to plan on.

    An item that has left keeps its own estimate, fading as fast as its demand was seen to drift.
    """
    pairs, levels = fit.evidence.pairs, fit.levels
    own, tried = levels.path[:, -1] * _allowed_by_silence(fit), levels.tried
    untried = LEFT_OUT * _unlucky(levels.spread) * _unlucky(fit.hours.spread) * levels.pooled
    margin = fit.evidence.margin
    earnings = pd.Series(np.where(pairs.stocked & (margin > 0), own * margin, np.nan))
    weak = earnings.groupby(pairs.machine).quantile(WEAK_SELLER).reindex(pairs.machine).to_numpy()
    untried = np.fmin(untried, ratio(weak, margin, otherwise=np.inf))

    weeks_away = levels.seen[:, ::-1].argmax(axis=1)
    faded = own - np.maximum(own - untried, 0) * (1 - levels.keep**weeks_away)
    has_begun = np.bincount(pairs.machine, tried | pairs.stocked)[pairs.machine] > 0
    return np.select(
        [tried & pairs.stocked, tried, pairs.stocked | pairs.required | ~has_begun],
        [own, faded, NEWCOMER * own],
        untried,
    )


def _allowed_by_silence(fit: Fit) -> np.ndarray:
    """[pair] the share of its level that weeks on sale without a single sale leave credible.

    Pooling cannot be relied on for this: a burst makes an item's own sales count for little.
    """
    evidence, count = fit.evidence, len(fit.evidence.pairs)
    intervals, pair = evidence.intervals, evidence.offers.pair[evidence.offer]
    sold, last_sale = intervals.sold > 0, np.zeros(count, intervals.end.dtype)
    np.maximum.at(last_sale, pair[sold], intervals.end[sold])
    silent = intervals.start >= last_sale[pair]
    seconds, expected = (
        np.bincount(pair[silent], amount[silent], count)
        for amount in (intervals.end - intervals.start, fit.rates.expected(evidence))
    )
    is_long = seconds > LONGEST_DOUBT.total_seconds()
    return np.where(is_long, MOST_UNSOLD / np.maximum(expected, MOST_UNSOLD), 1)


def _unlucky(spread: float) -> float:
    """A low quantile of a gamma factor with mean 1 and this variance."""
    return float(gammaincinv(1 / spread, UNLUCKY) * spread) if spread > 0 else 1.0
