"""What each interval says about demand, when a sell-out gives only a lower bound."""

from dataclasses import dataclass

import numpy as np

from planning.demand.families import tail
from planning.demand.intervals import Intervals
from planning.demand.rates import Observed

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


def weigh_sell_outs(
    intervals: Intervals, expected: np.ndarray, rows: np.ndarray, dispersion: np.ndarray
) -> SellOuts:
    """Replace each sell-out by plain counts with the same score and information.

    Fitting to those is a Newton step on the censored likelihood. A tower that empties early
    counts for little; one that empties against the odds counts almost as an exact reading.
    """
    count, mean = intervals.sold[rows].astype(float), expected[rows]
    variance = dispersion * mean
    below, excess, square = tail(count, mean, variance)
    hidden = np.maximum(square - excess**2, 0)
    damping = LEAST_WEIGHT * np.minimum(count / mean, 1)
    share = np.maximum.reduce([1 - hidden / variance, below, damping])
    observed = at_face_value(intervals)
    observed.sold[rows], observed.share[rows] = share * mean + excess, share
    return SellOuts(rows, excess, hidden, observed)
