"""How far to trust the estimate for an item that has not proved itself at a machine."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from planning.demand.fitting import Fit
from planning.demand.pooling import ratio

NEWCOMER = 0.8  # the share of its peers' demand for a new machine, or an item just put in
# Operators stock what they expect to sell, so the items that they left out do worse than peers.
LEFT_OUT = 0.1
UNLUCKY = 0.1  # the quantile at which an untried item is judged
WEAK_SELLER = 0.1  # the quantile of its machine's own items that it may not outearn


def trusted_levels(fit: Fit) -> np.ndarray:
    """[pair] the units a day to plan on.

    An item that has left keeps its own estimate, fading as fast as its demand was seen to drift.
    """
    pairs, levels = fit.evidence.pairs, fit.levels
    own, tried = levels.path[:, -1], levels.tried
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


def _unlucky(spread: float) -> float:
    """A low quantile of a gamma factor with mean 1 and this variance."""
    return float(gammaincinv(1 / spread, UNLUCKY) * spread) if spread > 0 else 1.0
