"""Empirical Bayes: cells borrow from their peers as far as the data show them to be alike.

Counts come in units of information, divided by their dispersion, so they vary like Poisson
counts. A cell's factor is gamma-distributed around the product of its groups' factors.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from planning.demand.rates import Tally

SWEEPS = 3
PRIOR_CELLS = 2  # the assumed spread weighs as much as this many well-measured cells
SAMPLE = 8192  # cells that are enough to measure a spread
SPREADS = (1e-5, 1e3)


@dataclass(frozen=True, eq=False)
class Pooled:
    factor: np.ndarray  # the posterior mean
    prior: np.ndarray  # what the cell's groups alone suggest
    spread: float  # the relative variance of cells around their prior
    prior_variance: np.ndarray  # relative, from not knowing the groups' factors exactly


def pool(tally: Tally, groups: Sequence[np.ndarray], assumed_spread: float) -> Pooled:
    """Each cell's factor on its expected count. A group gives every cell a label."""
    shape = tally.sold.shape
    sold, expected = tally.sold.ravel(), tally.expected.ravel()
    labels = [np.broadcast_to(group, shape).ravel() for group in groups]
    effects = [np.ones(label.max(initial=0) + 1) for label in labels]
    variances = [np.zeros(len(effect)) for effect in effects]
    prior, spread = np.ones(len(sold)), assumed_spread
    for _ in range(SWEEPS if groups else 1):
        for k, label in enumerate(labels):
            # However much a cell sells, it is only one draw from its group.
            weight = 1 / (1 + spread * expected * prior)
            prior = prior / effects[k][label]
            group_sold = np.bincount(label, sold * weight, len(effects[k]))
            group_expected = np.bincount(label, expected * prior * weight, len(effects[k]))
            strength = 1 / measure_spread(group_sold, group_expected, assumed_spread)
            effects[k] = (group_sold + strength) / (group_expected + strength)
            variances[k] = 1 / (group_sold + strength)
            prior = prior * effects[k][label]
        spread = measure_spread(sold, expected * prior, assumed_spread)
    factor = prior * (sold + 1 / spread) / (expected * prior + 1 / spread)
    unsure = sum(
        (v[label] for v, label in zip(variances, labels, strict=True)), np.zeros(len(sold))
    )
    return Pooled(factor.reshape(shape), prior.reshape(shape), spread, unsure.reshape(shape))


def measure_spread(sold: np.ndarray, expected: np.ndarray, assumed: float) -> float:
    """The relative variance between cells, beyond counting noise, by weighted moments."""
    cells = np.flatnonzero(expected > 0)
    if len(cells) > SAMPLE:
        cells = cells[np.random.default_rng(0).integers(len(cells), size=SAMPLE)]
    sold, expected = sold[cells], expected[cells]
    excess, scale = (sold - expected) ** 2 - expected, expected**2

    def imbalance(log_spread: float) -> float:
        spread = np.exp(log_spread)
        weight = (spread / (1 + spread * expected)) ** 2
        seen = weight @ excess + PRIOR_CELLS * assumed
        return seen / (spread * (weight @ scale + PRIOR_CELLS)) - 1

    low, high = np.log(SPREADS)
    if imbalance(high) >= 0:
        return SPREADS[1]
    if imbalance(low) <= 0:
        return SPREADS[0]
    return float(np.exp(brentq(lambda x: np.arcsinh(imbalance(x)), low, high, xtol=0.02)))


def sum_by(label: np.ndarray, table: np.ndarray, count: int) -> np.ndarray:
    """A table's rows added up by label."""
    width = table.shape[1]
    cells = (label[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, table.ravel(), count * width).reshape(count, width)


def ratio(above: np.ndarray, below: np.ndarray, otherwise: float = 0) -> np.ndarray:
    result = np.full(np.broadcast(above, below).shape, float(otherwise))
    return np.divide(above, below, out=result, where=below > 0)
