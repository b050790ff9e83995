"""How demand answers to price. Only changes within one machine count as evidence."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from planning.demand.axes import run_starts
from planning.demand.evidence import PRICE_BANDS, Evidence
from planning.demand.pooling import pool, ratio
from planning.demand.rates import Tally

# Before any evidence, the fleet's elasticity is 1 ± 1 and an item's lies within ± 0.6 of it.
ELASTICITY, FLEET_VARIANCE, ITEM_VARIANCE = 1.0, 1.0, 0.36
KNOWN_VARIANCE = 0.64  # an item's elasticity counts as known once its variance is below this
SPELL_VARIANCE = 0.05**2  # demand differs this much between two spells, whatever their prices
ASSUMED_SPREAD = 0.01
LARGEST_EFFECT = 3.0  # in logarithms
NEWTON_STEPS = 4


@dataclass(frozen=True, eq=False)
class Response:
    factor: np.ndarray  # [offer] relative to the pair's demand at its average price
    variance: np.ndarray  # [offer] the factor's, relative
    supported: np.ndarray  # [offer] whether the evidence reaches this price
    weight: np.ndarray  # [offer] the share of its sales' information that is about price


def vary(evidence: Evidence) -> np.ndarray:
    """[offer] whether it was seen, and its pair at another price too."""
    seen = np.zeros(len(evidence.offers), dtype=bool)
    seen[evidence.offer] = True
    pair = evidence.offers.pair
    return seen & (np.bincount(pair, seen)[pair] > 1)


def fit_response(tally: Tally, evidence: Evidence, drift_variance: float) -> Response:
    """A constant elasticity for each item, then what the item and the pair do at each price.

    `tally` is by offer, with no price effect and no drift in its expected counts. A long spell
    at one price is a single experiment however much it sold, and drift blurs its result. The
    items of one machine drift together, so repricing them all does not average that out.
    """
    offers = evidence.offers
    pair, item = offers.pair, evidence.pairs.item[offers.pair]
    spells = np.bincount(evidence.offer[run_starts(evidence.offer)], minlength=len(offers))
    varied, machine = vary(evidence), evidence.pairs.machine
    together = np.bincount(machine, np.bincount(pair, varied, len(machine)) > 0)[machine[pair]]
    blur = ratio(SPELL_VARIANCE + drift_variance * together, spells)
    weight = varied / (1 + blur * tally.sold)
    sold, expected = tally.weighted(weight)

    gap = offers.log_price - _average(offers.log_price, pair, tally.expected, evidence)
    elasticity, variance, information = _elasticities(Tally(sold, expected), gap, evidence)

    curve = _curve(elasticity[item], gap)
    _, item_price = np.unique(item * PRICE_BANDS + offers.band, return_inverse=True)
    own = pool(Tally(sold, _to_totals(expected * curve, sold, pair)), [item_price], ASSUMED_SPREAD)
    unsure = 1 / (sold + 1 / (variance[item] * gap**2 + own.spread))
    known = (information > 1e-9) & (variance < KNOWN_VARIANCE)
    return Response(
        factor=curve * own.factor,
        variance=np.where(np.abs(gap) > 1e-9, unsure, 0),
        supported=known[item] & _within_range(offers.band, item, tally.expected > 0),
        weight=weight,
    )


def fit_cells(tally: Tally, pair: np.ndarray, response: Response) -> np.ndarray:
    """[offer, tick] how the response in one hour departs from the pair's response all day."""
    sold, expected = tally.weighted(response.weight[:, None])
    scale = ratio(np.bincount(pair, sold.sum(axis=1)), np.bincount(pair, expected.sum(axis=1)))
    return pool(Tally(sold, expected * scale[pair, None]), [], ASSUMED_SPREAD).factor


def never_rising(mean: np.ndarray, weight: np.ndarray, pair: np.ndarray) -> np.ndarray:
    """The nearest [row, period] means that do not rise down any pair's rows."""
    first = run_starts(pair)
    if first.all():
        return mean
    series = np.cumsum(first) - 1
    top = np.maximum.reduceat(mean, np.flatnonzero(first))[series]
    # Each pair and period gets a step of its own below the last, so that one regression does all.
    steps = 2.0 * (series[:, None] + len(pair) * np.arange(mean.shape[1]))
    stacked = (ratio(mean, top) - steps).ravel(order="F")
    fitted = isotonic_regression(stacked, weights=weight.ravel(order="F"), increasing=False).x
    return np.maximum(fitted.reshape(mean.shape, order="F") + steps, 0) * top


def _elasticities(
    tally: Tally, gap: np.ndarray, evidence: Evidence
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """[item] the estimate, its variance, and the information in the item's own sales.

    It is a Poisson regression on the gap in log price, given each pair's total.
    """
    pair, count = evidence.offers.pair, len(evidence.axes.items)
    item, elasticity = evidence.pairs.item[pair], np.full(count, ELASTICITY)
    for _ in range(NEWTON_STEPS):
        fitted = _to_totals(tally.expected * _curve(elasticity[item], gap), tally.sold, pair)
        centred = gap - ratio(np.bincount(pair, gap * fitted), np.bincount(pair, fitted))[pair]
        information = np.bincount(item, centred**2 * fitted, count)
        score = np.bincount(item, centred * (fitted - tally.sold), count)
        own = elasticity + ratio(score, information)
        elasticity, variance = _pool_elasticities(own, information)
    return elasticity, variance, information


def _curve(elasticity: np.ndarray, gap: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(-elasticity * gap, -LARGEST_EFFECT, LARGEST_EFFECT))


def _to_totals(expected: np.ndarray, sold: np.ndarray, pair: np.ndarray) -> np.ndarray:
    return expected * ratio(np.bincount(pair, sold), np.bincount(pair, expected))[pair]


def _average(
    log_price: np.ndarray, pair: np.ndarray, expected: np.ndarray, evidence: Evidence
) -> np.ndarray:
    """[offer] its pair's average price so far, or the usual price if it has no history."""
    weight = np.full(len(pair), 1e-24)
    weight[evidence.menu["offer"][evidence.menu["usual"]]] = 1e-12
    weight += expected
    return (np.bincount(pair, log_price * weight) / np.bincount(pair, weight))[pair]


def _pool_elasticities(raw: np.ndarray, information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Posterior means, never negative, and variances in a normal hierarchy."""
    borrowed = 1 / (1 + information * ITEM_VARIANCE)
    precision = 1 / FLEET_VARIANCE + information @ borrowed
    fleet = (ELASTICITY / FLEET_VARIANCE + (information * borrowed) @ raw) / precision
    mean = borrowed * fleet + (1 - borrowed) * raw
    return np.maximum(mean, 0), borrowed * ITEM_VARIANCE + borrowed**2 / precision


def _within_range(band: np.ndarray, item: np.ndarray, seen: np.ndarray) -> np.ndarray:
    lowest, highest = np.full((2, item.max(initial=0) + 1), [[PRICE_BANDS], [-1]])
    np.minimum.at(lowest, item[seen], band[seen])
    np.maximum.at(highest, item[seen], band[seen])
    return (lowest[item] <= band) & (band <= highest[item])
