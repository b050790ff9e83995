"""The rate of demand at every instant, and its sums over intervals of any length.

rate = level[pair, week] × weekday[pair, weekday] × open[machine, day] × shape[offer, tick]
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
    is_open: np.ndarray
    level: np.ndarray
    weekday: np.ndarray
    running: np.ndarray  # [offer, tick + 1] the shape's sum since midnight


@dataclass(frozen=True, eq=False)
class Rates:
    level: np.ndarray  # [pair, week] units in an average day
    weekday: np.ndarray  # [pair, day of the axes' week], 1 on average
    shape: np.ndarray  # [offer, tick] the tick's share of a day, times the price's effect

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
            is_open=evidence.is_open,
            level=np.array(self.level, order="C"),
            weekday=np.ascontiguousarray(self.weekday),
            running=running,
        )


@njit(cache=True, inline="always")
def _day_rate(a: _Arrays, pair: int, day: int) -> float:
    return a.level[pair, day // 7] * a.weekday[pair, day % 7] * a.is_open[a.machine[pair], day]


@njit(cache=True, inline="always")
def _shape_until(a: _Arrays, offer: int, second: int) -> float:
    ticks = a.running.shape[1] - 1
    position = min(max(second, 0), DAY) * ticks / DAY
    tick = min(int(position), ticks - 1)
    low, high = a.running[offer, tick], a.running[offer, tick + 1]
    return low + (high - low) * (position - tick)


@njit(cache=True, inline="always")
def _on_day(a: _Arrays, i: int, day: int) -> float:
    offer, start, end = a.offer[i], a.start[i] - day * DAY, a.end[i] - day * DAY
    if start <= 0 and end >= DAY:
        share = a.running[offer, -1]
    else:
        share = _shape_until(a, offer, end) - _shape_until(a, offer, start)
    return _day_rate(a, a.pair[offer], day) * share


@njit(cache=True)
def _expect(a: _Arrays) -> np.ndarray:
    expected = np.zeros(len(a.offer))
    for i in range(len(a.offer)):
        for day in range(a.start[i] // DAY, (a.end[i] - 1) // DAY + 1):
            expected[i] += _on_day(a, i, day)
    return expected


@njit(cache=True)
def _add_days(
    a: _Arrays,
    sold: np.ndarray,
    share: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
    tally: np.ndarray,
) -> None:
    whole = _expect(a)
    for i in range(len(a.offer)):
        if whole[i] > 0:
            for day in range(a.start[i] // DAY, (a.end[i] - 1) // DAY + 1):
                part = _on_day(a, i, day)
                tally[0, row[a.pair[a.offer[i]]], column[day]] += sold[i] * part / whole[i]
                tally[1, row[a.pair[a.offer[i]]], column[day]] += share[i] * part


@njit(cache=True)
def _add_ticks(
    a: _Arrays, sold: np.ndarray, share: np.ndarray, timed: np.ndarray, tally: np.ndarray
) -> None:
    whole = _expect(a)
    ticks = a.running.shape[1] - 1
    length = DAY // ticks
    for i in range(len(a.offer)):
        if not (timed[i] and whole[i] > 0):
            continue
        offer, ratio = a.offer[i], sold[i] / whole[i]
        for day in range(a.start[i] // DAY, (a.end[i] - 1) // DAY + 1):
            start, end = max(a.start[i] - day * DAY, 0), min(a.end[i] - day * DAY, DAY)
            rate = _day_rate(a, a.pair[offer], day) / length
            for tick in range(start // length, (end - 1) // length + 1):
                seconds = min(end, (tick + 1) * length) - max(start, tick * length)
                part = rate * seconds * (a.running[offer, tick + 1] - a.running[offer, tick])
                tally[0, offer, tick] += ratio * part
                tally[1, offer, tick] += share[i] * part
