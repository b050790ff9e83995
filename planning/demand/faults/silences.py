"""How unlikely it is that a coil or a machine, in order and in stock, sold nothing for so long.

Arrays are [series, day]. Surprise is −log of a chance.
"""

from dataclasses import dataclass

import numpy as np

from planning.coverage.silences import ANY_STRETCH, FEWEST_SELLING_DAYS
from planning.demand.pooling import ratio, sum_by

# Waiting for proof costs most where sales are brisk, so a silence's first days need less of it.
FIRST_DAYS, AT_FIRST = 3, np.log(2000)
RECENT_DAYS = 14  # before a silence; a lower rate in them outranks the long-run one
ODD_DAY_SDS = 3  # so far below the usual, a day is judged by what the rest sold on it alone
LEAST_SWING = 1e-3  # the variance of a whole machine's level from day to day
UNSEEN_BURSTS = 0.87  # the surprise for each unit at a dispersion of 1.3, where days are not seen
WHOLE_DAY = 0.95


def trailing(sold: np.ndarray) -> np.ndarray:
    """The days since each series last sold."""
    return ~np.logical_or.accumulate(sold[:, ::-1] > 0, axis=1)[:, ::-1]


def usual_rates(sold: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """[series, 1] units for each whole day, from the first sale to the last."""
    selling = _selling(sold)
    return ratio(sold.sum(axis=1), (exposure * selling).sum(axis=1))[:, None]


def weekday_factors(sold: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Each series' weekly pattern, flattened as far as it may be noise."""
    weekday = np.arange(sold.shape[1]) % 7
    expected = expected * _selling(sold)
    units, usual = (sum_by(weekday, days.T, 7).T for days in (sold * (expected > 0), expected))
    factor = np.where(usual > 0, ratio(units, usual), 1)
    between = (usual * (factor - 1) ** 2).sum(axis=1) / 6
    trust = 1 - ratio(np.ones(len(sold)), np.maximum(between, 1))
    return (1 + trust[:, None] * (factor - 1))[:, weekday]


def day_factors(sold: np.ndarray, expected: np.ndarray, group: np.ndarray) -> np.ndarray:
    """How busy each day was, by the rest of the group, as far as its days are known to swing."""
    sold, count = sold * (expected > 0), group.max(initial=0) + 1
    units, usual = sum_by(group, sold, count), sum_by(group, expected, count)
    excess = ((units - usual) ** 2 - usual) * (units > 0)
    swing = ratio(excess.sum(axis=1), (usual**2 * (units > 0)).sum(axis=1)).clip(LEAST_SWING, 1)
    others, wanted, swing = units[group] - sold, usual[group] - expected, swing[group, None]
    odd = others < wanted - ODD_DAY_SDS * np.sqrt(wanted.clip(0) + swing * wanted**2)
    prior = np.where(odd, 1, 1 / swing)
    return (prior + others) / (prior + wanted)


@dataclass(frozen=True, eq=False)
class Silences:
    is_proven: np.ndarray  # on this day of a silence, it was already too long to be chance
    surprise: np.ndarray  # of the silence so far
    quiet: np.ndarray  # the days since the last sale

    @property
    def goes_on(self) -> np.ndarray:
        """[series] whether it has stopped, and not resumed."""
        return (self.is_proven & self.quiet).any(axis=1)

    @property
    def proof_day(self) -> np.ndarray:
        return (self.is_proven & self.quiet).argmax(axis=1)

    @property
    def is_unheard_of(self) -> np.ndarray:
        """[series] whether the silence that goes on is far beyond chance, and any earlier one."""
        earlier = (self.surprise * ~self.quiet).max(axis=1)
        return self.surprise[:, -1] > np.maximum(ANY_STRETCH, 2 * earlier)

    @property
    def past(self) -> np.ndarray:
        """The days of the stops that have ended."""
        stopped = (self.surprise > ANY_STRETCH) & self.is_proven & ~self.quiet
        for day in range(stopped.shape[1] - 1, 0, -1):
            stopped[:, day - 1] |= stopped[:, day] & (self.surprise[:, day - 1] > 0)
        return stopped


def weigh_silences(
    sold: np.ndarray, on_sale: np.ndarray, busy: np.ndarray, is_coarse: np.ndarray
) -> Silences:
    """`on_sale` is the share of each day in stock, and `busy` the day's weight."""
    silences = _weighed(sold, on_sale, on_sale, busy, is_coarse)
    if (past := silences.past).any():  # earlier faults would pass for slow or uneven sales
        return _weighed(sold, on_sale, on_sale * ~past, busy, is_coarse)
    return silences


def _weighed(
    sold: np.ndarray,
    on_sale: np.ndarray,
    sound: np.ndarray,
    busy: np.ndarray,
    is_coarse: np.ndarray,
) -> Silences:
    """What is usual is learnt from the `sound` part of the time on sale."""
    quiet, rate = trailing(sold), usual_rates(sold, sound * busy)
    per_unit = _surprise_per_unit(sold, sound, rate * busy, is_coarse)
    begun = np.logical_or.accumulate(sold > 0, axis=1)
    rate = np.minimum(rate, _most_lately(sold, sound * busy, quiet))
    missed = _since_last_sale(rate * per_unit * on_sale * busy * begun, sold)
    # The rate rests on so many units, and may itself be too high.
    units = np.maximum(sold.sum(axis=1, keepdims=True) * per_unit, 1e-9)
    surprise = units * np.log1p(missed / units)
    is_early = _since_last_sale(on_sale * (busy > 0), sold) <= FIRST_DAYS + 0.5
    is_proven = surprise > np.where(is_early, AT_FIRST, ANY_STRETCH)
    has_habits = (sold > 0).sum(axis=1, keepdims=True) >= FEWEST_SELLING_DAYS
    return Silences(is_proven & has_habits, surprise, quiet)


def _selling(sold: np.ndarray) -> np.ndarray:
    return np.logical_or.accumulate(sold > 0, axis=1) & ~trailing(sold)


def _since_last_sale(values: np.ndarray, sold: np.ndarray) -> np.ndarray:
    running = (values * (sold == 0)).cumsum(axis=1)
    return running - np.maximum.accumulate(running * (sold > 0), axis=1)


def _most_lately(sold: np.ndarray, exposure: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    """[series, 1] the highest rate that the last days before the silence leave likely."""
    lately = ~quiet & ((~quiet)[:, ::-1].cumsum(axis=1)[:, ::-1] <= RECENT_DAYS)
    units, time = ((days * lately).sum(axis=1, keepdims=True) for days in (sold, exposure))
    return (units + 2 * np.sqrt(units) + 1) / np.maximum(time, 1e-9)


def _surprise_per_unit(
    sold: np.ndarray, on_sale: np.ndarray, mean: np.ndarray, is_coarse: np.ndarray
) -> np.ndarray:
    """[series, 1] 1 for Poisson sales, and less where more days than that would pass without one.

    Days without a sale are the measure because a sell-out, which caps the others, leaves them be.
    """
    whole = on_sale >= WHOLE_DAY
    seen = _selling(sold) & (whole | (sold > 0)) & ~is_coarse[:, None]
    seen[:, 1:] &= whole[:, :-1]
    telling = seen & (mean > 1)
    means, blanks, fleet = mean[telling], (sold[telling] == 0).sum(), 1.0
    for _ in range(8 * bool(blanks)):  # Newton's method, on the log of the number of such days
        chances = np.exp(-fleet * means) + 1e-300
        step = np.log(chances.sum() / blanks) * chances.sum() / (means * chances).sum()
        fleet = float(np.clip(fleet + step, 0.05, 1))

    days = np.maximum(seen.sum(axis=1), 1)
    usual, own = (np.exp(-fleet * mean) * seen).sum(axis=1), ((sold == 0) & seen).sum(axis=1)
    beyond_chance = np.maximum(usual, own - 2 * np.sqrt(usual + 1))
    less = ratio(*(-np.log((count / days).clip(1e-300, 1)) for count in (beyond_chance, usual)))
    return np.where(is_coarse, min(fleet, UNSEEN_BURSTS), fleet * less)[:, None]
