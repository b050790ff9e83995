"""The variance of one period's demand, as a multiple of its mean."""

from dataclasses import dataclass

import numpy as np

from planning.demand.axes import run_ends
from planning.demand.censoring import SellOuts
from planning.demand.evidence import Evidence
from planning.demand.pooling import pool, ratio
from planning.demand.rates import Tally

ASSUMED, ASSUMED_WEIGHT = 1.2, 3.0
ASSUMED_SPREAD = 0.05
LEAST = 0.01


@dataclass(frozen=True, eq=False)
class Dispersion:
    by_pair: np.ndarray
    by_cell: np.ndarray  # [offer, period of the day]

    @classmethod
    def assumed(cls, evidence: Evidence) -> "Dispersion":
        cells = (len(evidence.offers), evidence.axes.calendar.periods_per_day)
        return cls(np.full(len(evidence.pairs), ASSUMED), np.full(cells, ASSUMED))


def fit_dispersion(
    evidence: Evidence, expected: np.ndarray, sell_outs: SellOuts, mean_variance: np.ndarray
) -> Dispersion:
    """Squared errors of whole periods over their means, pooled from the fleet down to the cell."""
    squares, means = _squared_errors(evidence, expected, sell_outs, mean_variance)
    fleet = (squares.sum() + ASSUMED * ASSUMED_WEIGHT) / (means.sum() + ASSUMED_WEIGHT)
    pairs, pair = evidence.pairs, evidence.offers.pair
    groups = [labels[:, None] for labels in (pairs.machine[pair], pairs.item[pair], pair)]
    pooled = pool(Tally(squares / fleet, means), groups, ASSUMED_SPREAD)
    by_cell = np.maximum(fleet * pooled.factor, LEAST)
    total, weight = (np.bincount(pair, w.sum(axis=1), len(pairs)) for w in (by_cell * means, means))
    return Dispersion(ratio(total, weight, otherwise=max(fleet, LEAST)), by_cell)


def _squared_errors(
    evidence: Evidence, expected: np.ndarray, sell_outs: SellOuts, mean_variance: np.ndarray
) -> Tally:
    """[offer, period] weighted sums of squared errors, and of means.

    `mean_variance` is each cell's relative uncertainty. The fitted means lie that much closer to
    the data than the true ones, so it is added back.
    """
    intervals = evidence.intervals
    pair_ends = run_ends(intervals.key)
    last, cell = np.flatnonzero(intervals.closes | pair_ends), evidence.cell
    error = (intervals.sold - expected) * (expected > 0)
    error[sell_outs.rows] = sell_outs.excess
    informed = expected * sell_outs.observed.share
    if len(last) < len(intervals):
        first = np.append(0, last[:-1] + 1)
        error, expected, informed = (np.add.reduceat(x, first) for x in (error, expected, informed))
        cell = cell[last]
    square = error**2 + mean_variance.take(cell) * informed**2
    # A pair's closing silence is many periods without a sale, not one huge error.
    silent = np.flatnonzero(pair_ends & (intervals.sold == 0))
    periods = (intervals.end[silent] - intervals.start[silent]) / evidence.axes.period
    square[np.searchsorted(last, silent)] /= np.maximum(periods, 1)
    np.add.at(square, np.searchsorted(last, sell_outs.rows), sell_outs.hidden_variance)

    # A count's square is a noisy measure where its mean is small. These weights make the sums
    # vary about as Poisson counts do, which is what pooling assumes.
    weight = 1 / (2 * expected + 2)
    sums = (np.bincount(cell, x * weight, mean_variance.size) for x in (square, expected))
    return Tally(*(x.reshape(mean_variance.shape) for x in sums))
