"""What a count of demand does beyond a level, from its mean and variance alone."""

import numpy as np
import numpy.typing as npt
from scipy.special import betainc

Figures = npt.NDArray[np.float64]

LEAST_MEAN = 1e-9
LEAST_SPREAD = 1 + 1e-6  # a negative binomial this close to its mean is a Poisson


def expected_shortfall(mean: Figures, variance: Figures, level: Figures) -> Figures:
    """The units asked for beyond the level."""
    return _beyond(mean, variance, level)[0]


def shortfall_once_reached(mean: Figures, variance: Figures, level: Figures) -> Figures:
    """The same, given that demand reached the level, as it has when an item sells out."""
    shortfall, reached = _beyond(mean, variance, level)
    return np.where(reached > 1e-100, shortfall / reached.clip(1e-100), 0.0)


def _beyond(mean: Figures, variance: Figures, level: Figures) -> tuple[Figures, Figures]:
    mean = np.maximum(mean, LEAST_MEAN)
    spread = np.maximum(variance / mean, LEAST_SPREAD)
    shape = mean / (spread - 1)

    def at_least(units: Figures, shape: Figures) -> Figures:
        return np.where(units > 0, betainc(units.clip(LEAST_MEAN), shape, 1 - 1 / spread), 1.0)

    shortfall = mean * at_least(level, shape + 1) - level * at_least(level + 1, shape)
    return shortfall.clip(0), at_least(level, shape)
