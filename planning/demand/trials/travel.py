"""How well an item travels: how it sells in a machine that the operator had left it out of.

There it either has no customers, or sells a multiple of what its peers suggest. The chance of
customers and the multiple are each item's own. Their priors are the fleet's, so every trial also
says something about the items that are still to be tried. All is summed over grids.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax

CHANCES = np.linspace(-3.6, 3.6, 13)  # as log odds
MULTIPLES = np.geomspace(0.1, 10, 21)
# Operators stock what they expect to sell, so what they left out does worse than its peers.
MULTIPLE = 0.65
CHANCE_SD, MULTIPLE_SD = 0.8, 0.25  # between items, in log odds and in logarithms
FLEET_SHIFTS = np.linspace(-3, 3, 9)  # in sds, by which a whole fleet may differ
FLEET_CHANCE_SD, FLEET_MULTIPLE_SD = 0.5, 0.2
STRAY = 0.02  # of its peers' demand, where an item has no customers
LEAST_SPREAD = 0.2  # no item is as predictable in a new machine as in its old ones


class Placings(NamedTuple):
    """A row for each item at a machine that it was left out of, whether tried there or not."""

    item: np.ndarray
    sold: np.ndarray  # these two are divided by the dispersion
    expected: np.ndarray  # by its peers; 0 if it was not tried
    chance: np.ndarray  # of customers, before any trial


class Travel(NamedTuple):
    """For each placing, given every trial so far."""

    chance: np.ndarray  # that the item has customers there
    multiple: np.ndarray  # its demand if it has, over what its peers suggest
    variance: np.ndarray  # the multiple's, relative


def measure_travel(placings: Placings, doubt: np.ndarray, spread: float) -> Travel:
    """`doubt` is by item: the relative variance of what its peers suggest."""
    item, sold, expected, assumed = placings
    shape, tried = 1 / max(spread, LEAST_SPREAD), expected > 0
    chances = expit(logit(assumed)[:, None] + CHANCES)

    counts, means = sold[tried, None], expected[tried, None]
    with_customers = _log_count(counts, means * MULTIPLES, shape)
    without = _log_count(counts, means * STRAY, shape)
    hit = np.log(chances[tried, :, None]) + with_customers[:, None]
    either = np.logaddexp(hit, (np.log1p(-chances[tried]) + without)[:, :, None])
    score = np.zeros((len(doubt), len(CHANCES), len(MULTIPLES)))
    np.add.at(score, item[tried], either)
    belief = _belief(softmax(score, axis=(1, 2)), doubt)

    chance = (chances * belief.sum(axis=2)[item]).sum(axis=1)
    multiple, square = ((belief.sum(axis=1) @ MULTIPLES**power)[item] for power in (1, 2))
    variance = square * (1 + 1 / shape) / multiple**2 - 1
    own = (belief[item[tried]] * np.exp(hit - either)).sum(axis=1) + 1e-300
    level = MULTIPLES * (shape + counts) / (shape + means * MULTIPLES)
    chance[tried] = own.sum(axis=1)
    multiple[tried] = (own * level).sum(axis=1) / chance[tried]
    variance[tried] = 1 / (1 / variance[tried] + sold[tried])
    return Travel(chance, multiple, variance)


def _belief(likelihood: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """[item, chance, multiple] the posterior, over every way in which the fleet may differ."""
    shifts = FLEET_SHIFTS[:, None]
    of_chance = _normal(CHANCES - shifts * FLEET_CHANCE_SD, CHANCE_SD**2)
    variance = (MULTIPLE_SD**2 + np.log1p(doubt))[:, None, None]
    centre = np.log(MULTIPLE) + shifts * FLEET_MULTIPLE_SD - variance / 2
    of_multiple = _normal(np.log(MULTIPLES) - centre, variance)
    evidence = of_chance @ likelihood @ of_multiple.transpose(0, 2, 1) + 1e-300
    fleet = softmax(np.log(evidence).sum(axis=0) - (shifts**2 + shifts.T**2) / 2)
    return likelihood * (of_chance.T @ (fleet / evidence) @ of_multiple)


def _normal(gap: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
    return softmax(-(gap**2) / (2 * variance), axis=-1)


def _log_count(count: np.ndarray, mean: np.ndarray, shape: float) -> np.ndarray:
    """The negative binomial's log-likelihood, less what depends on the count alone."""
    return count * np.log(mean / (shape + mean)) - shape * np.log1p(mean / shape)
