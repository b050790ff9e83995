"""Empirical Bayes: cells borrow from their peers as far as the data show them to be alike.

Counts come in units of information, divided by their dispersion, so they vary like Poisson
counts. A cell's factor is gamma-distributed around the product of its groups' factors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma

from planning.demand.rates import Tally
from planning.jit import njit

SWEEPS = 3
PRIOR_CELLS = 2  # the assumed spread weighs as much as this many well-measured cells
SAMPLE = 4096  # cells that are enough to measure a spread
LOG_SHAPES = (math.log(1e-2), math.log(1e5))  # the gamma's shape is 1 / spread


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
    effects, variances = np.ones((len(labels), len(sold))), np.zeros((len(labels), len(sold)))
    # At first every difference is put down to the cells, and the groups have to earn their share.
    prior, spread = np.ones(len(sold)), measure_spread(sold, expected, assumed_spread)
    for _ in range(SWEEPS if groups else 0):
        for k, label in enumerate(labels):
            # However much a cell sells, it is only one draw from its group.
            weight = 1 / (1 + spread * expected * prior)
            prior = prior / effects[k]
            votes = Tally(sold, expected * prior).weighted(weight)
            effects[k], variances[k] = _from_peers(votes, label, assumed_spread)
            prior = prior * effects[k]
        spread = measure_spread(sold, expected * prior, assumed_spread)
    factor = prior * (sold + 1 / spread) / (expected * prior + 1 / spread)
    unsure = variances.sum(axis=0)
    return Pooled(factor.reshape(shape), prior.reshape(shape), spread, unsure.reshape(shape))


def _from_peers(
    votes: Tally, label: np.ndarray, assumed_spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's group factor and its variance, judged by the group's other cells alone."""
    sold, expected = (np.bincount(label, part) for part in votes)
    strength = 1 / measure_spread(sold, expected, assumed_spread)
    evidence = np.maximum(sold[label] - votes.sold, 0) + strength
    return evidence / (np.maximum(expected[label] - votes.expected, 0) + strength), 1 / evidence


def measure_spread(sold: np.ndarray, expected: np.ndarray, assumed: float) -> float:
    """The likeliest relative variance between cells, beyond counting noise."""
    cells = np.flatnonzero(expected > 0)
    if len(cells) > SAMPLE:
        cells = cells[_sample(len(cells))]
    sold, expected = sold[cells], expected[cells]
    shortfall, counts = expected - sold, sold[sold != 0]

    @cache
    def slope(log_shape: float) -> float:
        """Of the negative binomial's log-likelihood and the prior, flattened for the search."""
        shape = math.exp(log_shape)
        terms = (shortfall / (expected + shape) - np.log1p(expected / shape)).sum()
        likelihood = shape * (terms + digamma(counts + shape).sum() - len(counts) * digamma(shape))
        return math.asinh(likelihood + PRIOR_CELLS * (1 - shape * assumed) / 2)

    # The search steps out from the moments' estimate, which halves the slopes that it needs.
    excess = (shortfall @ shortfall - counts.sum()) / max(expected @ expected, 1e-12)
    near = min(max(-math.log(max(excess, assumed / 10)), LOG_SHAPES[0]), LOG_SHAPES[1])
    step = math.copysign(0.5, slope(near))
    while slope(far := min(max(near + step, LOG_SHAPES[0]), LOG_SHAPES[1])) * step > 0:
        if far in LOG_SHAPES:
            return math.exp(-far)
        near, step = far, 2 * step
    return math.exp(-brentq(slope, near, far, xtol=0.05))


@lru_cache(maxsize=16)
def _sample(cells: int) -> np.ndarray:
    return np.random.default_rng(0).integers(cells, size=SAMPLE)


def sum_by(label: np.ndarray, table: np.ndarray, count: int) -> np.ndarray:
    """A table's rows added up by label."""
    sums = np.zeros((count, table.shape[1]))
    _add_rows(sums, label.astype(np.int64), np.require(table, float, ["C", "W"]))
    return sums


@njit(cache=True, boundscheck=True)
def _add_rows(sums: np.ndarray, label: np.ndarray, table: np.ndarray) -> None:
    for row in range(len(label)):
        for column in range(table.shape[1]):
            sums[label[row], column] += table[row, column]


def ratio(above: np.ndarray | float, below: np.ndarray, otherwise: float = 0) -> np.ndarray:
    result = np.full(np.broadcast(above, below).shape, float(otherwise))
    return np.divide(above, below, out=result, where=below > 0)
