"""The rate of demand at every instant, and its sums over intervals of any length.

rate = level[pair, week] × season[pair, week] × weekday[pair, weekday] × shape[offer, tick]
     × open[machine, day] × holiday[machine, day] × rules[pair, day]
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.demand.axes import DAY
from planning.demand.evidence import Evidence
from planning.jit import njit


class Observed(NamedTuple):
    """Each interval's units, and the share of its expected demand that they stand against."""

    sold: np.ndarray
    share: np.ndarray


class Tally(NamedTuple):
    sold: np.ndarray
    expected: np.ndarray

    def weighted(self, weight: np.ndarray) -> "Tally":
        return Tally(self.sold * weight, self.expected * weight)

    def without(self, factor: np.ndarray) -> "Tally":
        """What would be expected if a factor of the rate were 1."""
        return Tally(self.sold, self.expected / factor)


class _Arrays(NamedTuple):
    offer: np.ndarray
    start: np.ndarray
    end: np.ndarray
    pair: np.ndarray  # by offer
    machine: np.ndarray  # by pair
    line: np.ndarray  # by pair, its row of `by_rule`
    by_machine: np.ndarray  # [machine, day]
    by_rule: np.ndarray
    level: np.ndarray
    weekday: np.ndarray
    running: np.ndarray  # [offer, tick + 1] the shape's sum since midnight


@dataclass(frozen=True, eq=False)
class Rates:
    level: np.ndarray  # [pair, week] units in an average day
    weekday: np.ndarray  # [pair, day of the axes' week], 1 on average
    shape: np.ndarray  # [offer, tick] the tick's share of a day, times the price's effect
    season: np.ndarray  # [pair, week]
    holiday: np.ndarray  # [machine, day]

    def expected(self, evidence: Evidence) -> np.ndarray:
        """Each interval's expected demand."""
        return _expect(self._arrays(evidence))

    def by_day(
        self, evidence: Evidence, observed: Observed, row: np.ndarray, column: np.ndarray
    ) -> Tally:
        """Sums in a table with a row for each pair and a column for each day, as given.

        An interval's sales are spread over its days in proportion to their expected demand.
        """
        tally = np.zeros((2, row.max(initial=-1) + 1, column.max() + 1))
        _add_days(self._arrays(evidence), *observed, row, column, tally)
        return Tally(*tally)

    def by_tick(self, evidence: Evidence, observed: Observed) -> Tally:
        """[offer, tick] sums over the timed intervals."""
        tally = np.zeros((2, *self.shape.shape))
        _add_ticks(self._arrays(evidence), *observed, evidence.intervals.timed, tally)
        return Tally(*tally)

    def _arrays(self, evidence: Evidence) -> _Arrays:
        # Fixed types and layouts, so that each kernel is compiled only once.
        intervals = evidence.intervals
        running = np.zeros((len(self.shape), self.shape.shape[1] + 1))
        np.cumsum(self.shape, axis=1, out=running[:, 1:])
        return _Arrays(
            offer=np.ascontiguousarray(evidence.offer, np.int32),
            start=np.ascontiguousarray(intervals.start, np.int32),
            end=np.ascontiguousarray(intervals.end, np.int32),
            pair=np.ascontiguousarray(evidence.offers.pair, np.int32),
            machine=np.ascontiguousarray(evidence.pairs.machine, np.int32),
            line=np.ascontiguousarray(evidence.ruled.line, np.int32),
            by_machine=np.ascontiguousarray(evidence.is_open * self.holiday),
            by_rule=np.ascontiguousarray(evidence.ruled.factor),
            level=np.ascontiguousarray(self.level * self.season),
            weekday=np.ascontiguousarray(self.weekday),
            running=running,
        )


# The kernels follow NumPy's rules, which spares them a test for zero before every division.
@njit(cache=True, error_model="numpy")
def _by_day_of(a: _Arrays, pair: int, rate: np.ndarray) -> None:
    """Fills `rate` with the pair's demand on each day. Its intervals come together."""
    by_machine, by_rule = a.by_machine[a.machine[pair]], a.by_rule[a.line[pair]]
    for week in range(a.level.shape[1]):
        for weekday in range(7):
            day = 7 * week + weekday
            usual = a.level[pair, week] * a.weekday[pair, weekday]
            rate[day] = usual * by_machine[day] * by_rule[day]


@njit(cache=True, error_model="numpy", inline="always")
def _shape_until(running: np.ndarray, offer: int, second: int) -> float:
    ticks = running.shape[1] - 1
    position = min(max(second, 0), DAY) * ticks / DAY
    tick = min(int(position), ticks - 1)
    low, high = running[offer, tick], running[offer, tick + 1]
    return low + (high - low) * (position - tick)


@njit(cache=True, error_model="numpy", inline="always")
def _share_of_day(running: np.ndarray, offer: int, start: int, end: int) -> float:
    """The shape's sum between two times, counted from the day's midnight."""
    if start <= 0 and end >= DAY:
        return running[offer, -1]
    return _shape_until(running, offer, end) - _shape_until(running, offer, start)


@njit(cache=True, error_model="numpy")
def _expect(a: _Arrays) -> np.ndarray:
    expected, rate, pair = np.zeros(len(a.offer)), np.empty(a.by_machine.shape[1]), -1
    for i in range(len(a.offer)):
        offer, start, end = a.offer[i], a.start[i], a.end[i]
        if a.pair[offer] != pair:
            pair = a.pair[offer]
            _by_day_of(a, pair, rate)
        for day in range(start // DAY, (end - 1) // DAY + 1):
            share = _share_of_day(a.running, offer, start - day * DAY, end - day * DAY)
            expected[i] += rate[day] * share
    return expected


@njit(cache=True, error_model="numpy")
def _add_days(
    a: _Arrays,
    sold: np.ndarray,
    share: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
    tally: np.ndarray,
) -> None:
    rate, parts, pair = np.empty(len(column)), np.empty(len(column)), -1
    for i in range(len(a.offer)):
        offer, start, end = a.offer[i], a.start[i], a.end[i]
        if a.pair[offer] != pair:
            pair = a.pair[offer]
            _by_day_of(a, pair, rate)
        first, past, whole = start // DAY, (end - 1) // DAY + 1, 0.0
        for day in range(first, past):
            part = _share_of_day(a.running, offer, start - day * DAY, end - day * DAY)
            parts[day] = rate[day] * part
            whole += parts[day]
        if whole > 0:
            for day in range(first, past):
                tally[0, row[pair], column[day]] += sold[i] * parts[day] / whole
                tally[1, row[pair], column[day]] += share[i] * parts[day]


@njit(cache=True, error_model="numpy")
def _add_ticks(
    a: _Arrays, sold: np.ndarray, share: np.ndarray, timed: np.ndarray, tally: np.ndarray
) -> None:
    whole, rate, pair = _expect(a), np.empty(a.by_machine.shape[1]), -1
    ticks = a.running.shape[1] - 1
    length = DAY // ticks
    for i in range(len(a.offer)):
        if not (timed[i] and whole[i] > 0):
            continue
        offer, ratio = a.offer[i], sold[i] / whole[i]
        if a.pair[offer] != pair:
            pair = a.pair[offer]
            _by_day_of(a, pair, rate)
        for day in range(a.start[i] // DAY, (a.end[i] - 1) // DAY + 1):
            start, end = max(a.start[i] - day * DAY, 0), min(a.end[i] - day * DAY, DAY)
            by_second = rate[day] / length
            for tick in range(start // length, (end - 1) // length + 1):
                seconds = min(end, (tick + 1) * length) - max(start, tick * length)
                part = by_second * seconds * (a.running[offer, tick + 1] - a.running[offer, tick])
                tally[0, offer, tick] += ratio * part
                tally[1, offer, tick] += share[i] * part
