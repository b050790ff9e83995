"""What each interval says about demand, when a sell-out gives only a lower bound."""

from dataclasses import dataclass

import numpy as np

from planning.demand.evidence import Evidence
from planning.demand.families import tail
from planning.demand.intervals import Intervals
from planning.demand.rates import Observed

CREDIBLE = 2.0  # times the most that a cell ever sold in one interval
LEAST_WEIGHT = 0.25  # of the units sold; it damps the steps where the likelihood is flat


@dataclass(frozen=True, eq=False)
class SellOuts:
    """The intervals that ended with nothing left, and their demand under the fit so far."""

    rows: np.ndarray
    excess: np.ndarray  # mean demand given the sell-out, less the expected demand
    hidden_variance: np.ndarray  # of demand, given the sell-out
    observed: Observed  # for all intervals


def at_face_value(intervals: Intervals) -> Observed:
    return Observed(intervals.sold.astype(np.float32), np.ones(len(intervals), dtype=np.float32))


def weigh_sell_outs(evidence: Evidence, expected: np.ndarray, dispersion: np.ndarray) -> SellOuts:
    """Replace each sell-out by plain counts with the same score and information.

    Fitting to those is a Newton step on the censored likelihood. A tower that empties early
    counts for little; one that empties against the odds counts almost as an exact reading.
    `dispersion` is by cell.
    """
    intervals = evidence.intervals
    rows = np.flatnonzero(intervals.sold_out)
    rows = rows[(expected[rows] > 0) & (intervals.sold[rows] > 0)]
    count, mean = intervals.sold[rows].astype(float), expected[rows]
    variance = dispersion.flat[evidence.cell[rows]] * mean
    below, excess, square = tail(count, mean, variance)
    hidden = np.maximum(square - excess**2, 0)
    damping = LEAST_WEIGHT * np.minimum(count / mean, 1)
    share = np.maximum.reduce([1 - hidden / variance, below, damping])
    observed = at_face_value(intervals)
    # Sell-outs alone have no likeliest rate: more is always likelier. So the rate is drawn back.
    credible = np.minimum(mean, CREDIBLE * evidence.most_sold[evidence.cell[rows]])
    observed.sold[rows], observed.share[rows] = share * credible + excess, share
    return SellOuts(rows, excess, hidden, observed)
