"""The two families of demand, and what a sell-out says under each."""

from typing import NamedTuple

import numpy as np
from scipy import special

NEARLY_POISSON = 1 + 1e-6
STEADY = 0.8  # a dispersion that is clearly below the Poisson's 1


class Tail(NamedTuple):
    """Demand, given that it reached a count."""

    below: np.ndarray  # the chance that it would not have
    excess: np.ndarray  # its mean, less the unconditional mean
    square: np.ndarray  # its mean squared distance from the unconditional mean


def is_normal(mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """Where a rounded normal serves: far from zero, or steadier than any count can be."""
    clear_of_zero = np.where(variance < STEADY * mean, 1.5, 3) ** 2 * variance <= mean**2
    return (mean >= 1.5) & clear_of_zero


def chance_below(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The chance that demand is less than a count."""
    normal = special.ndtr((count - 0.5 - mean) / np.sqrt(variance))
    dispersion = np.maximum(variance / mean, NEARLY_POISSON)
    counted = special.betainc(mean / (dispersion - 1), np.maximum(count, 1e-9), 1 / dispersion)
    return np.where(count > 0, np.where(is_normal(mean, variance), normal, counted), 0)


def tail(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> Tail:
    result = np.empty((3, len(count)))
    normal = is_normal(mean, variance)
    for rows, family in ((normal, _normal_tail), (~normal, _count_tail)):
        result[:, rows] = family(count[rows], mean[rows], variance[rows])
    return Tail(*result)


def _normal_tail(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> Tail:
    sd = np.sqrt(variance)
    z = (count - 0.5 - mean) / sd
    hazard = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
    return Tail(special.ndtr(z), sd * hazard, variance * (1 + z * hazard))


def _count_tail(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> Tail:
    """A negative binomial's excess is dispersion × count × P(count) / P(count or more)."""
    dispersion = np.maximum(variance / mean, NEARLY_POISSON)
    size, miss = mean / (dispersion - 1), 1 - 1 / dispersion
    reached = special.betainc(count, size, miss)
    log_mass = count * np.log(miss) - size * np.log(dispersion) - special.betaln(count, size)
    # Far out in the tail both terms underflow, and demand is the count itself.
    remote = reached < 1e-200
    excess = dispersion * np.exp(log_mass) / np.where(remote, 1, reached)
    excess = np.where(remote, count - mean, excess)
    square = dispersion * mean + excess * (count - mean + dispersion - 1)
    return Tail(1 - reached, excess, square)
