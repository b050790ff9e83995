"""What a machine, or a whole fleet, usually sells on each day and by each hour.

Time is in days on the local clock, from the first day's midnight.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.domain.special_days import DayKind, SpecialDays

WINDOW = 14  # days on each side that give a day's level
PRIOR_UNITS = 3.0  # hold a level or a weekday near the average until sales say otherwise
PRIOR_TIMED_UNITS = 6.0  # the same for the hours
LEAST_DISPERSION = 1.2
LARGEST_SHORTFALL = 3.0  # squared error over mean; a worse day may be the very gap that is sought
BUSY_DAY = 3.0  # units, from which a day without a sale is out of the ordinary
LONG_WEEKEND = 3  # days
HABIT_DAYS, HABIT_SHARE = 6, 0.3  # of its busy days without a sale: it sells in bursts, like a hall


@dataclass(frozen=True, eq=False)
class Sales:
    """Each row's machine, units and time. A timed sale starts when it ends."""

    series: np.ndarray
    start: np.ndarray
    end: np.ndarray
    units: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Sales":
        return Sales(**{name: column[rows] for name, column in vars(self).items()})

    def by_day(self, shape: tuple[int, ...]) -> np.ndarray:
        """[series, day] units, with those of a longer interval shared evenly."""
        first = self.start.astype(int)
        past = np.clip(np.ceil(self.end).astype(int), first + 1, shape[1])
        width, rate = shape[1] + 1, self.units / (past - first)
        begun, ended = (
            np.bincount(self.series * width + day, rate, shape[0] * width) for day in (first, past)
        )
        return (begun - ended).reshape(-1, width).cumsum(axis=1)[:, :-1].round(6)


@dataclass(frozen=True, eq=False)
class Rhythm:
    expected: np.ndarray  # [series, day] units, on the low side wherever there is doubt
    hours: np.ndarray  # [series, weekday, 25] the share of a day's units sold by each hour
    surprise_per_unit: np.ndarray  # [series] −log of the chance of no sale, for each unit expected

    def share_by(self, series: np.ndarray, day: np.ndarray, time: np.ndarray) -> np.ndarray:
        """The share of a day's units that is usually sold by a time within it."""
        position = (time - day) * 24
        hour = np.minimum(position.astype(int), 23)
        low, high = (self.hours[series, day % 7, hour + step] for step in (0, 1))
        return low + (high - low) * (position - hour)

    def surprise(self, series: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """−log of the chance that nothing sells between two times."""
        units = self._units_by(series, end) - self._units_by(series, start)
        return units * self.surprise_per_unit[series]

    @cached_property
    def _before(self) -> np.ndarray:
        return self.expected.cumsum(axis=1) - self.expected

    def _units_by(self, series: np.ndarray, time: np.ndarray) -> np.ndarray:
        day = np.minimum(time.astype(int), self.expected.shape[1] - 1)
        today = self.expected[series, day] * self.share_by(series, day, time)
        return self._before[series, day] + today


def learn_rhythm(sales: Sales, is_open: np.ndarray, lost: np.ndarray, days: SpecialDays) -> Rhythm:
    """`is_open` is what rules leave of each [series, day]'s demand; `lost` days tell nothing.

    Days without a sale count like any other, up to the last sale. That errs towards taking a
    silence for a quiet day, which keeps a site's weekends from ever passing for gaps.
    """
    sold, lost = sales.by_day(is_open.shape), lost | days.may_be_off
    selling = sold > 0
    begun = np.maximum.accumulate(selling, axis=1)
    goes_on = np.maximum.accumulate(selling[:, ::-1], axis=1)[:, ::-1]
    exposure = is_open * (begun & goes_on & ~lost)
    sold = sold * (exposure > 0)
    mean = sold.sum(axis=1, keepdims=True) / np.maximum(exposure.sum(axis=1, keepdims=True), 1)

    factors = (_by_weekday(sold) + PRIOR_UNITS) / (_by_weekday(exposure) * mean + PRIOR_UNITS)
    of_day = np.arange(sold.shape[1]) % 7
    weekday = factors[:, of_day]
    weekday_off, share_off = _habits(sold, exposure * weekday * mean >= BUSY_DAY)
    past, coming = _levels(sold, exposure * weekday, mean)
    level = np.where(goes_on, np.minimum(past, coming), past)
    last_day = np.maximum(goes_on.sum(axis=1, keepdims=True) - 1, 0)
    level = np.where(goes_on, level, np.take_along_axis(past, last_day, axis=1))

    fitted = (past + coming) / 2 * weekday * exposure
    squares = (sold - fitted) ** 2
    squares = np.where(sold < fitted, np.minimum(squares, LARGEST_SHORTFALL * fitted), squares)
    dispersion = np.maximum(squares.sum(axis=1) / (fitted.sum(axis=1) + 1), LEAST_DISPERSION)
    by_habit = -np.log(np.where(share_off > 0, share_off, np.nan)) / np.maximum(mean[:, 0], 1)
    timed = (sales.start == sales.end) & ~lost[sales.series, sales.start.astype(int)]
    # A holiday may be empty, a bridge as quiet as the quietest weekday, and an event called off.
    factors = factors * ~weekday_off
    least = np.where(days.may_be_off, factors.min(axis=1, keepdims=True), factors[:, of_day])
    least *= np.minimum(is_open, 1) * (days.kind != DayKind.HOLIDAY)
    return Rhythm(
        level * least * begun,
        _hours(sales[timed], len(sold)),
        np.fmin(np.log(dispersion) / (dispersion - 1), by_habit),
    )


def _by_weekday(days: np.ndarray) -> np.ndarray:
    return np.stack([days[:, weekday::7].sum(axis=1) for weekday in range(7)], axis=1)


def _habits(sold: np.ndarray, busy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Days off that are a habit: [series, weekday] fixed ones, and [series] the share at random.

    Only `busy` days can show one. A silence of over a week is no day off.
    """
    days = busy & (_window(sold, LONG_WEEKEND, LONG_WEEKEND) > 0)
    counted, off = _by_weekday(days), _by_weekday(days & (sold == 0))
    share = off.sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    at_random = (off.sum(axis=1) >= HABIT_DAYS) & (share > HABIT_SHARE)
    return (off >= 2) & (2 * off > counted), share * at_random


def _levels(sold: np.ndarray, exposure: np.ndarray, mean: np.ndarray) -> list[np.ndarray]:
    """[series, day] units a day in the weeks up to each day, and in those from it on."""
    prior_days = np.maximum(PRIOR_UNITS / np.maximum(mean, 1e-9), 1)
    return [
        (_window(sold, *reach) + prior_days * mean) / (_window(exposure, *reach) + prior_days)
        for reach in ((WINDOW - 1, 0), (0, WINDOW - 1))
    ]


def _window(days: np.ndarray, before: int, after: int) -> np.ndarray:
    running = np.pad(days, ((0, 0), (before + 1, after))).cumsum(axis=1)
    return running[:, before + after + 1 :] - running[:, : days.shape[1]]


def _hours(timed: Sales, count: int) -> np.ndarray:
    """Each weekday's hours lean on the series' whole week, and that on all series."""
    cell = timed.series * 168 + (timed.start * 24).astype(int) % 168
    units = np.bincount(cell, timed.units, count * 168).reshape(count, 7, 24)
    shares = np.full(24, 1 / 24)
    for own in units.sum(axis=(0, 1)), units.sum(axis=1, keepdims=True), units:
        weights = own + PRIOR_TIMED_UNITS * shares
        shares = weights / weights.sum(axis=-1, keepdims=True)
    return np.pad(shares.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))
