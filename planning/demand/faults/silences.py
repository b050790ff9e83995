"""How unlikely it is that a coil or a machine, in order and in stock, sold nothing for so long.

Arrays are [series, day]. Surprise is −log of a chance.
"""

from dataclasses import dataclass

import numpy as np

from planning.coverage.silences import ANY_STRETCH, FEWEST_SELLING_DAYS
from planning.demand.pooling import ratio, sum_by
from planning.jit import njit

# Waiting for proof costs most where sales are brisk, so a silence's first days need less of it.
FIRST_DAYS, AT_FIRST = 3, np.log(2000)
RECENT_DAYS = 14  # before a silence; a lower rate in them outranks the long-run one
ODD_DAY_SDS = 3  # so far below the usual, a day is judged by what the rest sold on it alone
LEAST_SWING = 1e-3  # the variance of a whole machine's level from day to day
UNSEEN_BURSTS = 0.87  # the surprise for each unit at a dispersion of 1.3, where days are not seen
WHOLE_DAY = 0.95


@njit(cache=True)
def _selling_days(sold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[series] the day of the first sale, and the day after the last. Both are 0 if it has none."""
    first, past = np.zeros(len(sold), np.int64), np.full(len(sold), sold.shape[1])
    for series in range(len(sold)):
        while past[series] > 0 and sold[series, past[series] - 1] <= 0:
            past[series] -= 1
        while first[series] < past[series] and sold[series, first[series]] <= 0:
            first[series] += 1
    return first, past


def _selling(sold: np.ndarray) -> np.ndarray:
    (first, past), day = _selling_days(sold), np.arange(sold.shape[1])
    return np.asarray((first[:, None] <= day) & (day < past[:, None]))


@njit(cache=True)
def _sum_between(values: np.ndarray, first: np.ndarray, past: np.ndarray) -> np.ndarray:
    """[series, 1]"""
    sums = np.zeros((len(values), 1))
    for series in range(len(values)):
        for day in range(first[series], past[series]):
            sums[series, 0] += values[series, day]
    return sums


def begun(sold: np.ndarray) -> np.ndarray:
    """The days from each series' first sale on."""
    (first, past), day = _selling_days(sold), np.arange(sold.shape[1])
    return np.asarray((first[:, None] <= day) & (past[:, None] > 0))


def trailing(sold: np.ndarray) -> np.ndarray:
    """The days since each series last sold."""
    return np.asarray(np.arange(sold.shape[1]) >= _selling_days(sold)[1][:, None])


def usual_rates(sold: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """[series, 1] units for each whole day, from the first sale to the last."""
    selling = _selling_days(sold)
    return ratio(_sum_between(sold, *selling), _sum_between(exposure, *selling))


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
    return _by_the_others(sold, expected, group.astype(np.int64), units, usual, swing)


@njit(cache=True, error_model="numpy")
def _by_the_others(
    sold: np.ndarray,
    expected: np.ndarray,
    group: np.ndarray,
    units: np.ndarray,
    usual: np.ndarray,
    swing: np.ndarray,
) -> np.ndarray:
    """The last three are by group."""
    factors = np.empty(sold.shape)
    for series, own in enumerate(group):
        for day in range(sold.shape[1]):
            others = units[own, day] - sold[series, day]
            wanted = usual[own, day] - expected[series, day]
            sd = np.sqrt(max(wanted, 0) + swing[own] * wanted**2)
            prior = 1 if others < wanted - ODD_DAY_SDS * sd else 1 / swing[own]
            factors[series, day] = (prior + others) / (prior + wanted)
    return factors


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
        rows = np.flatnonzero(stopped.any(axis=1))
        for day in range(stopped.shape[1] - 1, 0, -1):
            stopped[rows, day - 1] |= stopped[rows, day] & (self.surprise[rows, day - 1] > 0)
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
    exposure = sound * busy
    rate = usual_rates(sold, exposure)
    per_unit = _surprise_per_unit(sold, sound, rate * busy, is_coarse)
    rate = np.minimum(rate, _most_lately(sold, exposure))
    # The rate rests on so many units, and may itself be too high.
    units = np.maximum(sold.sum(axis=1, keepdims=True) * per_unit, 1e-9)
    is_proven, surprise = _day_by_day(sold, on_sale, busy, rate * per_unit, units)
    has_habits = (sold > 0).sum(axis=1, keepdims=True) >= FEWEST_SELLING_DAYS
    return Silences(is_proven & has_habits, surprise, trailing(sold))


@njit(cache=True, error_model="numpy")
def _day_by_day(
    sold: np.ndarray, on_sale: np.ndarray, busy: np.ndarray, rate: np.ndarray, units: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`is_proven` and `surprise`, which start again after each sale."""
    is_proven, surprise = np.zeros(sold.shape, np.bool_), np.zeros(sold.shape)
    for series in range(len(sold)):
        has_sold, missed, days = False, 0.0, 0.0
        for day in range(sold.shape[1]):
            if sold[series, day] > 0:
                has_sold, missed, days = True, 0.0, 0.0
            elif has_sold:
                missed += rate[series, 0] * on_sale[series, day] * busy[series, day]
                days += on_sale[series, day] * (busy[series, day] > 0)
                surprise[series, day] = units[series, 0] * np.log1p(missed / units[series, 0])
                needed = AT_FIRST if days <= FIRST_DAYS + 0.5 else ANY_STRETCH
                is_proven[series, day] = surprise[series, day] > needed
    return is_proven, surprise


def _most_lately(sold: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """[series, 1] the highest rate that the last days before the silence leave likely."""
    _, past = _selling_days(sold)
    first = np.maximum(past - RECENT_DAYS, 0)
    units, time = (_sum_between(days, first, past) for days in (sold, exposure))
    return np.asarray((units + 2 * np.sqrt(units) + 1) / np.maximum(time, 1e-9))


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
