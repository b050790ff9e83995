"""The fit's intervals, summed into each machine's last whole days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc

from planning.demand.axes import DAY
from planning.demand.evidence import Evidence
from planning.demand.intervals import LONGEST_TIMED
from planning.demand.pooling import ratio
from planning.jit import njit

WINDOW = 84  # days
LATE = 0.15  # of a day, by which a daily reading may miss its usual time
COARSE = 1.5  # days; a longer interval hides how unevenly its days sold
DEARER = 1.01


@dataclass(frozen=True, eq=False)
class DayGrid:
    """A machine's days end at the time of day up to which its sales are known."""

    origin: np.ndarray  # [machine] the start of its first day, in seconds on the axes
    days: int

    def position(self, machine: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return (seconds - self.origin[machine]) / DAY

    def seconds(self, machine: np.ndarray, position: np.ndarray) -> np.ndarray:
        return self.origin[machine] + position * DAY

    def stretches(
        self, machine: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Spans as positions. Those of about whole days are taken as such."""
        is_long = end - start > LONGEST_TIMED
        first, last = (_snapped(self.position(machine, edge), is_long) for edge in (start, end))
        return first, last

    def spread(
        self, count: int, series: np.ndarray, first: np.ndarray, last: np.ndarray, total: np.ndarray
    ) -> np.ndarray:
        """[series, day] each stretch's total, shared evenly over its time."""
        cells = np.zeros((count, self.days))
        _share_out(cells, series.astype(np.int64), first, last, np.asarray(total, float))
        return cells.round(4, cells).clip(0, None, cells)


@njit(cache=True)
def _snapped(positions: np.ndarray, may_move: np.ndarray) -> np.ndarray:
    for i, position in enumerate(positions):
        if may_move[i] and abs(position - np.rint(position)) < LATE:
            positions[i] = np.rint(position)
    return positions


@njit(cache=True)
def _share_out(
    cells: np.ndarray, series: np.ndarray, first: np.ndarray, last: np.ndarray, total: np.ndarray
) -> None:
    for i in range(len(series)):
        if last[i] > first[i]:
            density = total[i] / (last[i] - first[i])
            for day in range(max(int(first[i]), 0), min(int(np.ceil(last[i])), cells.shape[1])):
                cells[series[i], day] += density * (min(last[i], day + 1) - max(first[i], day))


class PairDays:
    """[pair, day] the units `sold`, and the share of the day for which the pair was `on_sale`."""

    def __init__(self, evidence: Evidence) -> None:
        axes, intervals, count = evidence.axes, evidence.intervals, len(evidence.pairs)
        self.evidence, self.machine = evidence, evidence.pairs.machine
        pairs = evidence.offers.pair[evidence.offer]
        known_until = np.zeros(len(axes.machines), intervals.end.dtype)
        np.maximum.at(known_until, self.machine[pairs], intervals.end)
        days = min(WINDOW, axes.calendar.days)
        end = axes.now - (axes.now - known_until) % DAY
        self.grid = grid = DayGrid(end - days * DAY, days)

        self.rows = np.flatnonzero(intervals.end > grid.origin.min())
        pair, recent = pairs[self.rows], intervals[self.rows]
        machine = self.machine[pair]
        first, last = grid.stretches(machine, recent.start, recent.end)
        self._cells = pair, ((first + last) / 2).clip(0, days - 1).astype(int)
        self.sold = grid.spread(count, pair, first, last, recent.sold)
        time = (last - first) * _at_proven_prices(pair, recent.price, recent.sold, count)
        time *= _before_selling_out(pair, time, recent.sold, recent.sold_out, count)
        self.on_sale = grid.spread(count, pair, first, last, time).clip(0, 1)
        coarse_less_fine = np.where(last - first > COARSE, recent.sold, -recent.sold)
        self.is_coarse = np.bincount(machine, coarse_less_fine, len(axes.machines)) > 0

    @cached_property
    def is_open(self) -> np.ndarray:
        """[machine, day]"""
        machines, is_open = np.arange(len(self.grid.origin))[:, None], self.evidence.is_open
        noon = self.grid.seconds(machines, np.arange(self.grid.days) + 0.5)
        return is_open[machines, (noon // DAY).astype(int).clip(0, is_open.shape[1] - 1)] > 0

    def least(self, by_day: np.ndarray, row: np.ndarray, machine: np.ndarray) -> np.ndarray:
        """[series, day] a table's rows by calendar day, at their lowest in each machine's day."""
        middle = self.grid.seconds(machine[:, None], np.arange(self.grid.days) + 0.5)
        early, late = (
            ((middle + step * DAY) // DAY).astype(int).clip(0, by_day.shape[1] - 1)
            for step in (LATE - 0.5, 0.5 - LATE)
        )
        return np.asarray(np.minimum(by_day[row[:, None], early], by_day[row[:, None], late]))

    def intervals_on(self, days: np.ndarray) -> np.ndarray:
        """Which of the evidence's intervals fall on a [pair, day] that is flagged."""
        flagged = np.zeros(len(self.evidence.intervals), bool)
        flagged[self.rows] = days[self._cells]
        return flagged


def _at_proven_prices(
    pair: np.ndarray, price: np.ndarray, sold: np.ndarray, count: int
) -> np.ndarray:
    """Silence at a higher price than anyone has paid may be the customers' answer."""
    highest = np.full(count, np.nan, price.dtype)
    np.fmax.at(highest, pair[sold > 0], price[sold > 0])
    return ~(price > DEARER * highest[pair])


def _before_selling_out(
    pair: np.ndarray, time: np.ndarray, sold: np.ndarray, sold_out: np.ndarray, count: int
) -> np.ndarray:
    """The share of each interval that is likely to have passed before the last unit went."""
    share, units = np.ones(len(pair)), sold[sold_out].astype(float)
    all_units = np.bincount(pair, sold, count)
    for _ in range(2):
        rate = ratio(all_units, np.bincount(pair, time * share, count))
        asked = rate[pair[sold_out]] * time[sold_out]
        share[sold_out] = ratio(units * gammainc(units + 1, asked), asked * gammainc(units, asked))
    return np.nan_to_num(share, nan=1)
